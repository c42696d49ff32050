"""The bundled models."""

import os

# A wheel carries them in this folder. In a checkout they are in `models/`, beside the package.
_root = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
if os.path.exists(os.path.join(_root, "pyproject.toml")):
    __path__.append(os.path.join(_root, "models"))

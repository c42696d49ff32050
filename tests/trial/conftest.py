import importlib.util
import sys
from pathlib import Path

import pytest

SHOP = (Path(__file__).parent / "repair_shop.py").read_text(encoding="utf-8")


@pytest.fixture
def shop_with(tmp_path, monkeypatch):
    """Imports the repair shop with one piece of its text replaced."""

    def load(old, new, more=""):
        assert SHOP.count(old) == 1
        path = tmp_path / "edited_shop.py"
        path.write_text(SHOP.replace(old, new) + more, encoding="utf-8")
        spec = importlib.util.spec_from_file_location(path.stem, path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, path.stem, module)
        spec.loader.exec_module(module)
        return module

    return load

"""A state together with how long to run it."""

from collections.abc import Callable
from typing import Generic

import attrs

from .definition import S


@attrs.frozen
class Scenario(Generic[S]):
    """Stands wherever a state does. Options given to the run take precedence over these."""

    state: S
    until: float | None = attrs.field(default=None, kw_only=True)
    stop: Callable[[S], object] | None = attrs.field(default=None, kw_only=True)
    warmup: float | None = attrs.field(default=None, kw_only=True)

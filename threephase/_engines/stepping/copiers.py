"""The two copies that a paused run is asked for: a fork, and the state in a result."""

import copy
import types
from typing import Any

from ..._core.copying import Copier
from ..._core.definition import Definition
from ..._core.errors import ModelError
from ..._core.part import Part
from ..._core.stream import Random
from ..saving.catalogue import Catalogue


class Forker(Copier):
    """Leaves the model's constants shared, and gives the fork its own of the run's closures."""

    def __init__(self, model: Definition[Any]) -> None:
        super().__init__()
        self.catalogue = Catalogue(model)
        for thing in self.catalogue.things.values():
            if not isinstance(thing, Part | Random):
                self.memo[id(thing)] = thing

    def copy(self, thing: Any) -> Any:
        made_by_model = type(thing) is types.FunctionType and self.catalogue.name(thing.__code__)
        if made_by_model and id(thing) not in self.memo:
            return self._closure(thing)
        return super().copy(thing)

    def _closure(self, function: Any) -> Any:
        closure = function.__closure__ or ()
        new = [cell for cell in closure if id(cell) not in self.memo]
        self.memo.update((id(cell), types.CellType()) for cell in new)
        cells = tuple(self.memo[id(cell)] for cell in closure)
        twin = types.FunctionType(function.__code__, function.__globals__, closure=cells)
        self.memo[id(function)] = twin
        for cell in new:
            self.memo[id(cell)].cell_contents = self.copy(cell.cell_contents)
        twin.__defaults__ = self.copy(function.__defaults__)
        twin.__kwdefaults__ = self.copy(function.__kwdefaults__)
        return twin


class Snapshot(Copier):
    """A result will not go on, so it can do without what cannot be copied, such as a generator."""

    def copy_object(self, thing: Any) -> Any:
        try:
            return super().copy_object(thing)
        except ModelError:
            try:
                self.memo[id(thing)] = copy.copy(thing)
            except TypeError:
                self.memo[id(thing)] = thing
            return self.memo[id(thing)]

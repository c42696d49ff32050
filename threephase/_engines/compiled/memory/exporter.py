"""Copies native objects back into Python. Those that came from Python are updated in place."""

import contextlib
from array import array
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

from .. import layout
from ..analysis.kinds import Shape, Type
from ..backend.toolchain import no_garbage_collection
from . import words
from .recipes import code_of, recipes_of

if TYPE_CHECKING:
    from .image import Image

OBJECT = Type("object")  # of any shape, which its header tells


class Exporter:
    """Native code does the work, and only one of these may be open on an image at a time."""

    def __init__(self, image: "Image", serve: Callable[[int], None], known: dict[int, Any]) -> None:
        """`known` gives the Python object at each address that has one."""
        self._image, self._serve, self._known = image, serve, known
        self._made = list(known.values())

    @contextlib.contextmanager
    def opened(self) -> Iterator["Exporter"]:
        registers, recipes = self._image.registers, recipes_of(self._image.program)
        singletons = array("q", recipes.singletons)
        registers["made"], registers["recipes"] = id(self._made), recipes.directory.address
        registers["singletons"] = singletons.buffer_info()[0]
        with no_garbage_collection():
            try:
                self._request(layout.KNOW, self._known)
                yield self
            finally:
                self._request(layout.FORGET, ())
                self._made.clear()  # or Python's collector would go through it

    def __call__(self, word: int, kind: Type) -> Any:
        return self.column([word], kind)[0]

    def column(self, column: Iterable[int], kind: Type) -> list[Any]:
        """The finished values of words of one type."""
        return self._request(layout.CONVERT, column, code_of(kind))

    def update(self, objects: Iterable[tuple[int, Any, Shape]]) -> None:
        """Bring imported objects up to date."""
        forms = self._image.forms
        self._request(layout.UPDATE, [at for at, _, shape in objects if forms[shape].changes])

    def made(self) -> dict[int, Any]:
        """The new objects, by address."""
        addresses = words.read(self._image.registers["found"], len(self._made))
        first = len(self._known)
        return dict(zip(addresses[first:], self._made[first:], strict=True))

    def _request(self, action: int, given: Iterable[int], code: int = 0) -> list[Any]:
        results: list[Any] = []
        column = array("q", given)
        request = array("q", [action, len(column), column.buffer_info()[0], code, id(results)])
        self._serve(request.buffer_info()[0])
        return results

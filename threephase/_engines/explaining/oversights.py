"""Notices a model that is not the one its author sees in the file or the notebook.

A missing decorator, or a cell that was edited, raises nothing and gives other numbers.
"""

import functools
import inspect
import re
import sys
import weakref
from collections import Counter
from collections.abc import Iterator
from types import FunctionType
from typing import Any

from ..._core.definition import DECLARED, Definition, redefines
from ..._core.errors import warn
from ..._core.source import source_text

_ACTS = {"schedule", "schedule_at", "seize", "put", "put_first"}

_found: "weakref.WeakKeyDictionary[Any, tuple[object, list[str]]]" = weakref.WeakKeyDictionary()


def warn_of_oversights(model: Definition[Any]) -> None:
    # Looking is slower than a short run, so it is done again only after a cell or a declaration.
    key = len(_cells(_main())), len(model._history)
    known, messages = _found.get(model, (None, []))
    if known != key:
        messages = list(_oversights(model))
        _found[model] = key, messages
    for message in messages:
        warn(message)


def _oversights(model: Definition[Any]) -> Iterator[str]:
    declared = _declared(model)
    yield from _out_of_date(model, declared)
    yield from _left_over(model, declared)
    for space in {id(f.__globals__): f.__globals__ for f in declared}.values():
        text = "\n".join(_cells(space)) or source_text(space.get("__file__") or "", space)
        yield from _undecorated(model, declared, space, text)
        yield from _only_called(model, space, text)


def _declared(model: Definition[Any]) -> list[FunctionType]:
    rules = [rule.action for rule in model._c_activities]
    functions = [*model._starts, *model._b_activities, *rules, *model._outputs.values()]
    return [f for f in dict.fromkeys(functions) if isinstance(f, FunctionType)]


def _main() -> dict[str, Any]:
    return getattr(sys.modules.get("__main__"), "__dict__", {})


def _cells(space: dict[str, Any]) -> list[str]:
    """Every cell that IPython has run in this namespace."""
    cells: list[str] = space.get("_ih", [])
    return cells


def _out_of_date(model: Definition[Any], declared: list[FunctionType]) -> Iterator[str]:
    cls, space = model._state_class, _main()
    if not _cells(space):
        return
    newer = space.get(cls.__qualname__)
    if cls.__module__ == "__main__" and isinstance(newer, type) and newer is not cls:
        yield (
            f"{cls.__name__} was defined again after this model was made, and the model still "
            f"runs the earlier one. Run the cell with tp.Model({cls.__name__}) again, and then "
            "those with its activities."
        )
    elif cls.__module__ == "__main__" and not model._history:
        yield "This model has no activities. Run their cells again after making a new model."
    for function in declared:
        latest = function.__globals__.get(function.__name__)
        if not redefines(latest, function) or inspect.unwrap(latest) is function:  # type: ignore[arg-type]
            continue
        if latest in declared or latest not in DECLARED:  # else it belongs to another model
            yield (
                f"{function.__name__} was defined again without the decorator that it had, so "
                "the model still has the earlier one. Put the decorator back, or make the model "
                "again to be rid of it."
            )


def _left_over(model: Definition[Any], declared: list[FunctionType]) -> Iterator[str]:
    """Activities that were renamed in their cell, or deleted from it, before it was run again."""
    cells: dict[str, list[FunctionType]] = {}
    for function in model._history:
        if isinstance(function, FunctionType) and _cells(function.__globals__):
            cells.setdefault(function.__code__.co_filename, []).append(function)
    cell_of = {function.__qualname__: function.__code__.co_filename for function in declared}
    for cell, functions in cells.items():
        names = dict.fromkeys(function.__qualname__ for function in functions)
        kept = [name for name in names if cell_of.get(name) == cell]
        moved = Counter(cell_of[name] for name in names if cell_of.get(name, cell) != cell)
        if kept and moved:
            # A cell that declares most of another's names again is an edit of it.
            [(successor, count)] = moved.most_common(1)
            if count > len(kept) or len(names) == list(cell_of.values()).count(successor):
                yield (
                    f"The model still has {', '.join(kept)}, from an earlier version of a cell. "
                    "To be rid of what was renamed or deleted, run the cell with tp.Model(...) "
                    "again, and then those with the activities."
                )


def _undecorated(
    model: Definition[Any], declared: list[FunctionType], space: dict[str, Any], text: str
) -> Iterator[str]:
    cls = model._state_class
    subjects = {name for function in declared for name in function.__code__.co_varnames[:1]}
    for name, function in list(space.items()):
        if not isinstance(function, FunctionType) or function.__globals__ is not space:
            continue
        code = function.__code__
        if name[0] == "_" or function in DECLARED or not code.co_argcount:
            continue
        subject = code.co_varnames[0]
        hint = function.__annotations__.get(subject)
        takes_state = subject in subjects if hint is None else hint is cls or hint == cls.__name__
        acts = _ACTS.intersection(code.co_names)
        if takes_state and acts and f"def {name}" in text and not _uses(name, text):
            yield (
                f"{name} never runs: it has no decorator, and nothing calls it. Put "
                "@model.on_start or @model.c_activity(when=...) above its def. If it is a helper "
                "for use elsewhere, begin its name with an underscore."
            )


def _only_called(model: Definition[Any], space: dict[str, Any], text: str) -> Iterator[str]:
    for function in model._b_activities:
        name = getattr(function, "__name__", "")
        if space.get(name) is function and _uses(name, text) == {"("}:
            yield (
                f"{name} is a B activity that is called but never scheduled, so it takes no time. "
                f"Write schedule({name}, delay, arguments...), or else remove its decorator."
            )


def _uses(name: str, text: str) -> set[str]:
    """For each mention but its def, "(" if it is a call, and otherwise ""."""
    return _mentions(text).get(name, set())


@functools.lru_cache(maxsize=1)
def _mentions(text: str) -> dict[str, set[str]]:
    mentions: dict[str, set[str]] = {}
    for name, after in re.findall(r"(?<!def )(?<![\w.])(\w+)(\(?)", text):
        mentions.setdefault(name, set()).add(after)
    return mentions

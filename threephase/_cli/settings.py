"""`--set FIELD=VALUE`: finds the field that a path names, and changes it in a copy of the state."""

import contextlib
import enum
import inspect
import re
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, get_args, get_type_hints

import numpy as np

from .._core.copying import Copier
from .._core.errors import ArgumentError, ModelError, suggest
from .._core.fields import ATOMS, SCALARS, fields_of
from .._core.part import Part
from .._core.stream import Random
from .._distributions.choice import Choice
from .._engines.options import template_of
from .rebuilding import parameters_of, rebuilding
from .values import choice_of, construct, literal, read_value

_STEP = re.compile(r"\.(\w+)|\[\s*('[^']*'|\"[^\"]*\"|[^\]]+?)\s*\]")


class Setting(NamedTuple):
    whole: str  # as it was typed
    steps: tuple[str, ...]  # what is left of the path
    text: str


def split_setting(setting: str) -> tuple[str, str]:
    """The FIELD and the VALUE of `FIELD=VALUE`."""
    field, *rest = _split(setting, "=")
    if not rest or not field.strip():
        raise ArgumentError(f"--set needs FIELD=VALUE, as in --set loaders=3, not {setting!r}.")
    return field.strip(), "=".join(rest).strip()


def split_values(text: str) -> list[str]:
    """`A,B,C` as its values. Commas within brackets or quotes do not divide."""
    return [value.strip() for value in _split(text, ",")]


def _split(text: str, mark: str) -> list[str]:
    pieces, depth = [""], 0
    for token in re.findall(r"""(?<!\w)'[^']*'|"[^"]*"|.""", text, re.DOTALL):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if token == mark and depth <= 0:
            pieces.append("")
        else:
            pieces[-1] += token
    return pieces


def apply_settings(cls: type, state: Any, settings: Sequence[str]) -> Any:
    """A copy of `state`, or of the defaults of `cls` if it is None, with the settings made."""
    parsed = [_parse(setting) for setting in settings]
    if state is None:
        parameters = parameters_of(cls)
        required = [
            setting
            for setting in parsed
            if len(setting.steps) == 1 and (parameter := parameters.get(setting.steps[0]))
            if parameter.default is parameter.empty
        ]
        if required:
            values = {
                parameters[one.steps[0]].name: _read(one, _hint(cls, one.steps[0]), None)
                for one in required
            }
            with _blaming(required):
                state = construct(cls, **values)
            parsed = [setting for setting in parsed if setting not in required]
    state = Copier()(template_of(cls, state))
    return _change(state, cls, parsed) if parsed else state


def _parse(setting: str) -> Setting:
    field, text = split_setting(setting)
    if _STEP.sub("", f".{field}"):
        raise ArgumentError(
            f"--set {setting}: A field is a name, or a path such as stations[2].server."
        )
    return Setting(setting, tuple(a or b for a, b in _STEP.findall(f".{field}")), text)


class _Blamed(ArgumentError):
    """It already says which setting is at fault."""


@contextlib.contextmanager
def _blaming(settings: Sequence[Setting]) -> Iterator[None]:
    try:
        yield
    except _Blamed:
        raise
    except (ModelError, ValueError, TypeError, AssertionError) as error:
        # attrs' validators put the field and the value after their message.
        why = error.args[0] if error.args else type(error).__name__
        flags = " ".join(f"--set {setting.whole}" for setting in settings)
        raise _Blamed(f"{flags}: {why}") from None


def _read(setting: Setting, hint: Any, current: Any) -> Any:
    with _blaming([setting]):
        return read_value(setting.text, hint, current)


def _change(thing: Any, hint: Any, settings: list[Setting]) -> Any:
    """`thing` with the settings made: changed in place if it can be, since it may be shared."""
    for setting in settings:
        if not setting.steps:
            thing = _replace(thing, _read(setting, hint, thing), setting)
    inner = [setting for setting in settings if setting.steps]
    if not inner:
        return thing
    with _blaming(inner):
        if isinstance(thing, Choice):
            return choice_of(_change_arguments(thing, inner), hint, thing)
        if isinstance(thing, Part | Random):
            return _change_arguments(thing, inner)
        if isinstance(thing, tuple) and hasattr(thing, "_fields"):
            hints = {name: _hint(type(thing), name) for name in thing._fields}
            return type(thing)(**_change_items(thing._asdict(), Any, inner, hints))  # type: ignore[attr-defined]
        if isinstance(thing, tuple):
            return tuple(_change_items(list(thing), hint, inner))
        if isinstance(thing, list | deque | dict | np.ndarray):
            return _change_items(thing, hint, inner)
        if type(thing) in SCALARS or isinstance(thing, ATOMS):
            raise ArgumentError(f"{thing!r} has no {inner[0].steps[0]!r} within it.")
        return _change_fields(thing, inner)


def _replace(old: Any, new: Any, setting: Setting) -> Any:
    if not (isinstance(old, Part) and type(new) is type(old)):
        return new
    if old._arguments() is None:
        raise _Blamed(
            f"--set {setting.whole}: This {type(old).__name__} is already in use when the state "
            "is made. Fill it in an on_start function, so that it can be set."
        )
    for name, value in fields_of(new):
        setattr(old, name, value)
    return old


def _by_step(settings: list[Setting]) -> dict[str, list[Setting]]:
    groups: dict[str, list[Setting]] = {}
    for setting in settings:
        groups.setdefault(setting.steps[0], []).append(setting._replace(steps=setting.steps[1:]))
    return groups


def _change_fields(thing: Any, settings: list[Setting]) -> Any:
    cls = type(thing)
    names = [name for name, _ in fields_of(thing) if name != "_clock"] + list(parameters_of(cls))
    groups = _by_step(settings)
    for name, group in groups.items():
        if name not in names:
            with _blaming(group):
                advice = suggest(name, dict.fromkeys(names))
                raise ArgumentError(f"{cls.__name__} has no field {name!r}. {advice}")
    # Whole fields go first and together: a validator may compare them, and one may decide how
    # many members another has.
    whole = {name: [one for one in group if not one.steps] for name, group in groups.items()}
    within = {name: [one for one in group if one.steps] for name, group in groups.items()}
    for stage in (whole, within):
        if touched := [name for name in stage if stage[name]]:
            with rebuilding(thing, touched) as changes:
                for name in touched:
                    old = getattr(thing, name, None)
                    new = _change(old, _hint(cls, name), stage[name])
                    if new is not old or type(new) in SCALARS:
                        changes[name] = new
    return thing


def _change_items(
    items: Any, hint: Any, settings: list[Setting], hints: dict[str, Any] | None = None
) -> Any:
    inner = [arg for arg in get_args(hint) if arg not in (..., type(None))]
    if type(None) in get_args(hint) and len(inner) == 1:
        return _change_items(items, inner[0], settings)
    uniform = len(inner) == 1 or (isinstance(items, dict) and len(inner) == 2)
    for step, group in _by_step(settings).items():
        with _blaming(group):
            key = _key(items, step)
        its = hints[key] if hints else inner[-1] if uniform else Any
        items[key] = _change(items[key], its, group)
    return items


def _key(items: Any, step: str) -> Any:
    if isinstance(items, dict):
        for key in items:
            names = [repr(key), str(key), f'"{key}"']
            if isinstance(key, enum.Enum):
                names += [key.name, f"{type(key).__name__}.{key.name}"]
            if step in names:
                return key
        raise ArgumentError(f"There is no {step} there. {suggest(step, map(str, items))}")
    index = literal(step)
    if type(index) is not int or not -len(items) <= index < len(items):
        raise ArgumentError(f"There is no [{step}]: it has {len(items)} members, numbered from 0.")
    return index


def _change_arguments(thing: Any, settings: list[Setting]) -> Any:
    """Such as `service.mean` or `queue.order`."""
    cls = type(thing)
    if isinstance(thing, Part):
        arguments = thing._arguments() or {}
    elif isinstance(thing, Choice):
        arguments = {"alternatives": thing.alternatives, "probabilities": thing.probabilities}
    else:
        args, kwargs = getattr(thing, "_arguments", ((), {}))
        arguments = dict(inspect.signature(cls).bind_partial(*args, **kwargs).arguments)
    names = list(parameters_of(cls))
    for name, group in _by_step(settings).items():
        if name not in names:
            raise ArgumentError(f"{cls.__name__} has no parameter {name!r}. {suggest(name, names)}")
        for setting in group:
            old = Copier()(arguments.get(name))
            arguments[name] = _change(old if setting.steps else None, Any, [setting])
    return _replace(thing, construct(cls, **arguments), settings[0])


def _hint(cls: type, name: str) -> Any:
    """The field's type, or Any if it has none that can be resolved."""
    for base in cls.__mro__:
        hint = inspect.get_annotations(base).get(name)
        if hint is not None:
            # One at a time, so that another field's hint cannot spoil this one.
            holder = type("Holder", (), {"__annotations__": {name: hint}})
            with contextlib.suppress(Exception):
                return get_type_hints(holder, vars(sys.modules[base.__module__]))[name]
            break
    return Any

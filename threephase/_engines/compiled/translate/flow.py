"""Branches and loops. A variable has one type at each point, and types join where paths meet."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple, NoReturn

from ...._core.part import Part
from ..analysis.kinds import NEVER, STATIC, Type, join
from . import exceptions, values
from .frame import NOTHING, UNKNOWN, Frame, Unreachable, Value, static
from .statics import Conflict

RESULT = "%result"
# Stands for a variable whose values on different paths native code cannot hold.
CONFLICT = static(Conflict())


class Arrival(NamedTuple):
    hole: list[Any]
    env: dict[str, Value]


def common_type(types: Iterable[Type], apart: type = Part) -> Type:
    result = NEVER
    for kind in types:
        result = STATIC if STATIC in (result, kind) else join(result, kind, apart)
    return result


def _variable(f: Frame, kind: Type, partial: bool) -> Value:
    if kind is STATIC:
        return CONFLICT
    return values.known(Value(kind, f.fresh(), bound=f.fresh() if partial else ""))


def _assign(f: Frame, arrival: Arrival, variables: dict[str, Value]) -> None:
    """Copy an arrival's values into `variables`, all at once."""
    with f.into(arrival.hole):
        targets = {v.code for v in variables.values()} | {v.bound for v in variables.values()}
        copies = []
        for name, variable in variables.items():
            if variable is CONFLICT:
                continue
            value = arrival.env.get(name)
            if variable.bound:
                copies.append((variable.bound, (value.bound or "1") if value else "0"))
            if variable.const is UNKNOWN:
                zero = "0.0" if variable.type.machine == "f" else "0"
                code = zero if value is None else values.coerce(f, value, variable.type)
                copies.append((variable.code, code))
        copies = [(to, code) for to, code in copies if to != code]
        for to, code in [(to, f.temp(c).code if c in targets else c) for to, c in copies]:
            f.emit(f"{to} = {code}")


def _have_python_make(f: Frame, found: list[Value]) -> None:
    """Lambdas and iterators can share a variable once they are Python's objects."""
    for value in found:
        if value.type is STATIC and value.node is not None:
            f.world.facts.set(("in Python", value.node))


class Join:
    """A point that several paths reach, each perhaps with a value."""

    def __init__(self, f: Frame, live: Collection[str] | None = None, apart: type = Part) -> None:
        self.f = f
        self.live = live
        self.apart = apart
        self.arrivals: list[Arrival] = []
        self.label = ""  # if the paths jump to it

    def arrive(self, value: Value | None = None) -> None:
        self.arrivals.append(Arrival(self.f.hole(), self.f.env | {RESULT: value or NOTHING}))

    def close(self) -> Value:
        f, arrivals = self.f, self.arrivals
        if not arrivals:
            f.emit("return 0")
            raise Unreachable
        env, variables = {}, {}
        for name in {name: None for arrival in arrivals for name in arrival.env}:
            found = [arrival.env[name] for arrival in arrivals if name in arrival.env]
            everywhere = len(found) == len(arrivals)
            if everywhere and all(value is found[0] for value in found):
                env[name] = found[0]
            elif everywhere if name[0] == "%" else self.live is None or name in self.live:
                partial = not everywhere or any(value.bound for value in found)
                kind = common_type((v.type for v in found), self.apart)
                if kind is STATIC and (self.live is not None or name == RESULT):
                    _have_python_make(f, found)
                variables[name] = _variable(f, kind, partial)
        for arrival in arrivals:
            _assign(f, arrival, variables)
        f.env = env | variables
        return f.env.pop(RESULT)._replace(truth=None)


Way = Callable[[], Value | None]


def _land_afresh(f: Frame, landed: int) -> None:
    if exceptions.landings(f) != landed:
        exceptions.land(f)


def branch(
    f: Frame,
    test: Value,
    then: Way,
    otherwise: Way,
    live: Collection[str] | None = None,
    apart: type = Part,
) -> Value:
    """`test` is a bool. If it is a constant, only one way is translated."""
    if test.const is not UNKNOWN:
        return ((then() if test.const else otherwise()) or NOTHING)._replace(truth=None)
    joined, env, landed = Join(f, live, apart), f.env, exceptions.landings(f)
    for header, way in ((f"if {test.code}:", then), ("else:", otherwise)):
        f.env = dict(env)
        with f.block(header):
            _land_afresh(f, landed)
            joined.arrive(way())
    result = joined.close()
    _land_afresh(f, landed)
    return result


def first_of(f: Frame, choices: list[tuple[Callable[[], Value], Way]]) -> Value:
    """The way of the first test that holds. The last needs no test."""
    *tested, (_, last) = choices
    if len(tested) < 2:
        return branch(f, tested[0][0](), tested[0][1], last) if tested else last() or NOTHING
    # One after another, since hundreds of branches cannot nest.
    joined, end, landed = Join(f), f.fresh(), exceptions.landings(f)

    def take(way: Way) -> NoReturn:
        _land_afresh(f, landed)
        joined.arrive(way())
        f.emit(f"goto__{end}()")
        raise Unreachable

    with f.into(f.lines):
        for test, way in tested:
            unless(f, values.negated(f, test()), functools.partial(take, way))
        take(last)
    f.emit(f"label__{end}()")
    result = joined.close()
    _land_afresh(f, landed)
    return result


class Loop:
    def __init__(self, f: Frame, ended: Way, live: Collection[str] | None) -> None:
        self.f = f
        self.ended = ended
        self.exit = Join(f, live)
        self.repeats: list[Arrival] = []

    def again(self) -> NoReturn:
        self.repeats.append(Arrival(self.f.hole(), dict(self.f.env)))
        self.f.emit("continue")
        raise Unreachable

    def leave(self, value: Value | None = None) -> NoReturn:
        self.exit.arrive(value)
        self.f.emit("break")
        raise Unreachable

    def finish(self) -> NoReturn:
        """There is nothing more to loop over."""
        self.leave(self.ended())


def unless(f: Frame, test: Value, escape: Callable[[], NoReturn]) -> None:
    """Go on only if the bool `test` holds."""
    if test.const is UNKNOWN:
        env, landed = f.env, exceptions.landings(f)
        f.env = dict(env)
        with f.block(f"if not {test.code}:"):
            escape()
        f.env = env
        _land_afresh(f, landed)
    elif not test.const:
        escape()


def loop(
    f: Frame,
    carried: Collection[str],
    body: Callable[[Loop], None],
    ended: Way = lambda: None,
    live: Collection[str] | None = None,
) -> Value:
    """Translate `body` until the types of the `carried` variables stop widening."""
    entry = Arrival(f.hole(), f.env)
    outer = f.hole()
    count, sites, landed = f.count, dict(f.sites), exceptions.landings(f)
    kinds = {name: entry.env[name].type if name in entry.env else NEVER for name in carried}
    partial = {name for name in carried if name not in entry.env or entry.env[name].bound}
    while True:
        outer.clear()
        f.count, f.sites = count, dict(sites)
        variables = {
            name: _variable(f, kind, name in partial)
            for name, kind in kinds.items()
            if kind is not NEVER
        }
        f.env = entry.env | variables
        turn = Loop(f, ended, live)
        with f.into(outer), f.block("while True:"):
            body(turn)
            turn.again()
        wider = {
            name: common_type([kind, *(a.env[name].type for a in turn.repeats if name in a.env)])
            for name, kind in kinds.items()
        }
        if all(wider[name].settled() == kinds[name].settled() for name in kinds):
            break
        kinds = wider
    for arrival in (entry, *turn.repeats):
        _assign(f, arrival, variables)
    result = turn.exit.close()
    _land_afresh(f, landed)
    return result

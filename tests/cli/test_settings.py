from __future__ import annotations

import dataclasses
import enum
from typing import Literal

import numpy as np
import pytest
from attrs import Factory, define, field, validators

import threephase as tp
from threephase._cli.settings import apply_settings, split_values


class Rule(enum.Enum):
    SHORTEST = 1
    RANDOM = 2


@define(eq=False)
class Station:
    server: tp.Resource = tp.Resource(1)
    speed: float = 1.0
    work: tp.Distribution = field()
    following: Station | None = field(default=None, init=False)

    @work.default
    def _work(self):
        return tp.Constant(10 / self.speed)


@define
class Plant(tp.State):
    count: int = field(default=3, validator=validators.gt(0))
    low: float = 0.0
    high: float = 1.0
    open: bool = True
    title: str = "plant"
    limit: int | None = 5
    rule: Rule = Rule.RANDOM
    shape: Literal["u-line", "ring"] = "ring"
    sizes: list[int] = Factory(lambda: [1, 2])
    pair: tuple[float, str] = (0.0, "a")
    prices: dict[Rule, float] = Factory(lambda: {Rule.RANDOM: 1.0})
    matrix: np.ndarray = Factory(lambda: np.eye(2))
    gaps: tp.Distribution = tp.Uniform(1, 3)
    buffer: tp.Queue[int] = tp.Queue(order="lifo", history=True)
    crane: tp.Resource = tp.Resource(1)
    stock: tp.Level = tp.Level(4)
    stations: list[Station] = Factory(list)
    total_speed: float = field(init=False)

    def __attrs_post_init__(self):
        if self.low > self.high:
            raise ValueError("low is above high")
        self.stations += [Station() for _ in range(self.count)]
        for station, following in zip(self.stations, self.stations[1:], strict=False):
            station.following = following
        self.total_speed = sum(station.speed for station in self.stations)


def plant(*settings, state=None):
    return apply_settings(Plant, state, settings)


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("count=1e1", 10),
        ("high=2", 2.0),
        ("high = 8*60 + 1/2", 480.5),
        ("low=-inf", -np.inf),
        ("open=false", False),
        ("open=No", False),
        ("title=north wing, 2", "north wing, 2"),
        ("title=007", "007"),
        ("title='a=b'", "a=b"),
        ("title=none", "none"),
        ("limit=None", None),
        ("rule=shortest", Rule.SHORTEST),
        ("rule=Rule.SHORTEST", Rule.SHORTEST),
        ("shape=u-line", "u-line"),
        ("sizes=[3, 4, 5]", [3, 4, 5]),
        ("pair=(1, b)", (1.0, "b")),
        ("prices={SHORTEST: 2}", {Rule.SHORTEST: 2.0}),
        ("matrix=[[1, 2], [3, 4]]", np.array([[1.0, 2], [3, 4]])),
        ("gaps=4", tp.Constant(4)),
        ("gaps=tp.Exponential(mean=2)", tp.Exponential(mean=2)),
        ("gaps=replay([1, 2], then=Uniform(0, 1))", tp.Replay([1, 2], then=tp.Uniform(0, 1))),
        ("gaps=Discrete({1: 0.5, 2: 0.5})", tp.Discrete({1: 0.5, 2: 0.5})),
    ],
)
def test_a_value_is_read_as_its_fields_type(setting, expected):
    assert repr(getattr(plant(setting), setting.partition("=")[0].strip())) == repr(expected)


def test_a_bare_number_is_a_capacity_and_the_rest_of_the_part_stays():
    state = plant("buffer=2", "crane=3", "stock=1.5")
    assert (state.buffer.capacity, state.crane.free, state.stock.value) == (2, 3, 1.5)
    state.buffer.put(1)
    state.buffer.put(2)
    assert state.buffer.get() == 2
    assert plant("buffer=none").buffer.capacity is plant("buffer=inf").buffer.capacity is None
    assert plant("crane=Shifts({0: 4, 9: 1})").crane.capacity == 4


def test_paths_reach_parameters_members_and_keys():
    state = plant("gaps.high=9", "crane.capacity=2", "sizes[-1]=7", "prices[RANDOM]=3")
    assert (repr(state.gaps), state.crane.capacity) == (repr(tp.Uniform(1, 9)), 2)
    assert (state.sizes, state.prices) == ([1, 7], {Rule.RANDOM: 3})
    assert plant("matrix[0][1]=0.5").matrix.tolist() == [[1, 0.5], [0, 1]]


def test_what_init_works_out_is_worked_out_again():
    state = plant("stations[4].server=2", "count=5", "stations[1].speed=4")
    assert [station.server.capacity for station in state.stations] == [1, 1, 1, 1, 2]
    assert state.stations[1].work.mean == 2.5
    assert [s.following for s in state.stations] == [*state.stations[1:], None]
    assert plant("count=5").total_speed == 5
    given = Plant(count=1, stations=[Station(speed=3)])
    assert plant("title=x", state=given).total_speed == 4


def test_settings_are_validated_together():
    assert plant("low=5", "high=6").low == 5


def test_a_scenario_keeps_its_other_values_and_is_not_altered():
    scenario = Plant(count=2, title="night")
    state = plant("count=4", "crane=2", state=scenario)
    assert (len(state.stations), state.title) == (4, "night")
    assert (len(scenario.stations), scenario.crane.capacity) == (2, 1)


@dataclasses.dataclass
class Pair(tp.State):
    size: int
    stations: tuple[Station, ...] = ()

    def __post_init__(self):
        self.units = sum(station.server.capacity for station in self.stations)


def test_a_shared_part_stays_shared():
    crane = tp.Resource(1)
    scenario = Pair(1, (Station(crane), Station(crane)))
    state = apply_settings(Pair, scenario, ["stations[0].server=3"])
    first, second = state.stations
    assert state.units == 6
    assert (first.server is second.server, second.server.capacity) == (True, 3)


def test_a_field_with_no_default_can_be_given():
    assert apply_settings(Pair, None, ["size=2"]).size == 2


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("cuont=2", "Did you mean 'count'?"),
        ("count=2.5", "whole number"),
        ("count=true", "whole number"),
        ("count=0", "'count' must be > 0"),
        ("count=", "cannot be read"),
        ("count=1,2", "whole number"),
        ("low=7", "low is above high"),
        ("high=1/0", "division by zero"),
        ("open=2", "true or false"),
        ("rule=longest", "one of SHORTEST, RANDOM"),
        ("crane=-1", "capacity must be a whole number"),
        ("gaps=Exponental(mean=1)", "Did you mean 'Exponential'?"),
        ("gaps=Exponential(5)", "mean="),
        ("gaps.mode=1", "no parameter 'mode'"),
        ("stations[3].server=2", "it has 3 members"),
        ("stations[0].sever=2", "Did you mean 'server'?"),
        ("count.x=1", "has no 'x'"),
        ("a b=1", "A field is a name"),
        ("count=__import__('os').getpid()", "no code"),
        ("count=eval('1')", "no distribution 'eval'"),
        ("count=9**9**9", "no code"),
    ],
)
def test_a_bad_setting_is_named_with_its_cause(setting, message):
    with pytest.raises(tp.ModelError) as caught:
        plant(setting)
    assert str(caught.value).startswith(f"--set {setting}: ")
    assert message in str(caught.value)


def test_alternatives_split_only_outside_brackets_and_quotes():
    assert split_values("1, Uniform(1,2),[3,4],{5: 1, 6: 0},'a,b'") == [
        "1",
        "Uniform(1,2)",
        "[3,4]",
        "{5: 1, 6: 0}",
        "'a,b'",
    ]

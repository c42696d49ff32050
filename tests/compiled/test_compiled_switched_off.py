"""A log or trace call that is switched off formats nothing and calls nothing."""

import collections
import logging
from typing import Any

import pytest
from attrs import Factory, define
from failing import observe

import threephase as tp


class Spy(logging.Logger):
    """Counts the calls that reach it."""

    def __init__(self):
        super().__init__("spy")
        self.calls = collections.Counter()

    def isEnabledFor(self, level):
        self.calls["asked"] += 1
        return level >= self.level

    def debug(self, message, *args):
        self.calls["debug"] += 1


class Costly(collections.UserString):
    def __str__(self):
        log.calls["formatted"] += 1
        return self.data


log, COSTLY = Spy(), Costly("costly")


@define
class Shop(tp.State):
    tracing: bool = False
    turns: int = 0


def trace(s, message):
    if s.tracing:
        print(message)


model = tp.Model(Shop)


@model.on_start
def start(s):
    s.schedule(tick, 1)


@model.b_activity
def tick(s):
    s.turns += 1
    log.debug(f"{COSTLY} at {s.now:.3f}")
    log.debug("%s at %.3f", COSTLY, s.now)
    trace(s, f"{COSTLY} at {s.now:.3f}")
    trace(s, "%s turn %d" % (COSTLY, s.turns))  # noqa: UP031
    message = "{} and ".format(COSTLY) + str(COSTLY)  # noqa: UP032
    trace(s, message)
    s.schedule(tick, 1)


def calls_in(turns, level, engine, **fields):
    log.calls.clear()
    log.setLevel(level)
    assert model.run(Shop(**fields), until=turns, engine=engine).state.turns == turns
    return dict(log.calls)


def test_each_logging_call_only_asks_once_whether_it_is_on():
    assert calls_in(1000, logging.INFO, "compiled") == {"asked": 2}


def test_the_same_code_reports_once_it_is_switched_on(capsys):
    found = calls_in(3, logging.DEBUG, "compiled", tracing=True), capsys.readouterr().out
    expected = calls_in(3, logging.DEBUG, "python", tracing=True), capsys.readouterr().out
    assert found[1] == expected[1]
    assert found[0]["debug"] == expected[0]["debug"] == 6


class Diary(collections.UserList):
    def log(self, entry):
        self.append(entry)


DIARY = Diary()


@define
class Ward(tp.State):
    diary: Any = Factory(Diary)
    stays: list = Factory(list)
    noted: int = 0


def in_a_global(s):
    DIARY.log(s.stays)
    return DIARY


def in_the_state(s):
    s.diary.log(s.stays)
    return s.diary


@pytest.mark.parametrize("note", [in_a_global, in_the_state])
def test_a_method_that_is_only_named_like_a_loggers_gets_no_copy(note):
    ward = tp.Model(Ward)
    ward.on_start(lambda s: s.schedule(admit, 1))

    @ward.b_activity
    def admit(s):
        diary = note(s)
        s.stays.append(s.now)
        s.noted = len(diary[-1])

    assert observe(ward, Ward(), "native")[1].state.noted == 1

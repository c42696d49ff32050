"""Starts runs that never end, one after another: `python endless.py ENGINE`."""

import signal
import sys

from attrs import define

import threephase as tp

WAYS = ("events", "one instant", "a rule", "a loop", "an empty loop", "a condition")


@define
class Wheel(tp.State):
    way: str
    spoke: int = 0


def spin(spoke):
    while spoke >= 0:
        spoke = (spoke + 1) % 7
    return spoke


model = tp.Model(Wheel, instant_limit=10**15)


@model.on_start
def push(s):
    s.schedule(turn, 1.0)


@model.b_activity
def turn(s):
    if s.way == "events":
        s.schedule(turn, 0.001)
    elif s.way == "one instant":
        s.schedule(turn, 0.0)
    elif s.way == "a loop":
        s.spoke = spin(s.spoke)
    elif s.way == "an empty loop":
        while s.spoke == 0:
            pass


def loose(s):
    return s.now > 0 and (s.way == "a rule" or (s.way == "a condition" and spin(s.spoke) > 0))


@model.c_activity(when=loose)
def rattle(s):
    s.spoke = (s.spoke + 1) % 7


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    engine = sys.argv[1]
    for way in WAYS:
        # A run that ends does the compiling, and shows that the last Ctrl-C broke nothing.
        assert model.run(Wheel("none"), engine=engine).now == 1
        try:
            print("running", flush=True)
            model.run(Wheel(way), engine=engine)
        except KeyboardInterrupt:
            print("stopped", flush=True)

"""Lets a run take in what its user changed while it was paused."""

from ..._core.clock import NO_RUN
from ..._core.errors import ArgumentError
from ..._core.part import Part
from ..._core.paths import every_part, walk
from ..run import Run


class Pause:
    """A C phase is owed only if a rule holds at the end of the pause that did not at its start.

    A rule may hold from the start because it reads the clock and the pause falls between two
    events. A run that had not paused would not have looked at it then.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        self.held = self._holding()
        self.strangers = NO_RUN.parts_made

    def end(self) -> None:
        run = self.run
        self.adopt_parts()
        if set(self._holding()).difference(self.held):
            run.next_phase = "B" if run.clock.next_tick() == run.clock.ticks else "C"
            run.executive.count_afresh()

    def adopt_parts(self) -> None:
        """Parts that were made during the pause and put in the state join the run."""
        if self.strangers == NO_RUN.parts_made:
            return
        run, clock = self.run, self.run.clock
        for path, thing, *_ in walk([("", run.state, None, None)], set()):
            if isinstance(thing, Part) and thing._clock is NO_RUN and path in run.parts:
                raise ArgumentError(
                    f"`{path}` was replaced during the run, which would lose what it holds and "
                    "has measured. Put the old one back and change it, as in "
                    "`state.server.capacity = 3`."
                )
        strangers = [part for part in every_part(clock) if part._clock is NO_RUN]
        for part in strangers:
            if part._arguments() is None:
                raise ArgumentError(
                    f"A {type(part).__name__} that was added during the pause is already in use. "
                    "Add an unused one, and fill it in an activity."
                )
        for part in strangers:
            part._clock = clock
            part._reset()
            part._open()
            clock.parts_made += 1
        self.strangers = NO_RUN.parts_made

    def _holding(self) -> list[int]:
        """The positions of the rules that hold, or that cannot be told not to."""
        run = self.run
        if run.next_phase != "A" or run.failure is not None:
            return []  # a C phase is coming anyway, or nothing is
        holding = []
        with run.reading():
            for position, rule in enumerate(run.rules):
                try:
                    if rule.when(rule.subject):
                        holding.append(position)
                except Exception:  # if it matters, the C phase meets it again and says where
                    holding.append(position)
        return holding

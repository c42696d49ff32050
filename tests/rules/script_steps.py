"""Short names for writing scripts. A string among the steps is a note in the log."""

from scripted import Do, Script, Step, Trigger, ended, model


def as_steps(steps):
    return [Step(Do.NOTE, text=step) if isinstance(step, str) else step for step in steps]


def after(delay, *steps, priority=0, keep=0):
    """Schedule `steps`, and keep the event under the number `keep`."""
    return Step(Do.AFTER, keep, float(delay), priority=priority, steps=as_steps(steps))


def at(time, *steps, keep=0):
    return Step(Do.AT, keep, float(time), steps=as_steps(steps))


def drawn(*steps):
    return Step(Do.DRAWN, steps=as_steps(steps))


def when(test, *steps, n=0, x=0, times=1):
    return Trigger(test, n, float(x), left=times, steps=as_steps(steps))


def whole(do):
    return lambda n=1: Step(do, n)


def real(do):
    return lambda x: Step(do, x=float(x))


cancel, inspect, flag, add = map(whole, (Do.CANCEL, Do.INSPECT, Do.FLAG, Do.ADD))
put, get, remove = map(whole, (Do.PUT, Do.GET, Do.REMOVE))
seize, release, capacity = map(whole, (Do.SEIZE, Do.RELEASE, Do.CAPACITY))
level, record = map(real, (Do.LEVEL, Do.RECORD))


def play(engine, *steps, until=None, warmup=None, seed=0, replication=0, **fields):
    """Run a script that starts with `steps`. An `ending` among the fields is its stop=."""
    result = model.run(
        Script(as_steps(steps), **fields),
        until=until,
        stop=ended if "ending" in fields else None,
        warmup=warmup,
        seed=seed,
        replication=replication,
        engine=engine,
    )
    assert result.engine == engine
    return result


def notes(result):
    return " ".join(text for _, text, _ in result.state.log)


def timed_notes(result):
    return [(time, text) for time, text, _ in result.state.log]

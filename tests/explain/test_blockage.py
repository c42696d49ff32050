"""A run that runs out of events says who is still waiting. Any other notice fails a test."""

import dining
import pytest
from attrs import define

import threephase as tp
from threephase._cli.main import main


@pytest.mark.parametrize("options", [{}, {"until": 100}, {"until": 100, "warmup": 50}])
def test_deadlocked_philosophers_are_named(engine, options):
    with pytest.warns(tp.ModelWarning, match="ran out of events at time 2 ") as caught:
        dining.model.run(dining.table(ordered=False), engine=engine, **options)
    (notice,) = caught
    assert notice.filename == __file__
    lines = str(notice.message).splitlines()[1:]
    assert [line.split()[0] for line in lines] == [f"eat[{seat}]" for seat in range(5)]
    assert "t.forks[p.second].free: 0, with 1 of 1 busy (`forks[0]`)" in lines[4]


def test_philosophers_who_take_forks_in_order_dine_on(engine):
    assert dining.model.run(dining.table(ordered=True), until=30, engine=engine)["meals.count"] > 20


def test_the_command_gives_the_notice_on_standard_error(tmp_path, capsys):
    path = tmp_path / "stuck_table.py"
    path.write_text(
        "from dining import *\nscenarios = {'greedy': table(ordered=False)}\n", encoding="utf-8"
    )
    assert main(["run", str(path), "--scenario", "greedy", "--until", "50"]) == 0
    out, err = capsys.readouterr()
    assert "still waiting" in err and "eat[0]" in err and "eat[0]" not in out


@define
class Office(tp.State):
    stocked: int = 0  # jobs that are there from the start
    arriving: int = 0
    clerks_return: bool = True
    orders: int = 0
    open: bool = True
    jobs: tp.Queue[int] = tp.Queue()
    idle: tp.Queue[str] = tp.Queue()
    done: tp.Queue[int] = tp.Queue()
    desk: tp.Resource = tp.Resource(2)


def office(when, takes=1):
    model = tp.Model(Office)

    @model.on_start
    def start(s):
        for clerk in ("first", "second"):
            s.idle.put(clerk)
        for job in range(s.stocked):
            s.jobs.put(job)
        for job in range(s.arriving):
            s.schedule(arrive, job, job)

    @model.b_activity
    def arrive(s, job):
        s.jobs.put(job)

    @model.c_activity(when=when)
    def serve(s):
        for _ in range(takes):
            s.jobs.get()
        s.orders -= 1
        s.desk.seize()
        s.schedule(finish, 3, s.idle.get())

    @model.b_activity
    def finish(s, clerk):
        s.desk.release()
        s.done.put(1)
        if s.clerks_return:
            s.idle.put(clerk)

    return model


def pooled(s):
    return s.jobs and s.idle and s.desk.free


def finds_a_job(s):
    for job in s.jobs:
        if job < 2:
            return bool(s.idle)
    return False


@pytest.mark.parametrize(
    ("when", "takes", "state"),
    [
        (pooled, 1, Office(stocked=5)),
        (pooled, 1, Office(arriving=5)),
        (pooled, 1, Office()),
        (lambda s: len(s.idle) > 0 and len(s.jobs) > 0, 1, Office(arriving=5)),
        (lambda s: s.idle and s.orders > 0, 0, Office(orders=5)),
        (lambda s: s.desk.free and len(s.done) + s.desk.busy < 4, 0, Office()),
        (lambda s: s.idle and finds_a_job(s), 1, Office(stocked=2)),
        (eval("lambda s: s.jobs and s.idle"), 1, Office(arriving=5)),
    ],
)
def test_idle_servers_and_finished_entities_are_not_waiting(when, takes, state):
    assert office(when, takes).run(state, engine="python").ended_by == "no_events"


@pytest.mark.parametrize(
    ("when", "takes", "state", "words"),
    [
        (pooled, 1, Office(stocked=5, clerks_return=False), r"3 waiting.*s.idle: empty"),
        (pooled, 1, Office(arriving=5, clerks_return=False), r"3 waiting.*s.idle: empty"),
        (pooled, 1, Office(stocked=3, desk=tp.Resource(0)), r"3 waiting.*0 of 0 busy"),
        (lambda s: s.open and pooled(s), 1, Office(arriving=4, open=False), r"4 waiting.*s.open"),
        (lambda s: len(s.jobs) >= 4 and s.idle, 4, Office(arriving=7), r"len\(s.jobs\) is 3"),
        (finds_a_job, 1, Office(arriving=5), r"3 waiting.*job < 2"),
        (eval("lambda s: s.jobs and s.open"), 1, Office(stocked=2, open=False), "2 waiting"),
    ],
)
def test_entities_that_no_rule_will_take_are_reported(when, takes, state, words):
    with pytest.warns(tp.ModelWarning, match=f"serve, with .*{words}"):
        office(when, takes).run(state, engine="python")


def test_a_run_that_is_cut_short_has_not_run_out():
    model = office(pooled)
    assert model.run(Office(stocked=9), until=4, engine="python")["jobs.length"] == 5
    assert model.run(Office(stocked=9), stop=lambda s: s.done, engine="python").now == 3


def test_a_process_that_waits_for_a_unit_is_named_and_an_idle_one_is_not():
    model = tp.Model(Office)

    @model.process
    def hog(s, me):
        yield me.take(s.desk, 2)

    @model.process
    def server(s, me):
        yield me.wait_until(lambda: s.jobs)

    model.on_start(lambda s: (server(s), hog(s), hog(s)))
    with pytest.warns(tp.ModelWarning, match="hog #2 is blocked") as caught:
        model.run(engine="python")
    assert "server" not in str(caught[0].message)

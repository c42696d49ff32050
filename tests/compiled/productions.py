"""The grammar of generated models. `<kind>` stands for any production of that kind.

No production raises, unless it is a `fault`, and none lets a value grow without bound, so that a
run goes on long enough to show a difference. `<block>` is a few statements.
"""

PREAMBLE = """\
import bisect
import collections
import contextlib
import enum
import heapq
import itertools
import logging
import math
import statistics
from typing import Any, NamedTuple

import numpy as np
from attrs import Factory, define, evolve

import threephase as tp


class Colour(enum.Enum):
    RED = 1
    BLUE = 2


class Point(NamedTuple):
    across: int
    up: float


@define
class Job:
    size: int
    due: float
    name: str = "job"
    after: Any = None

    @property
    def slack(self):
        return self.due - self.size

    def cost(self, rate=2):
        return self.size * rate

    def __lt__(self, other):
        return self.size < other.size or self.due < other.due


@define
class Rush(Job):
    def cost(self, rate=3):
        return super().cost(rate) + 1


@define
class Desk:
    number: int
    line: tp.Queue = tp.Queue()
    clerk: tp.Resource = tp.Resource(1)


@define
class World(tp.State):
    fault: int = 0
    i: int = 7
    x: float = 2.5
    word: str = "lathe"
    maybe: Any = None
    mixed: Any = 1
    colour: Colour = Colour.RED
    point: Point = Point(1, 0.5)
    job: Job = Factory(lambda: Job(3, 1.5))
    ints: list = Factory(lambda: [3, 1, 4, 1, 5])
    floats: list = Factory(lambda: [0.1, -0.2, 0.3])
    jobs: list = Factory(lambda: [Job(2, 0.5), Rush(1, 4.0)])
    heap: list = Factory(lambda: [(0.5, 1)])
    recent: Any = Factory(lambda: collections.deque([1], maxlen=4))
    table: dict = Factory(lambda: {1: 2, 5: 0})
    names: dict = Factory(lambda: collections.defaultdict(float, saw=1.5))
    members: set = Factory(lambda: {1, 9, 17})
    counts: Any = Factory(lambda: np.array([2, 0, 5, 1]))
    grid: Any = Factory(lambda: np.arange(6.0).reshape(2, 3))
    desks: list = Factory(lambda: [Desk(number) for number in range(3)])
    line: tp.Queue = tp.Queue(<order>)
    crew: tp.Resource = tp.Resource(2)
    tally: tp.Tally = tp.Tally()
    level: tp.Level = tp.Level(0)
    counter: tp.Counter = tp.Counter()
    gap: tp.Distribution = tp.Exponential(mean=1.0)
    alarm: Any = None
    tickets: Any = None
    rota: Any = None
    rest: Any = None
    log: list = Factory(list)


model = tp.Model(World)
KEPT = []  # what Python code that cannot be compiled has held on to


def tame(x):
    return max(-1000.0, min(1000.0, float(x)))


def pick(items, at, default):
    return items[at % len(items)] if items else default


def triangle(n):
    return n + triangle(n - 1) if n > 0 else 0


def twice(function, n):
    return function(function(n))


def note(s, line, value):
    s.log.append(line)
    s.log.append(value)


def trim(s):
    del s.ints[:-8], s.floats[:-8], s.jobs[:-8], s.heap[8:]


@model.output
def total(s):
    return s.i + sum(s.ints)
"""

# Each activity begins with these, so that every production may use them.
LOCALS = "i, j, x, w, xs, job = s.i, <digit>, s.x, s.word, [<digit>, s.i], s.job"

# The productions of a kind that begins with `_` are its leaves. `<pure>` ones suit a condition.
CORE = {
    "order": ["", 'order="lifo"', "key=lambda job: job.size % 3"],
    "digit": list("0123456789"),
    "delay": ["1", "0.5", "2", "s.gap.draw()", "s.i % 3 + 0.25"],
    "compare": ["<", "<=", "==", "!=", ">", ">="],
    "pure": [
        "s.i % 4 != <digit> % 4",
        "s.x <compare> <digit>",
        "len(s.ints) <compare> 5",
        "any(n % 2 for n in s.ints)",
        "s.maybe is None",
        "s.job.size % 2 == 0",
        "s.counts[1] % 3 < 2",
        "s.table.get(1, 0) % 2 == 0",
        "s.now > <digit>",
        "all(job.size != <digit> for job in s.line)",
        "s.colour is Colour.RED",
    ],
    "_int": ["i", "j", "s.i", "<digit>", "(-<digit>)", "job.size", "len(xs)", "s.point.across"],
    "int": [
        "(<int> + <int>)",
        "(<int> - <int>)",
        "(<int> * <int> % 1009)",
        "(<int> // (<int> or 3))",
        "(<int> % (<int> or -3))",
        "(<int> & <int> | <digit> ^ <int> >> 1)",
        "(<int> % 9) ** 2",
        "abs(<int>)",
        "min(<int>, <int>)",
        "max(<ints>, default=<int>)",
        "(<int> if <bool> else <int>)",
        "int(<float>)",
        "round(<float>)",
        "math.floor(<float>)",
        "(<bool> + <int>)",
        "sum(<ints>)",
        "len(<str>)",
        "pick(<ints>, <int>, 0)",
        "<ints>.count(<int>)",
        "next((n for n in <ints> if n <compare> <int>), -1)",
        "bisect.bisect(sorted(<ints>), <int>)",
        "s.table.get(<int> % 7, <int>)",
        "<job>.cost()",
        "<job>.cost(rate=<digit>)",
        "(<optional> or <int>)",
        "<pair>[0]",
        "int(s.counts[<int> % 4])",
        "triangle(<int> % 6)",
        "twice(lambda n: n + j, <int>)",
        "(len(s.line) + s.crew.free)",
        "s.colour.value",
        "s.recent[-1]",
    ],
    "_float": ["x", "s.x", "s.now", "0.1", "(-<digit>.5)", "job.due", "s.gap.draw()"],
    "float": [
        "(<float> + <float>)",
        "(<float> - <int>)",
        "tame(<float> * <float>)",
        "(<int> / (<int> or 7))",
        "(<float> / (abs(<float>) + 1))",
        "(<float> // 0.75)",
        "(<float> % -1.5)",
        "round(<float>, 2)",
        "math.sqrt(abs(<float>))",
        "math.sin(<float>)",
        "max(<float>, <int>)",
        "sum(<floats>)",
        "pick(<floats>, <int>, 0.5)",
        "<job>.slack",
        "<pair>[1]",
        "s.names[<str>[:1]]",
        "float(s.grid[<int> % 2, <int> % 3])",
        "float(s.grid.sum())",
        "s.level.value",
    ],
    "_bool": ["True", "(i > j)", "(x < 2)", "bool(s.line)"],
    "bool": [
        "(<int> <compare> <int>)",
        "(<float> <compare> <int> <compare> <float>)",
        "(<str> <compare> <str>)",
        "(<pair> <compare> <pair>)",
        "(<ints> <compare> <ints>)",
        "(not <ints>)",
        "(<bool> and <bool>)",
        "(<bool> or <bool>)",
        "(<int> in <ints>)",
        "(<int> % 7 in s.table)",
        "(<int> in s.members)",
        "(<optional> is None)",
        "(<job> is <job>)",
        "(<job> in s.line)",
        "isinstance(<job>, Rush)",
        "isinstance(s.mixed, int)",
        "any(n > <int> for n in <ints>)",
    ],
    "_str": ["w", "s.word", '"saw"', '""', "job.name"],
    "str": [
        "(<str> + <str>)",
        "str(<int>)",
        "<str>[1:4]",
        "<str>[::-1]",
        "<str>.upper()",
        'f"{i}-{w}"',
        "(<str> or <str>)",
        "s.colour.name",
    ],
    "_optional": ["None", "s.maybe", "j"],
    "optional": ["(<int> if <bool> else None)", "s.table.get(<int> % 7)"],
    "_pair": ["(i, x)", "(j, 0.5)"],
    "pair": ["(<int>, <float>)", "s.heap[0][::-1]", "min((<int>, <float>), <pair>)"],
    "_job": ["job", "s.job"],
    "job": [
        "Job(<int> % 20, tame(<float>))",
        "Rush(<int> % 20, x, name=<str>[:5])",
        "pick(s.jobs, <int>, job)",
        "evolve(<job>, size=<digit>)",
        "min(s.jobs, default=job)",
        "max(s.jobs, key=lambda one: one.due, default=job)",
        "(s.line[0] if s.line else job)",
        "(job.after or job)",
    ],
    "_ints": ["xs", "s.ints"],
    "ints": [
        "[<int>, <int>]",
        "(<ints> + <ints>)",
        "<ints>[<int> % 3 : <int>]",
        "<ints>[::-2]",
        "sorted(<ints>, reverse=<bool>)",
        "sorted(<ints>, key=lambda n: n % 3)",
        "sorted(s.members)",
        "list(range(<int> % 5, <int> % 9))",
        "[n + <int> for n in <ints> if n <compare> <int>]",
        "[a - b for a in <ints>[:3] for b in range(a % 3)]",
        "[a + b for a, b in zip(<ints>, <ints>)]",
        "[a + b for a, b in s.table.items()]",
        "[one.size for one in s.line][:6]",
        "list(itertools.accumulate(<ints>))",
        "heapq.nsmallest(<digit>, <ints>)",
        "list({n % 4: n for n in <ints>}.values())",
        "list(s.recent)",
    ],
    "_floats": ["s.floats"],
    "floats": ["[n / 4 for n in <ints>]", "[<float>, <float>]", "sorted(<floats>)"],
    "value": ["<int>", "<int>", "<float>", "<bool>", "<str>", "<optional>", "list(<ints>)"],
    "_statement": [
        *["note(s, <line>, <value>)"] * 10,
        "i = <int> % 1000",
        "i, j = j, <int> % 50",
        "x = tame(<float>)",
        "w = <str>[:8]",
        "xs = [n % 1000 for n in <ints>[:8]]",
        "job = <job>",
        "s.i = (s.i + <int>) % 1000",
        "s.x = tame(<float>)",
        "s.word = <str>[:8]",
        "s.maybe = <int> % 9 if <bool> else None",
        "s.mixed = <value>",
        "s.colour = Colour(<int> % 2 + 1)",
        "s.point = s.point._replace(across=<int> % 99)",
        "s.job = <job>",
        "job.size = <int> % 20",
        "job.due += 0.25",
        "job.after = s.job if s.job is not job and s.job.after is None else None",
        "s.ints.append(<int> % 1000)",
        "s.ints.insert(<int>, <digit>)",
        "s.ints[1:3] = [<digit>]",
        "s.ints.reverse()",
        "if s.ints:\n    j = s.ints.pop(<digit> % len(s.ints))",
        "s.floats.append(tame(<float>))",
        "s.jobs.append(<job>)",
        "s.jobs.sort()",
        "heapq.heappush(s.heap, (tame(<float>), <int> % 99))",
        "if len(s.heap) > 1:\n    x, j = heapq.heappop(s.heap)",
        "s.recent.append(<int> % 99)",
        "s.recent.rotate(<int>)",
        "s.table[<int> % 7] = <int> % 99",
        "s.table.pop(<int> % 7, None)",
        "s.names[<str>[:1]] += 0.5",
        "s.members.add(<int> % 40)",
        "s.members.discard(<int> % 40)",
        "s.counts[<int> % 4] = <int> % 99",
        "s.grid[<int> % 2][<int> % 3] += 0.5",
        "note(s, <line>, s.counts[<int> % 4] + <int>)",
        "s.line.put(<job>)",
        "s.line.put_first(<job>)",
        "if job in s.line:\n    s.line.remove(job)",
        "s.desks[<int> % 3].line.put(<job>)",
        "s.tally.record(<float>)",
        "s.level.value = tame(<float>)",
        "s.counter.add(<digit>)",
        "s.cancel(s.alarm)",
        "s.cancel(s.alarm)\ns.alarm = s.schedule(ring, <delay>, <int> % 99, <job>)",
    ],
    "statement": [
        "if <bool>:\n    <block>",
        "if <bool>:\n    <block>\nelif <ints>:\n    <block>\nelse:\n    <block>",
        "for j in range(<int> % 4):\n    <block>",
        "for i, j in enumerate(<ints>[:3]):\n    if <bool>:\n        continue\n    j %= 99\n"
        "    <block>\nj %= 99",
        "for j in <ints>[:3]:\n    if <bool>:\n        break\nelse:\n    <block>\nj %= 99",
        "for at, job in enumerate(s.line):\n    if at > 2:\n        break\n    <block>",
        "turns = 0\nwhile (turns := turns + 1) < 3 and <bool>:\n    <_statement>",
        "match <int> % 4:\n    case 0 | 1:\n        <block>\n    case 2 if <bool>:\n"
        "        <block>",
        "match <job>:\n    case Rush(size=j):\n        <block>\n    case Job(due=x):\n"
        "        <block>",
    ],
    "fault": [
        "i = xs[len(xs) + <digit>]",
        "i = <int> // (j - j)",
        "x = <float> / (x - x)",
        "i = s.table[100 + <digit>]",
        "x = math.sqrt(-1 - abs(<float>))",
        "i = s.table.get(100) + 1",
        "i, j = xs + [1, 2, 3]",
        "s.ints.remove(5000)",
        "s.crew.seize(3)",
        "s.line.remove(Job(1, 1.0))",
        "s.schedule(ring, -1, 0, job)",
        "i = int(s.counts[4 + <digit>])",
        "assert i > 5000",
        'raise ValueError(f"at {i}")',
    ],
    "start": ["pass"],
}

WIDER_PREAMBLE = """

logger = logging.getLogger("generated")

# These have no source, so the translator can know nothing of them.
keep = eval("lambda items: KEPT.append(items)")
change_kept = eval("lambda n: KEPT[-1].insert(0, n) if KEPT and len(KEPT[-1]) < 9 else None")
turn_round = eval("lambda items: items.reverse()")


class Late(Exception):
    pass


@define
class Shift:
    world: World
    forgiving: bool

    def __enter__(self):
        self.world.log.append("in")
        return self.world.i

    def __exit__(self, kind, error, traceback):
        self.world.log.append(kind is None)
        return self.forgiving


@contextlib.contextmanager
def marked(s, n):
    s.log.append(n)
    try:
        yield n + 1
    finally:
        s.log.append(-n)


def evens(s, items):
    for n in items[:6]:
        s.log.append("turn")
        if n % 2 == 0:
            yield n
    yield from range(2)


def gather(first, *rest, scale=1, **named):
    return (first + sum(rest) + sum(named.values())) * scale + len(named)


def insist(n):
    if n % 3 == 0:
        raise Late(n)
    return n
"""

WIDER = {
    "int": [
        "sum(evens(s, <ints>))",
        "next(evens(s, <ints>))",
        "gather(<int>, *<ints>)",
        "gather(<int>, <int>, scale=2, extra=<int>)",
        'gather(<int>, **{"scale": <digit>, "more": <int>})',
        "next(s.tickets)",
        "next(s.rota)",
        "next(s.rest, -1)",
        "next(iter(s.members), 0)",
        "int(np.argmax(s.counts * <digit> - s.counts[::-1]))",
        "int((s.grid > <float>).sum())",
        "statistics.mode(<ints> + [1])",
    ],
    "float": [
        "statistics.mean(<ints> + [1])",
        "statistics.median(<floats> + [0.5])",
        "statistics.pstdev(<floats> + [0.5])",
        "float(s.grid[:, <int> % 3].mean())",
        "float(np.dot(s.grid[0], s.grid[1]) % 99)",
    ],
    "str": [
        'f"{x:8.3f}|{i:+04d}|{w!r:>9}"',
        'f"{x} {xs} {s.maybe} {s.point} {j=}"',
        '"{} {:.2e} {name}".format(<int>, <float>, name=<str>)',
        '("%d %s" % (<int>, <float>))',
    ],
    "ints": ["list(s.members)", "[n for n in set(<ints>)]", "list(evens(s, <ints>))"],
    "_statement": [
        *["print(<line>, <value>)"] * 4,
        'print(<value>, <pair>, s.colour, sep="|", end=";")',
        "print(job.name, s.table, s.counts)",
        'logger.info("%s at %.2f", <value>, s.now)',
        'logger.debug("unseen %s", <int>)',
        "logger.warning(<str>)",
        "s.rest = iter(<ints>[:5])",
        "row = s.grid[<int> % 2]\nrow[<int> % 3] = tame(<float>)",
        "column = s.grid[:, <int> % 3]\ns.grid[0, 0] += 1\nnote(s, <line>, column[0])",
        "s.counts[1:] = s.counts[:-1]",
        "s.grid[0], s.grid[1] = s.grid[1], s.grid[0]",
        "s.grid *= 0.5",
        "s.counts = (s.counts + <int>) % 99",
        "s.counts[s.counts > <digit>] -= 1",
        "keep(xs)",
        "keep(s.ints)",
        "change_kept(<digit>)\nnote(s, <line>, xs + s.ints)",
        "turn_round(<_ints>)",
    ],
    "risk": [
        "j = insist(<int>) % 99",
        "j = xs[<int> % 5]",
        "j = s.table[<int> % 7]",
        "j = 60 // (<int> % 3)",
        "if <bool>:\n    raise Late(<int>)",
    ],
    "statement": [
        "try:\n    <risk>\n    <block>\nexcept (Late, LookupError, ZeroDivisionError):\n"
        "    note(s, <line>, s.i)\nelse:\n    <block>\nfinally:\n    <block>",
        "try:\n    try:\n        <risk>\n    except Late:\n        <_statement>\n        raise\n"
        "    finally:\n        <block>\nexcept Late as error:\n"
        "    note(s, <line>, str(error))\nexcept Exception:\n    <_statement>",
        "for j in range(3):\n    try:\n        if <bool>:\n            continue\n"
        "        if <bool>:\n            break\n    finally:\n        <_statement>",
        "with Shift(s, True) as j:\n    <risk>\n    <block>",
        "with marked(s, <digit>) as j, Shift(s, False):\n    <block>",
        "with contextlib.suppress(Late, LookupError, ArithmeticError):\n    <risk>\n    <block>",
        "for j in evens(s, <ints>):\n    j %= 99\n    <_statement>\n    if <bool>:\n        break",
        "for j in set(s.members):\n    note(s, <line>, j)",
        "def inner(k, step):\n    s.i = (i + k + step) % 1000\n"
        "    return <int>\nnote(s, <line>, inner(<int>, <digit>) + inner(1, step=2))",
    ],
    "start": [
        "s.tickets, s.rota = itertools.count(<digit>), itertools.cycle([1, <digit>, 3])\n"
        "s.rest = iter([4, 5])"
    ],
}

OVERFLOW = """\
print("before", i)
s.ints.append(1)
big = i + 2
for _ in range(70):
    big *= 2
print("after", big)"""

"""Generates models whose conditions read, and whose activities write, in every way we know.

Each kind of input is a number for every cell `c`, with an expression that reads it and some
statements that set it to `v`. A rule fires when a formula of such numbers differs from the value
that it last saw, so one missed change alters the record of firings.
"""

import random

# name: (read, writes). The tracer is expected to follow these.
FOLLOWED = {
    "slot": ("c.x", ["c.x = v", "setattr(c, 'x', v)", "object.__setattr__(c, 'x', v)"]),
    "deleted slot": ("getattr(c, 'y')", ["del c.y; c.y = v", "type(c).y.__set__(c, v)"]),
    "aliased slot": ("c.z", ["c.also_z = v", "c.z = v"]),
    "frozen slot": ("c.frozen.x", ["object.__setattr__(c.frozen, 'x', v)", "c.frozen = Frozen(v)"]),
    "inherited slot": ("c.child.x", ["c.child.x = v", "c.child = Child(v)"]),
    "dataclass": (
        "c.loose.x",
        ["c.loose.x = v", "vars(c.loose)['x'] = v", "c.loose.__dict__ = {'x': v}"],
    ),
    "namespace": ("c.space.x", ["c.space.x = v", "vars(c.space).update(x=v)"]),
    "shadowed": ("c.loose.limit", ["c.loose.limit = v", "Loose.limit = v", "unshadow(c.loose)"]),
    "class variable": ("c.rate + Cell.rate", ["Cell.rate = v"]),
    "new class": ("c.mood.level()", ["c.mood.__class__ = MOODS[v]"]),
    "isinstance": ("isinstance(c.mood, Calm)", ["c.mood.__class__ = MOODS[v]", "c.mood = Calm()"]),
    "patched method": ("c.patched()", ["Cell.patched = METHODS[v]"]),
    "shadowed method": ("c.loose.size()", ["c.loose.size = CONSTANTS[v]"]),
    "patched code": ("swapped()", ["swapped.__code__ = CONSTANTS[v].__code__"]),
    "defaults": ("defaulted()", ["defaulted.__defaults__ = (v,)"]),
    "keyword defaults": ("keyworded()", ["keyworded.__kwdefaults__['k'] = v"]),
    "property": ("c.doubled", ["c.x = v"]),
    "static": ("Cell.static(c) + c.of_class(c)", ["c.x = v", "Cell.rate = v"]),
    "global": ("LIMIT", ["globals()['LIMIT'] = v"]),
    "global list": ("TABLE[c.i]", ["TABLE[c.i] = v"]),
    "shadowed builtin": ("abs(2)", ["globals()['abs'] = lambda _, v=v: v"]),
    "module": ("settings.x", ["settings.x = v"]),
    "closure": ("peek()", ["poke(v)", "peek.__closure__[0].cell_contents = v"]),
    "partial": ("of_x(c)", ["c.x = v", "of_x.keywords['k'] = v"]),
    "long list": (
        "s.numbers[c.i]",
        [
            "s.numbers[c.i] = v",
            "heapq.heapreplace(s.numbers, v)",
            "s.numbers.reverse()",
            "s.numbers = s.numbers[1:] + [v]",
            "s.numbers.insert(0, v); s.numbers.pop()",
        ],
    ),
    "end of list": ("s.log[-1 - c.i % 3] + len(s.log)", ["s.log.append(v)", "s.log[-2] = v"]),
    "equal but other": ("s.boxes[c.i].hidden", ["s.boxes[c.i] = Box(0, v)"]),
    "int or float": ("type(s.ones[c.i]) is int", ["s.ones[c.i] = 1 if v else 1.0"]),
    "short list": (
        "(c.heap[0] if c.heap else -1)",
        ["heapq.heappush(c.heap, v)", "c.heap.clear()", "c.heap and heapq.heappop(c.heap)"],
    ),
    "whole list": ("sum(c.heap) + (2 in c.heap)", ["c.heap.append(v)", "del c.heap[:2]"]),
    "slice": ("max(s.numbers[c.i : c.i + 2])", ["s.numbers[c.i] = v"]),
    "nested lists": ("c.grid[1][0] + (c.grid == [[0], [1]])", ["c.grid[v % 2][0] = v"]),
    "deque": ("c.line[-1] + len(c.line)", ["c.line.append(v)", "c.line.rotate()"]),
    "long dict": (
        "s.by_number.get(c.i, -1)",
        ["s.by_number[c.i] = v", "s.by_number.pop(c.i, 0)", "s.by_number.update({c.i: v})"],
    ),
    "short dict": ("c.tags['a'] + ('b' in c.tags)", ["c.tags['a'] = v", "toggle(c.tags, 'b')"]),
    "dict items": (
        "sum(n for k, n in c.tags.items() if k.startswith('a'))",
        ["c.tags['a'] = v", "c.tags['ab'] = v"],
    ),
    "multiset": ("c.bag[1]", ["c.bag.update([v])", "c.bag.clear()"]),
    "set": ("(1 in c.flags) + len(c.flags | {2})", ["c.flags.add(v)", "c.flags.discard(v)"]),
    "array": (
        "s.array[c.i]",
        ["s.array[c.i] = v", "s.array[c.i :][:2] = v", "np.add(s.array, v, out=s.array)"],
    ),
    "matrix": (
        "s.matrix[c.i][1] + s.matrix[-1 - c.i, 0]",
        ["s.matrix[c.i, v % 2] = v", "s.matrix.T[1, c.i] = v"],
    ),
    "large array": ("s.large[c.i * 7]", ["s.large[c.i * 7] = v", "s.large.fill(v)"]),
    "whole array": (
        "(s.array > 1).sum() + np.max(s.matrix[c.i]) + s.matrix[:, 0].any()",
        ["s.array[c.i] = v", "s.matrix[c.i, v % 2] = v"],
    ),
    "queue": ("len(c.queue)", ["c.queue.put(Box(v))", "c.queue and c.queue.get()"]),
    "neighbour": (
        "s.cells[(c.i + 1) % len(s.cells)].queue.length",
        ["c.queue.put(Box(v))", "c.queue = tp.Queue()", "s.cells.reverse()"],
    ),
    "head": (
        "(c.queue[0].x if c.queue else -1)",
        ["c.queue.put_first(Box(v))", "if c.queue: c.queue[0].x = v"],
    ),
    "search": (
        "next((b.x for b in c.queue if b.x > 1), 0) + any(b.x == 1 for b in c.queue)",
        ["c.queue.put(Box(v))", "for b in c.queue: b.x = v", "for b in c.queue: c.queue.remove(b)"],
    ),
    "best": ("min(s.cells[:3], key=lambda o: (o.x, o.i)).i", ["c.x = v"]),
    "loop": ("looped(s, c)", ["c.x = v", "c.heap.append(v)"]),
    "resource": (
        "c.server.free",
        ["c.server.capacity = v", "c.server.free and c.server.seize()"],
    ),
    "level": ("c.level.value + c.level.max", ["c.level.value = v"]),
    "monitors": ("c.tally.total + c.counter.count", ["c.tally.record(v)", "c.counter.add(v)"]),
    "time average": ("(c.level.mean > 0.7)", ["c.level.value = v"]),
    "clock": ("(s.now > c.due)", ["c.due = s.now + v"]),
    "event": ("c.event.pending", ["s.cancel(c.event)", "c.event = s.schedule(nothing, v)"]),
    "enum": ("(c.kind is Kind.B) + (c.kind == Kind.C) + c.kind.value", ["c.kind = Kind(v)"]),
    "named tuple": ("c.pair.a + c.pair[1]", ["c.pair = Pair(v, 1)"]),
    "record equality": ("(c.box == Box1) + (c.box in [Box2])", ["c.box.x = v"]),
    "own truth": ("(1 if c.stock else 0) + len(c.stock) + c.stock[0]", ["c.stock.n = v"]),
    "own iterator": ("sum(n for n in c.stock)", ["c.stock.n = v"]),
    "chain": ("(0 < c.x <= 2)", ["c.x = v"]),
}

# These must leave their rules awake.
OPAQUE = {
    "no source": ("sourceless(c)", ["c.x = v"]),
    "try": ("guarded(c)", ["c.x = v"]),
    "getattr hook": ("c.proxy.anything", ["c.proxy.target[0] = v"]),
    "own operator": ("(c.stock > 1)", ["c.stock.n = v"]),
    "own reversal": ("next(reversed(c.stock))", ["c.stock.n = v"]),
    "format": ("len(f'{c.heap}')", ["c.heap.append(v)"]),
    "percent": ("len('%s' % (c.child,))", ["c.child.x = 10**v"]),
    "vars": ("vars(c.loose)['x']", ["c.loose.x = v"]),
    "defaultdict": ("c.lazy[c.x] + len(c.lazy)", ["c.x = v", "c.lazy.clear()"]),
    "bytearray": ("c.raw[0]", ["c.raw[0] = v"]),
    "list subclass": ("c.odd[0]", ["c.odd[0] = v"]),
    "queue subclass": ("len(c.fancy)", ["c.fancy.put(v)"]),
    "generator": ("sum(yielding(c))", ["c.x = v"]),
    "writes a slot": ("meddle(s, c)", ["c.y = v"]),
    "writes a list once": ("meddle_once(s, c)", ["c.heap.clear()"]),
}

KINDS = FOLLOWED | OPAQUE

PRELUDE = """
import collections, dataclasses, enum, functools, heapq, random, types
from typing import ClassVar, NamedTuple
import numpy as np
from attrs import Factory, define, field, frozen
import threephase as tp

LIMIT = 0
TABLE = [0] * N
settings = types.ModuleType("settings")
settings.x = 0
CONSTANTS = [
    lambda: 0,
    lambda: 1,
    lambda: 2,
    lambda: 3,
]
METHODS = [lambda self, v=v: v for v in range(4)]
sourceless = eval("lambda c: c.x")
Kind = enum.Enum("Kind", dict(A=0, B=1, C=2, D=3))

class Pair(NamedTuple):
    a: int
    b: int

@frozen
class Frozen:
    x: int = 0

@define
class Box:
    x: int = 0
    hidden: int = field(default=0, eq=False)

Box1, Box2 = Box(1), Box(2)

@define
class Child(Box):
    x: int = 0

@dataclasses.dataclass
class Loose:
    x: int = 0
    limit = 0
    def size(self): return 0

class Calm:
    __slots__ = ()
    def level(self): return 0

class Cross:
    __slots__ = ()
    def level(self): return 1

MOODS = [Calm, Cross] * 2

@define
class Stock:
    n: int = 0
    def __len__(self): return self.n
    def __getitem__(self, i): return self.n + i
    def __iter__(self): return iter([self.n, 0])
    def __reversed__(self): return iter([self.n])
    def __gt__(self, other): return self.n > other

@define
class Proxy:
    target: list = Factory(lambda: [0])
    def __getattr__(self, name):
        if name != "anything": raise AttributeError(name)
        return self.target[0]

class Odd(list): pass
class Fancy(tp.Queue): pass

@define(eq=False)
class Cell:
    rate: ClassVar[int] = 0
    i: int
    x: int = 0
    y: int = 0
    z: int = 0
    due: float = 0
    seen: list = Factory(list)
    frozen: Frozen = Factory(Frozen)
    child: Child = Factory(Child)
    box: Box = Factory(Box)
    loose: Loose = Factory(Loose)
    space: object = Factory(lambda: types.SimpleNamespace(x=0))
    mood: object = Factory(Calm)
    heap: list = Factory(list)
    grid: list = Factory(lambda: [[0], [0]])
    line: object = Factory(lambda: collections.deque([0, 1], 4))
    tags: dict = Factory(lambda: {"a": 0})
    bag: object = Factory(collections.Counter)
    lazy: object = Factory(lambda: collections.defaultdict(int))
    flags: set = Factory(set)
    raw: object = Factory(lambda: bytearray(1))
    odd: object = Factory(lambda: Odd([0]))
    stock: Stock = Factory(Stock)
    proxy: Proxy = Factory(Proxy)
    kind: object = Kind.A
    pair: Pair = Pair(0, 0)
    event: object = None
    queue: tp.Queue = tp.Queue()
    fancy: tp.Queue = Factory(Fancy)
    server: tp.Resource = tp.Resource(1)
    level: tp.Level = tp.Level(0)
    tally: tp.Tally = tp.Tally()
    counter: tp.Counter = tp.Counter()

    @property
    def doubled(self): return 2 * self.x
    def patched(self): return 0
    @staticmethod
    def static(c): return c.x
    @classmethod
    def of_class(cls, c): return cls.rate

Cell.also_z = Cell.z

@define
class World(tp.State):
    cells: list = Factory(lambda: [Cell(i) for i in range(N)])
    numbers: list = Factory(lambda: [0] * N)
    log: list = Factory(lambda: [0] * 7)
    ones: list = Factory(lambda: [1] * N)
    boxes: list = Factory(lambda: [Box() for _ in range(N)])
    by_number: dict = Factory(lambda: dict.fromkeys(range(N), 0))
    array: object = Factory(lambda: np.zeros(N))
    matrix: object = Factory(lambda: np.zeros((N, 2), np.int32))
    large: object = Factory(lambda: np.zeros(5000))
    fired: list = Factory(list)

def make_cell():
    hidden = 0
    def peek(): return hidden
    def poke(v):
        nonlocal hidden
        hidden = v
    return peek, poke

peek, poke = make_cell()
def swapped(): return 0
def defaulted(k=0): return k
def keyworded(*, k=0): return k
def plus(c, k): return c.x + k
of_x = functools.partial(plus, k=0)
def unshadow(loose): vars(loose).pop("limit", None)
def toggle(d, key):
    if d.pop(key, None) is None: d[key] = 1

def looped(s, c):
    total: int = 0
    for k, (a, b) in enumerate(zip(c.heap, reversed(c.heap))):
        if k > 2: break
        total += a * b
    low, high = sorted([c.x, 2])
    while low < high: low += 2
    if total < 0: raise ValueError
    return total + low

def guarded(c):
    try: return 6 // c.x
    except ZeroDivisionError: return 0

def yielding(c):
    yield c.x

def meddle(s, c):
    s.cells[(c.i + 2) % N].x = c.y
    return 0

def meddle_once(s, c):
    if not c.heap:
        c.heap.append(1)
        s.numbers.insert(0, s.numbers.pop() + 1)
    return 0

model = tp.Model(World)
chance = random.Random(SEED)

@model.b_activity
def nothing(s): pass

@model.on_start
def start(s):
    for c in s.cells:
        c.event = s.schedule(nothing, c.i)
        c.seen = [None] * RULES
    s.schedule(stir, 1)

def write(s):
    chance.choice(WRITES)(s, chance.choice(s.cells), chance.randrange(4))

@model.b_activity
def stir(s):
    write(s)
    s.schedule(stir, chance.choice([0, 0.5, 1]))

WRITES = []
"""

RULE = """
def formula_{k}(s, c):
    return {formula}

@model.c_activity(each=lambda s: s.cells, when=lambda s, c: formula_{k}(s, c) != c.seen[{k}],
                  priority={priority})
def rule_{k}(s, c):
    c.seen[{k}] = formula_{k}(s, c)
    s.fired.append((s.now, {k}, c.i))
    if chance.random() < 0.01:
        write(s)
"""

WRITE = """
@WRITES.append
def _(s, c, v):
    {statement}
"""


def source(rules, seed, cells=12):
    """A model with a rule for each list of kinds in `rules`."""
    chance = random.Random(seed)
    text = f"N, SEED, RULES = {cells}, {seed}, {len(rules)}\n{PRELUDE}"
    for k, kinds in enumerate(rules):
        formula = KINDS[kinds[0]][0]
        for kind in kinds[1:]:
            join = chance.choice(["({}) + ({})", "({}) and ({})", "({}) or ({})"])
            formula = join.format(formula, KINDS[kind][0])
        text += RULE.format(k=k, formula=formula, priority=chance.randrange(2))
        for kind in kinds:
            text += "".join(WRITE.format(statement=write) for write in KINDS[kind][1])
    return text

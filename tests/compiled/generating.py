"""Writes small random models, and compares what the two engines make of them.

`python tests/compiled/generating.py FIRST LAST` tries those seeds, and keeps the files that fail.
"""

import contextlib
import importlib.util
import io
import itertools
import logging
import random
import re
import sys
import tempfile
import textwrap
import warnings
from pathlib import Path

import productions
from agreement import snapshot

import threephase as tp

WIDER = True  # whether to use `productions.WIDER` too
ACTIVITIES = 8
FAULTS = 3  # each is met only by the run whose state has its number
OVERFLOW = FAULTS + 1


class Writer:
    def __init__(self, seed, wider):
        self.random = random.Random(seed)
        self.wider = wider
        self.grammar = dict(productions.CORE)
        if wider:
            for kind, more in productions.WIDER.items():
                self.grammar[kind] = self.grammar.get(kind, []) + more
            self.grammar["start"] = productions.WIDER["start"]
        self.decks = {}

    def deal(self, kind):
        """Without replacement, so that a small model covers as much as it can."""
        if not self.decks.get(kind):
            self.decks[kind] = self.random.sample(self.grammar[kind], len(self.grammar[kind]))
        return self.decks[kind].pop()

    def produce(self, kind, depth):
        if kind == "block":
            count = self.random.randint(1, 2)
            return "\n".join(self.produce("statement", depth - 1) for _ in range(count))
        if f"_{kind}" in self.grammar and (depth <= 0 or self.random.random() < 0.3):
            kind = f"_{kind}"
        if kind == "_statement":
            return self.expand(self.deal(kind), 2)
        return self.expand(self.deal(kind), depth - (kind != "value"))

    def expand(self, template, depth):
        def fill(match):
            indent, kind = match.groups(default="")
            if kind == "line":
                return match[0]
            return textwrap.indent(self.produce(kind, depth), indent)

        return re.sub(r"(?m)(^ +)?<(\w+)>", fill, template)

    def function(self, header, *statements):
        body = "\n".join([productions.LOCALS, *statements, "trim(s)"])
        return self.expand(f"{header}\n{textwrap.indent(body, '    ')}\n", 2)

    def model(self):
        faults = ["<fault>"] * FAULTS + [productions.OVERFLOW] * self.wider
        bodies = [["<statement>", "<_statement>", "<_statement>"] for _ in range(ACTIVITIES)]
        for number, fault in enumerate(faults, 1):
            guard = f"if s.fault == {number} and s.now > <digit>:\n"
            self.random.choice(bodies).append(guard + textwrap.indent(fault, "    "))
        pieces = [self.expand(productions.PREAMBLE, 0) + productions.WIDER_PREAMBLE * self.wider]
        for number, body in enumerate(bodies):
            header = f"@model.b_activity\ndef beat{number}(s):"
            pieces.append(self.function(header, *body, f"s.schedule(beat{number}, <delay>)"))
        pieces += [self.function(*activity) for activity in STANDING]
        starts = [f"    s.schedule(beat{number}, <delay>)" for number in range(ACTIVITIES)]
        start = "\n".join(["@model.on_start\ndef start(s):\n    <start>", *starts, ""])
        lines = "\n\n".join([*pieces, self.expand(start, 0)]).splitlines(keepends=True)
        return "".join(line.replace("<line>", str(at)) for at, line in enumerate(lines, 1))


# Every model has these. Each C activity takes a unit, so that the C phase ends.
STANDING = [
    (
        "@model.b_activity\ndef arrive(s, desk):",
        "s.line.put(<job>)\ndesk.line.put(<job>)",
    ),
    (
        "@model.b_activity\ndef ring(s, n, other):",
        "j, job = n, other",
        "<_statement>",
    ),
    (
        "@model.c_activity(when=lambda s: s.line and s.crew.free and <pure>, priority=<digit>)\n"
        "def serve(s):",
        "job = s.line.get()\ns.crew.seize()\ns.schedule(free, <delay>, s.crew)",
        "<_statement>",
    ),
    (
        "@model.c_activity(\n    each=lambda s: s.desks,\n"
        "    when=lambda s, desk: desk.clerk.free and (desk.line or <pure>),\n)\n"
        "def attend(s, desk):",
        "desk.clerk.seize()\ns.schedule(free, <delay>, desk.clerk)",
        "if desk.line:\n    job = desk.line.get()\nelse:\n    s.schedule(arrive, <delay>, desk)",
        "note(s, <line>, desk.number)",
    ),
    ("@model.b_activity\ndef free(s, resource):", "resource.release()"),
]


def write(seed, folder, wider=WIDER):
    path = Path(folder) / f"generated_{seed}.py"
    path.write_text(Writer(seed, wider).model())
    return path


def load(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    sys.modules[path.stem] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@contextlib.contextmanager
def captured():
    """What is printed and what is logged, in one stream, so that their order counts."""
    logger, handler = logging.getLogger("generated"), logging.StreamHandler(text := io.StringIO())
    handler.setFormatter(logging.Formatter("%(levelname)s %(funcName)s:%(lineno)d %(message)s"))
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        with contextlib.redirect_stdout(text), warnings.catch_warnings(action="ignore"):
            yield text
    finally:
        logger.removeHandler(handler)


def observe(module, engine, fault, **options):
    """The error if there is one, and all that the run shows, by name."""
    module.KEPT.clear()
    with captured() as text:
        try:
            result = module.model.run(module.World(fault), engine=engine, until=12, **options)
        except Exception as error:
            return error, {"output": text.getvalue().splitlines(keepends=True)}
    assert result.engine == engine
    s = result.state
    stored = [each for each in (s.tickets, s.rota, s.rest) if each is not None]
    return None, {
        "log": [(line, snapshot(value)) for line, value in itertools.pairwise(s.log)],
        "output": text.getvalue().splitlines(keepends=True),
        "measures": [result.now, *map(snapshot, dict(result).items())],
        "state": list(snapshot(s)[1].items()),
        "sharing": [snapshot([s, module.KEPT])],
        "iterators": [list(itertools.islice(each, 3)) for each in stored],
    }


def difference(module, fault, **options):
    """The first way in which the engines differ on one run, or None."""
    raised, expected = observe(module, "python", fault, **options)
    error, found = observe(module, "compiled", fault, **options)
    if raised and fault in (0, OVERFLOW):
        return f"the grammar is at fault, for Python raised {raised!r}"
    if fault == OVERFLOW and isinstance(error, tp.CompileError):
        is_prefix = "".join(expected["output"]).startswith("".join(found["output"]))
        return None if is_prefix else "what was printed before the refusal is not Python's"
    if type(error) is not type(raised):
        return f"Python raised {raised!r}, and the compiled engine {type(error).__name__}: {error}"
    for name in expected:
        for at, (a, b) in enumerate(itertools.zip_longest(expected[name], found[name])):
            if a != b:
                return f"{name}[{at}] is {a!r:.500} in Python, and {b!r:.500} compiled"
    return None


def check(path, wider=WIDER):
    """The first difference in several runs, which share their compiling, or None."""
    module = load(path)
    runs = [{"fault": 0, "seed": seed, "warmup": 2 * seed} for seed in range(3)]
    runs += [{"fault": fault, "seed": fault} for fault in range(1, FAULTS + wider + 1)]
    try:
        for run in runs:
            if found := difference(module, **run):
                return f"{path} with {run}: {found}"
    finally:
        del sys.modules[path.stem]
    return None


def main(first, last):
    folder, failed = tempfile.mkdtemp(prefix="threephase-generated-"), False
    for seed in range(first, last + 1):
        path = write(seed, folder)
        found = check(path)
        print(found or f"seed {seed} agrees", flush=True)
        failed = failed or bool(found)
        if not found:
            path.unlink()
    return failed


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))

"""Every public name, signature, attribute and flag is a promise, and is listed in a file.

After a change that is meant, `python tests/test_public_surface.py` writes the file again. A line
that the change removes or alters is a break for users.
"""

import argparse
import ast
import importlib
import inspect
import re
import textwrap
from pathlib import Path

import attrs

import threephase as tp
from threephase._cli.loading import bundled_names, load_model
from threephase._cli.main import COMMANDS

RECORD = Path(__file__).with_name("public_surface.txt")
DOCS = Path(__file__).parent.parent / "docs"

# Users are given these, and do not make them, so their constructors are no promise.
GIVEN = {
    *("BatchMeans", "Clause", "Comparison", "Diagram", "Estimate", "Estimates", "Event"),
    *("Explanation", "Finding", "Findings", "Fit", "FitResult", "FutureEvent", "Histogram"),
    *("History", "Instant", "Interrupt", "Process", "Replications", "Result", "Selection"),
    *("Table", "Warmup", "Distribution", "State", "CompileError", "ModelError", "ModelWarning"),
}
OPERATORS = ("__contains__", "__getitem__", "__iter__", "__len__")


def signature_of(function, *, method=False):
    """Without annotations, which each release of Python prints in its own way."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(parameters[method:]))


def assigned_in(cls):
    """The attributes that its own __init__ sets."""
    init = vars(cls).get("__init__")
    if not inspect.isfunction(init) or init.__code__.co_filename.startswith("<"):
        return set()
    return {
        node.attr
        for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(init))))
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if ast.unparse(node.value) == "self"
    }


def members_of(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("threephase.")]
    names = {name for base in ours for name in (*vars(base), *assigned_in(base))}
    for name in sorted(name for name in names if name[0] != "_" or name in OPERATORS):
        member = getattr(cls, name, None)
        if inspect.isfunction(member) or inspect.ismethod(member):
            yield name + signature_of(member, method=inspect.isfunction(member))
        else:
            yield name + (" (settable)" if isinstance(member, property) and member.fset else "")


def library():
    for name in sorted(tp.__all__, key=str.lower):
        thing = getattr(tp, name)
        if inspect.ismodule(thing):
            for inner in thing.__all__:
                yield f"tp.{name}.{inner}{signature_of(getattr(thing, inner))}"
        elif inspect.isfunction(thing):
            yield f"tp.{name}{signature_of(thing)}"
        elif isinstance(thing, type) and thing.__module__.startswith("threephase."):
            made = "" if name in GIVEN else signature_of(thing.__init__, method=True)
            public = [base.__name__ for base in thing.__mro__[1:] if is_public(base)]
            yield f"tp.{name}{made}" + (f", a kind of {public[0]}" if public else "")
            yield from (f"    .{member}" for member in members_of(thing))
        else:
            yield f"tp.{name}"


def is_public(cls):
    return cls.__name__ in (*tp.__all__, "Mapping", "Sequence", "tuple", "Exception", "UserWarning")


def measures():
    @attrs.define
    class Parts(tp.State):
        Counter: tp.Counter = tp.Counter()
        Level: tp.Level = tp.Level()
        Queue: tp.Queue = tp.Queue()
        Resource: tp.Resource = tp.Resource(1)
        Tally: tp.Tally = tp.Tally(quantiles=[0.5])

    return tp.Model(Parts).run(engine="python")


def arguments_of(command):
    parser = argparse.ArgumentParser(add_help=False)
    importlib.import_module(f"threephase._cli.{command}").add_arguments(parser)
    return parser._actions


def commands():
    for command in COMMANDS:
        yield f"threephase {command}"
        for action in arguments_of(command):
            value = "|".join(action.choices or ()) or action.metavar or action.dest.upper()
            words = [*action.option_strings, *([] if action.nargs == 0 else [value])]
            default = f"(default {action.default})" if type(action.default) in (int, str) else ""
            yield f"    {' '.join(words)} {default}".rstrip()


def models():
    for file in map(load_model, bundled_names()):
        state = file.model._state_class
        yield f"threephase.models.{file.name}"
        yield f"    {state.__name__}: {', '.join(field.name for field in attrs.fields(state))}"
        yield f"    scenarios: {', '.join(file.scenarios)}"


def surface():
    sections = {"library": library, "measures": measures, "command": commands, "models": models}
    return "\n".join(
        "\n".join([f"# The {title}", "", *lines(), ""]) for title, lines in sections.items()
    )


def test_the_public_surface_is_as_recorded():
    assert surface().splitlines() == RECORD.read_text(encoding="utf-8").splitlines()


def test_the_reference_has_every_public_name():
    pages = (page.read_text(encoding="utf-8") for page in (DOCS / "reference").glob("*.md"))
    mentioned = set(re.findall(r"`(?:tp\.)?(\w+)", "".join(pages)))
    assert set(tp.__all__) - mentioned == set()


def test_the_reference_has_every_flag():
    page = (DOCS / "reference" / "command.md").read_text(encoding="utf-8")
    flags = {flag for c in COMMANDS for a in arguments_of(c) for flag in a.option_strings}
    assert flags - set(re.findall(r"--[\w-]+", page)) == set()


if __name__ == "__main__":
    RECORD.write_text(surface(), encoding="utf-8")

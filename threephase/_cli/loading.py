"""Finds the MODEL of a command line, and the state and options to run it with."""

import argparse
import importlib
import importlib.util
import os
import sys
from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import Any, NamedTuple, get_args

from .. import models
from .._core.errors import ArgumentError, suggest
from .._core.scenario import Scenario
from .._engines.options import Engine
from .._experiments.model import Model


def add_model_arguments(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    """MODEL and what picks its state. With `several`, `args.scenario` is a list."""
    add = parser.add_argument
    add("model", metavar="MODEL", help="the name of a bundled model, or the path of a .py file")
    if several:
        add(
            "--scenario",
            action="append",
            default=[],
            metavar="NAME",
            help="a scenario that the model's file names; may be repeated",
        )
    else:
        add("--scenario", metavar="NAME", help="start from a scenario that the model's file names")
    add(
        "--set",
        action="append",
        default=[],
        dest="settings",
        metavar="FIELD=A,B,C" if several else "FIELD=VALUE",
        help="change a number, a capacity, a distribution or another field; may be repeated",
    )


def add_run_arguments(parser: argparse.ArgumentParser, *, engine: bool = True) -> None:
    """The options of `Model.run`."""
    add = parser.add_argument
    add("--until", type=float, metavar="T", help="when to end (default: the model's usual length)")
    add("--warmup", type=float, metavar="T", help="forget the statistics gathered before T")
    add("--seed", type=int, default=0, metavar="N", help="decides the random numbers (default: 0)")
    if engine:
        add("--engine", choices=get_args(Engine), default="auto", help="changes only the speed")


class ModelFile(NamedTuple):
    """What a model's file offers."""

    name: str
    module: ModuleType
    model: Model[Any]
    until: float | None
    scenarios: Mapping[str, Any]

    def scenario(
        self,
        name: str | None = None,
        settings: Sequence[str] = (),
        until: float | None = None,
        warmup: float | None = None,
    ) -> Scenario[Any]:
        """The named scenario, or the defaults, changed by `FIELD=VALUE` settings.

        Its state is None if it is just the state class's defaults.
        """
        if name is not None and name not in self.scenarios:
            raise ArgumentError(
                f"{self.name} has no scenario {name!r}. {suggest(name, self.scenarios)}"
            )
        chosen = None if name is None else self.scenarios[name]
        base: Scenario[Any] = chosen if isinstance(chosen, Scenario) else Scenario(chosen)
        state = base.state
        if settings:
            from .settings import apply_settings

            state = apply_settings(self.model._state_class, state, settings)
        if until is None:
            until = self.until if base.until is None and base.stop is None else base.until
        warmup = base.warmup if warmup is None else warmup
        return Scenario(state, until=until, stop=base.stop, warmup=warmup)


def load_scenario(args: argparse.Namespace) -> tuple[ModelFile, Scenario[Any]]:
    """The file and the one scenario that a command line asks for."""
    file = load_model(args.model)
    until, warmup = getattr(args, "until", None), getattr(args, "warmup", None)
    return file, file.scenario(args.scenario, args.settings, until, warmup)


def bundled_names() -> list[str]:
    files = [file for folder in models.__path__ for file in os.listdir(folder)]
    return sorted({file[:-3] for file in files if file.endswith(".py") and file[0] != "_"})


def load_model(target: str) -> ModelFile:
    """A bundled model by its name, or else the user's file at that path."""
    if target in bundled_names():
        name, module = target, importlib.import_module(f"{models.__name__}.{target}")
    else:
        name, module = os.path.splitext(os.path.basename(target))[0], _run_file(target)
    scenarios = getattr(module, "scenarios", {})
    if not isinstance(scenarios, Mapping):
        raise ArgumentError(f"`scenarios` in {target} must be a dict from name to state.")
    named = {str(key): value for key, value in scenarios.items()}
    return ModelFile(name, module, _model_in(module, target), getattr(module, "until", None), named)


def _model_in(module: ModuleType, target: str) -> Model[Any]:
    if isinstance(model := getattr(module, "model", None), Model):
        return model
    found = {value: name for name, value in vars(module).items() if isinstance(value, Model)}
    if len(found) == 1:
        return next(iter(found))
    if found:
        raise ArgumentError(
            f"{target} has several models ({', '.join(found.values())}). Name one of them `model`."
        )
    raise ArgumentError(f"{target} has no model. It needs a line like `model = tp.Model(MyState)`.")


def _run_file(target: str) -> ModuleType:
    if not os.path.isfile(target):
        if os.path.isfile(f"{target}.py"):
            advice = f"Did you mean {target}.py?"
        elif target.endswith(".py") or os.path.dirname(target):
            raise ArgumentError(f"There is no file {target}.")
        else:
            advice = suggest(target, bundled_names())
        raise ArgumentError(f"There is no bundled model {target!r}. {advice}")
    path = os.path.abspath(target)
    folder, file = os.path.split(path)
    stem, extension = os.path.splitext(file)
    if extension.lower() != ".py":
        raise ArgumentError(f"A model is a .py file, and {target} is not one.")
    if folder not in sys.path:
        # Behind the standard library, which a model called queue.py would otherwise hide.
        library = os.path.dirname(os.__file__)
        sys.path.insert(sys.path.index(library) + 1 if library in sys.path else 0, folder)
    name = _module_name(stem, path)
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    # Cached bytecode would miss an edit of the same length made within a second.
    with open(path, "rb") as source:
        code = compile(source.read(), path, "exec", dont_inherit=True)
    exec(code, vars(module))
    return module


def _module_name(stem: str, path: str) -> str:
    """The name that its neighbours would import it by, unless that is taken."""
    name = stem.replace(".", "_")
    while name in sys.stdlib_module_names or (
        name in sys.modules and getattr(sys.modules[name], "__file__", None) != path
    ):
        name += "_"
    return name

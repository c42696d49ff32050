"""Chooses a command, and turns whatever goes wrong in it into a short message."""

import argparse
import difflib
import importlib
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from .._core.errors import ModelWarning, notice, suggest

# Each is a module here with `add_arguments(parser)` and `main(args)`, imported only when chosen.
COMMANDS = {
    "run": "run a model once, or for many replications",
    "compare": "run scenarios side by side and say which is better",
    "fit": "fit distributions to observed data",
    "check": "look for mistakes in a model",
    "diagram": "draw a model",
    "models": "list the bundled models, or print one to start from",
}

# What a shell reports for a process that these signals ended.
INTERRUPTED = 130
BROKEN_PIPE = 141


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        flag = re.match(r"unrecognized arguments: --([\w-]+)", message)
        if flag and "--set" in self._option_string_actions:
            near = difflib.get_close_matches(f"--{flag[1]}", self._option_string_actions, 1, 0.8)
            message += (
                f"\nDid you mean {near[0]}?"
                if near
                else f"\nTo change a field of the model, write --set {flag[1]}=VALUE."
            )
        self.exit(2, f"error: {message}\nSee `{self.prog} --help`.\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line `argv`, and give the exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # users' names may not be ASCII
    try:
        with warnings.catch_warnings():
            _show_warnings_as_notices()
            try:
                return _dispatch(list(sys.argv[1:] if argv is None else argv))
            finally:
                sys.stdout.flush()
    except KeyboardInterrupt as interrupt:
        print("Interrupted.", *getattr(interrupt, "__notes__", ()), file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except Exception as error:
        from .failure import describe

        print(describe(error), file=sys.stderr)
        return 1


def _dispatch(argv: list[str]) -> int:
    if argv and argv[0] in COMMANDS:
        command = importlib.import_module(f".{argv[0]}", __package__)
        # An abbreviation that works today would break when a flag is added.
        parser = Parser(f"threephase {argv[0]}", description=command.__doc__, allow_abbrev=False)
        command.add_arguments(parser)
        status: int = command.main(parser.parse_args(argv[1:]))
        return status
    parser = Parser(
        "threephase",
        usage="threephase COMMAND ...",
        description="Discrete-event simulation by the three-phase method.\n\ncommands:\n"
        + "\n".join(f"  {name:<10}{summary}" for name, summary in COMMANDS.items()),
        epilog="Each command has its own --help. To begin: threephase run dump_truck",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"threephase {__version__}")
    if argv and argv[0].endswith(".py"):
        parser.error(f"A command comes first, as in `threephase run {argv[0]}`.")
    if argv and not argv[0].startswith("-"):
        parser.error(f"There is no command {argv[0]!r}. {suggest(argv[0], COMMANDS)}")
    parser.parse_args(argv)
    parser.print_help()
    return 0


def _show_warnings_as_notices() -> None:
    show_others = warnings.showwarning
    shown: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if not issubclass(category, ModelWarning):
            show_others(message, category, *where, **more)
        elif str(message) not in shown:
            shown.add(str(message))
            notice(" ".join(str(message).split()))

    warnings.simplefilter("always", ModelWarning)
    warnings.showwarning = show

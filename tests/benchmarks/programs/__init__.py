"""The programs that are timed. Each imports one simulator, so a new process pays for no other."""

import importlib


def call(program, *args, **options):
    """Run `program`, which is written MODULE.FUNCTION."""
    module, function = program.split(".")
    return getattr(importlib.import_module(f"programs.{module}"), function)(*args, **options)

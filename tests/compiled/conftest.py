import difflib
import math
import re

import pytest

from threephase._engines.compiled import translating
from threephase._engines.compiled.backend import loading
from threephase._engines.compiled.translate import instances
from threephase._engines.compiled.translate.rendering import Renderer

pytest.register_assert_rewrite("agreement")


@pytest.fixture(autouse=True)
def tuned_at_once(monkeypatch):
    monkeypatch.setattr(loading, "AT_ONCE", math.inf)


@pytest.fixture(autouse=True)
def translating_afresh_changes_nothing(monkeypatch):
    """Only what has gone stale is translated again, so every test checks that nothing is missed."""

    def source(program, entry):
        renderer = Renderer(list(program.instances.values()), program.sized)
        renderer.render(entry)
        texts = (function.text for function in renderer.functions.values())
        text = re.sub(r"_[0-9a-f]{16}", "", "\n".join(texts))
        # Some constants and questions are made anew by each translation.
        return re.sub(r"\d+__root|fconsult__\d+\(\d+", "", text).splitlines()

    def finish(program, entry, finish=translating._finish):
        before, rounds = source(program, entry), program.world.rounds
        for instance in program.instances.values():
            instance.stale = True
        rounds.number += 1
        instances.instance_of(program, entry.key, entry.parameters)
        changes = list(difflib.unified_diff(before, source(program, entry), n=8, lineterm=""))
        if entry.doubtful or changes:
            pytest.fail("\n".join(["Some code was stale.", *changes[:30]]))
        finish(program, entry)

    monkeypatch.setattr(translating, "_finish", finish)

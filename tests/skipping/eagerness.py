"""Has a watch skip whatever can be skipped, whether or not it pays."""

import math

from threephase._engines.python import watch


def skip_eagerly(monkeypatch):
    for name, value in {"FEW_RULES": 0, "FIRST_REST": 0, "TRACE": 0, "SCAN": -math.inf}.items():
        monkeypatch.setattr(watch, name, value)

"""Runs one of the first drafts."""

import hashlib
import importlib
import warnings


def run(share, seed, name, engine):
    """Runs it for this share of its usual length. The answer is a digest of every measure."""
    draft = importlib.import_module(f"drafts.{name}")
    options = {"seed": seed, "engine": engine}
    with warnings.catch_warnings(action="ignore"):
        if hasattr(draft, "REPLICATIONS"):
            count = max(round(draft.REPLICATIONS * share), 2)
            runs = draft.model.replicate(until=draft.UNTIL, replications=count, **options)
            measures, report = {key: list(runs[key].values) for key in runs}, {}
        else:
            result = draft.model.run(until=draft.UNTIL * share, **options)
            measures, report = dict(result), {"engine": result.engine}
    return report | {"work": 1, "answer": hashlib.sha256(repr(measures).encode()).hexdigest()}

"""Chooses which calls to inline. LLVM's own inliner takes longer than all its other passes."""

import math

from .source import Source

# In characters of source, counting the calls that are inlined in turn.
# The largest callee, and how long the whole program may then be. The first that fits is taken.
STEPS = ((math.inf, 200_000), (6000, 500_000), (1500, math.inf))
LARGEST_WITHIN = {"noinline": 1500, "cold": 500}  # a callee of code that has this attribute


def plan(source: Source) -> dict[str, set[str]]:
    """The callees that each function inlines. In a small model the whole run becomes one loop."""
    calls = {function.name: function.callees() for function in source.functions}
    limits = _limits(source, calls)
    kept_apart = {function.name for function in source.functions if function.attributes}
    for largest, budget in STEPS:
        inlined: dict[str, set[str]] = {}
        lengths: dict[str, int] = {}
        called = {source.entry}
        for function in source.functions:  # each comes after those that it calls
            callees, limit = calls[function.name], min(largest, limits[function.name])
            chosen = {name for name in callees if name in lengths and lengths[name] <= limit}
            inlined[function.name] = chosen = chosen - kept_apart
            gained = sum(lengths[name] for name in callees if name in chosen)
            lengths[function.name] = len(function.text) + gained
            called |= set(callees) - chosen
        if sum(lengths[name] for name in called) < budget:
            break
    return inlined


def _limits(source: Source, calls: dict[str, list[str]]) -> dict[str, float]:
    """A function is as hot as the hottest of its callers, unless it says otherwise."""
    limits = dict.fromkeys(calls, 0.0) | {source.entry: math.inf}
    for function in reversed(source.functions):
        own = (LARGEST_WITHIN[word] for word in function.attributes if word in LARGEST_WITHIN)
        limits[function.name] = limit = min(own, default=limits[function.name])
        for name in calls[function.name]:
            limits[name] = max(limits[name], limit)
    return limits

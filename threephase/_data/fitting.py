"""Choosing a model's input from observations."""

import math
import numbers
import os
import warnings

import numpy as np
from numpy.typing import ArrayLike

from .._core.errors import ArgumentError
from .._core.formatting import counted, listed
from .._core.stream import Floats
from .._distributions.arrivals import PoissonArrivals
from .._distributions.base import Distribution
from .._distributions.discrete import Constant
from .._distributions.given import Empirical
from . import patterns
from .families import FAMILIES, Family
from .goodness import fit_exact
from .reader import check_unit, day_in, gaps_between
from .results import Fit, FitResult
from .rounding import find_resolution, fit_rounded, is_coarse
from .wording import option, rounded

_LEVEL = 0.05
_LEAST_TO_FIT = 5
_FEW = 30
# A family this far behind in AIC has no support, even if a weak test lets it through.
_FAR_BEHIND = 10


def fit(
    values: ArrayLike,
    *,
    gaps: bool = False,
    unit: str | None = None,
    step: float | None = None,
    repeat: float | None = None,
) -> FitResult:
    """Fit the usual families to observations, and choose the distribution to use.

    Give `values` in the order observed, so that correlation can be seen. With `gaps` they are
    arrival instants, in any order: the gaps between them are fitted, and if the arrival rate
    changes, a piecewise rate is estimated. `step` is the length of each piece, and `repeat` that
    of a cycle, such as a day, over which to pool them; giving either asks for a piecewise rate
    whether or not a change is found. Given the `unit` of the instants, as `read_column` takes it,
    a daily cycle is looked for unasked. The same values always give the same result.
    """
    source = "np.diff(np.sort(values))" if gaps else "values"
    return analyse(values, gaps=gaps, unit=unit, step=step, repeat=repeat, source=source)


def analyse(
    values: ArrayLike,
    *,
    gaps: bool,
    unit: str | None,
    step: float | None,
    repeat: float | None,
    source: str,
) -> FitResult:
    """`fit`, for a caller who knows the `source` code for the sample."""
    sample = _as_sample(values)
    _check_lengths(gaps, step=step, repeat=repeat)
    check_unit("unit", unit)
    notes: list[str] = []
    cautions: list[str] = []
    rates, rate_varies = None, False
    if gaps:
        if (np.diff(sample) < 0).any():
            notes.append("The instants were not in order, and were sorted.")
        instants = np.sort(sample)
        sample = gaps_between(instants)
        if not sample.any():
            raise ArgumentError("All the instants are the same, so there are no gaps to fit.")
        rates, rate_varies = _arrival_rates(instants, step, repeat, day_in(unit, instants), notes)
        if rates is None or not (step or rates.repeat):
            _check_closure(sample, cautions)

    ordered = np.sort(sample)
    # Subtracting instants leaves noise in the last places.
    constant = np.ptp(ordered) <= np.abs(ordered).max() * (1e-7 if gaps else 1e-12)
    resolution = 0.0 if constant else find_resolution(ordered)
    fits: list[Fit] = []
    correlated = False
    chosen: Distribution | None = None
    if constant:
        chosen = Constant(float(f"{ordered.mean():.12g}"))
        if len(ordered) == 1:
            notes.append("One value says nothing of how much others vary. Collect more.")
        else:
            notes.append("All the values are the same, so there is nothing to fit.")
    elif len(ordered) < _LEAST_TO_FIT:
        notes.append(
            f"{len(ordered)} values are too few to fit: it takes {_LEAST_TO_FIT}, and many more "
            "to tell families apart. Until there are more, resample them, or ask someone who "
            "knows the system for the low, mode and high of a Triangular."
        )
    else:
        fits = _fit_families(ordered, resolution, gaps, notes)
        if rates is None:
            chosen = _choose(fits, ordered, notes)
        correlated = _check_order(sample, resolution, gaps, rate_varies, cautions)

    if rates is not None:
        by_start = {_tidy(start): rounded(rate) for start, rate in rates.by_start.items()}
        cycle = rates.repeat and _tidy(rates.repeat)
        chosen = PoissonArrivals(by_start, repeat=cycle)
        line = f"tp.PoissonArrivals({by_start}{f', repeat={cycle}' if cycle else ''})"
    else:
        line = f"tp.Empirical({source})" if chosen is None else f"tp.{chosen!r}"
    return FitResult(
        count=len(sample),
        mean=float(sample.mean()),
        std=math.nan if len(sample) == 1 else 0.0 if constant else float(sample.std(ddof=1)),
        fits=tuple(fits),
        distribution=Empirical(sample) if chosen is None else chosen,
        correlated=correlated,
        rate_varies=rate_varies,
        notes=(*notes, *cautions),
        cautions=tuple(cautions),
        values=ordered,
        resolution=resolution,
        rates=rates,
        noun="gap" if gaps else "value",
        line=line,
    )


def _tidy(time: float) -> float:
    return int(time) if float(time).is_integer() else float(f"{time:.10g}")


def _as_sample(values: ArrayLike) -> Floats:
    if isinstance(values, str | os.PathLike):
        raise ArgumentError(f"fit takes numbers. For a file, give it read_column({str(values)!r}).")
    try:
        given = np.asarray(values)
        # NumPy would turn these into counts of whatever unit they happen to be held in.
        if given.dtype.kind in "mMc":
            raise TypeError(f"these are {given.dtype}")
        sample = np.ma.filled(np.ma.asarray(values, dtype=np.float64), math.nan)
    except (TypeError, ValueError) as error:
        raise ArgumentError(f"fit takes a sequence of numbers: {error}.") from None
    if sample.ndim != 1 or not sample.size:
        raise ArgumentError(
            f"fit takes one column of at least one number, not an array of shape {sample.shape}."
        )
    if (bad := np.flatnonzero(~(np.abs(sample) < 1e100))).size:
        raise ArgumentError(f"Cannot fit the value at index {bad[0]}, which is {sample[bad[0]]}.")
    return np.asarray(sample)


def _check_lengths(gaps: bool, **lengths: float | None) -> None:
    for name, length in lengths.items():
        if length is None:
            continue
        if not gaps:
            raise ArgumentError(f"{option(name)} is for arrivals: add {option('gaps', True)}.")
        if not (isinstance(length, numbers.Real) and 0 < length < math.inf):
            raise ArgumentError(f"{option(name, length)} is not a positive length of time.")


def _arrival_rates(
    instants: Floats, step: float | None, repeat: float | None, day: float | None, notes: list[str]
) -> tuple[patterns.Rates | None, bool]:
    """The piecewise rate, if one is needed or was asked for, and whether the rate varies."""
    gaps = np.diff(instants)
    cycle = repeat or (day if day and instants[-1] - instants[0] > day else None)
    cycles = cycle is not None and patterns.rate_cycles(instants, cycle)
    drifts = bool(np.ptp(gaps) > gaps.max() * 1e-7) and patterns.rate_drifts(gaps)
    if not (cycles or drifts or step or repeat):
        return None, False

    rates = patterns.estimate_rates(instants, step, cycle if cycles or repeat else None)
    levels = list(rates.by_start.values())
    if rates.repeat is None:  # the rates of 0 at its ends are not estimates
        levels = levels[levels[0] == 0 : -1]
    if cycles or drifts:
        over = "the day or other period observed"
        if cycles:
            over = "the day" if cycle == day else "the cycle"
        text = (
            f"The arrival rate varies over {over}, from {rounded(min(levels))} to "
            f"{rounded(max(levels))} per unit of time. Any one distribution of gaps would hide "
            "the peaks, and the queues that they cause, so use the piecewise rate."
        )
    else:
        text = "No change in the arrival rate was found, but a piecewise rate was asked for."
    if rates.origin:
        text += f" Its time 0 is {_tidy(rates.origin)} in the data."
    if rates.repeat is None:
        text += (
            f" Arrivals stop where the data do, at {_tidy(max(rates.by_start))}. If the data cover "
            f"several days, pool them by giving a day's length with {option('repeat')}."
        )
    elif rates.closed_cycles:
        text += f" It leaves out {counted(rates.closed_cycles, 'cycle')} with no arrivals at all."
    notes.append(text)
    return rates, cycles or drifts


def _check_closure(gaps: Floats, cautions: list[str]) -> None:
    usual = np.quantile(gaps, 0.9)
    if len(gaps) >= patterns.LEAST_TO_TEST and gaps.max() > 30 * usual > 0:
        cautions.append(
            f"The longest gap, {rounded(gaps.max())}, is far beyond the rest. If the system "
            "was closed then, it is no gap between arrivals: estimate a piecewise rate, with "
            f"{option('repeat')} for the length of a day or {option('step')} for its parts."
        )


def _fit_families(ordered: Floats, resolution: float, gaps: bool, notes: list[str]) -> list[Fit]:
    coarse = is_coarse(ordered, resolution)
    zeros = int((ordered == 0).sum()) if ordered[0] == 0 else 0
    families = list(FAMILIES)
    if ordered[0] < 0:
        families = [family for family in families if not family.positive]
        notes.append(
            f"With {counted(int((ordered < 0).sum()), 'negative value')}, the exponential, gamma, "
            "Weibull and lognormal cannot be fitted. If these are times, check the data."
        )
    elif coarse:
        text = f"The values are multiples of {rounded(resolution)}, so they were fitted as rounded"
        if zeros:
            text += f", with {counted(zeros, 'zero')} standing for times too short to record"
        notes.append(text + ("." if gaps else ". If no others can occur, use Empirical instead."))
    elif zeros:
        families = [f for f in families if not f.positive or f.name == "exponential"]
        notes.append(
            f"With {counted(zeros, 'zero')} that rounding does not explain, the gamma, Weibull and "
            "lognormal cannot be fitted. If a zero means that nothing was done, model that as a "
            "choice, and fit the rest."
        )

    fits, failed = [], []
    for family in families:
        found = _fit_family(family, ordered, resolution, coarse, gaps)
        if found is None:
            failed.append(family.name)
        else:
            fits.append(found)
    if failed:
        notes.append(f"No maximum of the likelihood was found for: {listed(failed)}.")
    return sorted(fits, key=lambda found: found.aic)


def _fit_family(
    family: Family, ordered: Floats, resolution: float, coarse: bool, gaps: bool
) -> Fit | None:
    # A search passes through impossible parameters; only where it ends is judged.
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        try:
            if coarse:
                found = fit_rounded(family, ordered, resolution, gaps)
            else:
                found = fit_exact(family, ordered, resolution)
            named = {name: float(x) for name, x in family.named(*found.parameters).items()}
        except (ValueError, ArithmeticError, RuntimeError):
            return None
    if not np.isfinite([found.log_likelihood, *named.values()]).all():
        return None
    mean, std = abs(float(ordered.mean())), float(ordered.std())
    shown = {name: rounded(x, abs(x) * std / max(mean, std)) for name, x in named.items()}
    curve = family.scipy(*family.for_scipy(*found.parameters))
    if family.name == "normal" and ordered[0] >= 0 and curve.cdf(0) > 1e-15:
        shown["low"] = 0
    try:
        distribution = family.build(shown)
    except ArgumentError:
        return None
    return Fit(
        name=family.name,
        distribution=distribution,
        parameters=named,
        log_likelihood=float(found.log_likelihood),
        aic=float(2 * len(named) - 2 * found.log_likelihood),
        test=found.test,
        statistic=found.statistic,
        p_value=found.p_value,
        curve=curve,
    )


def _choose(fits: list[Fit], ordered: Floats, notes: list[str]) -> Distribution | None:
    """The best fit that passes its test, or None if resampling the data is better."""
    passed = [
        found
        for found in fits
        if (found.p_value or 0) >= _LEVEL and found.aic <= fits[0].aic + _FAR_BEHIND
    ]
    if passed and passed[0].name == "normal" and ordered[0] >= 0 and passed[0]._curve.cdf(0) > 0.01:
        notes.append(
            f"The normal is passed over: {passed.pop(0)._curve.cdf(0):.0%} of it lies below zero, "
            "and cutting that off would raise its mean."
        )
    if not passed:
        if fits and fits[0].p_value is not None:
            reason = f"No family fits: the leading ones fail their test at the {_LEVEL:.0%} level."
        else:
            reason = "There are too few different values to test a fit."
        notes.append(
            f"{reason} The empirical distribution is the better choice, though it never draws "
            "beyond the values observed."
        )
        return None
    best = passed[0]
    text = f"The best fit{'' if best is fits[0] else ' that passes its test'} is {best.name}."
    if rivals := [found.name for found in passed[1:] if found.aic < best.aic + 2]:
        text += f" The data cannot tell it from {listed(rivals, last='or')}."
    if len(ordered) < _FEW:
        text += (
            f" With only {len(ordered)} values the ranking is unsure and the tests pass almost "
            "anything: see whether your conclusions hold under another family."
        )
    notes.append(text)
    return best.distribution


def _check_order(
    sample: Floats, resolution: float, gaps: bool, rate_varies: bool, cautions: list[str]
) -> bool:
    """Note what the order of the sample shows, and say whether it is correlated."""
    if not gaps and len(sample) >= 10 and (np.diff(sample) >= 0).all():
        cautions.append(
            f"The values only ever rise. If they are arrival instants, add {option('gaps', True)}. "
            "If they were sorted, any correlation between them is hidden."
        )
        return False
    if len(sample) < patterns.LEAST_TO_TEST:
        return False
    neighbours, correlated = patterns.serial_correlation(sample, resolution if gaps else 0)
    if correlated and not rate_varies:
        advice = "" if gaps else f", or fit the arrival instants with {option('gaps', True)}"
        cautions.append(
            f"The values are correlated (rank correlation of neighbours {neighbours:.2f}). "
            "Independent draws would lose that and misjudge queues, and the p-values are "
            f"unreliable. Keep the order with Replay{advice}{advice and ' if these are gaps'}."
        )
    return correlated

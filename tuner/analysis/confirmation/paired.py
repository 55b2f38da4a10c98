"""The mean difference between two settings, from pairs of runs that share a seed and an instance.

Throughout, `pairs` has shape (pairs, 2), with the recommended setting's value first, and
`instances` numbers each pair's instance from 0 without gaps.
"""

import math
from fractions import Fraction
from typing import Literal

import numpy as np

from tuner.record import Record
from tuner.space.factors import Floats
from tuner.stats.inference import SIGNIFICANCE, Interval, ratio_interval, t_interval, t_test
from tuner.stats.least_squares import Indices, centre, group_means, rounding_ss

Winner = Literal["recommended", "baseline", "neither"]

_NEAR_ZERO = 0.01
"""A baseline below this share of the other setting's mean is no measure for the difference."""
_MOST_COUNTED = 5000
"""A value is taken for a share of cases only if they are this few; any float is some fraction."""


class Difference(Record):
    """Recommended minus baseline; for a target, the difference of their distances from it."""

    n: int
    """The pairs of evidence: both runs gave a value, and the pair is no copy of another."""
    difference: float | None = None
    interval: Interval | None = None
    percent: float | None = None
    """Of the size of the baseline's mean; None where that is near zero, or the sign changes."""
    percent_interval: Interval | None = None
    """There is one wherever there is a `percent`."""
    p: float | None = None
    winner: Winner = "neither"


def paired_difference(
    pairs: Floats, sign: float, exact: bool = False, weights: Floats | None = None
) -> Difference:
    """Student's paired t-test, with Fieller's interval for the change in percent.

    `sign` is 1 where less is better, else -1. `exact` says that a rerun would give the same
    values, so that even one pair is conclusive. `weights`, one a pair, make the means weighted.
    """
    values = linearised(pairs, weights)
    n, differences = len(pairs), values[:, 0] - values[:, 1]
    rounding = math.sqrt(rounding_ss(pairs.ravel()) / pairs.size)
    difference, sd = mean_and_sd(differences)
    interval = p = None
    if sd is not None and sd > rounding:
        error = sd / math.sqrt(n)
        interval, p = t_interval(difference, error, n - 1), t_test(difference / error, n - 1)
    elif exact or (n > 1 and _cannot_be_chance(pairs)):
        interval = (difference, difference)

    winner: Winner = "neither"
    if interval and (interval[0] > rounding or interval[1] < -rounding):
        winner = "recommended" if sign * difference < 0 else "baseline"
    percent = percent_interval = None
    if interval is not None and _has_percent(pairs, rounding):
        sizes = values[:, 1] * np.sign(pairs[:, 1].sum())
        change = 100 * difference / float(sizes.mean())
        is_noisy = p is not None
        percent_interval = ratio_interval(100 * differences, sizes) if is_noisy else (change,) * 2
        percent = None if percent_interval is None else change
    return Difference(
        n=n,
        difference=difference,
        interval=interval,
        percent=percent,
        percent_interval=percent_interval,
        p=p,
        winner=winner,
    )


def linearised(values: Floats, weights: Floats | None) -> Floats:
    """Return rows whose plain mean and its error are those of the weighted mean of `values`.

    Each is m + w (x - m), for the weighted mean m and weights w with a mean of 1: the usual
    linearisation of a ratio estimator in survey sampling.
    """
    if weights is None:
        return values
    mean = np.average(values, axis=0, weights=weights)
    return np.asarray(mean + ((values - mean).T * weights / weights.mean()).T)


def pair_weights(instances: Indices, weights: Floats | None) -> Floats | None:
    """Return each pair's share of its instance's weight, which `weights` gives pair by pair."""
    return None if weights is None else np.asarray(weights / np.bincount(instances)[instances])


def instance_means(pairs: Floats, instances: Indices) -> Floats:
    """One pair for each instance."""
    return np.column_stack([group_means(side, instances) for side in pairs.T])


def mean_and_sd(values: Floats) -> tuple[float, float | None]:
    deviations, mean = centre(values, np.zeros(len(values), dtype=np.intp))
    return float(mean[0]), float(deviations.std(ddof=1)) if len(values) > 1 else None


def _has_percent(pairs: Floats, rounding: float) -> bool:
    """Return whether all values have one sign, and the baseline's are well away from zero."""
    ours, theirs = np.abs(pairs).mean(axis=0)
    has_one_sign = (pairs >= 0).all() or (pairs <= 0).all()
    return bool(has_one_sign and theirs > max(rounding, _NEAR_ZERO * ours))


def _cannot_be_chance(pairs: Floats) -> bool:
    """Return whether equal differences settle the matter.

    Counts and shares of counts may well differ equally by chance, so they need the sign test.
    """
    if 2 * 0.5 ** len(pairs) < SIGNIFICANCE:
        return True
    return not all(
        math.isclose(value, Fraction(value).limit_denominator(_MOST_COUNTED), rel_tol=1e-13)
        for value in pairs.ravel().tolist()
    )

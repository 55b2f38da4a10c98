"""The power of a positive response that a model fits best (Box and Cox, 1964)."""

import bisect
import functools

import numpy as np
from scipy import special

from tuner.record import Record
from tuner.space.factors import Floats
from tuner.stats.inference import Interval
from tuner.stats.least_squares import Projection, rounding_ss, sum_of_squares

_STEPS_PER_UNIT = 1000
_GRID = range(-5 * _STEPS_PER_UNIT, 5 * _STEPS_PER_UNIT + 1)
_COARSE_STEP = _STEPS_PER_UNIT // 4
"""Exponents are whole thousandths, far finer than any interval; a coarse pass saves most fits."""
_HALF_CHI_SQUARED_95 = 1.920729410347062
"""The fall in log likelihood that bounds a 95% interval, with one degree of freedom."""


class BoxCox(Record):
    """The best power between -5 and 5, to three decimals. An end of that range is no estimate."""

    best_lambda: float
    interval: Interval
    profile: list[tuple[float, float]]
    """Powers, each with its log-likelihood less that of the untransformed response."""


def box_cox(projection: Projection, values: Floats) -> BoxCox | None:
    """None unless the values are positive and the model leaves something of them unexplained."""
    if values.min() <= 0 or projection.residual_df < 1:
        return None
    if sum_of_squares(projection.residuals(values)) <= rounding_ss(values):
        return None
    # Over the geometric mean, the Jacobian of every power is 1.
    logs = np.log(values) - np.log(values).mean()

    @functools.cache
    def likelihood(step: int) -> float:
        power = step / _STEPS_PER_UNIT
        with np.errstate(over="ignore", invalid="ignore"):
            ss = sum_of_squares(projection.residuals(logs * special.exprel(power * logs)))
        return (
            -len(values) / 2 * float(np.log(np.clip(np.nan_to_num(ss, nan=1e300), 1e-300, 1e300)))
        )

    coarse = _GRID[::_COARSE_STEP]
    peak = max(coarse, key=likelihood)
    near = range(max(peak - _COARSE_STEP, _GRID[0]), min(peak + _COARSE_STEP, _GRID[-1]))
    best = near.start + bisect.bisect(near, False, key=lambda s: likelihood(s + 1) <= likelihood(s))
    floor = likelihood(best) - _HALF_CHI_SQUARED_95
    plausible = [best, *(step for step in coarse if likelihood(step) >= floor)]

    def last_plausible(start: int, direction: int) -> float:
        steps = range(start, direction * (_GRID[-1] + 1), direction)[: _COARSE_STEP + 1]
        beyond = bisect.bisect(steps, False, key=lambda step: likelihood(step) < floor)
        return steps[beyond - 1] / _STEPS_PER_UNIT

    return BoxCox(
        best_lambda=best / _STEPS_PER_UNIT,
        interval=(last_plausible(min(plausible), -1), last_plausible(max(plausible), 1)),
        profile=[
            (step / _STEPS_PER_UNIT, likelihood(step) - likelihood(_STEPS_PER_UNIT))
            for step in coarse
        ],
    )

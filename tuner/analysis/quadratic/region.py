"""A 95% confidence region for where a quadratic's optimum lies.

It is Box and Hunter's (1954) set of points whose gradient could be zero, with two changes for an
optimum in a box. At the end of a range a slope that leads out of the box is no evidence against a
point. And a point that is clearly worse than the best, such as a peak when a valley is wanted, is
left out.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from tuner.analysis.choice.records import OptimumRegion
from tuner.space.factors import Floats
from tuner.space.space import Space
from tuner.stats.inference import f_critical
from tuner.stats.least_squares import Mask
from tuner.surrogates.quadratic.surface import QuadraticSurface

_SAMPLE = 512
_ROUNDS = 12
_STEPS = 20
"""A random sample seldom reaches a region's ends, so these rounds of steps walk out to them."""
_POINTS_KEPT = 200
"""Enough to draw the region, and few enough to store."""


def could_be_optimum(
    surface: QuadraticSurface, maximise: bool, best: Floats, coded: Floats
) -> Mask:
    """Which points, at the levels of the fitted optimum `best`, lie in the region."""
    sign, count = -1 if maximise else 1, len(surface.numeric)
    critical = count * f_critical(count, surface.df)
    loss = sign * (surface.predict(coded) - surface.predict(best[None]))
    inside = loss <= math.sqrt(critical) * surface.difference_error(coded, best)

    low, high = Space([surface.factors[i] for i in surface.numeric]).bounds
    x = coded[inside][:, surface.numeric]
    slopes, covariances = surface.gradient(coded[inside])
    excused = np.where(sign * slopes > 0, x <= low + 1e-9, x >= high - 1e-9)
    errors = np.sqrt(np.einsum("ijj->ij", covariances))
    tested = ~excused & (errors > 0)
    units = np.divide(1, errors, out=np.zeros(errors.shape), where=tested)
    correlations = covariances * units[:, :, None] * units[:, None, :]
    correlations += np.eye(count) * (~tested + 1e-12)[:, None, :]
    scores = slopes * units
    wald = np.einsum("ij,ij->i", scores, np.linalg.solve(correlations, scores[..., None])[..., 0])
    inside[inside] = wald <= critical
    return inside


def optimum_region(
    surface: QuadraticSurface,
    maximise: bool,
    best: Floats,
    allowed: Callable[[Floats], Mask] | None,
    rng: np.random.Generator,
) -> OptimumRegion | None:
    """Found by a random walk that pushes out the region's ends along each factor."""
    numeric = surface.numeric
    if not (surface.df and numeric and surface.is_plain):
        return None
    factors = [surface.factors[i] for i in numeric]
    low, high = Space(factors).bounds

    def members(x: Floats) -> Floats:
        coded = np.tile(best, (len(x), 1))
        coded[:, numeric] = np.clip(x, low, high)
        inside = could_be_optimum(surface, maximise, best, coded)
        return coded[inside if allowed is None else inside & allowed(coded)]

    sample = members(Space(factors).sample(_SAMPLE, rng))
    found = np.vstack([best, sample, members(2 * Space(factors).sample(_SAMPLE // 2, rng))])
    for _ in range(_ROUNDS):
        x = found[:, numeric]
        ends = np.repeat(x[np.append(x.argmin(axis=0), x.argmax(axis=0))], _STEPS, axis=0)
        steps = rng.normal(size=ends.shape) * 10 ** rng.uniform(-4, 0, (len(ends), 1))
        steps += (ends - x[rng.integers(len(x), size=len(ends))]) * rng.normal(
            0, 0.3, (len(ends), 1)
        )
        found = np.vstack([found, members(ends + steps)])

    extent: dict[str, tuple[Any, Any]] = {  # Numbers, since these factors are numeric.
        factor.name: (factor.value_at(values.min()), factor.value_at(values.max()))
        for factor, values in zip(factors, found[:, numeric].T, strict=True)
    }
    found = np.unique(found.round(4), axis=0)
    kept = found[np.sort(rng.permutation(len(found))[:_POINTS_KEPT])]
    return OptimumRegion(extent=extent, share=len(sample) / _SAMPLE, points=kept.tolist())

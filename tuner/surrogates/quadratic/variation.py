"""The exact split of a quadratic's variance over the region among its factors."""

from itertools import combinations

import numpy as np

from tuner.space.factors import Factor, Floats
from tuner.space.sampling import at_quantiles, sweep
from tuner.space.space import Space
from tuner.surrogates.quadratic.columns import features
from tuner.surrogates.quadratic.surface import QuadraticSurface

_QUADRATURE = 2048
"""Points to average a factor over: enough for shares that are right to the digits shown."""


def variance_parts(surface: QuadraticSurface) -> Floats:
    """Each factor's own variance plus half of that of each interaction it is in."""
    if (space := Space(surface.factors)).mixtures:
        return _along_blends(space, surface)
    samples = [features([factor], _values(factor)[:, None])[:, 1:] for factor in surface.factors]
    means = np.concatenate([[1.0], *(sample.mean(axis=0) for sample in samples)])
    centred = [sample - sample.mean(axis=0) for sample in samples]
    covariances = [sample.T @ sample / len(sample) for sample in centred]
    weights, spans = surface.weights[: len(means), : len(means)], surface.spans
    parts = np.zeros(len(samples))
    for i, (span, steps) in enumerate(zip(spans, centred, strict=True)):
        bend = np.einsum("ij,ij->i", steps @ weights[np.ix_(span, span)], steps)
        parts[i] = np.var(2 * steps @ (weights[span] @ means) + bend)
    for i, j in combinations(range(len(samples)), 2):
        joint = 2 * weights[np.ix_(spans[i], spans[j])]
        parts[[i, j]] += np.trace(joint @ covariances[j] @ joint.T @ covariances[i]) / 2
    return np.maximum(parts, 0)


def _along_blends(space: Space, surface: QuadraticSurface) -> Floats:
    """Shares cannot vary apart, so each factor's part is Jansen's total effect of drawing it anew,
    with its fellow shares making room."""
    rng, parts = np.random.default_rng(0), np.zeros(len(space))
    first, second = (space.sample(_QUADRATURE // 4, rng) for _ in range(2))
    before = surface.predict(first)
    for column in range(len(space)):
        moved = space.holding(np.where(np.arange(len(space)) == column, second, first), column)
        parts[column] = np.mean((surface.predict(moved) - before) ** 2) / 2
    return parts


def _values(factor: Factor) -> Floats:
    if factor.is_listable(_QUADRATURE) and not factor.log:
        return sweep(factor, 2 * _QUADRATURE)
    return at_quantiles(factor, (np.arange(_QUADRATURE) + 0.5) / _QUADRATURE)

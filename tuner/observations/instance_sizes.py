"""Each instance's level and spread, judged at equal settings.

Plain means and standard deviations would mislead wherever some instances were run more often near
the optimum than others.
"""

from dataclasses import dataclass

import numpy as np

from tuner.observations.replication import number_settings, renumber
from tuner.space.factors import Factor, Floats
from tuner.space.terms import model_matrix, model_terms
from tuner.stats.least_squares import (
    Indices,
    LeastSquares,
    Mask,
    Projection,
    centre,
    full_rank_projection,
    group_means,
)

_ENOUGH_SHARED_SETTINGS = 5
_ENOUGH_RUNS_FOR_A_SPREAD = 3
"""With fewer than these two, one odd run would set an instance's size."""
_REFITS = 8
"""Sizes and effects are estimated from each other in turn, and settle within a few rounds."""


@dataclass(frozen=True)
class Sizes:
    levels: Floats
    spreads: Floats
    """0 for an instance that is constant."""
    runs: Floats
    """How many runs each level is worth."""


def measure_sizes(
    factors: tuple[Factor, ...], coded: Floats, values: Floats, instances: Indices
) -> Sizes:
    return _at_shared_settings(coded, values, instances) or _by_model(
        factors, coded, values, instances
    )


def plain_sizes(values: Floats, instances: Indices) -> Sizes:
    """For runs in which every instance met the same settings equally often."""
    deviations, means = centre(values, instances)
    spreads = _beyond_rounding(np.sqrt(group_means(deviations**2, instances)), means)
    return Sizes(means, spreads, np.bincount(instances).astype(float))


def _at_shared_settings(coded: Floats, values: Floats, instances: Indices) -> Sizes | None:
    """Levels and spreads over the settings that every instance ran, weighted alike in all."""
    count, settings = instances.max() + 1, number_settings(coded)
    cell_names, cells = np.unique(settings * count + instances, return_inverse=True)
    coverage = np.bincount(cell_names // count)
    shared = coverage[settings] == count
    shared_count = int((coverage == count).sum())
    if shared_count < min(_ENOUGH_SHARED_SETTINGS, len(coverage)):
        return None
    if np.bincount(instances[shared]).min() < _ENOUGH_RUNS_FOR_A_SPREAD:
        return None
    cells, values, instances = renumber(cells[shared]), values[shared], instances[shared]
    runs = np.bincount(cells).reshape(shared_count, count)
    everywhere = runs.min(axis=1, keepdims=True)
    weights = (everywhere / everywhere.sum() / runs).ravel()[cells]
    deviations, means = centre(values, instances)
    shifts = np.bincount(instances, weights * deviations)
    variances = np.bincount(instances, weights * (deviations - shifts[instances]) ** 2)
    spreads = _beyond_rounding(np.sqrt(variances), means)
    return Sizes(means + shifts, spreads, 1 / np.bincount(instances, weights**2))


def _by_model(
    factors: tuple[Factor, ...], coded: Floats, values: Floats, instances: Indices
) -> Sizes:
    """Fits value = level + spread * (one quadratic + noise) by alternating between the two."""
    projection = _affordable_projection(factors, coded, instances)
    deviations, means = centre(values, instances)
    observed = _beyond_rounding(np.sqrt(group_means(deviations**2, instances)), means) ** 2
    counts = projection.counts
    known = (observed > 0) & (counts >= _ENOUGH_RUNS_FOR_A_SPREAD)
    if not known.any():
        return Sizes(means, np.zeros(len(means)), counts.astype(float))
    spreads = np.sqrt(observed)
    offsets = projection.column_means - counts @ projection.column_means / len(values)
    for _ in range(_REFITS):
        spreads = np.where(known, spreads, _borrowed_spreads(means, spreads, known))
        fit = LeastSquares(projection, deviations / spreads[instances])
        explained = group_means((projection.q @ fit.effects) ** 2, instances)
        expected = explained + fit.variance * (1 - 1 / counts)
        levels = means - spreads * (offsets @ fit.slopes)
        spreads = np.sqrt(observed / np.maximum(expected, 1e-12))
    constant = (observed == 0) & (counts >= _ENOUGH_RUNS_FOR_A_SPREAD)
    spreads = np.where(known, spreads, _borrowed_spreads(means, spreads, known))
    levels[constant], spreads[constant] = means[constant], 0.0
    return Sizes(levels, spreads, counts.astype(float))


def _beyond_rounding(spreads: Floats, means: Floats) -> Floats:
    """Differences in the last bits must not be blown up to the size of real effects."""
    return np.where(spreads > 1e-13 * np.abs(means), spreads, 0.0)


def _borrowed_spreads(means: Floats, spreads: Floats, known: Mask) -> Floats:
    """For an instance with too few runs, the others' spread, in proportion where that has sense."""
    if (means > 0).all() or (means < 0).all():
        return np.abs(means * np.median(spreads[known] / means[known]))
    return np.full(len(means), np.median(spreads[known]))


def _affordable_projection(
    factors: tuple[Factor, ...], coded: Floats, instances: Indices
) -> Projection:
    """The fullest model that leaves half of the comparisons within instances for the error."""
    room = (len(coded) - instances.max() - 1) / 2
    for order in ("quadratic", "squares", "linear"):
        matrix = model_matrix(factors, model_terms(factors, order), coded)
        projection = full_rank_projection(matrix, instances)
        if len(projection.r) <= room:
            return projection
    return projection.keeping([])

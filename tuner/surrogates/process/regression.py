"""Bayesian linear regression with censored values, a level for each block, and learnt variances.

The likelihood is Tobin's (1958), the posterior is Laplace's approximation, and each group of
columns refines its prior variance by MacKay's (1992) evidence updates.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from tuner.space.factors import Floats
from tuner.stats.least_squares import Indices
from tuner.surrogates.process.kernel import inverse_root
from tuner.surrogates.process.shrinkage import shrunk_variances

_HYPERPRIOR_DF = 1.0
"""The weight of the starting variances. It keeps one from reaching 0, where it would stay."""
_LEAST_INFORMATION = 1e-3
"""Of a censored value, as a share of an exact one's; Newton's step divides by it."""
_SLOPE_VARIANCE = 0.1
"""Of how strongly a block follows the common effects, around 1."""


@dataclass(frozen=True)
class Data:
    """Every array has a row a run."""

    columns: Floats
    """Their weights are standard normal before the variances are refined."""
    values: Floats
    side: Floats
    """0 where the value was seen, 1 where it is a lower bound, and -1 where an upper one."""
    noise: Floats
    """Variances, up to a common factor."""
    blocks: Indices
    level_variances: Floats
    """For each block, the prior variance of its level around 0."""


@dataclass(frozen=True)
class Regression:
    """A block's values are its level, plus its slope times `(columns - centre) @ mean`."""

    mean: Floats
    root: Floats
    """`mean + normals @ root` are draws of the weights; shape (columns, columns)."""
    centre: Floats
    levels: Floats
    level_errors: Floats
    slopes: Floats
    variances: Floats
    """Of each column's weight, as refined."""
    noise_ratio: float
    fitted: Floats
    imputed: Floats
    """The values, with a censored one replaced by its expectation."""
    held_out: Floats
    held_out_variance: Floats
    """Each run's prediction from the other runs, and its variance without the run's noise."""


def regress(
    data: Data, groups: Indices, rounds: int, learns_noise: bool = True, pooled: int = 0
) -> Regression:
    """Return the posterior after `rounds` Newton steps, with the variances refined between them.

    Args:
        groups: The group of each column; its columns share a variance.
        pooled: So many of the first groups are of a kind, and tell of each other's variances.
    """
    count, block_count, blocks = len(data.values), len(data.level_variances), data.blocks
    member = sparse.csr_array((np.ones(count), (blocks, range(count))), (block_count, count))
    centre, slopes = data.columns.mean(axis=0), np.ones(block_count)
    variances, ratio, fitted = np.ones(groups.max() + 1), 1.0, data.values
    for turn in range(rounds):
        working, information, _ = _linearised(data, fitted, ratio)
        weights = information / (ratio * data.noise)
        if not turn or data.side.any() or block_count > 1:
            # The levels are integrated out, which takes less than a column for each would.
            scaled = data.columns - centre
            scaled *= (slopes[blocks] * np.sqrt(weights))[:, None]
            gram, sums = scaled.T @ scaled, (member * np.sqrt(weights)) @ scaled
            moments, unit = (working * np.sqrt(weights)) @ scaled, ratio
        rescaling = unit / ratio
        totals = member @ weights + 1 / data.level_variances
        averages, offsets = (
            member @ (weights * working) / totals,
            rescaling * sums / totals[:, None],
        )
        precisions = 1 / variances[groups]
        root = inverse_root(rescaling * (gram - sums.T @ offsets), precisions)
        mean = root @ (rescaling * (moments - averages @ sums)) @ root
        levels, effects = averages - offsets @ mean, data.columns @ mean - centre @ mean
        fitted = levels[blocks] + slopes[blocks] * effects
        if turn == rounds - 1:
            break
        determined = np.clip(1 - precisions * np.einsum("ij,ij->j", root, root), 0, 1)
        sizes, freedom = np.bincount(groups, mean**2), np.bincount(groups, determined)
        # A group that stands out beyond chance among so many owes nothing to its starting variance.
        stands_out = sizes > 2 * (np.log(len(sizes)) + 1) * variances * (freedom + 1e-9)
        weight = np.where(stands_out & learns_noise, 1e-9, _HYPERPRIOR_DF)
        before, variances = variances, (sizes + weight) / (freedom + weight)
        if pooled:
            variances[:pooled] = shrunk_variances(mean, root, groups, before[:pooled])
        if learns_noise:
            used = determined.sum() + (1 - 1 / (totals * data.level_variances)).sum()
            squares = (_linearised(data, fitted, ratio)[2] / data.noise).sum()
            ratio = (squares + 4 * _HYPERPRIOR_DF) / (max(count - used, 0) + 4 * _HYPERPRIOR_DF)
        if block_count > 1 and learns_noise:
            slopes = _slopes(effects, working - levels[blocks], weights, member)
    scaled *= np.sqrt(rescaling)
    scaled -= offsets[blocks] * np.sqrt(weights)[:, None]
    leverage = weights / totals[blocks]
    for start in range(0, count, len(root)):  # In pieces, to spare memory.
        rows = slice(start, start + len(root))
        leverage[rows] += ((scaled[rows] @ root.T) ** 2).sum(axis=1)
    slack = np.maximum(1 - leverage, 1e-9)
    sd = np.sqrt(ratio * data.noise)
    beyond = fitted + data.side * sd * _hazard(data.side * (data.values - fitted) / sd)
    return Regression(
        mean=mean,
        root=root,
        centre=centre,
        levels=levels,
        level_errors=totals**-0.5,
        slopes=slopes,
        variances=1 / precisions,
        noise_ratio=ratio,
        fitted=fitted,
        imputed=np.where(data.side == 0, data.values, beyond),
        held_out=working - (working - fitted) / slack,
        held_out_variance=leverage / slack / weights,
    )


def _slopes(effects: Floats, values: Floats, weights: Floats, member: sparse.csr_array) -> Floats:
    """Return each block's regression of its values on the common effects, shrunk towards 1."""
    totals = member @ weights + 1e-12
    centred = effects - (member @ (weights * effects) / totals) @ member
    along, lengths = (
        member @ (weights * centred * (values - effects)),
        member @ (weights * centred**2),
    )
    slopes = np.clip(1 + along / (lengths + 1 / _SLOPE_VARIANCE), 0.1, 3)
    return slopes / np.average(slopes, weights=totals)


def _linearised(data: Data, fitted: Floats, ratio: float) -> tuple[Floats, Floats, Floats]:
    """Return each run's working value, information and expected square error."""
    is_seen, sd = data.side == 0, np.sqrt(ratio * data.noise)
    bounds = data.side * (data.values - fitted) / sd
    hazard = _hazard(bounds)
    curvature = np.clip(hazard * (hazard - bounds), _LEAST_INFORMATION, 1)
    return (
        np.where(is_seen, data.values, fitted + data.side * sd * hazard / curvature),
        np.where(is_seen, 1.0, curvature),
        np.where(is_seen, (data.values - fitted) ** 2, sd**2 * (1 + bounds * hazard)),
    )


def _hazard(bounds: Floats) -> Floats:
    """Return the mean of a standard normal value that is known to exceed each bound."""
    return np.sqrt(2 / np.pi) / special.erfcx(np.maximum(bounds, -25) / np.sqrt(2))

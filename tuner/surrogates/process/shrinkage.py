"""Adaptive shrinkage: all the factors together show how large one factor's effect is likely to be.

Each factor's prior variance is taken to come from one distribution on a grid, which is fitted by
EM (Stephens, 2017). Where few factors matter, the chance effects of the others shrink to almost
nothing; where many matter a little, they are kept.
"""

import numpy as np

from tuner.space.factors import Floats
from tuner.stats.least_squares import Indices

_GRID = np.geomspace(1e-2, 1e3, 16)
"""Of variances, as multiples of those that the hyperparameters give."""
_PRIOR = (1 + (np.log(_GRID) / 2) ** 2) ** -1.5
_PRIOR_FACTORS = 4.0
"""The distribution starts with heavy tails around 1, and that counts as much as so many factors."""
_EM_STEPS = 30
"""Later ones only sharpen the distribution, and hardly move any factor."""


def shrunk_variances(mean: Floats, root: Floats, groups: Indices, variances: Floats) -> Floats:
    """Return, for each factor, the prior variance that shrinks it as much as the mixture would.

    Args:
        mean, root: The posterior of the columns' weights, as in `Regression`.
        groups: Each column's group. The first groups are the factors.
        variances: The factors' prior variances, under which that posterior was found.
    """
    count = len(variances)
    information, scores = np.zeros((2, count, 1, np.bincount(groups)[:count].max()))
    for factor in range(count):
        # With its own prior taken out, a factor's posterior is what the runs say of it.
        columns = np.flatnonzero(groups == factor)
        spreads, axes = np.linalg.eigh(root[:, columns].T @ root[:, columns])
        precisions = 1 / np.maximum(spreads, 1e-14 * spreads[-1])
        information[factor, 0, : len(columns)] = np.maximum(precisions - 1 / variances[factor], 0)
        scores[factor, 0, : len(columns)] = precisions * (mean[columns] @ axes)
    gains = _GRID[:, None] * information
    # Each term is less its limit for a wide prior, which would swamp it where runs are exact.
    sizes = scores**2 / np.maximum(information, 1e-6)
    logs = -(sizes / (1 + gains) + np.log1p(gains)).sum(axis=2) / 2
    likelihoods, mixture = np.exp(logs - logs.max(axis=1, keepdims=True)), _PRIOR
    for _ in range(_EM_STEPS):
        chances = likelihoods * mixture
        chances /= chances.sum(axis=1, keepdims=True)
        mixture = chances.sum(axis=0) + _PRIOR_FACTORS * _PRIOR / _PRIOR.sum()
    # A variance v loses the share 1 / (1 + v i) of an estimate whose information is i.
    lost = chances / (1 + gains.max(axis=2))
    return np.asarray(lost @ _GRID / lost.sum(axis=1), dtype=float)

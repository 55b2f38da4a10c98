"""Where to run next, so as to learn most about which setting is the best."""

import numpy as np

from tuner.observations.replication import is_among
from tuner.search.candidates import candidates, scattered
from tuner.search.checks import probed, retreats, share_for_safety
from tuner.space.factors import Floats
from tuner.stats.least_squares import Indices
from tuner.surrogates.model import Model
from tuner.surrogates.process.kernel import JITTER, cholesky, inverse_root
from tuner.surrogates.response_model import ResponseModel
from tuner.surrogates.risk import NEAR_THE_EDGE, TOLERATED_RISK

_OPTIMA = 40
"""The fewest draws whose optima are candidates."""
_DRAWS = 200
"""Over the candidates. A larger batch repeats settings on other instances, to save computing."""
_WIDENING = 0.5
"""Draws are wider by up to this share, as the model takes its hyperparameters for certain."""
_OPTIMISM = 4.0
"""A long shot is the best setting if the model were this many standard errors out."""
_PROBED = 0.45
"""Among many factors, up to this share of the runs try values that the others neglect."""
_NOISY_START = 55
"""Runs are scattered until there are this many, times the share of their variance that is noise.
A model of fewer would lead the search by chance, and never learn of a cliff that it had missed."""
_SETTLING_IN = 60
"""After so many runs the search explores half as boldly as it finally will. A short study cannot
afford to, and as it is not told the budget, it takes its length so far as a guide."""
MOST_PENDING = 100
"""Of the runs under way, the latest that are allowed for."""


def propose(
    model: Model,
    leader: Floats,
    count: int,
    pending: Floats,
    spent: Floats,
    rng: np.random.Generator,
) -> Floats:
    """Return up to `count` coded settings, the most useful first.

    Each run is the winner of a draw from the posterior (Thompson sampling). Where few factors
    matter those winners crowd together and teach little, so most runs go instead where they
    settle most between them, and some are long shots. Where the leader often fails or hangs, some
    look for safer settings.

    Args:
        leader: The incumbent.
        pending: Settings that are being run.
        spent: Settings of which another run would tell nothing.
    """
    is_exact, done = model.observations.is_exact, len(model.inputs) + len(pending)
    if not is_exact and done < _NOISY_START * model.main.fit.noise_share:
        return scattered(model.space, model.shapes.reference, count, rng)
    boldness = done / (done + _SETTLING_IN)
    spread, drawn = 1 + _WIDENING * boldness, min(max(_OPTIMA, count), _DRAWS)
    weights = {n: r.posterior.draw_weights(drawn, rng, spread) for n, r in model.responses.items()}
    points = candidates(model, leader, weights, rng)
    is_new = ~is_among(points, spent)
    if not len(points := points[is_new]) or count < 1:
        return points[:0]
    inputs, name = model.shapes.inputs(points), model.objective.names[0]
    known = model.shapes.inputs(pending[-MOST_PENDING:])
    means, covariances, draws = {}, {}, {}
    for each, own in model.responses.items():
        means[each], covariances[each] = _conditioned(own, inputs, known)
        normals = rng.normal(0, spread, (_DRAWS, len(inputs)))
        draws[each] = means[each] + normals @ cholesky(covariances[each]).T
    # Each draw dares a risk of its own, so the edge of failure is neared but seldom crossed.
    dared = np.exp(rng.uniform(np.log(TOLERATED_RISK), np.log(0.5), (_DRAWS, 1)))
    too_risky = np.maximum(model.excess_risk(inputs, dared), 0)
    scores = model.score(draws, model.shortfall(draws) + 1e3 * too_risky)
    barred = np.where((too_risky > 0).mean(axis=0) > 0.5, np.inf, 0.0)
    noise = model.main.fit.noise_variance(inputs)
    information = Information(covariances[name], noise, scores.argmin(axis=1))
    focus = model.focus * (model.has_one_goal and not model.objective.limits)
    if model.risk.depends_on_setting and model.excess_risk(inputs[:1])[0] > -NEAR_THE_EDGE:
        focus /= 3  # What is most in doubt is then where the edge lies, which the draws try.
    chosen: list[int] = []
    for draw in range(min(count, _DRAWS, len(points) if is_exact else count)):
        kind = (done + draw) * 0.6180339887 % 1  # The golden ratio mixes any batch evenly.
        if is_exact and is_new[0] and not draw and (count > 1 or done % 4 == 0):
            costs = np.arange(len(points), dtype=float)  # Only a setting that was run can win.
        elif kind < 0.75 * focus:
            costs = barred - information.gains()
        elif kind > 1 - 0.25 * focus**2:
            costs = barred + means[name] - _OPTIMISM * information.errors()
        else:
            costs = scores[draw]
        costs = np.minimum(costs, 1e300)
        costs[chosen if is_exact else []] = np.inf
        chosen.append(int(costs.argmin()))
        if focus:
            information.observe(chosen[-1])
    if is_exact:
        return points[chosen]
    points = points[np.resize(chosen, count)]
    if (is_probe := rng.random(count) < _PROBED * boldness * (1 - model.focus)).any():
        points[is_probe] = probed(model, leader, points[is_probe], rng)
    if (is_careful := rng.random(count) < share_for_safety(model, inputs[:1])).any():
        points[is_careful] = retreats(model, leader, is_careful.sum(), rng)
    return points


def _conditioned(own: ResponseModel, inputs: Floats, known: Floats) -> tuple[Floats, Floats]:
    """What a run tells does not depend on its result, so the `known` ones count in advance."""
    size = len(inputs)
    mean, covariance = own.posterior.mean_and_covariance(np.vstack([inputs, known]))
    if len(known):
        root = inverse_root(covariance[size:, size:], own.fit.noise_variance(known))
        told = root @ covariance[size:, :size]
        covariance = covariance[:size, :size] - told.T @ told
    return mean[:size], covariance


class Information:
    """The doubt about how the contenders differ, and what one more run would remove of it.

    A contender is a candidate that won some draw from the posterior. The regret to be expected
    is taken as proportional to the sum, over contenders, of the chance of winning times the
    standard deviation of the difference from their average. A run's gain is the fall in that sum,
    to first order. It is often greatest on a valley's sides, which show where its floor is.
    """

    def __init__(self, covariance: Floats, noise: Floats, winners: Indices) -> None:
        self._covariance, self._noise = covariance.copy(), noise + JITTER
        self._contenders, wins = np.unique(winners, return_counts=True)
        self._chances = wins / len(winners)

    def gains(self) -> Floats:
        rows, chances = self._covariance[self._contenders], self._chances
        differences = rows - chances @ rows
        among = differences[:, self._contenders]
        spreads = np.sqrt(np.maximum(among.diagonal() - among @ chances, JITTER))
        variances = np.maximum(self._covariance.diagonal(), 0)
        # With one contender left there is nothing to settle, and the least known setting is next.
        removed = (chances / spreads) @ differences**2 + 1e-9 * variances**2
        return removed / (variances + self._noise)

    def errors(self) -> Floats:
        return np.sqrt(np.maximum(self._covariance.diagonal(), 0))

    def observe(self, index: int) -> None:
        row = self._covariance[index]
        self._covariance -= np.outer(row, row / (max(row[index], 0) + self._noise[index]))

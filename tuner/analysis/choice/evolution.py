"""A global search that needs only comparisons, so that kinks, limits and levels do not trouble it.

It is differential evolution (current-to-pbest/1) from the best of a pool of settings. Its steps
are differences between members, which line up with a narrow valley or the edge of a limit.
"""

from collections.abc import Callable

import numpy as np

from tuner.space.factors import Floats
from tuner.space.sampling import neighbourhood, varying
from tuner.space.space import Space
from tuner.stats.least_squares import Indices, Mask

Criterion = Callable[[Floats], Floats]
"""From a coded matrix to shape (2, points): a violation, which decides first, and a loss."""

_MEMBERS = 64
_LEADERS = 12
"""Members move towards one of the best fifth or so, which keeps more than one optimum alive."""
_CROSSOVER = 0.9
"""High, as is usual in differential evolution where factors interact."""
_REDRAW = 0.05
"""The chance of a random level, so that one that has died out can return."""
_CONVERGED = 1e-7
_ROUNDING = 1e-7
"""Differences as small as these two lie below the digits that are shown."""


def minimise(
    factors: Space, criterion: Criterion, pool: Floats, rng: np.random.Generator
) -> Floats:
    scores = criterion(pool)
    best = _order(scores)[:_MEMBERS]
    members, scores = pool[best], scores[:, best]
    for _ in range(min(60 + 20 * len(factors), 300)):
        if np.ptp(members, axis=0).max() < _CONVERGED or (scores == scores[:, :1]).all():
            break
        trials = _offspring(factors, members, rng)
        trial_scores = criterion(trials)
        wins = _better(trial_scores, scores)
        members[wins], scores[:, wins] = trials[wins], trial_scores[:, wins]
        order = _order(scores)
        members, scores = members[order], scores[:, order]
    return _polish(factors, criterion, members[0])


def tidy(factors: Space, criterion: Criterion, point: Floats, marks: Floats) -> Floats:
    """Centres the factors that make no difference, and rounds to a marked value a hair away."""
    for column, centre in enumerate(factors.middle):
        nearest = marks[np.abs(marks[:, column] - point[column]).argmin(), column]
        options = varying(point, column, np.array([point[column], centre, nearest]))
        scores = _from_first(criterion(options))
        if not _better(scores[:, 0], scores[:, 1]):
            point = options[1]
        elif abs(nearest - point[column]) < _CONVERGED and scores[0, 2] <= scores[0, 0]:
            point = options[2]
    return point


def _offspring(factors: Space, members: Floats, rng: np.random.Generator) -> Floats:
    count = len(members)
    leaders = members[rng.integers(min(_LEADERS, count), size=count)]
    first, second = members[rng.integers(count, size=(2, count))]
    trials = members + rng.uniform(0.4, 1, (count, 1)) * (leaders - members + first - second)
    trials = np.where(rng.random(members.shape) < _CROSSOVER, trials, members)
    for column, factor in enumerate(factors):
        if factor.is_categorical:  # Levels have no order, so they are inherited or redrawn.
            inherited = np.where(rng.random(count) < 0.3, leaders[:, column], members[:, column])
            redrawn = rng.integers(len(factor.levels), size=count)
            trials[:, column] = np.where(rng.random(count) < _REDRAW, redrawn, inherited)
        elif factor.spacing:
            trials[:, column] = factor.snap(trials[:, column])
    return np.clip(trials, *factors.bounds)


def _polish(factors: Space, criterion: Criterion, point: Floats) -> Floats:
    """One factor at a time over its whole range, which finds corners that the members missed."""
    for _ in range(3):
        start = point
        for column, factor in enumerate(factors):
            values = np.append(point[column], neighbourhood(factor, point[column], 41))
            options = varying(point, column, values)
            point = options[_order(_from_first(criterion(options)))[0]]
        if np.array_equal(start, point):
            break
    return factors.snap_values(point[None])[0]


def _from_first(scores: Floats) -> Floats:
    """Scores by which to leave the first point, which may break a limit by rounding alone.

    An optimum often lies exactly on a limit. Without this, any point inside would beat it.
    """
    if scores[0, 0] > _ROUNDING:
        return scores
    return np.array([np.maximum(scores[0], scores[0, 0]), scores[1]])


def _order(scores: Floats) -> Indices:
    return np.lexsort(scores[::-1])


def _better(scores: Floats, others: Floats) -> Mask:
    return (scores[0] < others[0]) | ((scores[0] == others[0]) & (scores[1] < others[1]))

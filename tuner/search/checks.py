"""Runs that check what the model takes for granted, where Thompson sampling would not look."""

import numpy as np

from tuner.search.candidates import scattered
from tuner.space.factors import Floats
from tuner.space.moves import Sections
from tuner.surrogates.model import Model
from tuner.surrogates.risk import TOLERATED_RISK

_PROBED_VALUES = 4
"""Of a range, ends included. A run counts for the one that it is nearest to."""
_FACTORS_A_PROBE = 2
"""Few probes find anything, so one run can serve two; with more their effects would be muddled."""
_OPEN_QUESTION = 1.5
"""In standard deviations of the noise. A value that is predicted to lose more is not probed."""
_EVENTS_TO_JUDGE = 60
"""With so many failures, a risk that doubles along some factor would have shown."""
_RETREATING = 0.7
"""The share of the factors that a run in search of safety takes away from the leader."""


def probed(model: Model, leader: Floats, points: Floats, rng: np.random.Generator) -> Floats:
    """Return the points, each with some factors at values that the search has lately tried least.

    The model takes a factor that is idle near the leader to be idle all through its range, so
    Thompson sampling never goes there. A real solver's option often acts only at one end.
    """
    space, sections = model.space, Sections.of(model.space, _PROBED_VALUES)
    means = model.main.posterior.mean(
        model.shapes.inputs(space.settle(sections.through(leader))[0])
    )
    is_open = means[1:] - means[0] < _OPEN_QUESTION * model.main.noise_sd
    low, high = space.bounds
    reach = np.where(space.numeric, (high - low) / (_PROBED_VALUES - 1) / 2, 0.1)[sections.column]
    latest = model.inputs[len(model.inputs) // 3 :]
    tries = np.array(
        [
            np.count_nonzero(np.abs(latest[:, column] - value) <= near)
            for column, value, near in zip(sections.column, sections.value, reach, strict=True)
        ]
    )
    probes = points.copy()
    for probe, active in zip(probes, space.active(points), strict=True):
        is_free = is_open & active[sections.column]
        for _ in range(_FACTORS_A_PROBE):
            if not is_free.any():
                break
            chances = is_free / (1.0 + tries) ** 3
            change = rng.choice(len(chances), p=chances / chances.sum())
            probe[sections.column[change]] = sections.value[change]
            tries[change] += 1
            is_free &= sections.column != sections.column[change]
    probes = space.snap(probes)
    return np.where(space.allows(probes)[:, None], probes, points)


def share_for_safety(model: Model, leader: Floats) -> float:
    """Return the share of runs that should go back past the defaults, to see if it is safer there.

    Runs that crowd around the leader cannot show what its failures or hangs depend on.
    """
    doubts = [risk.chance(leader)[0] for risk in model.risks if risk.count < _EVENTS_TO_JUDGE]
    chance = float(max(doubts, default=0.0))
    return min(4 * chance, 0.5) if chance > 2 * TOLERATED_RISK else 0.0


def retreats(model: Model, leader: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Return settings in which most factors lie on the far side of their default from the leader.

    The further they are from the leader, the fewer runs show whether they are safer. Some factors
    stay, so that it can be told which of them made the difference.
    """
    space, default = model.space, model.shapes.reference
    away = np.clip(
        default + rng.random((count, 1)) * space.numeric * (default - leader), *space.bounds
    )
    points = space.snap(np.where(rng.random(away.shape) < _RETREATING, away, leader))
    others = scattered(space, default, count, rng)
    is_useful = space.allows(points) & (points != leader).any(axis=1)
    return np.where(is_useful[:, None], points, others)

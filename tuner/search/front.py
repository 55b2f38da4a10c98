"""Where to run next, so as to cover a trade-off: noisy expected hypervolume improvement.

A run is worth the hypervolume that its setting adds to that of the settings already run, averaged
over joint draws from the posterior, so a lucky run claims nothing (Daulton, Balandat and Bakshy,
2021). The hypervolume of each draw is estimated along random directions.
"""

import numpy as np

from tuner.objective.front.evolution import Population, evolve
from tuner.objective.front.hypervolume import directions, reach
from tuner.objective.front.region import Region
from tuner.objective.preference import Values
from tuner.observations.replication import is_among
from tuner.search.acquisition import MOST_PENDING
from tuner.space.factors import Floats, Setting
from tuner.space.moves import allowed, stepped
from tuner.surrogates.model import Model
from tuner.surrogates.process.kernel import cholesky

_RANDOM = 200
_GENERATIONS = 6
_HOPE = 1.5
"""In standard errors: candidates are the best by bounds this far on the hopeful side."""
_DARED_RISK = 0.15
_DRAWS, _DIRECTIONS_A_DRAW = 64, 12
_MOST_RUNS_HELD = 120
_MOST_DISTINCT = 250


def propose_for_front(
    model: Model,
    baseline: Setting | None,
    count: int,
    pending: Floats,
    spent: Floats,
    rng: np.random.Generator,
) -> Floats:
    """Return up to `count` coded settings, the most useful first.

    Args:
        pending: Settings that are being run.
        spent: Settings of which another run would tell nothing.
    """
    space = model.space
    random = space.sample(_RANDOM, rng)
    usual = None
    if baseline and space.contains(baseline):
        usual = _predict(model, space.encode([baseline]), 0)[0]
    region = Region.of(model.objective.responses, _predict(model, random, 0)[0], usual)
    worked = model.observations.coded[~model.observations.failed]
    runs = Population.of(np.unique(worked, axis=0), lambda coded: _predict(model, coded, 0))
    held = _leading(runs, region.reaching(runs.values))
    found: list[Floats] = []
    for hope in (_HOPE, 0.0):

        def predict(coded: Floats, hope: float = hope) -> tuple[Values, Floats]:
            return _predict(model, coded, hope)

        starts = Population.of(np.vstack([held, *found, random]), predict)
        best, region = evolve(space, predict, region, starts, _GENERATIONS, rng, usual)
        found.append(best.points)
    leaders = np.vstack(found)
    near = leaders[rng.integers(len(leaders), size=100)]
    near = stepped(space, near, rng.choice([0.03, 0.1, 0.2], (len(near), 1)), rng)
    points = allowed(space, np.vstack([leaders, near, random[:30]]))
    if not len(points := points[~is_among(points, spent)]):
        return points
    known = np.vstack([held, pending[-MOST_PENDING:]])
    volumes = _volumes(model, region, np.vstack([points, known]), rng)
    chances = 1 - model.risk.chance(model.shapes.inputs(points))
    chosen = _greedy(volumes, chances, min(count, _MOST_DISTINCT))
    return points[chosen if model.observations.is_exact else np.resize(chosen, count)]


def _predict(model: Model, coded: Floats, hope: float) -> tuple[Values, Floats]:
    inputs = model.shapes.inputs(coded)
    latents = model.means(inputs)
    if hope:
        latents = {
            name: own - hope * model.responses[name].posterior.error(inputs)
            for name, own in latents.items()
        }
    return model.own(latents), model.shortfall(latents) + model.risk_violation(inputs, _DARED_RISK)


def _leading(runs: Population, region: Region) -> Floats:
    """Return the settings that were run and lie nearest to the front."""
    import moocore

    ranks = moocore.pareto_rank(region.losses(runs.values))
    return runs.points[np.lexsort([ranks, runs.violation])[:_MOST_RUNS_HELD]]


def _volumes(model: Model, region: Region, coded: Floats, rng: np.random.Generator) -> Floats:
    """Return what each setting dominates, in each draw and direction; shape (samples, settings)."""
    inputs, draws = model.shapes.inputs(coded), {}
    for name, own in model.responses.items():
        mean, covariance = own.posterior.mean_and_covariance(inputs)
        draws[name] = mean + rng.normal(size=(_DRAWS, len(mean))) @ cholesky(covariance).T
    count = len(region.axes)
    along = directions(_DRAWS * _DIRECTIONS_A_DRAW, count, rng).reshape(_DRAWS, -1, count)
    lengths = reach(region.losses(model.own(draws)), region.edge, along)
    is_acceptable = model.shortfall(draws) + model.risk_violation(inputs, _DARED_RISK) <= 0
    volumes = np.maximum(lengths, 0) ** count * is_acceptable[..., None, :]
    return volumes.reshape(-1, len(coded))


def _greedy(volumes: Floats, chances: Floats, count: int) -> list[int]:
    """Return the candidates that add most in turn. They are the first columns of `volumes`.

    Where none adds anything, their order decides, which puts the most hopeful first.
    """
    covered = volumes[:, len(chances) :].max(axis=1, keepdims=True)
    gains = np.maximum(volumes[:, : len(chances)] - covered, 0)
    chosen: list[int] = []
    for _ in range(min(count, len(chances))):
        worth = gains.sum(axis=0) * chances
        worth[chosen] = -1
        chosen.append(int(worth.argmax()))
        gains = np.maximum(gains - gains[:, chosen[-1:]], 0)
    return chosen

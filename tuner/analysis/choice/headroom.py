"""How much more tuning could still gain, by draws from the model of each response."""

from dataclasses import replace

import numpy as np

from tuner.analysis.choice.evidence import headroom_from
from tuner.analysis.choice.optimum import Allowed, Problem
from tuner.analysis.choice.records import Headroom
from tuner.observations.replication import is_among
from tuner.space.factors import Floats
from tuner.spec.responses import Response

_DRAWS = 400
"""Forty of them lie beyond the 90% bound, which fixes it well enough."""
_RIVALS = 250
_NEARBY = 400
"""Many settings are screened, but a joint draw takes time with the cube of those that are kept."""
_OPTIMISM_SDS = 2.5
"""Rivals are ranked as if the model were this many errors out, as the winner of a draw often is."""


def headroom(
    problem: Problem,
    point: Floats,
    candidates: Floats,
    rng: np.random.Generator,
    may_work: Allowed | None = None,
) -> Headroom | None:
    """For the response with most to gain without a loss in another; None if none showed an effect.

    Args:
        point: The recommended coded setting.
        candidates: Coded settings from all over the space; those near `point` are added.
        may_work: Where rivals may lie, if that is more than the problem allows.
    """
    rivals = np.unique(np.vstack([candidates, _nearby(problem, point, rng)]), axis=0)
    violation = replace(problem, allowed=may_work or problem.allowed).violation
    rivals = rivals[violation(rivals) <= violation(point[None])[0] + 1e-9]
    if problem.measured:
        rivals = rivals[~is_among(rivals, problem.measured.beaten)]
    responses = [r for r in problem.objective.responses if problem.surfaces[r.name].informative]
    no_worse = {r: problem.loss(r, rivals) <= problem.loss(r, point[None])[0] for r in responses}
    found = []
    for response in responses:
        kept = np.ones(len(rivals), dtype=bool)
        for other in responses:
            kept &= no_worse[other] | (other is response)
        found.append(_of_response(problem, response, point, rivals[kept], rng))
    return max(found, key=lambda each: each.at_most, default=None)


def _of_response(
    problem: Problem, response: Response, point: Floats, rivals: Floats, rng: np.random.Generator
) -> Headroom:
    fitted, gain = problem.surfaces[response.name], problem.gain(response, point, rng)
    hope = problem.loss(response, rivals)
    hope = hope - _OPTIMISM_SDS * fitted.surface.difference_error(rivals, point)
    points = np.vstack([point, rivals[np.argsort(hope)[:_RIVALS]]])
    draws = fitted.surface.sample(points, _DRAWS, rng)
    if fitted.untested_bends is not None:
        draws += rng.normal(size=(_DRAWS, len(point))) @ fitted.bends(points).T
    losses = problem.loss_of(
        response, draws + fitted.misfit_at(point) * rng.normal(size=draws.shape)
    )
    if problem.measured:
        losses[:, 0] = problem.reached(response, point)
    value = fitted.surface.predict(point[None])[0]
    found = headroom_from(response, fitted.scale, value, losses, gain)
    return found.model_copy(update={"assumes_shape": fitted.untested_bends is not None})


def _nearby(problem: Problem, point: Floats, rng: np.random.Generator) -> Floats:
    """Part of the way to random settings, in some of the factors."""
    space = problem.factors
    far = space.sample(_NEARBY, rng)
    steps = np.where(space.numeric, rng.choice([0.1, 0.3, 1.0], (len(far), 1)), 1.0)
    moved = rng.random(far.shape) < rng.uniform(1 / len(space), 1, (len(far), 1))
    return space.snap(point + moved * steps * (far - point))

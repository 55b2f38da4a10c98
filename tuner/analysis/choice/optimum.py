"""The best setting for an objective, given a surface for each of its responses."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tuner.analysis.choice import evolution
from tuner.objective.preference import badness, shortfall, undesirability
from tuner.observations.exactness import Measured
from tuner.space.factors import Floats
from tuner.space.space import Space
from tuner.spec.responses import Objective, Response
from tuner.stats.inference import t_critical
from tuner.stats.least_squares import Mask
from tuner.surrogates.fitted import FittedResponse
from tuner.surrogates.quadratic.box_optimum import box_optimum
from tuner.surrogates.quadratic.surface import QuadraticSurface

Allowed = Callable[[Floats], Mask]
Measure = Callable[[Floats], Floats]

_POOL = 1024
_MOST_STARTS = 1024
"""The evolution needs only a fair start, and every further setting costs a prediction."""
_FEWEST_ALLOWED = 20
_PREFERENCE_FOR_CERTAINTY = 0.01
"""Many settings hit a target. This share of the standard error picks one that is well known."""


@dataclass(frozen=True)
class Problem:
    factors: Space
    surfaces: Mapping[str, FittedResponse]
    objective: Objective
    allowed: Allowed | None
    measured: Measured | None = None
    """The recommended setting, where an exact solver has run it."""

    def values(self, coded: Floats, names: Sequence[str]) -> dict[str, Floats]:
        return {name: self.surfaces[name].predict_own(self.as_run(coded)) for name in names}

    def violation(self, coded: Floats) -> Floats:
        """0 where the limits are met, and infinite where a setting is not allowed."""
        limits, missed = self.objective.limits, np.zeros(len(coded))
        if limits:
            missed = shortfall(limits, self.values(coded, [limit.name for limit in limits]))
        coded = self.as_run(coded)
        is_allowed = self.factors.allows(coded) & (self.allowed is None or self.allowed(coded))
        return np.where(is_allowed, missed, np.inf)

    def undesirability(self, coded: Floats) -> Floats:
        responses = self.objective.responses
        return undesirability(responses, self.values(coded, [r.name for r in responses]))

    def loss(self, response: Response, coded: Floats) -> Floats:
        """On the fitted scale, where no transform has flattened the surface's ends."""
        predicted = self.surfaces[response.name].surface.predict(self.as_run(coded))
        return self.loss_of(response, predicted)

    def loss_of(self, response: Response, fitted: Floats) -> Floats:
        """From values on the fitted scale, of any shape."""
        if response.goal == "target":
            target = self.surfaces[response.name].scale.to_fitted(response.target or 0.0)
            return np.abs(fitted - target)
        return badness(response, fitted)

    def reached(self, response: Response, point: Floats) -> float:
        """The loss at the recommended point: as measured if it was, else as predicted."""
        if self.measured is None:
            return float(self.loss(response, point[None])[0])
        fitted = self.surfaces[response.name].scale.to_fitted(self.measured.values[response.name])
        return float(self.loss_of(response, fitted))

    def gain(self, response: Response, point: Floats, rng: np.random.Generator) -> float:
        """What the recommended point gains over a random setting, on the fitted scale.

        A few dreadful settings would make any loss look small beside the mean, so the gain is
        drawn down to little more than that over the median one. Where most settings are as good
        as the best, that is nothing, and a part of the mean is kept.
        """
        sample = self.factors.sample(_POOL // 2, rng)
        if self.allowed is not None and (kept := self.allowed(sample)).sum() > _FEWEST_ALLOWED:
            sample = sample[kept]
        fitted = self.surfaces[response.name]
        predicted = fitted.surface.predict(self.as_run(sample)).clip(*fitted.seen)
        gains = self.loss_of(response, predicted) - self.reached(response, point)
        if self.objective.limits or len(self.objective.responses) > 1:
            gains = np.abs(gains)  # The point may give up this response for another.
        return max(min(float(gains.mean()), max(1.2 * np.median(gains), gains.mean() / 4)), 0.0)

    def as_run(self, coded: Floats) -> Floats:
        return coded if self.factors.is_box else self.factors.snap(coded)


def candidate_pool(
    factors: Space,
    starts: Floats | None,
    allowed: Allowed | None,
    rng: np.random.Generator,
) -> Floats:
    """The centre, the allowed starts, and a filling of the region and of its faces."""
    if not factors:
        return np.empty((1, 0))
    given = np.empty((0, len(factors))) if starts is None else factors.snap(starts)
    if allowed is not None and len(given):
        given = given[allowed(given)]
    if len(given) > _MOST_STARTS:
        given = given[rng.choice(len(given), _MOST_STARTS, replace=False)]
    inner, outer = factors.sample(_POOL, rng), factors.sample(_POOL // 2, rng)
    outer[:, factors.numeric] *= 3
    points = np.vstack([factors.middle, given, inner, factors.snap(outer)])
    points = points[factors.allows(points)]
    return points[np.sort(np.unique(points, axis=0, return_index=True)[1])]


def best_point(problem: Problem, pool: Floats, rng: np.random.Generator) -> Floats:
    marks = np.vstack([*problem.factors.bounds, pool])
    if problem.objective.combine == "desirability":
        criterion = _criterion([problem.violation], problem.undesirability)
        point = evolution.minimise(problem.factors, criterion, pool, rng)
        return evolution.tidy(problem.factors, criterion, point, marks)

    responses = problem.objective.responses
    # Noise in an earlier response must not fence in a later one that has something to say.
    deciding = [r for r in responses if problem.surfaces[r.name].informative] or responses[:1]
    constraints: list[Measure] = [problem.violation]
    for response in deciding:
        criterion = _criterion(constraints, _search_loss(problem, response))
        exact = _exact(problem, response, criterion)
        if exact is None:
            point = evolution.minimise(problem.factors, criterion, pool, rng)
        else:
            point = exact
        pool = np.vstack([point, pool])
        constraints = [
            _no_worse(constraints[0], point),
            *constraints[1:],
            _within_tolerance(problem, response, point),
        ]
    assert point is not None
    return evolution.tidy(problem.factors, criterion, point, marks)


def _criterion(constraints: Sequence[Measure], loss: Measure) -> evolution.Criterion:
    return lambda coded: np.array([sum(check(coded) for check in constraints), loss(coded)])


def _search_loss(problem: Problem, response: Response) -> Measure:
    if response.goal != "target":
        return lambda coded: problem.loss(response, coded)
    error = problem.surfaces[response.name].surface.standard_error
    return lambda coded: problem.loss(response, coded) + _PREFERENCE_FOR_CERTAINTY * error(coded)


def _exact(problem: Problem, response: Response, criterion: evolution.Criterion) -> Floats | None:
    """A quadratic's optimum over the whole box, if nothing forbids it."""
    surface = problem.surfaces[response.name].surface
    if response.goal == "target" or not isinstance(surface, QuadraticSurface):
        return None
    if any(factor.is_dependent for factor in problem.factors):
        return None
    point = box_optimum(surface, maximise=response.goal == "maximize")
    return point if point is not None and criterion(point[None])[0, 0] == 0 else None


def _no_worse(violation: Measure, point: Floats) -> Measure:
    """Limits that could not be met are held where they got to."""
    reached = violation(point[None])[0]
    if not 0 < reached < np.inf:
        return violation
    return lambda coded: np.maximum(violation(coded) - reached, 0)


def _within_tolerance(problem: Problem, response: Response, best: Floats) -> Measure:
    """By default, within the least significant difference of two settings as well known as best."""
    fitted, tolerance = problem.surfaces[response.name], response.tolerance

    def loss(coded: Floats) -> Floats:
        if response.tolerance is None:
            return problem.loss(response, coded)
        return badness(response, fitted.predict_own(coded))

    if tolerance is None:
        error = math.sqrt(2) * fitted.surface.standard_error(best[None])[0]
        tolerance = t_critical(fitted.df or math.inf) * error
    least = loss(best[None])[0]
    ceiling = least + tolerance + 1e-12 * abs(least)
    return lambda coded: np.maximum(loss(coded) - ceiling, 0)

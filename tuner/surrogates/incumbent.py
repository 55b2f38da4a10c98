"""The incumbent: the setting that the model holds to be the best."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy import optimize

from tuner.objective.preference import badness, undesirability
from tuner.space.factors import Floats, Mask
from tuner.space.moves import Sections, blended, stepped
from tuner.surrogates.model import Model

_STARTS = 200
"""Of the best runs and of the latest, among which the climb begins."""
_SECTION_VALUES = 13
"""Of a range: fine enough to find the right valley, whose floor the polish then finds."""
_CLIMBS = 3
"""Each changes many factors at once, so a fourth seldom finds anything."""
_POLISH_STEPS = 25
"""More would follow the model further than the runs bear it out."""


def _section_inputs(model: Model, sections: Sections, held: Floats) -> tuple[Floats, Mask]:
    """Return the inputs of the sections through a held setting, and which are not allowed.

    An inactive factor is judged as if it were active, so that it is at its best when it becomes so.
    """
    rows = sections.through(held)
    settled, active = model.space.settle(rows)
    inputs = model.shapes.inputs(settled, active)
    inputs[:, : len(held)] = np.where(
        active | active[0], inputs[:, : len(held)], model.shapes.reference
    )
    idle = np.flatnonzero(~active[0, sections.column])
    inputs[idle + 1, sections.column[idle]] = sections.value[idle]
    return inputs, ~model.space.allows(settled)


def incumbent(model: Model) -> Floats:
    """Return the best held setting by the posterior means that is likely to keep the limits."""
    space, rng = model.space, np.random.default_rng(0)
    sections = Sections.of(space, _SECTION_VALUES)

    def best_of(points: Floats, fallback: Floats) -> Floats:
        points = np.vstack([fallback, space.snap_values(points)])
        settled, active = space.settle(points)
        scores = model.cautious_score(model.shapes.inputs(settled, active))
        scores[1:][~space.allows(settled[1:])] = np.inf
        best = scores.argmin()
        return np.where(active[best], settled[best], points[best])

    fit = model.main.fit
    common = fit.common
    rows = np.union1d(np.argsort(common)[:_STARTS], np.arange(len(common))[-_STARTS:])
    runs = fit.runs.inputs[rows, : len(space)]
    point = best_of(runs, runs[-1])
    for _ in range(_CLIMBS):
        inputs, is_barred = _section_inputs(model, sections, point)
        scores = np.where(is_barred, np.inf, model.cautious_score(inputs))
        scores[0] = min(scores[0], np.finfo(float).max)
        (ends,), (gains,) = sections.best(point, scores[None])
        # Changes that help alone may not help together, so the likeliest are tried first.
        counts = np.unique(np.geomspace(1, len(space), 12).round())
        taken = np.argsort(np.argsort(-gains)) < counts[:, None]
        options = [np.where(taken, ends, point), blended(space, point, ends, taken / 2, taken)]
        steps = np.geomspace(0.003, 0.3, 100)[:, None]
        options.append(stepped(space, np.tile(point, (len(steps), 1)), steps, rng))
        before, point = point, best_of(np.vstack(options), point)
        if np.array_equal(before, point):
            break
    if (polished := _polished(model, point)) is None:
        return point
    # Rounding to whole numbers, or a rule that SLSQP does not know, may spoil the full step.
    return best_of(
        point + np.array([[1], [0.9], [0.75], [0.5], [0.25]]) * (polished - point), point
    )


def optima_of_draws(
    model: Model,
    leader: Floats,
    weights: Mapping[str, Floats],
    rng: np.random.Generator,
    reach: float = 1.0,
) -> Floats:
    """Return, for each draw of the weights, every factor at its best, and a part of that change.

    A range goes only the share `reach` of the way, which makes a region of trust.
    """
    space, sections = model.space, Sections.of(model.space, _SECTION_VALUES)
    inputs, is_barred = _section_inputs(model, sections, leader)
    latents = {n: own.posterior.under(weights[n], inputs) for n, own in model.responses.items()}
    violation = model.shortfall(latents) + 1e3 * is_barred
    if model.risk.depends_on_setting:
        violation = violation + np.maximum(model.excess_risk(inputs, 0.3), 0)
    ends = sections.best(leader, model.score(latents, violation))[0]
    ends = np.where(space.numeric, leader + reach * (ends - leader), ends)
    shares = rng.uniform(0.15, 0.7, (len(ends), 1))
    taken = rng.random(ends.shape) < shares
    parts = np.where(rng.random(shares.shape) < 0.5, shares, taken)
    return np.vstack([ends, blended(space, leader, ends, parts, taken)])


def _polished(model: Model, point: Floats) -> Floats | None:
    """Return the point after SLSQP in its active ranges; None if the objective is not smooth."""
    space, objective = model.space, model.objective
    free = np.flatnonzero(space.numeric & space.active(point[None])[0])
    is_smooth = len(objective.responses) == 1 or objective.combine == "desirability"
    if not (len(free) and is_smooth):
        return None
    origin = model.shapes.inputs(point[None])
    low, high = (ends[free] for ends in space.bounds)

    def measures(x: Floats) -> Floats:
        """The loss, and then what must not be negative; shape (measures, points)."""
        inputs = np.repeat(origin, len(x), axis=0)
        inputs[:, free] = x
        if space.constrained.any():
            inputs[:, : len(space)] = space.settle(inputs[:, : len(space)])[0]
            inputs = model.shapes.inputs(inputs)
        means, margins = model.means(inputs), model.margins(inputs)
        if model.has_one_goal:
            rows = [model.doubted(inputs, means)[objective.names[0]]]
        elif len(objective.responses) > 1:
            rows = [undesirability(objective.responses, model.own(means))]
        else:
            link = model.main.link[1]
            gaps = badness(objective.responses[0], model.own(means)[objective.names[0]])
            rows = [(gaps / (np.ptp(model.main.losses.scale.to_own(link)) or 1) * 10) ** 2]
        for limit in objective.limits:
            own = model.responses[limit.name]
            rises = 1 if own.link[1][-1] >= own.link[1][0] else -1
            for bound, side in ((limit.at_least, rises), (limit.at_most, -rises)):
                if bound is not None:
                    fitted = rises * own.losses.scale.to_fitted(bound)
                    edge = np.interp(fitted, rises * own.link[1], own.link[0])
                    rows.append(
                        side * (means[limit.name] - edge) - 1.01 * margins[limit.name] - 1e-6
                    )
        if model.risk.depends_on_setting:
            rows.append(-model.excess_risk(inputs) - 1e-3)
        return np.array(rows)

    value, slopes = _with_differences(measures, high)
    constraints = {"type": "ineq", "fun": lambda x: value(x)[1:], "jac": lambda x: slopes(x)[1:]}
    is_limited = len(value(point[free])) > 1
    found = optimize.minimize(
        lambda x: value(x)[0],
        point[free],
        jac=lambda x: slopes(x)[0].copy(),
        method="SLSQP" if is_limited else "L-BFGS-B",
        bounds=optimize.Bounds(low, high),
        constraints=constraints if is_limited else (),
        options={"maxiter": _POLISH_STEPS, "ftol": 1e-7},
    )
    polished = point.copy()
    polished[free] = np.nan_to_num(found.x)
    return polished


Smooth = Callable[[Floats], Floats]


def _with_differences(measures: Smooth, high: Floats) -> tuple[Smooth, Smooth]:
    """Return a function's values and its Jacobian by forward differences, from one call a point."""
    seen: dict[bytes, tuple[Floats, Floats]] = {}

    def at(x: Floats) -> tuple[Floats, Floats]:
        if (key := x.tobytes()) not in seen:
            steps = np.where(x + 1e-5 > high, -1e-5, 1e-5)
            values = measures(np.vstack([x, x + np.diag(steps)]))
            seen[key] = values[:, 0].copy(), (values[:, 1:] - values[:, :1]) / steps
        return seen[key]

    return lambda x: at(x)[0], lambda x: at(x)[1]

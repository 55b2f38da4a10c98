"""The setting to recommend: the incumbent, less the changes for which there is no reason."""

import numpy as np

from tuner.observations.exactness import Measured, best_measured
from tuner.observations.scale import Scaled
from tuner.space.factors import Floats, Mask
from tuner.surrogates.model import Model
from tuner.surrogates.risk import NEAR_THE_EDGE

_REASON_IN_ERRORS = 0.35
"""A change stays if its gain is this many standard errors, about two to one on. Asking for more
loses the many small gains that make up much of the whole."""
_SLIGHT_GAIN = 1e-3
"""As a share of the spread of the latent values. Less is not worth a changed line."""


def pruned(model: Model, leader: Floats, has_default: Mask) -> Floats:
    """Return the leader, with each factor back at its default unless the runs speak for the change.

    A factor with no default goes to the middle of its range only if that makes no difference.
    """
    space, defaults, point = model.space, model.shapes.reference, leader
    for _ in range(2):  # Taking some changes back can leave others without a reason.
        columns = np.flatnonzero((point != defaults) & space.active(point[None])[0])
        is_reverted = np.arange(len(space)) == columns[:, None]
        reasons = _reasons(
            model, point, np.where(is_reverted, defaults, point), has_default[columns]
        )
        order = np.argsort(reasons)[: (reasons < 1).sum()]
        # Changes that are idle alone may matter together, so the weakest go first, in one list.
        options = np.where(is_reverted[order].cumsum(axis=0), defaults, point)
        weights = np.sqrt(np.cumsum(has_default[columns][order]))
        if not len(passing := np.flatnonzero(_reasons(model, point, options, weights) < 1)):
            break
        point = options[passing[-1]]
    return space.settle(point[None])[0][0]


def foothold(model: Model, point: Floats) -> Floats:
    """Return the point, or the best setting that worked if only failures hold the point back.

    The edge of failure is known only to lie somewhere between the runs on its two sides.
    """
    inputs = model.shapes.inputs(point[None])
    if not model.risk.depends_on_setting or model.excess_risk(inputs)[0] < -NEAR_THE_EDGE:
        return point
    worked = model.observations.coded[~model.observations.failed][-2000:]
    return worked[model.cautious_score(model.shapes.inputs(worked)).argmin()]


def _reasons(model: Model, point: Floats, options: Floats, weights: Floats | Mask) -> Floats:
    """Return what each option loses against the point, over what it may lose."""
    settled = model.space.settle(np.vstack([point, options]))[0]
    inputs = model.shapes.inputs(settled)
    reasons, doubted = np.zeros(len(options)), model.doubted(inputs, model.means(inputs))
    for response in model.objective.responses:
        posterior = model.responses[response.name].posterior
        means = doubted[response.name]
        losses = np.abs(means[1:] - means[0]) if response.goal == "target" else means[1:] - means[0]
        errors = _REASON_IN_ERRORS * weights * posterior.error(inputs[1:], inputs[:1])
        reasons = np.maximum(reasons, losses / np.maximum(errors, _SLIGHT_GAIN))
    violation = model.cautious_violation(inputs)
    is_worse = ~model.space.allows(settled[1:]) | (violation[1:] > violation[0])
    return np.where(is_worse, np.inf, reasons)


def best_run(model: Model) -> Measured | None:
    """Return an exact solver's best setting that gave every response on every instance."""
    observations, runs = model.observations, {}
    for name, own in model.responses.items():
        losses = own.losses
        if len(np.unique(losses.instance)) < len(losses.centres):
            return None
        kept = ~losses.censored
        if observations.fidelity is not None:
            kept &= observations.fidelity[losses.rows] >= 1
        if len(np.unique(losses.instance[kept])) < len(losses.centres):
            return None
        values = losses.centres.mean() + losses.units.mean() * losses.values
        rows, blocks = losses.rows[kept], losses.instance[kept]
        runs[name] = Scaled(losses.scale, rows, observations.coded[rows], values[kept], blocks, ())

    def changes(coded: Floats) -> Floats:
        return (model.shapes.inputs(coded)[:, : len(model.space)] != model.shapes.reference).sum(1)

    return best_measured(runs, model.objective, changes)

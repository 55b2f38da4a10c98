"""The value that a run must show on its way, to be worth going on with."""

from collections.abc import Sequence

import numpy as np

from tuner.observations.rungs import Rung
from tuner.runs.curve import Bar
from tuner.space.factors import Floats
from tuner.surrogates.model import Model

_BENEFIT_OF_THE_DOUBT = 1.0
"""In standard errors: how far behind the leader a setting may be predicted to end, and go on."""
_BAD_LUCK = 1.5
"""In standard deviations of the noise. Were runs stopped for less, only the lucky would end."""


def bars_for(
    model: Model,
    leader: Floats,
    point: Floats,
    instance: tuple[int, str | None],
    rungs: Sequence[Rung],
) -> tuple[Bar, ...]:
    """Return, for each trusted rung, the value beyond which a run could no longer be hoped to lead.

    Let d be how much worse than the leader the setting ends, and y its value at the rung. They are
    jointly normal, so given y, d has the mean E d + cov(d, y) / var(y) (y - E y). The bar is the y
    at which that mean is one standard error above 0. It is never better than E y: a run that
    does as foretold goes on, so a slow starter is stopped only if it is slower than its kind.

    Args:
        leader: The incumbent, coded.
        point: The run's setting, coded.
        instance: The run's, by its position and its name.
    """
    own, response = model.main, model.objective.responses[0]
    ends = model.shapes.inputs(np.vstack([point, model.space.settle(leader[None])[0]]))
    # A leader that breaks a limit, or is best in only one of several responses, is no yardstick.
    if not model.has_one_goal or np.any(model.shortfall(model.means(ends[1:]))):
        return ()
    bars, (position, name) = [], instance
    for rung in rungs:
        early = model.shapes.inputs(np.append(point, rung.position)[None])
        means, covariance = own.posterior.mean_and_covariance(np.vstack([early, ends]))
        noise = own.fit.noise_variance(early)[0]
        variance = covariance[0, 0] + noise
        shared = covariance[0, 1] - covariance[0, 2]
        if not rung.trust or shared <= 0 or position not in own.fit.runs.blocks:
            continue
        unknown = covariance[1, 1] + covariance[2, 2] - 2 * covariance[1, 2] - shared**2 / variance
        lead = _BENEFIT_OF_THE_DOUBT * np.sqrt(max(unknown, 0)) - (means[1] - means[2])
        latent = means[0] + max(lead * variance / shared, _BAD_LUCK * np.sqrt(noise))
        if latent > own.link[0][-1]:
            continue  # Nothing so bad has been seen, and the scale does not reach there.
        fitted = own.losses.centres + own.losses.units * own.on_instances(latent)
        bound = rung.alignment.to_early(float(own.losses.scale.to_own(fitted[position])), name)
        if bound is not None and np.isfinite(bound):
            side = "at_most" if response.goal == "minimize" else "at_least"
            bars.append(Bar(rung.step, response.name, **{side: float(f"{bound:.9g}")}))
    return tuple(bars)

"""How much evidence each claim about a recommendation needs, whichever model it came from.

Losses are measured against the *gain*: the mean loss of a setting drawn at random, less that of
the recommended one. `benchmarks/calibration.py` measures how often each claim is wrong.
"""

import numpy as np

from tuner.analysis.choice.records import Headroom
from tuner.observations.scale import Scale
from tuner.space.factors import Floats
from tuner.spec.responses import Response
from tuner.stats.inference import t_critical
from tuner.stats.least_squares import Mask

SMALL_LOSS = 0.15
"""The share of the gain that a setting may lose and still be about as good."""

_DOUBT = 0.05
"""The usual level of a one-sided test."""
_BOUND = 0.9
"""The bound promises 9 times in 10. A surer bound would seldom be small enough to help."""


def shown_small(loss: Floats, error: Floats, gain: float, df: float = np.inf) -> Mask:
    """Where a loss is shown to be small: a one-sided test of non-inferiority.

    Args:
        loss: Predicted, against the recommended setting.
        error: The standard error of each loss, with `df` degrees of freedom.
        gain: In the same units.
    """
    return loss <= tolerable_loss(error, gain, df)


def tolerable_loss(error: Floats, gain: float, df: float = np.inf) -> Floats:
    """The largest predicted loss that is `shown_small`; negative where the error is too large."""
    return SMALL_LOSS * gain - t_critical(df or np.inf, 2 * _DOUBT) * error


def headroom_from(
    response: Response,
    scale: Scale,
    value: float,
    losses: Floats,
    gain: float,
    widening: float = 1.0,
) -> Headroom:
    """What is still to be had: its mean and its 90% bound over draws from the model.

    Args:
        value: The response at the recommended setting. Like `losses` and `gain`, it is on the
            fitted `scale`.
        losses: Joint posterior draws, shape (draws, settings). The first setting is the
            recommended one; the rest are its rivals, which should include all that may be best.
        widening: Multiplies the bound, for a model that is known to be too sure.
    """
    regrets = losses[:, 0] - losses.min(axis=1)
    bound = widening * float(np.quantile(regrets, _BOUND))
    ends = np.array([min(regrets.mean(), bound), bound])
    shares = np.divide(ends, ends + max(gain, 0.0), out=np.zeros(2), where=ends > 0)
    worse = -1 if response.goal == "maximize" else 1
    steps = np.array([0, gain, *-ends])
    own = scale.to_own(value + worse * steps)
    _, over_random, expected, at_most = np.abs(own - own[0]).tolist()
    return Headroom(
        response=response.name,
        gain=over_random,
        expected=shares[0],
        at_most=shares[1],
        amounts=(expected, at_most) if np.isfinite(own).all() else None,
    )

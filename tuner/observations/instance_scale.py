"""Bringing the responses of several instances to the size of an average one."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tuner.observations.instance_sizes import Sizes
from tuner.space.factors import Floats
from tuner.stats.least_squares import Indices

CommonScale = Literal["none", "relative", "standard"]

_DOMINANT = 3.0
"""An instance whose differences are this many times the others' would decide the fit alone."""
_TIE = 0.1
"""A slack, so that the choice of scale does not turn on two spreads that are both nearly 0."""


@dataclass(frozen=True)
class Common:
    values: Floats
    kind: CommonScale = "none"
    level: float = 0.0
    spread: float = 0.0
    size_variance: float = 0.0
    """What not knowing the average instance's level adds, in variances of one run."""


def to_common_scale(
    values: Floats, instances: Indices, sizes: Sizes, prefer_relative: bool | None
) -> Common:
    """`relative` divides by an instance's level; `standard` takes it off and divides by its spread.

    With no preference the runs decide. Ratios mean nothing for a response that changes sign, so
    it always gets `standard`.
    """
    levels, level = sizes.levels[instances], float(sizes.levels.mean())
    if prefer_relative is None:
        prefer_relative = _proportional(sizes)
    if prefer_relative and _has_ratios(values, sizes):
        ratios = np.divide(values, levels, out=np.ones(len(values)), where=levels != 0)
        return Common(ratios * level, "relative", level, 0.0, _size_variance(sizes.levels, sizes))
    known = sizes.spreads > 0
    if not known.any():
        return Common(values)
    spreads = np.where(known, sizes.spreads, np.median(sizes.spreads[known]))
    spread = float(sizes.spreads[known].mean())
    scaled = level + spread * (values - levels) / spreads[instances]
    return Common(scaled, "standard", level, spread, _size_variance(sizes.spreads, sizes))


def _has_ratios(values: Floats, sizes: Sizes) -> bool:
    """Whether all has one sign, and a level is zero only where the instance is zero throughout."""
    sign = 1 if values.max() > 0 else -1
    one_sign = (sign * values >= 0).all() and (sign * sizes.levels >= 0).all()
    return bool(one_sign and not sizes.spreads[sizes.levels == 0].any())


def _proportional(sizes: Sizes) -> bool:
    """Whether dividing by the levels leaves no instance dominant, and spoils no even spreads.

    Ratios get the benefit of the doubt, since standard scores magnify the noise of an instance
    that hardly varies.
    """
    varying = (sizes.spreads > 0) & (sizes.levels != 0)
    if not varying.any():
        return True
    plain = np.log(sizes.spreads[varying])
    relative = plain - np.log(np.abs(sizes.levels[varying]))
    lead = relative.max() - np.quantile(relative, 0.5, method="lower")
    return bool(lead <= np.log(_DOMINANT) and relative.std() <= 2 * plain.std() + _TIE)


def _size_variance(divisors: Floats, sizes: Sizes) -> float:
    """The fit weighs the instances equally, but their average is mostly that of the large ones."""
    if not divisors.any():
        return 0.0
    return float((divisors / divisors.sum() - 1 / len(divisors)) ** 2 @ (1 / sizes.runs))

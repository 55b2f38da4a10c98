"""How much each factor moves a surface, and whether that is more than noise."""

import numpy as np

from tuner.space.factors import Floats
from tuner.space.sampling import sweep
from tuner.space.space import Space
from tuner.stats.inference import SIGNIFICANCE, t_critical
from tuner.surrogates.fitted import FittedResponse
from tuner.surrogates.quadratic.surface import QuadraticSurface
from tuner.surrogates.quadratic.variation import variance_parts
from tuner.surrogates.surface import Surface

_NEGLIGIBLE_SHARE = 0.01
"""With many runs a smaller share can be significant, and still not be worth a user's time."""
_NEGLIGIBLE_WITHOUT_NOISE = 1e-4
_SAMPLE = 1024
"""Of settings, for shares to within a few points; half as many beyond 20 factors, to save time."""
_PROFILES = 4
_PROFILE_POINTS = 9
"""An interaction may hide an effect along one profile, and a bend between a few points."""


def shares(factors: Space, surface: Surface, rng: np.random.Generator) -> Floats:
    """Each factor's part of the surface's variance over the region. They sum to 1, or all are 0.

    A factor gets its own effect and half of each interaction: the mean of its first-order and
    total Sobol indices, which for a quadratic is its Shapley value.
    """
    if isinstance(surface, QuadraticSurface):
        parts = variance_parts(surface)
    else:
        parts = _sampled_parts(factors, surface, rng)
    return parts / parts.sum() if parts.sum() > 0 else np.zeros(len(factors))


def matters(
    factors: Space,
    fitted: FittedResponse,
    parts: Floats,
    point: Floats,
    rng: np.random.Generator,
) -> list[bool]:
    """A factor matters if its effect is significant and not negligible.

    A cliff in one factor dwarfs the others' shares. So a swing above the noise at the recommended
    point counts too, but on stronger evidence, since the optimiser seeks out chance swings.
    """
    if not fitted.informative:
        return [False] * len(factors)
    if not fitted.df and fitted.factor_p is not None:
        return (parts >= _NEGLIGIBLE_WITHOUT_NOISE).tolist()
    references = np.vstack([point, factors.sample(_PROFILES - 1, rng)])
    verdicts = []
    for column, factor in enumerate(factors):
        profiles = [
            factors.varying(at, column, sweep(factor, _PROFILE_POINTS)) for at in references
        ]
        large = parts[column] >= _NEGLIGIBLE_SHARE
        level = (
            SIGNIFICANCE if large and fitted.factor_p is not None else SIGNIFICANCE / len(factors)
        )
        if fitted.factor_p is None:
            shown = any(
                _rises(fitted, profile, min(level, SIGNIFICANCE / _PROFILES / 2))
                for profile in profiles
            )
        else:
            shown = fitted.factor_p[factor.name] < level
        swing = np.ptp(fitted.surface.predict(profiles[0]))
        verdicts.append(
            bool(shown and (large or swing > max(fitted.noise_at(point), fitted.misfit_at(point))))
        )
    return verdicts


def _rises(fitted: FittedResponse, profile: Floats, significance: float) -> bool:
    """Whether some point of a profile lies clearly above its lowest."""
    predicted = fitted.surface.predict(profile)
    errors = fitted.surface.difference_error(profile, profile[predicted.argmin()])
    return bool(
        (predicted - predicted.min() > t_critical(fitted.df or np.inf, significance) * errors).any()
    )


def _sampled_parts(factors: Space, surface: Surface, rng: np.random.Generator) -> Floats:
    """Monte Carlo estimates from pairs of settings that swap one factor (Jansen, 1999)."""
    count = _SAMPLE // (1 + (len(factors) > 20))
    first, second = factors.sample(count, rng), factors.sample(count, rng)
    at_first, at_second = surface.predict(first), surface.predict(second)
    parts = np.zeros(len(factors))
    for column in range(len(factors)):
        mixed = first.copy()
        mixed[:, column] = second[:, column]
        change = surface.predict(factors.holding(mixed, column)) - at_first
        total = np.mean(change**2) / 2
        alone = np.mean((at_second - at_first) * change) / 2
        parts[column] = (total + np.clip(alone, 0, total)) / 2
    return parts

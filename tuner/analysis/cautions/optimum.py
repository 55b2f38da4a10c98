"""Warnings about the recommended setting."""

import math
from collections.abc import Iterator

from tuner.analysis.choice.records import Recommendation
from tuner.record import Caution
from tuner.spec.responses import Objective, Response
from tuner.surrogates.quadratic.summary import Canonical, ModelSummary
from tuner.wording import listed, shown

_FLAT, _CURVED = 0.05, 0.25
"""An axis's curvature, as a share of the greatest."""
_INVOLVED = 0.1
"""A factor's squared component in an axis."""
_ON_TARGET = 1e-3
"""As a share of the target. A smaller miss hardly shows in the digits that are printed."""


def recommendation_cautions(recommendation: Recommendation, objective: Objective) -> list[Caution]:
    """Those that hold whichever kind of model the recommendation came from."""
    return [
        *_limits(recommendation),
        *_goals(recommendation, objective),
        *_boundary(recommendation),
    ]


def shape_cautions(model: ModelSummary, response: Response) -> Iterator[Caution]:
    """For a response whose own optimum is sought."""
    canonical = model.canonical
    if canonical is None or response.goal == "target" or model.verdict.trust == "none":
        return
    sign = -1 if response.goal == "maximize" else 1
    # Without squares, any interaction at all makes a saddle.
    has_squares = any(left == right > 0 for left, right in model.surface.pairs)
    is_poor = model.verdict.trust == "poor"
    if model.stationary_kind == "saddle" and (
        (has_squares and is_poor) or _surely_bends_back(canonical, sign)
    ):
        # A model that does not fit cannot say what lies beyond.
        advice = "" if is_poor else " Better ones may lie beyond: widen the ranges if you can."
        yield Caution(
            code="saddle",
            message=f"The fitted surface of {model.response} is a saddle: it curves up one way and "
            "down another, so its stationary point is no optimum. The recommendation is the best "
            f"point within the ranges.{advice}",
        )
    elif along := _ridge_factors(canonical, sign):
        yield Caution(
            code="ridge",
            message=f"The fitted surface of {model.response} has a ridge: {listed(along)} can be "
            "traded against each other with little curvature, so the place of the optimum along "
            "it is poorly known. Change them together, or fix one and tune the rest.",
        )


def _surely_bends_back(canonical: Canonical, sign: int) -> bool:
    """Idle factors bend the wrong way by noise alone, and the more of them, the further."""
    worst = 0 if sign < 0 else -1
    ends = canonical.eigenvalue_intervals[worst]
    half_width = (ends[1] - ends[0]) / 2 if ends else 0.0
    margin = half_width * math.sqrt(len(canonical.eigenvalues) - 1)
    return sign * canonical.eigenvalues[worst] < -margin


def _ridge_factors(canonical: Canonical, sign: int) -> list[str]:
    """The factors that share a flat axis and also shape a curved one, and so are not just idle."""
    greatest = max(sign * value for value in canonical.eigenvalues)
    flat, curved = [], []
    for value, ends, axis in zip(
        canonical.eigenvalues, canonical.eigenvalue_intervals, canonical.eigenvectors, strict=True
    ):
        if abs(value) <= _FLAT * greatest and (ends is None or _holds_zero(ends)):
            flat.append(axis)
        elif sign * value >= _CURVED * greatest and not _holds_zero(ends):
            curved.append(axis)
    for axis in flat:
        along = [
            name
            for name, part in axis.items()
            if part**2 > _INVOLVED and sum(other[name] ** 2 for other in curved) > _INVOLVED
        ]
        if len(along) > 1:
            return along
    return []


def _holds_zero(interval: tuple[float, float] | None) -> bool:
    return interval is not None and interval[0] <= 0 <= interval[1]


def _limits(recommendation: Recommendation) -> Iterator[Caution]:
    for limit in recommendation.limits:
        if not limit.met:
            below = limit.at_least is not None and limit.predicted < limit.at_least
            wanted = (
                f"at least {shown(limit.at_least)}" if below else f"at most {shown(limit.at_most)}"
            )
            others = " together with the other limits" if len(recommendation.limits) > 1 else ""
            yield Caution(
                code="limit_unmet",
                message=f"No setting is predicted to keep {limit.name} {wanted}{others}. The "
                f"recommended one comes nearest, at {limit.predicted:.4g}. Loosen the limit or "
                "widen the ranges.",
            )


def _goals(recommendation: Recommendation, objective: Objective) -> Iterator[Caution]:
    predictions = recommendation.predictions
    if recommendation.desirability == 0:
        zero = [name for name, prediction in predictions.items() if prediction.desirability == 0]
        yield Caution(
            code="undesirable",
            message=f"No setting is predicted to be acceptable in every response: {listed(zero)} "
            "would have a desirability of 0. The recommended one comes nearest. Loosen `low` or "
            "`high`, or widen the ranges.",
        )
    first = objective.responses[0]
    if objective.combine == "priority" and first.target is not None and first.goal == "target":
        prediction = predictions[first.name]
        low, high = prediction.confidence_interval or (prediction.value, prediction.value)
        slack = max(first.tolerance or 0, _ON_TARGET * (abs(first.target) or 1))
        if len(objective.responses) == 1 and not low - slack <= first.target <= high + slack:
            yield Caution(
                code="target_unmet",
                message=f"No setting is predicted to bring {first.name} to {shown(first.target)}; "
                f"the nearest is {prediction.value:.4g}. Widen the ranges.",
            )


def _boundary(recommendation: Recommendation) -> Iterator[Caution]:
    ends = [
        f"{name} = {shown(recommendation.setting[name])}"
        for name, advice in recommendation.factors.items()
        if advice.at_bound and advice.matters
    ]
    if ends:
        yield Caution(
            code="boundary",
            message=f"The recommendation lies on the edge of the region, at {listed(ends)}, so "
            "better settings may lie beyond. If the solver allows it, extend the "
            f"{'range' if len(ends) == 1 else 'ranges'} that way.",
        )

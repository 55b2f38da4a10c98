"""What the runs say of every setting: a surrogate for each response, and the risk of failure."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from tuner.objective.preference import score, shortfall, with_extremes
from tuner.observations.latent import TimeRule, losses_of
from tuner.observations.observations import Observations
from tuner.observations.replication import is_among
from tuner.space.factors import Floats, Mask
from tuner.spec.experiment import Experiment
from tuner.spec.responses import Limit, Response
from tuner.surrogates.process.fit import Guide, Training, last_checkpoint
from tuner.surrogates.process.shapes import Shapes
from tuner.surrogates.response_model import ResponseModel
from tuner.surrogates.risk import TOLERATED_RISK, Risk

Latents = Mapping[str, Floats]
"""Each response's latent values, with the settings along the last axis."""

FEW_FACTORS = 4.5
"""With no more that matter, a budget can cover the whole space. With more, steps are shortened so
that their length stays the same: far from the runs a model is then mostly wrong."""
_CAUTION = 1.0
"""In standard errors. The best of very many predictions owes much to its error (the optimiser's
curse), so of two settings that are predicted alike, the better known one is recommended."""
_LIMIT_MARGIN = 1.64
"""In standard errors: the leader keeps each limit with a probability of 95%."""
_VIOLATION = Limit("", at_most=0.0)
"""Limits and risks as one limit, so that the objective ranks them before any response."""


def shapes_for(experiment: Experiment, has_fidelity: bool = False) -> Shapes:
    """Return the shapes around the defaults, or around the middle where a factor has none."""
    space, defaults = experiment.space, experiment.defaults
    known = {f.name: defaults[f.name] for f in space if f.allows(defaults.get(f.name, np.nan))}
    return Shapes(space, space.encode([known])[0], has_fidelity)


def can_be_modelled(observations: Observations) -> bool:
    seen = ~observations.failed
    if observations.censored is not None:
        seen &= ~observations.censored
    return all(np.isfinite(values[seen]).any() for values in observations.responses.values())


class Model:
    """The surrogates of a study. Methods take *inputs*, as `shapes.inputs` makes them.

    Args:
        guides: By response, what a history predicts.
        is_final: Whether it is for a conclusion, and so worth learning afresh from every run.
    """

    def __init__(
        self,
        experiment: Experiment,
        shapes: Shapes,
        observations: Observations,
        guides: Mapping[str, Sequence[Guide]] | None = None,
        is_final: bool = False,
    ) -> None:
        self.space, self.shapes, self.observations = experiment.space, shapes, observations
        objective, spec, coded = experiment.objective, experiment.spec, observations.coded
        if observations.fidelity is not None:
            coded = np.column_stack([coded, observations.fidelity])
        self.inputs, self._is_final = shapes.inputs(coded), is_final
        blocks, is_noisy = observations.blocks, not observations.is_exact
        times: Floats = np.arange(len(coded), dtype=np.float64) * float(
            observations.is_in_order and is_noisy
        )
        count = len(blocks.labels) if blocks else 1
        weights = np.array(experiment.instance_weights) if count > 1 else np.ones(1)
        early = observations.first(last_checkpoint(len(coded)))
        early = early if can_be_modelled(early) else observations
        self.responses: dict[str, ResponseModel] = {}
        for name in objective.names:
            response = _as_goal(name, objective.responses, objective.limits)
            is_sought = response in objective.responses and response.goal != "target"
            losses = losses_of(observations, response, spec.model.scale, name == objective.names[0])
            lesson = None
            if not is_final:
                first = losses_of(early, response, spec.model.scale, name == objective.names[0])
                lesson = Training.of(self.inputs, first, times, is_sought)
            self.responses[name] = ResponseModel(
                shapes,
                losses,
                Training.of(self.inputs, losses, times, is_sought),
                weights,
                TimeRule(spec.timeout, (spec.timeout or 0.0) * (response.penalty or 1.0)),
                (guides or {}).get(name, ()),
                is_noisy,
                lesson,
            )
        self.main = self.responses[objective.names[0]]
        index = blocks.index if blocks else np.zeros(len(coded), dtype=np.intp)
        everything = Training(self.inputs, times, observations.failed, index, count, times)
        self.risk = Risk(shapes, everything, observations.failed, is_final)
        if objective.combine == "desirability":
            objective = with_extremes(objective, self.own(self.means(self.inputs)))
        self.objective = objective

    @property
    def has_one_goal(self) -> bool:
        """Whether, limits aside, all that is wanted is the least latent value of one response."""
        responses = self.objective.responses
        return len(responses) == 1 and responses[0].goal != "target"

    @cached_property
    def focus(self) -> float:
        """1 where few factors may matter, and less the more there are."""
        return min(FEW_FACTORS / self.main.fit.effective_factors, 1.0)

    @property
    def risks(self) -> list[Risk]:
        """Of a failure, and of a disaster in the first response."""
        return [self.risk, *filter(None, [self.main.risk])]

    def means(self, inputs: Floats) -> dict[str, Floats]:
        return {name: own.posterior.mean(inputs) for name, own in self.responses.items()}

    def own(self, latents: Latents) -> dict[str, Floats]:
        return {name: self.responses[name].to_own(values) for name, values in latents.items()}

    def score(self, latents: Latents, violation: Floats) -> Floats:
        """Return each setting's score; least is best, and `violation` comes first."""
        if self.has_one_goal:
            loss = latents[self.objective.names[0]]
            return np.where(violation > 0, 1e6 + violation, loss)
        values = self.own(latents)
        values[""] = np.broadcast_to(violation, np.shape(next(iter(values.values()))))
        return score(replace(self.objective, limits=(_VIOLATION,)), values, self._tolerances)

    def shortfall(self, latents: Latents) -> Floats | float:
        """Return how far the limits are missed; 0 where all are met."""
        limits = self.objective.limits
        return (
            shortfall(limits, self.own({x.name: latents[x.name] for x in limits}))
            if limits
            else 0.0
        )

    def excess_risk(self, inputs: Floats, tolerance: Floats | float = TOLERATED_RISK) -> Floats:
        """Return how far each chance of failure lies above what is tolerated, as a probit."""
        return self.risk.probit(inputs) - special.ndtri(np.minimum(self._least_risk + tolerance, 1))

    def margins(self, inputs: Floats) -> dict[str, Floats]:
        """Return, for each limited response, the latent distance to keep from its limit."""
        return {
            limit.name: _LIMIT_MARGIN * self.responses[limit.name].posterior.error(inputs)
            for limit in self.objective.limits
        }

    def cautious_score(self, inputs: Floats) -> Floats:
        """Return the score of a setting that is to be relied on."""
        means = self.means(inputs)
        return self.score(self.doubted(inputs, means), self.cautious_violation(inputs, means))

    def doubted(self, inputs: Floats, means: Latents) -> Latents:
        """Return the means, with that of a lone goal made worse if no later run can check it."""
        if not (self._is_final and self.has_one_goal):
            return means
        name = self.objective.names[0]
        return {**means, name: means[name] + _CAUTION * self.main.posterior.error(inputs)}

    def cautious_violation(self, inputs: Floats, means: Latents | None = None) -> Floats:
        """Return how far each setting is from being safe and from surely keeping the limits."""
        means, violation = means or self.means(inputs), np.zeros(len(inputs))
        for side in (-1, 1) if (margins := self.margins(inputs)) else ():
            violation += self.shortfall({n: means[n] + side * own for n, own in margins.items()})
        return violation + self.risk_violation(inputs)

    def risk_violation(self, inputs: Floats, tolerance: float = TOLERATED_RISK) -> Floats:
        """Return how far each setting is from being safe, weighted to come before any limit."""
        if not self.observations.failed.any():
            return np.zeros(len(inputs))
        excess = np.maximum(self.excess_risk(inputs, tolerance), 0)
        return 1e3 * (excess + self.never_worked(inputs))

    def may_work(self, coded: Floats) -> Mask:
        """Return where more tuning might yet find settings that work."""
        return self.excess_risk(self.shapes.inputs(coded), 0.5) <= 0

    def is_safe(self, coded: Floats) -> Mask:
        inputs = self.shapes.inputs(coded)
        return (self.excess_risk(inputs) <= 0) & ~self.never_worked(inputs)

    def never_worked(self, inputs: Floats) -> Mask:
        """Return which settings were run, and failed every time."""
        return is_among(inputs, self._hopeless)

    @cached_property
    def _hopeless(self) -> Floats:
        failed = self.inputs[self.observations.failed]
        return failed[~is_among(failed, self.inputs[~self.observations.failed])]

    @cached_property
    def _least_risk(self) -> float:
        return self.risk.least(self.inputs[~self.observations.failed])

    @cached_property
    def _tolerances(self) -> dict[str, float]:
        """What the runs cannot tell from nothing, for a response that comes before others."""
        tolerances = {}
        for response in self.objective.responses[:-1]:
            own = self.responses[response.name]
            best = own.fit.runs.inputs[[own.fit.common.argmin()]]
            # The least significant difference of two settings that are as well known as the best.
            ends = own.posterior.mean(best) + np.array([0, 2.8]) * own.posterior.error(best)
            tolerances[response.name] = float(np.ptp(own.to_own(ends)))
        return tolerances


def _as_goal(name: str, responses: Sequence[Response], limits: Sequence[Limit]) -> Response:
    """Return the response of that name; for one that is only limited, the way that is safe."""
    for response in responses:
        if response.name == name:
            return response
    limit = next(limit for limit in limits if limit.name == name)
    return Response(name, "maximize" if limit.at_most is None else "minimize")

"""What early values say of final ones, at the few fidelities where runs are looked at: the rungs.

A rung is trusted as far as it has put runs in their final order (Kendall's tau). The values of a
trusted rung are brought to the level and spread of the final ones, and the surrogate, which has
the fidelity as an input, learns how the rest depends on the setting.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tuner.runs.run import Run, Status
from tuner.space.factors import Floats
from tuner.spec.fidelity import Fidelity

_SHARES = (0.1, 0.4)
"""Of `high`. Each is a third or so of the next, as in Hyperband (Li et al., 2018)."""
_LEAST_RATIO = 1.5
"""Between a rung and the next; a closer one would tell the same for nearly the same effort."""
_PRIOR_TAU, _PRIOR_SD = 0.3, 0.35
"""Early values usually say something, but a few runs in reverse order outweigh that."""
_LEAST_TAU, _FULL_TAU = 0.27, 0.45
"""Below the first, early values mislead a model more than they help it."""
_MOST_PAIRS, _PAIRS_AN_INSTANCE = 30, 3
"""Later runs lie so close together that noise alone orders them."""

Pairs = Mapping[str | None, Floats]
"""By instance, the early and the final value of some settings; each of shape (settings, 2)."""


def rung_steps(fidelity: Fidelity) -> list[float]:
    """Return the one or two fidelities below `high` at which runs are looked at, least first."""
    first, second = (fidelity.nearest(share * fidelity.high) for share in _SHARES)
    return [first, second] if second >= _LEAST_RATIO * first else [first]


def value_at(run: Run, step: float, name: str, before: float = math.inf) -> float | None:
    """Return a sound run's first value from `step` on, if it came `before` a later step.

    A run that ended by itself keeps its last value from then on.
    """
    if not run.worked or (curve := run.curve) is None:
        return None
    if step <= curve.reached < before and not (curve.points and curve.points[-1].step > step):
        return run.responses.get(name)
    if run.ok and curve.reached < step:
        return run.responses.get(name)
    points = (point for point in curve.points if step <= point.step < before)
    return next((point.responses[name] for point in points if name in point.responses), None)


@dataclass(frozen=True)
class Alignment:
    """The rising map from a rung's values to the final ones' level and spread.

    It is `level + slope * value`, with a level for each instance. Where all values have one `sign`
    it is applied to the logarithms of their sizes, so that none crosses 0.
    """

    levels: Mapping[str | None, float]
    slope: float = 1.0
    sign: int = 0

    @classmethod
    def of(cls, early: Mapping[str | None, Sequence[float]], pairs: Pairs) -> "Alignment":
        """`early` has every value at the rung. With no `pairs` the map changes nothing."""
        every = np.concatenate([[], *early.values(), *(own.ravel() for own in pairs.values())])
        plain = cls({}, sign=int((every > 0).all()) - int((every < 0).all()))
        if not pairs:
            return cls(dict.fromkeys(early, 0.0))
        scaled = {instance: plain._scaled(own) for instance, own in pairs.items()}
        spreads = np.linalg.norm(np.vstack([own - own.mean(0) for own in scaled.values()]), axis=0)
        freedom = sum(len(own) - 1 for own in scaled.values())
        # A ratio of spreads from a few runs is drawn towards 1.
        slope = (spreads[1] / spreads[0]) ** (freedom / (freedom + 2)) if spreads.all() else 1.0
        levels = {i: float(np.median(own[:, 1] - slope * own[:, 0])) for i, own in scaled.items()}
        centres = {i: float(np.median(plain._scaled(np.array(own)))) for i, own in early.items()}
        # An instance with no full run is taken to gain as much as the others do.
        gain = np.median([levels[i] - (1 - slope) * centres[i] for i in levels])
        assumed = {i: float(gain + (1 - slope) * centre) for i, centre in centres.items()}
        return cls(assumed | levels, float(slope), plain.sign)

    def to_final(self, value: float, instance: str | None) -> float:
        return self._unscaled(self.levels[instance] + self.slope * self._scaled(np.array(value)))

    def to_early(self, value: float, instance: str | None) -> float | None:
        """Return the inverse of `to_final`; None where there is none."""
        if instance not in self.levels or (self.sign and value * self.sign <= 0):
            return None
        return self._unscaled((self._scaled(np.array(value)) - self.levels[instance]) / self.slope)

    def _scaled(self, values: Floats) -> Floats:
        return self.sign * np.log(self.sign * values) if self.sign else values

    def _unscaled(self, value: Floats) -> float:
        return (
            self.sign * math.exp(min(self.sign * float(value), 230)) if self.sign else float(value)
        )


@dataclass(frozen=True)
class Rung:
    """One response at one fidelity."""

    step: float
    before: float
    """The next rung's step."""
    position: float
    """As the surrogate takes it: on a log scale, from -1 for the first rung to 1 for full."""
    pairs: int
    """The number of settings whose early and final values were compared."""
    tau: float | None
    """Kendall's rank correlation of those, within instances; None if nothing could be ordered."""
    trust: float
    """From 0, where its values are left out of the model, to 1."""
    alignment: Alignment


def rungs_of(runs: Sequence[Run], fidelity: Fidelity, name: str) -> list[Rung]:
    """Return what the runs show of one response at each rung, the least first."""
    steps, rungs = rung_steps(fidelity), []
    has_finals = any(run.ok and name in run.responses for run in runs)
    for step, before in zip(steps, [*steps[1:], fidelity.high], strict=True):
        early, pairs = _early_and_pairs(runs, step, before, name)
        tau, information = _rank_correlation(pairs)
        prior = _PRIOR_SD**-2
        believed = (_PRIOR_TAU * prior + (tau or 0.0) * information) / (prior + information)
        trust = min(max((believed - _LEAST_TAU) / (_FULL_TAU - _LEAST_TAU), 0.0), 1.0)
        trust *= bool(pairs or (early and not has_finals))
        position = 2 * math.log(step / steps[0]) / math.log(fidelity.high / steps[0]) - 1
        count = sum(map(len, pairs.values()))
        rungs.append(Rung(step, before, position, count, tau, trust, Alignment.of(early, pairs)))
    return rungs


def as_if_final(run: Run, rungs: Sequence[Rung], name: str) -> float:
    """Return a stopped run's value at its last rung, aligned; NaN if that rung is not trusted."""
    rung = last_rung(run, rungs)
    if rung is None or not rung.trust:
        return math.nan
    value = value_at(run, rung.step, name, rung.before)
    return math.nan if value is None else rung.alignment.to_final(value, run.task.instance)


def last_rung(run: Run, rungs: Sequence[Rung]) -> Rung | None:
    """Return the rung at which a run was stopped, or was to be; None for a full run."""
    reached = run.curve.reached if run.curve and run.worked else run.task.fidelity
    if run.ok or reached is None:
        return None
    return next((rung for rung in reversed(rungs) if rung.step <= reached), rungs[0])


def _early_and_pairs(
    runs: Sequence[Run], step: float, before: float, name: str
) -> tuple[dict[str | None, list[float]], Pairs]:
    """A full run is paired with its own early value, or else with a short run of its setting."""
    early: dict[str | None, list[float]] = {}
    values, of_short_runs = [value_at(run, step, name, before) for run in runs], {}
    for run, value in zip(runs, values, strict=True):
        if value is not None:
            early.setdefault(run.task.instance, []).append(value)
            if run.status is Status.STOPPED:
                of_short_runs[run.task.instance, frozenset(run.task.setting.items())] = value
    pairs: dict[str | None, list[tuple[float, float]]] = {}
    room = _MOST_PAIRS + _PAIRS_AN_INSTANCE * len(early)
    for run, value in zip(runs, values, strict=True):
        if room and run.ok and name in run.responses:
            key = run.task.instance, frozenset(run.task.setting.items())
            if (own := of_short_runs.pop(key, None) if value is None else value) is not None:
                pairs.setdefault(run.task.instance, []).append((own, run.responses[name]))
                room -= 1
    return early, {instance: np.array(own) for instance, own in pairs.items()}


def _rank_correlation(pairs: Pairs) -> tuple[float | None, float]:
    """Return Kendall's tau over all instances, and the inverse of its variance if it were 0.

    With n runs that variance is 2 (2 n + 5) / (9 n (n - 1)). A tie of early values counts as no
    agreement, and two runs that end alike are left out, having no order to foretell.
    """
    total = information = 0.0
    for own in pairs.values():
        early, final = (np.sign(np.subtract.outer(column, column)) for column in own.T)
        if ordered := np.abs(final).sum():
            weight = 9 * ordered / (2 * (2 * len(own) + 5))
            total += weight * (early * final).sum() / ordered
            information += weight
    return (float(total / information) if information else None), float(information)

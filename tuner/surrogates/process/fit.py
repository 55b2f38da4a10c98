"""The process of one response: its hyperparameters from a sample, then a fit to every run."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from tuner.observations.latent import Compression, Losses, origin_and_width
from tuner.observations.replication import number_settings
from tuner.space.factors import Floats, Mask
from tuner.space.sampling import spread_evenly
from tuner.stats.least_squares import Indices
from tuner.surrogates.process.hyperparameters import Hyperparameters, Likelihood, Sample
from tuner.surrogates.process.posterior import Basis, Posterior
from tuner.surrogates.process.regression import Data, regress
from tuner.surrogates.process.shapes import Shapes

Guide = Callable[[Floats], Floats]
"""What earlier runs predict at some inputs, on any scale on which less is better."""

_MOST_SITES, _USUAL_COLUMNS = 300, 450
_MOST_SAMPLED = 250
"""These bound the time of a fit, which grows with their cubes. Up to half the sites give way to
the curves of many factors."""
_RELEARNING_GROWTH = 1.25
"""While searching, hyperparameters are learnt again whenever the runs have grown this much;
once there are more runs than the sample takes, whenever they have doubled."""
_DEPARTURE = 0.7, 0.7
"""The prior mean and sd of what leaving the defaults costs, over all factors together."""
_GUIDE_WEIGHT = 0.8, 0.4
"""The prior mean and sd of the share of the runs' variation that a history foretells."""
_DRIFT_SD = 3.0
"""Where there is a drift it may be all the variation: an even one spans 3.5 standard deviations."""
_SHARPEST = 8.0
"""Of a probit, in sizes of the least-squares fit. A sharper edge would not converge in time."""
_PLAIN_EFFECT = 0.5
"""As a share of the runs' variance. A factor with a larger effect is soon settled, and must not
make the others look idle."""
_ROUNDS = 3
"""Of Newton's method and of refining the variances; the first has most of the effect."""


@dataclass(frozen=True)
class Training:
    """What a process is fitted to; every array has a row a run."""

    inputs: Floats
    values: Floats
    """Less is better."""
    censored: Mask
    blocks: Indices
    block_count: int
    times: Floats
    """Each run's place in the order of the runs; all 0 where there can be no drift."""
    is_compressed: bool = True
    has_direction: bool = True
    """Whether a change from the defaults is more likely to raise the value than to lower it."""

    @classmethod
    def of(cls, inputs: Floats, own: Losses, times: Floats, has_direction: bool) -> "Training":
        """`inputs` and `times` have a row for every observation, not just those in `own`."""
        return cls(
            inputs[own.rows],
            own.values,
            own.censored,
            own.instance,
            len(own.centres),
            times[own.rows],
            own.is_compressed,
            has_direction,
        )

    @property
    def is_binary(self) -> bool:
        return not (self.is_compressed or self.has_direction) and bool(
            np.isin(self.values, (0, 1)).all()
        )

    def at(self, rows: Indices | Mask) -> "Training":
        parts = {k: v[rows] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **parts)  # type: ignore[arg-type]


class ProcessFit:
    """A Gaussian process on a latent scale, on which the values have a variance near 1.

    Args:
        guides: A history's predictions. Each is one more column, whose weight is learnt.
        early: The first of the runs, from which the hyperparameters are learnt; by default all.
        has_drift: Whether a trend over the order of the runs is allowed for, or merely tested.
        learnt: Hyperparameters to take as they are.
    """

    def __init__(
        self,
        shapes: Shapes,
        runs: Training,
        guides: Sequence[Guide] = (),
        early: Training | None = None,
        has_drift: bool = False,
        learnt: Hyperparameters | None = None,
    ) -> None:
        self.shapes, self.runs = shapes, runs
        # A search must keep its doubts about every factor, but a conclusion lets the idle ones go.
        self._pooled = shapes.input_count if early is None else 0
        early = early or runs
        self._trends = _Trends(shapes, early.inputs, guides, runs.has_direction, learnt is None)
        span = float(np.ptp(early.times)) or 1.0
        sampled = _representatives(len(early.values), _MOST_SAMPLED)
        sample = self._sample(early, sampled, has_drift * _drift_columns(early.times, span, True))
        self.learnt = learnt = learnt or _learn(_Lesson.of(shapes, sample))
        # The instances' sizes may have been measured afresh since those runs were learnt from.
        self.origin, self.width = origin_and_width(runs.values[: len(early.values)])
        values = (runs.values[sampled] - self.origin) / self.width
        self.compression = Compression.standardising(values, learnt.knee)

        room = int(np.clip(_USUAL_COLUMNS - len(shapes.kind), _MOST_SITES // 2, _MOST_SITES))
        sites = room if learnt.stretches.any() else 2
        rounded = runs.inputs.round(5)  # Sites need not be runs exactly, and short ones store well.
        distinct = np.sort(np.unique(number_settings(rounded), return_index=True)[1])
        self.site_rows = distinct[_representatives(len(distinct), sites)]
        self.sites, self.trend_sizes = rounded[self.site_rows], self._trends.sizes
        places = shapes.positions(shapes.of(self.sites), learnt.stretches)
        self._drift = _drift_columns(runs.times, span, has_drift)
        self.basis = Basis(
            shapes, learnt.stretches, learnt.curve_sizes, learnt.amplitudes, places, self._trends
        )
        self.values = self.to_latent(runs.values)

    def to_latent(self, values: Floats) -> Floats:
        return self.compression.compress((values - self.origin) / self.width)

    def from_latent(self, latent: Floats) -> Floats:
        return self.origin + self.width * self.compression.expand(latent)

    def predicted(self, runs: Training) -> Floats:
        """Return the latent mean of other runs, each on its own block."""
        return self.posterior.mean(runs.inputs) + self.levels[runs.blocks]

    def noise_variance(self, inputs: Floats) -> Floats:
        """Return the latent variance of one run at each input."""
        return self.regression.noise_ratio * self.learnt.noise_at(self.shapes.of(inputs))

    def solve(self, as_events: Mask | None = None) -> "ProcessFit":
        """Find the posterior, and return this fit.

        With `as_events` it is a probit regression: a run has an event where its latent value
        plus standard normal noise lies above `threshold`.
        """
        runs, shapes, columns = self.runs, self.shapes, self.basis.columns(self.runs.inputs)
        trends = len(self._trends.means)
        means = np.append(np.zeros(columns.matrix.shape[1] - trends), self._trends.means)
        offsets = columns.matrix @ means
        groups = np.append(shapes.input, np.full(len(self.basis.sites), shapes.input_count))
        groups = np.append(groups, groups[-1] + 1 + np.arange(trends + 2))
        self.noise = self.learnt.noise_at(shapes.of(runs.inputs)) + 1e-8
        data = Data(
            np.column_stack([columns.matrix, self._drift]),
            self.values - offsets,
            runs.censored.astype(float),
            self.noise + columns.unseen_variance(),
            runs.blocks,
            np.full(runs.block_count, 10.0),
        )
        del columns
        if as_events is None:
            rounds = _ROUNDS + bool(runs.censored.any())
            self.regression = fit = regress(data, groups, rounds, pooled=self._pooled)
        else:
            # The less of the events least squares left to chance, the sharper their edge.
            ones, size = np.ones(len(offsets)), min(1.3 / self.learnt.noise, _SHARPEST)
            side, levels = 2.0 * as_events - 1, np.ones(runs.block_count)
            data = Data(size * data.columns, self.threshold * ones, side, ones, runs.blocks, levels)
            fit = regress(data, groups, 3 * _ROUNDS, learns_noise=False)
            self.regression = fit = replace(
                fit, mean=size * fit.mean, root=size * fit.root, centre=fit.centre / size
            )
        self.fitted, self.held_out = fit.fitted + offsets, fit.held_out + offsets
        self.imputed = fit.imputed + offsets
        shares = np.bincount(runs.blocks, minlength=runs.block_count) / len(offsets)
        self.levels = fit.levels - shares @ fit.levels
        """Each block's, around the mean of the runs' blocks."""
        level = shares @ fit.levels + fit.centre[:-2] @ means - fit.centre[-2:] @ fit.mean[-2:]
        drift_error = float(np.linalg.norm(fit.root[:, -1]))
        self.drift = float(fit.mean[-1] * np.ptp(self._drift[:, -1]))
        """The latent change from the first run to the last."""
        learnt_share = max(1 - drift_error**2 / fit.variances[-1], 1e-9)
        self.drift_score = abs(fit.mean[-1]) / (drift_error * learnt_share**0.5)
        """Its estimate without the prior, in standard errors."""
        effects = (fit.fitted - fit.levels[runs.blocks]) / fit.slopes[runs.blocks]
        self.common = shares @ fit.levels + effects + offsets - self._drift @ fit.mean[-2:]
        """The mean at each run's setting, on an average block and at the time of the last run."""
        self.posterior = Posterior(
            self.basis,
            fit.mean[:-2] + means,
            fit.root[:, :-2],
            fit.centre[:-2],
            float(level),
            math.hypot(np.linalg.norm(shares * fit.level_errors), fit.centre[-1] * drift_error),
            float(fit.variances[len(shapes.input)]),
        )
        return self

    @property
    def factor_variances(self) -> Floats:
        """The prior variance of each input's effect, roughly, as the runs have refined it."""
        learnt, count = self.learnt, len(self.shapes.kind)
        sizes = learnt.curve_sizes**2 * self.regression.variances[:count] + learnt.stretches**2
        return np.asarray(np.bincount(self.shapes.input, sizes), dtype=float)

    @property
    def effective_factors(self) -> float:
        """How many factors may matter: the participation ratio of their effects' sizes."""
        variances = np.minimum(self.factor_variances, _PLAIN_EFFECT)
        return float(np.sqrt(variances).sum() ** 2 / variances.sum())

    @property
    def noise_share(self) -> float:
        """The share of the runs' variance within blocks that is noise, up to 1."""
        variance = (self.values - self.levels[self.runs.blocks]).var() + 1e-12
        return min(float(np.median(self.noise) * self.regression.noise_ratio / variance), 1.0)

    @property
    def threshold(self) -> float:
        """Where the values are 0 or 1: the latent value above which the share of 1s lies."""
        return float(-ndtri((self.runs.values.sum() + 0.5) / (len(self.runs.values) + 1)))

    @property
    def guide_weights(self) -> Floats:
        """Each guide's weight, as a share of its prior mean."""
        count = self._trends.guides
        return self.posterior.weights[-count:] / self._trends.means[-count:]

    def _sample(self, early: Training, rows: Indices, drift: Floats) -> Sample:
        runs, (origin, width) = early.at(rows), origin_and_width(early.values)
        values = (runs.values - origin) / width
        return Sample(
            self.shapes.of(runs.inputs),
            # A censored value lies about this far beyond its bound. The regression does better.
            values + 0.5 * values.std() * runs.censored,
            runs.blocks,
            np.column_stack([self._trends(runs.inputs), drift[rows]]),
            np.append(self._trends.means, [0, 0]),
            runs.is_compressed,
            runs.is_binary,
        )


class _Trends:
    """Columns with a prior mean: the departure from the defaults, and then each guide."""

    def __init__(
        self,
        shapes: Shapes,
        inputs: Floats,
        guides: Sequence[Guide],
        has_direction: bool,
        departs: bool,
    ) -> None:
        self._shapes, self._guides, self.guides = shapes, guides, len(guides)
        count = max(len(guides), 1)
        priors = [(_DEPARTURE[0] * has_direction, _DEPARTURE[1] if departs else 1e-6)] * 2
        # Among several guides, one may deserve all the weight and the others none.
        priors += [(_GUIDE_WEIGHT[0] / count, _GUIDE_WEIGHT[1] * (1 + (count > 1) / 2))] * len(
            guides
        )
        means, sds = np.transpose(priors)
        self._centres, self.sizes = np.zeros(len(priors)), np.ones(len(priors))
        plain = self(inputs)
        self._centres = plain.mean(axis=0)
        units = np.append([max(len(shapes.space), 4) ** 1.0] * 2, plain.std(axis=0)[2:])
        self.sizes, self.means = sds / np.where(units > 1e-9, units, 1.0), means / sds

    def __call__(self, inputs: Floats) -> Floats:
        own = [self._shapes.departures(inputs), *(guide(inputs) for guide in self._guides)]
        return (np.column_stack(own) - self._centres) * self.sizes


def _drift_columns(times: Floats, span: float, has_drift: bool) -> Floats:
    """Return a bend and a line, both 0 at the last run. Without a drift they can only be tested.

    A machine warms up or slows down unevenly, and factors would be blamed for what a line misses.
    """
    ago = (times - times.max()) / span
    return np.column_stack([ago * (ago - ago.min()), ago]) * (_DRIFT_SD if has_drift else 1e-3)


def last_checkpoint(count: int) -> int:
    """Return how many runs to learn from. The count decides, so resuming changes nothing."""
    mark = 32.0
    while (later := mark * (_RELEARNING_GROWTH if mark < 1.2 * _MOST_SAMPLED else 2)) <= count:
        mark = later
    return count if count <= 32 else math.ceil(mark)


def _representatives(count: int, most: int) -> Indices:
    """Return the latest rows, which lie where the search is, and a spread of the others.

    Their values must play no part, since a process that is shown the luckiest runs bends to luck.
    """
    earlier = max(count - most // 2, 0)
    return np.append(spread_evenly(earlier, most - most // 2), np.arange(earlier, count))


@dataclass(frozen=True)
class _Lesson:
    """A sample, compared by its contents."""

    digest: bytes
    shapes: Shapes = field(compare=False)
    sample: Sample = field(compare=False)

    @classmethod
    def of(cls, shapes: Shapes, sample: Sample) -> "_Lesson":
        arrays = (shapes.input, shapes.kind, *map(np.asarray, vars(sample).values()))
        return cls(hashlib.sha256(b"".join(a.tobytes() for a in arrays)).digest(), shapes, sample)


@lru_cache(maxsize=64)
def _learn(lesson: _Lesson) -> Hyperparameters:
    return Likelihood(lesson.shapes, lesson.sample).mode()

"""The process's hyperparameters: their prior, and the mode of their posterior.

They decide how much each factor matters, whether it acts alone or with others, how the noise
varies, and how far bad values are compressed. So the runs choose the model.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.optimize import minimize

from tuner.observations.latent import Compression
from tuner.space.factors import Floats
from tuner.stats.least_squares import Indices
from tuner.surrogates.process.kernel import JointKernel, cholesky
from tuner.surrogates.process.shapes import EDGE, LEVEL, LINE, PARABOLA, STEP, Shapes

# Every prior is of a logarithm, for latent values of unit variance. They were set on the
# development seeds of benchmarks/tuning, and are wide enough for a few dozen runs to overrule.
_STRETCHES = np.array([0.0, -0.9, -1.9, 0.0, -0.9])
_CURVE_SIZES = np.array([-0.3, -0.9, -1.4, -1.0, -0.9])
"""Their prior means for two factors, by kind of shape."""
_SCALARS = np.array([(-0.5, 1.0), (-2.0, 1.5), (-2.0, 2.5), (-2.0, 1.5), (2.5, 1.5)])
"""The prior mean and sd of five: the variances of the Matérn term, of the quadratic trend, of the
noise and of the instances' levels; and the knee, in distances from a good run to the median."""
_SHORT_RUNS_NOISE = -2.0
"""The change in the noise's log variance from the least fidelity to the full one. An early value
counts as a noisy look at the final one, so that many short runs do not outvote a few full ones."""
_TAIL_DF = 5.0
"""The priors are Student's t, so that a few factors may stand far out from many idle ones."""
_DOUBT = 1.2
"""The mode takes an effect that the noise hides for none at all, and a search would never look
again. So each keeps its prior size times this many standard deviations of the noise;
less among many factors, where most are idle and so much doubt would only fit the noise."""
_LOG_RANGE = -17.0, 7.0
"""Beyond it rounding would rule the likelihood."""
_EVALUATIONS = 30
"""Of the likelihood. More change the predictions too little to be worth their time."""
_LEVEL_VARIANCE = 4.0
"""Of the overall level: wide, for values of unit variance."""


@dataclass(frozen=True)
class Hyperparameters:
    stretches: Floats
    curve_sizes: Floats
    noise_slopes: Floats
    """These three have an entry for each shape."""
    amplitudes: Floats
    noise: float
    level_variance: float
    knee: float

    def noise_at(self, shapes: Floats) -> Floats:
        """Return the latent variance of a run at each row."""
        return self.noise * np.exp(shapes @ self.noise_slopes)


@dataclass(frozen=True)
class Sample:
    """The runs that hyperparameters are learnt from; every array has a row a run."""

    shapes: Floats
    values: Floats
    """As `Compression` takes them."""
    blocks: Indices
    trends: Floats
    """Further columns, whose weights are standard normal around `trend_means`."""
    trend_means: Floats
    is_compressed: bool
    has_even_noise: bool = False


class Likelihood:
    """Minus the log posterior density, of scores that are independent under the prior."""

    def __init__(self, shapes: Shapes, sample: Sample) -> None:
        self._shapes, self._sample = shapes, sample
        self._mean, self._mixing = _prior(shapes, sample.has_even_noise)
        self.size, self._unmixing = self._mixing.shape[1], self._mixing.T.tocsr()
        self._fixed = np.insert(sample.trends, 0, math.sqrt(_LEVEL_VARIANCE), axis=1)
        self._same_block = (
            sample.blocks[:, None] == sample.blocks if np.ptp(sample.blocks) else None
        )
        self._centre = sample.shapes.mean(axis=0)

    def at(self, scores: Floats) -> Hyperparameters:
        logs = np.clip(self._mean + self._mixing @ scores, *_LOG_RANGE)
        count = len(self._shapes.kind)
        stretches, sizes = np.exp(logs[: 2 * count]).reshape(2, count)
        slopes, scalars = logs[2 * count : 3 * count], np.exp(logs[3 * count :])
        noise = scalars[2] * np.exp(-self._centre @ slopes)
        stretches[self._shapes.kind == PARABOLA] = 0  # It would fold the range onto itself.
        knee = scalars[4] if self._sample.is_compressed else math.inf
        return Hyperparameters(stretches, sizes, slopes, scalars[:2], noise, scalars[3], knee)

    def __call__(self, scores: Floats) -> tuple[float, Floats]:
        """Return the value and its gradient."""
        sample, trial = self._sample, self.at(scores)
        positions = self._shapes.positions(sample.shapes, trial.stretches)
        kernel = JointKernel(positions, positions, trial.amplitudes)
        curves = sample.shapes * trial.curve_sizes
        columns, covariance = np.column_stack([curves, self._fixed]), kernel.matrix()
        covariance += columns @ columns.T
        if self._same_block is not None:
            covariance += trial.level_variance * self._same_block
        residuals, log_jacobian = self._compressed(trial.knee)
        noise = trial.noise_at(sample.shapes)
        lower = cholesky(covariance, noise)
        value = np.log(lower.diagonal()).sum() - log_jacobian
        inverse = lapack.dpotri(lower, lower=True, overwrite_c=True)[0]
        weights = inverse + inverse.T
        weights.flat[:: len(weights) + 1] /= 2
        solved = weights @ residuals
        value += solved @ residuals / 2
        weights -= np.outer(solved, solved)

        by_position, by_amplitude = kernel.gradients(weights)
        by_stretch = trial.stretches * (by_position[:, self._shapes.axis] * sample.shapes).sum(0)
        by_size = ((weights @ curves) * curves).sum(axis=0)
        by_noise = weights.diagonal() * noise / 2
        by_level = 0.0 if self._same_block is None else np.vdot(weights, self._same_block) / 2
        step = 1e-6  # The compression is cheap, so its derivative is taken numerically.
        moved, more_jacobian = self._compressed(trial.knee * math.exp(step))
        by_knee = (solved @ (moved - residuals) - more_jacobian + log_jacobian) / step
        by_scalar = [by_noise.sum(), by_level * trial.level_variance, by_knee]
        by_slope = by_noise @ sample.shapes - by_noise.sum() * self._centre
        gradient = np.concatenate([by_stretch, by_size, by_slope, by_amplitude, by_scalar])
        logs = self._mean + self._mixing @ scores
        gradient *= logs == np.clip(logs, *_LOG_RANGE)
        value += (_TAIL_DF + 1) / 2 * np.log1p(scores**2 / _TAIL_DF).sum()
        prior_gradient = (_TAIL_DF + 1) * scores / (_TAIL_DF + scores**2)
        return float(value), self._unmixing @ gradient + prior_gradient

    def mode(self) -> Hyperparameters:
        found = minimize(
            self,
            np.zeros(self.size),
            jac=True,
            method="L-BFGS-B",
            options={"maxfun": _EVALUATIONS, "ftol": 1e-4},
        )
        mode, prior = self.at(found.x), self.at(np.zeros(self.size))
        noise = min(np.median(mode.noise_at(self._sample.shapes)), 1.0)
        doubt = _DOUBT * math.sqrt(noise) * min(2.5 / self._shapes.input_count, 1.0)
        return replace(
            mode,
            stretches=np.hypot(mode.stretches, doubt * prior.stretches),
            curve_sizes=np.hypot(mode.curve_sizes, doubt * prior.curve_sizes),
            amplitudes=np.hypot(mode.amplitudes, doubt**2 * prior.amplitudes),
        )

    def _compressed(self, knee: float) -> tuple[Floats, float]:
        """Return the latent values less their prior mean, and the log Jacobian."""
        sample = self._sample
        compression = Compression.standardising(sample.values, knee)
        slopes = compression.slopes(sample.values)
        residuals = compression.compress(sample.values) - sample.trends @ sample.trend_means
        log_jacobian = np.log(slopes).sum() - len(slopes) * math.log(compression.unit)
        return residuals, float(log_jacobian)


@lru_cache(maxsize=8)
def _prior(shapes: Shapes, has_even_noise: bool) -> tuple[Floats, sparse.csr_array]:
    """Return the prior mean of the logarithms, and the matrix that adds the scores to it.

    The logarithms are the stretches, the curves' sizes, the noise's slopes and the scalars. A
    score may be shared: by all factors, which draws them towards a common value, or by a factor's
    stretch and its curve, since a factor that matters alone is likely to interact.
    """
    kind, count, inputs = shapes.kind, len(shapes.kind), shapes.input_count
    crowding = math.log(max(inputs / 2, 1))  # The more factors, the less each is expected to do.
    own, zeros = np.arange(count), np.zeros(count, dtype=np.intp)
    bends, moves_noise = (
        np.isin(kind, (EDGE, STEP)),
        np.isin(kind, (EDGE, LEVEL)) & (not has_even_noise),
    )
    stretch, size, both = (0,), (count,), (0, count)
    shared: list[tuple[tuple[int, ...], Indices, Floats | float]] = [
        # Which logarithms, the score that each shape takes, and its standard deviation.
        (stretch, zeros, 0.7),
        (size, zeros, 1.0),
        (both, shapes.input, 0.6),
        (stretch, shapes.input, 0.3),
        (size, shapes.input, 0.4),
        (both, kind, np.where(bends, 0.7, 0.0)),
        (both, own, np.where(bends, 1.25, 0.0)),
        ((2 * count,), own, 0.7 * moves_noise * math.exp(-0.75 * crowding)),
    ]
    blocks = []
    for starts, score, sd in shared:
        rows = np.concatenate([start + own for start in starts])
        entries = np.tile(sd * np.ones(count), len(starts)), (rows, np.tile(score, len(starts)))
        block = sparse.csc_array(entries, (3 * count, score.max() + 1))
        blocks.append(block[:, block.sum(axis=0) > 0])
    mixing = sparse.block_diag([sparse.hstack(blocks), np.diag(_SCALARS[:, 1])], format="csr")
    means = [
        _STRETCHES[kind] - 0.35 * crowding,
        _CURVE_SIZES[kind] - crowding / 2,
        _SHORT_RUNS_NOISE * ((shapes.input >= len(shapes.space)) & (kind == LINE)),
    ]
    return np.concatenate([*means, _SCALARS[:, 0]]), sparse.csr_array(mixing)

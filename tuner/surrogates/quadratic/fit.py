"""The least-squares quadratic of one response."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import get_args

import numpy as np

from tuner.observations.replication import number_settings, pure_error
from tuner.observations.scale import Scaled
from tuner.space.factors import Factor, Floats
from tuner.space.space import Space
from tuner.space.terms import Term, TermKind, model_matrix, model_terms
from tuner.spec.options import ModelOptions
from tuner.stats.inference import SIGNIFICANCE, STRICT_SIGNIFICANCE, f_test, t_test
from tuner.stats.least_squares import (
    LeastSquares,
    Projection,
    group_means,
    rounding_ss,
    sum_of_squares,
)
from tuner.stats.lenth import Lenth
from tuner.surrogates.fitted import FittedResponse
from tuner.surrogates.quadratic.columns import (
    CURVATURE,
    ModelColumn,
    by_term,
    columns_of,
    feature_spans,
    terms_lost,
)
from tuner.surrogates.quadratic.estimability import estimable_columns, possible_columns, separable
from tuner.surrogates.quadratic.nuisance import (
    covariates_of,
    independent_nuisance,
    residual_of_repeats,
)
from tuner.surrogates.quadratic.reduction import reduced_columns
from tuner.surrogates.quadratic.summary import AnovaRow
from tuner.surrogates.quadratic.surface import QuadraticRecord, QuadraticSurface
from tuner.surrogates.quadratic.two_level import TwoLevelDesign

_BEND = 0.1
"""Chosen on the benchmark's landscapes, so that ranges from one design keep their promise."""


_REFERENCES = 6
"""Settings at which a factor's effect is looked at, since an interaction may hide it at one."""
_SLIGHT = 1e-4
"""A direction that is this small beside the largest is rounding, and no degree of freedom."""


class QuadraticFit:
    """The fit of one response, with its tests.

    Args:
        extra: Terms to add to the model of `options`, where the runs can tell them from it.
        nuisance: By name, columns to allow for that are no part of the surface.
    """

    def __init__(
        self,
        factors: Sequence[Factor],
        runs: Scaled,
        options: ModelOptions,
        extra: Sequence[Term] = (),
        nuisance: Mapping[str, Floats] | None = None,
    ) -> None:
        self.factors, self.runs = Space.of(factors), runs
        self.two_level = TwoLevelDesign.of(factors, runs)
        self.nuisance = independent_nuisance(nuisance or {}, runs.blocks)
        covariates = covariates_of(self.nuisance, runs.blocks)
        terms = model_terms(factors, options.order or "quadratic")[1:]
        self.wanted = columns_of(factors, terms)
        matrix = model_matrix(factors, terms, runs.coded)
        if possible := possible_columns(self.factors, terms):
            self.wanted, matrix = [self.wanted[i] for i in possible], matrix[:, possible]
        further, added = self._further(extra)
        matrix = np.hstack([matrix, added]) if further else matrix
        projection = Projection.of(matrix, runs.blocks, covariates)
        kept = estimable_columns(self.wanted, projection, factors, runs.coded)
        every = [*self.wanted, *further]
        if further:
            groups = [[len(self.wanted) + i for i in own] for own in by_term(further).values()]
            kept += separable(projection, kept, groups)
            kept.sort(key=lambda i: get_args(TermKind).index(every[i].term.kind))
        self.estimable = self.columns = [every[i] for i in kept]
        self.matrix = matrix[:, kept]
        """The estimable columns at the runs."""
        self.full = self.solution = LeastSquares(projection.keeping(kept), runs.values)

        self.settings = number_settings(runs.coded)
        self.pure_error = pure_error(runs.values, self.settings, runs.blocks)
        if self.nuisance:
            ss, df = residual_of_repeats(runs, self.settings, self.nuisance)
            self.pure_error = replace(self.pure_error, ss=ss, df=df)
        self.rounding = rounding_ss(runs.values)
        self.comparable = len(runs.values) > len(projection.counts)
        """Whether any block has two runs to compare."""
        self.constant = self.comparable and self.full.within_ss <= self.rounding
        self.exact = self.full.df > 0 and self.full.residual_ss <= self.rounding
        self.noisy = self.full.df > 0 and not (self.exact or self.pure_error.deterministic)
        """Whether there is noise to test against. Without it no p-value means anything."""
        if self.constant:
            level = self.full.block_means[runs.blocks]
            self.full = self.solution = LeastSquares(self.full.projection, level)

        if options.reduce and self.full.df:
            kept = reduced_columns(self.estimable, self.full, self.noisy, self.factors)
            self.columns = [self.estimable[i] for i in kept]
            self.solution = LeastSquares(self.full.projection.keeping(kept), self.full.values)
        self.terms = by_term(self.columns)

    def _further(self, terms: Sequence[Term]) -> tuple[list[ModelColumn], Floats]:
        """The columns of extra terms, and their values at the runs."""
        plain, coded = [term for term in terms if term != CURVATURE], self.runs.coded
        columns = columns_of(self.factors, plain)
        matrix = model_matrix(self.factors, plain, coded) if plain else coded[:, :0]
        if CURVATURE in terms and self.two_level:
            ranges, spans = self.two_level.with_middle, feature_spans(self.factors)
            squares = tuple((spans[i][0], spans[i][0]) for i in ranges)
            columns.append(ModelColumn(CURVATURE.name, CURVATURE, (0, -1), squares))
            matrix = np.column_stack([matrix, (coded[:, ranges] ** 2).mean(axis=1)])
        return columns, matrix

    @property
    def lost_terms(self) -> list[str]:
        """The terms that were wanted, and that these runs cannot estimate."""
        return terms_lost(self.wanted, self.estimable)

    @property
    def is_saturated(self) -> bool:
        """Whether the model passes through the mean of every setting, whatever the values."""
        return self.full.df == self.pure_error.df

    @property
    def is_exhaustive(self) -> bool:
        """Whether every setting that there is was run."""
        return bool(self.settings.max() + 1 >= math.prod(f.value_count for f in self.factors))

    @property
    def can_use_lenth(self) -> bool:
        """Whether no repeats measure the noise, and all effects have the same error."""
        return not (self.pure_error.ss or self.nuisance or self.constant)

    @cached_property
    def lenth(self) -> Lenth | None:
        """Lenth's test, where no run is left for error or the residual holds a plain effect."""
        design = self.two_level
        if design is None or not self.can_use_lenth:
            return None
        if design.lenth is None or (self.exact and not self.is_saturated):
            return None
        fitted = {column.term.factors for column in self.estimable}
        left = [abs(c.effect) for c in design.contrasts if c.word not in fitted]
        hides_one = self.noisy and max(left, default=0) > design.lenth.simultaneous_margin
        return design.lenth if self.is_saturated or hides_one else None

    def term_test(self, columns: list[int]) -> AnovaRow:
        """Of some of the model's columns, by what is lost without them."""
        return self.test(self.solution.partial_ss(columns), len(columns))

    def base_test(self, name: str | None) -> AnovaRow:
        """Of the nuisance of that name, or of the blocks for None, by a refit without it."""
        others = {key: columns for key, columns in self.nuisance.items() if key != name}
        blocks = self.runs.blocks * (name is not None)
        matrix = self.matrix[:, [self.estimable.index(column) for column in self.columns]]
        projection = Projection.of(matrix, blocks, covariates_of(others, blocks))
        ss = sum_of_squares(projection.residuals(self.runs.values)) - self.solution.residual_ss
        return self.test(max(ss, 0.0), projection.residual_df - self.solution.df)

    def owned_by(self, name: str) -> list[int]:
        """The positions of one nuisance's columns among those of all."""
        owners = [key for key, columns in self.nuisance.items() for _ in columns.T]
        return [i for i, owner in enumerate(owners) if owner == name]

    @property
    def nuisance_means(self) -> Floats:
        covariates = self.full.projection.covariates
        return covariates.means if covariates else np.empty(0)

    def contrast_p(self, contrasts: Floats) -> float | None:
        """The test that independent combinations of the unreduced slopes, one a row, are zero.

        The error is the residual, unless that is known to hold effects which the model lacks.
        """
        basis = np.linalg.qr((contrasts @ self.full.projection.root).T)[0]
        ss, pure = sum_of_squares(basis.T @ self.full.effects), self.pure_error
        if self.lenth:  # Each column has its own test, since most of them are taken to be noise.
            errors = np.linalg.norm(contrasts @ self.full.projection.root, axis=1) * self._lenth_sd
            largest = np.abs(contrasts @ self.full.slopes / errors).max()
            return min(t_test(largest, self.lenth.df) * len(contrasts), 1.0)
        if self.two_level and self.rejected and pure.df > 1:
            return f_test(ss, len(contrasts), pure.ss, pure.df)[1]
        return self.test(ss, len(contrasts), self.full).p

    def is_needed(self, columns: list[int], tests: int) -> bool:
        """Whether some columns are shown to have an effect, in one of so many tests."""
        if self.full.df and not self.noisy and not self.lenth:
            return self.exact and self.solution.partial_ss(columns) > self.rounding
        p = self.contrast_p(np.eye(len(self.estimable))[columns])
        return p is not None and p * tests < SIGNIFICANCE

    def test(self, ss: float, df: int, against: LeastSquares | None = None) -> AnovaRow:
        error = against or self.solution
        f, p = f_test(ss, df, error.residual_ss, error.df) if self.noisy else (None, None)
        return AnovaRow(df=df, ss=ss, ms=ss / df if df else None, f=f, p=p)

    @cached_property
    def lack_of_fit(self) -> AnovaRow | None:
        pure, df = self.pure_error, self.solution.df - self.pure_error.df
        if not pure.df or df < 1:
            return None
        ss = 0.0 if self.exact else max(self.solution.residual_ss - pure.ss, 0.0)
        f, p = f_test(ss, df, pure.ss, pure.df) if self.noisy else (None, None)
        return AnovaRow(df=df, ss=ss, ms=ss / df, f=f, p=p)

    @property
    def rejected(self) -> bool:
        p = self.lack_of_fit.p if self.lack_of_fit else None
        return p is not None and p < SIGNIFICANCE

    @cached_property
    def effect_test(self) -> AnovaRow:
        """Made before any reduction, which would find significance in pure noise."""
        return self.test(sum_of_squares(self.full.effects), len(self.estimable), self.full)

    @cached_property
    def factor_p(self) -> dict[str, float]:
        """The joint test of all the terms that hold a factor; 1 where there is none."""
        tests = {}
        for i, factor in enumerate(self.factors):
            p = self.contrast_p(own) if len(own := self._contrasts_of(i)) else None
            tests[factor.name] = 1.0 if p is None else p
        return tests

    def _contrasts_of(self, position: int) -> Floats:
        """Those of a factor's terms; for a share, the changes along its traces."""
        space, terms = self.factors, by_term(self.estimable)
        if not space.is_share[position]:
            own = [i for term, at in terms.items() if position in term.factors for i in at]
            return np.eye(len(self.estimable))[own]
        lines = [
            space.varying(point, position, np.linspace(*space[position].coded_bounds, 9))
            for point in space.sample(_REFERENCES, np.random.default_rng(0))
        ]
        rows = [model_matrix(space, list(terms), line) for line in lines]
        names = [name for term in terms for name in term.columns]
        changes = np.vstack([own - own[0] for own in rows])
        changes = changes[:, [names.index(column.name) for column in self.estimable]]
        _, sizes, axes = np.linalg.svd(changes, full_matrices=False)
        return axes[sizes > _SLIGHT * sizes.max(initial=0)]

    @cached_property
    def effect_p(self) -> float:
        """The joint test, unless many idle terms dilute one factor whose effect is plain."""
        if self.lenth and self.two_level:
            largest = max(abs(contrast.effect) for contrast in self.two_level.contrasts)
            return self.lenth.simultaneous_p(largest)
        joint = 1.0 if self.effect_test.p is None else self.effect_test.p
        single = min(self.factor_p.values(), default=1.0) * len(self.factors)
        return min(joint, single * SIGNIFICANCE / STRICT_SIGNIFICANCE)

    @property
    def informative(self) -> bool:
        if self.constant or not self.columns:
            return False
        if self.lenth:
            return self.effect_p < SIGNIFICANCE or CURVATURE in self.terms
        if self.is_saturated and not self.noisy:
            # Any values fit. Only exact runs that leave no other explanation show an effect.
            return self.pure_error.deterministic and (self.is_exhaustive or len(self.factors) == 1)
        return not self.noisy or self.rejected or self.effect_p < SIGNIFICANCE

    @property
    def noise_sd(self) -> float:
        if self.lenth and not self.noisy:
            return self._lenth_sd
        return 0.0 if self.exact else math.sqrt(self.solution.variance)

    @property
    def residual_sd(self) -> float:
        """What the residuals measure, which in a split plot is part of the noise."""
        return 0.0 if self.exact else math.sqrt(self.solution.variance)

    @property
    def df(self) -> int:
        """Of `noise_sd`; 0 where the runs show no noise."""
        return self.solution.df if self.noisy else round(self.lenth.df) if self.lenth else 0

    @property
    def _lenth_sd(self) -> float:
        assert self.lenth and self.two_level
        return self.lenth.error * math.sqrt((~self.two_level.is_centre).sum()) / 2

    @property
    def misfit_sd(self) -> float:
        """How far the settings' means lie from the surface, where that is more than noise."""
        if self.lack_of_fit is None or self.lack_of_fit.ms is None:
            return 0.0 if self.noisy else self.residual_sd
        if self.noisy and not self.rejected:
            return 0.0
        excess = self.lack_of_fit.ms - self.noisy * self.pure_error.ss / self.pure_error.df
        return math.sqrt(max(excess, 0.0) * (self.settings.max() + 1) / len(self.settings))

    def with_intercept(self, weights: Floats) -> tuple[Floats, Floats]:
        """The coefficients, led by a weighted mean of the blocks' intercepts, and a root of their
        covariance."""
        projection = self.solution.projection
        root = np.zeros((len(self.columns) + 1,) * 2)
        unsure = sum_of_squares(weights @ self._block_doubts)
        root[0, 0] = math.sqrt(weights**2 @ (1 / projection.counts) + unsure)
        root[0, 1:] = -weights @ projection.column_means @ projection.root
        root[1:, 1:] = projection.root
        estimates = np.append(weights @ self.solution.intercepts, self.solution.slopes)
        return estimates, self.noise_sd * root

    def error_df(self, weights: Floats, contrast: Floats) -> float:
        """Of a combination of the coefficients of `with_intercept`; 0 if it cannot be tested."""
        return self.solution.df if self.noisy else 0

    def block_errors(self) -> Floats:
        """The standard error of each block's difference from the first."""
        projection = self.solution.projection
        offsets = np.hstack([projection.column_means @ projection.root, self._block_doubts])
        shared = ((offsets - offsets[0]) ** 2).sum(axis=1)
        return self.noise_sd * np.sqrt(1 / projection.counts + 1 / projection.counts[0] + shared)

    @property
    def _block_doubts(self) -> Floats:
        """A root of what the nuisance's errors add to the covariance of the blocks' intercepts."""
        projection = self.solution.projection
        if (covariates := projection.covariates) is None:
            return np.empty((len(projection.counts), 0))
        return group_means(covariates.deviations, projection.blocks) @ np.linalg.inv(covariates.r)

    @cached_property
    def record(self) -> QuadraticRecord:
        count = len(self.solution.intercepts)
        estimates, root = self.with_intercept(np.full(count, 1 / count))
        if self.exact:  # Rounding must not decide where a flat direction's optimum lies.
            sizes = np.abs(estimates[1:]) / np.linalg.norm(self.solution.projection.root, axis=1)
            estimates[1:][sizes**2 <= self.rounding] = 0
        derived = list(dict.fromkeys(c.derived for c in self.columns if c.derived))
        first = 1 + sum(map(len, feature_spans(self.factors)))
        pairs = [
            (c.pair[0], first + derived.index(c.derived)) if c.derived else c.pair
            for c in self.columns
        ]
        return QuadraticRecord(
            factors=list(self.factors),
            columns=["intercept", *(column.name for column in self.columns)],
            pairs=[(0, 0), *pairs],
            coefficients=estimates.tolist(),
            covariance_root=root.tolist(),
            noise_sd=self.noise_sd,
            df=self.df,
            derived=[list(each) for each in derived],
        )

    @cached_property
    def surface(self) -> QuadraticSurface:
        return QuadraticSurface(self.record)

    @property
    def fitted(self) -> FittedResponse:
        return FittedResponse(
            self.surface,
            self.runs.scale,
            self.noise_sd,
            self.record.df,
            self.informative,
            self.factor_p,
            self.misfit_sd,
            self._untested_bends,
        )

    @property
    def _untested_bends(self) -> Floats | None:
        """In proportion to each factor's effect; None where every range's shape was tested."""
        sizes = np.zeros(len(self.factors))
        for i, factor in enumerate(self.factors):
            tried = len(np.unique(self.runs.coded[:, i]))
            if not factor.is_categorical and 1 < tried <= 3 < factor.value_count:
                profile = self.factors.varying(self.factors.centroid, i, np.array([-1.0, 0, 1]))
                sizes[i] = _BEND * np.ptp(self.surface.predict(profile))
        return sizes if sizes.any() and not self.exact else None

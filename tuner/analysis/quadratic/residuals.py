"""What the residuals say: influence, outliers and unequal variance."""

from functools import cached_property

import numpy as np
from scipy import special

from tuner.space.factors import Floats
from tuner.space.sampling import spread_evenly
from tuner.stats.inference import STRICT_SIGNIFICANCE, finite, t_critical
from tuner.stats.least_squares import Indices, full_rank_projection, sum_of_squares
from tuner.surrogates.quadratic.columns import features
from tuner.surrogates.quadratic.fit import QuadraticFit
from tuner.surrogates.quadratic.summary import Diagnostics, VarianceCheck

MOST_RUNS_LISTED = 2000
_EXTREMES = 100
"""The stored list is thinned to stay small, but keeps so many of the oddest by each measure."""
_LEAST_DF_FOR_VARIANCE = 20
"""The test of even variance holds its level only in large samples."""
_WHOLE_LEVERAGE = 1 - 1e-9
"""Such a run is fitted exactly, so it has no residual to standardise."""


class Residuals:
    """Every leave-one-out measure has a closed form, so none needs a refit."""

    def __init__(self, fit: QuadraticFit) -> None:
        self._fit, self._solution = fit, fit.solution
        self._leverage = self._solution.projection.leverage
        # The fit passes through a run of leverage 1, whatever its value.
        self._slack = np.where(self._leverage < _WHOLE_LEVERAGE, 1 - self._leverage, np.nan)
        sd = fit.residual_sd if fit.noisy else np.nan
        self._standardized = self._solution.residuals / (sd * np.sqrt(self._slack))

    @property
    def press(self) -> float | None:
        return finite(sum_of_squares(self._solution.residuals / self._slack))

    @cached_property
    def _studentized(self) -> Floats:
        df = self._solution.df
        if df < 2:
            return np.full(len(self._slack), np.nan)
        others = df - self._standardized**2
        with np.errstate(divide="ignore"):  # Infinite where all the other runs fit exactly.
            return self._standardized * np.sqrt((df - 1) / np.where(others < 1e-10 * df, 0, others))

    def outliers(self) -> list[int]:
        """Bonferroni's test on the studentized residuals."""
        if not self._fit.noisy or self._solution.df < 2:
            return []
        sizes = np.nan_to_num(np.abs(self._studentized))
        critical = t_critical(self._solution.df - 1, STRICT_SIGNIFICANCE / len(sizes))
        found = np.flatnonzero(sizes > critical)
        return self._fit.runs.rows[found[np.argsort(-sizes[found])]].tolist()

    def variance_check(self) -> VarianceCheck | None:
        """Koenker's form of the Breusch-Pagan test, on absolute residuals for robustness."""
        if not self._fit.noisy or self._solution.df < _LEAST_DF_FOR_VARIANCE:
            return None
        usable = np.isfinite(self._standardized)
        sizes = np.abs(self._standardized[usable])
        basis = full_rank_projection(
            self._variance_terms()[usable], np.zeros(len(sizes), np.intp)
        ).q
        if not 0 < basis.shape[1] < len(sizes) / 2 or np.ptp(sizes) < 1e-9:
            return None
        from statsmodels.stats.diagnostic import het_breuschpagan

        design = np.column_stack([np.ones(len(sizes)), basis])
        p = het_breuschpagan(np.sqrt(sizes), design)[1]
        quiet, _, loud = np.array_split(sizes[np.argsort(basis @ (basis.T @ sizes))], 3)
        return VarianceCheck(p=p, ratio=loud.mean() / quiet.mean() if quiet.mean() > 1e-9 else None)

    def diagnostics(self) -> Diagnostics:
        solution, count = self._solution, len(self._slack)
        cooks = self._standardized**2 * self._leverage / self._slack / (count - solution.df)
        studentized = self._studentized
        order = np.where(
            np.isnan(studentized).all(), solution.residuals, np.nan_to_num(studentized)
        )
        scores = special.ndtri((np.argsort(np.argsort(order)) + 0.625) / (count + 0.25))
        fitted = solution.values - solution.residuals
        shown = _thinned([order, -order, fitted, -fitted, np.nan_to_num(cooks), self._leverage])
        return Diagnostics(
            run=self._fit.runs.rows[shown].tolist(),
            observed=solution.values[shown].tolist(),
            fitted=fitted[shown].tolist(),
            residual=solution.residuals[shown].tolist(),
            leverage=self._leverage[shown].tolist(),
            studentized=[finite(value) for value in studentized[shown]],
            cooks_distance=[finite(value) for value in cooks[shown]],
            normal_score=scores[shown].tolist(),
        )

    def _variance_terms(self) -> Floats:
        """The noise may follow the level of the response, or any factor."""
        fitted = self._solution.values - self._solution.residuals
        return np.column_stack([fitted, features(self._fit.factors, self._fit.runs.coded)[:, 1:]])


def _thinned(measures: list[Floats]) -> Indices:
    count = len(measures[0])
    if count <= MOST_RUNS_LISTED:
        return np.arange(count)
    extremes = [np.argpartition(measure, -_EXTREMES)[-_EXTREMES:] for measure in measures]
    even = spread_evenly(count, MOST_RUNS_LISTED - _EXTREMES * len(measures))
    return np.unique(np.concatenate([*extremes, even]))

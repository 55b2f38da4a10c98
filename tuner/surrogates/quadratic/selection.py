"""The model of a design: the terms that it was planned for, and what its runs show besides.

Each addition is made only on a test of its own, so runs that give no cause keep the plain model.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from tuner.errors import InputError
from tuner.observations.replication import renumber
from tuner.observations.scale import Scaled
from tuner.space.factors import Factor, Floats
from tuner.space.terms import Order, Term, model_terms
from tuner.spec.options import ModelOptions
from tuner.stats.inference import SIGNIFICANCE, STRICT_SIGNIFICANCE, f_test, t_test
from tuner.stats.least_squares import centre, sum_of_squares
from tuner.surrogates.quadratic.columns import CURVATURE
from tuner.surrogates.quadratic.fit import QuadraticFit
from tuner.surrogates.quadratic.layout import Layout
from tuner.surrogates.quadratic.split_plot import SplitPlotFit
from tuner.surrogates.quadratic.structure import Curvature, Drift, SplitPlot

DRIFT = "run order"

_MOST_PLOT_CELLS = 10_000_000
"""Runs times whole plots, which a split-plot fit holds in memory as one matrix."""
_MOST_CUBIC_SHARES = 8
"""With more, the blends of three are too many to try or to read."""
_MOST_PARENTS = 8
_LEAST_SHUFFLED = 0.15
"""The share of the order's variance that the model must leave. In a design's standard order it
leaves next to none, and a wrong shape would pass for a trend."""


class Selection:
    """The fits of one response.

    Args:
        options: The user's. A model that they name is fitted as it is, but for a drift.
        planned: The model that the design was made for, if it is known.

    Attributes:
        fit: What the tables show.
        deciding: What the recommendation comes from. It differs only where the user named a
            model, and centre runs show a bend that this lacks.
        curvature: The test of the centre runs of a two-level design.
    """

    def __init__(
        self,
        factors: Sequence[Factor],
        runs: Scaled,
        options: ModelOptions,
        layout: Layout,
        planned: Order | None = None,
    ) -> None:
        self._factors, self._runs, self.layout = factors, runs, layout
        self.is_named = options.order is not None
        self._options = replace(options, order=options.order or planned, reduce=False)
        self._nuisance = {b.column: _dummies(b.index[runs.rows]) for b in layout.crossed}
        self._extra: list[Term] = []
        self._best = self._fitted()
        self._allow_for_drift()
        named = self._best
        self.curvature = self._allow_for_curvature()
        if options.order is None:
            self._add_if_shown(self._interactions_of_active_factors(), together=False)
            self._add_if_shown(self._blends_of_three(), together=True)
        self.deciding = self._fitted(reduce=True) if options.reduce else self._best
        self.fit = self.deciding
        if options.order and self._extra:
            self._extra = []
            self.fit = self._fitted(reduce=True) if options.reduce else named

    @property
    def drift(self) -> Drift | None:
        fit = self.fit
        covariates, solution = fit.solution.projection.covariates, fit.solution
        if DRIFT not in fit.nuisance or covariates is None:
            return None
        unexplained = solution.values - solution.offsets - fit.surface.predict(fit.runs.coded)
        return Drift(change=covariates.slopes(unexplained)[-1], p=fit.base_test(DRIFT).p)

    @property
    def split_plot(self) -> SplitPlot | None:
        fit, plots = self.fit, self.layout.plots
        if plots is None or not isinstance(fit, SplitPlotFit):
            return None
        mixed, moves = fit.mixed, centre(fit.runs.coded, fit.plots)[0].any(axis=0)
        return SplitPlot(
            column=plots.column,
            plots=int(fit.plots.max()) + 1,
            whole_plot_factors=list(compress(fit.factors.names, np.ravel(~moves))),
            whole_plot_variance=mixed.group_variance
            if mixed.between_df and mixed.within_df
            else None,
            whole_plot_df=mixed.between_df,
            residual_variance=mixed.variance if mixed.within_df else None,
            residual_df=mixed.within_df,
        )

    def _fitted(
        self, *extra: Term, reduce: bool = False, drift: Floats | None = None
    ) -> QuadraticFit:
        plots, runs = self.layout.plots, self._runs
        nuisance = self._nuisance | ({} if drift is None else {DRIFT: drift})
        options, terms = replace(self._options, reduce=reduce), [*self._extra, *extra]
        fit = QuadraticFit(self._factors, runs, options, terms, nuisance)
        if plots is not None and not fit.full.df:
            fit.two_level = None  # Lenth's one error would be too small for the whole plots.
        if plots is None or not fit.noisy:
            return fit
        if len(plots.labels) * len(runs.rows) > _MOST_PLOT_CELLS:
            raise InputError(
                f"{len(plots.labels):,} whole plots of {len(runs.rows):,} runs are too many: their "
                f"product may be at most {_MOST_PLOT_CELLS:,}. Analyse the means of repeated runs."
            )
        return SplitPlotFit(self._factors, runs, options, terms, nuisance, plots.index[runs.rows])

    def _allow_for_drift(self) -> None:
        if self.layout.order is None or not self._best.noisy or self._best.full.df < 2:
            return
        order, projection = self.layout.order[self._runs.rows], self._best.full.projection
        within = projection.keeping([]).residuals(order)
        if sum_of_squares(projection.residuals(order)) <= _LEAST_SHUFFLED * sum_of_squares(within):
            return
        trend = ((order - order.min()) / np.ptp(order))[:, None]
        fit = self._fitted(drift=trend)
        if DRIFT in fit.nuisance and (fit.exact or _is_shown(fit.base_test(DRIFT).p, strict=True)):
            self._nuisance[DRIFT], self._best = trend, fit

    def _allow_for_curvature(self) -> Curvature | None:
        design = self._best.two_level
        if design is None or not design.is_centre.any() or self._best.constant:
            return None
        fit = self._fitted(CURVATURE)
        # With one range the bend is that factor's own square.
        own = [t for t in fit.terms if t == CURVATURE] or [
            t for t in fit.terms if t.kind == "square"
        ]
        if not own:
            return None
        row, pure = fit.term_test(fit.terms[own[0]]), fit.pure_error
        f, p, against = row.f, row.p, "the residual"
        if pure.ss and pure.df > 1 and not isinstance(fit, SplitPlotFit):
            (f, p), against = f_test(row.ss, 1, pure.ss, pure.df), "repeated runs"
        elif fit.lenth and not fit.noisy:
            t = row.ss**0.5 / fit.noise_sd
            f, p, against = t**2, t_test(t, fit.lenth.df), "Lenth's error"
        is_plain = bool(fit.full.df and not fit.noisy and row.ss > fit.rounding)
        values, is_centre = self._runs.values, design.is_centre
        curvature = Curvature(
            centre_runs=int(is_centre.sum()),
            centre_mean=values[is_centre].mean(),
            corner_mean=values[~is_centre].mean(),
            ss=row.ss,
            f=f,
            p=p,
            against=against,
            is_shown=is_plain or _is_shown(p),
        )
        if curvature.is_shown and CURVATURE in fit.terms:
            self._extra, self._best = [CURVATURE], fit
        return curvature

    def _interactions_of_active_factors(self) -> list[Term]:
        """By effect heredity, the likeliest aliased interactions are of factors that matter."""
        fit = self._best
        if not fit.informative or fit.factors.mixtures or not (fit.two_level or fit.lost_terms):
            return []
        level = SIGNIFICANCE * 2  # A parent's test suffers from the very term that is missing.
        active = {i for i, p in enumerate(fit.factor_p.values()) if p < level}
        if not 1 < len(active) <= _MOST_PARENTS:
            return []
        pairs = [t for t in model_terms(fit.factors, "interactions") if t.kind == "interaction"]
        return [term for term in pairs if active.issuperset(term.factors) and term not in fit.terms]

    def _blends_of_three(self) -> list[Term]:
        """Scheffé's special cubic terms."""
        fit = self._best
        if not 2 < fit.factors.is_share.sum() <= _MOST_CUBIC_SHARES or fit.lost_terms:
            return []
        if self._options.order not in (None, "quadratic"):
            return []
        return [t for t in model_terms(fit.factors, "special-cubic") if t.kind == "cubic"]

    def _add_if_shown(self, terms: list[Term], together: bool) -> None:
        if not terms:
            return
        fit = self._fitted(*terms)
        terms = [term for term in terms if term in fit.terms]
        groups = [terms] if together and terms else [[term] for term in terms]
        shown = [
            term
            for group in groups
            if fit.is_needed([i for term in group for i in fit.terms[term]], len(groups))
            for term in group
        ]
        if shown:
            self._extra += shown
            self._best = fit if shown == terms else self._fitted()


def _is_shown(p: float | None, strict: bool = False) -> bool:
    return p is not None and p < (STRICT_SIGNIFICANCE if strict else SIGNIFICANCE)


def _dummies(index: np.ndarray) -> Floats:
    groups = renumber(index)
    return np.eye(groups.max() + 1)[groups][:, 1:]

"""One response's surrogate, as the analysis and the result see it, and how well it predicts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tuner.analysis.search_records import Accuracy, SearchModel, Validation
from tuner.observations.scale import Scale
from tuner.space.factors import Floats, Mask
from tuner.space.sampling import spread_evenly
from tuner.space.terms import column_count, model_matrix, model_terms
from tuner.stats.least_squares import centre, rounding_ss, sum_of_squares
from tuner.surrogates.fitted import FittedResponse
from tuner.surrogates.process.record import record_of
from tuner.surrogates.process.surface import LatentSurface
from tuner.surrogates.response_model import ResponseModel

_PLOTTED = 300
_EVIDENCE = 8.0
"""Held-out predictions must explain this many runs' worth of variance to count as an effect. It is
more than a plain test would ask, since the same runs chose the hyperparameters."""
_MOST_RIVAL_TERMS = 400
"""A larger quadratic is not worth fitting merely to compare it with the process."""
_UNKNOWN = Accuracy(r2=None, rmse=None, rank_correlation=None)


@dataclass(frozen=True)
class FittedSurrogate:
    model: ResponseModel
    seen: Floats
    """The response's own values in all the runs."""

    @cached_property
    def scale(self) -> Scale:
        """With the bounds that the runs suggest, where the spec states none.

        A search presses on the best values, so if none was negative, or all were shares, then the
        response is taken to end there.
        """
        scale, values = self.model.losses.scale, self.seen[np.isfinite(self.seen)]
        least, most = scale.bounds
        least = 0.0 if least is None and values.min() >= 0 else least
        most = 0.0 if most is None and values.max() <= 0 and values.min() < 0 else most
        most = 1.0 if most is None and values.min() >= 0 and values.max() <= 1 else most
        return scale.model_copy(update={"bounds": (least, most)})

    @cached_property
    def link(self) -> tuple[Floats, Floats]:
        latent, fitted = self.model.link
        least, most = self.scale.bounds
        fitted = fitted if least is None else np.maximum(fitted, self.scale.to_fitted(least))
        return latent, fitted if most is None else np.minimum(fitted, self.scale.to_fitted(most))

    @cached_property
    def is_constant(self) -> bool:
        losses = self.model.losses
        blocks = np.unique(losses.instance, return_inverse=True)[1]
        own = losses.centres[losses.instance] + losses.units[losses.instance] * losses.values
        is_compared = len(blocks) > blocks.max() + 1
        return is_compared and sum_of_squares(centre(own, blocks)[0]) <= rounding_ss(own)

    @cached_property
    def is_informative(self) -> bool:
        """Whether the runs show that the settings make a difference."""
        if self.is_constant or not self.model.is_noisy:
            return not self.is_constant
        _, observed, predicted = self._held_out
        total = sum_of_squares(observed - observed.mean()) if len(observed) else 0.0
        explained = total - sum_of_squares(observed - predicted)
        return explained * len(observed) > _EVIDENCE * total

    @cached_property
    def response(self) -> FittedResponse:
        model, fit = self.model, self.model.fit
        surface = LatentSurface(fit.posterior, fit.shapes.inputs, self._to_fitted)

        def noise_sd(coded: Floats) -> Floats:
            mean = fit.posterior.mean(inputs := fit.shapes.inputs(coded))
            sd = np.sqrt(fit.noise_variance(inputs))
            return np.abs(model.to_fitted(mean + sd) - model.to_fitted(mean - sd)) / 2

        # A run speaks for its setting by its own value, less what may have been bad luck.
        luck = model.noise_sd * model.is_noisy
        values = np.maximum(fit.common, fit.common + fit.imputed - fit.fitted - luck)
        return FittedResponse(
            surface,
            self.scale,
            noise_sd if model.is_noisy else 0.0,
            self._df,
            self.is_informative,
            # What the process takes for noise in an exact solver is ruggedness that it misses.
            misfit_sd=0.0 if model.is_noisy else noise_sd,
            runs=(fit.runs.inputs[:, : len(fit.shapes.space)], self._to_fitted(values)),
        )

    def record(self) -> SearchModel:
        surface = record_of(self.model.fit, self.link, self._df)
        return SearchModel(surface=surface, scale=self.scale, validation=self._validation())

    def _to_fitted(self, latent: Floats) -> Floats:
        return np.interp(latent, *self.link)

    @property
    def _df(self) -> int:
        runs = self.model.fit.runs
        is_noisy = self.model.is_noisy and not self.is_constant
        return max(len(runs.values) - len(np.unique(runs.blocks)), 1) if is_noisy else 0

    @cached_property
    def _held_out(self) -> tuple[Mask, Floats, Floats]:
        """The finished runs, and their latent values and predictions for an average instance."""
        fit = self.model.fit
        counts = np.bincount(fit.runs.blocks)[fit.runs.blocks]
        kept = ~fit.runs.censored & (counts > 1)
        observed = fit.common + fit.values - fit.fitted
        # Taking a level from a few runs shrinks what is left of them, which is undone here.
        if kept.any() and np.ptp(fit.runs.blocks):
            observed += (observed - observed[kept].mean()) / np.maximum(counts - 1, 1)
        return kept, observed[kept], (observed - fit.values + fit.held_out)[kept]

    def _validation(self) -> Validation:
        kept, *latents = self._held_out
        observed, predicted = map(self._to_fitted, latents)
        rival = self._quadratic_held_out(kept, observed)
        shown = spread_evenly(len(observed), _PLOTTED)
        return Validation(
            runs=len(observed),
            model=_UNKNOWN if self.is_constant else _accuracy(observed, predicted),
            quadratic=_UNKNOWN if self.is_constant or rival is None else _accuracy(observed, rival),
            observed=self.scale.to_own(observed[shown]).tolist(),
            predicted=self.scale.to_own(predicted[shown]).tolist(),
        )

    def _quadratic_held_out(self, kept: Mask, values: Floats) -> Floats | None:
        """Return None where the other runs are too few to predict some run."""
        space = self.model.fit.shapes.space
        if len(space) ** 2 > 2 * _MOST_RIVAL_TERMS:
            return None
        terms = model_terms(space, "quadratic")
        if column_count(terms) >= min(len(values), _MOST_RIVAL_TERMS):
            return None
        coded = space.snap(self.model.fit.runs.inputs[kept, : len(space)])
        basis, sizes, _ = np.linalg.svd(model_matrix(space, terms, coded), full_matrices=False)
        basis = basis[:, sizes > 1e-8 * sizes[0]]
        slack = 1 - np.einsum("ij,ij->i", basis, basis)
        return None if slack.min() < 1e-8 else values - (values - basis @ (values @ basis)) / slack


def _accuracy(observed: Floats, predicted: Floats) -> Accuracy:
    if len(observed) < 3 or not np.ptp(observed) > 0:
        return _UNKNOWN
    error = sum_of_squares(observed - predicted)
    return Accuracy(
        r2=1 - error / sum_of_squares(observed - observed.mean()),
        rmse=(error / len(observed)) ** 0.5,
        rank_correlation=_spearman(observed, predicted),
    )


def _spearman(first: Floats, second: Floats) -> float:
    """Return the correlation of the ranks. Importing SciPy's would add half a second to a study."""
    if not (np.ptp(first) and np.ptp(second)):
        return 0.0
    ranks = []
    for values in (first, second):
        _, position, ties = np.unique(values, return_inverse=True, return_counts=True)
        ranks.append((np.cumsum(ties) - ties / 2)[position])
    return float(np.atleast_2d(np.corrcoef(ranks))[0, 1])

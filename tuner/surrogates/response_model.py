"""The surrogate of one response: its process, its rare disasters, and the way to its own units."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from tuner.observations.latent import Losses, TimeRule, noise_points
from tuner.observations.replication import number_settings
from tuner.space.factors import Floats, Mask
from tuner.stats.least_squares import centre
from tuner.surrogates.process.fit import Guide, ProcessFit, Training
from tuner.surrogates.process.shapes import Shapes
from tuner.surrogates.risk import Risk

_FAR = 5.0
"""In robust standard deviations: normal noise never goes so far from the prediction."""
_SUSPECT = 3.0
_SCEPTICISM = -0.5
"""As in `Risk`, but less: a disaster's chance is priced, so a slight false one costs little."""
_RAREST = 0.01
"""The share of outliers below which they move the fit too little to be worth two more fits."""
_FEWEST_TO_COMPARE = 12
_LATEST = 40
"""Caps are lifted while so many runs hold two that were capped against all expectation."""
_DRIFT_SUSPECTED, _DRIFT_SHOWN = 1.3, 2.6
"""In standard errors. The first is lower, as a model without drift takes some of it for noise."""
_MAD_TO_SD = 1.4826
_LINK_POINTS = 401
"""Enough for linear interpolation to be right to three digits over a range of a thousandfold."""


class ResponseModel:
    """A two-part (hurdle) model: an ordinary run, plus the chance of a disaster times its excess.

    A run that hangs once in ten is one outlier to a process, though it may be most of the mean.
    Runs far from their prediction are taken out, and the others carry their expected cost.

    Args:
        runs: The `losses`, ready to be fitted.
        weights: How much each instance counts in the mean.
        is_noisy: If not, a run far from its prediction shows the shape and is no disaster.
        early: The runs to learn hyperparameters from; None for all, as a conclusion wants.
    """

    def __init__(
        self,
        shapes: Shapes,
        losses: Losses,
        runs: Training,
        weights: Floats,
        rule: TimeRule,
        guides: Sequence[Guide],
        is_noisy: bool,
        early: Training | None,
    ) -> None:
        self.losses, self._rule, self.is_noisy, is_final = losses, rule, is_noisy, early is None
        self.risk: Risk | None = None
        """Of a disaster, if there have been some."""
        self.fit = ProcessFit(shapes, runs, guides, early).solve()
        self.has_drift = False
        if runs.times.any() and _drift_of_repeats(self.fit) > _DRIFT_SUSPECTED:
            # A compression would bend a steady drift, and the factors would be blamed for the bend.
            plain = replace(runs, is_compressed=False)
            lesson = early and replace(early, is_compressed=False)
            drifting = ProcessFit(shapes, plain, guides, lesson, has_drift=True).solve()
            if min(drifting.drift_score, _drift_of_repeats(drifting)) > _DRIFT_SHOWN:
                self.fit, self.has_drift = drifting, True
        self.rows = losses.rows
        """The positions of the fitted runs among the observations."""
        weights = weights * (np.bincount(runs.blocks, minlength=len(weights)) > 0)
        self._weights = weights / weights.sum()
        self.hang_margin = 0.0
        """How far above its expected logarithm a cap must lie so as not to hide a hang."""
        if is_noisy and runs.has_direction and (~runs.censored).sum() >= _FEWEST_TO_COMPARE:
            scores = self._surprise(self.fit, np.ones(len(runs.values), dtype=bool), is_pooled=True)
            capped = self._capped(runs)
            if (capped & (scores > _SUSPECT))[-_LATEST:].sum() >= 2:
                self.hang_margin = np.inf  # Nothing yet tells how those runs would have ended.
            # A bound far below the prediction contradicts nothing.
            oddness = np.where(runs.censored, scores, np.abs(scores))
            if ((oddness > _FAR) & ~capped).mean() >= _RAREST:
                self._set_disasters_apart(oddness < _SUSPECT, guides, is_final)
        self.posterior = self.fit.posterior

    def to_fitted(self, latent: Floats) -> Floats:
        """Return the mean response over instances and noise, on the fitted scale."""
        return np.interp(latent, *self.link)

    def to_own(self, latent: Floats) -> Floats:
        return self.losses.scale.to_own(self.to_fitted(latent))

    def on_instances(self, latent: Floats | float) -> Floats:
        """Return the typical loss on each instance, along a new last axis."""
        fit, level = self.fit, self.fit.fitted.mean()
        steps = np.multiply.outer(np.subtract(latent, level), fit.regression.slopes)
        return fit.from_latent(level + fit.levels + steps)

    @cached_property
    def noise_sd(self) -> float:
        """Of the latent value of a run, at the better settings."""
        fit = self.fit
        common = fit.common
        variances = fit.noise[common <= np.median(common)] * fit.regression.noise_ratio
        return float(np.sqrt(np.median(variances)))

    @cached_property
    def link(self) -> tuple[Floats, Floats]:
        """A table from the latent value to `to_fitted`."""
        fit, sd = self.fit, self.noise_sd * self.is_noisy
        common = fit.values - fit.levels[fit.runs.blocks]
        low, high = common.min(), common.max()
        margin = (high - low) / 4 + 1e-6
        latent = np.concatenate(
            [
                np.linspace(low - 8 * margin, low - margin, 8, endpoint=False),
                np.linspace(low - margin, high + margin, _LINK_POINTS),
            ]
        )
        if self.losses.is_time:
            losses = self.on_instances(latent)
            spread = self.on_instances(np.median(common) + np.array([-sd, sd])) @ self._weights
            return latent, self.losses.fitted_mean(
                losses, self._weights, self._rule, np.ptp(spread) / 2
            )
        losses = np.mean([self.on_instances(latent + step) for step in noise_points(sd)], axis=0)
        return latent, self.losses.fitted_mean(losses, self._weights, self._rule, 0.0)

    def _set_disasters_apart(self, calm: Mask, guides: Sequence[Guide], is_final: bool) -> None:
        """Fit again without the outliers. They are judged by a fit to the runs beyond suspicion."""
        shapes, runs, has_drift = self.fit.shapes, self.fit.runs, self.has_drift
        clean = ProcessFit(shapes, runs.at(calm), guides, None, has_drift).solve()
        scores, capped = self._surprise(clean, calm), self._capped(runs)
        disasters = seen = (scores > _FAR) & ~capped
        if (seen & runs.censored).any():
            disasters = seen | (capped & (scores > _SUSPECT))
            self.hang_margin = _FAR * float(np.sqrt(np.median(clean.noise)))
            self.hang_margin *= clean.compression.unit * clean.width
        kept = ~disasters & ((scores > -_FAR) | runs.censored)
        if kept.all():
            return
        values = runs.values
        if seen.any():
            self.risk = Risk(shapes, runs, disasters, is_final, _SCEPTICISM)
            values = values + self._excess(self.risk.chance(runs.inputs), clean, runs, seen)
        priced = replace(runs, values=values).at(kept)
        self.fit, self.rows = (
            ProcessFit(shapes, priced, guides, None, has_drift).solve(),
            self.rows[kept],
        )

    def _surprise(self, fit: ProcessFit, fitted: Mask, is_pooled: bool = False) -> Floats:
        """Return how far each run lies above its prediction, in robust standard deviations.

        Args:
            fitted: Which runs `fit` has seen.
            is_pooled: Whether the noise counts as even. Otherwise disasters may pass for it.
        """
        runs, exact = self.fit.runs, ~fit.runs.censored
        predicted, unknown = np.zeros((2, len(fitted)))
        if not fitted.all():
            predicted[~fitted] = fit.predicted(runs.at(~fitted))
            unknown[~fitted] = fit.posterior.error(runs.inputs[~fitted]) ** 2
        # A censored run is no surprise to a model that expected more, so its bound is compared.
        predicted[fitted] = np.where(exact, fit.held_out, fit.fitted)
        unknown[fitted] = exact * fit.regression.held_out_variance
        noise = fit.noise_variance(runs.inputs)
        noise = np.full(len(noise), np.median(noise)) if is_pooled else noise
        scores = (fit.to_latent(runs.values) - predicted) / np.sqrt(noise + unknown)
        scores -= np.median(scores[~runs.censored])
        sd = _MAD_TO_SD * float(np.median(np.abs(scores[~runs.censored])))
        # Far from the other runs, a surprise is more likely a cliff than a disaster.
        return np.where(unknown < 4 * noise, scores / max(sd, 0.1 if is_pooled else 1.0), 0.0)

    def _capped(self, runs: Training) -> Mask:
        logs = self.losses.centres[runs.blocks] + runs.values
        return runs.censored & (logs < np.log(0.999 * (self._rule.timeout or np.inf)))

    def _excess(self, chance: Floats, clean: ProcessFit, runs: Training, seen: Mask) -> Floats:
        """Return what the chance of a disaster adds to each run, from those that were `seen`."""
        disasters, usual = runs.at(seen), clean.from_latent(clean.predicted(runs))[seen]
        if not self.losses.is_time:
            return chance * (disasters.values - usual).mean()
        centres = self.losses.centres[disasters.blocks]
        slow = (np.exp(centres + disasters.values) * ~disasters.censored).mean()
        # A hang costs the same at any setting, so in proportion it costs a quick one more.
        own = clean.from_latent(clean.posterior.mean(runs.inputs))
        hung = self._rule.price * disasters.censored.mean() * np.exp(own[seen].mean() - own)
        return np.log1p(chance * np.maximum((slow + hung) / np.exp(centres + usual).mean() - 1, 0))


def _drift_of_repeats(fit: ProcessFit) -> float:
    """Return the trend over time among runs of the same setting and instance, in standard errors.

    To any model the progress of a search can look like a drift. To a repeat it cannot.
    """
    runs, rows = fit.runs, np.flatnonzero(~fit.runs.censored)
    cells = number_settings(np.column_stack([runs.inputs[rows], runs.blocks[rows]]))
    times, values = (centre(own[rows], cells)[0] for own in (runs.times, fit.values))
    noise = fit.noise[rows] * fit.regression.noise_ratio
    return float(abs(times @ (values / noise)) / (np.sqrt(times @ (times / noise)) or 1.0))

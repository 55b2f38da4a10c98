"""The chance of an event, such as a crash or a hang, as a function of the setting.

It is the search's process with a probit link, which can follow a sharp edge in several factors.
A run tells only one bit, too little to find a slow rise among all that the process could do, so
a rise along one factor is fitted too. The runs that each was not shown decide between them.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from tuner.space.factors import Floats, Mask
from tuner.surrogates.process.fit import ProcessFit, Training, last_checkpoint
from tuner.surrogates.process.hyperparameters import Hyperparameters
from tuner.surrogates.process.shapes import LEVEL, LINE, Shapes

TOLERATED_RISK = 0.03
"""How much more often than the safer settings that were run a setting may fail."""
NEAR_THE_EDGE = 1.0
"""As a probit below the tolerated risk: a chance of failing of 0.2% where 3% is tolerated."""
_SCEPTICISM = 0.4
"""The log of the prior odds, three to two, that the setting has no bearing on the event."""
_EVIDENCE_A_FACTOR = 0.6
"""The held-out log likelihood that the process must gain over a constant chance, for each factor.
Its hyperparameters have seen those runs, which is worth about this much."""


class Risk:
    """From whether each of some runs had the event. Their `values` are not read."""

    def __init__(
        self,
        shapes: Shapes,
        runs: Training,
        events: Mask,
        is_final: bool,
        scepticism: float = _SCEPTICISM,
    ) -> None:
        # An instance on which every run has the event says nothing of the settings.
        telling = np.bincount(runs.blocks, ~events)[runs.blocks] > 0
        runs, events = runs.at(telling), events[telling]
        self.rate = float(events.mean()) if len(events) else 0.0
        self.count = int(events.sum())
        self._fits: list[ProcessFit] = []
        if events.sum() < 2:
            return
        values = events.astype(float)
        runs = replace(runs, values=values, censored=events & False, times=runs.times * 0)
        runs = replace(runs, is_compressed=False, has_direction=False)
        early = None if is_final else runs.at(np.arange(last_checkpoint(len(events))))
        early = early if early and early.values.sum() > 1 else None
        process = ProcessFit(shapes, runs, early=early).solve(events)
        rise = ProcessFit(shapes, runs, learnt=_steepest_rise(shapes, runs)).solve(events)
        # The rise was picked from among all the factors, and pays for that.
        count = shapes.input_count
        costs = _EVIDENCE_A_FACTOR * (1 + min(count, 30)), np.log(count)
        gains = _gain(process, events) - costs[0], _gain(rise, events) - costs[1]
        if max(gains) > scepticism:
            # Where it parts the runs cleanly there is an edge, which held-out runs undersell.
            is_edge = ((process.fitted > process.threshold) == events).all() and self.count > count
            self._fits = [process if is_edge or gains[0] > gains[1] else rise]
            # Where it cannot foresee most events, the process finds pockets that are safe by luck.
            is_sporadic = np.median(process.held_out[events]) < process.threshold and not is_edge
            if self._fits[0] is process and is_sporadic and gains[1] > scepticism:
                self._fits.append(rise)

    @property
    def depends_on_setting(self) -> bool:
        return bool(self._fits)

    def probit(self, inputs: Floats) -> Floats:
        """Return the normal quantile of the chance, which is smooth where the chance is flat."""
        if not self._fits:
            return np.full(len(inputs), special.ndtri(max(self.rate, 1e-9)))
        return np.max([fit.posterior.mean(inputs) - fit.threshold for fit in self._fits], axis=0)

    def least(self, inputs: Floats) -> float:
        """Return the chance at the safer of some settings. The very least would be partly luck."""
        return float(np.quantile(self.chance(inputs), 0.05))

    def chance(self, inputs: Floats) -> Floats:
        return special.ndtr(self.probit(inputs))


def _steepest_rise(shapes: Shapes, runs: Training) -> Hyperparameters:
    """Return a prior with just the line, or the level, that goes most with the events."""
    columns = shapes.of(runs.inputs)
    links = np.abs((runs.values - runs.values.mean()) @ columns) / (columns.std(axis=0) + 1e-6)
    sizes, zeros = np.zeros((2, len(links)))
    sizes[(links * np.isin(shapes.kind, (LINE, LEVEL))).argmax()] = 1.5
    return Hyperparameters(zeros, sizes, zeros, np.full(2, 1e-6), 1.0, 1.0, np.inf)


def _gain(fit: ProcessFit, events: Mask) -> float:
    """Return the held-out log likelihood, less that of a constant chance on each instance."""
    blocks, margins = fit.runs.blocks, (2 * events - 1) * (fit.held_out - fit.threshold)
    by_fit = special.log_ndtr(margins / np.sqrt(1 + fit.regression.held_out_variance))
    alike = np.bincount(2 * blocks + events)[2 * blocks + events] - 1
    overall = np.where(events, events.mean(), 1 - events.mean())
    # An instance's own rate is drawn towards the overall one, as if by four more runs.
    return float((by_fit - np.log((alike + 4 * overall) / (np.bincount(blocks)[blocks] + 3))).sum())

"""Parts of the space in which runs fail, as a few conditions each that a person can read.

This is rule induction by sequential covering: grow the box that best sets the failed runs apart
from those that worked, by the binomial likelihood, take its runs away, and start again.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from tuner.space.factors import Floats
from tuner.space.space import Space
from tuner.stats.least_squares import Indices, Mask

_MOST_CONDITIONS = 3
"""A region with more is too long to say in a sentence, and is likely to be chance."""
_MOST_REGIONS = 4
_EVIDENCE = 3.5
"""The log likelihood ratio that a region needs, beyond what choosing its conditions explains."""


@dataclass(frozen=True)
class Condition:
    """An active factor's coded value is above `value`, below it, or is that level."""

    factor: int
    side: int
    """1 for above, -1 for below, and 0 for equal."""
    value: float

    def holds(self, coded: Floats, active: Mask) -> Mask:
        offset = coded[:, self.factor] - self.value
        return np.asarray(active[:, self.factor] & (np.sign(offset) == self.side))


@dataclass(frozen=True)
class Region:
    conditions: tuple[Condition, ...]

    def holds(self, coded: Floats, active: Mask) -> Mask:
        """Return which rows of a coded matrix lie inside; `active` is that of the same rows."""
        return np.logical_and.reduce([each.holds(coded, active) for each in self.conditions])


def failing_regions(space: Space, coded: Floats, failed: Mask) -> list[Region]:
    """Return boxes in which most runs failed, and more of them than chance would put there.

    Args:
        space: The factors.
        coded: The runs' settings, shape (runs, factors).
        failed: Which of the runs failed.
    """
    if failed.sum() < 2 or failed.all():
        return []
    search, regions = _Search(space, coded, failed), list[Region]()
    left = np.ones(len(coded), dtype=bool)
    while len(regions) < _MOST_REGIONS and (region := search.best_region(left)):
        regions.append(region)
        left &= ~region.holds(coded, search.active)
    return regions


class _Search:
    """Each possible condition is a threshold on a column: a value, minus a value, or a level."""

    def __init__(self, space: Space, coded: Floats, failed: Mask) -> None:
        self.active, self._coded, self._failed = space.active(coded), coded, failed
        self._kinds: list[Condition] = []
        columns = []
        for i, factor in enumerate(space):
            levels = np.unique(coded[:, i]).tolist() if factor.is_categorical else []
            kinds = [Condition(i, 0, level) for level in levels]
            for kind in kinds or [Condition(i, 1, 0.0), Condition(i, -1, 0.0)]:
                values = kind.side * coded[:, i] if kind.side else coded[:, i] == kind.value
                columns.append(np.where(self.active[:, i], values, -np.inf if kind.side else 0.0))
                self._kinds.append(kind)
        self._columns = np.array(columns)
        self._orders: Indices = np.argsort(-self._columns, axis=1, kind="stable")
        self._price = math.log(len(columns)) + 0.5

    def best_region(self, rows: Mask) -> Region | None:
        conditions, gain = list[Condition](), 0.0
        while len(conditions) < _MOST_CONDITIONS:
            more, added = self._best_beside(conditions, rows)
            if added is None:
                break
            trial = [*conditions, added]
            for _ in conditions:  # The earlier thresholds were chosen without the new condition.
                more, again = self._best_beside(trial[1:], rows)
                trial = [*trial[1:], again or trial[0]]
            if conditions and more < gain + self._price:
                break
            conditions, gain = trial, more
        if not conditions or gain < _EVIDENCE + self._price * len(conditions):
            return None
        region = Region(tuple(sorted(conditions, key=lambda each: (each.factor, -each.side))))
        inside = self._failed[rows & region.holds(self._coded, self.active)]
        return region if inside.sum() >= max(2, len(inside) / 2) else None

    def _best_beside(self, others: list[Condition], rows: Mask) -> tuple[float, Condition | None]:
        """Return the best condition to add to others, and the box's log likelihood ratio."""
        inside = rows & Region(tuple(others)).holds(self._coded, self.active) if others else rows
        if inside.sum() < 2:
            return 0.0, None
        orders = self._orders[inside[self._orders]].reshape(len(self._kinds), -1)
        values = np.take_along_axis(self._columns, orders, axis=1)
        failures, count = self._failed[orders].cumsum(axis=1)[:, :-1], np.arange(1, inside.sum())
        all_failures, all_count = self._failed[rows].sum(), rows.sum()
        gains = _log_likelihood(failures, count) - _log_likelihood(all_failures, all_count)
        gains += _log_likelihood(all_failures - failures, all_count - count)
        is_cut = (values[:, :-1] > values[:, 1:]) & np.isfinite(values[:, 1:])
        gains = np.where(is_cut & (failures * all_count > all_failures * count), gains, 0.0)
        column, place = np.unravel_index(gains.argmax(), gains.shape)
        if gains[column, place] <= 0:
            return 0.0, None
        kind, middle = self._kinds[column], float(values[column, place : place + 2].mean())
        value = kind.side * middle if kind.side else kind.value
        return float(gains[column, place]), Condition(kind.factor, kind.side, value)


def _log_likelihood(failures: Indices, count: Indices) -> Floats:
    others = count - failures
    return np.asarray(
        special.xlogy(failures, failures / count) + special.xlogy(others, others / count)
    )

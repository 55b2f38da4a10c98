"""The fixed functions of single factors from which the process is built."""

from collections.abc import Sequence

import numpy as np

from tuner.space.factors import Factor, Floats, Mask
from tuner.space.space import Space

LINE, EDGE, STEP, PARABOLA, LEVEL = range(5)
"""The kinds of shape."""
_OF_A_RANGE = [LINE, EDGE, EDGE, STEP, STEP, STEP, PARABOLA]
_EDGE_WIDTH = 0.02
"""As a share of the range: a rate of 0 often acts quite unlike a rate of 0.02."""
_STEP_PLACES = np.array([0.25, 0.5, 0.75])
_STEEPNESS = 6.0
"""Makes each step about as wide as the gap to the next, so that together they fit any bend."""


class Shapes:
    """Seven shapes for each ordered factor, then an indicator for each level of the others.

    With u a factor's place from 0 to 1 and e(u) = ln((u + 0.02) / 0.52) / ln(51), the seven are
    u - 0.5, e(u), -e(1 - u), tanh(6 (u - c)) / 2 for c = 1/4, 1/2, 3/4, and (2 u - 1)^2. They are
    symmetric, so it makes no difference which way round a range is written.

    Args:
        space: The factors.
        reference: The coded setting at which an inactive factor counts as lying.
        has_fidelity: Whether there is a last input, from -1 to 1, which is no factor.
    """

    def __init__(self, space: Space, reference: Floats, has_fidelity: bool = False) -> None:
        self.space, self.reference, self.has_fidelity = space, reference, has_fidelity
        inputs: Sequence[Factor] = [*space, *[Factor("")] * has_fidelity]
        self._ordered = np.flatnonzero([factor.has_order for factor in inputs])
        self._low, high = Space(factor for factor in inputs if factor.has_order).bounds
        self._width = np.where(high > self._low, high - self._low, 1.0)
        levels = [(i, j) for i, f in enumerate(inputs) if not f.has_order for j in f.every_value()]
        self._owner, self._level = np.array(levels, dtype=np.intp).reshape(-1, 2).T
        ranges = len(self._ordered)
        self.input_count = len(inputs)
        self.kind = np.array(_OF_A_RANGE * ranges + [LEVEL] * len(levels), dtype=np.intp)
        self.input = np.append(np.repeat(self._ordered, len(_OF_A_RANGE)), self._owner)
        """For each shape, the column of the factor that it is a function of."""
        self.axis = np.append(
            np.repeat(np.arange(ranges), len(_OF_A_RANGE)), ranges + np.arange(len(levels))
        )
        """For each shape, the coordinate of the positions to which it adds."""
        self._axis_starts = np.unique(self.axis, return_index=True)[1]

    def inputs(self, coded: Floats, active: Mask | None = None) -> Floats:
        """Return the rows with inactive factors at the reference, and at full fidelity.

        A last column beyond the factors' is taken as the fidelity, and is kept.
        """
        own = coded[:, : len(self.space)]
        if not self.space.is_box:
            own = np.where(
                self.space.active(own) if active is None else active, own, self.reference
            )
        if not self.has_fidelity:
            return own
        fidelity = coded[:, -1] if coded.shape[1] > own.shape[1] else np.ones(len(own))
        return np.column_stack([own, fidelity])

    def of(self, inputs: Floats) -> Floats:
        """Return every shape at every row of `inputs`; shape (rows, shapes)."""
        unit = np.clip((inputs[:, self._ordered] - self._low) / self._width, 0, 1)
        curves = np.empty((*unit.shape, len(_OF_A_RANGE)))
        curves[..., 0], curves[..., 1], curves[..., 2] = unit - 0.5, _edge(unit), -_edge(1 - unit)
        rising = np.exp(2 * _STEEPNESS * unit)  # One exponential is quicker than three tanh.
        for step, place in enumerate(_STEP_PLACES, 3):
            curves[..., step] = 0.5 - 1 / (1 + rising * np.exp(-2 * _STEEPNESS * place))
        curves[..., 6] = (2 * unit - 1) ** 2
        flat = curves.reshape(len(inputs), len(self._ordered) * len(_OF_A_RANGE))
        return np.hstack([flat, np.rint(inputs[:, self._owner]) == self._level])

    def positions(self, shapes: Floats, stretches: Floats) -> Floats:
        """Return where rows lie in the space in which the joint term is stationary.

        A range's coordinate is a positive mix of its rising shapes. The mix sets its length scale,
        and can shorten that at either end or at a step: an input warping (Snoek et al., 2014).
        """
        return np.add.reduceat(shapes * stretches, self._axis_starts, axis=1)

    def departures(self, inputs: Floats) -> Floats:
        """Return the squared distance from the reference, over ranges and levels; (rows, 2)."""
        count = len(self.space)
        moved, (low, high) = inputs[:, :count] - self.reference, self.space.bounds
        along = (2 * moved / np.where(high > low, high - low, 1.0)) ** 2
        ordered = self.space.ordered
        return np.column_stack(
            [along[:, ordered].sum(axis=1), (moved[:, ~ordered] != 0).sum(axis=1)]
        )


def _edge(unit: Floats) -> Floats:
    return np.log((unit + _EDGE_WIDTH) / (0.5 + _EDGE_WIDTH)) / np.log1p(1 / _EDGE_WIDTH)

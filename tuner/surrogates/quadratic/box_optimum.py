"""The global optimum of a quadratic over the factors' ranges, whole numbers and levels.

Branch and bound settles the levels and the integers. The continuous problem at each node is
solved exactly: by bounded least squares if it is convex, and otherwise by trying every face of the
box on which the surface curves upwards.
"""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import linalg

from tuner.space.factors import Factor, Floats
from tuner.space.space import Space
from tuner.surrogates.quadratic.surface import QuadraticSurface

_MOST_COMBINATIONS = 50_000
_WORK = 1_200_000
"""In points tried: enough for any surface in 12 real factors."""
_WORK_OF_A_NODE = 2_000
"""Counted against the search's limit, so that many cheap nodes cannot run on for long."""


class _TooHard(Exception):
    """The problem is NP-hard, so the work spent on it is bounded."""


def box_optimum(surface: QuadraticSurface, maximise: bool) -> Floats | None:
    """The coded optimum, or None where the surface is not plain or a proof would take too long."""
    choices = [range(len(factor.levels) or 1) for factor in surface.factors]
    if not surface.is_plain or math.prod(map(len, choices)) > _MOST_COMBINATIONS:
        return None
    points = np.array(list(itertools.product(*choices)), dtype=float)
    sign = -1 if maximise else 1
    slopes, constants = surface.slices(points)
    numeric = [surface.factors[i] for i in surface.numeric]
    try:
        best, x = _Search(numeric, sign * surface.curvature).run(sign * slopes, sign * constants)
    except _TooHard:
        return None
    points[best, surface.numeric] = x
    return points[best]


class _Search:
    """Minimises c + g @ x + x @ curvature @ x over x and over a list of pairs (g, c)."""

    def __init__(self, factors: Sequence[Factor], curvature: Floats) -> None:
        self.factors, self.curvature, self.work = factors, curvature, _WORK

    def run(self, slopes: Floats, constants: Floats) -> tuple[int, Floats]:
        low, high = Space(self.factors).bounds
        floors = constants
        if len(slopes) > 1:
            usual = slopes.mean(axis=0)
            tilts = np.minimum((slopes - usual) * low, (slopes - usual) * high).sum(axis=1)
            floors = constants + tilts + self._relax(usual, low, high)[0]
        # Of equal bounds the latest comes first, so that a flat surface ends in one dive.
        tickets = itertools.count(0, -1)
        nodes: list[tuple[float, int, int, Floats, Floats, Floats | None]]
        nodes = [(floor, case + 1, case, low, high, None) for case, floor in enumerate(floors)]
        heapq.heapify(nodes)
        while True:
            _, _, case, low, high, x = heapq.heappop(nodes)
            boxes = [(low, high)] if x is None else self._split(x, low, high)
            if x is not None and not boxes:
                return case, x
            for box in boxes:
                value, x = self._relax(slopes[case], *box)
                heapq.heappush(nodes, (constants[case] + value, next(tickets), case, *box, x))

    def _split(self, x: Floats, low: Floats, high: Floats) -> list[tuple[Floats, Floats]]:
        """The two boxes on either side of the first integer factor that is not whole."""
        for i, factor in enumerate(self.factors):
            step = factor.step or float(factor.kind == "int")
            if step and abs(factor.snap(x[i : i + 1])[0] - x[i]) > 1e-10:
                below = factor.low + step * math.floor(
                    (factor.to_natural(x[i]) - factor.low) / step
                )
                lower_high, upper_low = high.copy(), low.copy()
                lower_high[i], upper_low[i] = factor.to_coded([below, below + step])
                return [(low, lower_high), (upper_low, high)]
        return []

    def _relax(self, slope: Floats, low: Floats, high: Floats) -> tuple[float, Floats]:
        self._spend(_WORK_OF_A_NODE)
        low, high = _without_monotone(self.curvature, slope, low, high)
        free, x = low < high, low.copy()
        if free.any():
            curvature = self.curvature[np.ix_(free, free)]
            tilt = slope[free] + 2 * self.curvature[np.ix_(free, ~free)] @ x[~free]
            solve = _convex if _curves_up(curvature) else self._by_faces
            x[free] = solve(curvature, tilt, low[free], high[free])
        return float(slope @ x + x @ self.curvature @ x), x

    def _by_faces(self, curvature: Floats, slope: Floats, low: Floats, high: Floats) -> Floats:
        size, upward = len(slope), int((np.diag(curvature) > 0).sum())
        self._spend(3**upward * 2 ** (size - upward))
        best, least = low, math.inf
        for free in _convex_faces(curvature, []):
            held = [i for i in range(size) if i not in free]
            at_high = np.arange(2 ** len(held))[:, None] >> np.arange(len(held)) & 1
            x = np.zeros((len(at_high), size))
            x[:, held] = np.where(at_high, high[held], low[held])
            pull = slope[free] / 2 + x @ curvature[:, free]
            x[:, free] = -np.linalg.solve(curvature[free][:, free], pull.T).T
            x = np.clip(x, low, high)
            values = np.einsum("ij,ij->i", x @ curvature + slope, x)
            if values.min() < least:
                best, least = x[values.argmin()], values.min()
        return best

    def _spend(self, work: int) -> None:
        self.work -= work
        if self.work < 0:
            raise _TooHard


def _without_monotone(
    curvature: Floats, slope: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """The box with each factor whose slope never changes sign held at its better end."""
    while True:
        central, swing = slope + curvature @ (low + high), np.abs(curvature) @ (high - low)
        rising = (central >= swing) & (low < high)
        falling = (central <= -swing) & (low < high) & ~rising
        if not (rising | falling).any():
            return low, high
        low, high = np.where(falling, high, low), np.where(rising, low, high)


def _curves_up(curvature: Floats) -> bool:
    eigenvalues = np.linalg.eigvalsh(curvature)
    return bool(eigenvalues[0] > 1e-12 * abs(eigenvalues[-1]))


def _convex_faces(curvature: Floats, free: list[int]) -> Iterator[list[int]]:
    yield free
    for i in range(free[-1] + 1 if free else 0, len(curvature)):
        wider = [*free, i]
        if _curves_up(curvature[wider][:, wider]):
            yield from _convex_faces(curvature, wider)


def _convex(curvature: Floats, slope: Floats, low: Floats, high: Floats) -> Floats:
    size = np.abs(curvature).max()
    root = linalg.cholesky(curvature / size)
    wanted = -linalg.solve_triangular(root, slope / size / 2, trans="T")
    x = linalg.solve_triangular(root, wanted)
    if ((low <= x) & (x <= high)).all():
        return x
    from scipy.optimize import lsq_linear

    solution = lsq_linear(root, wanted, (low, high), "bvls", tol=1e-14, max_iter=20 * len(x))
    return np.clip(solution.x, low, high)

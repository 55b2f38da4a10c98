"""Ordinary least squares with blocks absorbed.

Centring every column within its block gives the fit that a dummy column a block would, at a cost
that does not grow with the number of blocks, and it keeps a large offset from costing digits.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from tuner.space.factors import Floats

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

RANK_TOLERANCE = 1e-8
"""About the root of the machine's precision: less of a column than this is rounding."""
_EPSILON = float(np.finfo(float).eps)


def group_means(values: Floats, groups: Indices) -> Floats:
    """The mean of a vector, or of each column, in groups numbered from 0 without gaps."""
    counts = np.bincount(groups)
    if len(counts) == 1:
        return values.mean(axis=0, keepdims=True)
    if values.ndim == 1:
        return np.bincount(groups, values) / counts
    runs = np.arange(len(groups))
    return sparse.csr_array((1 / counts[groups], (groups, runs))) @ values


def centre(values: Floats, groups: Indices) -> tuple[Floats, Floats]:
    """The deviations from the groups' means, and those means."""
    # Starting from a member of each group leaves equal values at exactly zero.
    member = np.empty(groups.max() + 1, dtype=np.intp)
    member[groups] = np.arange(len(groups))
    origin = values[member]
    deviations = values - origin[groups]
    means = group_means(deviations, groups)
    deviations -= means[groups]
    return deviations, origin + means


def sum_of_squares(values: Floats) -> float:
    return float(values @ values)


def rounding_ss(values: Floats) -> float:
    """The largest sum of squares that rounding in these values could account for."""
    noise = 4 * _EPSILON * np.abs(values).max() + 1e-9 * values.std()
    return float(len(values) * noise**2)


@dataclass(frozen=True)
class Covariates:
    """Columns that are allowed for but are no part of the model, such as the order of the runs."""

    q: Floats
    """An orthonormal basis of them, centred within blocks."""
    r: Floats
    deviations: Floats
    """The columns less their `means` over the blocks, at which the model predicts."""
    means: Floats

    @classmethod
    def of(cls, matrix: Floats, blocks: Indices) -> "Covariates":
        """The columns must be independent of each other and of the blocks."""
        within, means = centre(matrix, blocks)
        q, r = linalg.qr(within, mode="economic")
        return cls(q, r, matrix - means.mean(axis=0), means.mean(axis=0))

    def slopes(self, values: Floats) -> Floats:
        return linalg.solve_triangular(self.r, self.q.T @ (values - values[0]))

    def removed_from(self, values: Floats) -> Floats:
        return values - self.deviations @ self.slopes(values)


@dataclass(frozen=True)
class Projection:
    """The QR factors of a model matrix without intercept, centred within blocks."""

    q: Floats
    r: Floats
    column_means: Floats
    """Shape (blocks, columns)."""
    blocks: Indices
    covariates: Covariates | None = None
    """Taken out of the columns, and of any values that are fitted to them (Frisch and Waugh)."""

    @classmethod
    def of(
        cls, matrix: Floats, blocks: Indices, covariates: Covariates | None = None
    ) -> "Projection":
        deviations, means = centre(matrix, blocks)
        if covariates:
            lengths = np.linalg.norm(deviations, axis=0)
            deviations, means = centre(covariates.removed_from(matrix), blocks)
            deviations[:, np.linalg.norm(deviations, axis=0) <= RANK_TOLERANCE * lengths] = 0
        q, r = linalg.qr(deviations, mode="economic", overwrite_a=True, check_finite=False)
        return cls(q, r, means, blocks, covariates)

    def keeping(self, columns: list[int]) -> "Projection":
        """The factors of some of the columns, in the order given."""
        if columns == list(range(self.r.shape[1])):
            return self
        rotation, r = linalg.qr(self.r[:, columns], mode="economic")
        return replace(self, q=self.q @ rotation, r=r, column_means=self.column_means[:, columns])

    def adjusted(self, values: Floats) -> Floats:
        return self.covariates.removed_from(values) if self.covariates else values

    def residuals(self, values: Floats) -> Floats:
        deviations, _ = centre(self.adjusted(values), self.blocks)
        return deviations - self.q @ (self.q.T @ deviations)

    @cached_property
    def counts(self) -> Indices:
        return np.bincount(self.blocks)

    @property
    def residual_df(self) -> int:
        absorbed = len(self.counts) + (len(self.covariates.r) if self.covariates else 0)
        return len(self.blocks) - absorbed - self.r.shape[1]

    @cached_property
    def root(self) -> Floats:
        """The slopes' covariance is `root @ root.T` times the variance of a run."""
        return linalg.solve_triangular(self.r, np.eye(len(self.r)))

    @cached_property
    def leverage(self) -> Floats:
        q = np.hstack([self.covariates.q, self.q]) if self.covariates else self.q
        return 1 / self.counts[self.blocks] + np.einsum("ij,ij->i", q, q)


class LeastSquares:
    """The fit of `values` to a projection of full rank, with any known `offsets` taken off."""

    def __init__(
        self, projection: Projection, values: Floats, offsets: Floats | float = 0.0
    ) -> None:
        self.projection = projection
        self.values, self.offsets = values, offsets
        adjusted = projection.adjusted(values - offsets)
        deviations, self.block_means = centre(adjusted, projection.blocks)
        self.effects = projection.q.T @ deviations
        """Their squares are the columns' sequential sums of squares."""
        self.residuals = deviations - projection.q @ self.effects
        self.slopes = linalg.solve_triangular(projection.r, self.effects)
        self.intercepts = self.block_means - projection.column_means @ self.slopes
        self.df = projection.residual_df
        self.within_ss = sum_of_squares(deviations)
        self.total_ss = sum_of_squares(centre(values, np.zeros_like(projection.blocks))[0])
        self.residual_ss = sum_of_squares(self.residuals) if self.df else 0.0
        self.variance = self.residual_ss / self.df if self.df else 0.0

    def partial_ss(self, columns: list[int]) -> float:
        """What the residual sum of squares would gain without these columns."""
        basis, _ = np.linalg.qr(self.projection.root[columns].T)
        return sum_of_squares(basis.T @ self.effects)


def independent_columns(projection: Projection, order: Iterable[int]) -> list[int]:
    """Those columns, taken in turn, that the blocks and the ones kept before do not explain."""
    r, basis = projection.r, np.zeros((len(projection.r), 0))
    # Judged against the uncentred length, so that rounding in a constant column counts as nothing.
    lengths = np.sqrt((r**2).sum(axis=0) + projection.counts @ projection.column_means**2)
    kept = []
    for column in order:
        rest = r[:, column] - basis @ (basis.T @ r[:, column])
        rest -= basis @ (basis.T @ rest)
        length = np.linalg.norm(rest)
        if length > RANK_TOLERANCE * lengths[column]:
            basis = np.column_stack([basis, rest / length])
            kept.append(column)
    return kept


def full_rank_projection(matrix: Floats, blocks: Indices) -> Projection:
    """The projection onto a matrix, whatever its rank."""
    projection = Projection.of(matrix, blocks)
    return projection.keeping(independent_columns(projection, range(matrix.shape[1])))

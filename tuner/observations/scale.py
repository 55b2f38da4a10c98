"""From a response's own units to the scale that is fitted, and back.

Instances are first brought to the size of an average one, so that the common scale is still in the
response's own units. Only the transform that may follow needs undoing.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tuner.errors import InputError
from tuner.observations.instance_scale import Common, CommonScale, to_common_scale
from tuner.observations.instance_sizes import measure_sizes
from tuner.observations.observations import Observations
from tuner.observations.replication import renumber
from tuner.record import Record
from tuner.space.factors import Floats
from tuner.space.terms import model_matrix, model_terms
from tuner.spec.options import ModelOptions
from tuner.spec.responses import RUN_TIMES, Response, Transform
from tuner.stats.box_cox import box_cox
from tuner.stats.least_squares import Indices, full_rank_projection

LARGEST_VALUE = 1e100
"""Sums of squares of anything larger would overflow."""

_MOST_KNOTS = 201
"""A table of ranks is stored with the result, and this many keep it within half a percent."""
_LARGEST_LOG = 600.0
"""Its exponential leaves room for sums before a float overflows."""
_COMMON_WORDS = {
    "none": "",
    "relative": ", each instance scaled to the average level",
    "standard": ", each instance scaled to the average level and spread",
}


class Scale(Record):
    """An increasing map between a response and the scale on which it is fitted.

    log is ln(y + shift); box-cox is (((y + shift) / unit) ** power - 1) / power; rank interpolates
    between `knots`, which are pairs of a value and its rank.
    """

    label: str = ""
    """The fitted scale in words, for an axis or a caption."""
    common: CommonScale = "none"
    level: float = 0.0
    spread: float = 0.0
    """Of the average instance, where the common scale uses them."""
    size_variance: float = 0.0
    """The uncertainty of that level, in variances of one run."""
    transform: Transform = "none"
    shift: float = 0.0
    unit: float = 1.0
    power: float = 0.0
    knots: list[tuple[float, float]] = []  # noqa: RUF012 (pydantic copies it)
    bounds: tuple[float | None, float | None] = (None, None)
    """No value in own units lies beyond these."""

    def to_fitted(self, values: ArrayLike) -> Floats:
        """From own units, for an average instance."""
        values = np.asarray(values, dtype=float)
        if self.transform == "none":
            return values
        if self.transform == "rank":
            return np.interp(values, *np.transpose(self.knots))
        return special.boxcox(np.maximum((values + self.shift) / self.unit, 1e-300), self.power)

    def to_own(self, fitted: ArrayLike) -> Floats:
        """To own units, for an average instance. Always finite, and within the bounds."""
        own = self._untransformed(np.asarray(fitted, dtype=float))
        return own if self.bounds == (None, None) else np.clip(own, *self.bounds)

    def _untransformed(self, fitted: Floats) -> Floats:
        if self.transform == "none":
            return fitted
        if self.transform == "rank":
            values, ranks = np.transpose(self.knots)
            return np.interp(fitted, ranks, values)
        if self.power:
            fitted = np.log1p(np.maximum(self.power * fitted, 1e-12 - 1)) / self.power
        return np.exp(np.minimum(fitted + np.log(self.unit), _LARGEST_LOG)) - self.shift

    def size_error(self, fitted: float, noise_sd: float) -> float:
        """What not knowing the average instance's size adds to a prediction's standard error."""
        distance = (float(self.to_own(fitted)) - self.level) / self.spread if self.spread else 0.0
        return noise_sd * math.sqrt(self.size_variance) * math.hypot(1, distance)


@dataclass(frozen=True)
class Scaled:
    """The runs that gave a value of one response, ready to be fitted."""

    scale: Scale
    rows: Indices
    """Their positions among all the runs."""
    coded: Floats
    values: Floats
    """On the fitted scale. Blocks may still differ in level, so a model must allow for them."""
    blocks: Indices
    """Numbered from 0 without gaps; all 0 where there are none."""
    block_labels: tuple[str, ...]
    is_as_measured: bool = True
    """Whether the values follow from the runs' own responses, with none priced or adjusted."""


def rescale(observations: Observations, response: Response, options: ModelOptions) -> Scaled:
    rows = _measured_rows(observations, response.name)
    coded = observations.coded[rows]
    values = np.asarray(observations.responses[response.name], dtype=float)[rows]
    blocks, labels = np.zeros(len(rows), dtype=np.intp), tuple[str, ...]()
    common = Common(values)
    if given := observations.blocks:
        blocks = renumber(given.index[rows])
        labels = tuple(given.labels[i] for i in np.unique(given.index[rows]))
        wanted = _wanted_scale(options, response)
        if given.are_instances and len(labels) > 1 and wanted != "none":
            sizes = measure_sizes(observations.factors, coded, values, blocks)
            prefer_relative = None if wanted == "auto" else wanted == "relative"
            common = to_common_scale(values, blocks, sizes, prefer_relative)

    values = common.values
    is_time = response.name in RUN_TIMES and response.bounds[0] is None and values.min() >= 0
    scale = Scale(
        common=common.kind,
        level=common.level,
        spread=common.spread,
        size_variance=common.size_variance,
        transform=response.transform,
        shift=_shift(values) if response.transform in ("log", "box-cox") else 0.0,
        bounds=(0.0, response.bounds[1]) if is_time else response.bounds,
    )
    if response.transform == "box-cox":
        terms = model_terms(observations.factors, options.order or "quadratic")
        matrix = model_matrix(observations.factors, terms, coded)
        scale = _with_best_power(scale, values + scale.shift, matrix, blocks)
    if response.transform == "rank":
        scale, values = _ranked(scale, values)
    else:
        values = scale.to_fitted(values)
    scale = scale.model_copy(update={"label": _label(response.name, scale)})
    is_as_measured = observations.censored is None and not observations.is_adjusted
    return Scaled(scale, rows, coded, values, blocks, labels, is_as_measured)


def _measured_rows(observations: Observations, name: str) -> Indices:
    measured = np.asarray(observations.responses[name], dtype=float)
    rows = np.flatnonzero(np.isfinite(measured) & ~observations.failed)
    if not len(rows):
        raise InputError(f"no run gave a value of {name}, so there is nothing to analyse")
    values = measured[rows]
    if np.abs(values).max() > LARGEST_VALUE:
        worst = rows[np.abs(values).argmax()]
        raise InputError(
            f"run {worst + 1} has {name} = {measured[worst]:g}, too large to analyse "
            f"(the limit is {LARGEST_VALUE:g}). If it stands for a failure, give no value instead"
        )
    return rows


def _wanted_scale(options: ModelOptions, response: Response) -> CommonScale | Literal["auto"]:
    if options.scale != "auto":
        return options.scale
    if response.goal == "target":
        return "none"  # A target is the same number on every instance.
    return "relative" if response.transform in ("log", "box-cox") else "auto"


def _shift(values: Floats) -> float:
    """Nothing for positive values; otherwise what lifts the least to half the gap above it."""
    least = values.min()
    if least > 0:
        return 0.0
    gaps = values[values > least] - least
    return float(max(gaps.min() / 2, gaps.max() / 1000) - least if len(gaps) else 1 - 2 * least)


def _with_best_power(scale: Scale, positive: Floats, matrix: Floats, blocks: Indices) -> Scale:
    best = box_cox(full_rank_projection(matrix, blocks), positive)
    unit = float(np.exp(np.log(positive).mean()))
    return scale.model_copy(update={"power": best.best_lambda if best else 1.0, "unit": unit})


def _ranked(scale: Scale, values: Floats) -> tuple[Scale, Floats]:
    distinct, position, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = np.cumsum(counts) - (counts - 1) / 2
    kept = np.unique(np.linspace(0, len(distinct) - 1, _MOST_KNOTS).round().astype(int))
    knots = list(zip(distinct[kept].tolist(), ranks[kept].tolist(), strict=True))
    return scale.model_copy(update={"knots": knots}), ranks[position]


def _label(name: str, scale: Scale) -> str:
    shifted = f"({name} + {scale.shift:.4g})" if scale.shift else name
    words = {
        "none": name,
        "log": f"log of {shifted}",
        "box-cox": f"Box-Cox power {scale.power:g} of {shifted}",
        "rank": f"rank of {name}",
    }
    return words[scale.transform] + _COMMON_WORDS[scale.common]

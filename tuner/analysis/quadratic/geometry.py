"""Canonical and ridge analysis: the shape of a quadratic in its numeric factors."""

import numpy as np

from tuner.space.factors import Floats
from tuner.space.space import Space
from tuner.stats.inference import finite, t_interval
from tuner.surrogates.quadratic.summary import (
    Canonical,
    Path,
    Point,
    Ridge,
    RidgePoint,
    StationaryKind,
)
from tuner.surrogates.quadratic.surface import QuadraticSurface

_SINGULAR = 1e-8
"""Below this ratio of eigenvalues, rounding would decide where the stationary point lies."""
_RADII = np.arange(1, 9) / 4
_DISTANCES = np.arange(11) / 2
"""In coded units: a ridge is followed a little beyond the design, and a slope as far as in rsm."""


def canonical_analysis(surface: QuadraticSurface, at: Floats) -> Canonical | None:
    """At the levels of the coded point `at`. None for a surface with no curvature."""
    if not (surface.curvature.any() and surface.is_plain):
        return None
    values, vectors = np.linalg.eigh(surface.curvature)
    values, vectors = values[::-1], vectors.T[::-1]
    vectors = vectors * np.sign(vectors[np.arange(len(values)), np.abs(vectors).argmax(1)])[:, None]
    ahead, behind, origin = (
        surface.rows(_placed(surface, at, x)) for x in (vectors, -vectors, 0 * vectors)
    )
    errors = np.linalg.norm(((ahead + behind) / 2 - origin) @ surface.root, axis=1)

    stationary, inside = None, False
    if np.abs(values).min() > _SINGULAR * np.abs(values).max():
        x = -np.linalg.solve(surface.curvature, surface.slices(at[None])[0][0]) / 2
        low, high = Space([surface.factors[i] for i in surface.numeric]).bounds
        stationary = _point(surface, at, x)
        inside = bool(((x >= low - 1e-9) & (x <= high + 1e-9)).all())
    names = [surface.factors[i].name for i in surface.numeric]
    return Canonical(
        eigenvalues=values.tolist(),
        eigenvalue_intervals=[
            t_interval(value, error, surface.df) if surface.df else None
            for value, error in zip(values, errors, strict=True)
        ],
        eigenvectors=[dict(zip(names, vector, strict=True)) for vector in vectors.tolist()],
        stationary=stationary,
        inside=inside,
        levels={
            f.name: f.value_at(x)
            for f, x in zip(surface.factors, at, strict=True)
            if f.is_categorical
        },
    )


def stationary_kind(canonical: Canonical) -> StationaryKind:
    if canonical.stationary is None:
        return "ridge"
    if canonical.eigenvalues[-1] > 0:
        return "minimum"
    return "maximum" if canonical.eigenvalues[0] < 0 else "saddle"


def ridge_analysis(surface: QuadraticSurface, at: Floats) -> Ridge | None:
    slope = surface.slices(at[None])[0][0]
    if not (surface.is_plain and (slope.any() or surface.curvature.any())):
        return None

    def path(sign: int) -> list[RidgePoint]:
        lowest = _lowest_on_spheres(sign * surface.curvature, sign * slope, _RADII)
        return [
            RidgePoint(radius=radius, **dict(_point(surface, at, x)))
            for radius, x in zip(_RADII, lowest, strict=True)
        ]

    return Ridge(ascent=path(-1), descent=path(1))


def paths(surface: QuadraticSurface, at: Floats, maximise: bool, is_curved: bool) -> list[Path]:
    """The ways towards the goal that rsm's `steepest` and `canonical.path` give.

    Args:
        at: A coded point, for the levels of the categorical factors.
        is_curved: Whether to heed the second-order terms. If not, the path is a straight line.
    """
    slope, sign = surface.slices(at[None])[0][0], -1 if maximise else 1
    if not slope.any():
        return []

    def along(distances: Floats, places: Floats) -> list[RidgePoint]:
        points = (dict(_point(surface, at, x)) for x in places)
        return [RidgePoint(radius=d, **p) for d, p in zip(distances, points, strict=True)]

    if not (is_curved and surface.is_plain and surface.curvature.any()):
        places = -sign * np.outer(_DISTANCES, slope) / np.linalg.norm(slope)
        level = surface.predict(_placed(surface, at, places[:1]))[0]
        points = [
            point.model_copy(update={"predicted": float(level + slope @ x)})
            for point, x in zip(along(_DISTANCES, places), places, strict=True)
        ]
        return [Path(kind="steepest", points=points)]
    ridge = _lowest_on_spheres(sign * surface.curvature, sign * slope, _DISTANCES[1:])
    found = [Path(kind="ridge", points=along(_DISTANCES, np.vstack([0 * slope, ridge])))]
    if (axes := canonical_analysis(surface, at)) and axes.stationary:
        axis = list(axes.eigenvectors[0 if maximise else -1].values())
        both_ways = np.append(-_DISTANCES[:0:-1], _DISTANCES)
        places = list(axes.stationary.coded.values()) + np.outer(both_ways, axis)
        found.append(Path(kind="canonical", points=along(both_ways, places)))
    return found


def _lowest_on_spheres(curvature: Floats, slope: Floats, radii: Floats) -> Floats:
    """Solves (curvature + mu I) x = -slope / 2 for the mu that puts x at each radius."""
    size = max(np.abs(curvature).max(), np.abs(slope).max())
    values, vectors = np.linalg.eigh(curvature / size)
    gaps, pull = values - values[0], -(vectors.T @ slope) / size / 2
    below, above = np.full(len(radii), -70.0), np.full(len(radii), 10.0)
    for _ in range(60):  # Bisection on the logarithm of mu + the least eigenvalue.
        middle = (below + above) / 2
        outside = ((pull / (gaps + np.exp(middle)[:, None])) ** 2).sum(axis=1) > radii**2
        below, above = np.where(outside, middle, below), np.where(outside, above, middle)
    x = pull / (gaps + np.exp(above)[:, None])
    # With no slope along the lowest axis, no mu reaches the sphere; that axis makes up the rest.
    short = below == -70.0
    rest = radii[short] ** 2 - (x[short, 1:] ** 2).sum(axis=1)
    x[short, 0] = np.sqrt(np.maximum(rest, 0))
    return x @ vectors.T


def _placed(surface: QuadraticSurface, at: Floats, x: Floats) -> Floats:
    coded = np.tile(at, (len(x), 1))
    coded[:, surface.numeric] = x
    return coded


def _point(surface: QuadraticSurface, at: Floats, x: Floats) -> Point:
    placed = list(zip((surface.factors[i] for i in surface.numeric), x.tolist(), strict=True))
    with np.errstate(over="ignore"):
        natural = {factor.name: finite(float(factor.to_natural(value))) for factor, value in placed}
    return Point(
        coded={factor.name: value for factor, value in placed},
        natural=natural,
        predicted=surface.predict(_placed(surface, at, x[None]))[0],
    )

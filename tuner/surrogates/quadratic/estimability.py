"""Which terms a set of runs can estimate."""

from collections.abc import Callable, Sequence

import numpy as np

from tuner.space.factors import Factor, Floats
from tuner.space.space import Space
from tuner.space.terms import Term, column_count, model_matrix
from tuner.stats.least_squares import Mask, Projection, independent_columns
from tuner.surrogates.quadratic.columns import ModelColumn, by_term, features

_ENTANGLED = 1e-6
"""A smaller weight in a dependence between columns is rounding."""
_SETTINGS_A_COLUMN = 5
"""So many random settings show, all but surely, every term that the space allows."""


def possible_columns(space: Space, terms: Sequence[Term]) -> list[int] | None:
    """The columns that some plan could estimate; None for a box, where that is all of them.

    Under conditions, a column may be zero at every setting, or always equal to an earlier one.
    """
    if space.is_box:
        return None
    count = column_count(terms)
    settings = space.sample(_SETTINGS_A_COLUMN * count + 200, np.random.default_rng(0))
    blocks = np.zeros(len(settings), dtype=np.intp)
    projection = Projection.of(model_matrix(space, terms, settings), blocks)
    return independent_columns(projection, list(range(count)))


def estimable_columns(
    columns: Sequence[ModelColumn], projection: Projection, factors: Sequence[Factor], coded: Floats
) -> list[int]:
    """Main effects first. A second-order term stays only if nothing else could stand in for it.

    Keeping the first of several aliased terms would pin their joint effect on it. Left out, the
    effect shows as lack of fit. Interactions give way before squares do.
    """
    mains = [i for i, column in enumerate(columns) if column.term.kind == "main"]
    kept = independent_columns(projection, mains)
    present = {columns[i].term.factors[0] for i in kept}
    for mixture in Space.of(factors).mixtures:  # The last share's main effect is in the others'.
        present |= set(mixture.columns) if present.intersection(mixture.columns) else set()
    unseen = {
        i for i, factor in enumerate(factors) if len(np.unique(coded[:, i])) < len(factor.levels)
    }
    first_order = list(kept)
    for term, own in by_term(columns).items():
        if term.kind == "main" or not present.issuperset(term.factors):
            continue
        if unseen.intersection(term.factors):  # A level with no runs leaves spare contrasts.
            own = [i for i in independent_columns(projection, first_order + own) if i in own]
        kept += own
    for kind in ("cubic", "interaction", "square"):
        aliased = {columns[i].term for i in _entangled(projection, kept)}
        kept = [i for i in kept if columns[i].term.kind != kind or columns[i].term not in aliased]
    return independent_columns(projection, kept)


def separable(projection: Projection, kept: list[int], further: Sequence[list[int]]) -> list[int]:
    """The columns of those further terms that can be told from the `kept` ones and each other."""
    tangled = set(_entangled(projection, [*kept, *(i for own in further for i in own)]))
    return [i for own in further if tangled.isdisjoint(own) for i in own]


def _entangled(projection: Projection, columns: list[int]) -> list[int]:
    """The columns that take part in any linear dependence."""
    basis = independent_columns(projection, columns)
    dependent = sorted(set(columns) - set(basis))
    if not dependent:
        return []
    lengths = np.linalg.norm(projection.r, axis=0)
    r = projection.r / np.where(lengths > 1e-12, lengths, np.inf)
    weights = np.linalg.lstsq(r[:, basis], r[:, dependent])[0]
    involved = np.abs(weights).max(axis=1) > _ENTANGLED
    return dependent + [i for i, used in zip(basis, involved, strict=True) if used]


def explored_span(factors: Sequence[Factor], coded: Floats) -> Callable[[Floats], Mask] | None:
    """Whether settings lie in the directions in which the runs varied; None if they did in all.

    This rules out a level that was never run, another value of a factor that never moved, and
    parting two factors that always moved together.
    """
    seen = features(factors, coded)
    _, lengths, directions = np.linalg.svd(np.linalg.qr(seen, mode="r"))
    unexplored = directions[int((lengths > 1e-8 * lengths[0]).sum()) :].T
    if not unexplored.size:
        return None
    return lambda points: np.abs(features(factors, points) @ unexplored).max(axis=1) < 1e-6

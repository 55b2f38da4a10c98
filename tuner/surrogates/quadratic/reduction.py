"""Backward elimination that keeps hierarchy: a main effect stays while a term built on it does."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from tuner.space.space import Space
from tuner.space.terms import Term
from tuner.stats.inference import f_test
from tuner.stats.least_squares import LeastSquares, rounding_ss, sum_of_squares
from tuner.surrogates.quadratic.columns import ModelColumn, by_term

P_TO_LEAVE = 0.10
"""The usual level for backward elimination; laxer than 5%, as a lost term biases the rest."""


def reduced_columns(
    columns: Sequence[ModelColumn], full: LeastSquares, noisy: bool, space: Space
) -> list[int]:
    """Without noise there are no tests, and only terms that are zero leave."""
    kept, rounding = list(range(len(columns))), rounding_ss(full.values)
    while kept:
        # The triangular factor stands in for the runs, so a step costs the same for any number.
        q, r = np.linalg.qr(full.projection.r[:, kept])
        effects, root = q.T @ full.effects, np.linalg.inv(r)
        residual_ss = full.residual_ss + sum_of_squares(full.effects - q @ effects)
        df = full.df + len(columns) - len(kept)
        terms = by_term([columns[i] for i in kept])
        weakness = {}
        for term in removable(list(terms), space):
            ss = sum_of_squares(np.linalg.qr(root[terms[term]].T)[0].T @ effects)
            p = f_test(ss, len(terms[term]), residual_ss, df)[1] if noisy else None
            weakness[term] = float(ss <= rounding) if p is None else p
        weakest = max(weakness, key=weakness.__getitem__, default=None)
        if weakest is None or weakness[weakest] <= P_TO_LEAVE:
            break
        kept = [i for i in kept if columns[i].term != weakest]
    return kept


def removable(terms: list[Term], space: Space) -> list[Term]:
    """The terms on which no other is built. Those that are linear in the shares all stay, since
    the last share's is hidden among them."""
    needed = {
        part
        for t in terms
        for size in range(1, len(t.factors))
        for part in combinations(t.factors, size)
    }
    return [
        t for t in terms if t.factors not in needed and space.is_share[list(t.factors)].sum() != 1
    ]

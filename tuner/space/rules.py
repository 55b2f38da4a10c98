"""What ties the factors of a space together: conditions, dependent bounds, forbidden settings."""

import ast
import graphlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tuner.space.expressions import Compiler, Formula
from tuner.space.factors import Factor, Floats, Mask
from tuner.space.syntax import ExpressionError, names_in, parse


class SpaceError(ValueError):
    """A fault in a space. `keys` lead to it in a spec, as in ("factors", "q0", "when")."""

    def __init__(self, keys: tuple[object, ...], message: str) -> None:
        super().__init__(message)
        self.keys = keys


@dataclass(frozen=True)
class _Dependence:
    column: int
    when: Formula | None
    at_least: Formula | None
    at_most: Formula | None


class Rules:
    """The compiled expressions of a space. Raises SpaceError."""

    def __init__(
        self, factors: Sequence[Factor], forbidden: Sequence[str], constants: Mapping[str, Any]
    ) -> None:
        self._factors = factors
        self._columns = {factor.name: column for column, factor in enumerate(factors)}
        self._names = {*self._columns, *constants}
        self._compiler = compiler = Compiler(factors, constants)
        self._texts = forbidden
        self.parents: dict[int, list[int]] = {}
        """By column, the columns that its condition and its bounds name."""
        dependences = {}
        for column, factor in enumerate(factors):
            parents: list[int] = []
            formulas = [
                self._compiled(text, build, ("factors", factor.name, key), parents)
                if (text := getattr(factor, key)) is not None
                else None
                for key, build in (
                    ("when", compiler.truth),
                    ("at_least", compiler.number),
                    ("at_most", compiler.number),
                )
            ]
            if formulas[0] and len(set(parents)) == 1 and factors[parents[0]].is_categorical:
                formulas[0] = self._tabulated(formulas[0], parents[0])
            if any(formulas):
                self.parents[column] = list(dict.fromkeys(parents))
                dependences[column] = _Dependence(column, *formulas)
        self.order = self._parents_first()
        """The columns that depend on others or are depended on, parents first."""
        self._dependences = [dependences[column] for column in self.order if column in dependences]
        self._forbidden = []
        self.named_by_forbidden: list[list[int]] = []
        """For each forbidden expression, the columns that it names."""
        for position, text in enumerate(forbidden):
            named: list[int] = []
            self.named_by_forbidden.append(named)
            keys = ("forbidden", position)
            self._forbidden.append(self._compiled(text, compiler.truth, keys, named))

    @np.errstate(all="ignore")
    def resolve(self, coded: Floats, clip: bool) -> tuple[Floats, Mask, Mask]:
        """The matrix, its active entries, and the entries that break a dependent bound.

        With `clip`, such entries first move to the nearest value inside, where there is one.
        """
        active = np.ones(coded.shape, dtype=bool)
        outside = np.zeros(coded.shape, dtype=bool)
        coded = coded.copy() if clip else coded
        for each in self._dependences:
            column, factor = each.column, self._factors[each.column]
            if each.when:
                active[:, column] = each.when(coded, active)
            if each.at_least or each.at_most:
                # A bound that names an inactive factor is NaN, and so sets no bound.
                least = each.at_least(coded, active) if each.at_least else np.nan
                most = each.at_most(coded, active) if each.at_most else np.nan
                if clip:
                    coded[:, column] = factor.moved_inside(coded[:, column], least, most)
                values = factor.values_at(coded[:, column])
                slack = 1e-12 * np.abs(values)
                breaks = (values < least - slack) | (values > most + slack)
                outside[:, column] = active[:, column] & breaks
        return coded, active, outside

    @np.errstate(all="ignore")
    def forbidden(self, coded: Floats, active: Mask) -> Mask:
        """Which of the forbidden expressions hold; shape (rows, expressions)."""
        holds = [formula(coded, active) for formula in self._forbidden]
        return np.array(holds, dtype=bool).reshape(len(holds), len(coded)).T

    @np.errstate(all="ignore")
    def distances(self, coded: Floats, active: Mask) -> Floats:
        """How far each row is from escaping each forbidden expression; shaped as `forbidden`."""
        gaps = [formula(coded, active) for formula in self._escapes]
        return np.array(gaps, dtype=float).reshape(len(gaps), len(coded)).T

    @cached_property
    def _escapes(self) -> list[Formula]:
        return [self._compiler.distance(parse(text, self._names), False) for text in self._texts]

    @np.errstate(all="ignore")
    def _tabulated(self, condition: Formula, parent: int) -> Formula:
        """Return a condition on one choice as a table, since a search asks it very often."""
        levels = len(self._factors[parent].levels)
        rows = np.zeros((levels + 1, len(self._factors)))
        rows[:levels, parent] = np.arange(levels)
        is_active = np.ones(rows.shape, dtype=bool)
        is_active[levels, parent] = False
        table = np.broadcast_to(condition(rows, is_active), len(rows))
        return lambda coded, active: table[
            np.where(active[:, parent], np.rint(coded[:, parent]), levels).astype(np.intp)
        ]

    def _compiled(
        self,
        text: str,
        build: Callable[[ast.expr], Formula],
        keys: tuple[object, ...],
        named: list[int],
    ) -> Formula:
        try:
            tree = parse(text, self._names)
            named += [self._columns[name] for name in names_in(tree) if name in self._columns]
            return build(tree)
        except ExpressionError as error:
            shown = text if len(text) <= 80 else f"{text[:77]}..."
            raise SpaceError(keys, f'in "{shown}": {error}') from None

    def _parents_first(self) -> list[int]:
        try:
            return list(graphlib.TopologicalSorter(self.parents).static_order())
        except graphlib.CycleError as error:
            cycle = [self._factors[column] for column in reversed(error.args[1])]
        key = next(k for k in ("when", "at_least", "at_most") if getattr(cycle[0], k) is not None)
        chain = ", which depends on ".join(factor.name for factor in cycle[1:])
        message = f"the conditions form a cycle: {cycle[0].name} depends on {chain}"
        raise SpaceError(("factors", cycle[0].name, key), message)

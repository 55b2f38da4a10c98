"""Numbers such as 1e9 or `sys.maxsize`, which a solver returns to say that it has no value."""

import sys
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tuner.record import Caution
from tuner.runs.run import Run, Status
from tuner.space.factors import Floats
from tuner.spec.responses import Goal, Objective
from tuner.stats.least_squares import Indices, Mask

NO_SOLUTION = "which was taken to mean no solution"
"""How the cause of such a run's failure ends."""

_MACHINE_LIMITS = np.array(
    [2.0**31, 2.0**32, 2.0**53, 2.0**62, 2.0**63, 2.0**64, 3.4028235e38, sys.float_info.max]
)
"""The largest values of common number types, which solvers return for "no answer"."""
_LEAST = 99_999
"""Smaller rows of nines are too often real values."""
_ASTRONOMICAL = 1e15
"""Beyond this a value is suspect whatever its digits, as few real costs are so large."""
# How many times the largest ordinary value each kind of marker must be.
_LEAD_OF_A_LIMIT, _LEAD_OF_A_ROUND_NUMBER, _LEAD_OF_A_SUM, _LEAD_OF_ANY = 2.0, 100.0, 1e3, 1e9
_LEAD_IF_WELCOME = 1e5
"""For a value that is not bad by the goal, and so may well be a real success or a real count."""


def sentinels(values: Floats, blocks: Indices | None = None, goal: Goal | None = None) -> Mask:
    """Which values stand for a failure: they look like markers, and dwarf all the others.

    A marker is the limit of a number type, a round number (1e9, 5e6, 999999), a power of ten plus
    a cost, or anything astronomical. Each block, such as an instance, is judged by its own
    ordinary values, or by the others' if it has none. NaN is no sentinel.
    """
    sizes = np.abs(np.nan_to_num(values))
    if sizes.max(initial=0) < _LEAST:
        return np.zeros(len(values), dtype=bool)
    lead = _lead_needed(sizes)
    is_bad = values > 0 if goal == "minimize" else values < 0 if goal == "maximize" else False
    lead = np.where(is_bad | (lead == _LEAD_OF_A_LIMIT), lead, np.maximum(lead, _LEAD_IF_WELCOME))
    blocks = np.zeros(len(values), dtype=np.intp) if blocks is None else blocks
    found = np.isfinite(lead)
    while (ordinary := np.isfinite(values) & ~found).any():
        largest = np.full(blocks.max() + 1, -1.0)
        np.maximum.at(largest, blocks[ordinary], sizes[ordinary])
        largest[largest < 0] = largest.max()
        too_near = found & (sizes / lead < largest[blocks])
        if not too_near.any():
            return found
        found &= ~too_near
    return np.zeros(len(values), dtype=bool)


def without_sentinels(runs: Sequence[Run], objective: Objective) -> tuple[list[Run], list[Caution]]:
    """The runs, with each that returned a sentinel marked as invalid, and a warning a response."""
    runs, cautions = list(runs), []
    instances = np.unique([run.task.instance or "" for run in runs], return_inverse=True)[1]
    for name, goal in goals_by_name(objective).items():
        values = np.array([run.responses.get(name, np.nan) if run.ok else np.nan for run in runs])
        found = np.flatnonzero(sentinels(values, instances, goal))
        for row in found:
            cause = f"{name} is {values[row]:.3g}, {NO_SOLUTION}"
            runs[row] = replace(runs[row], status=Status.INVALID, cause=cause)
        if len(found):
            cautions.append(sentinel_caution(name, values[found]))
    return runs, cautions


def goals_by_name(objective: Objective) -> dict[str, Goal | None]:
    """None for a response that is only limited."""
    return dict.fromkeys(objective.names) | {r.name: r.goal for r in objective.responses}


def sentinel_caution(name: str, values: Floats) -> Caution:
    runs = "1 run" if len(values) == 1 else f"{len(values):,} runs"
    return Caution(
        code="sentinel",
        message=f"{runs} gave {name} = {np.median(values):.3g}, far beyond every other value. It "
        "looks like a penalty that stands for no solution, so it counts as a failed run, as `inf` "
        "would. If it is a real cost, return it in a larger unit.",
    )


def _lead_needed(sizes: Floats) -> Floats:
    """Infinite for a value that looks like no marker."""
    large = np.maximum(sizes, _LEAST)
    digits = large / 10 ** np.floor(np.log10(large))
    off_round = np.abs(digits / np.round(digits) - 1)
    off_power = np.minimum(np.abs(digits - 1), np.abs(digits / 10 - 1))
    off_limit = np.abs(large[:, None] / _MACHINE_LIMITS - 1).min(axis=1)
    kinds = [
        (sizes < _LEAST, np.inf),
        (off_limit < 1e-5, _LEAD_OF_A_LIMIT),
        (off_round <= np.maximum(1.001 / large, 1e-12), _LEAD_OF_A_ROUND_NUMBER),
        (off_power < 0.01, _LEAD_OF_A_SUM),
        (sizes >= _ASTRONOMICAL, _LEAD_OF_ANY),
    ]
    return np.select([is_it for is_it, _ in kinds], [lead for _, lead in kinds], default=np.inf)

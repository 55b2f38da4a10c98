"""What the trials that were pruned or that failed show about the factors."""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from tuner.importers.tables.factors import MAX_LEVELS
from tuner.importers.tables.roles.column import Column
from tuner.importers.tables.rows import Rows
from tuner.record import Caution
from tuner.space.factors import Mask
from tuner_files.table import Table

_SIGNIFICANCE = 0.05
_MOST_NUMERIC_LEVELS = 5
_MOST_FINDINGS = 4


def attrition_cautions(rows: Rows, factors: Sequence[str]) -> list[Caution]:
    """Warnings that name the values with which trials were more often stopped, or failed.

    Levels are tested by Fisher's exact test and ranges by Mann and Whitney's, with Bonferroni's
    correction. A level that no finished trial has is always named, since no model can judge it.
    """
    table = reduce(Table.joined, rows.unfinished, rows.table)
    is_unfinished = np.arange(len(table)) >= len(rows.table)
    failed = np.concatenate([rows.failed, np.zeros(is_unfinished.sum(), dtype=bool)])
    if not (is_unfinished | failed).any():
        return []
    columns = [Column.of(table, name) for name in factors]
    sound, cautions = ~(is_unfinished | failed), []
    for lost, code, verb in (
        (is_unfinished, "unfinished_by_factor", "were stopped early or did not finish"),
        (failed, "failed_by_factor", "failed"),
    ):
        found = [
            finding
            for column in (columns if lost.any() else ())
            for finding in _findings(column, lost, sound, verb, _SIGNIFICANCE / len(columns))
        ]
        if found:
            sentences = [sentence for _, sentence in sorted(found)[:_MOST_FINDINGS]]
            cautions.append(Caution(code=code, message=" ".join(sentences)))
    return cautions


def _findings(
    column: Column, lost: Mask, sound: Mask, verb: str, level: float
) -> Iterator[tuple[float, str]]:
    """Each with its p-value."""
    from scipy import stats

    lost, sound = lost & column.filled, sound & column.filled
    if not (lost.any() and sound.any()) or column.levels < 2:
        return
    if column.numbers is not None and (
        column.levels > _MOST_NUMERIC_LEVELS or not column.is_planned
    ):
        theirs, others = column.numbers[lost], column.numbers[sound]
        if (p := stats.mannwhitneyu(theirs, others, nan_policy="omit").pvalue) < level:
            yield (
                p,
                f"The trials that {verb} had a median {column.name} of "
                f"{np.nanmedian(theirs):.3g}, against {np.nanmedian(others):.3g} for those that "
                "finished.",
            )
        return
    for code in range(column.levels if column.levels <= MAX_LEVELS else 0):
        here = column.codes == code
        count, finished = int((lost & here).sum()), int((sound & here).sum())
        size, rest = count + finished, int(((lost | sound) & ~here).sum())
        p = stats.hypergeom.sf(count - 1, size + rest, lost.sum(), size)
        if count and (p < level / column.levels or not finished):
            setting = f"{column.name} = {column.texts[int(here.argmax())]}"
            sentence = (
                f"With {setting}, {count:,} of {size:,} trials {verb}, against "
                f"{lost.sum() - count:,} of {rest:,} otherwise"
            )
            yield p, sentence + ("." if finished else ", so there is no result for it.")

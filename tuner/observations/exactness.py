"""Solvers that give the same values whenever they are run again."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tuner.objective.preference import score
from tuner.observations.observations import Observations
from tuner.observations.replication import number_settings, ties_are_proof
from tuner.observations.scale import Scaled
from tuner.runs.run import Run, Status
from tuner.space.factors import Floats
from tuner.spec.responses import Limit, Objective
from tuner.stats.least_squares import centre, group_means


def repeats_exactly(runs: Sequence[Run], names: Sequence[str]) -> bool:
    """Return whether the runs prove that the solver repeats these responses: `ties_are_proof`."""
    numbers: dict[object, int] = {}
    outcomes: list[tuple[float, ...] | None] = []
    instances: dict[object, int] = {}
    values, cells, blocks = [], [], []
    for run in runs:
        if run.status is Status.CAPPED:
            continue
        # A run that was stopped early is compared with those that were stopped at the same step.
        place = run.task.instance, run.status is Status.STOPPED and run.curve and run.curve.reached
        key = place, frozenset(run.task.setting.items())
        outcome = tuple(run.responses.get(name, 0.0) for name in names) if run.worked else None
        if (cell := numbers.setdefault(key, len(numbers))) == len(outcomes):
            outcomes.append(outcome)
        elif outcomes[cell] != outcome:
            return False
        if outcome is not None:
            values.append(outcome)
            cells.append(cell)
            blocks.append(instances.setdefault(place, len(instances)))
    return any(
        ties_are_proof(own, np.array(cells), np.array(blocks)) for own in np.transpose(values)
    )


def with_exactness(observations: Observations) -> Observations:
    """Return runs that were made elsewhere, marked as exact if they prove to be."""
    values = np.array(list(observations.responses.values()))
    rows, given = np.isfinite(values).all(axis=0), observations.blocks
    if not rows.any():
        return observations
    blocks = given.index[rows] if given else np.zeros(rows.sum(), dtype=np.intp)
    cells = number_settings(np.column_stack([observations.coded[rows], blocks]))
    is_tied = not any(centre(own, cells)[0].any() for own in values[:, rows])
    is_exact = is_tied and any(ties_are_proof(own, cells, blocks) for own in values[:, rows])
    return replace(observations, is_exact=is_exact)


@dataclass(frozen=True)
class Measured:
    """A setting that an exact solver has run, so that its responses are known."""

    point: Floats
    """Coded."""
    values: dict[str, float]
    """In the responses' own units, for an average instance."""
    beaten: Floats
    """Every coded setting whose responses are known, and so known to be no better."""
    known: dict[str, Floats]
    """The responses of those settings."""


def best_measured(
    runs: Mapping[str, Scaled], objective: Objective, tie_break: Callable[[Floats], Floats]
) -> Measured | None:
    """The best setting that gave every response on every instance; None if there is none.

    Args:
        runs: By response.
        tie_break: From a coded matrix to a score, of which the least decides between equals.
    """
    means = {name: _complete_means(scaled) for name, scaled in runs.items()}
    keys = [key for key in next(iter(means.values())) if all(key in own for own in means.values())]
    if not keys:
        return None
    coded = np.array(keys)
    coded = coded[order := np.argsort(tie_break(coded), kind="stable")]
    values = {name: np.array([own[keys[i]] for i in order]) for name, own in means.items()}
    best = score(
        replace(objective, limits=tuple(map(with_rounding_slack, objective.limits))), values
    ).argmin()
    of_best = {name: float(own[best]) for name, own in values.items()}
    return Measured(coded[best], of_best, coded, values)


def with_rounding_slack(limit: Limit) -> Limit:
    """Return the limit, widened by a rounding error so that a setting exactly on it meets it."""
    low, high = limit.at_least, limit.at_most
    return Limit(limit.name, low and low - 1e-7 * abs(low), high and high + 1e-7 * abs(high))


def _complete_means(runs: Scaled) -> dict[tuple[float, ...], float]:
    settings, count = number_settings(runs.coded), runs.blocks.max() + 1
    cells, first = np.unique(settings * count + runs.blocks, return_index=True)
    complete = np.bincount(cells // count) == count
    means = runs.scale.to_own(group_means(runs.values[first], cells // count))
    coded = runs.coded[np.unique(settings, return_index=True)[1]]
    return dict(zip(map(tuple, coded[complete].tolist()), means[complete].tolist(), strict=True))

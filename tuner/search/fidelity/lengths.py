"""How the effort is shared between short runs and full ones.

Short runs scout while little is known, and give way to full ones as the budget is spent. Their
share of the effort falls in a straight line to nothing, and is scaled by their trust.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tuner.observations.rungs import Rung
from tuner.runs.effort import effort_of, planned_effort
from tuner.runs.run import TOLD, Run, Task
from tuner.search.protocol import History
from tuner.spec.fidelity import Fidelity

CHECK = "check"
"""The origin of a short run that is made to be compared with a full run of the same setting."""
ROUNDING = 1e-9

_FIRST_SHARE = 0.7
"""Of the effort, as the search begins. It goes to the last rung: the first tells good settings from
bad, which the scouts have done, but hardly orders the good ones, and a slow starter shows later."""
_MOST_CHECKS = 8
_BUDGET_A_CHECK = 5


@dataclass(frozen=True)
class Effort:
    """What a study has spent and may spend, in full runs. Runs that are out count as planned."""

    first_stage: float
    spent: float
    left: float
    """By the budget's `runs`; infinite without them."""
    total: float
    """Estimated, where the budget is in time."""

    @classmethod
    def of(cls, history: History, fidelity: Fidelity, budget: int | None) -> "Effort":
        costs = [(run.task.origin, effort_of(run, fidelity)) for run in history.runs]
        costs += [(task.origin, planned_effort(task, fidelity)) for task in history.pending]
        spent = sum(cost for origin, cost in costs if origin != TOLD)
        first_stage = sum(cost for origin, cost in costs if origin == "design")
        allowed = budget or math.inf
        total = min(allowed, spent / history.spent if history.spent else math.inf)
        return cls(first_stage, spent, allowed - spent + ROUNDING, total)


def lengths(
    effort: Effort, tasks: Sequence[Task], rungs: Sequence[Rung], high: float
) -> Iterator[float]:
    """Yield the fidelity of each further run, for as long as the budget has room for a full one."""
    rung = rungs[-1]
    given = sum(task.fidelity == rung.step and task.origin == "model" for task in tasks)
    span, added, cost = max(effort.total - effort.first_stage, 1.0), 0.0, rung.step / high
    while effort.left - added >= 1:
        done = effort.spent + added - effort.first_stage + 1
        part = min(done, span)
        owed = rung.trust * _FIRST_SHARE * part * (1 - part / (2 * span))
        # The last of the budget is a full run's, which a short one must not crowd out.
        has_room = effort.left - added - cost >= 1 and done <= span + 1
        is_short = has_room and (given + 0.5) * cost <= owed
        given, step = given + is_short, rung.step if is_short else high
        added += step / high
        yield step


def missing_checks(
    history: History, rungs: Sequence[Rung], effort: Effort
) -> Iterator[tuple[Run, float]]:
    """Yield full runs with a rung at which their setting should be run too.

    A solver that reports no progress shows in no other way what its short runs are worth.
    """
    most = min(max(effort.total / _BUDGET_A_CHECK, 4), _MOST_CHECKS)
    for rung in rungs:
        short = [task for task in history.tasks if task.fidelity == rung.step]
        made = sum(task.origin == CHECK for task in short)
        seen = {(task.instance, frozenset(task.setting.items())) for task in short}
        for run in history.runs:
            key = run.task.instance, frozenset(run.task.setting.items())
            if made < most and run.ok and not reports_progress(run) and key not in seen:
                made += 1
                seen.add(key)
                yield run, rung.step


def reports_progress(run: Run) -> bool:
    return run.curve is not None and len(run.curve.points) > 1

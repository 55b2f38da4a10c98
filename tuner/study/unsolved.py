"""An instance that one setting never solves in time, though another may.

The surrogate gives a setting one speed on all instances, so it cannot see a setting that is quick
on most and hopeless on one. Where settings are run again and again, their own means can.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tuner.analysis.conclusion import Conclusion
from tuner.observations.censoring import timeout_price
from tuner.record import Caution
from tuner.runs.run import Run, Status, Task
from tuner.spec.experiment import Experiment
from tuner.study.best_run import moved_to
from tuner.wording import listed

_CLEARLY_FASTER = 1.5
_LEAST_TIMEOUTS = 2

_Key = frozenset[tuple[str, object]]


def with_a_second_opinion(tasks: Sequence[Task], runs: Sequence[Run]) -> list[Task]:
    """Return a batch whose last task tries a second setting where the only one has timed out."""
    by_instance = defaultdict(list)
    for run in runs:
        by_instance[run.task.instance].append(run)
    for instance, own in by_instance.items() if tasks else ():
        if not _never_solved(own) or len({_key(run.task) for run in own}) > 1:
            continue
        others = [r.task.setting for r in runs if r.ok and r.task.setting != own[0].task.setting]
        if others:
            usual = max(others, key=others.count)
            return [*tasks[:-1], replace(tasks[-1], setting=usual, instance=instance, cap=None)]
    return list(tasks)


def by_penalised_means(
    conclusion: Conclusion, runs: Sequence[Run], experiment: Experiment
) -> Conclusion:
    """Return the conclusion, moved to a setting that solves what the recommended one never does.

    Its penalised mean must be clearly less, on shared instances that are at least half of them all.
    """
    found, price = conclusion.recommendation, timeout_price(experiment)
    if found is None or price is None or len(experiment.objective.names) > 1:
        return conclusion
    name = experiment.objective.names[0]
    cells: dict[_Key, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        if run.status is not Status.CAPPED:
            cells[_key(run.task)][run.task.instance or ""].append(run)
    ours = cells.pop(frozenset(experiment.space.active_part(found.setting).items()), {})
    unsolved = [instance for instance, own in ours.items() if _never_solved(own)]

    def mean(cell: dict[str, list[Run]], instances: Sequence[str]) -> float:
        times = [
            np.mean([r.responses[name] if r.ok else price for r in cell[i]]) for i in instances
        ]
        return float(np.average(times, weights=experiment.weights_of(instances)))

    rivals = []
    for theirs in cells.values() if unsolved else ():
        shared = [instance for instance in ours if instance in theirs]
        solved = [i for i in unsolved if i in theirs and all(run.ok for run in theirs[i])]
        if solved and 2 * len(shared) >= len(experiment.instances) > 1:
            rivals.append((mean(theirs, shared) / mean(ours, shared), solved, theirs))
    if not rivals or (best := min(rivals, key=lambda rival: rival[0]))[0] * _CLEARLY_FASTER > 1:
        return conclusion
    _, solved, theirs = best
    values = {name: mean(theirs, list(theirs))}
    moved = moved_to(conclusion, theirs[solved[0]][0].task.setting, values, experiment)
    message = (
        f"The model's best settings never solved {listed(solved)} in time. These did, and their "
        "penalised mean time in tuning was clearly less, so they are recommended instead."
    )
    return replace(
        moved, cautions=[Caution(code="unsolved_instances", message=message), *moved.cautions]
    )


def _never_solved(runs: Sequence[Run]) -> bool:
    return len(runs) >= _LEAST_TIMEOUTS and all(run.status is Status.TIMEOUT for run in runs)


def _key(task: Task) -> _Key:
    return frozenset(task.setting.items())

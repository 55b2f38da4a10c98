"""A table of runs as history: anyone's file, a DataFrame, or the trials of an Optuna study."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from tuner.importers.history.records import NOT_TUNING, Ending, Row, SourceRuns, StandIn
from tuner.importers.tables.earlier_runs import EarlierRun, read_earlier_runs
from tuner.spec.experiment import Experiment
from tuner.spec.responses import Goal

_SURE = 0.02
"""The p-value at which a trend in the trials overrules the study's goal."""


def read_table(source: str, table: Any, experiment: Experiment) -> SourceRuns:
    """Raises InputError if it cannot be read, or has no column for the first response."""
    names, goal = experiment.objective.names, None
    if hasattr(table, "trials_dataframe"):
        table, goal = table.trials_dataframe(), table.directions[0].name.lower()
    read = read_earlier_runs(table, experiment.space, names, experiment.response_is_named)
    left_out, rows = Counter[str](), []
    for run in read.runs:
        if not run.is_tuning or run.status == "unfinished":
            left_out["pruned or unfinished" if run.is_tuning else NOT_TUNING] += 1
            continue
        ending: Ending = "stopped" if run.is_stopped else run.status
        responses = {read.columns[name]: value for name, value in run.responses.items()}
        rows.append(Row(run.setting, responses, ending, run.instance, run.seed))
    stand_ins = {name: StandIn(own, read.goals.get(own)) for name, own in read.columns.items()}
    if read.is_objective_of_a_tuner:
        goal = goal or stand_ins[names[0]].goal or _direction_of(read.runs, names[0])
        stand_ins[names[0]] = StandIn(read.columns[names[0]], goal)
    return SourceRuns.of(source, rows, stand_ins, left_out)


def _is_grid(trials: Sequence[EarlierRun]) -> bool:
    """Whether the trials are in the order of a parameter, so that any trend is that parameter's."""
    for name in trials[0].setting:
        values = [trial.setting.get(name) for trial in trials]
        stretches = len(list(groupby(values)))
        if 1 < stretches == len(set(values)) <= len(values) / 2:
            return True
    return False


def _direction_of(trials: Sequence[EarlierRun], name: str) -> Goal | None:
    """An export does not say which way its tuner went, but later trials are the better ones."""
    values = [t.responses[name] for t in trials if t.status == "ok" and name in t.responses]
    if len(set(values)) < 3 or _is_grid(trials):
        return None
    from scipy.stats import kendalltau

    trend = kendalltau(range(len(values)), values)
    # A table that was sorted by its values shows a perfect trend, which means nothing.
    if trend.pvalue > _SURE or values in (sorted(values), sorted(values, reverse=True)):
        return None
    return "maximize" if trend.statistic > 0 else "minimize"

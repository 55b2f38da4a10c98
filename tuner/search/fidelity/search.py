"""The search, with each run given a length and the bars that it must clear on the way."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tuner.analysis.design_records import DesignSummary
from tuner.observations.curve_observer import CurveObserver
from tuner.observations.rungs import Rung, rung_steps, rungs_of
from tuner.observations.sentinels import without_sentinels
from tuner.runs.effort import planned_effort
from tuner.runs.run import Status, Task
from tuner.runs.seeds import TuningSeeds
from tuner.search.candidates import scattered
from tuner.search.fidelity.bars import bars_for
from tuner.search.fidelity.lengths import (
    CHECK,
    Effort,
    lengths,
    missing_checks,
    reports_progress,
)
from tuner.search.first_stage import Planned
from tuner.search.instances import in_play
from tuner.search.protocol import History
from tuner.search.search import Search
from tuner.spec.experiment import Experiment
from tuner.stats.threads import one_thread
from tuner.surrogates.model import FEW_FACTORS, Model, can_be_modelled

PROMOTED = "promoted"
"""The origin of a full run of a scout's setting."""
_PROMOTED_RANKS = (0.0, 0.15, 0.5)
"""The scouts at these quantiles, best first, are run in full. Their spread shows whether early
values mislead, at less cost in bad runs than a random choice."""
_FEWEST_SCOUTS, _SCOUTS_A_FACTOR, _SCOUTS_SHARE = 16, 4.5, 0.14
"""The first stage's short runs take at most that share of the budget."""
_SCOUTED_FACTORS = 3 * FEW_FACTORS
"""Short runs are many, and a bad one costs little, so they span the whole of more factors."""
_FEWEST_IN_A_BATCH, _LEAST_BATCH_EFFORT, _BATCH_SHARE = 4, 2.0, 0.1


class FidelitySearch(Search):
    """The settings are chosen as in any search, by what the model predicts at full fidelity.

    docs/stopping.md has the method. It keeps within the budget's `runs` itself, counted as effort.
    """

    def __init__(self, experiment: Experiment) -> None:
        spec = experiment.spec
        assert spec.fidelity and spec.budget
        self._fidelity, self._budget = spec.fidelity, spec.budget.runs
        super().__init__(experiment, scatters=False)
        self._one_a_run, self.observer = self.observer, CurveObserver(experiment)
        scouts = self._scouts()
        parts = [self.design.title] * bool(self.first_stage)
        title = ", then ".join(parts + [f"{len(scouts)} short runs"] * bool(scouts))
        self.first_stage = self.first_stage + scouts
        self.design = DesignSummary.of(spec, title, len(self.first_stage))

    def ask(self, history: History, count: int | None = None) -> list[Task]:
        experiment, high = self.experiment, self._fidelity.high
        runs = without_sentinels(history.runs, experiment.objective)[0]
        rungs = rungs_of(runs, self._fidelity, experiment.objective.names[0])
        effort = Effort.of(history, self._fidelity, self._budget)
        checks = self._checks(history, rungs, effort)
        if checks and not rungs[0].pairs:  # The short runs so far are of no use until these end.
            return checks[:count]
        if promoted := self._promoted_scouts(history, min(effort.left, count or math.inf)):
            return promoted
        cost = sum(planned_effort(task, self._fidelity) for task in checks)
        effort = replace(effort, spent=effort.spent + cost, left=effort.left - cost)
        steps = self._batch(effort, history, rungs, count or experiment.spec.batch)
        if not steps:
            return checks
        tasks = super().ask(history, len(steps))
        promoted = self._promotions(history, has_others=bool(tasks))
        planned = promoted + self._with_lengths(tasks, steps, history, rungs)
        costs = itertools.accumulate((task.fidelity or high) / high for task in planned)
        kept = [task for task, total in zip(planned, costs, strict=True) if total <= effort.left]
        seeds = TuningSeeds.of(experiment, history.tasks)
        return [replace(t, seed=seeds.next(t.setting, t.instance)) for t in kept + checks]

    def _repeats(self, tasks: Sequence[Task], count: int) -> Planned:
        """Runs of changing lengths cannot show a drift, so none is repeated for that."""
        return []

    def _scouts(self) -> list[Task]:
        """Return the first stage's short runs; a smaller budget gets the first of them."""
        experiment, space = self.experiment, self.experiment.space
        step = rung_steps(self._fidelity)[0]
        wanted = max(_FEWEST_SCOUTS, int(_SCOUTS_A_FACTOR * len(space)))
        budget = self._budget or math.inf
        room = min(_SCOUTS_SHARE * budget, (budget - len(self.first_stage)) / 2)
        distinct = math.prod(min(factor.value_count, wanted) for factor in space)
        count = int(min(wanted, distinct, room * self._fidelity.high / step))
        count = count if self.first_stage else max(count, 1)
        rng = np.random.default_rng([experiment.spec.seed % 2**64, 3])
        points = scattered(space, self.shapes.reference, wanted, rng, _SCOUTED_FACTORS)
        settings = space.decode_all(points[:count])
        playing = in_play(experiment, 0).tolist()
        planned = list(zip(settings, itertools.cycle(playing), strict=False))
        planned += planned[-1:]  # One repeat begins to tell whether the solver is exact.
        tasks = self._tasks(planned, "design", TuningSeeds.of(experiment, self.first_stage))
        return [replace(task, fidelity=step) for task in tasks]

    def _promoted_scouts(self, history: History, most: float) -> list[Task]:
        """Return the full runs that are due of settings that the first stage only began."""
        made = [task.setting for task in history.tasks if task.origin == PROMOTED]
        ranks = [rank for i, rank in enumerate(_PROMOTED_RANKS[len(made) :], 1) if i <= most]
        if not ranks or any(task.origin == "design" for task in history.pending):
            return []
        begun = (r.task for r in history.runs if r.status is Status.STOPPED)
        scouts = [task for task in begun if task.origin == "design" and task.setting not in made]
        if not scouts or not can_be_modelled(seen := self.observer.observe(history.runs)):
            return []
        coded, places = self.observer.coded(scouts), self.observer.instance(scouts).tolist()
        with one_thread():
            model = self.fitted(seen)[0]
            order = np.argsort(model.cautious_score(model.shapes.inputs(coded)), kind="stable")
        picks = dict.fromkeys(int(order[int(rank * (len(order) - 1))]) for rank in ranks)
        planned = [(scouts[pick].setting, places[pick]) for pick in picks]
        return self._tasks(planned, PROMOTED, TuningSeeds.of(self.experiment, history.tasks))

    def _checks(self, history: History, rungs: Sequence[Rung], effort: Effort) -> list[Task]:
        seeds, left, tasks = TuningSeeds.of(self.experiment, history.tasks), effort.left, []
        for run, step in missing_checks(history, rungs, effort):
            if (left := left - step / self._fidelity.high) >= 1:
                seed = seeds.next(run.task.setting, run.task.instance)
                tasks.append(replace(run.task, seed=seed, origin=CHECK, fidelity=step, bars=()))
        return tasks

    def _batch(
        self, effort: Effort, history: History, rungs: Sequence[Rung], count: int | None
    ) -> list[float]:
        """Return the next runs' fidelities, the longest first, so that they end together."""
        high, steps, cost = self._fidelity.high, [], 0.0
        enough = max(_LEAST_BATCH_EFFORT, _BATCH_SHARE * effort.spent)
        for step in lengths(effort, history.tasks, rungs, high):
            steps.append(step)
            cost += step / high
            if len(steps) >= (count or _FEWEST_IN_A_BATCH) and (count or cost >= enough):
                break
        return sorted(steps, reverse=True)

    def _with_lengths(
        self, tasks: Sequence[Task], steps: Sequence[float], history: History, rungs: Sequence[Rung]
    ) -> list[Task]:
        if not self._latest or not tasks or tasks[0].origin != "model":
            return list(tasks)
        (model, leader), high, planned = self._latest, self._fidelity.high, []
        coded, places = self.observer.coded(tasks), self.observer.instance(tasks).tolist()
        with one_thread():
            order = np.arange(len(tasks))
            if model.has_one_goal:  # The likeliest go far, and those that explore are kept short.
                order = np.argsort(model.cautious_score(model.shapes.inputs(coded)), kind="stable")
            seen = self._one_a_run.observe(history.runs)
            if is_watched := any(map(reports_progress, history.runs)) and can_be_modelled(seen):
                # The points of a curve share their luck, which passes for an effect of the setting.
                # A bar must allow for all of that luck, or only lucky runs would reach the end.
                model = Model(self.experiment, self.shapes, seen)
            for rank, index in enumerate(order.tolist()):
                task, step = tasks[index], steps[min(rank, len(steps) - 1)]
                before = [rung for rung in rungs if rung.step < step and is_watched]
                instance = places[index], task.instance
                bars = bars_for(model, leader, coded[index], instance, before) if before else ()
                planned.append(replace(task, fidelity=step if step < high else None, bars=bars))
        return planned

    def _promotions(self, history: History, has_others: bool) -> list[Task]:
        """Return full runs of the best setting that an exact solver has only begun.

        The search repeats no setting of such a solver, and recommends only one that was measured.
        """
        if not self._latest or not self._latest[0].observations.is_exact:
            return []
        model, instances = self._latest[0], self.observer.instances
        runs = [run for run in history.runs if run.worked]
        coded = self.observer.coded([run.task for run in runs])
        with one_thread():
            order = np.argsort(model.cautious_score(model.shapes.inputs(coded)), kind="stable")
        ended = [run.task for run in history.runs if run.status is not Status.STOPPED]
        done = {(t.instance, frozenset(t.setting.items())) for t in (*ended, *history.pending)}
        for best in order[: 1 if has_others else None]:
            setting = runs[best].task.setting
            begun = {run.task.instance for run in runs if run.task.setting == setting}
            key = frozenset(setting.items())
            missing = [i for i, n in enumerate(instances) if n in begun and (n, key) not in done]
            if missing:
                seeds = TuningSeeds.of(self.experiment, history.tasks)
                return self._tasks([(setting, i) for i in missing], "model", seeds)
        return []

"""The search: a few scattered runs, and then batches that the model places."""

from collections.abc import Sequence

import numpy as np

from tuner.analysis.design_records import DesignSummary
from tuner.errors import InputError
from tuner.observations.observations import Observations
from tuner.observations.observer import Observer
from tuner.observations.replication import number_settings
from tuner.runs.run import TUNING, Task
from tuner.runs.seeds import TuningSeeds
from tuner.search import instances
from tuner.search.acquisition import propose
from tuner.search.first_stage import Planned, first_stage
from tuner.search.front import propose_for_front
from tuner.search.protocol import History
from tuner.space.factors import Floats
from tuner.spec.experiment import Experiment
from tuner.stats.least_squares import Indices
from tuner.stats.threads import one_thread
from tuner.surrogates.history import guided_model, guides_for
from tuner.surrogates.incumbent import incumbent
from tuner.surrogates.model import Model, can_be_modelled, shapes_for

_MOST_SHAPES = 5000
"""A fit takes time with their cube."""
_WORKERS = 8
"""Batches are multiples of this, or half of it at first, so that the usual machine is kept busy."""
_BATCH_SHARE = 0.1
"""Of the runs before it. Smaller batches learn little sooner, and cost a fit each."""
_STALE_SHARE = 0.03
"""Without batches, the model is fitted again once the runs have grown by this share."""
_FEW_INSTANCES = 5
"""With no more, an exact solver runs each setting on them all, so that its mean is known."""


class Search:
    """Chooses the runs of any study that has a budget; docs/search.md has the method."""

    def __init__(self, experiment: Experiment, scatters: bool = True) -> None:
        self.experiment, self.observer = experiment, Observer(experiment)
        self.shapes = shapes_for(experiment, experiment.spec.fidelity is not None)
        if (count := len(self.shapes.kind)) > _MOST_SHAPES:
            raise InputError(
                f"factors: the model would have {count:,} coefficients, one for each level and "
                f"seven for each range; the limit is {_MOST_SHAPES:,}. Use fewer levels."
            )
        self.guides = guides_for(experiment, self.shapes)
        self._latest: tuple[Model, Floats] | None = None
        with one_thread():
            leading = self.guides.get(experiment.objective.names[0], [])
            title, planned = first_stage(experiment, self.shapes.reference, leading, scatters)
        self.first_stage = self._tasks(planned, "design", TuningSeeds.of(experiment))
        self.design = DesignSummary.of(experiment.spec, title, len(self.first_stage))

    def ask(self, history: History, count: int | None = None) -> list[Task]:
        experiment, spec, tasks = self.experiment, self.experiment.spec, history.tasks
        rng = np.random.default_rng([spec.seed % 2**64, 1, len(tasks)])
        count = count or spec.batch or batch_size(len(tasks))
        observations, total = self.observer.observe(history.runs), len(self.observer.instances)
        coded, ran_on = self.observer.coded(tasks), self.observer.instance(tasks)
        is_exact, caps = observations.is_exact, None
        copies = (total if total <= _FEW_INSTANCES else 1) if is_exact else spec.replicates
        repeats = [] if is_exact else self._repeats(tasks, count)
        wanted = -(-(count - len(repeats)) // copies)
        spent = _on_every_instance(coded, ran_on, total) if is_exact else coded[:0]
        with one_thread():
            if not can_be_modelled(observations):
                origin, points = "random", experiment.space.sample(wanted, rng)
            elif experiment.objective.is_front:
                model, pending = self.fitted(observations)[0], coded[len(history.runs) :]
                usual = experiment.baseline
                origin, points = (
                    "model",
                    propose_for_front(model, usual, wanted, pending, spent, rng),
                )
            else:
                model, leader = self.fitted(observations)
                pending = coded[len(history.runs) :]
                origin, points = "model", propose(model, leader, wanted, pending, spent, rng)
                is_plain = len(model.responses) == 1 and model.main.losses.is_time
                if is_plain and spec.timeout:
                    caps = instances.caps_of(model, spec.timeout, self._is_timed)
        settings = [own for own in experiment.space.decode_all(points) for _ in range(copies)]
        if is_exact and copies == total:
            places = list(range(total)) * len(points)
        else:
            places = self._instances_for(history, ran_on, len(settings))
        planned = list(zip(settings, places, strict=True))
        planned = _untried(planned, tasks, self.observer.instances) if is_exact else planned
        return self._tasks(planned + repeats, origin, TuningSeeds.of(experiment, tasks), caps)

    def fitted(self, observations: Observations) -> tuple[Model, Floats]:
        """Return the model of these observations, and its incumbent."""
        if self._latest and self.experiment.spec.asynchronous:
            known = len(self._latest[0].inputs)
            if known <= len(observations.coded) <= (1 + _STALE_SHARE) * known:
                return self._latest
        self._latest = None
        model = guided_model(self.experiment, self.shapes, observations, self.guides)[0]
        # A front has no one leader.
        self._latest = (
            model,
            self.shapes.reference if model.objective.is_front else incumbent(model),
        )
        return self._latest

    @property
    def _is_timed(self) -> bool:
        budget = self.experiment.spec.budget
        return budget is not None and bool(budget.solver_time or budget.wall_time)

    def _repeats(self, tasks: Sequence[Task], count: int) -> Planned:
        """Return an early run to make again, after 16 runs and then ever more seldom.

        Nothing else tells a drift of the machine from the progress of the search.
        """
        marks = np.ceil(16 * 1.6 ** np.arange(40))
        due = np.flatnonzero((marks >= len(tasks)) & (marks < len(tasks) + count))[:1]
        again = [tasks[turn % min(len(tasks), 10)] for turn in due.tolist()]
        return [(task.setting, self.observer.instances.index(task.instance)) for task in again]

    def _instances_for(self, history: History, ran_on: Indices, count: int) -> list[int]:
        total = len(self.observer.instances)
        playing = instances.in_play(self.experiment, len(ran_on) + count)
        is_timed = self._is_timed and self.experiment.is_runtime
        costs = instances.costs_of(history.runs, self.observer, is_timed)
        if total > 1:  # The model weighs runs alike, so an instance gets them by its weight.
            costs /= total * np.array(self.experiment.instance_weights)
        used = np.bincount(ran_on, minlength=total)
        return list(instances.share_out(playing, used, costs, count).tolist())

    def _tasks(
        self,
        planned: Planned,
        origin: str,
        seeds: TuningSeeds,
        caps: Sequence[float | None] | None = None,
    ) -> list[Task]:
        names = self.observer.instances
        return [
            Task(
                TUNING, own, names[i], seeds.next(own, names[i]), (caps and caps[i]) or None, origin
            )
            for own, i in planned
        ]


def batch_size(runs: int) -> int:
    if runs < 4 * _WORKERS:
        return _WORKERS // 2
    return _WORKERS * max(round(runs * _BATCH_SHARE / _WORKERS), 1)


def _on_every_instance(coded: Floats, instance: Indices, count: int) -> Floats:
    settings = number_settings(coded)
    met = np.bincount(np.unique(settings * count + instance) // count)
    return coded[met[settings] == count]


def _untried(planned: Planned, tasks: Sequence[Task], names: Sequence[str | None]) -> Planned:
    """Return each run on an instance that its setting has not met, as a repeat tells nothing."""
    tried = {(frozenset(task.setting.items()), task.instance) for task in tasks}
    kept = []
    for setting, first in planned:
        key = frozenset(setting.items())
        places = ((first + step) % len(names) for step in range(len(names)))
        if (place := next((i for i in places if (key, names[i]) not in tried), None)) is not None:
            tried.add((key, names[place]))
            kept.append((setting, place))
    return kept

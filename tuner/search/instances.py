"""Which instance each run goes to, and how long it may take."""

import heapq
from collections.abc import Sequence

import numpy as np

from tuner.observations.observer import Observer
from tuner.runs.run import Run
from tuner.space.factors import Floats
from tuner.spec.experiment import Experiment
from tuner.stats.least_squares import Indices
from tuner.surrogates.model import Model

_FEWEST_IN_PLAY, _RUNS_AN_INSTANCE = 4, 10
"""One run of an instance goes to learning its level, so this loses a tenth of them."""
_SHORT_LIST, _RUNS_IN_A_SHORT_LIST = 8, 3
"""A list of no more comes in sooner: to leave out one of a few would bias the mean much."""
_COST_POWER, _DEAREST = 0.75, 20.0
"""Under a clock an instance gets runs by its cost to minus this power, within limits. 1/2 suits
instances that differ (Neyman's allocation), and more suits instances that answer alike."""
_HOPELESS_COST = 3.0
"""Each run of an instance that nothing has solved makes the next this many times dearer."""
_CAP_RATIO, _CAP_IN_SDS = 1.5, 0.8
"""A good setting then reaches its cap in about one run of twenty, or less often."""
_LAX_CAP_RATIO = 2.5
"""Where the budget counts runs, a cap buys none, and a longer run tells more."""
_SHORTEST_CAP = 0.005
"""Seconds. No process can be stopped more exactly."""


def in_play(experiment: Experiment, runs: int) -> Indices:
    """Return the instances to use after so many runs, in random order but the weightier first.

    An instance's level costs a run to learn, so a long list is brought in little by little.
    """
    weights = np.array(experiment.instance_weights if experiment.instances else [1.0])
    keys = np.random.default_rng(experiment.spec.seed % 2**64).random(len(weights)) / weights
    pace = _RUNS_IN_A_SHORT_LIST if len(keys) <= _SHORT_LIST else _RUNS_AN_INSTANCE
    return np.argsort(keys)[: max(runs // pace, _FEWEST_IN_PLAY)]


def share_out(playing: Indices, used: Indices, costs: Floats, count: int) -> Indices:
    """Instances for `count` runs, so that each one's uses times its cost stay level.

    A newcomer catches up with at most two runs a batch, so that no batch rests on one instance.
    """
    fair = np.median(used[playing] * costs[playing])
    queue = [
        (max(used[i] * costs[i], fair - 2 * costs[i]) if used[i] else -1.0, place, i)
        for place, i in enumerate(playing.tolist())
    ]
    heapq.heapify(queue)
    chosen = np.empty(count, dtype=np.intp)
    for run in range(count):
        spent, place, chosen[run] = queue[0]
        heapq.heapreplace(queue, (max(spent + costs[chosen[run]], fair), place, int(chosen[run])))
    return chosen


def costs_of(runs: Sequence[Run], observer: Observer, budget_is_time: bool) -> Floats:
    """How sparingly each instance is used: those never solved, and under a clock the slow ones."""
    instance, count = observer.instance([run.task for run in runs]), len(observer.instances)
    tried = np.bincount(instance, minlength=count)
    worked = np.bincount(instance, [run.ok for run in runs], count)
    costs = np.where(worked > 0, 1.0, _HOPELESS_COST ** np.clip(tried - 1, 0, 6))
    if budget_is_time and tried.any():
        seconds = np.nan_to_num([run.responses.get("seconds", 0.0) for run in runs])
        means = np.bincount(instance, seconds, count) / np.maximum(tried, 1)
        if (usual := np.median(means[tried > 0])) > 0:
            ratios = np.where(tried > 0, means / usual, 1)
            costs *= np.clip(ratios, 1 / _DEAREST, _DEAREST) ** _COST_POWER
    return costs


def caps_of(model: Model, timeout: float, budget_is_time: bool) -> list[float | None]:
    """Return, by instance, the time after which a run is known to be well behind the leader."""
    main, fit = model.main, model.main.fit
    good = np.quantile(fit.common, 0.25)
    doubt = np.hypot(main.noise_sd, 2 * fit.regression.level_errors)
    typical = main.on_instances(good)
    losses = fit.from_latent(fit.to_latent(typical) + _CAP_IN_SDS * doubt)
    losses = np.maximum(losses, typical + main.hang_margin)
    ratio = _CAP_RATIO if budget_is_time else _LAX_CAP_RATIO
    caps = np.maximum(ratio * np.exp(np.minimum(main.losses.centres + losses, 600)), _SHORTEST_CAP)
    seen = np.bincount(fit.runs.blocks, minlength=len(caps)) > 0
    return [
        float(f"{cap:.3g}") if is_known and cap < 0.95 * timeout else None
        for cap, is_known in zip(caps.tolist(), seen, strict=True)
    ]

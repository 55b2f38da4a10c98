"""The runs that a search starts with. They are few, since the model needs few to begin."""

from collections.abc import Sequence

import numpy as np

from tuner.design import make_plan
from tuner.errors import InputError
from tuner.search.candidates import scattered
from tuner.search.instances import in_play
from tuner.space.factors import Floats, Setting
from tuner.space.moves import allowed
from tuner.spec.budget import MAX_RUNS
from tuner.spec.experiment import Experiment
from tuner.spec.options import DesignOptions
from tuner.surrogates.history import HistoryGuide
from tuner.wording import listed

Planned = list[tuple[Setting, int]]
"""Settings, each with the position of its instance."""

_FEWEST_SCATTERED, _SCATTERED = 3, 12
"""A prior lets the model begin from few runs, and it soon places them better than chance does."""
_MOST_LEADS = 6
"""Of a history's best settings, which take the place of half of the scattered ones."""


def first_stage(
    experiment: Experiment,
    centre: Floats,
    guides: Sequence[HistoryGuide],
    scatters: bool = True,
) -> tuple[str, Planned]:
    """Return its title and its runs. A small budget gets a part of what a larger one does.

    Args:
        centre: The coded defaults.
        guides: The history's, of the first response.
        scatters: Whether it has space-filling runs and a repeat, or the caller makes its own.

    Raises:
        InputError: The budget leaves nothing to search with.
    """
    spec, space = experiment.spec, experiment.space
    budget = (spec.budget and spec.budget.runs) or MAX_RUNS
    parts: dict[str, list[Setting]] = {}
    if experiment.starts:
        parts[f"{len(experiment.starts)} from `start`"] = list(experiment.starts)
    if experiment.baseline and space.contains(experiment.baseline):
        parts["the baseline"] = [experiment.baseline]
    if is_chosen := spec.design.options() != DesignOptions():
        plan = make_plan(space, spec.design.options(), spec.model.order, spec.seed)
        parts[plan.title] = space.decode_all(plan.coded)
    given = sum(map(len, parts.values()))
    if budget < (least := (given + _FEWEST_SCATTERED * (not is_chosen)) * spec.replicates):
        what = listed([*parts, *["a few other settings"] * (not is_chosen)])
        times = f", each run {spec.replicates} times" * (spec.replicates > 1)
        raise InputError(
            f"budget: {budget} runs are too few for {what}{times}. The least is {least}, and "
            f"{max(100, 20 * len(space), 2 * least)} would be a usual budget."
        )
    room = budget // spec.replicates - given
    leads = [guide.leads[rank : rank + 1] for rank in (0, 1) for guide in guides]
    if leads and len(best := allowed(space, np.vstack(leads))[: min(_MOST_LEADS, room // 3)]):
        parts[f"{len(best)} from `history`"] = space.decode_all(best)
        room -= len(best)
    if scatters and not is_chosen:
        count = _SCATTERED // 2 if guides else _SCATTERED
        points = scattered(space, centre, count, np.random.default_rng([spec.seed % 2**64, 0]))[
            :room
        ]
        parts[f"{len(points)} space-filling runs"] = space.decode_all(points)
    settings = [setting for own in parts.values() for setting in own]
    playing = in_play(experiment, 0)[: max(len(settings) // 3, 1)]
    planned = [(own, int(playing[i % len(playing)])) for i, own in enumerate(settings)]
    # One repeat begins to tell whether the solver is exact.
    planned = planned * spec.replicates + planned[-1:] * (scatters and spec.replicates == 1)
    return listed(list(parts) or ["no full runs"]), planned[:budget]

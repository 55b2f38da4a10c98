"""Each tuner with its defaults, recommending what it would give its users."""

import logging
import math
import subprocess
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from landscapes import Repeat

Point = Sequence[float]
CLAIMS: dict[str, list[list[tuple[str, float]]]] = {}
"""By landscape, how the claims of each of Tuner's summaries fared."""


def with_tuner(repeat: Repeat, single_design: bool = False) -> Point:
    import tuner

    def solve(**setting: float) -> float:
        return repeat.run(_point(repeat, setting))

    factors = {
        f"x{i}": {"levels": list(range(axis.top + 1))}
        if axis.kind == "categorical"
        else {"low": 0, "high": axis.top, "type": axis.kind}
        for i, axis in enumerate(repeat.axes)
    }
    budget = {"confirm": 0} if single_design else {"budget": repeat.budget, "confirm": 30}
    result = tuner.tune(solve, factors=factors, seed=repeat.seed, jobs=1, **budget)
    # The confirmation changes no recommendation, so it is not charged.
    repeat.runs = int((result.runs["phase"] == "tuning").sum())
    if not single_design:
        from claims import events

        said = events(result._study, lambda setting: repeat.regret(_point(repeat, setting)))
        CLAIMS.setdefault(repeat.landscape.name, []).append(list(said))
    return _point(repeat, result.recommended)


def with_random_search(repeat: Repeat) -> Point:
    rng = np.random.default_rng(repeat.seed)
    points = [
        [rng.random() if a.kind == "real" else int(rng.integers(a.top + 1)) for a in repeat.axes]
        for _ in range(repeat.budget)
    ]
    return points[np.nanargmin([repeat.run(point) for point in points])]


def with_optuna(repeat: Repeat, sampler: str) -> Point:
    import optuna

    def suggest(trial: optuna.Trial, i: int) -> float:
        axis = repeat.axes[i]
        if axis.kind == "categorical":
            return trial.suggest_categorical(f"x{i}", range(axis.top + 1))
        method = trial.suggest_int if axis.kind == "int" else trial.suggest_float
        return method(f"x{i}", 0, axis.top)

    optuna.logging.set_verbosity(logging.ERROR)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    study = optuna.create_study(sampler=getattr(optuna.samplers, sampler)(seed=repeat.seed))
    study.optimize(
        lambda trial: repeat.run([suggest(trial, i) for i in range(len(repeat.axes))]),
        n_trials=repeat.budget,
    )
    return _point(repeat, study.best_params)


def with_smac(repeat: Repeat) -> Point:
    from ConfigSpace import ConfigurationSpace
    from smac import AlgorithmConfigurationFacade, Scenario

    def solve(config: Mapping[str, float], seed: int = 0) -> float:
        return repeat.run(_point(repeat, config))

    ranges = {
        f"x{i}": list(range(axis.top + 1))
        if axis.kind == "categorical"
        else (0, axis.top)
        if axis.kind == "int"
        else (0.0, 1.0)
        for i, axis in enumerate(repeat.axes)
    }
    with tempfile.TemporaryDirectory() as folder:
        scenario = Scenario(
            ConfigurationSpace(ranges, seed=repeat.seed),
            n_trials=repeat.budget,
            seed=repeat.seed,
            output_directory=Path(folder),
        )
        facade = AlgorithmConfigurationFacade(scenario, solve, logging_level=logging.ERROR)
        return _point(repeat, facade.optimize())


def with_irace(repeat: Repeat) -> Point:
    """irace asks for each run on its standard output, and reads the answer on its input."""
    ranges = [
        f"c ({','.join(map(str, range(axis.top + 1)))})"
        if axis.kind == "categorical"
        else f"{axis.kind[0]} (0, {axis.top})"
        for axis in repeat.axes
    ]
    parameters = [f'x{i} "" {text}' for i, text in enumerate(ranges)]
    script = Path(__file__).with_name("irace.R")
    command = ["Rscript", str(script), str(repeat.budget), str(repeat.seed), *parameters]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as r:
        assert r.stdin and r.stdout
        for line in r.stdout:
            verb, _, numbers = line.partition(" ")
            if verb == "RUN":
                cost = repeat.run([float(number) for number in numbers.split()])
                print("Inf" if math.isnan(cost) else cost, file=r.stdin, flush=True)
            elif verb == "BEST":
                return [float(number) for number in numbers.split()]
    raise RuntimeError(f"irace gave no answer on {repeat.landscape.name}")


def _point(repeat: Repeat, setting: Mapping[str, Any]) -> Point:
    return [float(setting[f"x{i}"]) for i in range(len(repeat.axes))]


TUNERS: dict[str, Callable[[Repeat], Point]] = {
    "tuner": with_tuner,
    "irace": with_irace,
    "smac": with_smac,
    "optuna-tpe": partial(with_optuna, sampler="TPESampler"),
    "optuna-gp": partial(with_optuna, sampler="GPSampler"),
    "random": with_random_search,
    "single-design": partial(with_tuner, single_design=True),
}

"""Stopping runs early, beside full runs and Optuna's pruners at equal steps.

    python benchmarks/fidelity.py learners FOLDER   XGBoost's curves, from YAHPO Gym (onnxruntime)
    python benchmarks/fidelity.py made              early ranks that are reversed, or say nothing
    python benchmarks/fidelity.py lightgbm          live, on scikit-learn's digits (lightgbm)
    python benchmarks/fidelity.py mlp               live, scikit-learn's MLPClassifier by epochs
    python benchmarks/fidelity.py iga               live, by generations

Each prints the mean score of every tuner's answer at full fidelity, less being better, with its
standard error and the steps that it really used. The method was developed on seeds below 2,000.
"""

import argparse
import functools
import math
import runpy
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import tuner

Setting = dict[str, Any]
Listener = Callable[[int, float], bool]
Curve = Callable[[Setting, int, int, Listener], float]
"""Runs a setting with a seed and a number of steps, until its listener returns False."""


@dataclass
class Problem:
    factors: dict[str, Any]
    steps: int
    run: Curve
    score: Callable[[Setting], float]
    used: int = 0

    def follow(self, setting: Setting, seed: int, goes_on: Listener) -> float:
        """Return a run's last value, and count its steps as they are made."""
        before = self.used

        def listen(step: int, value: float) -> bool:
            self.used = before + step
            return goes_on(step, value)

        return self.run(setting, seed, self.steps, listen)


def replayed(values: Callable[[Setting, int], Any]) -> Curve:
    def run(setting: Setting, seed: int, steps: int, listen: Listener) -> float:
        curve = enumerate(map(float, values(setting, seed)), 1)
        return next(value for step, value in curve if not listen(step, value) or step == steps)

    return run


def learner(folder: Path, task: int) -> Problem:
    own = runpy.run_path(str(folder / "learner.py"))["Learner"](folder / "xgboost.onnx", task)
    return Problem(
        own.factors, own.steps, replayed(lambda s, seed: own.run(s, seed)[0]), own.regret
    )


def made(kind: str, seed: int) -> Problem:
    """A bowl in five factors, whose curves start in reverse order or in one of pure chance."""
    rng, weights = np.random.default_rng(seed), np.array([4, 2, 1, 1, 0.3])
    centre, names = rng.uniform(0.15, 0.85, 5), [f"x{i}" for i in range(5)]
    median = np.median((rng.random((2000, 5)) - centre) ** 2 @ weights)

    def regret(setting: Setting) -> float:
        return float((np.array([setting[n] for n in names]) - centre) ** 2 @ weights / median)

    def values(setting: Setting, seed: int) -> Any:
        noise, final = np.random.default_rng(seed), regret(setting)
        start = 3 + 4 / (1 + final) if kind == "reversed" else 5 + noise.normal()
        done = (np.arange(1, 51) / 50) ** 2
        return (
            1 + done * final + (1 - done) * start + noise.normal(0, 0.1) + noise.normal(0, 0.02, 50)
        )

    return Problem(
        {name: {"low": 0.0, "high": 1.0} for name in names}, 50, replayed(values), regret
    )


def lightgbm() -> Problem:
    """The log loss of telling odd digits from even ones, on a half of the data that is held out."""
    import lightgbm as lgb
    from sklearn.datasets import load_digits

    x, y = load_digits(return_X_y=True)
    quiet = {"verbose": -1, "feature_pre_filter": False}
    train = lgb.Dataset(x[::2], y[::2] % 2, params=quiet)
    held_out = lgb.Dataset(x[1::2], y[1::2] % 2, reference=train, params=quiet)

    def run(setting: Setting, seed: int, steps: int, listen: Listener) -> float:
        fixed = {"objective": "binary", "num_threads": 1, "bagging_freq": 1, "seed": seed}
        booster = lgb.Booster(quiet | fixed | setting, train).add_valid(held_out, "held out")
        for step in range(1, steps + 1):
            booster.update()
            if not listen(step, loss := booster.eval_valid()[0][2]):
                break
        return loss

    factors = {
        "learning_rate": {"low": 0.01, "high": 1.0, "log": True},
        "num_leaves": {"low": 2, "high": 64, "log": True, "type": "int"},
        "min_data_in_leaf": {"low": 2, "high": 100, "log": True, "type": "int"},
        "feature_fraction": {"low": 0.05, "high": 1.0},
        "bagging_fraction": {"low": 0.2, "high": 1.0},
        "lambda_l1": {"low": 1e-4, "high": 10.0, "log": True},
        "lambda_l2": {"low": 1e-4, "high": 100.0, "log": True},
    }
    return Problem(factors, 60, run, functools.partial(on_fresh_seeds, run, 60, 5))


def mlp() -> Problem:
    """The log loss of a small network on held-out digits. A step is an epoch."""
    from sklearn.datasets import load_digits
    from sklearn.neural_network import MLPClassifier

    x, y = load_digits(return_X_y=True)
    x, classes = x / 16, np.arange(10)

    def run(setting: Setting, seed: int, steps: int, listen: Listener) -> float:
        given = {name: value for name, value in setting.items() if name != "width"}
        network = MLPClassifier((setting["width"],), solver="sgd", random_state=seed, **given)
        for step in range(1, steps + 1):
            network.partial_fit(x[::3], y[::3], classes=classes)
            chances = network.predict_proba(x[1::3])[np.arange(len(y[1::3])), y[1::3]]
            if not listen(step, loss := float(-np.log(np.maximum(chances, 1e-15)).mean())):
                break
        return loss

    factors = {
        "learning_rate_init": {"low": 1e-3, "high": 1.0, "log": True},
        "momentum": {"low": 0.0, "high": 0.99},
        "alpha": {"low": 1e-6, "high": 1.0, "log": True},
        "batch_size": {"low": 32, "high": 256, "log": True, "type": "int"},
        "width": {"low": 8, "high": 128, "log": True, "type": "int"},
    }
    return Problem(factors, 30, run, functools.partial(on_fresh_seeds, run, 30, 5))


def iga(instance: str) -> Problem:
    """The length of the routes. A step is 20 generations."""
    from solvers.iga import solve

    def run(setting: Setting, seed: int, steps: int, listen: Listener) -> float:
        def progress(generation: int, responses: dict[str, float]) -> int | None:
            if (
                generation
                and not generation % 20
                and not listen(generation // 20, responses["length"])
            ):
                return None
            return generation // 20 * 20 + 20

        limit = 20 * steps
        return solve(instance, seed=seed, max_generations=limit, progress=progress, **setting)[
            "length"
        ]

    factors = {
        "crossover_rate": {"low": 0.0, "high": 1.0},
        "mutation_rate": {"low": 0.0, "high": 1.0},
        "selection_power": {"low": 0.5, "high": 200.0, "log": True},
        "population": {"low": 10, "high": 100, "log": True, "type": "int"},
        "elites": {"low": 0, "high": 2, "type": "int"},
    }
    return Problem(factors, 50, run, functools.partial(on_fresh_seeds, run, 50, 20))


def on_fresh_seeds(run: Curve, steps: int, count: int, setting: Setting) -> float:
    return float(np.mean([run(setting, seed, steps, lambda *_: True) for seed in range(count)]))


def with_tuner(problem: Problem, budget: int, seed: int, stops: bool) -> Setting:
    def solve(seed: int, steps: int, progress: Any = None, **setting: Any) -> float:
        return problem.follow(
            setting,
            seed,
            lambda step, value: not progress or bool(progress(step, {"value": value})),
        )

    solve.fidelity = "steps"
    fidelity = {"name": "steps", "low": 1, "high": problem.steps}
    keys = {"fidelity": fidelity} if stops else {"fixed": {"steps": problem.steps}}
    result = tuner.tune(solve, problem.factors, budget=budget, seed=seed, confirm=0, **keys)
    return result.recommended


def with_optuna(problem: Problem, budget: int, seed: int, pruner: str) -> Setting:
    """TPE until the steps are spent. Its last trial may go beyond them."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    pruners = {
        "median": optuna.pruners.MedianPruner(),
        "hyperband": optuna.pruners.HyperbandPruner(1, problem.steps),
        "halving": optuna.pruners.SuccessiveHalvingPruner(),
    }
    sampler = optuna.samplers.TPESampler(seed=seed)
    study = optuna.create_study(study_name=str(seed), sampler=sampler, pruner=pruners[pruner])

    def objective(trial: optuna.Trial) -> float:
        setting = {
            name: (trial.suggest_int if entry.get("type") == "int" else trial.suggest_float)(
                name, entry["low"], entry["high"], log=entry.get("log", False)
            )
            for name, entry in problem.factors.items()
        }

        def goes_on(step: int, value: float) -> bool:
            trial.report(value, step)
            if step < problem.steps and trial.should_prune():
                raise optuna.TrialPruned
            return True

        return problem.follow(setting, 1000 * seed + trial.number, goes_on)

    while problem.used < budget * problem.steps:
        study.optimize(objective, 1)
    return study.best_params


TUNERS = {
    "fidelity": functools.partial(with_tuner, stops=True),
    "full": functools.partial(with_tuner, stops=False),
    **{n: functools.partial(with_optuna, pruner=n) for n in ("median", "hyperband", "halving")},
}


def cases(options: argparse.Namespace) -> Iterator[tuple[str, list[tuple[Problem, int]]]]:
    seeds = range(options.first_seed, options.first_seed + options.repeats)
    if options.case == "learners":
        tasks = options.tasks or (84, 66, 48, 101, 20, 19, 6, 100)
        problems = [learner(Path(options.source), task) for task in tasks]
        yield "learners", [(p, 8 * seed + i) for seed in seeds for i, p in enumerate(problems)]
    elif options.case == "made":
        for kind in ("reversed", "uninformative"):
            yield kind, [(made(kind, seed), seed) for seed in seeds]
    else:
        live = {"lightgbm": lightgbm, "mlp": mlp}.get(options.case)
        problem = live() if live else iga(options.source or "cvrp/E-n51-k5")
        yield options.case, [(problem, seed) for seed in seeds]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("case", choices=["learners", "made", "lightgbm", "mlp", "iga"])
    parser.add_argument("source", nargs="?", help="the learners' folder, or iga's instance")
    parser.add_argument("--tuners", nargs="+", default=list(TUNERS), help="NAME, or NAME:BUDGET")
    parser.add_argument("--tasks", nargs="+", type=int, help="some of the learners")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=2000)
    options = parser.parse_args()
    for title, studies in cases(options):
        for entry in options.tuners:
            name, _, budget = entry.partition(":")
            scores, steps, start = [], [], time.process_time()
            for problem, seed in studies:
                problem.used = 0
                setting = TUNERS[name](problem, int(budget or 30), seed)
                scores.append(problem.score(setting))
                steps.append(problem.used)
            error = np.std(scores, ddof=1) / math.sqrt(len(scores))
            print(
                f"{title:14}{entry:12}{np.mean(scores):10.4f} ± {error:<8.4f}"
                f"median {np.median(scores):<10.4f}{np.mean(steps):6.0f} steps, "
                f"{len(scores)} studies, {time.process_time() - start:.0f} s of CPU",
                flush=True,
            )


if __name__ == "__main__":
    main()

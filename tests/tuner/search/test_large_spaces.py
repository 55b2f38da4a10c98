"""The search of large spaces, on solvers whose best settings are known."""

import math
import random
import sys
from collections import Counter

import pytest

import tuner

RANGES = {f"x{i}": {"low": 0, "high": 1, "default": 0.5} for i in range(14)}
INSTANCES = [str(i) for i in range(12)]
TIMED = {"response": {"name": "seconds", "penalty": 10}, "timeout": 10, "instances": INSTANCES}


def drive(factors, solve, **spec):
    """`solve` gets the trial and a standard normal draw."""
    study, trials = tuner.AskTell(factors, **spec), []
    while batch := study.ask():
        for trial in batch:
            study.tell(trial, solve(trial, random.Random(trial.seed).gauss(0, 1)))
        trials += batch
    return study.result(), trials


def changed(result, default=0.5):
    return {name for name, value in result.recommended.items() if value != default}


def that_matter(result):
    advice = result.to_dict()["recommendation"]["factors"]
    return {name for name, each in advice.items() if each["matters"]}


def test_it_tells_the_few_that_matter_among_150():
    def solve(trial, noise):
        s = trial.setting
        return 20 - 2 * s["f7"] - 1.5 * s["f70"] - s["f140"] + 2 * s["f3"] + 0.5 * noise

    factors = {f"f{i}": {"levels": [0, 1], "default": 0} for i in range(150)}
    result, _ = drive(factors, solve, budget=400)
    assert that_matter(result) == {"f3", "f7", "f70", "f140"}
    assert {"f7", "f70", "f140"} <= changed(result, 0)
    # Each idle factor looks a little better at one level, and a few of the 146 are changed for it.
    assert len(changed(result, 0)) <= 12


@pytest.mark.parametrize("seed", [0, 1])
def test_an_option_that_acts_only_at_one_end_of_its_range_is_found(seed):
    def solve(trial, noise):
        s = trial.setting
        bowl = sum((s[f"x{i}"] - 0.6) ** 2 for i in range(8))
        return 10 + bowl - 0.3 * (s["x29"] < 0.03) + 0.2 * noise

    factors = {f"x{i}": {"low": 0, "high": 1, "default": 0.7} for i in range(30)}
    assert drive(factors, solve, budget=600, seed=seed)[0].recommended["x29"] < 0.03


def test_nine_factors_of_nine_levels_get_an_answer():
    def solve(trial, noise):
        return sum((level * 4 + i) % 9 for i, level in enumerate(trial.setting.values())) + noise

    result, _ = drive({f"f{i}": {"levels": list(range(9))} for i in range(9)}, solve, budget=300)
    assert sum((level * 4 + i) % 9 for i, level in enumerate(result.recommended.values())) <= 2


def test_a_default_that_is_the_best_is_hardly_left():
    def solve(trial, noise):
        return 5 + sum((x - 0.5) ** 2 for x in trial.setting.values()) + 0.1 * noise

    best = drive(RANGES, solve, budget=250)[0].recommended
    assert sum((x - 0.5) ** 2 for x in best.values()) < 0.04  # A random setting loses 1.17.


def test_noise_alone_shows_no_effect():
    result, _ = drive(RANGES, lambda trial, noise: 5 + noise, budget=200, instances=INSTANCES)
    assert not that_matter(result) and "no_effect" in {w.code for w in result.warnings}


def test_runs_are_capped_and_instances_that_are_never_solved_get_few():
    def solve(trial, noise):
        size = 1e6 if trial.instance in ("0", "1", "2") else 10 ** (-int(trial.instance) / 4)
        slowness = 4 * trial.setting["x0"] + 8 * (trial.setting["x1"] - 0.8) ** 2
        return {"seconds": min(size * math.exp(slowness + 0.3 * noise), trial.cap)}

    result, trials = drive(RANGES, solve, budget=400, **TIMED)
    assert result.recommended["x0"] < 0.1 and abs(result.recommended["x1"] - 0.8) < 0.15
    uses, statuses = Counter(trial.instance for trial in trials), Counter(result.runs["status"])
    assert uses["0"] + uses["1"] + uses["2"] < 20
    assert statuses["capped"] > 10 and result.to_dict()["runs"]["failed"] == statuses["timeout"]
    assert set(result.models["seconds"].shares) == {"x0", "x1"}


@pytest.mark.parametrize("failure", [None, math.inf, sys.maxsize])
def test_a_setting_that_looks_best_but_often_fails_is_not_recommended(failure):
    def solve(trial, noise):
        if trial.setting["x0"] > 0.7 and trial.seed % 2:
            return failure
        return 10 - trial.setting["x0"] + 2 * trial.setting["x1"] + 0.2 * noise

    best = drive(RANGES, solve, budget=300)[0].recommended
    assert 0.4 <= best["x0"] <= 0.7 and best["x1"] < 0.15


def test_a_limit_holds_while_the_goal_is_maximised():
    def solve(trial, noise):
        a, b, size = trial.setting["x0"], trial.setting["x1"], 1 + int(trial.instance) / 5.5
        return {
            "score": size * (10 + 3 * a + b + 0.1 * noise),
            "memory": 1 + a + 3 * b + 0.05 * noise,
        }

    goal, limits = {"name": "score", "goal": "maximize"}, {"memory": {"at_most": 2.6}}
    result, _ = drive(RANGES, solve, budget=300, instances=INSTANCES, response=goal, limits=limits)
    a, b = result.recommended["x0"], result.recommended["x1"]
    assert 1 + a + 3 * b <= 2.7 and 3 * a + b > 2.8
    predicted = result.to_dict()["recommendation"]["predictions"]["score"]["value"]
    assert predicted == pytest.approx(2 * (10 + 3 * a + b), rel=0.02)


def test_an_exact_solver_gets_its_best_run_and_no_setting_twice():
    def cost(s):
        return sum((x - i / 14) ** 2 for i, x in enumerate(s.values())) + math.sin(40 * s["x0"]) / 9

    result, trials = drive(RANGES, lambda trial, _: cost(trial.setting), budget=200)
    settings = [tuple(trial.setting.values()) for trial in trials]
    assert len(settings) - len(set(settings)) == 1  # The repeat that shows it to be exact.
    assert cost(result.recommended) == min(cost(trial.setting) for trial in trials) < 0.1


@pytest.mark.parametrize("value", [0.0, 7.0])
def test_a_constant_response_is_said_to_be_so(value):
    result, _ = drive(RANGES, lambda trial, _: value, budget=40)
    assert not changed(result) and "constant_response" in {w.code for w in result.warnings}

"""Each claim of a search's summary, held against a solver whose truth is known."""

import itertools
import math
import random

import numpy as np
import pytest

import tuner
from tuner.observations.replication import ties_are_proof

WEIGHTS = {"x0": 8.0, "x1": 4.0, "x2": 2.0}
FACTORS = {f"x{i}": {"low": 0, "high": 1, "default": 0.2} for i in range(14)}


def loss(setting):
    return sum(weight * (setting[name] - 0.6) ** 2 for name, weight in WEIGHTS.items())


AVERAGE = sum(WEIGHTS.values()) * (1 / 12 + 0.01)


def study(budget, sd, seed=0):
    def solve(seed, **setting):
        return 10 + loss(setting) + random.Random(seed).gauss(0, sd)

    return tuner.tune(solve, FACTORS, budget=budget, confirm=0, seed=seed).to_dict()


@pytest.fixture(scope="module")
def found():
    return study(160, 0.05)["recommendation"]


def test_the_factors_that_matter_are_named_with_their_shares(found):
    assert {name for name, own in found["factors"].items() if own["matters"]} == set(WEIGHTS)
    for name, weight in WEIGHTS.items():
        share = weight**2 / sum(w**2 for w in WEIGHTS.values())
        assert found["factors"][name]["share"] == pytest.approx(share, abs=0.08)


def test_ranges_that_are_about_as_good_are_neither_too_wide_nor_empty(found):
    for name in WEIGHTS:
        low, high = found["factors"][name]["good_range"]
        assert high - low > 0.1
        assert max(loss(found["setting"] | {name: end}) for end in (low, high)) < 0.2 * AVERAGE


def test_only_idle_factors_are_said_not_to_matter(found):
    negligible = {name for name, own in found["factors"].items() if own["negligible"]}
    assert len(negligible) >= 6 and not negligible & set(WEIGHTS)


def test_the_prediction_and_each_gain_are_near_the_truth(found):
    predicted, truth = found["predictions"]["value"], 10 + loss(found["setting"])
    low, high = predicted["confidence_interval"]
    assert low - 0.02 < truth < high + 0.02 and high - low < 0.15
    assert found["headroom"]["gain"] == pytest.approx(AVERAGE, rel=0.3)
    for name, weight in WEIGHTS.items():
        assert found["factors"][name]["gain"] == pytest.approx(weight * 0.16, rel=0.25)


def test_the_headroom_is_small_after_a_long_search_and_covers_a_short_one(found):
    assert loss(found["setting"]) / AVERAGE < found["headroom"]["at_most"] < 0.15
    short = [study(30, 0.2, seed)["recommendation"] for seed in range(5)]
    stated = [own for own in short if own["headroom"]]
    regrets = [loss(own["setting"]) / AVERAGE for own in stated]
    # The short studies must leave something to gain, or any bound would cover them.
    assert len(stated) >= 3 and np.mean(regrets) > 0.03
    assert sum(r > own["headroom"]["at_most"] for r, own in zip(regrets, stated, strict=True)) <= 1


def bowl(noise, fresh_shift=0.0, **spec):
    def solve(a, b, seed):
        shift = fresh_shift * (seed >= 2**30)  # The confirmation has the upper half of the seeds.
        return 5 + (a - 0.3) ** 2 + (b - 0.6) ** 2 + shift + random.Random(seed).gauss(0, noise)

    return tuner.tune(solve, dict.fromkeys("ab", (0, 1)), budget=50, jobs=1, **spec)


def test_in_much_noise_the_interval_the_skill_and_the_trust_all_admit_it():
    covered, doubtful = [], []
    for seed in range(10):
        result = bowl(0.15, confirm=0, seed=seed)
        found, best, runs = result.to_dict(), result.recommended, result.runs
        low, high = found["recommendation"]["predictions"]["value"]["confidence_interval"]
        covered.append(low < 5 + (best["a"] - 0.3) ** 2 + (best["b"] - 0.6) ** 2 < high)
        skill = found["search"]["responses"]["value"]["validation"]["model"]["r2"]
        assert skill == pytest.approx(1 - 0.15**2 / runs["value"].var(), abs=0.35)
        if found["recommendation"]["headroom"]["at_most"] > 0.15:
            doubtful.append(str(result))
    assert sum(covered) >= 8
    assert doubtful and not any("Trust    Good" in summary for summary in doubtful)


@pytest.mark.parametrize("shift, trust", [(0.0, "Good"), (0.3, "Poor")])
def test_fresh_runs_that_miss_the_prediction_spoil_the_trust(shift, trust):
    assert f"Trust    {trust}" in str(bowl(0.005, shift, confirm=10))


def test_noise_alone_seldom_has_a_factor_that_matters():
    def solve(seed, a, b, c):
        return random.Random(seed).gauss(10, 1)

    studies = (
        tuner.tune(solve, dict.fromkeys("abc", (0, 1)), budget=32, confirm=0, seed=s)
        for s in range(10)
    )
    advice = [result.to_dict()["recommendation"]["factors"] for result in studies]
    assert sum(any(own["matters"] for own in each.values()) for each in advice) <= 1


@pytest.mark.parametrize("name", ["latency", "seconds"])
def test_a_drift_is_named_and_seldom_blamed_on_a_factor(name):
    def blames(seed):
        clock = itertools.count()

        def solve(seed, a, b, c):
            return {name: 10 * 0.996 ** next(clock) + random.Random(seed).gauss(0, 0.05)}

        factors = dict.fromkeys("abc", (0, 1))
        result = tuner.tune(solve, factors, budget=60, confirm=0, jobs=1, seed=seed)
        assert result.warnings[0].code == "drift"
        return any(own["matters"] for own in result.to_dict()["recommendation"]["factors"].values())

    assert sum(map(blames, range(4))) <= 1


def test_no_time_is_negative_and_no_more_is_left_than_the_time_itself():
    def solve(x, y, seed):
        size = 9 * (x - 0.3) ** 2 + 9 * (y - 0.4) ** 2
        return {"seconds": 0.1 * math.exp(size + random.Random(seed).gauss(0, 0.5))}

    result = tuner.tune(solve, {"x": (0, 1), "y": (0, 1)}, response="seconds", budget=30, confirm=0)
    found = result.to_dict()["recommendation"]
    predicted = found["predictions"]["seconds"]
    assert predicted["prediction_interval"][0] > 0
    assert found["headroom"]["amounts"][1] < predicted["value"]


@pytest.mark.parametrize(("top", "bounds"), [(1, {}), (100, {"bounds": [0, 100]})])
def test_no_accuracy_is_promised_above_perfect(top, bounds):
    def solve(x, y, seed):
        error = 0.003 + (x - 0.5) ** 4 + (y - 0.5) ** 4 + abs(random.Random(seed).gauss(0, 0.01))
        return {"accuracy": top * (1 - error)}

    response = {"name": "accuracy", "goal": "maximize"} | bounds
    result = tuner.tune(solve, {"x": (0, 1), "y": (0, 1)}, response=response, budget=20, confirm=0)
    found = result.to_dict()["recommendation"]
    predicted = found["predictions"]["accuracy"]
    assert predicted["prediction_interval"][1] <= top
    assert predicted["value"] + found["headroom"]["amounts"][1] <= top * (1 + 1e-9)


@pytest.mark.parametrize(
    ("repeated", "others", "is_proof"),
    [
        ([0.73218467] * 2, [0.1234567, 1.2345678, 2.3456789], True),
        ([5210] * 3, [5333, 6120, 7480, 9001], True),
        ([7] * 2, [3, 5, 9, 12], False),  # Counts.
        ([1] * 5, [0, 1, 0, 1, 1, 0], False),  # Wins.
        ([0.0] * 6, [0.0, 0.0, 1.2345678, 2.3456789], False),  # A floor.
    ],
)
def test_ties_prove_exactness_only_where_chance_would_seldom_give_them(repeated, others, is_proof):
    cells = np.append(np.zeros(len(repeated), int), 1 + np.arange(len(others)))
    assert ties_are_proof(np.array(repeated + others, float), cells, 0 * cells) == is_proof

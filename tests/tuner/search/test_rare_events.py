"""Greed is better where a run works, but it hangs, crashes or goes badly wrong more often."""

import math
import random
import statistics

import pytest

import tuner

TIMED = {"response": {"name": "seconds", "penalty": 10}, "timeout": 60}
COSTED = {"response": {"name": "cost", "goal": "minimize"}}


def factors(idle):
    ranged = {"low": 0, "high": 1, "default": 0.3}
    return dict.fromkeys(["greed", "rate", *(f"x{i}" for i in range(idle))], ranged)


def solver(event, chance):
    def solve(greed, rate, seed, cap=math.inf, **idle):
        draw = random.Random(seed)
        value = math.exp((rate - 0.7) ** 2 - 0.35 * greed + draw.gauss(0, 0.05))
        if draw.random() < chance(greed):
            if event == "crash":
                raise RuntimeError("segmentation fault")
            value = math.inf if event == "hang" else 50 * value
        return {"seconds": min(value, cap), "cost": min(value, 1e3)}

    def uncapped(greed, rate, seed, **idle):
        return solve(greed, rate, seed)

    return solve if event == "hang" else uncapped


@pytest.mark.parametrize(
    "event, spec, idle, budget",
    [
        ("hang", TIMED, 12, 300),
        ("hang", TIMED, 0, 100),
        ("crash", COSTED, 12, 300),
        ("disaster", COSTED, 12, 300),
        ("crash", COSTED, 0, 100),
        ("disaster", COSTED, 0, 100),
    ],
)
def test_a_risk_that_outweighs_the_gain_is_avoided(event, spec, idle, budget):
    solve = solver(event, lambda greed: 0.25 * greed)
    # The events are few, and hide the risk in about one short study of three.
    found = [
        tuner.tune(solve, factors(idle), budget=budget, confirm=0, seed=seed, **spec).recommended
        for seed in ([0] if idle else range(1, 6))
    ]
    assert statistics.median(best["greed"] for best in found) < 0.4
    assert statistics.median(best["rate"] for best in found) == pytest.approx(0.7, abs=0.3)


def test_crashes_that_strike_anywhere_cost_no_gain():
    solve = solver("crash", lambda greed: 0.05)
    assert (
        tuner.tune(solve, factors(12), budget=300, confirm=0, **COSTED).recommended["greed"] > 0.7
    )


def test_a_few_hangs_count_in_a_short_study_of_one_factor():
    def solve(cap, seed, greed=0.1):
        draw = random.Random(seed)
        hangs = draw.random() < 0.2 * greed
        return {"seconds": cap if hangs else min(cap, 0.1 - 0.03 * greed + draw.gauss(0, 0.002))}

    spec = {"response": "seconds", "timeout": 0.3, "budget": 60, "confirm": 0}
    found = [tuner.tune(solve, {"greed": (0, 1)}, seed=s, **spec).recommended for s in range(5)]
    assert statistics.mean(best["greed"] for best in found) < 0.6  # It is 1 if they do not count.

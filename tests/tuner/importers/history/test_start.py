"""`start`: settings to try first."""

import pytest

import tuner
from tuner.errors import InputError

FACTORS = {
    "method": {"levels": ["plain", "anneal"], "default": "plain"},
    "heat": {"low": 0, "high": 1, "default": 0.25, "when": "method == 'anneal'"},
    "rate": {"low": 0, "high": 1, "default": 0.9},
}
MANY = {f"x{i}": {"low": 0, "high": 1, "default": 0.5} for i in range(12)}
STARTS = [{"method": "anneal"}, {"rate": 0.123, "heat": 0.7}]
EXPECTED = [{"method": "anneal", "heat": 0.25, "rate": 0.9}, {"method": "plain", "rate": 0.123}]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"budget": 60},
        {"budget": 60, "asynchronous": True, "instances": ["a", "b", "c"]},
        {"budget": 60, "factors": FACTORS | MANY},
        {"budget": {"solver_time": 9}, "response": "seconds", "timeout": 1},
    ],
    ids=["one design", "process", "asynchronous", "many factors", "run time"],
)
def test_starts_are_among_the_first_trials_with_the_baseline_filled_in(keys):
    trials = tuner.AskTell(**{"factors": FACTORS, "start": STARTS, **keys}).ask(3)
    first = [{n: v for n, v in trial.setting.items() if n in FACTORS} for trial in trials]
    assert [setting for setting in first if setting in EXPECTED] == EXPECTED


@pytest.mark.parametrize("more", [{}, MANY], ids=["process", "additive"])
def test_a_needle_that_only_a_start_finds_is_recommended(more):
    def solve(rate, **others):
        # Every factor counts a little: ties between settings would leave the exactness in doubt.
        rest = sum(others.get(name) or 0 for name in (*MANY, "heat")) / 50
        return 0.0 if rate == 0.123 else 1 + rate + rest

    result = tuner.tune(solve, FACTORS | more, start=STARTS, budget=40, confirm=0)
    assert result.recommended["rate"] == 0.123


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ({"rat": 0.5}, "start.rat: is not one of the factors; the nearest is 'rate'"),
        ({"rate": 2}, "start.rate: 2.0 is not one of the values"),
        ({"rate": 0.01}, "is forbidden"),
    ],
)
def test_a_start_that_cannot_be_run_is_refused(start, words):
    with pytest.raises(InputError, match=words):
        tuner.AskTell(FACTORS, start=[start], forbidden="rate < 0.1", budget=60)

"""Tables in the layouts that Optuna, scikit-learn, Weights & Biases and irace write."""

import numpy as np
import pandas as pd
import pytest

import tuner
from tuner.errors import InputError
from tuner.importers.tables.earlier_runs import read_earlier_runs
from tuner.importers.tables.run_table import read_runs
from tuner.space.factors import Factor


@pytest.fixture
def trials():
    """The least loss is at sgd, a rate of 0.001 and a momentum of 0.7."""
    rng = np.random.default_rng(3)
    method, rate = rng.choice(["adam", "sgd"], 50), 10 ** rng.uniform(-5, -1, 50)
    momentum = np.where(method == "sgd", rng.random(50), np.nan)
    loss = (np.log10(rate) + 3) ** 2 / 4 + np.nan_to_num(3 * (momentum - 0.7) ** 2 - 1)
    columns = {"method": method, "momentum": momentum, "rate": rate}
    return pd.DataFrame(columns | {"loss": loss + rng.normal(0, 0.02, 50)})


def as_optuna(trials):
    frame = trials.add_prefix("params_").rename(columns={"params_loss": "value"})
    frame.insert(0, "number", range(len(frame)))
    frame["datetime_start"] = pd.date_range("2025-01-01", periods=len(frame), freq="min")
    frame["user_attrs_epochs"] = frame.number % 7
    return frame.assign(state="COMPLETE")


def as_scikit_learn(trials):
    frame = trials.add_prefix("param_").rename(columns={"param_loss": "mean_test_score"})
    frame.insert(0, "mean_fit_time", np.sqrt(frame.index + 1))
    return frame.assign(params=[str(row) for row in trials.values], rank_test_score=frame.index + 1)


def as_wandb(trials):
    own = {"Name": [f"calm-sweep-{i}" for i in trials.index], "State": "finished", "Notes": "-"}
    own |= {"User": ["ann", "bo"] * 25, "Runtime": 60 + trials.index**2 % 37}
    metrics = {"epoch": 5 + trials.index % 4, "loss": trials.loss, "val_loss": trials.loss**2}
    return pd.DataFrame(own).join(trials.drop(columns="loss")).assign(**metrics)


def as_irace(trials):
    parents = [np.nan] * 20 + [1, 4, 9] * 10
    return pd.DataFrame({".ID.": trials.index + 1}).join(trials).assign(**{".PARENT.": parents})


@pytest.mark.parametrize(
    ("export", "response", "prefix"),
    [
        (as_optuna, "value", "params_"),
        (as_scikit_learn, "mean_test_score", "param_"),
        (as_wandb, "loss", ""),
        (as_irace, "loss", ""),
        (lambda trials: trials, "loss", ""),
    ],
)
def test_the_response_is_all_that_need_be_named(trials, export, response, prefix, tmp_path):
    export(trials).to_csv(tmp_path / "t.csv", na_rep="NA" if export is as_irace else "")
    method, momentum, rate = read_runs(tmp_path / "t.csv", [response]).observations.factors
    assert method.levels == ("adam", "sgd")
    assert momentum.when == f"{prefix}method == 'sgd'"
    assert (rate.name, rate.log, momentum.log) == (f"{prefix}rate", True, False)


def test_unfinished_trials_are_no_results_and_the_optimum_is_found(trials):
    frame = as_optuna(trials)
    frame.loc[:4, ["state", "value"]] = "PRUNED", -50
    frame.loc[5, ["state", "value", "params_rate"]] = "FAIL", np.nan, np.nan
    frame.loc[6, ["state", "value"]] = "FAIL", np.nan
    result = tuner.analyze(frame, "value")
    assert (len(result.runs), result.to_dict()["runs"]["failed"]) == (44, 1)
    method, momentum, rate = result.recommended.values()
    assert (method, momentum, rate) == (
        "sgd",
        pytest.approx(0.7, abs=0.1),
        pytest.approx(1e-3, 0.3),
    )


def test_a_condition_on_a_number_and_on_two_factors():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"layers": rng.integers(1, 5, 60), "kind": rng.choice([*"pqr"], 60)})
    frame["width 3"] = np.where(frame.layers >= 3, rng.random(60), np.nan)
    frame["gate"] = np.where((frame.layers == 1) & (frame.kind != "q"), rng.random(60), np.nan)
    runs = read_runs(frame.assign(y=rng.random(60)), ["y"])
    space = runs.observations.factors
    assert [f.when for f in space][2:] == ["layers >= 3", "kind in ['p', 'r'] and layers <= 1"]
    assert (space.active(runs.observations.coded) == frame.notna()).all(axis=None)


def test_one_empty_cell_is_a_slip_and_no_condition(trials):
    trials.loc[7, "rate"] = np.nan
    with pytest.raises(InputError, match="row 7, column 'rate'"):
        read_runs(trials, ["loss"])


def test_none_among_a_parameters_values_is_a_level():
    frame = pd.DataFrame({"param_depth": [None, 2, 8] * 4, "param_leaf": [1, 5] * 6})
    runs = read_runs(frame.assign(mean_test_score=range(12)), ["mean_test_score"])
    assert runs.observations.factors[0].levels == (2, 8, None)


@pytest.mark.parametrize(("name", "word"), [("Status", "FINISHED"), ("Ergebnis", "done")])
def test_words_for_success(trials, name, word):
    runs = read_runs(trials.assign(**{name: ["crashed", *[word] * 49]}), ["loss"])
    assert (runs.reading.status, runs.observations.failed.sum()) == (name, 1)


def test_where_a_quadratic_fails_the_flexible_model_recommends():
    rng = np.random.default_rng(0)
    a, b = rng.random((2, 60))
    well = -np.exp(-15 * ((a - 0.25) ** 2 + (b - 0.7) ** 2)) + rng.normal(0, 0.01, 60)
    result = tuner.analyze(pd.DataFrame({"a": a, "b": b, "y": well}), "y")
    assert "flexible_model" in [warning.code for warning in result.warnings]
    assert result.recommended == pytest.approx({"a": 0.25, "b": 0.7}, abs=0.04)


def test_earlier_runs_are_read_against_a_studys_factors(trials):
    frame = as_optuna(trials[:3]).assign(state=["COMPLETE", "PRUNED", "FAIL"], instance=[*"uvw"])
    frame["params_method"], frame["params_momentum"] = ["SGD", "lion", "adam"], [7, None, None]
    factors = [Factor("method", "categorical", levels=("adam", "sgd")), Factor("momentum")]
    runs = read_earlier_runs(frame, [*factors, Factor("absent")], ["cost", "seconds"]).runs
    for run in runs:
        assert 1e-5 < run.setting.pop("rate") < 0.1  # Optuna's other parameter comes along.
    assert [(run.setting, run.responses, run.instance, run.status) for run in runs] == [
        ({"method": "sgd", "momentum": 7}, {"cost": trials.loss[0]}, "u", "ok"),
        ({"method": "lion"}, {}, "v", "unfinished"),
        ({"method": "adam"}, {}, "w", "failed"),
    ]


def test_an_infinite_result_is_a_failed_run(trials):
    trials.loc[3, "loss"] = np.inf
    assert np.flatnonzero(read_runs(trials, ["loss"]).observations.failed).tolist() == [3]


def test_an_export_with_too_many_parameters_for_a_quadratic():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.random((150, 64))).add_prefix("params_x")
    frame["value"] = ((frame.iloc[:, :2] - 0.3) ** 2).sum(axis=1) + rng.normal(0, 0.01, 150)
    assert [*tuner.analyze(frame, "value").recommended.values()][:2] == pytest.approx(
        [0.3] * 2, abs=0.1
    )

"""Whole studies with a fidelity."""

import csv
import math
import random

import pytest

import tuner
from tuner.errors import InputError, StudyError
from tuner.runs.store import read_runs

EPOCHS = {"name": "epochs", "low": 1, "high": 20}
X = {"x": [0.0, 1.0]}
STEPS = []


def bowl(x=0.9, epochs=20, seed=0):
    noise = random.Random(seed)
    for epoch in range(1, epochs + 1):
        STEPS.append(seed)
        yield {"loss": 1 + (x - 0.3) ** 2 + 2**-epoch + noise.gauss(0, 0.002)}


def reversed_bowl(x, epochs, seed):
    noise = random.Random(seed)
    for epoch in range(1, epochs + 1):
        yield 2 + (x - 0.3) ** 2 * (2 * epoch / epochs - 1) + noise.gauss(0, 0.002)


def tuning(result):
    return result.runs.query("phase == 'tuning'")


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.fixture(scope="module")
def studied(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fidelity")
    STEPS.clear()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tuner.report.writer.write_report", lambda *_, **__: None)
        result = tuner.tune(bowl, X, fidelity=EPOCHS, budget=12, confirm=8, out=folder)
    return result, folder, list(STEPS)


def test_the_budget_is_effort_and_the_confirmation_is_in_full(studied):
    result, _, steps = studied
    runs, found = result.runs, result.to_dict()["fidelity"]
    assert list(runs.epochs) == [steps.count(s) / list(runs.seed).count(s) for s in runs.seed]
    assert 11 < tuning(result).epochs.sum() / 20 == pytest.approx(found["effort"])
    assert found["effort"] <= 12 and len(tuning(result)) > 20
    assert found["saved"] == pytest.approx(1 - found["effort"] / len(tuning(result)))
    assert set(runs.query("phase != 'tuning'").epochs) == {20}
    assert runs.loss.isna().equals(runs.status == "stopped")
    assert result.to_dict()["runs"]["failed"] == 0
    assert result.settings["x"] == pytest.approx(0.3, abs=0.05)


def test_the_report_has_the_curves_and_a_shorter_run(studied):
    result, folder, steps = studied
    found = result.to_dict()["fidelity"]
    for arm, x in (("recommended", result.recommended["x"]), ("baseline", 0.9)):
        truth = [1 + (x - 0.3) ** 2 + 2**-epoch for epoch in range(1, 21)]
        assert found[arm]["median"] == pytest.approx(truth, abs=0.005)
    # A twentieth of the gain of 0.36 lies between 2^-5 and 2^-6.
    assert found["shorter_run"]["step"] == 6
    text = " ".join(str(result).split())
    assert "stopped at epochs = 6" in text and f"{found['stopped']} were stopped early" in text
    labels = tuner.load(folder).plot("curves").get_legend_handles_labels()[1]
    assert {"tuned", "baseline", "stopped"} <= set(labels)
    with (folder / "curves.csv").open() as file:
        assert len(list(csv.DictReader(file))) == len(steps)


def test_a_killed_study_resumes_to_the_same_result_at_any_worker_count(tmp_path, no_report):
    def interrupted(x=0.9, epochs=20, seed=0):
        if (tmp_path / "kill").exists() and len(read_runs(tmp_path / "a/study.db")) > 20:
            raise KeyboardInterrupt
        yield from bowl(x, epochs, seed)

    keys = {"fidelity": EPOCHS, "budget": 12, "confirm": 0}
    (tmp_path / "kill").touch()
    with pytest.raises(KeyboardInterrupt):
        tuner.tune(interrupted, X, out=tmp_path / "a", **keys)
    (tmp_path / "kill").unlink()
    before = read_runs(tmp_path / "a/study.db")
    resumed = tuner.tune(interrupted, X, out=tmp_path / "a", **keys)
    after = read_runs(tmp_path / "a/study.db")
    assert [run.started for run in after[:21]] == [run.started for run in before]
    assert any(run.task.bars for run in after)
    whole = tuner.tune(interrupted, X, jobs=2, timeout=600, **keys)
    columns = ["seed", "x", "epochs", "status"]
    assert whole.runs[columns].equals(resumed.runs[columns])


def test_early_values_that_mislead_are_noticed_and_left_out():
    result = tuner.tune(reversed_bowl, X, fidelity=EPOCHS, budget=14, confirm=0)
    assert [rung["is_used"] for rung in result.to_dict()["fidelity"]["rungs"]] == [False, False]
    assert (tuning(result).status == "ok").sum() >= 12
    assert result.settings["x"] == pytest.approx(0.3, abs=0.05)


def test_a_solver_that_reports_nothing_with_instances_conditions_and_a_limit():
    def fit(instance, share, seed, x, kind, y=0.5):
        quality = 5 - (x - 0.7) ** 2 - (y - 0.2) ** 2 * (kind == "b") - (kind == "a") - 0.1 / share
        return {"score": len(instance) * (quality + random.Random(seed).gauss(0, 0.005)), "size": x}

    result = tuner.tune(
        fit,
        X | {"kind": ["a", "b"], "y": {"low": 0, "high": 1, "when": "kind == 'b'"}},
        instances=["a", "large"],
        response={"name": "score", "goal": "maximize"},
        limits={"size": {"at_most": 0.5}},
        fidelity={"name": "share", "low": 0.1, "high": 1.0},
        budget=25,
        confirm=4,
    )
    assert set(tuning(result).share) == {0.1, 0.4, 1.0} and tuning(result).share.sum() <= 25 + 1e-9
    assert result.settings["kind"] == "b" and 0.4 < result.settings["x"] <= 0.5


def test_runs_are_not_stopped_for_the_luck_of_their_seeds():
    """Were they, the finished runs would be the lucky ones, and the prediction too good."""

    def luck(seed):
        return random.Random(seed).gauss(0, 0.35)

    def train(x, y, epochs, seed):
        for epoch in range(1, epochs + 1):
            yield (1 + (x - 0.6) ** 2 + y / 4 + 5 * 0.7**epoch) * math.exp(luck(seed))

    finished = [
        luck(seed)
        for study in range(4)
        for seed in tuner.tune(
            train, X | {"y": [0.0, 1.0]}, fidelity=EPOCHS, budget=40, confirm=0, seed=study
        )
        .runs.query("status == 'ok'")
        .seed
    ]
    assert sum(finished) / len(finished) > -0.08


def test_the_first_full_runs_go_to_the_best_scout_and_to_two_that_are_worse():
    study = tuner.AskTell(X, fidelity=EPOCHS, budget=15)
    scouts = study.ask()
    for trial in scouts:
        study.tell(trial, 1 + trial.setting["x"] + random.Random(trial.seed).gauss(0, 1e-4))
    full, begun = study.ask(), sorted(trial.setting["x"] for trial in scouts)
    assert {trial.fidelity for trial in scouts} == {2} and {t.fidelity for t in full} == {20}
    best, good, middling = (trial.setting["x"] for trial in full)
    assert best == begun[0] < good < middling == begun[(len(begun) - 1) // 2]


def test_an_exact_solver_ends_with_a_full_run_of_its_best_setting():
    factors = {"n": {"low": 1, "high": 12, "type": "int"}}
    result = tuner.tune(
        lambda n, epochs: math.hypot(n - 8, 1) + 1 / epochs, factors, fidelity=EPOCHS, budget=12
    )
    assert result.settings == {"n": 8}
    assert 8 in set(tuning(result).query("status == 'ok'").n)


def test_only_full_runs_are_history(studied):
    earlier, folder, _ = studied
    later = tuner.tune(bowl, X, fidelity=EPOCHS, budget=6, confirm=0, history=folder, seed=2)
    assert later.history[0].runs == (tuning(earlier).status == "ok").sum()


def test_full_runs_that_all_fail_still_leave_an_answer():
    def fit(x, epochs, seed):
        return (x - 0.3) ** 2 + random.Random(seed).gauss(0, 0.01) if epochs < 20 else None

    result = tuner.tune(fit, X, fidelity=EPOCHS, budget=8, confirm=0)
    assert "no_full_run" in codes(result)


@pytest.mark.parametrize(("steps", "code"), [(25, "curve_too_long"), (10, "curve_too_short")])
def test_curves_of_another_length_are_warned_of(steps, code):
    def train(x, epochs, seed):
        yield from bowl(x, steps, seed)

    assert code in codes(tuner.tune(train, X, fidelity=EPOCHS, budget=4, confirm=0))


def test_a_generator_that_yields_nothing_ends_the_study():
    with pytest.raises(StudyError, match="the generator yielded no responses"):
        tuner.tune(lambda x, epochs: (yield from ()), X, fidelity=EPOCHS, budget=9)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fidelity": EPOCHS | {"name": "epoch"}}, "fidelity.name.*Did you mean 'epochs'"),
        ({"fidelity": EPOCHS | {"low": 0}}, "fidelity.low: must be above 0"),
        ({"fidelity": EPOCHS | {"low": 20}}, "must be below high"),
        ({"fidelity": EPOCHS | {"low": 0.5}}, "must be whole"),
        ({"fidelity": EPOCHS | {"name": "x"}}, "cannot also be tuned"),
        ({"fidelity": "epochs"}, "needs its range"),
        ({"fixed": {"epochs": 7}}, "fixed.epochs.*leave it out"),
        ({"budget": None}, "give a `budget`"),
    ],
)
def test_a_fidelity_that_cannot_work_is_refused_before_any_run(keys, message):
    STEPS.clear()
    with pytest.raises(InputError, match=message):
        tuner.tune(bowl, X, **{"fidelity": EPOCHS, "budget": 9} | keys)
    assert not STEPS


def test_trials_that_report_give_the_study_that_tune_does(studied):
    factors = {"x": {"low": 0.0, "high": 1.0, "default": 0.9}}
    study = tuner.AskTell(factors, fidelity=EPOCHS, budget=12)
    while trials := study.ask():
        for trial in trials:
            for responses in bowl(**trial.setting, seed=trial.seed):
                trial.report(responses)
                if trial.should_stop():
                    break
            study.tell(trial if trial.number % 2 else trial.number)
    columns = ["seed", "x", "epochs", "status", "loss"]
    assert study.result().runs[columns].equals(tuning(studied[0])[columns])


def test_a_trial_is_kept_as_far_as_it_really_went():
    study = tuner.AskTell(X, fidelity=EPOCHS, budget=9, start=[{"x": 0.1}, {"x": 0.9}])
    trials = study.ask()
    given_up, ended, *_, ignores, silent = trials
    assert (given_up.fidelity, silent.fidelity) == (20, 2)
    with pytest.raises(InputError, match="needs an outcome"):
        study.tell(silent)
    for trial, steps in ((given_up, 7), (ended, 7), (ignores, 20)):
        for step in range(1, steps + 1):
            trial.report(1 / step)
    for told in ((given_up,), (ended, 0.1), (ignores, 0.05), (silent, 0.5)):
        study.tell(*told)
    runs = study.result().runs
    assert list(runs.status) == ["stopped", "ok", "ok", "stopped"]
    assert list(runs.epochs) == [7, 7, 20, 2]

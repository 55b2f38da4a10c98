"""Whether the recommendation can be trusted: is its model sound, and how much may it leave?"""

import math
from dataclasses import dataclass
from typing import Literal

from tuner.analysis.choice.evidence import SMALL_LOSS
from tuner.analysis.choice.records import Headroom
from tuner.analysis.confirmation.comparison import Sample
from tuner.analysis.confirmation.limits import surely_breaks
from tuner.analysis.search_records import Validation
from tuner.report.numbers import half_width, measured, number, share
from tuner.results.findings import Findings
from tuner.wording import listed

Trust = Literal["good", "fair", "untested", "poor", "none"]

_WORST_FIRST: tuple[Trust, ...] = ("poor", "untested", "fair", "good", "none")
"""A response with nothing to model says little where another has something."""
_LEAST_R2 = 0.02
_GOOD_ORDER = 0.7
_RARE = 0.05
_VAGUE = 5.0


@dataclass(frozen=True)
class Judgement:
    trust: Trust
    message: str
    doubts_a_limit: bool = False
    """A limit keeps it from being good, whatever is left to gain."""

    @property
    def label(self) -> str:
        return "Nothing found" if self.trust == "none" else self.trust.capitalize()


def judge(findings: Findings) -> Judgement | None:
    """`good` needs a sound model by which little is left to gain; with more left, it is `fair`."""
    if findings.per_instance:
        return _of_each(findings.per_instance)
    if findings.recommendation is None:
        return None
    names = [response.name for response in findings.inputs.objective.responses]
    verdicts = {name: _after_fresh_runs(findings, name, _verdict(findings, name)) for name in names}
    name = min(names, key=lambda name: _WORST_FIRST.index(verdicts[name].trust))
    trust, message = verdicts[name].trust, verdicts[name].message
    if len(names) > 1:
        message = f"For {name}: {message[0].lower()}{message[1:]}"
    if doubt := _limit_doubt(findings):
        if doubt.trust == "poor":
            return doubt
        trust, message = "fair" if trust == "good" else trust, f"{message} {doubt.message}"
    if trust in ("poor", "none"):
        return Judgement(trust, message)
    if any(caution.code == "range_not_tried" for caution in findings.warnings):
        return Judgement("untested", f"Part of the ranges has no runs. In the rest: {message}")
    headroom = findings.recommendation.headroom
    is_held_back = any(caution.code == "held_back_by_failures" for caution in findings.warnings)
    if is_held_back:  # The model was not asked about the settings that it likes best.
        headroom = None
    if trust == "good" and (headroom is None or headroom.at_most > SMALL_LOSS):
        trust = "fair"
    message = f"{_headroom_words(headroom)} {message}" if headroom else message
    return Judgement(trust, message, doubts_a_limit=doubt is not None)


def _limit_doubt(findings: Findings) -> Judgement | None:
    """Return the most trust that is left by what fresh runs showed of the limits."""
    confirmation, found = findings.confirmation, findings.recommendation
    if confirmation is None or found is None:
        return None
    codes = {caution.code for caution in findings.warnings}
    if "limit_not_confirmed" in codes:
        return Judgement("poor", "The model's best settings broke a limit on fresh runs.")
    if confirmation.broken_limits:
        return Judgement("fair", "No setting was found that keeps to the limits.")
    misjudged = [
        limit.name
        for limit in findings.inputs.objective.limits
        for broke in (each.broke.get(limit.name) for each in confirmation.rejected)
        if broke and surely_breaks(limit, broke)
    ]
    if misjudged:
        names = listed(list(dict.fromkeys(misjudged)))
        return Judgement("fair", f"It misjudges {names} near the limit.")
    return None


def baseline_is_good_enough(findings: Findings) -> bool:
    """Whether it won by a small loss of the tuned settings, which leave little to gain."""
    confirmation, found = findings.confirmation, findings.recommendation
    if confirmation is None or confirmation.winner != "baseline" or confirmation.decided_by_limit:
        return False
    headroom = found.headroom if found else None
    if headroom is None or headroom.response != confirmation.decided_by:
        return False
    comparison = confirmation.responses[headroom.response].comparison
    if comparison is None or comparison.decided_by_failures or comparison.interval is None:
        return False
    return max(headroom.at_most * headroom.gain, *map(abs, comparison.interval)) <= (
        SMALL_LOSS * headroom.gain
    )


def _headroom_words(headroom: Headroom) -> str:
    if not headroom.assumes_shape:
        opening = "By the model, more" if headroom.at_most < 0.005 else "More"
        return f"{opening} tuning could {_gain_words(headroom)}."
    return (
        f"By the quadratic, more tuning could {_gain_words(headroom)}; but the design tried only "
        "three values a factor, and far more may lie between them."
    )


def _gain_words(headroom: Headroom) -> str:
    if headroom.at_most < 0.005:
        return "gain next to nothing"
    way = "of the way from a typical random setting to the best"
    size = f"{share(headroom.expected)} (probably at most {share(headroom.at_most)}) {way}"
    if headroom.amounts:
        expected, most = (number(amount, 2) for amount in headroom.amounts)
        size = f"{expected} in {headroom.response}, and probably at most {most}"
        size += f", which is {share(headroom.at_most)} {way}"
    return f"still gain about {size}"


def _of_each(studies: dict[str, Findings]) -> Judgement:
    judgements = {instance: judge(own) for instance, own in studies.items()}
    groups = {
        trust: [instance for instance, own in judgements.items() if own and own.trust == trust]
        for trust in _WORST_FIRST
    }
    found = [(Judgement(trust, ""), names) for trust, names in groups.items() if names]
    if len(found) == 1:
        return Judgement(found[0][0].trust, "Each instance has its own model; this holds for all.")
    parts = "; ".join(f"{each.label.lower()} on {listed(names)}" for each, names in found)
    return Judgement(found[0][0].trust, f"Each instance has its own model: {parts}.")


def _verdict(findings: Findings, name: str) -> Judgement:
    if findings.search is not None:
        if name not in findings.search.responses:
            return Judgement("none", "The search did not model it.")
        return _search_verdict(findings, findings.search.responses[name].validation)
    model = findings.models[name]
    message = model.verdict.message
    if model.verdict.trust != "none" and (model.predicted_r2 or 0) > 0:
        message += f" It predicts {share(model.predicted_r2)} of the variation in held-out runs."
    return Judgement(model.verdict.trust, message)


def _search_verdict(findings: Findings, validation: Validation) -> Judgement:
    """Noise alone can make R² low, so only fresh runs can show that this model is poor."""
    r2, order = validation.model.r2, validation.model.rank_correlation
    codes = {caution.code for caution in findings.warnings}
    model = "The flexible model" if findings.kind == "table" else "The search's model"
    if r2 is None or order is None:
        return Judgement("none", "The response never varied, so there is nothing to model.")
    found = findings.recommendation
    if found and found.measured:
        trust: Trust = "untested" if "small_budget" in codes else "good"
        return Judgement(trust, "The solver repeats exactly, and these are the best settings run.")
    unskilled = r2 < _LEAST_R2 and order < _GOOD_ORDER
    if not (found and found.informed) or (unskilled and "no_effect" in codes):
        return Judgement("none", f"{model} predicts held-out runs no better than chance.")
    if unskilled:
        message = f"{model} cannot predict untried settings; the choice rests on repeats."
        return Judgement("untested", message)
    skill = f"predicts {share(r2)} of the variation in held-out runs"
    if order >= _GOOD_ORDER and r2 < order**2:
        skill = f"puts held-out runs in much the right order (rank correlation {order:.2f})"
    if "small_budget" in codes:
        return Judgement(
            "untested", f"{model} {skill}, but with so few runs a factor it may miss something."
        )
    return Judgement("good", f"{model} {skill}.")


def _after_fresh_runs(findings: Findings, name: str, verdict: Judgement) -> Judgement:
    """A design's runs can pass every test and still miss the shape between them."""
    confirmation = findings.confirmation
    if findings.recommendation is None or confirmation is None:
        return verdict
    if any(caution.code == "drift_as_effect" for caution in findings.warnings):
        return Judgement("none", "What the model learnt cannot be told from the drift.")
    if verdict.trust == "none":
        wins = confirmation.winner == "recommended" and confirmation.decided_by == name
        message = "The model cannot tell which factors bring the gain that fresh runs show."
        return Judgement("untested", message) if wins else verdict
    if verdict.trust == "good" and baseline_is_good_enough(findings):
        message = "The baseline is a little better still than the model's best settings."
        return Judgement("fair", f"{verdict.message} {message}")
    if flaw := _flaw_shown(findings):
        return verdict if verdict.trust == "poor" else Judgement("poor", flaw)
    if findings.search is None and (lost := _share_lost(findings)) > _RARE:
        trust: Trust = "fair" if verdict.trust == "good" else verdict.trust
        left_out = f"It does not foresee that {share(lost)} of fresh runs fail."
        return Judgement(trust, f"{verdict.message} {left_out}")
    prediction, fresh = findings.recommendation.predictions[name], _fresh_sample(findings, name)
    model_error = half_width(prediction.confidence_interval)
    fresh_error = half_width(fresh.interval) if fresh else None
    if fresh is None or fresh.mean is None or model_error is None or fresh_error is None:
        return verdict
    gap, margin = abs(fresh.mean - prediction.value), math.hypot(model_error, fresh_error)
    predicted, seen = measured(prediction.value, margin), measured(fresh.mean, margin)
    if any(caution.code == "prediction_missed" for caution in findings.warnings) and gap > margin:
        missed = f"The model predicted {predicted}, but fresh runs gave {seen}"
        return Judgement("poor", f"{missed}: it misses the shape between the tuning runs.")
    if verdict.trust == "poor":
        return verdict
    if fresh_error > _VAGUE * (half_width(prediction.prediction_interval) or math.inf):
        return verdict  # A few extreme runs, which would agree with any prediction.
    said = "as" if gap <= margin else "a little off what"
    if margin >= gap > abs(fresh.mean) / 5:  # Two such numbers alone would not seem to agree.
        predicted += f", give or take {measured(margin, margin)}"
    check = f"Fresh runs gave {seen}, {said} it predicted ({predicted})."
    return Judgement(verdict.trust, f"{verdict.message} {check}")


def _share_lost(findings: Findings) -> float:
    """Of the fresh runs at the recommended settings; a timeout that has a price is not lost."""
    confirmation = findings.confirmation
    if confirmation is None or all(caution.code != "failed_runs" for caution in findings.warnings):
        return 0.0
    if confirmation.run_time:
        return 1 - confirmation.run_time.recommended.solved
    return 1 - confirmation.n / max(findings.runs.confirmation, 1)


def _flaw_shown(findings: Findings) -> str | None:
    """What the fresh runs showed to be wrong with the model's best settings, if anything."""
    confirmation, codes = findings.confirmation, {caution.code for caution in findings.warnings}
    assert confirmation is not None
    comparison = confirmation.responses[confirmation.response].comparison
    if confirmation.all_failed:
        return "The model's best settings failed on fresh runs."
    if confirmation.winner == "baseline":
        return "The model's best settings lost to the baseline on fresh runs."
    if "best_run_kept" in codes:
        return "The model's best settings did worse than a setting that had been run."
    if comparison and confirmation.keeps_baseline and comparison.offset_by_failures:
        return "The model's best settings failed more often than the baseline on fresh runs."
    if comparison and confirmation.keeps_baseline and comparison.scales_disagree:
        return (
            "The model weights every instance equally, and its best settings have the worse mean."
        )
    return None


def _fresh_sample(findings: Findings, name: str) -> Sample | None:
    """Only where the prediction and the fresh mean estimate the same thing."""
    confirmation = findings.confirmation
    if confirmation is None or confirmation.on_test_instances or findings.inputs.instances[1:]:
        return None
    if confirmation.has_moved(findings.warnings):
        return None
    model = findings.search.responses[name] if findings.search else findings.models[name]
    return confirmation.responses[name].recommended if model.scale.transform == "none" else None

"""Warnings about whether a quadratic could be fitted, and whether it holds."""

from collections.abc import Iterator

from tuner.analysis.quadratic.verdict import fits_every_setting, unexplained
from tuner.record import Caution
from tuner.stats.inference import STRICT_SIGNIFICANCE
from tuner.surrogates.quadratic.fit import QuadraticFit
from tuner.surrogates.quadratic.summary import ModelSummary
from tuner.wording import listed, p_value, shown

_UNEQUAL_SPREAD = 2.5
"""Least squares bears a smaller ratio well, however significant many runs make it."""


def fit_cautions(fit: QuadraticFit, model: ModelSummary) -> Iterator[Caution]:
    if fit.constant:
        yield _constant(fit, model)
        return
    yield from _estimability(fit, model)
    differing = list(_instances(model))
    yield from differing
    if fit.noisy:
        yield from _shape(fit, model)
        yield from _effects(fit, model)
        if not differing:  # Otherwise the residuals hold the instances' differences, not noise.
            yield from _residuals(model)
    elif fit.full.df:
        yield _noiseless(fit, model)
        if model.verdict.trust == "poor":
            yield _misfit(fit, model, f"it misses {unexplained(fit):.0%} of the variation")
        elif fit.exact and fit.is_saturated and model.verdict.trust == "untested":
            yield _interpolated(model)


def _constant(fit: QuadraticFit, model: ModelSummary) -> Caution:
    value = shown(float(model.scale.to_own(fit.solution.values[0])))
    seen = f"was {value} in every run"
    if len(fit.runs.block_labels) > 1:
        seen = "was the same in every run of each block or instance"
    return Caution(
        code="constant_response",
        message=f"{model.response} {seen}, so no setting is better than another. Check that the "
        "factors reach the solver. If they do, try a harder instance, a shorter run or wider "
        "ranges.",
    )


def _estimability(fit: QuadraticFit, model: ModelSummary) -> Iterator[Caution]:
    name, needed = model.response, len(fit.wanted) + len(fit.solution.intercepts)
    lost = model.inestimable_terms
    left_out = f" Left out of the model: {listed(lost)}." if lost else ""
    if model.response_table and not fit.full.df:
        yield Caution(
            code="too_few_runs",
            message=f"The model of {name} uses up every run, so none is left to measure noise and "
            "no factor can be tested. The report's response table ranks them. Repeat the runs.",
        )
    elif model.runs < needed or not fit.full.df:
        untested = "" if fit.full.df else " No run is left to measure noise, so nothing is tested."
        yield Caution(
            code="too_few_runs",
            message=f"The model of {name} has {needed} coefficients, and only {model.runs} "
            f"{'run' if model.runs == 1 else 'runs'} gave a value.{left_out}{untested} Make at "
            f"least {needed + 4} runs, some of them repeats, or use fewer factors.",
        )
    elif lost:
        yield Caution(
            code="aliased",
            message=f"These runs cannot tell some effects on {name} from others.{left_out} The "
            "recommendation takes them to be zero. To estimate them, vary the factors apart from "
            "each other, each at all its levels or at three values, as a composite design does.",
        )


def _noiseless(fit: QuadraticFit, model: ModelSummary) -> Caution:
    name = model.response
    if not fit.pure_error.deterministic:
        return Caution(
            code="exact_fit",
            message=f"The model fits {name} exactly, so there is no noise to test against and no "
            "p-values or intervals are given. If you expected noise, check that the values were "
            "measured, not computed from the factors.",
        )
    return Caution(
        code="deterministic",
        message=f"Repeated runs gave the same {name}, so the solver is taken to be "
        "deterministic, and a repeat counts as no new evidence. If it should vary, check that it "
        "uses its seed, or try a harder instance.",
    )


def _misfit(fit: QuadraticFit, model: ModelSummary, evidence: str) -> Caution:
    curved = any(term.kind == "square" and term.factors for term in fit.terms)
    return Caution(
        code="lack_of_fit",
        message=f"The {'quadratic' if curved else 'model'} does not fit {model.response} "
        f"({evidence}), so its optimum may be in the wrong place. Narrow the ranges around the "
        "best runs.",
    )


def _shape(fit: QuadraticFit, model: ModelSummary) -> Iterator[Caution]:
    name, lack = model.response, fit.lack_of_fit
    if lack is not None and lack.p is not None:
        if fit.rejected:
            yield _misfit(fit, model, f"lack of fit, {p_value(lack.p)}")
    elif not fit.pure_error.ss:
        yield Caution(
            code="no_pure_error",
            message=f"Too few settings were repeated to tell noise in {name} from a model of the "
            "wrong shape, so the fit is untested. Repeat some runs, such as the centre point.",
        )
    elif fit.columns and not fits_every_setting(fit):
        yield _interpolated(model)


def _interpolated(model: ModelSummary) -> Caution:
    return Caution(
        code="untested_fit",
        message=f"The model of {model.response} passes through the mean of every setting tried, so "
        "its shape between them is untested. Add runs at other values.",
    )


def _effects(fit: QuadraticFit, model: ModelSummary) -> Iterator[Caution]:
    if fit.rejected or not fit.estimable:
        return
    if not fit.informative:
        yield Caution(
            code="no_effect",
            message=f"No factor was shown to affect {model.response} ({p_value(fit.effect_p)}): "
            "the fitted surface may be noise alone, and its best point no better than any other. "
            "Keep your current settings, or look again with more replicates or wider ranges.",
        )
    elif fit.effect_p > STRICT_SIGNIFICANCE:
        yield Caution(
            code="weak_effect",
            message=f"The effects on {model.response} barely stand out from the noise "
            f"({p_value(fit.effect_p)}), so the best settings are uncertain. Add replicates.",
        )


def _residuals(model: ModelSummary) -> Iterator[Caution]:
    name, check = model.response, model.variance_check
    if model.outliers:
        runs = listed([run + 1 for run in model.outliers])
        subject = f"Run {runs} lies" if len(model.outliers) == 1 else f"Runs {runs} lie"
        yield Caution(
            code="outliers",
            message=f"{subject} far from the model of {name}, and may have pulled it. No run was "
            "dropped. Check for a mistake; if the solver does have rare bad runs, use "
            "`transform: rank`.",
        )
    if (
        check
        and check.p < STRICT_SIGNIFICANCE
        and (check.ratio or _UNEQUAL_SPREAD) >= _UNEQUAL_SPREAD
    ):
        size = f"about {check.ratio:.0f} times" if check.ratio else "much"
        yield Caution(
            code="unequal_variance",
            message=f"The noise in {name} is {size} larger at some settings than at others, so "
            f"p-values and intervals are approximate. {_remedy(model)}",
        )


def _remedy(model: ModelSummary) -> str:
    if model.box_cox is not None:
        low, high = model.box_cox.interval
        if not low <= 1 <= high and abs(model.box_cox.best_lambda) <= 2:
            return f"Try `transform: {'log' if low <= 0 <= high else 'box-cox'}`."
    return "Rely on confirmation runs, or narrow the ranges."


def _instances(model: ModelSummary) -> Iterator[Caution]:
    optima = model.instance_check.optima if model.instance_check else []
    optima = sorted(optima, key=lambda optimum: -optimum.loss)
    differing = [optimum.instance for optimum in optima if optimum.differs]
    if differing:
        yield Caution(
            code="instances_differ",
            message=f"The instances want different settings: {listed(differing)} would get a "
            f"clearly better {model.response} away from the recommended compromise. Tune each "
            "instance separately, or in groups that are alike.",
        )

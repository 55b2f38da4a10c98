"""The whole analysis of a set of runs: a quadratic a response, a recommendation and warnings."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from tuner.analysis.cautions.fit import fit_cautions
from tuner.analysis.cautions.optimum import recommendation_cautions, shape_cautions
from tuner.analysis.cautions.order import most_serious_first
from tuner.analysis.cautions.structure import structure_cautions
from tuner.analysis.choice.optimum import Allowed, Problem, best_point, candidate_pool
from tuner.analysis.choice.recommendation import Recommendation, recommend, with_extremes
from tuner.analysis.quadratic.screening import tested_places, without_untested_claims
from tuner.analysis.quadratic.summarise import summarise
from tuner.errors import InputError
from tuner.objective.preference import badness
from tuner.observations.exactness import Measured, best_measured
from tuner.observations.observations import Observations
from tuner.observations.scale import rescale
from tuner.record import Caution, Record
from tuner.space.factors import Floats, Setting
from tuner.space.space import Space
from tuner.space.terms import Order, column_count, model_terms
from tuner.spec.options import ModelOptions
from tuner.spec.responses import RUN_TIMES, Objective, Response
from tuner.surrogates.failures import safe_region
from tuner.surrogates.quadratic.estimability import explored_span
from tuner.surrogates.quadratic.fit import QuadraticFit
from tuner.surrogates.quadratic.layout import Layout
from tuner.surrogates.quadratic.selection import Selection
from tuner.surrogates.quadratic.summary import ModelSummary

MOST_COEFFICIENTS = 2000
"""A fit takes time with their cube, and nobody reads so long a table."""

_OF_LIMITED_RESPONSES = {"lack_of_fit", "too_few_runs", "aliased", "drift"}
"""A response that is only kept within a limit need not vary, or have an optimum."""

_FAR_FROM_THE_RUNS = 3.0
"""A prediction this many times less certain than at any run is an extrapolation."""
_MOST_RUNS_COMPARED = 5000
_SURE = 3.0
"""In standard deviations of the misfit."""

_EXTRAPOLATION = Caution(
    code="extrapolation",
    message="Each recommended value is within its range, but no run was made near that "
    "combination, so the prediction there is a guess. Add runs around it before you rely on it.",
)
_HELD_BACK = Caution(
    code="held_back_by_failures",
    message="The model's best point lies near settings that failed, so a safer one is recommended. "
    "If those failures had nothing to do with the settings, raise `replicates` to show it.",
)


class Analysis(Record):
    models: dict[str, ModelSummary]
    recommendation: Recommendation
    cautions: list[Caution]


def analyse(
    observations: Observations,
    objective: Objective,
    options: ModelOptions,
    seed: int,
    *,
    check_variance: bool = True,
    baseline: Setting | None = None,
    layout: Layout | None = None,
    planned: Order | None = None,
) -> Analysis:
    """Fit each response, recommend a setting, and warn of what is wrong.

    Args:
        layout: Further blocks, whole plots and the order of the runs, where there are any.
        planned: The model that the design was made for. `options.order` overrides it.

    Raises:
        InputError: A response has no values, or the model is too large.
    """
    _check(observations, objective)
    factors = observations.factors
    fitted, cautions = _affordable(factors, replace(options, order=options.order or planned))
    options = fitted if options.order or cautions else options
    responses = {name: Response(name) for name in objective.names}
    responses |= {response.name: response for response in objective.responses}
    if objective.is_front:  # A front spans times of many sizes, and none may be predicted below 0.
        times = (r for r in objective.responses if r.name in RUN_TIMES and r.transform == "none")
        responses |= {r.name: replace(r, transform="log") for r in times}
    selections = {
        name: Selection(
            factors, rescale(observations, response, fitted), options, layout or Layout(), planned
        )
        for name, response in responses.items()
    }
    fits = {name: selection.deciding for name, selection in selections.items()}
    if objective.combine == "desirability":
        observed = {name: fit.runs.scale.to_own(fit.runs.values) for name, fit in fits.items()}
        objective = with_extremes(objective, observed)

    starts = fits[objective.names[0]].runs.coded
    tested = tested_places(fits[objective.names[0]], objective)
    allowed = _all_of(safe_region(observations), explored_span(factors, starts), tested)
    surfaces = {name: fit.fitted for name, fit in fits.items()}
    recommendation = recommend(
        factors, surfaces, objective, allowed, starts, seed, baseline=baseline
    )

    if best := _surer_run(fits, objective, recommendation):
        recommendation = recommend(
            factors, surfaces, objective, allowed, starts, seed, baseline=baseline, measured=best
        )

    for response in objective.responses:
        recommendation = without_untested_claims(recommendation, selections[response.name])

    rng = np.random.default_rng(seed)
    point = factors.encode([recommendation.setting])
    pool = candidate_pool(factors, starts, allowed, rng)
    pool = np.vstack([point, pool if allowed is None else pool[allowed(pool)]])
    models = {
        name: summarise(
            selection, responses[name], observations, point[0], pool, rng, check_variance
        )
        for name, selection in selections.items()
    }
    shown = {name: selection.fit for name, selection in selections.items()}
    cautions += _model_cautions(shown, models, objective) if factors else ()
    cautions += recommendation_cautions(recommendation, objective)
    if not recommendation.measured:
        cautions += _place_cautions(fits, objective, point, allowed, observations, seed)
    distinct = most_serious_first(dict.fromkeys(cautions))
    return Analysis(models=models, recommendation=recommendation, cautions=distinct)


def _check(observations: Observations, objective: Objective) -> None:
    for name in objective.names:
        if name not in observations.responses:
            known = ", ".join(observations.responses) or "none"
            raise InputError(f"there is no response {name!r}; the runs have {known}")


def _affordable(factors: Space, options: ModelOptions) -> tuple[ModelOptions, list[Caution]]:
    """A model of lower order where the one wanted is too large, since the runs are spent."""

    def size(order: Order) -> int:
        return column_count(model_terms(factors, order))

    wanted = options.order or "quadratic"
    if size(wanted) <= MOST_COEFFICIENTS:
        return options, []
    too_large = f"{size(wanted):,} coefficients, and the limit is {MOST_COEFFICIENTS:,}"
    lower: list[Order] = ["linear"] if wanted == "interactions" else ["squares", "linear"]
    for order in lower:
        if size(order) <= MOST_COEFFICIENTS:
            message = (
                f"The full model would have {too_large}, so it leaves out how factors act "
                "together. To see that, fix the factors that do not matter."
            )
            return replace(options, order=order), [Caution(code="lower_order", message=message)]
    widest = max(factors, key=lambda factor: len(factor.levels))
    hint = f" ({widest.name} has {len(widest.levels):,} levels)" if widest.levels else ""
    raise InputError(f"the model would have {too_large}{hint}. Use fewer factors or levels")


def _surer_run(
    fits: Mapping[str, QuadraticFit], objective: Objective, found: Recommendation
) -> Measured | None:
    """An exact solver's best setting run, unless the model's beats it by more than its misfit."""
    response, fit = objective.responses[0], fits[objective.names[0]]
    if not (fit.factors and all(own.pure_error.deterministic for own in fits.values())):
        return None
    if all(own.exact or own.constant for own in fits.values()):
        return None
    runs = {name: own.runs for name, own in fits.items()}
    best = best_measured(runs, objective, lambda x: badness(response, fit.surface.predict(x)))
    if best is None:
        return None
    point = Space.of(fit.factors).encode([found.setting])
    margin = _SURE * fit.misfit_sd
    ends = fit.runs.scale.to_own(fit.surface.predict(point) + np.array([-margin, margin]))
    is_sure = badness(response, ends).max() < response.badness(best.values[response.name])
    return None if is_sure else best


def _place_cautions(
    fits: Mapping[str, QuadraticFit],
    objective: Objective,
    point: Floats,
    allowed: Allowed | None,
    observations: Observations,
    seed: int,
) -> Iterator[Caution]:
    """Whether the recommended point lies far from the runs, or was kept away from failures."""
    first, factors = fits[objective.names[0]], observations.factors
    starts = first.runs.coded
    errors = first.surface.standard_error(np.vstack([point, starts[:_MOST_RUNS_COMPARED]]))
    if errors[0] > _FAR_FROM_THE_RUNS * errors[1:].max():
        yield _EXTRAPOLATION
    is_informed = any(fits[response.name].informative for response in objective.responses)
    if allowed is not None and observations.failed.any() and is_informed and factors:
        surfaces, rng = (
            {name: fit.fitted for name, fit in fits.items()},
            np.random.default_rng(seed),
        )
        explored = _all_of(explored_span(factors, starts), tested_places(first, objective))
        pool = candidate_pool(factors, starts, explored, rng)
        bold = best_point(Problem(factors, surfaces, objective, explored), pool, rng)
        if not allowed(factors.snap(bold[None]))[0]:
            yield _HELD_BACK


def _all_of(*regions: Allowed | None) -> Allowed | None:
    given = [region for region in regions if region is not None]
    return (lambda coded: np.all([region(coded) for region in given], axis=0)) if given else None


def _model_cautions(
    fits: Mapping[str, QuadraticFit], models: Mapping[str, ModelSummary], objective: Objective
) -> Iterator[Caution]:
    optimised = {response.name: response for response in objective.responses}
    for name, fit in fits.items():
        specific = list(structure_cautions(fit, models[name], optimised.get(name, Response(name))))
        said = {caution.code for caution in specific}
        if "aliased" in said or models[name].screening:  # It was never meant to fit every term.
            said |= {"aliased", "too_few_runs"} if fit.full.df else {"aliased"}
        general = [c for c in fit_cautions(fit, models[name]) if c.code not in said]
        for caution in [*specific, *general]:
            if name in optimised or caution.code in _OF_LIMITED_RESPONSES:
                yield caution
    if objective.combine == "priority" or len(optimised) == 1:
        leading = next((r for r in objective.responses if fits[r.name].informative), None)
        if leading is not None:
            yield from shape_cautions(models[leading.name], leading)

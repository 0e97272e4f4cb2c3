"""Hands a study to the search that its options call for."""

from dataclasses import replace

from pmuplan.model.scope import Scope
from pmuplan.results.plan import Plan
from pmuplan.solver.clock import Clock
from pmuplan.solver.problem import Solution

from .formulation.model import Model
from .least_cost import least_cost
from .outcome import plan_of
from .run import Run

# Each import inside a function waits for its option, to keep the plain command quick.


def best_plan(scope: Scope, run: Run) -> tuple[Plan, Model | None]:
    """The audited answer of ``place`` and, from a search for least cost, the model that bounds it.

    Raises:
        InputError: The study limits the error gain, and the grid has no impedances.
        InfeasibleError: No plan can meet the study.
    """
    study, model = scope.study, None
    if study.alternatives is not None:
        from .alternatives import with_alternatives

        plan = with_alternatives(scope, run)
    elif study.budget is not None:
        from .purchase.budget import within_budget

        plan = within_budget(scope, run)
    else:
        plan, model = _in_full(scope, run)
    if study.max_error_gain is not None or study.zero_injection:
        from .error_gain import with_error_gain

        plan = with_error_gain(plan, run)
    return replace(plan, seconds=run.seconds), model


def _in_full(scope: Scope, run: Run) -> tuple[Plan, Model]:
    if scope.study.redundancy_weight is None:
        model, solution = _search(scope, run, run.clock)
        return plan_of(model, solution, run), model
    # The weighted optimum says nothing about the least cost, so that gets a search of its own.
    by_cost = replace(scope, study=replace(scope.study, redundancy_weight=None, redundancy="none"))
    plain, least = _search(by_cost, run, run.clock.within(run.clock.remaining / 4))
    run.cost_bound = plain.unit.amount(least.bounds[0])
    return replace(plan_of(*_search(scope, run, run.clock), run), cost_bound=run.cost_bound), plain


def _search(scope: Scope, run: Run, clock: Clock) -> tuple[Model, Solution]:
    if scope.study.max_error_gain is None:
        model = Model(scope)
        return model, least_cost(model, run, clock)
    from .gain_search import GainSearch

    search = GainSearch(scope, run)
    solution = search.best(clock)
    return search.model, solution

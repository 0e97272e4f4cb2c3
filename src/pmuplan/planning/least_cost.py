"""The search for the best choice that meets the whole requirement, whatever the equipment."""

import math
from functools import partial

import numpy as np

from pmuplan.solver.clock import Clock
from pmuplan.solver.incumbent import Incumbent
from pmuplan.solver.lazy_rows import solve_lazily
from pmuplan.solver.problem import Solution
from pmuplan.solver.search import Watcher, solve

from . import tuning
from .fallback_plan import fallback_plan, plan_by_sight, with_sight_of
from .formulation.equipment import stacked
from .formulation.matching_rows import injection_matching
from .formulation.model import Model
from .formulation.units import Unit
from .impossible import explain_impossible
from .row_source import RowSource
from .run import Run


def least_cost(model: Model, run: Run, clock: Clock, enough: float = -math.inf) -> Solution:
    """As ``cheapest``, but many channels are first settled for cost alone.

    Where a gap may end the search, so may a cost that is low ``enough`` for the caller.

    Raises:
        InfeasibleError: No choice meets the requirement.
    """
    clock = clock.branch()

    def report(state: Solution) -> None:
        report_cost(model, run, state)
        if run.gap and state.values[0] <= enough:
            clock.end()

    if not (model.equipment.is_wired and model.is_complete):
        return cheapest(model, run, clock, report)
    problem = model.problem()
    if problem.size <= tuning.MANY_CHANNELS or problem.is_covering:
        return cheapest(model, run, clock, report)
    if (start := model.start(problem)) is None:
        raise explain_impossible(model)
    clock = clock.leaving(
        min(tuning.RESERVE_WITH_CHANNELS * run.seconds + 0.5, clock.remaining / 10)
    )
    best = Incumbent(problem)

    def watch(state: Solution) -> None:
        report(state)
        if run.is_close(state.values[0], state.bounds[0]):
            clock.end()

    x, free = np.zeros(problem.size, dtype=bool), np.flatnonzero(~model.equipment.luxuries)
    by_cost = problem.only(problem.objectives[:1]).fixing(x, free)
    least = solve(by_cost, clock, start[free], watch)
    x[free] = least.x
    best.offer(x)
    best.prove(0, least.bounds[0])
    if not (best.solution.optimal or clock.expired):
        best.absorb(solve(problem, clock, x, watch))
    return best.solution


def report_cost(model: Model, run: Run, state: Solution) -> None:
    """Report a search's state in money, also where its objective blends cost and redundancy."""
    if model.scope.study.redundancy_weight is None:
        best = None if state.x is None else model.unit.amount(state.values[0])
        run.report("cost", best, model.unit.amount(state.bounds[0]))
    else:
        unit = Unit.fitting(model.equipment.prices, 1, "costs")
        prices = unit.count(model.equipment.prices)
        x = state.x
        best = None if x is None else unit.amount(prices[model.equipment.completed(x)].sum())
        run.report("cost", best, run.cost_bound)


def cheapest(model: Model, run: Run, clock: Clock, report: Watcher | None = None) -> Solution:
    """The best choice that meets the whole requirement. ``report`` replaces the usual reports.

    Raises:
        InfeasibleError: There is none.
    """
    clock = clock.branch()

    def watch(state: Solution) -> None:
        if not state.infeasible:
            (report or partial(report_cost, model, run))(state)
            if run.is_close(state.values[0], state.bounds[0]):
                clock.end()

    reserve = (
        tuning.RESERVE_WITHOUT_EQUATIONS if model.is_complete else tuning.RESERVE_WITH_EQUATIONS
    )
    clock = clock.leaving(
        min(reserve * run.seconds, 0.4 * clock.remaining, 0.1 * clock.remaining + 1)
    )
    if model.is_complete:
        problem = model.problem()
        solution = solve(problem, clock, model.start(problem), watch, "anneal")
    else:
        solution = _with_growing_rows(model, clock, watch)
    if solution.x is None:
        raise explain_impossible(model)
    return solution


def _with_growing_rows(model: Model, clock: Clock, watch: Watcher) -> Solution:
    problem, source = model.problem(), RowSource(model, clock)
    best, matching = Incumbent(problem), injection_matching(model)
    is_large = model.scope.size > tuning.EARLY_SIGHT_BUSES
    is_early = is_large or _has_few_equations(model)
    by_sight = plan_by_sight(model, clock.within(clock.remaining / 2)) if is_early else None
    before, model.forts.out_of_time = model.forts.out_of_time, lambda: clock.expired
    try:
        cuts = source.cuts if source.compiled else None
        problem = problem if cuts else problem.with_rows(*model.first_rows())
        best.absorb(
            solve_lazily(problem, source.broken_by, clock, watch, model.repair, matching, cuts)
        )
        # On a large grid, tracing a poor plan through every loss would take far too long.
        has_losses = model.scope.study.survive or model.scope.has_contingencies
        is_slow = has_losses and is_large and by_sight is not None
        if best.solution.x is None and not (best.solution.infeasible or is_slow):
            problem = problem.with_rows(*stacked(*model.learnt)) if model.learnt else problem
            best.offer(fallback_plan(model, problem, source.last_trial, matching))
    finally:
        model.forts.out_of_time = before
    if not (best.solution.proven or best.solution.infeasible):
        best.offer(source.last_traced and with_sight_of(model, *source.last_traced))
        grace = Clock().within(tuning.FALLBACK_GRACE_SECONDS)
        best.offer(by_sight if is_early else plan_by_sight(model, grace))
    return best.solution


def _has_few_equations(model: Model) -> bool:
    meters = model.scope.meters
    count = len(meters.flows) + len(meters.injections) + meters.zero_injection.sum()
    return bool(count < tuning.EARLY_SIGHT_EQUATIONS * model.scope.size)

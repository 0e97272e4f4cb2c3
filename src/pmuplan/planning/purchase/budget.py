"""``place --budget``: the most coverage for the money, then least cost, then most redundancy."""

import math
from dataclasses import replace
from functools import partial

from pmuplan.model.scope import Scope
from pmuplan.planning import tuning
from pmuplan.planning.least_cost import least_cost
from pmuplan.planning.outcome import plan_from, status_of
from pmuplan.planning.run import Run
from pmuplan.results.plan import Plan
from pmuplan.solver.clock import Clock
from pmuplan.solver.frontier import Frontier
from pmuplan.solver.problem import Solution
from pmuplan.solver.schedule import Schedule

from .budget_search import BudgetSearch
from .coverage import Coverage
from .coverage_annealing import CoverageAnnealer


def within_budget(scope: Scope, run: Run) -> Plan:
    """The best plan for the study's budget.

    Raises:
        InfeasibleError: The budget cannot pay for the required buses and ``min_seen``.
    """
    search = run.repeatably(partial(spend_budget, scope, run, 1))
    return plan_within_budget(search.coverage, search.solution, run)


def spend_budget(scope: Scope, run: Run, share: float, schedule: Schedule) -> BudgetSearch:
    """Search for the best choice, and give branch and bound this share of the time."""
    coverage = Coverage(scope, scope.weight > 0)
    model = coverage.model
    assert scope.study.budget is not None
    budget = model.unit.count_within(scope.study.budget)
    lean, rich = coverage.leanest(budget, schedule), coverage.greediest()
    coverage.keep_time(schedule, scope.study.alternatives or 1, rich)
    side = (coverage.musts,)
    frontier = Frontier(coverage.pool, coverage.missed, coverage.cost, side, [lean, rich])
    search = BudgetSearch(coverage, frontier, lean, budget, len(coverage.objectives))

    search.guess()
    if budget >= tuning.MAY_SUFFICE * coverage.cost.value(rich):
        for part in (0.3, share):
            full = schedule.run(part, partial(least_cost, model, run))
            assert full.x is not None
            frontier.add(choice := coverage.choice(full.x))
            if full.values[0] > budget:
                break
            search.best.absorb(Solution(choice, (0, *full.values), (0, *full.bounds)))
            if search.solution.optimal or schedule.clock.expired:
                return search
    annealer = CoverageAnnealer(coverage)

    def report(missed: float = math.inf, least: float = 0) -> None:
        if search.solution.proven:
            annealer.rest()
        elif run.is_slow:
            found = annealer.in_background(
                lambda: [annealer.task([search.choice], [budget])], schedule.clock
            )
            missed = min([missed, *(weight for _, weight in found)])
        best = coverage.share(min(missed, search.solution.values[0]))
        bound = coverage.share(max(least, search.solution.bounds[0]))
        run.report("coverage", best, bound)
        if not scope.study.alternatives and run.is_close(best, bound):
            schedule.clock.end()

    with annealer:
        if coverage.needs_sketch:
            search.sketch(annealer, schedule, tuning.SKETCH_SHARE)
        report()
        frontier.watch = lambda line: report(least=line.least_goal(budget))
        search.price(schedule, tuning.PRICE_SHARE * share)
        report()
        search.price_redundancy(schedule, 0.25)
        search.prove(schedule, share, lambda state: report(state.values[0], state.bounds[0]))
        if not search.solution.proven:
            for (purchase,), _ in annealer.in_background(list, Clock(0)):
                search.consider(purchase)
    return search


def plan_within_budget(coverage: Coverage, solution: Solution, run: Run) -> Plan:
    """Audit a solution of the budget's problem and put it in the user's terms."""
    assert solution.x is not None
    audit = coverage.audit(solution.x, solution.bounds[0])
    plan = plan_from(coverage.model, solution.x[: coverage.bought], audit, run)
    bound = plan.cost if solution.proven > 1 else coverage.model.unit.amount(solution.bounds[1])
    return replace(
        plan,
        status=status_of(solution, cost_level=1),
        cost_bound=min(bound, plan.cost),
        coverage_bound=coverage.bound(solution, audit),
    )

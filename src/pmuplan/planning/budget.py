"""``place --budget``: the most coverage for the money, then least cost, then most redundancy."""

from dataclasses import replace
from functools import partial

from pmuplan.model.scope import Scope
from pmuplan.results.plan import Plan
from pmuplan.solver.frontier import Frontier
from pmuplan.solver.problem import Solution
from pmuplan.solver.schedule import Schedule

from . import tuning
from .budget_search import BudgetSearch
from .coverage import Coverage
from .least_cost import least_cost
from .outcome import plan_from, status_of
from .run import Run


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

    def watch(state: Solution) -> None:
        missed = min(state.values[0], search.solution.values[0])
        least = max(state.bounds[0], search.solution.bounds[0])
        run.report("coverage", coverage.share(missed), coverage.share(least))
        if not scope.study.alternatives and run.is_close(*map(coverage.share, (missed, least))):
            schedule.clock.end()

    search.guess_by_sight(rich, schedule, 0.1)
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
    watch(search.solution)
    search.sketch(schedule, 0.15)
    watch(search.solution)
    search.price(schedule, 0.25)
    watch(search.solution)
    search.price_redundancy(schedule, 0.25)
    search.prove(schedule, share, watch)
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

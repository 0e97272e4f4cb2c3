"""``place --budget``: the most coverage for the money, then least cost, then most redundancy."""

from dataclasses import replace
from functools import partial

from ..results.plan import Plan
from ..scope import Scope
from ..solver.frontier import Frontier
from ..solver.pace import Pace, repeatably
from ..solver.problem import Solution
from .complete import complete_choice
from .coverage import Coverage
from .outcome import plan_from, status_of
from .run import Run
from .spending import Spending

# From this share of a quick plan's cost on, the budget may well pay for everything.
_MAY_SUFFICE = 0.7


def within_budget(scope: Scope, run: Run) -> Plan:
    """The best plan for the study's budget.

    Raises:
        InfeasibleError: The budget cannot pay for the required buses and ``min_seen``.
    """
    spending = repeatably(partial(spend_budget, scope, run, 1), run.clock)
    return plan_within_budget(spending.coverage, spending.solution, run)


def spend_budget(scope: Scope, run: Run, share: float, pace: Pace) -> Spending:
    """Search for the best choice, and give branch and bound this share of the time."""
    coverage = Coverage(scope, scope.weight > 0)
    model = coverage.model
    assert scope.study.budget is not None
    budget = model.unit.count_within(scope.study.budget)
    lean, rich = coverage.leanest(budget, pace), coverage.greediest()
    coverage.keep_time(pace, scope.study.alternatives or 1, rich)
    side = (coverage.musts,)
    frontier = Frontier(coverage.family, coverage.missed, coverage.cost, side, [lean, rich])
    spending = Spending(coverage, frontier, lean, budget, len(coverage.objectives))

    def watch(state: Solution) -> None:
        missed = min(state.values[0], spending.solution.values[0])
        least = max(state.bounds[0], spending.solution.bounds[0])
        run.report("coverage", coverage.share(missed), coverage.share(least))

    spending.guess_by_sight(rich, pace, 0.1)
    spending.guess()
    if budget >= _MAY_SUFFICE * coverage.cost.value(rich):
        for part in (0.3, share):
            full = pace.run(part, partial(complete_choice, model, run))
            assert full.x is not None
            frontier.add(choice := coverage.choice(full.x))
            if full.values[0] > budget:
                break
            spending.best.absorb(Solution(choice, (0, *full.values), (0, *full.bounds)))
            if spending.solution.optimal or pace.clock.expired:
                return spending
    watch(spending.solution)
    spending.sketch(pace, 0.15)
    watch(spending.solution)
    spending.price(pace, 0.25)
    watch(spending.solution)
    spending.price_redundancy(pace, 0.25)
    spending.prove(pace, share, watch)
    return spending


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

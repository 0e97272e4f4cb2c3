"""The best coverage against the budget, from today's fleet to full observability."""

import math
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pmuplan.model.arrays import Bools
from pmuplan.model.scope import Scope
from pmuplan.results.audit import Audit
from pmuplan.results.purchase import Curve, CurvePoint
from pmuplan.solver.clock import Clock
from pmuplan.solver.frontier import Frontier
from pmuplan.solver.problem import Solution
from pmuplan.solver.schedule import Schedule

from . import tuning
from .budget_search import BudgetSearch
from .coverage import Coverage
from .least_cost import least_cost
from .outcome import DEFECT, status_of
from .run import Run


class _Points(NamedTuple):
    coverage: Coverage
    solutions: dict[float, Solution]
    """By budget."""
    lacks_points: bool


def trace_curve(scope: Scope, run: Run) -> Curve:
    """The audited answer of ``curve``."""
    coverage, solutions, lacks_points = run.repeatably(partial(_trace, scope, run))
    points, audits = zip(
        *(_point(coverage, *item) for item in sorted(solutions.items())), strict=True
    )
    if coverage.can_finish and not audits[-1].verified:
        raise RuntimeError(DEFECT)
    statuses = {point.status for point in points}
    status = next(word for word in ("feasible", "cost_optimal", "optimal") if word in statuses)
    warnings = ("Time ran out, so the curve lacks some of its points.",) * lacks_points
    audit = replace(audits[-1], warnings=audits[-1].warnings + warnings)
    return Curve(status, points, run.seconds, audit)


def _trace(scope: Scope, run: Run, schedule: Schedule) -> _Points:
    coverage = Coverage(scope, scope.observe)
    lean = coverage.leanest(math.inf, schedule)
    coverage.keep_time(schedule, 2 * tuning.CURVE_EVEN_STEPS, coverage.greediest())
    full = schedule.run(0.3, partial(least_cost, coverage.model, run))
    assert full.x is not None
    rich = coverage.choice(full.x)
    top = coverage.cost.value(rich)
    bottom = min(coverage.cost.value(lean), top)
    frontier = Frontier(
        coverage.pool, coverage.missed, coverage.cost, (coverage.musts,), [lean, rich]
    )
    every_unit = top - bottom <= tuning.CURVE_MOST_STEPS
    steps = int(top - bottom) if every_unit else tuning.CURVE_EVEN_STEPS
    budgets = np.linspace(bottom, top, steps, endpoint=False).round().tolist()
    searches = [BudgetSearch(coverage, frontier, lean, budget) for budget in budgets]
    searches = _guessed(searches, schedule)
    _settle(searches, run, schedule)
    solutions = {search.budget: search.solution for search in searches}
    lacks_points = len(searches) < len(budgets)
    if not every_unit and len(coverage.buses) <= tuning.CURVE_SMALL_GRID:
        if rises := _every_rise(coverage, frontier, lean, top, schedule):
            solutions = rises
        else:
            lacks_points = schedule.clock.expired
    last = Solution(rich, (0, top, *full.values[1:]), (0, *full.bounds))
    return _Points(coverage, solutions | {top: last}, lacks_points)


def _guessed(searches: list[BudgetSearch], schedule: Schedule) -> list[BudgetSearch]:
    """Give each budget a first plan. Once time is up, those that would take long are left out."""
    grace = Clock().within(tuning.CURVE_GRACE_SECONDS)
    done: list[int] = []
    # The first, then the middle one, and so on, so that any part of the order is spread evenly.
    for place in sorted(range(len(searches)), key=lambda place: f"{place:08b}"[::-1]):
        if done and schedule.clock.expired and grace.expired:
            break
        searches[place].guess()
        done.append(place)
    return [searches[place] for place in sorted(done)]


def _settle(searches: list[BudgetSearch], run: Run, schedule: Schedule) -> None:
    """Give every budget a priced plan first, and only then a proof."""
    for done, search in enumerate(searches):
        if schedule.clock.expired:
            break
        search.sketch(schedule, 1 / (len(searches) - done + 2))
        _report(search, run)
    for search in searches:
        if not (search.solution.optimal or schedule.clock.expired):
            search.price(schedule, 0.2)
            _report(search, run)
    for _ in range(tuning.CURVE_PASSES):
        unproven = [search for search in searches if not search.solution.optimal]
        # Those that look easy go first, and leave their time to the others.
        unproven.sort(key=lambda s: s.solution.values[0] - s.solution.bounds[0])
        for done, search in enumerate(unproven):
            search.prove_next(schedule, min(2 / (len(unproven) - done), 1))
            _report(search, run)
        for poorer, richer in pairwise(searches):
            richer.learn_from(poorer)


def _every_rise(
    coverage: Coverage, frontier: Frontier, lean: Bools, top: float, schedule: Schedule
) -> dict[float, Solution] | None:
    """Each budget at which the coverage rises; None if there are too many, or time runs out."""
    solutions: dict[float, Solution] = {}
    budget = top - 1
    while budget >= coverage.cost.value(lean):
        search = BudgetSearch(coverage, frontier, lean, budget)
        if schedule.clock.expired:
            return None
        search.price(schedule, 1)
        search.prove(schedule, 1)
        if len(solutions) == 2 * tuning.CURVE_MOST_STEPS or not search.solution.optimal:
            return None
        solutions[search.solution.values[1]] = search.solution
        budget = search.solution.values[1] - 1
    return solutions


def _report(search: BudgetSearch, run: Run) -> None:
    share, state = search.coverage.share, search.solution
    run.report("coverage", share(state.values[0]), share(state.bounds[0]))


def _point(coverage: Coverage, budget: float, solution: Solution) -> tuple[CurvePoint, Audit]:
    assert solution.x is not None
    choice, unit, equipment = solution.x, coverage.model.unit, coverage.equipment
    audit = coverage.audit(choice, solution.bounds[0])
    point = CurvePoint(
        budget=unit.amount(budget),
        cost=unit.amount(coverage.spent(choice)),
        new_pmus=coverage.scope.case.ids(equipment.new_buses(choice)),
        observed=audit.observed,
        coverage=audit.coverage,
        coverage_bound=coverage.bound(solution, audit),
        status=status_of(solution, cost_level=1),
        devices=audit.devices if equipment.is_wired else None,
    )
    return point, audit

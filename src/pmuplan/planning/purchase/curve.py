"""The best coverage against the budget, from today's fleet to full observability."""

import math
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pmuplan.model.arrays import Bools
from pmuplan.model.scope import Scope
from pmuplan.planning import tuning
from pmuplan.planning.least_cost import least_cost
from pmuplan.planning.outcome import DEFECT, status_of
from pmuplan.planning.run import Run
from pmuplan.results.audit import Audit
from pmuplan.results.purchase import Curve, CurvePoint
from pmuplan.solver.clock import Clock
from pmuplan.solver.frontier import Frontier
from pmuplan.solver.problem import Solution
from pmuplan.solver.schedule import Schedule
from pmuplan.solver.workers.landscape import Task

from .budget_search import BudgetSearch
from .coverage import Coverage
from .coverage_annealing import CoverageAnnealer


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
    with CoverageAnnealer(coverage) as annealer:
        _Settling(searches, annealer, run, schedule).settle()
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


class _Settling:
    """Gives every budget a good plan and a bound first, and only then a proof."""

    def __init__(
        self, searches: list[BudgetSearch], annealer: CoverageAnnealer, run: Run, schedule: Schedule
    ) -> None:
        self.searches, self.annealer, self.run, self.schedule = searches, annealer, run, schedule
        self._annealed: list[BudgetSearch] = []

    def settle(self) -> None:
        if self.annealer.coverage.needs_sketch:
            self._sketch()
        self._price()
        self._prove()
        found = self.annealer.in_background(list, Clock(0))
        for search, ((purchase,), _) in zip(self._annealed, found, strict=False):
            if not search.solution.proven:
                search.consider(purchase)

    def _sketch(self) -> None:
        for done, search in enumerate(self.searches):
            if self.schedule.clock.expired:
                break
            if done:
                search.best.offer(self.searches[done - 1].choice)
            search.sketch(self.annealer, self.schedule, 1 / (len(self.searches) - done + 2))
            self.run.report("coverage", *self._shares(search.solution))

    def _price(self) -> None:
        """Each priced problem bounds all budgets, and the widest gap chooses the next."""
        waiting, clock = list(self.searches), self.schedule.clock
        seconds = tuning.CURVE_PRICE_SHARE * clock.remaining
        for _ in range(tuning.CURVE_MOST_PRICES * len(waiting)):
            waiting = [search for search in waiting if not search.solution.optimal]
            if not waiting or self.schedule.clock.expired:
                break
            widest = max(waiting, key=_gap)
            self._report(widest)
            share = seconds / left if seconds < (left := clock.remaining) else 1
            if widest.frontier.step(widest.budget, self.schedule, share):
                for search in waiting:
                    search.take_bounds()
            else:
                waiting.remove(widest)
            if not self.schedule.clock.expired:
                widest.guess()

    def _prove(self) -> None:
        for _ in range(tuning.CURVE_PASSES):
            # Those that look easy go first, and leave their time to the others.
            unproven = sorted((s for s in self.searches if not s.solution.optimal), key=_gap)
            for done, search in enumerate(unproven):
                search.prove_next(self.schedule, min(2 / (len(unproven) - done), 1))
                self._report(search)
            for poorer, richer in pairwise(self.searches):
                richer.learn_from(poorer)

    def _report(self, search: BudgetSearch) -> None:
        self.run.report("coverage", *self._shares(search.solution))
        missed = {other: other.solution.values[0] for other in self.searches}
        if self.run.is_slow and not all(other.solution.proven for other in self.searches):
            found = self.annealer.in_background(self._tasks, self.schedule.clock)
            for other, (_, weight) in zip(self._annealed, found, strict=False):
                missed[other] = min(missed[other], weight)
        share = self.annealer.coverage.share
        if all(
            self.run.is_close(share(m), share(s.solution.bounds[0]), 1) for s, m in missed.items()
        ):
            self.schedule.clock.end()

    def _tasks(self) -> list[Task]:
        self._annealed = [search for search in self.searches if not search.solution.proven]
        return [self.annealer.task([search.choice], [search.budget]) for search in self._annealed]

    def _shares(self, state: Solution) -> tuple[float, float]:
        share = self.annealer.coverage.share
        return share(state.values[0]), share(state.bounds[0])


def _gap(search: BudgetSearch) -> float:
    return search.solution.values[0] - search.solution.bounds[0]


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

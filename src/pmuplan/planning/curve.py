"""``curve``: the best coverage against the budget, from today's fleet to full observability."""

import math
import threading
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Bools
from ..grid import Grid
from ..results.audit import Audit
from ..results.purchase import Curve, CurvePoint
from ..scope import Scope, resolve
from ..solver.clock import Clock
from ..solver.frontier import Frontier
from ..solver.pace import Pace, repeatably
from ..solver.problem import Solution
from ..study import Study
from .combinations import refuse_unsupported
from .complete import complete_choice
from .coverage import Coverage
from .outcome import DEFECT, status_of
from .run import DEFAULT_TIME_LIMIT, ProgressCallback, Run
from .spending import Spending

_MOST_STEPS = 100
_EVEN_STEPS = 20
# A pass proves the coverage or the cost of a point, if its share of the time suffices.
_PASSES = 6
_GRACE_SECONDS = 1.0
# Up to this many buses, the budgets at which the coverage rises are looked for one by one.
_SMALL_GRID = 150


class _Points(NamedTuple):
    coverage: Coverage
    solutions: dict[float, Solution]
    """By budget."""
    lacks_points: bool


def curve(
    grid: Grid,
    study: Study | None = None,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Curve:
    """Find the most coverage, and its least cost, for each budget up to the whole requirement.

    A small grid gets a point for every step, and a large one about 20. The last point is the plan
    of ``place``. ``time_limit``, ``progress`` and ``stop`` work as they do there.

    Raises:
        InputError: The study is wrong, or has an option that a curve cannot honour.
        InfeasibleError: No plan can meet ``min_seen``.
    """
    run = Run(time_limit, progress, stop)
    scope = resolve(grid, study)
    refuse_unsupported(scope, "curve")
    coverage, solutions, lacks_points = repeatably(partial(_trace, scope, run), run.clock)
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


def _trace(scope: Scope, run: Run, pace: Pace) -> _Points:
    coverage = Coverage(scope, scope.observe)
    lean = coverage.leanest(math.inf, pace)
    coverage.keep_time(pace, 2 * _EVEN_STEPS, coverage.greediest())
    full = pace.run(0.3, partial(complete_choice, coverage.model, run))
    assert full.x is not None
    rich = coverage.choice(full.x)
    top = coverage.cost.value(rich)
    bottom = min(coverage.cost.value(lean), top)
    frontier = Frontier(
        coverage.family, coverage.missed, coverage.cost, (coverage.musts,), [lean, rich]
    )
    every_unit = top - bottom <= _MOST_STEPS
    steps = int(top - bottom) if every_unit else _EVEN_STEPS
    budgets = np.linspace(bottom, top, steps, endpoint=False).round().tolist()
    spendings = [Spending(coverage, frontier, lean, budget) for budget in budgets]
    spendings = _guessed(spendings, pace)
    _settle(spendings, run, pace)
    solutions = {spending.budget: spending.solution for spending in spendings}
    lacks_points = len(spendings) < len(budgets)
    if not every_unit and len(coverage.buses) <= _SMALL_GRID:
        if rises := _every_rise(coverage, frontier, lean, top, pace):
            solutions = rises
        else:
            lacks_points = pace.clock.expired
    last = Solution(rich, (0, top, *full.values[1:]), (0, *full.bounds))
    return _Points(coverage, solutions | {top: last}, lacks_points)


def _guessed(spendings: list[Spending], pace: Pace) -> list[Spending]:
    """Give each budget a first plan. Once time is up, those that would take long are left out."""
    grace = Clock().within(_GRACE_SECONDS)
    done: list[int] = []
    # The first, then the middle one, and so on, so that any part of the order is spread evenly.
    for place in sorted(range(len(spendings)), key=lambda place: f"{place:08b}"[::-1]):
        if done and pace.clock.expired and grace.expired:
            break
        spendings[place].guess()
        done.append(place)
    return [spendings[place] for place in sorted(done)]


def _settle(spendings: list[Spending], run: Run, pace: Pace) -> None:
    """Give every budget a priced plan first, and only then a proof."""
    for done, spending in enumerate(spendings):
        if pace.clock.expired:
            break
        spending.sketch(pace, 1 / (len(spendings) - done + 2))
        _report(spending, run)
    for spending in spendings:
        if not (spending.solution.optimal or pace.clock.expired):
            spending.price(pace, 0.2)
            _report(spending, run)
    for _ in range(_PASSES):
        unproven = [spending for spending in spendings if not spending.solution.optimal]
        # Those that look easy go first, and leave their time to the others.
        unproven.sort(key=lambda s: s.solution.values[0] - s.solution.bounds[0])
        for done, spending in enumerate(unproven):
            spending.prove_next(pace, min(2 / (len(unproven) - done), 1))
            _report(spending, run)
        for poorer, richer in pairwise(spendings):
            richer.learn_from(poorer)


def _every_rise(
    coverage: Coverage, frontier: Frontier, lean: Bools, top: float, pace: Pace
) -> dict[float, Solution] | None:
    """Each budget at which the coverage rises; None if there are too many, or time runs out."""
    solutions: dict[float, Solution] = {}
    budget = top - 1
    while budget >= coverage.cost.value(lean):
        spending = Spending(coverage, frontier, lean, budget)
        if pace.clock.expired:
            return None
        spending.price(pace, 1)
        spending.prove(pace, 1)
        if len(solutions) == 2 * _MOST_STEPS or not spending.solution.optimal:
            return None
        solutions[spending.solution.values[1]] = spending.solution
        budget = spending.solution.values[1] - 1
    return solutions


def _report(spending: Spending, run: Run) -> None:
    share, state = spending.coverage.share, spending.solution
    run.report("coverage", share(state.values[0]), share(state.bounds[0]))


def _point(coverage: Coverage, budget: float, solution: Solution) -> tuple[CurvePoint, Audit]:
    assert solution.x is not None
    choice, unit, equipment = solution.x, coverage.model.unit, coverage.equipment
    audit = coverage.audit(choice, solution.bounds[0])
    point = CurvePoint(
        budget=unit.amount(budget),
        cost=unit.amount(coverage.spent(choice)),
        new_pmus=coverage.scope.grid._ids(equipment.new_buses(choice)),
        observed=audit.observed,
        coverage=audit.coverage,
        coverage_bound=coverage.bound(solution, audit),
        status=status_of(solution, cost_level=1),
        devices=audit.devices if equipment.is_wired else None,
    )
    return point, audit

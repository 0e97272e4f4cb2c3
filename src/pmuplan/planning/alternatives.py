"""``place --alternatives``: the best plans that differ in their buses, in order."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from pmuplan.model.scope import Scope
from pmuplan.results.plan import Necessity, Plan
from pmuplan.solver.k_best import KBest
from pmuplan.solver.problem import Solution
from pmuplan.solver.row_pool import RowPool
from pmuplan.solver.schedule import Schedule

from . import tuning
from .formulation.model import Model
from .least_cost import least_cost
from .necessity import necessity_of
from .outcome import keep_time_for_audits, plan_of
from .purchase.budget import plan_within_budget, spend_budget
from .run import Run


class _Ranking(NamedTuple):
    solutions: list[Solution]
    exhausted: bool
    necessity: tuple[Necessity, ...]
    audited: Callable[[Solution, Run], Plan]


def with_alternatives(scope: Scope, run: Run) -> Plan:
    """The best plan, with those after it and the necessity of each of its PMUs.

    Raises:
        InfeasibleError: No plan can meet the study.
    """
    ranking = run.repeatably(partial(_rank, scope, run))
    # Each plan's status and bounds compare it with the best there can be, whatever its rank.
    best = ranking.solutions[0]
    plans = []
    for found in ranking.solutions:
        # The later bounds say nothing of a plan that is worse on the first objective.
        later = [bound * (found.values[0] == best.values[0]) for bound in best.bounds[1:]]
        plans.append(ranking.audited(replace(found, bounds=(best.bounds[0], *later)), run))
    proven = len(list(takewhile(lambda found: found.optimal, ranking.solutions)))
    warnings = plans[0].warnings
    if proven < len(plans):
        warnings += (f"Time ran out with the rank of {proven} of {len(plans)} plans proven.",)
    if len(plans) < (scope.study.alternatives or 1):
        why = "No other plan exists" if ranking.exhausted else "Time ran out"
        warnings += (f"{why}, so the list ends at {len(plans)} of {scope.study.alternatives}.",)
    return replace(
        plans[0],
        audit=replace(plans[0].audit, warnings=warnings),
        alternatives=tuple(plans),
        necessity=ranking.necessity,
        proven_alternatives=proven,
    )


def _rank(scope: Scope, run: Run, schedule: Schedule) -> _Ranking:
    count = scope.study.alternatives or 1
    audited: Callable[[Solution, Run], Plan]
    if scope.study.budget is None:
        model, levels = Model(scope), 1
        best = schedule.run(tuning.SHARE_OF_BEST, partial(least_cost, model, run))
        audited = partial(plan_of, model)
        keep_time_for_audits(schedule, count, lambda: audited(best, run))
        problem = model.problem().with_rows(*model.first_rows())
        pool = RowPool(problem, None if model.is_complete else model.broken_by, model.repair)
        k_best = KBest(pool, model.objectives, (), best, len(model.equipment.sites))
    else:
        search = spend_budget(scope, run, tuning.SHARE_OF_BEST, schedule)
        coverage, levels = search.coverage, 2
        model, audited = coverage.model, partial(plan_within_budget, coverage)
        marked = len(model.equipment.sites)
        k_best = KBest(coverage.pool, coverage.objectives, search.side, search.solution, marked)
    necessity, others = necessity_of(k_best, model.equipment, levels, schedule)
    solutions, exhausted = k_best.ranked(count, others, schedule)
    assert solutions[0].x is not None
    if (solutions[0].x != k_best.x)[: k_best.marked].any():
        # The first search ran out of time, and a later one did better.
        k_best = KBest(k_best.pool, k_best.objectives, k_best.side, solutions[0], k_best.marked)
        necessity, _ = necessity_of(k_best, model.equipment, levels, schedule)
    return _Ranking(solutions, exhausted, necessity, audited)

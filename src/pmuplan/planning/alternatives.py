"""``place --alternatives``: the best plans that differ in their buses, in order."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from ..results.plan import Necessity, Plan
from ..scope import Scope
from ..solver.family import Family
from ..solver.pace import Pace, repeatably
from ..solver.problem import Solution
from ..solver.rivals import Rivals
from .budget import plan_within_budget, spend_budget
from .complete import complete_choice
from .model import Model
from .necessity import necessity_of
from .outcome import keep_time_for_audits, plan_of
from .run import Run

# The share of the time for the best plan; the rest goes to its rivals.
_SHARE_OF_BEST = 0.6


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
    ranking = repeatably(partial(_rank, scope, run), run.clock)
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


def _rank(scope: Scope, run: Run, pace: Pace) -> _Ranking:
    count = scope.study.alternatives or 1
    audited: Callable[[Solution, Run], Plan]
    if scope.study.budget is None:
        model, levels = Model(scope), 1
        best = pace.run(_SHARE_OF_BEST, partial(complete_choice, model, run))
        audited = partial(plan_of, model)
        keep_time_for_audits(pace, count, lambda: audited(best, run))
        problem = model.problem(model.forts.first_forts())
        family = Family(problem, None if model.is_complete else model.broken_by, model.repair)
        rivals = Rivals(family, model.objectives, (), best, len(model.equipment.sites))
    else:
        spending = spend_budget(scope, run, _SHARE_OF_BEST, pace)
        coverage, levels = spending.coverage, 2
        model, audited = coverage.model, partial(plan_within_budget, coverage)
        marked = len(model.equipment.sites)
        rivals = Rivals(
            coverage.family, coverage.objectives, spending.side, spending.solution, marked
        )
    necessity, others = necessity_of(rivals, model.equipment, levels, pace)
    solutions, exhausted = rivals.ranked(count, others, pace)
    assert solutions[0].x is not None
    if (solutions[0].x != rivals.x)[: rivals.marked].any():
        # The first search ran out of time, and a later one did better.
        rivals = Rivals(rivals.family, rivals.objectives, rivals.side, solutions[0], rivals.marked)
        necessity, _ = necessity_of(rivals, model.equipment, levels, pace)
    return _Ranking(solutions, exhausted, necessity, audited)

"""A plan that is good, if not cheap, for when time ends before the search has one."""

import numpy as np

from pmuplan.model.arrays import Bools
from pmuplan.model.loss import INTACT
from pmuplan.solver.clock import Clock
from pmuplan.solver.matching_rows import MatchingRows
from pmuplan.solver.problem import Problem
from pmuplan.solver.search import solve

from . import tuning
from .formulation.equipment import Rows
from .formulation.model import Model


def fallback_plan(
    model: Model, problem: Problem, x: Bools, matching: MatchingRows | None
) -> Bools | None:
    """``x`` with PMUs that see whatever is dark. None if no choice meets the requirement."""
    everything, grace = model.equipment.everything, Clock().within(tuning.FALLBACK_GRACE_SECONDS)
    if matching:
        x = matching.completed(problem, x)[: problem.size]
    while problem.allows(x := model.repair(problem, x)):
        rows, demand = _rows_that_suffice(model, x, grace)
        useful = (rows @ x < demand) & (rows @ everything >= demand)
        rows, demand = (rows[useful], demand[useful]) if useful.any() else model.broken_by(x)
        if not len(demand):
            return x
        problem = problem.with_rows(rows, demand)
    return None


def plan_by_sight(model: Model, clock: Clock) -> Bools | None:
    """The cheapest plan that needs no equation, and so no trace. None if there is none."""
    rows, demand, sets = model.sight_demands()
    wanted = sets @ np.array(model.forts.required) > 0
    problem = model.problem().only(model.objectives[:1]).with_rows(rows[wanted], demand[wanted])
    if not problem.allows(model.equipment.everything):
        return None
    return solve(problem, clock, model.start(problem)).x


def with_sight_of(model: Model, x: Bools, failing: set[int]) -> Bools | None:
    """``x`` with PMUs that see every bus that it fails. More PMUs darken nothing, so it holds."""
    if model.equipment.is_wired:
        return None  # Its repair takes channels away.
    problem = model.problem().with_rows(*model.sight_demands(np.array(sorted(failing)))[:2])
    mended = x | model.repair(problem, x)
    return mended if problem.allows(mended) else None


def _rows_that_suffice(model: Model, x: Bools, grace: Clock) -> Rows:
    """Rows that treat each dark bus as if no equation could help it."""
    forts, lone = model.forts, []
    for loss, _, failing in forts.blackouts(model.equipment.fleet(x)):
        if loss != INTACT and grace.expired:
            demands = model.sight_demands()
            wanted = demands.sets @ np.array(forts.required) > 0
            return demands.rows[wanted], demands.demand[wanted]
        lone += [forts.fort([bus], loss) for bus in failing]
        if loss == INTACT:
            break
    return model.rows_of(lone)

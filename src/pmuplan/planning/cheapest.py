"""The search for the best choice that meets the whole requirement."""

import numpy as np

from ..arrays import Bools
from ..observability.equations import NONE
from ..observability.forts import Fort
from ..solver.clock import Clock
from ..solver.incumbent import Incumbent
from ..solver.lazy import solve_lazily
from ..solver.problem import Problem, Solution, with_entries
from ..solver.solve import Watcher, solve
from ..solver.tokens import Tokens
from ..topology import incidence
from .equipment import Rows
from .impossible import explain_impossible
from .model import Model
from .run import Run

# The time kept back for the last answer and its audit, in multiples of the time that set-up took.
_RESERVE_WITHOUT_EQUATIONS = 3
_RESERVE_WITH_EQUATIONS = 6


def cheapest(model: Model, run: Run, clock: Clock) -> Solution:
    """The best choice that meets the whole requirement.

    Raises:
        InfeasibleError: There is none.
    """

    def watch(state: Solution) -> None:
        if state.infeasible:
            return
        best = None if state.x is None else model.unit.amount(state.values[0])
        run.report("cost", best, model.unit.amount(state.bounds[0]))

    reserve = _RESERVE_WITHOUT_EQUATIONS if model.is_complete else _RESERVE_WITH_EQUATIONS
    clock = clock.leaving(
        min(reserve * run.seconds, 0.4 * clock.remaining, 0.06 * clock.remaining + 1)
    )
    if model.is_complete:
        problem = model.problem()
        solution = solve(problem, clock, model.start(problem), watch)
    else:
        solution = _with_growing_rows(model, clock, watch)
    if solution.x is None:
        raise explain_impossible(model)
    return solution


def _with_growing_rows(model: Model, clock: Clock, watch: Watcher) -> Solution:
    last_trial = np.zeros(model.equipment.size, dtype=bool)

    def broken_by(x: Bools) -> Rows:
        last_trial[:] = x
        return model.broken_by(x)

    before, model.forts.out_of_time = model.forts.out_of_time, lambda: clock.expired
    try:
        problem = model.problem(model.forts.first_forts())
        solution = solve_lazily(problem, broken_by, clock, watch, model.repair, _tokens(model))
        if solution.proven or solution.infeasible:
            return solution
        x = _made_safe(model, problem, last_trial)
    finally:
        model.forts.out_of_time = before
    best = Incumbent(problem)
    best.absorb(solution)
    best.offer(x)
    return best.solution


def _tokens(model: Model) -> Tokens | None:
    """Under the exact rule, each bus that no PMU sees takes up an injection of its own."""
    scope, equations = model.scope, model.forts.equations
    if not (equations and equations.exact and model.equipment.is_plain):
        return None
    if scope.study.survive or equations.watchers or scope.meters.voltages:
        return None
    branches, each = scope.grid._branches, np.arange(scope.size)
    ends = np.r_[branches.from_bus, branches.to_bus], np.r_[branches.to_bus, branches.from_bus]
    neighbours = incidence(*ends, (scope.size, scope.size))
    injections = np.array(equations.has_injection) & (scope.most_seen > 1)
    # An injection gives away its own bus once all the neighbours are known, as at a star point.
    observed = scope.observe | (injections & (neighbours @ ~scope.observe == 0))
    itself = incidence(each, each, neighbours.shape)
    seers, fixed = model.equipment.sightings(itself)
    needs = observed & (fixed == 0)
    reach = (neighbours + itself)[injections][:, needs]
    return Tokens(seers[needs], with_entries(reach, reach.data > 0))


def _made_safe(model: Model, problem: Problem, x: Bools) -> Bools | None:
    """A good choice in a hurry: have PMUs see whatever is dark, without help from equations."""
    everything, required = model.equipment.everything, model.forts.required
    while problem.allows(x := model.repair(problem, x)):
        dark = [
            Fort((bus,), loss._replace(pmu=NONE))
            for loss, buses in model.forts.blackouts(model.equipment.fleet(x))
            for bus in buses
            if required[bus]
        ]
        rows, demand = model.rows_of(dark)
        useful = (rows @ x < demand) & (rows @ everything >= demand)
        rows, demand = (rows[useful], demand[useful]) if useful.any() else model.broken_by(x)
        if not len(demand):
            return x
        problem = problem.with_rows(rows, demand)
    return None

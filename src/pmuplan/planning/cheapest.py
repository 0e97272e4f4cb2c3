"""The search for the best choice that meets the whole requirement."""

import numpy as np

from ..arrays import Bools
from ..solver.clock import Clock
from ..solver.incumbent import Incumbent
from ..solver.lazy import solve_lazily
from ..solver.problem import Solution
from ..solver.solve import Watcher, solve
from .equipment import Rows
from .hurry import made_safe
from .impossible import explain_impossible
from .matching import injection_tokens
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
        tokens = injection_tokens(model)
        solution = solve_lazily(problem, broken_by, clock, watch, model.repair, tokens)
        if solution.x is not None or solution.infeasible:
            return solution
        x = made_safe(model, problem, last_trial, tokens)
    finally:
        model.forts.out_of_time = before
    best = Incumbent(problem)
    best.absorb(solution)
    best.offer(x)
    return best.solution

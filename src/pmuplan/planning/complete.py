"""The best choice that meets the whole requirement, whatever the equipment."""

import numpy as np

from ..solver.clock import Clock
from ..solver.incumbent import Incumbent
from ..solver.problem import Solution
from ..solver.rounding import solve_roughly, suits_rounding
from ..solver.solve import solve
from .cheapest import cheapest
from .impossible import explain_impossible
from .model import Model
from .run import Run

# The time kept back for wiring and auditing the answer, in multiples of the time of the set-up.
_RESERVE = 5


def complete_choice(model: Model, run: Run, clock: Clock) -> Solution:
    """As ``cheapest``, but many channels are first settled for cost alone, from a rounded start.

    Raises:
        InfeasibleError: No choice meets the requirement.
    """
    if not (model.equipment.is_wired and model.is_complete):
        return cheapest(model, run, clock)
    problem = model.problem()
    if not suits_rounding(problem) or problem.is_covering:
        return cheapest(model, run, clock)
    if (start := model.start(problem)) is None:
        raise explain_impossible(model)
    clock = clock.leaving(min(_RESERVE * run.seconds + 0.5, clock.remaining / 10))
    best = Incumbent(problem)

    def watch(state: Solution) -> None:
        cost, bound = min(state.values[0], rough.values[0]), max(state.bounds[0], rough.bounds[0])
        run.report("cost", model.unit.amount(cost), model.unit.amount(bound))

    x, free = np.zeros(problem.size, dtype=bool), np.flatnonzero(~model.equipment.luxuries)
    by_cost = problem.only(problem.objectives[:1]).fixing(x, free)
    rough = solve_roughly(by_cost, clock, start[free])
    least = solve(by_cost, clock, rough.x, watch)
    x[free] = least.x
    best.offer(x)
    best.prove(0, max(least.bounds[0], rough.bounds[0]))
    if not (best.solution.optimal or clock.expired):
        best.absorb(solve(problem, clock, x, watch))
    return best.solution

"""The search for the best choice that meets the whole requirement."""

from ..solver.clock import Clock
from ..solver.lazy import solve_lazily
from ..solver.problem import Solution
from ..solver.solve import solve
from .impossible import explain_impossible
from .model import Model
from .run import Run


def cheapest(model: Model, run: Run, clock: Clock) -> Solution:
    """The best choice that meets the whole requirement.

    Raises:
        InfeasibleError: There is none.
    """

    def watch(state: Solution) -> None:
        best = None if state.x is None else model.unit.amount(state.values[0])
        run.report("cost", best, model.unit.amount(state.bounds[0]))

    if model.is_complete:
        solution = solve(model.problem(), clock, watch=watch)
    else:
        problem = model.problem(model.forts.first_forts())
        solution = solve_lazily(problem, model.broken_by, clock, watch)
    if solution.x is None:
        raise explain_impossible(model)
    return solution

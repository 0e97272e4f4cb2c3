"""A good choice and a good bound from the linear relaxation, with little or no branching."""

import numpy as np

from pmuplan.model.arrays import Bools, Ints

from . import tuning
from .clock import Clock
from .heuristics.relaxation import Relaxation
from .incumbent import Incumbent
from .presolve.reductions import tightened
from .problem import Problem, Solution, with_entries
from .search import solve


def suits_rounding(problem: Problem) -> bool:
    """Whether a problem is so large that an exact answer may not come at once."""
    return problem.size > tuning.ROUNDING_LARGE


def solve_roughly(problem: Problem, clock: Clock, start: Bools | None) -> Solution:
    """Settle the variables on which the relaxation is clear, and solve for the others exactly.

    The problem has one objective, with no groups.
    """
    relaxation = Relaxation(tightened(problem))
    relaxation.advance(clock)
    problem, prices = relaxation.strong, relaxation.prices
    (objective,), rows = problem.objectives, problem.rows
    reduced = objective.linear - prices @ rows
    best = Incumbent(problem)
    best.offer(start)
    best.prove(0, relaxation.bound)
    clarity = np.abs(reduced) * np.count_nonzero(prices) / (prices.sum() or 1)
    for threshold in tuning.ROUNDING_CLEAR:
        x, free = _settled(problem, clarity > threshold, reduced < 0)
        rest = solve(problem.fixing(x, free), clock)
        if rest.x is not None:
            x[free] = rest.x
            best.offer(x)
        if not rest.infeasible:
            break
    return best.solution


def _settled(problem: Problem, settled: Bools, values: Bools) -> tuple[Bools, Ints]:
    """The ones and the free variables, once those of each row that is out of reach are freed."""
    rows = problem.rows
    helpful = with_entries(rows, np.maximum(rows.data, 0))
    out_of_reach = rows @ (settled & values) + helpful @ ~settled < problem.demand
    settled[rows[out_of_reach].indices] = False
    return settled & values, np.flatnonzero(~settled)

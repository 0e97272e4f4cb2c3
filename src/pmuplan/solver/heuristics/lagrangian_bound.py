"""A strong bound without branching: price the rows that make a problem wide, and keep the rest."""

import math

import numpy as np

from pmuplan.model.arrays import Bools
from pmuplan.solver import tuning
from pmuplan.solver.clock import Clock
from pmuplan.solver.exact.elimination import eliminate
from pmuplan.solver.exact.ordering import find_ordering
from pmuplan.solver.problem import Objective, Problem

from .relaxation import Relaxation, priced_bound


def relax(problem: Problem, clock: Clock) -> tuple[float, Bools | None]:
    """A bound on the first objective, and the choice that attains it, which may break rows.

    Any prices of 0 or more give a true bound; those of the linear relaxation give a good one.
    """
    relaxation = Relaxation(problem)
    relaxation.advance(clock)
    objective, problem, prices = problem.objectives[0], relaxation.strong, relaxation.prices
    kept = prices > 1e-3 * prices.mean() if len(prices) else prices > 0
    while not clock.expired:
        linear = objective.linear - (prices * ~kept) @ problem.rows
        rest = problem.keeping_rows(kept).only([Objective.of_linear(linear)])
        ordering = find_ordering(rest, tuning.LAGRANGIAN_WIDEST, clock, thorough=False)
        core = ordering.cells(problem.size) == 0
        if core.any():
            width = np.where(kept, abs(problem.rows) @ core, 0)
            blame = np.where(
                width >= min(width.max(), 2), width / (prices + prices.mean() + 1e-9), 0
            )
            kept[np.argsort(-blame)[: np.count_nonzero(blame) // 5 + 1]] = False
        elif (x := eliminate(rest, ordering.variables, clock)) is not None:
            return math.ceil(priced_bound(problem, prices * ~kept, x)), x
    return relaxation.bound, None

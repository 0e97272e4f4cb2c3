"""A strong bound without branching: price the rows that make a problem wide, and keep the rest."""

import math

import numpy as np

from pmuplan.model.arrays import Bools, Floats
from pmuplan.solver import tuning
from pmuplan.solver.clock import Clock
from pmuplan.solver.exact.elimination import eliminate
from pmuplan.solver.exact.ordering import find_ordering
from pmuplan.solver.presolve.links import with_rows_over_prerequisites
from pmuplan.solver.problem import Objective, Problem, row_sizes

_ROUNDING_MARGIN = 1e-9


def relax(problem: Problem, clock: Clock) -> tuple[float, Bools | None]:
    """A bound on the first objective, and the choice that attains it, which may break rows.

    Any prices of 0 or more give a true bound; those of the linear relaxation give a good one.
    """
    objective, problem = problem.objectives[0], with_rows_over_prerequisites(problem)
    prices = row_prices(problem, clock)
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
            return priced_bound(problem, prices * ~kept, x), x
    return priced_bound(problem, prices), None


def priced_bound(problem: Problem, prices: Floats, x: Bools | None = None) -> float:
    """The bound on the first objective that these prices on the rows give.

    ``x`` makes the priced objective least under the rows without a price; by default, under none.
    """
    objective = problem.objectives[0]
    if x is None:
        x = objective.linear < prices @ problem.rows
    # Squares are at least what they come to with every variable chosen.
    floor = objective.span()[0] - np.minimum(objective.linear, 0).sum()
    earned = prices @ (problem.demand - problem.rows @ x)
    margin = _ROUNDING_MARGIN * (np.abs(objective.linear).sum() + prices @ abs(problem.demand))
    return math.ceil(floor + objective.linear[x].sum() + earned - margin)


def row_prices(problem: Problem, clock: Clock) -> Floats:
    """Near-optimal duals of the linear relaxation, by the primal-dual hybrid gradient method."""
    rows = problem.rows.astype(float)
    columns = rows.T.tocsr()
    scale = np.abs(problem.objectives[0].linear).mean() or 1.0
    cost = problem.objectives[0].linear / scale
    column_step = 1 / np.maximum(abs(columns).sum(axis=1), 1)
    row_step = 1 / np.maximum(abs(rows).sum(axis=1), 1)
    x, prices = np.zeros(problem.size), np.zeros(len(row_step))
    if problem.is_covering and rows.nnz and row_sizes(rows).all():
        # Each cost shared out among its rows: a fair bound even with no time for a step.
        share = np.maximum(cost, 0) * column_step
        prices = np.minimum.reduceat(share[rows.indices], rows.indptr[:-1])
    for step in range(tuning.PRICE_STEPS):
        if not step % 20 and clock.expired:
            break
        moved = np.clip(x - column_step * (cost - columns @ prices), 0, 1)
        prices = np.maximum(prices + row_step * (problem.demand - rows @ (2 * moved - x)), 0)
        x = moved
    return prices * scale

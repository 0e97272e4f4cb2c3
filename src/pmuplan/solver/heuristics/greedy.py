"""Quick choices for problems with no negative coefficient."""

import numpy as np

from pmuplan.model.arrays import Bools, Floats, Sparse
from pmuplan.solver.problem import Problem, row_of, row_sizes


def greedy_cover(problem: Problem, start: Bools | None = None) -> Bools:
    """Add to ``start`` the best buy of every neighbourhood at once, until no row can gain."""
    x = np.zeros(problem.size, dtype=bool) if start is None else start.copy()
    price = _prices(problem)
    rows, missing = problem.rows, problem.demand - problem.rows @ x
    while True:
        rows, missing = rows[missing > 0], missing[missing > 0]
        useful = np.minimum(rows.data, missing[row_of(rows)]) * ~x[rows.indices]
        worth = np.bincount(rows.indices, useful, problem.size) / price
        chosen = _local_leaders(rows, worth)
        if not chosen.any():
            return x
        x |= chosen
        missing = missing - rows @ chosen


def without_spares(problem: Problem, x: Bools) -> Bools:
    """Drop what no row needs, the dearest first."""
    x, price, rows = x.copy(), _prices(problem), problem.rows
    row = row_of(rows)
    while True:
        slack = rows @ x - problem.demand
        spare = x & (problem.objectives[0].linear > 0)
        spare[rows.indices[rows.data > slack[row]]] = False
        if not spare.any():
            return x
        x &= ~_local_leaders(rows[rows @ spare > slack], price * spare)


def _prices(problem: Problem) -> Floats:
    """The costs, nudged so that no two are equal and none is 0."""
    cost = np.maximum(problem.objectives[0].linear, 1e-3)
    return cost * (1 + 1e-6 * np.random.default_rng(0).random(problem.size))


def _local_leaders(rows: Sparse, worth: Floats) -> Bools:
    """The variables of some worth that no other beats in any row that they share."""
    leaders = worth > 0
    rows = rows[row_sizes(rows) > 0]
    if rows.nnz:
        rank = np.argsort(np.argsort(worth))[rows.indices]
        best = np.maximum.reduceat(rank, rows.indptr[:-1])
        leaders[rows.indices[rank < best[row_of(rows)]]] = False
    return leaders

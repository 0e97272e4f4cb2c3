"""The compiled search for a cheap cover, which gives weight to the rows that are hard to meet."""

import numpy as np

from pmuplan.model.arrays import Bools
from pmuplan.model.topology import incidence
from pmuplan.solver.problem import Problem, row_of
from pmuplan.solver.workers.jobs import Call
from pmuplan.solver.workers.landscape import Cover, Lists

_LARGEST_ENTRY = 2**20
"""The sums of weighted entries must fit in 64 bits."""


def suits_weighting(problem: Problem) -> bool:
    """Whether the first objective is a sum of prices, and more is never worse for a row."""
    first, entries = problem.objectives[0], problem.rows.data
    is_priced = not len(first.target) and bool((first.linear > 0).all())
    return is_priced and problem.is_covering and bool((entries < _LARGEST_ENTRY).all())


def weighting(problem: Problem, start: Bools, steps: int, seed: int) -> Call:
    """Start a job whose ``latest`` is a choice no dearer than ``start``, which meets the rows."""
    problem, price = problem.keeping_rows(problem.demand > 0), problem.objectives[0].linear
    rows = problem.rows
    cover = Cover(
        price.astype(float),
        float(price.min()),
        problem.demand.astype(np.int64),
        np.maximum.reduceat(rows.data, rows.indptr[:-1]).astype(np.int64),
        Lists.of(rows),
        rows.data.astype(np.int32),
        row_of(rows).astype(np.int32),
        Lists.of(incidence(rows.indices, np.arange(rows.nnz), (problem.size, rows.nnz))),
    )
    return Call(".weighting", cover, start, steps, seed)

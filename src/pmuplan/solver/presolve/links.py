"""Rows that say that one variable needs another, and the stronger rows that follow from them."""

import numpy as np

from pmuplan.model.arrays import Bools, Ints
from pmuplan.model.topology import incidence
from pmuplan.solver.problem import Problem, row_of, row_sizes, with_entries


def links_of(problem: Problem) -> tuple[Bools, Ints, Ints]:
    """Which rows are links, and for each of those its variable and the one that it needs."""
    rows = problem.rows
    is_link = (row_sizes(rows) == 2) & (problem.demand == 0) & (rows.sum(axis=1) == 0)
    links = rows[is_link]
    return is_link, links.indices[links.data < 0], links.indices[links.data > 0]


def with_rows_over_prerequisites(problem: Problem) -> Problem:
    """Where several members of a row need one variable, the row holds for it in their place.

    The new rows rule out no choice, but they keep the linear relaxation from paying for a third of
    a shared variable to use a third of each of three that need it.
    """
    if problem.is_covering:
        return problem
    rows, demand, size = problem.rows, problem.demand, problem.size
    _, these, needed = links_of(problem)
    shared = np.bincount(needed, minlength=size)[needed] > 1
    in_place = np.arange(size)
    in_place[these[shared]] = needed[shared]
    positive = np.bincount(row_of(rows), rows.data < 0, len(demand)) == 0
    rows, demand = rows[positive & (demand > 0)], demand[positive & (demand > 0)]
    merged = (rows @ incidence(np.arange(size), in_place, (size, size))).tocsr()
    merged.sort_indices()
    merged = with_entries(merged, np.minimum(merged.data, demand[row_of(merged)]))
    stronger = merged.sum(axis=1) < rows.sum(axis=1)
    return problem.with_rows(merged[stronger], demand[stronger]) if stronger.any() else problem

"""Rows that say that one variable needs another."""

from pmuplan.model.arrays import Bools, Ints
from pmuplan.solver.problem import Problem, row_sizes


def links_of(problem: Problem) -> tuple[Bools, Ints, Ints]:
    """Which rows are links, and for each of those its variable and the one that it needs."""
    rows = problem.rows
    is_link = (row_sizes(rows) == 2) & (problem.demand == 0) & (rows.sum(axis=1) == 0)
    links = rows[is_link]
    return is_link, links.indices[links.data < 0], links.indices[links.data > 0]

"""Rows that rule out no choice, but do rule out fractions that the linear relaxation would use."""

import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Ints, Sparse
from pmuplan.model.topology import incidence
from pmuplan.solver import tuning
from pmuplan.solver.problem import Problem, row_of, row_sizes, with_entries

from .links import links_of

_Derived = tuple[Sparse, Ints, Ints]
"""Rows, their demands, and the row that each comes from."""


def with_stronger_rows(problem: Problem, *, splits: bool = True) -> Problem:
    """The new rows follow the problem's own, in the order of those that they come from."""
    rows, demand = problem.rows, problem.demand
    source = np.flatnonzero(np.bincount(row_of(rows), rows.data < 0, len(demand)) == 0)
    own = rows[source], demand[source], source
    found = [_over_prerequisites(problem, *own)]
    if splits:
        found += [_without_each(*own), _without_each(*found[0])]
    blocks, demands, sources = zip(*found, strict=True)
    order = np.argsort(np.concatenate(sources), kind="stable")
    if not len(order):
        return problem
    stacked = sparse.vstack(blocks, format="csr")
    return problem.with_rows(stacked[order], np.concatenate(demands)[order])


def _over_prerequisites(problem: Problem, rows: Sparse, demand: Ints, source: Ints) -> _Derived:
    """Where several members of a row need one variable in the end, the row holds for it instead.

    So the relaxation cannot pay for a third of that variable to use a third of each of three.
    """
    size, (_, these, needed) = problem.size, links_of(problem)
    if not len(these):
        return rows[:0], demand[:0], source[:0]
    in_place = np.arange(size)
    in_place[these] = needed
    for _ in range(tuning.LONGEST_CHAIN.bit_length()):
        in_place = in_place[in_place]
    merged = (rows @ incidence(np.arange(size), in_place, (size, size))).tocsr()
    merged.sort_indices()
    merged = with_entries(merged, np.minimum(merged.data, demand[row_of(merged)]))
    stronger = (merged.sum(axis=1) < rows.sum(axis=1)) & (demand > 0)
    return merged[stronger], demand[stronger], source[stronger]


def _without_each(rows: Sparse, demand: Ints, source: Ints) -> _Derived:
    """Where two are needed, one is needed besides any one.

    So the relaxation cannot meet the row with one member and half of another that counts twice.
    """
    line = row_of(rows)
    has_double = np.bincount(line, rows.data > 1, len(demand)) > 0
    suits = (demand == 2) & has_double & (row_sizes(rows) <= tuning.LONGEST_SPLIT_ROW)
    entries = np.flatnonzero(suits[line] & (rows.data == 1))
    line, shape = line[entries], (len(entries), rows.shape[1])
    others = rows[line] - incidence(np.arange(len(entries)), rows.indices[entries], shape)
    return with_entries(others, others.data > 0), np.ones_like(line), source[line]

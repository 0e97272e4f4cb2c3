"""The reduction that uses the strict order: what the first objective settles stays settled.

The first objective alone ties far fewer variables together, so elimination reaches further there.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmuplan.model.arrays import Bools
from pmuplan.solver import tuning
from pmuplan.solver.clock import Clock
from pmuplan.solver.exact.elimination import sweep
from pmuplan.solver.exact.ordering import find_ordering
from pmuplan.solver.problem import Problem
from pmuplan.solver.workers.jobs import warm_up

from .reductions import Fixing, Reduced, reduce_further


def pruned(state: Reduced, clock: Clock) -> Reduced | None:
    """Shrink the wide parts for as long as that pays. None if the rows cannot be met."""
    objectives = state.problem.objectives
    while len(objectives) > 1 and state.problem.size and not clock.expired:
        problem = state.problem
        labels = problem.part_labels()
        cells = find_ordering(problem, tuning.PRUNING_NARROW, clock, thorough=False).cells(
            problem.size
        )
        wide = np.isin(labels, labels[cells == 0])
        if not wide.any():
            break
        if (cells == 0).sum() > tuning.LIKELY_TO_BRANCH:
            warm_up(".highs")
        smaller = reduce_further(state.fixing(partial(settled_by_first, wide, clock)), clock)
        if (
            smaller is None
            or problem.size - smaller.problem.size < tuning.PRUNING_LEAST_GAIN * wide.sum()
        ):
            return smaller
        state = smaller
    return state


def settled_by_first(among: Bools, clock: Clock, problem: Problem) -> Fixing:
    """A variable with one value in every choice that is best on the first objective takes it."""
    first = problem.only(problem.objectives[:1])
    wide = np.flatnonzero(among)
    ordering = find_ordering(first.fixing(np.zeros_like(among), wide), tuning.PRUNING_WIDEST, clock)
    variables = wide[ordering.variables]
    count = len(variables)
    order = np.r_[variables, np.setdiff1d(np.arange(problem.size), variables)].astype(np.int64)
    steps = []
    for neighbours, zero, one in sweep(first, order, count, clock):
        best = np.minimum(zero, one)
        steps.append((neighbours, np.array([zero == best, one == best]) & (best < np.inf)))
    possible = np.ones((problem.size, 2), dtype=bool)
    if len(steps) == count:
        possible[order[:count]] = _values_in_use(steps)
    return possible[:, 1] & ~possible[:, 0], possible[:, 0] & ~possible[:, 1]


def _values_in_use(steps: list[tuple[list[int], Bools]]) -> NDArray[Any]:
    """Going backwards, keep in each table only the cells that a best choice can pass through.

    Any setting of the variables that were not eliminated is taken to be possible.
    """
    in_use = np.empty((len(steps), 2), dtype=bool)
    for position in reversed(range(len(steps))):
        neighbours, cells = steps[position]
        if neighbours and (parent := neighbours[0]) < len(steps):
            others, parent_cells = steps[parent]
            axes = tuple([axis for axis, other in enumerate(others, 1) if other not in neighbours])
            reached = parent_cells.reshape((2,) * (len(others) + 1))
            cells &= np.logical_or.reduce(reached, axis=axes).ravel() if axes else reached.ravel()
        np.logical_or.reduce(cells, axis=1, out=in_use[position])
    return in_use

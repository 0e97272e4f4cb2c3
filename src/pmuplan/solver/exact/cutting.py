"""A large part gets cuts before any branching. They leave few fractions, and a strong bound."""

import math
from collections.abc import Iterator

import numpy as np

from pmuplan.model.arrays import Bools, Floats, Ints
from pmuplan.solver import tuning
from pmuplan.solver.clock import Clock
from pmuplan.solver.part import Part
from pmuplan.solver.problem import Problem, with_entries
from pmuplan.solver.workers.jobs import Call
from pmuplan.solver.workers.programme import Tightened


def suits_cutting(part: Part) -> bool:
    """Whether the part has one linear objective, and is too large to branch on at once."""
    problem, first = part.problem, part.problem.objectives[0]
    is_linear = len(problem.objectives) == 1 and not len(first.target)
    is_large = problem.rows.nnz > tuning.CORES_MOST_ENTRIES
    return is_linear and part.core > (tuning.LARGE_CUT_CORE if is_large else tuning.CUT_CORE)


def rounds_of_cuts(
    problem: Problem, clock: Clock, goal: float = math.inf, *, may_stall: bool = True
) -> Iterator[Tightened]:
    """The relaxation about twice a second, and once more when the rounds end."""
    with Call(".parity_cuts", problem, goal, may_stall) as call:
        has_ended = False
        while not (has_ended or clock.expired):
            has_ended = call.wait(clock.within(tuning.REPORT_SECONDS))
            if call.latest:
                yield call.latest


def settled(problem: Problem, x: Floats) -> tuple[Bools, Ints]:
    """The ones of a choice of fractions, and the variables that it leaves open.

    Those of a row that the whole ones would put out of reach stay open too.
    """
    rows, is_whole = problem.rows, np.minimum(x, 1 - x) < tuning.NEARLY_WHOLE
    helpful = with_entries(rows, np.maximum(rows.data, 0))
    out_of_reach = rows @ (is_whole & (x > 0.5)) + helpful @ ~is_whole < problem.demand
    is_whole[rows[out_of_reach].indices] = False
    return is_whole & (x > 0.5), np.flatnonzero(~is_whole)

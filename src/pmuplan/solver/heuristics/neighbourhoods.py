"""Large-neighbourhood search: pin a few variables, and solve for all the others exactly."""

from functools import partial

import numpy as np

from pmuplan.model.arrays import Bools
from pmuplan.solver import tuning
from pmuplan.solver.clock import Clock
from pmuplan.solver.exact.elimination import eliminate, packing
from pmuplan.solver.exact.ordering import find_ordering
from pmuplan.solver.presolve.reductions import Fixing, Reduced, forced, one_sided, tightened
from pmuplan.solver.problem import Objective, Problem


def improve(problem: Problem, x: Bools, rng: np.random.Generator, clock: Clock) -> Bools:
    """A choice no worse than ``x``, which must meet the rows. Ties fall at random."""
    return _best_varying(problem, x, np.ones(problem.size, dtype=bool), rng, clock)


def recombine(
    problem: Problem, x: Bools, y: Bools, rng: np.random.Generator, clock: Clock
) -> Bools:
    """The best mix of two choices, as near to ``x`` as can be. ``y`` must meet the rows."""
    nearness = Objective.of_linear(np.where(x, -1.0, 1.0))
    return _best_varying(problem.only([*problem.objectives, nearness]), y, x != y, rng, clock)


def _best_varying(
    problem: Problem, x: Bools, varying: Bools, rng: np.random.Generator, clock: Clock
) -> Bools:
    free = rng.permutation(np.flatnonzero(varying))
    state = Reduced(tightened(problem.fixing(x & ~varying, free)), x & ~varying, free)
    while not packing(state.problem):
        state = Reduced(state.problem.only(state.problem.objectives[:-1]), state.ones, state.free)
    shares = iter(tuning.PINNED_SHARES)
    while not clock.expired:
        state = state.fixing(forced).fixing(one_sided)
        ordering = find_ordering(state.problem, tuning.NEIGHBOURHOOD_WIDEST, clock, thorough=False)
        core = ordering.cells(state.problem.size) == 0
        if core.any():
            pinned = core & (rng.random(len(core)) < next(shares, 1))
            state = state.fixing(partial(_as_chosen, x[state.free], pinned))
        elif (best := eliminate(state.problem, ordering.variables, clock)) is not None:
            return min(state.restore(best), x, key=problem.values)
    return x


def _as_chosen(x: Bools, pinned: Bools, _: Problem) -> Fixing:
    return pinned & x, pinned & ~x

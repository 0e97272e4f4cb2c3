"""Trial choices for a problem whose rows an oracle reveals. Each teaches rows, or is good."""

import math
from collections.abc import Callable
from copy import copy

import numpy as np

from pmuplan.model.arrays import Bools, Ints, Sparse

from . import tuning
from .clock import Clock
from .heuristics.neighbourhoods import recombine
from .incumbent import Incumbent
from .problem import Problem, Solution
from .search import solve_quickly

Oracle = Callable[[Bools], tuple[Sparse, Ints]]
"""Rows with their demands. A choice breaks at least one of them, or gets none and is good."""

Repair = Callable[[Problem, Bools], Bools]
"""Changes a choice so that it meets the rows known so far."""


class Trials:
    """The rows learnt so far, the best choice that the oracle accepted, and the last trial."""

    def __init__(
        self, problem: Problem, oracle: Oracle, repair: Repair, clock: Clock, start: Bools | None
    ) -> None:
        self.problem, self.clock = problem, clock
        self.best = Incumbent(problem)
        self.best.offer(start)
        self.count = 0
        self._oracle, self._repair = oracle, repair
        self.last = np.zeros(problem.size, dtype=bool) if start is None else start
        self._rng = np.random.default_rng(0)

    def fork(self) -> "Trials":
        """A copy that goes its own way."""
        other = copy(self)
        other.best, other._rng = Incumbent(self.problem), np.random.default_rng(self.count)
        other.best.absorb(self.best.solution)
        return other

    def open_problem(self) -> Problem:
        """The rows so far, with the objectives up to the first that is not yet proven."""
        return self.problem.only(self.problem.objectives[: self.best.solution.proven + 1])

    def start(self) -> Bools:
        """The last trial, repaired, and mixed with the best choice where that is better."""
        x = self._repair(self.problem, self.last)
        if (best := self.best.solution.x) is None:
            return x
        return recombine(self.open_problem(), x, best, self._rng, self.clock)

    def solve_quickly(self, floor: float = -math.inf) -> Solution:
        """A good answer to the open problem, without a long proof."""
        # A trial from nothing breaks many rows anyway, so it is not worth a local search.
        is_blind = not (self.count or self.last.any())
        start = None if is_blind and self.problem.is_covering else self.start()
        steps = 0 if is_blind else tuning.STEPS_PER_TRIAL
        return solve_quickly(self.open_problem(), self.clock, start, self._rng, steps, floor)

    def test(self, x: Bools, *, always_mend: bool) -> int:
        """Put a trial to the oracle, and mend it if that is likely to pay. Counts the new rows."""
        self.last, self.count = x, self.count + 1
        broken = self._learn_from(x)
        is_near = broken <= tuning.FEW_BROKEN * x.sum() and not self.clock.expired
        if broken and (always_mend or is_near):
            self._mend(x)
        return broken

    def _learn_from(self, x: Bools) -> int:
        rows, demand = self._oracle(x)
        if len(demand):
            self.problem = self.problem.with_rows(rows, demand)
        else:
            self.best.offer(x)
        return len(demand)

    def _mend(self, x: Bools) -> None:
        """Repair ``x``, and keep those of its gains over the best choice that survive."""
        while True:
            x = self._repair(self.problem, x)
            if not self.problem.allows(x):
                return
            if (best := self.best.solution.x) is not None:
                x = recombine(self.open_problem(), best, x, self._rng, self.clock)
                if self.problem.values(x) >= self.best.solution.values:
                    return
            if not self._learn_from(x) or self.clock.expired:
                return

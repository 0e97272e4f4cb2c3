"""Many problems over the same rows, with what an oracle tells one kept for all the others."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Bools, Floats, Ints, Sparse

from . import tuning
from .clock import Clock
from .heuristics.relaxation import Cuts, Relaxation, priced_bound
from .incumbent import Incumbent
from .lazy_rows import solve_lazily
from .matching_rows import MatchingRows
from .problem import Objective, Problem, Solution
from .search import Meanwhile, Watcher, solve
from .trials import Oracle, Repair

Side = tuple[tuple[Sparse, Ints], ...]
"""Blocks of rows, with their demands, that hold for one problem only."""


class RowPool:
    """Each problem has its own objectives and side rows."""

    def __init__(
        self, problem: Problem, oracle: Oracle | None, repair: Repair, cuts: Cuts | None = None
    ) -> None:
        self.problem = problem
        """With every row known so far."""
        self._oracle, self._repair, self._cuts = oracle, repair, cuts
        self.matching: MatchingRows | None = None
        """Rows that every good choice meets, and that leave the oracle little to add."""
        self._relaxed: tuple[Floats, ...] | None = None

    def posed(self, objectives: Sequence[Objective], side: Side = ()) -> Problem:
        """The rows known so far and the side rows, under these objectives."""
        problem = self.problem.only(objectives)
        for rows, demand in side:
            problem = problem.with_rows(rows, demand) if len(demand) else problem
        return problem

    def accepts(self, x: Bools) -> bool:
        """Whether ``x`` meets all the rows, known or not."""
        return self.problem.allows(x) and not (self._oracle and len(self._learnt_from(x)[1]))

    def minimise(
        self,
        objectives: Sequence[Objective],
        side: Side,
        clock: Clock,
        start: Bools | None = None,
        watch: Watcher | None = None,
    ) -> Solution:
        """The best choice that the oracle accepts. ``start`` must be one that it accepts."""
        posed = self.posed(objectives, side)
        # Local search pays on the redundancy. For one linear goal, the callers have better means.
        is_linear = len(objectives) == 1 and not len(objectives[0].target)
        meanwhile: Meanwhile = "bound" if is_linear else "improve"
        if self._oracle is None:
            return solve(posed, clock, start, watch, meanwhile)
        oracle, repair, matching = self._learnt_from, self._repair, self.matching
        return solve_lazily(
            posed, oracle, clock, watch, repair, matching, start=start, meanwhile=meanwhile
        )

    def relax(self, objective: Objective, side: Side, clock: Clock) -> tuple[float, Floats]:
        """A bound from the linear relaxation, not rounded, and the prices of the side rows."""
        posed, known, size = (
            self.posed([objective], side),
            len(self.problem.demand),
            self.problem.size,
        )
        relaxation = Relaxation(self.matching.added_to(posed) if self.matching else posed)
        others = slice(known, len(relaxation.problem.demand))
        if self._relaxed and len(self._relaxed[2]) == others.stop - known:
            # The last relaxation was for a like problem, such as that of the next lower budget.
            relaxation.x, own, relaxation.prices[others], derived = self._relaxed
            relaxation.prices[: len(own)] = own
            room = relaxation.prices[others.stop :]
            room[: len(derived)] = derived[: len(room)]
        relaxation.advance(clock, tuning.PRICE_STEPS * (1 if self._cuts else 3))
        cuts = (
            relaxation.cut(self._cuts, size, clock, tuning.CUTS_FOR_BOUND)
            if self._cuts
            else np.zeros(0, dtype=np.int64)
        )
        prices, whole = relaxation.prices, relaxation.problem
        self.problem = self.problem.with_rows(whole.rows[cuts][:, :size], whole.demand[cuts])
        own, derived = np.r_[prices[:known], prices[cuts]], prices[len(whole.demand) :]
        self._relaxed = relaxation.x, own, prices[others], derived
        return priced_bound(relaxation.strong, prices), prices[known : len(posed.demand)]

    def prove_next(
        self, best: Incumbent, side: Side, clock: Clock, watch: Watcher | None = None
    ) -> bool:
        """Take up the first open objective, with those before it held. True if it gets proven.

        Only the last objective may have groups. ``watch`` gets the state of the first one.
        """
        objectives, state = best.problem.objectives, best.solution
        if clock.expired or state.optimal:
            return False
        level = state.proven
        held = tuple(map(at_most, objectives[:level], state.values))
        goal = objectives[level : level + 1]
        found = self.minimise(goal, side + held, clock, state.x, None if level else watch)
        best.offer(found.x)
        best.prove(level, found.bounds[0])
        return best.solution.proven > level

    def prove_all(
        self, best: Incumbent, side: Side, clock: Clock, watch: Watcher | None = None
    ) -> Solution:
        """Take up the open objectives in turn."""
        while self.prove_next(best, side, clock, watch):
            pass
        return best.solution

    def _learnt_from(self, x: Bools) -> tuple[Sparse, Ints]:
        assert self._oracle
        rows, demand = self._oracle(x)
        self.problem = self.problem.with_rows(rows, demand) if len(demand) else self.problem
        return rows, demand


def at_most(objective: Objective, limit: float) -> tuple[Sparse, Ints]:
    """The row that keeps an objective without groups within a limit."""
    row = sparse.csr_array(-objective.linear.astype(np.int64)[None])
    return row, np.array([objective.constant - limit], dtype=np.int64)


def fixed(ones: Bools, zeros: Bools) -> tuple[Sparse, Ints]:
    """The rows that hold some variables at 1, and others at 0."""
    columns = np.r_[np.flatnonzero(ones), np.flatnonzero(zeros)]
    demand = (np.arange(len(columns)) < ones.sum()).astype(np.int64)
    parts = 2 * demand - 1, columns, np.arange(len(columns) + 1)
    return sparse.csr_array(parts, (len(columns), len(ones))), demand

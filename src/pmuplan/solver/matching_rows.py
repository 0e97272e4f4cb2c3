"""Covering with a bipartite matching: needs on one side, and servers that each meet one of them."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Bools, Sparse
from pmuplan.model.topology import incidence

from . import tuning
from .clock import Clock
from .heuristics.annealing import Annealing, is_annealable, landscape_of
from .heuristics.greedy import greedy_cover
from .presolve.reductions import Reduced, reduce
from .problem import Problem, placed, row_of, row_sizes, with_entries


@dataclass(frozen=True, eq=False)
class MatchingRows:
    """Needs that are each met by a chosen variable, or by a server that serves no other need.

    With a variable for each way to use a server, this says what very many plain rows would.
    """

    needs: Sparse
    """For each need, the variables that meet it."""
    reach: Sparse
    """For each server, the needs that it can serve."""
    blockers: Sparse | None = None
    """For each server, the variables that put it out of use."""

    def posed(self, problem: Problem, x: Bools) -> tuple[Problem, Bools | None]:
        """The problem with the servers' variables after its own, and a choice for it like ``x``."""
        larger = self.added_to(problem)
        choices = (self.completed(problem, start) for start in (x, np.ones_like(x)))
        return larger, next(filter(larger.allows, choices), None)

    def around(self, variables: Bools) -> "MatchingRows":
        """Only the needs near these variables. That asks less, and ties less together."""
        for _ in range(tuning.MATCHING_MARGIN):
            variables = (self.needs @ variables) @ self.needs > 0
        kept = self.needs @ ~variables == 0
        reach = self.reach[:, kept]
        return MatchingRows(self.needs[kept], reach[row_sizes(reach) > 0])

    def annealing(self, problem: Problem, clock: Clock) -> Annealing | None:
        """Begin to anneal the first objective. The walk keeps the matching, so it needs no rows."""
        size, first = problem.size, problem.only(problem.objectives[:1])
        larger, start = self.posed(first, np.zeros(size, dtype=bool))
        if start is None or not is_annealable(first) or not (reduced := reduce(larger, clock)):
            return None
        ones, free = reduced.ones[:size], reduced.free[reduced.free < size]
        unmet = self.needs @ ones == 0
        count, rest = int(unmet.sum()), first.fixing(ones, free)
        land = landscape_of(
            rest.keeping_rows((rest.demand > 0) & (row_sizes(rest.rows) <= tuning.ANNEALED_ROW)),
            (
                self.needs[unmet][:, free],
                np.ones(count, int),
                sparse.eye_array(count, format="csr"),
            ),
            np.zeros(count, int),
            np.array([[np.inf]]),
            self.reach[:, unmet],
        )
        restore = Reduced(rest, ones, free).restore
        return Annealing(land, reduced.project(start)[: len(free)], clock, restore)

    def added_to(self, problem: Problem) -> Problem:
        ways = np.arange(self.reach.nnz)
        serving = incidence(self.reach.indices, ways, (self.needs.shape[0], len(ways)))
        capacity = incidence(row_of(self.reach), ways, (self.reach.shape[0], len(ways)))
        blocked = None
        if self.blockers is not None:
            # A row for each server and blocker. Those without a blocker keep their plain row.
            pairs = np.arange(self.blockers.nnz)
            plain = capacity[row_sizes(self.blockers) == 0]
            capacity = sparse.vstack([capacity[row_of(self.blockers)], plain])
            blocked = -incidence(pairs, self.blockers.indices, (capacity.shape[0], problem.size))
        blocks = [[problem.rows, None], [self.needs, serving], [blocked, -capacity]]
        demand = np.r_[problem.demand, np.repeat([1, -1], [serving.shape[0], capacity.shape[0]])]
        objectives = tuple(placed(goal, problem.size + len(ways)) for goal in problem.objectives)
        return Problem(sparse.block_array(blocks, format="csr"), demand, objectives)

    def completed(self, problem: Problem, x: Bools) -> Bools:
        """``x`` with the servers put to their best use, and with what the other needs then take."""
        # It loads all of SciPy's linear algebra, which a plain study can do without.
        from scipy.sparse.csgraph import maximum_bipartite_matching

        unmet = np.flatnonzero(self.needs @ x == 0)
        usable = self.reach
        if self.blockers is not None:
            usable = with_entries(usable, (self.blockers @ x == 0)[row_of(usable)])
        graph = usable[:, unmet].T.tocsr()
        # SciPy 1.13 takes no wider indices.
        graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
        server = maximum_bipartite_matching(graph, perm_type="column")
        left = self.needs[unmet[server < 0]]
        served = np.full(self.reach.shape[0], -1)
        served[server[server >= 0]] = unmet[server >= 0]
        if self.blockers is None:
            x = greedy_cover(problem.with_rows(left, np.ones(left.shape[0], dtype=np.int64)), x)
        return np.r_[x, served[row_of(self.reach)] == self.reach.indices]

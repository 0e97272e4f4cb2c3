"""What can be bought, as the solver's variables, and what each purchase sees."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, Sparse
from ..fleet import Fleet
from ..scope import Scope
from ..solver.problem import with_entries
from ..topology import incidence


class Count(NamedTuple):
    """``rows @ x + fixed`` counts something for each row; existing PMUs give ``fixed``."""

    rows: Sparse
    fixed: Ints


class Equipment:
    """One variable for each bus that may get a new PMU, which watches every branch there."""

    def __init__(self, scope: Scope, outages: Ints) -> None:
        self.scope = scope
        self.sites = np.flatnonzero(~scope.barred & ~scope.existing)
        self.prices: Floats = scope.cost[self.sites]
        branches, size = scope.grid._branches, scope.size
        self._ends = branches.from_bus, branches.to_bus
        safe = np.ones(len(branches), dtype=bool)
        safe[outages] = False
        ways = incidence(*self._ends, (size, size))
        safe_ways = incidence(branches.from_bus[safe], branches.to_bus[safe], (size, size))
        own = sparse.eye_array(size, dtype=np.int64, format="csr")
        self._ways = ways + ways.T + own
        self._sure_ways = self._ways + safe_ways + safe_ways.T + own

    def fleet(self, x: Bools) -> Fleet:
        """The existing PMUs and those that ``x`` buys."""
        return Fleet(np.union1d(self.sites[x], np.flatnonzero(self.scope.existing)))

    def own_rows(self) -> tuple[Sparse, Ints]:
        """The rows and demands that hold whatever is to be observed."""
        required = np.flatnonzero(self.scope.required[self.sites])
        rows = incidence(np.arange(len(required)), required, (len(required), len(self.sites)))
        return rows, np.ones(len(required), dtype=np.int64)

    def sightings(self, sets: Sparse, lost: Ints | None = None) -> Count:
        """How many PMUs see each set of buses, with a branch lost where ``lost`` is not -1."""
        ways = sets @ self._ways
        if lost is not None and len(hit := np.flatnonzero(lost >= 0)):
            first, second = (end[lost[hit]] for end in self._ends)
            for inside, viewer in ((first, second), (second, first)):
                used = sets[hit, inside] > 0
                ways = ways - incidence(hit[used], viewer[used], ways.shape)
        return self._count(with_entries(ways, ways.data > 0))

    def paths(self, sets: Sparse) -> Count:
        """A count that reaches 2 just where a set stays seen after any one listed outage."""
        ways = sets @ self._sure_ways
        return self._count(with_entries(ways, np.minimum(ways.data, 2)))

    def _count(self, by_bus: Sparse) -> Count:
        return Count(by_bus[:, self.sites], by_bus @ self.scope.existing)

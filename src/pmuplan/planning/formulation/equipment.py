"""What can be bought, as the solver's variables, and what each purchase sees."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Bools, Floats, Ints, Sparse
from pmuplan.model.fleet import Fleet
from pmuplan.model.scope import Scope
from pmuplan.model.topology import incidence
from pmuplan.solver.heuristics.greedy import greedy_cover
from pmuplan.solver.problem import Problem, row_of, widened, with_entries

Rows = tuple[Sparse, Ints]
"""Rows and their demands."""


class Count(NamedTuple):
    """``rows @ x + fixed`` counts something for each row; existing PMUs give ``fixed``."""

    rows: Sparse
    fixed: Ints


class Equipment:
    """One variable for each bus that may get a new PMU, which watches every branch there.

    The first variables are always the first new PMU of each of ``sites``. The last ones open
    the substations whose site cost several buses share.
    """

    is_wired = False
    """Whether the plan chooses the branches of each PMU."""

    def __init__(self, scope: Scope, outages: Ints) -> None:
        self.scope = scope
        branches, size = scope.case.branches, scope.size
        self._ends = branches.from_bus, branches.to_bus
        self._safe = safe = np.ones(len(branches), dtype=bool)
        safe[outages] = False
        ways = incidence(*self._ends, (size, size))
        safe_ways = incidence(branches.from_bus[safe], branches.to_bus[safe], (size, size))
        own = sparse.eye_array(size, dtype=np.int64, format="csr")
        self._ways = ways + ways.T + own
        self._sure_ways = self._ways + safe_ways + safe_ways.T + own
        self.sites: Ints
        self.homes: Ints
        """The bus of each variable, but for those of substations."""
        self.prices: Floats
        self._lay_out_hardware()
        self._lay_out_substations()

    def _lay_out_hardware(self) -> None:
        self.sites = self.homes = np.flatnonzero(~self.scope.barred & ~self.scope.existing)
        self.prices = self.scope.cost[self.sites]

    def _lay_out_substations(self) -> None:
        scope, price = self.scope, self.scope.study.site_cost
        self._sharers = self._openers = np.zeros(0, dtype=np.int64)
        if not price:
            return
        stations = scope.substations[self.sites]
        in_service = np.r_[np.flatnonzero(scope.existing), scope.meters.devices].astype(np.int64)
        closed = ~np.isin(stations, scope.substations[in_service])
        alone = np.bincount(stations)[stations] == 1
        self.prices[np.flatnonzero(closed & alone)] += price
        self._sharers = np.flatnonzero(closed & ~alone)
        shared, station = np.unique(stations[self._sharers], return_inverse=True)
        self._openers = len(self.homes) + station
        self.prices = np.r_[self.prices, np.full(len(shared), price)]

    @property
    def size(self) -> int:
        return len(self.prices)

    @property
    def is_plain(self) -> bool:
        """Whether there is nothing but one variable for each of ``sites``."""
        return self.size == len(self.sites) and not self.is_wired

    @cached_property
    def everything(self) -> Bools:
        """A choice that observes all that any choice does."""
        return np.ones(self.size, dtype=bool)

    @property
    def luxuries(self) -> Bools:
        """The variables that only ever serve redundancy."""
        return np.zeros(self.size, dtype=bool)

    def fleet(self, x: Bools) -> Fleet:
        """The existing PMUs and those that ``x`` buys."""
        return Fleet(np.union1d(self.new_buses(x), np.flatnonzero(self.scope.existing)))

    def installed(self, x: Bools) -> Fleet:
        """The fleet with whatever more comes at no cost."""
        return self.fleet(x)

    def new_buses(self, x: Bools) -> Ints:
        """The buses where ``x`` buys a PMU."""
        return self.sites[x[: len(self.sites)]]

    def links(self) -> Rows:
        """The rows that say which purchases need which others."""
        return implications(self._sharers, self._openers, self.size)

    def required_rows(self) -> Rows:
        """A row for each bus that must get a PMU."""
        required = np.flatnonzero(self.scope.required[self.sites])
        rows = incidence(np.arange(len(required)), required, (len(required), self.size))
        return rows, np.ones(len(required), dtype=np.int64)

    def completed(self, x: Bools) -> Bools:
        """``x`` with what its purchases need, and with no other substation open."""
        x = x.copy()
        x[len(self.homes) :] = False
        x[self._openers[x[self._sharers]]] = True
        return x

    def shares(self, x: Bools) -> Floats:
        """What ``x`` spends at each bus, with each site cost split among those who use it."""
        spent = np.zeros(self.scope.size)
        np.add.at(spent, self.homes, (self.prices * x)[: len(self.homes)])
        users, openers = self._sharers[x[self._sharers]], self._openers[x[self._sharers]]
        spent[self.sites[users]] += self.prices[openers] / np.bincount(openers)[openers]
        return spent

    def repair(self, problem: Problem, x: Bools) -> Bools:
        """``x`` with enough added to meet every row that has no negative entry, and the links."""
        if self.is_plain:
            return greedy_cover(problem, x)
        return self.completed(greedy_cover(without_links(problem), x))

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
        return Count(widened(by_bus[:, self.sites], self.size), by_bus @ self.scope.existing)


def implications(these: Ints, needed: Ints, width: int) -> Rows:
    """Each of these variables is chosen only together with its needed one."""
    lines, shape = np.arange(len(these)), (len(these), width)
    rows = incidence(lines, needed, shape) - incidence(lines, these, shape)
    return rows, np.zeros(len(these), dtype=np.int64)


def stacked(*blocks: Rows) -> Rows:
    """The rows of all the blocks."""
    rows = sparse.vstack([rows for rows, _ in blocks], format="csr")
    return rows, np.concatenate([demand for _, demand in blocks])


def without_links(problem: Problem) -> Problem:
    """The problem with only the rows that buying more can never break."""
    negative = row_of(problem.rows)[problem.rows.data < 0]
    return problem.keeping_rows(np.bincount(negative, minlength=len(problem.demand)) == 0)

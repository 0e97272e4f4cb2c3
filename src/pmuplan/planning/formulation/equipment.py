"""What can be bought, as the solver's variables, and what each purchase sees."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Bools, Floats, Ints, Sparse
from pmuplan.model.fleet import Fleet
from pmuplan.model.loss import Loss
from pmuplan.model.scope import Scope
from pmuplan.model.scope.cases import Reach
from pmuplan.model.topology import incidence
from pmuplan.solver.heuristics.greedy import greedy_cover
from pmuplan.solver.problem import Problem, row_of, with_entries

Rows = tuple[Sparse, Ints]
"""Rows and their demands."""


class Count(NamedTuple):
    """``rows @ x + fixed`` counts something for each row; existing PMUs give ``fixed``."""

    rows: Sparse
    fixed: Ints


class Asked(NamedTuple):
    """Rows and their demands, each with the number of the set of buses that it is for."""

    rows: Sparse
    demand: Ints
    source: Ints


class Equipment:
    """One variable for each bus that may get a new PMU, which watches every branch there.

    The first variables are always the first new PMU of each of ``sites``. The last ones open
    the substations whose site cost several buses share.
    """

    is_wired = False
    """Whether the plan chooses the branches of each PMU."""

    def __init__(self, scope: Scope, outages: Ints) -> None:
        self.scope = scope
        self._safe = np.ones(len(scope.case.branches) + 1, dtype=bool)
        """The branches that no listed outage opens. The last place is that of ``OWN``."""
        self._safe[outages] = False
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

    def siting_rows(self) -> Rows:
        """A row for each need of the siting rules that nothing in service meets."""
        scope, channels = self.scope, self._with_existing(self._offered())
        count = sum(len(duty.needs) for duty in scope.duties)
        need, channel = scope.meeting(channels)
        rows, fixed = self._count(incidence(need, channels.holder[channel], (count, self._width)))
        return rows, 1 - fixed - np.isin(np.arange(count), scope.meeting(scope.in_service)[0])

    def sightings(self, sets: Sparse) -> Count:
        """How many PMUs see each set of buses. With channels, right only for sets of one bus."""
        return self._count(sets @ self._sight)

    def after(self, sets: Sparse, losses: Sequence[Loss]) -> Rows:
        """Each set is seen after its own loss."""
        ways, found = self.ways, (sets @ self._looking_at).tocoo()
        sites = np.r_[self.homes, np.full(self.size - len(self.homes), -1), : self.scope.size]
        lost = np.zeros(found.nnz, dtype=bool)
        for part, of_way in (("branches", ways.branch), ("sites", sites[ways.holder])):
            keys = [(row, key) for row, loss in enumerate(losses) for key in getattr(loss, part)]
            if keys:
                step = self.scope.size + len(self._safe)
                held = found.row.astype(np.int64) * step + of_way[found.col]
                lost |= np.isin(held, np.array(keys, dtype=np.int64) @ (step, 1))
        return self._one_of(found.row[~lost], found.col[~lost], len(losses))

    def against_nothing(self, sets: Sparse) -> Asked:
        """Each set is seen in the intact grid."""
        rows, fixed = self.sightings(sets)
        return Asked(rows, 1 - fixed, np.arange(len(fixed)))

    def against_line_loss(self, sets: Sparse) -> Asked:
        """Each set stays seen after any one listed outage: in two ways, or in one that is safe."""
        ways = self.ways
        safe = ways.where(self._safe[ways.branch])
        shape = self.scope.size, self._width
        worth = incidence(ways.far, ways.holder, shape) + incidence(safe.far, safe.holder, shape)
        rows, fixed = self._count(sets @ worth, most=2)
        return Asked(rows, 2 - fixed, np.arange(len(fixed)))

    def against_pmu_loss(self, sets: Sparse) -> Asked:
        """Each set stays seen after the loss of any one PMU."""
        rows, fixed = self.sightings(sets)
        return Asked(rows, 2 - fixed, np.arange(len(fixed)))

    def _offered(self) -> Reach:
        """The channels that can be bought, each held by its variable."""
        reach, variable = self.scope.cases.reach, np.full(self.scope.size, -1)
        variable[self.sites] = np.arange(len(self.sites))
        return reach._replace(holder=variable[reach.holder]).where(variable[reach.holder] >= 0)

    def _with_existing(self, offered: Reach) -> Reach:
        """An existing PMU holds its channels like a variable beyond the last."""
        if not self.scope.existing.any():
            return offered
        reach = self.scope.cases.reach
        had = reach._replace(holder=self.size + reach.holder).where(
            self.scope.existing[reach.holder]
        )
        return Reach(*map(np.concatenate, zip(offered, had, strict=True)))

    @property
    def _width(self) -> int:
        return self.size + self.scope.size

    @cached_property
    def ways(self) -> Reach:
        """Every way in which a bus can come to be seen."""
        return self.scope.sighting(self._with_existing(self._offered()))

    @cached_property
    def _looking_at(self) -> Sparse:
        count = len(self.ways.far)
        return incidence(self.ways.far, np.arange(count), (self.scope.size, count))

    @cached_property
    def _sight(self) -> Sparse:
        """For each bus, the variables and the existing PMUs that each add a PMU that sees it."""
        return incidence(self.ways.far, self.ways.holder, (self.scope.size, self._width))

    def _one_of(self, rows: Ints, ways: Ints, count: int) -> Rows:
        found, fixed = self._count(incidence(rows, self.ways.holder[ways], (count, self._width)))
        return found, 1 - fixed

    def _count(self, by_holder: Sparse, most: int = 1) -> Count:
        counts = with_entries(by_holder, np.minimum(by_holder.data, most))
        counts.sort_indices()
        return Count(counts[:, : self.size], counts @ (np.arange(self._width) >= self.size))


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

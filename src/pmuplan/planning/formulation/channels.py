"""Equipment whose current channels are limited in number, or have a price.

The PMUs of one bus pool their channels. The variables say only how many PMUs a bus gets, and how
many of those see each neighbour. Dealing the channels out in turn then gives every PMU its
branches, so that no two choices differ only in which PMU of a bus is which.
"""

from functools import cached_property

import numpy as np

from pmuplan.model.arrays import Bools, Floats, Ints, Sparse
from pmuplan.model.fleet import Fleet
from pmuplan.model.topology import incidence
from pmuplan.solver.heuristics.greedy import greedy_cover, without_spares
from pmuplan.solver.problem import Objective, Problem, with_entries

from .equipment import Count, Equipment, Rows, implications, stacked, without_links
from .wiring import Directions, Wiring


class ChannelEquipment(Equipment):
    """Variables for the k-th PMU of a bus, and for the k-th of them to see a neighbour.

    A neighbour whose parallel circuits may all be lost has one more, for a second circuit on a
    PMU that sees it already. Where channels are free and a PMU has enough of them for the whole
    bus, the PMU's own variable stands for its channels too.
    """

    is_wired = True

    def _lay_out_hardware(self) -> None:
        scope, study = self.scope, self.scope.study
        self._to = to = Directions(scope, self._safe)
        self.limit = study.channels or len(to.branches) + 1
        wanted = np.maximum(1 + scope.survives_pmu, scope.min_seen)
        # An existing PMU gives one sighting, and already watches every circuit.
        self._sightings = wanted[to.far] - scope.existing[to.home]
        self._doubled = ~to.is_safe & (to.circuits > 1) & ~scope.existing[to.home]
        needed = np.maximum(self._sightings, 2 * self._doubled)
        distinct = wanted - scope.existing
        np.maximum.at(distinct, to.home, self._sightings)
        most = np.maximum(distinct, -(-self._by_bus(needed) // self.limit)) * ~scope.barred
        self._roomy = (self._by_bus(1 + self._doubled) <= self.limit) & (not study.channel_cost)
        self.sites = np.flatnonzero(most)
        self._device_bus, self._device_rank = _numbered(most)
        order = np.argsort(self._device_rank > 0, kind="stable")
        device = np.argsort(order)
        first_device = np.cumsum(most) - most

        levels = needed
        if study.redundancy != "none" and not study.channel_cost:
            # At least cost, a bus has its PMUs for their sightings, or too few idle channels
            # to give one PMU up.
            levels = np.maximum(distinct[to.home], needed + self.limit - 1)
            levels = np.where(scope.cost[to.home] > 0, levels, most[to.home])
        levels = np.where(self._roomy[to.home], most[to.home], np.minimum(levels, most[to.home]))
        sight, level = _numbered(levels)
        doubled = np.flatnonzero(self._doubled & (levels > 0))
        self._direction = np.r_[sight, doubled]
        self._level = np.r_[level, np.full(len(doubled), -1)]
        """Which sighting of its neighbour each channel gives; -1 for a second circuit."""
        bus = to.home[self._direction]
        holder = device[first_device[bus] + np.maximum(self._level, 0)]
        self._own = own = np.flatnonzero(~self._roomy[bus])
        self._variable = holder.copy()
        self._variable[own] = len(order) + np.arange(len(own))

        later = np.flatnonzero(self._device_rank > 0)
        on_device = own[self._level[own] >= 0]
        after = own[self._level[own] != 0]
        first_sight = np.cumsum(levels) - levels
        before = np.where(self._level[after] > 0, after - 1, first_sight[self._direction[after]])
        self._needs = (
            np.r_[device[later], self._variable[on_device], self._variable[after]],
            np.r_[device[later - 1], holder[on_device], self._variable[before]],
        )
        self._device_bus, self._device_rank = self._device_bus[order], self._device_rank[order]
        self.homes = np.r_[self._device_bus, bus[own]]
        self.prices = np.r_[scope.cost[self._device_bus], np.full(len(own), study.channel_cost)]

    def _by_bus(self, by_direction: Ints) -> Ints:
        return np.bincount(self._to.home, by_direction, self.scope.size).astype(np.int64)

    @cached_property
    def everything(self) -> Bools:
        sightings = self._sightings[self._direction]
        chosen = np.where(self._level < 0, sightings < 2, self._level < sightings)
        x = np.ones(self.size, dtype=bool)
        x[self._variable[self._own]] = chosen[self._own]
        return x

    @property
    def luxuries(self) -> Bools:
        needed = np.maximum(self._sightings, 2 * self._doubled)[self._direction]
        luxuries = super().luxuries
        luxuries[self._variable[self._own]] = (self._level >= needed)[self._own]
        return luxuries

    def fleet(self, x: Bools) -> Fleet:
        return self._wiring(x).fleet()

    def installed(self, x: Bools) -> Fleet:
        wiring = self._wiring(x)
        if not self.scope.study.channel_cost:
            wiring.use_idle_channels(self.limit)
        return wiring.fleet()

    def _wiring(self, x: Bools) -> Wiring:
        channels = np.bincount(self._direction[x[self._variable]], minlength=len(self._to.home))
        return Wiring(self.scope, self._to, self._devices(x), channels)

    def _devices(self, x: Bools) -> Ints:
        return np.bincount(self._device_bus[x[: len(self._device_bus)]], minlength=self.scope.size)

    def _channels(self, x: Bools) -> Ints:
        channels = self._variable[self._own]
        return np.bincount(self.homes[channels[x[channels]]], minlength=self.scope.size)

    def links(self) -> Rows:
        shape, devices = (self.scope.size, self.size), np.arange(len(self._device_bus))
        channels = self._variable[self._own]
        used = incidence(self.homes[channels], channels, shape)
        room = self.limit * incidence(self._device_bus, devices, shape) - used
        crowded = np.flatnonzero(self._by_bus(1 + self._doubled) > self.limit)
        capacity = room[crowded], np.zeros(len(crowded), dtype=np.int64)
        return stacked(super().links(), implications(*self._needs, self.size), capacity)

    def completed(self, x: Bools) -> Bools:
        x = x.copy()
        these, needed = self._needs
        while not x[missing := needed[x[these]]].all():
            x[missing] = True
        used = self._channels(x)[self._device_bus]
        x[: len(self._device_bus)] |= self._device_rank * self.limit < used
        return super().completed(x)

    def repair(self, problem: Problem, x: Bools) -> Bools:
        """Equip the best buses in full, then take away what no row needs."""
        covering, x = without_links(problem), self.completed(x)
        hardware = np.arange(len(self.homes))
        chosen = self._channels(x) > self.limit * self._devices(x)
        if covering.allows(x) and not chosen.any():
            return x
        kit = hardware[self.everything[hardware]]
        kits = incidence(kit, self.homes[kit], (self.size, self.scope.size))
        while True:
            x[hardware] = np.where(chosen[self.homes], self.everything[hardware], x[hardware])
            rows = covering.rows @ (kits * ~x[:, None]).tocsr()
            prices = Objective.of_linear((problem.objectives[0].linear * ~x) @ kits)
            more = greedy_cover(Problem(rows, covering.demand - covering.rows @ x, (prices,)))
            if not (more & ~chosen).any():
                break
            chosen |= more
        if not covering.allows(x):
            return x
        dispensable = Objective.of_linear(self._dispensability(x))
        return self.completed(without_spares(covering.only([dispensable]), x))

    def _dispensability(self, x: Bools) -> Floats:
        """Later PMUs go first, then the channels of crowded buses, and first PMUs last."""
        order = np.ones(self.size)
        devices = self._devices(x)
        order[np.flatnonzero(self._device_rank > 0)] = 3 * devices.max(initial=0) + 3
        channels = self._variable[self._own]
        order[channels] += devices[self.homes[channels]] + (self._level[self._own] != 0)
        return order

    def sightings(self, sets: Sparse, lost: Ints | None = None) -> Count:
        """As for whole PMUs, but a count above 1 is right only for a set of one bus."""
        rows = sets @ self._sight
        if lost is not None and (hit := lost >= 0).any():
            after = sets @ self._routes - self._cut(sets, lost)
            rows = (rows * ~hit[:, None] + after * hit[:, None]).tocsr()
        return Count(with_entries(rows, rows.data > 0), super().sightings(sets, lost).fixed)

    def paths(self, sets: Sparse) -> Count:
        rows = sets @ self._routes
        return Count(with_entries(rows, np.minimum(rows.data, 2)), super().paths(sets).fixed)

    @cached_property
    def _sight(self) -> Sparse:
        """For each bus, the variables that each add a PMU that sees it."""
        return self._reaching(1, self._level >= 0)

    @cached_property
    def _routes(self) -> Sparse:
        """For each bus, 1 for a variable that adds a branch to it, and 2 if that cannot fail."""
        first = (self._level == 0) * (1 + self._to.is_safe[self._direction])
        second = (np.abs(self._level) == 1) & self._doubled[self._direction]
        return self._reaching(2, (first + second) * self._adds_branches)

    @property
    def _adds_branches(self) -> Bools:
        return ~self.scope.existing[self._to.home[self._direction]]

    def _reaching(self, per_device: int, per_channel: Ints | Bools) -> Sparse:
        shape, devices = (self.scope.size, self.size), np.arange(len(self._device_bus))
        channels = np.repeat(np.arange(len(per_channel)), per_channel)
        far = self._to.far[self._direction[channels]]
        own = incidence(self._device_bus, devices, shape)
        return per_device * own + incidence(far, self._variable[channels], shape)

    def _cut(self, sets: Sparse, lost: Ints) -> Sparse:
        """For each set, the first sightings that come in over its lost branch."""
        firsts = np.flatnonzero((self._level == 0) & self._adds_branches)
        direction = self._direction[firsts]
        branch, hit = self._to.branches[self._to.starts[direction]], np.flatnonzero(lost >= 0)
        on_lost = incidence(hit, lost[hit], (len(lost), len(self._safe)))[:, branch]
        cut = on_lost.multiply(sets[:, self._to.far[direction]]).tocoo()
        return incidence(cut.row, self._variable[firsts[cut.col]], (len(lost), self.size))


def _numbered(counts: Ints) -> tuple[Ints, Ints]:
    """Each position as often as its count, and each time's number from 0."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]

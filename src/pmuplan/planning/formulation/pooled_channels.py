"""Channels that the PMUs of a bus pool, for studies in which parallel circuits are alike.

The variables say only how many PMUs a bus gets, and how
many of those see each neighbour. Dealing the channels out in turn then gives every PMU its
branches, so that no two choices differ only in which PMU of a bus is which.
"""

from functools import cached_property

import numpy as np

from pmuplan.model.arrays import Bools, Floats, Ints, Sparse
from pmuplan.model.fleet import Fleet
from pmuplan.model.scope.cases import OWN, Reach
from pmuplan.model.topology import incidence

from .equipment import Rows, implications, stacked
from .wired import WiredEquipment, numbered
from .wiring import Directions, Wiring


class PooledChannels(WiredEquipment):
    """Variables for the k-th PMU of a bus, and for the k-th of them to see a neighbour.

    A neighbour whose parallel circuits may all be lost has one more, for a second circuit on a
    PMU that sees it already. Where channels are free and a PMU has enough of them for the whole
    bus, the PMU's own variable stands for its channels too.
    """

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
        self._device_bus, self._device_rank = numbered(most)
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
        sight, level = numbered(levels)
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

    def _overloaded(self, x: Bools) -> Bools:
        return self._channels(x) > self.limit * self._devices(x)

    def _dispensability(self, x: Bools) -> Floats:
        order = super()._dispensability(x)
        order[self._variable[self._own]] += self._level[self._own] != 0
        return order

    def _offered(self) -> Reach:
        """The first channel towards a neighbour takes its best circuit, and the second its next."""
        to, direction, devices = self._to, self._direction, np.arange(len(self._device_bus))
        second = (np.abs(self._level) == 1) & self._doubled[direction]
        # An existing PMU watches every circuit already.
        adds = ((self._level == 0) | second) & ~self.scope.existing[to.home[direction]]
        branch = to.branches[to.starts[direction] + second]
        return Reach(
            np.r_[devices, self._variable[adds]],
            np.r_[self._device_bus, to.home[direction[adds]]],
            np.r_[np.full(len(devices), OWN), branch[adds]],
            np.r_[self._device_bus, to.far[direction[adds]]],
        )

    @cached_property
    def _sight(self) -> Sparse:
        """Each further channel towards a neighbour is on a further PMU."""
        ways = self.ways.where((self.ways.branch == OWN) | (self.ways.holder >= self.size))
        sighted = self._level >= 0
        far = np.r_[ways.far, self._to.far[self._direction[sighted]]]
        holder = np.r_[ways.holder, self._variable[sighted]]
        return incidence(far, holder, (self.scope.size, self._width))

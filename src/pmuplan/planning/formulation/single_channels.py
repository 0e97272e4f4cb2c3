"""A variable for each channel of each PMU, for studies that tell parallel circuits apart.

A contingency, a siting rule or a further case can make one circuit worth more than its twin, and
depth asks which channels share a PMU. Pooled channels are quicker to solve, but cannot say either.
"""

from collections import Counter
from functools import cached_property

import numpy as np

from pmuplan.model.arrays import Bools, Ints, Sparse
from pmuplan.model.fleet import Fleet
from pmuplan.model.scope import Scope
from pmuplan.model.scope.cases import OWN, Reach
from pmuplan.model.topology import grouped, incidence, matches

from .equipment import Asked, Rows, implications, stacked
from .wired import WiredEquipment, numbered


def can_pool(scope: Scope) -> bool:
    """Whether the study treats the circuits between two buses alike, and asks for no set."""
    if scope.study.also or scope.study.depth or scope.unknown_tap.any():
        return False
    ends = np.sort([scope.case.branches.from_bus, scope.case.branches.to_bus], axis=0)
    _, route, circuits = np.unique(ends.T, False, True, True, axis=0)
    if scope.survives_two_lines and (circuits > 1).any():
        return False
    route_of = route.ravel().tolist()
    demanded = [
        (need.branch,) for duty in scope.duties for need in duty.needs if need.branch != OWN
    ]
    return all(
        count == circuits[some]
        for branches in (*demanded, *(loss.branches for loss in scope.contingencies))
        for some, count in Counter(map(route_of.__getitem__, branches)).items()
    )


class SingleChannels(WiredEquipment):
    """Variables for the k-th PMU of a site, and for each circuit that it may be wired to.

    A PMU with several circuits to one neighbour has one more, which says that it sees that bus.
    Where channels are free and one PMU has enough of them, its own variable stands for them too.
    """

    def _lay_out_hardware(self) -> None:
        scope, study = self.scope, self.scope.study
        reach = scope.cases.reach.where(~scope.barred[scope.cases.reach.holder])
        useful = ~np.r_[scope.unknown_tap, False][reach.branch]
        useful[scope.meeting(reach)[1]] = True
        own, currents = (
            reach.where(reach.branch == OWN),
            reach.where(useful & (reach.branch != OWN)),
        )
        keys = scope.wire(currents.holder, currents.branch)
        _, first, wire_of = np.unique(keys, return_index=True, return_inverse=True)
        wire_site = currents.holder[first]
        wires = np.bincount(wire_site, minlength=scope.size)
        self.limit = study.channels or int(wires.max(initial=1)) or 1

        # No plan needs more PMUs than it takes to wire every circuit as often as a bus asks.
        copies = np.zeros(scope.size, dtype=np.int64)
        wanted = np.maximum(1 + scope.survives_pmu, scope.min_seen)
        np.maximum.at(copies, reach.holder, wanted[reach.far] - scope.existing[reach.holder])
        most = np.maximum(copies, -(-copies * wires // self.limit))
        bus, rank = numbered(most)
        order = np.argsort(rank > 0, kind="stable")
        self.sites, self._device_bus, self._device_rank = (
            np.flatnonzero(most),
            bus[order],
            rank[order],
        )
        place, later = np.argsort(order), np.flatnonzero(rank > 0)

        device, wire = matches(self._device_bus, wire_site)
        site = wire_site[wire]
        is_chosen = (wires[site] > self.limit) | bool(study.channel_cost)
        self._device, self._circuit = device, scope.cases.same_circuit[currents.branch[first]][wire]
        self._variable = np.where(is_chosen, len(bus) + np.cumsum(is_chosen) - 1, device)
        self._priced, self._priced_on = self._variable[is_chosen], device[is_chosen]
        turn = self._device_rank[device] - (wire - np.searchsorted(wire_site, site)) * copies[site]
        self._left_out = self._variable[is_chosen & (turn % most[site] >= copies[site])]
        self._needs = np.r_[place[later], self._priced], np.r_[place[later - 1], self._priced_on]

        pmu, voltage = matches(self._device_bus, own.holder)
        pair, current = matches(wire, wire_of)
        channels = (
            own.where(voltage)._replace(holder=pmu),
            currents.where(current)._replace(holder=self._variable[pair]),
        )
        self._all = Reach(*map(np.concatenate, zip(*channels, strict=True)))
        self._owner = np.r_[np.arange(len(bus)), self._priced_on]
        """The PMU of each variable, up to the last channel."""
        self._lay_out_sights(len(self._owner))
        self.homes = self._device_bus[np.r_[self._owner, self._sight_owner]]
        prices = scope.cost[self._device_bus], np.full(len(self._priced), study.channel_cost)
        self.prices = np.r_[*prices, np.zeros(len(self._sight_owner))]

    def _lay_out_sights(self, start: int) -> None:
        size, ways = self.scope.size, self.scope.sighting(self._all)
        far, holder = np.unique(np.c_[ways.far, ways.holder], axis=0).T
        keys, group, counts = np.unique(self._owner[holder] * size + far, False, True, True)
        several = counts > 1
        variable = start + np.cumsum(several) - 1
        self._sight_owner = keys[several] // size
        self._sights = variable[group[several[group]]], holder[several[group]]
        """Each variable of a sighting beside each channel that can give it."""
        self._sighters = far, np.where(several[group], variable[group], holder)

    @cached_property
    def everything(self) -> Bools:
        x = np.ones(self.size, dtype=bool)
        x[self._left_out] = x[self._sights[0]] = False
        return self.completed(x)

    def fleet(self, x: Bools) -> Fleet:
        return self._fleet(x, idle=False)

    def installed(self, x: Bools) -> Fleet:
        return self._fleet(x, idle=not self.scope.study.channel_cost)

    def _fleet(self, x: Bools, *, idle: bool) -> Fleet:
        used, circuits = x[self._variable], self.scope.cases.circuits
        wired = grouped(self._device[used], self._circuit[used])
        pmus = [
            (bus, circuits.get(bus, [])) for bus in np.flatnonzero(self.scope.existing).tolist()
        ]
        for device in np.flatnonzero(x[: len(self._device_bus)]).tolist():
            bus, lines = int(self._device_bus[device]), wired.get(device, [])
            spare = [line for line in circuits.get(bus, ()) if idle and line not in lines]
            pmus.append((bus, sorted([*lines, *spare][: max(self.limit, len(lines))])))
        pmus.sort()
        buses = np.array([bus for bus, _ in pmus], dtype=np.int64)
        return Fleet(buses, tuple(tuple(lines) for _, lines in pmus))

    def links(self) -> Rows:
        (sight, channel), devices = self._sights, np.arange(len(self._device_bus))
        shape = len(devices), self.size
        used = incidence(self._priced_on, self._priced, shape)
        crowded = np.flatnonzero(used.sum(axis=1) > self.limit)
        room = (self.limit * incidence(devices, devices, shape) - used)[crowded]
        sights, shape = np.unique(sight), (self.size, self.size)
        given = (incidence(sight, channel, shape) - incidence(sights, sights, shape))[sights]
        blocks = ((rows, np.zeros(rows.shape[0], dtype=np.int64)) for rows in (room, given))
        return stacked(super().links(), implications(*self._needs, self.size), *blocks)

    def completed(self, x: Bools) -> Bools:
        x, (sight, channel), (these, needed) = x.copy(), self._sights, self._needs
        unmet = x[sight] & ~np.isin(sight, sight[x[channel]])
        x[channel[unmet][np.unique(sight[unmet], return_index=True)[1]]] = True
        x[sight[x[channel]]] = True
        while not x[missing := needed[x[these]]].all():
            x[missing] = True
        return super().completed(x)

    def _overloaded(self, x: Bools) -> Bools:
        load = np.bincount(self._priced_on[x[self._priced]], minlength=len(self._device_bus))
        return np.isin(np.arange(self.scope.size), self._device_bus[load > self.limit])

    def against_nothing(self, sets: Sparse) -> Asked:
        return self._without_each(sets, np.full(len(self.ways.far), -1))

    def against_line_loss(self, sets: Sparse) -> Asked:
        """Several PMUs can be wired to one circuit, so each outage gets a row of its own."""
        branch = self.ways.branch
        exact = self._without_each(sets, np.where(self._safe[branch], -1, branch))
        return _together(exact, super().against_line_loss(sets))

    def against_pmu_loss(self, sets: Sparse) -> Asked:
        """One PMU can see a set through several channels, so each gets a row of its own."""
        owner = np.r_[self._owner, len(self._owner) : self._width]
        return _together(
            self._without_each(sets, owner[self.ways.holder]), super().against_pmu_loss(sets)
        )

    def _without_each(self, sets: Sparse, part_of: Ints) -> Asked:
        """Each set is seen as it is, and without the ways of any one part; -1 is no part."""
        found, count = (sets @ self._looking_at).tocoo(), sets.shape[0]
        source, part = np.unique(
            np.r_[np.c_[found.row, part_of[found.col]], np.c_[:count, np.full(count, -1)]], axis=0
        ).T
        row, entry = matches(source, found.row)
        kept = (part[row] < 0) | (part[row] != part_of[found.col[entry]])
        return Asked(*self._one_of(row[kept], found.col[entry[kept]], len(source)), source)

    def _offered(self) -> Reach:
        return self._all

    @cached_property
    def _sight(self) -> Sparse:
        had = self.ways.where(self.ways.holder >= self.size)
        far, holder = np.r_[self._sighters[0], had.far], np.r_[self._sighters[1], had.holder]
        return incidence(far, holder, (self.scope.size, self._width))


def _together(exact: Asked, counted: Asked) -> Asked:
    """Counting to 2 may count one thing twice, so it does not suffice; but it tightens bounds."""
    return Asked(*stacked(exact[:2], counted[:2]), np.r_[exact.source, counted.source])

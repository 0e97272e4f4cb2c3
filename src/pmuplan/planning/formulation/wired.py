"""What all equipment has in common whose current channels are limited in number, or priced."""

from abc import ABC, abstractmethod

import numpy as np

from pmuplan.model.arrays import Bools, Floats, Ints
from pmuplan.model.topology import incidence
from pmuplan.solver.heuristics.greedy import greedy_cover, without_spares
from pmuplan.solver.problem import Objective, Problem

from .equipment import Equipment, without_links


class WiredEquipment(Equipment, ABC):
    """The first variables are the PMUs, of which a bus may get several. Their channels follow."""

    is_wired = True
    _device_bus: Ints
    _device_rank: Ints
    """Which PMU of its bus each one is, from 0."""

    @abstractmethod
    def _overloaded(self, x: Bools) -> Bools:
        """The buses at which ``x`` wires more channels than its PMUs have."""

    def repair(self, problem: Problem, x: Bools) -> Bools:
        """Equip the best buses in full, then take away what no row needs."""
        covering, x = without_links(problem), self.completed(x)
        hardware = np.arange(len(self.homes))
        chosen = self._overloaded(x)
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

    def _devices(self, x: Bools) -> Ints:
        return np.bincount(self._device_bus[x[: len(self._device_bus)]], minlength=self.scope.size)

    def _dispensability(self, x: Bools) -> Floats:
        """Later PMUs go first, then the channels of crowded buses, and first PMUs last."""
        order, devices = np.ones(self.size), self._devices(x)
        order[np.flatnonzero(self._device_rank > 0)] = 3 * devices.max(initial=0) + 3
        channels = np.arange(len(self._device_bus), len(self.homes))
        order[channels] += devices[self.homes[channels]]
        return order


def numbered(counts: Ints) -> tuple[Ints, Ints]:
    """Each position as often as its count, and each time's number from 0."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]

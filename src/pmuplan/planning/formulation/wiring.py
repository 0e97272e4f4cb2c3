"""From counts of PMUs and channels to the branches of each PMU."""

import numpy as np

from pmuplan.model.arrays import Bools, Ints
from pmuplan.model.fleet import Fleet
from pmuplan.model.scope import Scope


class Directions:
    """Each bus with each of its neighbours, and the circuits between them, the best first.

    The best circuit is one that cannot be lost. Next comes one whose flow is not measured, since
    a measured one beside it then stands in for it.
    """

    def __init__(self, scope: Scope, safe: Bools) -> None:
        first, second = scope.case.branches.from_bus, scope.case.branches.to_bus
        home, far = np.r_[first, second], np.r_[second, first]
        branch = np.tile(np.arange(len(first)), 2)
        measured = np.zeros(len(first), dtype=bool)
        measured[[*scope.meters.flows, *(line for _, line in scope.meters.currents)]] = True
        order = np.lexsort((branch, measured[branch], ~safe[branch], far, home))
        home, far = home[order], far[order]
        self.branches: Ints = branch[order]
        self.starts: Ints = np.flatnonzero(np.diff(home * scope.size + far, prepend=-1))
        """Where the circuits of each direction begin in ``branches``."""
        self.circuits: Ints = np.diff(self.starts, append=len(order))
        self.home: Ints = home[self.starts]
        self.far: Ints = far[self.starts]
        self.is_safe: Bools = safe[self.branches[self.starts]]


class Wiring:
    """Deals the channels of a bus out to its new PMUs in turn.

    The channels towards one neighbour so land on different PMUs, and on different circuits, as
    far as there are enough of each.
    """

    def __init__(self, scope: Scope, to: Directions, devices: Ints, channels: Ints) -> None:
        self.scope, self.to = scope, to
        self.buses = np.repeat(np.arange(scope.size), devices)
        direction = np.repeat(np.arange(len(channels)), channels)
        home, place = to.home[direction], np.arange(len(direction))
        turn = (place - np.searchsorted(home, home)) % devices[home]
        pmu = np.searchsorted(self.buses, home) + turn
        circuit = (place - np.searchsorted(direction, direction)) % to.circuits[direction]
        branch = to.branches[to.starts[direction] + circuit]
        self.wired: list[dict[int, int]] = [{} for _ in self.buses]
        """For each new PMU, its branches with their far buses."""
        for at, line, far in np.c_[pmu, branch, to.far[direction]].tolist():
            self.wired[at][line] = far

    def use_idle_channels(self, limit: int) -> None:
        """Wire each idle channel: to a further neighbour if any, else to a parallel circuit."""
        scope = self.scope
        missing = scope.most_seen.tolist()
        for bus, wired in self._pmus():
            for far in {bus, *wired.values()}:
                missing[far] -= 1
        weight = scope.weight.tolist()
        for bus, wired in zip(self.buses.tolist(), self.wired, strict=True):
            idle = {ln: far for ln, far in self._branches_at(bus).items() if ln not in wired}
            while idle and len(wired) < limit:
                seen = set(wired.values())
                *_, line = max(
                    (far not in seen, weight[far] * max(2 * missing[far] - 1, 0), -line)
                    for line, far in idle.items()
                )
                far = wired[-line] = idle.pop(-line)
                missing[far] -= far not in seen

    def fleet(self) -> Fleet:
        """The new PMUs and the existing ones, which watch every branch."""
        pmus = sorted((bus, tuple(sorted(wired))) for bus, wired in self._pmus())
        buses = np.array([bus for bus, _ in pmus], dtype=np.int64)
        return Fleet(buses, tuple(branches for _, branches in pmus))

    def _pmus(self) -> list[tuple[int, dict[int, int]]]:
        existing = np.flatnonzero(self.scope.existing).tolist()
        new = zip(self.buses.tolist(), self.wired, strict=True)
        return [*((bus, self._branches_at(bus)) for bus in existing), *new]

    def _branches_at(self, bus: int) -> dict[int, int]:
        to = self.to
        return {
            line: int(to.far[direction])
            for direction in range(*np.searchsorted(to.home, [bus, bus + 1]))
            for line in to.branches[to.starts[direction] :][: to.circuits[direction]].tolist()
        }

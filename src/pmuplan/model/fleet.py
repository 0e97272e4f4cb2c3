"""A set of PMUs, by position in the grid."""

from dataclasses import dataclass

import numpy as np

from .arrays import Ints
from .case import Case


@dataclass(frozen=True, eq=False)
class Fleet:
    """The bus of each PMU, and which branches it watches."""

    buses: Ints
    wiring: tuple[tuple[int, ...], ...] | None = None
    """The branches of each PMU. None means one PMU a bus, which watches every branch there."""

    def channels(self, case: Case) -> tuple[Ints, Ints, Ints]:
        """For each current channel: its PMU's place in ``buses``, its branch and the far bus."""
        first, second = case.branches.from_bus, case.branches.to_bus
        if self.wiring is None:
            pmu_at = np.full(len(case.buses), -1)
            pmu_at[self.buses] = np.arange(len(self.buses))
            pmu = np.concatenate([pmu_at[first], pmu_at[second]])
            branch = np.tile(np.arange(len(first)), 2)[pmu >= 0]
            pmu = pmu[pmu >= 0]
        else:
            pmu = np.repeat(np.arange(len(self.buses)), [len(wired) for wired in self.wiring])
            branch = np.array([line for wired in self.wiring for line in wired], dtype=np.int64)
        return pmu, branch, first[branch] + second[branch] - self.buses[pmu]

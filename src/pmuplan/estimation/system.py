"""The least-squares problem of one set of readings, over the buses that they determine."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Bools, Floats, Ints, Sparse
from pmuplan.model.meters import Meters
from pmuplan.observability.equations import Equations

from .branch_model import Network, Readings
from .least_squares import LeastSquares

HIGH_GAIN = 10
GAIN_CEILING = 1e10
"""Past this, rounding decides the figure, and the voltage is as good as undetermined."""


class Reach:
    """Which buses phasors and zero injections determine, by the audit's exact rule."""

    def __init__(self, network: Network, zero_injection: Bools, currents: Ints) -> None:
        """``currents`` are the current channels that may stand at a bus of unknown voltage."""
        self._size = network.size
        branches = (currents - network.size) % max(len(network.known), 1)
        places = frozenset(zip(network.homes[currents].tolist(), branches.tolist(), strict=True))
        meters = Meters({}, frozenset(), zero_injection, frozenset(), places)
        self._equations = Equations(network.case, meters, exact=True) if meters else None

    def dark(self, seen: Ints) -> Bools:
        """The buses that stay undetermined when the voltages of these are known."""
        dark = np.ones(self._size, dtype=bool)
        dark[seen] = False
        if self._equations:
            left = self._equations.dark(np.flatnonzero(dark).tolist())
            dark[:] = False
            dark[list(left)] = True
        return dark


class System(NamedTuple):
    """The weighted rows that touch no dark bus: the readings first, then the network's laws.

    The others are spent on the dark buses and say nothing about the rest.
    """

    rows: Sparse
    used: Ints
    """The reading behind each of the first rows."""

    @classmethod
    def of(cls, network: Network, readings: Readings, dark: Bools) -> "System":
        rows = sparse.vstack([network.weighted(readings), network.laws], format="csr")
        rows.eliminate_zeros()
        kept = abs(rows) @ network.unknowns_at(dark) == 0
        return cls(rows[kept], np.flatnonzero(kept[: len(readings.channels)]))


def error_gains(network: Network, readings: Readings, dark: Bools) -> Floats:
    """The gain of each bus, no higher than the ceiling; NaN where it is dark."""
    errors = LeastSquares(System.of(network, readings, dark).rows).standard_errors()
    gains = np.minimum(errors[: network.size] / network.expected[: network.size], GAIN_CEILING)
    # Without the last digits, a bus that only its own PMU reads has a gain of exactly 1.
    return np.where(dark, np.nan, gains.round(9))

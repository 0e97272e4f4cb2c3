"""Proofs that a bus's error gain stays too high unless one of a few sites gets a PMU.

Take any pattern of voltages that is 1 at the bus, and let ``signal`` be the sum of the squares of
what the readings and the laws make of it, each divided by its error. Then the variance at the bus
is at least ``1 / signal`` (Cauchy-Schwarz). So if the signal is too weak even with a PMU on every
site but a few, every plan within the limit uses one of those few. The search for a good pattern
may be rough, because the signal of the pattern that it finds is then computed directly.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.linalg import lapack, solve_triangular

from pmuplan.model.arrays import Bools, Complexes, Floats, Ints
from pmuplan.model.fleet import Fleet

from .branch_model import Readings
from .least_squares import LeastSquares
from .prediction import Predictor

_REGION = 48
# Sites that together add no more than this share of the missing signal join without a trial.
_QUIET_SHARE = 0.01
# Keeps a search regular where voltages are undetermined: a reading of each, this many times
# worse than the limit.
_VAGUE = 1e5
_MARGIN = 1 - 1e-6


class BlindSpots:
    """What one fleet cannot see well enough, and which of the other sites could."""

    def __init__(self, predictor: Predictor, fleet: Fleet, sites: Ints, limit: float) -> None:
        network = predictor.network
        channels = predictor.channels(Fleet(sites))
        channels = channels[network.usable[channels]]
        channels = channels[np.argsort(network.homes[channels], kind="stable")]
        self._sites, self._site_of = sites, np.searchsorted(sites, network.homes[channels])
        self._offered = network.weighted(Readings(channels, network.expected[channels])).tocsc()
        self._held = sparse.vstack([network.weighted(predictor.readings(fleet)), network.laws])
        self._held = self._held.tocsc()
        self._needed = _MARGIN / (limit * network.expected[: network.size]) ** 2
        """The signal that each bus needs."""
        self._prior = 1 / (_VAGUE * max(limit, 1))
        vague = self._prior * sparse.eye_array(network.unknowns)
        self._guide = LeastSquares(sparse.vstack([self._held, vague], format="csr"))

    def remedies(self, buses: Ints) -> Iterator[Ints]:
        """Sets of sites, of each of which every plan within the limit uses one.

        The buses are above the limit. One that shares an earlier one's blind spot is skipped.
        """
        shared = np.zeros(len(self._needed), dtype=bool)
        for bus in buses.tolist():
            if shared[bus]:
                continue
            pattern = self._guide.covariances(bus)
            pattern /= pattern[bus]
            if self._spare(bus, pattern) <= 0:
                continue
            pattern = self._quieter(bus, pattern)
            if (spare := self._spare(bus, pattern)) > 0:
                signal = self._needed[bus] - spare
                shared |= signal < self._needed * abs(pattern[: len(shared)]) ** 2
                yield self._sites[_beyond(self._signals(pattern), spare)]

    def _spare(self, bus: int, pattern: Complexes) -> float:
        """How much signal the fleet lacks, for a pattern that is 1 at the bus."""
        return float(self._needed[bus] - np.sum(abs(self._held @ pattern) ** 2))

    def _signals(self, pattern: Complexes) -> Floats:
        """What a PMU at each site would add to the signal."""
        by_channel = abs(self._offered @ pattern) ** 2
        return np.bincount(self._site_of, by_channel, len(self._sites)).astype(float)

    def _quieter(self, bus: int, pattern: Complexes) -> Complexes:
        """A pattern that more sites miss. They join the fleet in turn, while it stays too blind.

        Where the pattern is strongest it may change freely; the rest can only be scaled.
        """
        strongest = np.argsort(-abs(pattern), kind="stable")[:_REGION]
        region = np.r_[strongest[strongest != bus], bus]
        rest = pattern.copy()
        rest[region] = 0
        rest /= abs(rest).max() or 1
        signals = self._signals(pattern)
        loud = _beyond(signals, self._spare(bus, pattern) * _QUIET_SHARE)
        in_turn = np.flatnonzero(loud)[np.argsort(signals[loud], kind="stable")]
        held, _ = _projected(self._held, rest, region, np.zeros(self._held.shape[0], dtype=bool))
        offered, channels = _projected(self._offered, rest, region, loud[self._site_of])
        owners = np.r_[-1, self._site_of[channels]]
        vague = np.diag(np.full(len(region) + 1, complex(self._prior)))
        triangle = _with_rows(vague, np.r_[held, offered[~np.isin(owners, in_turn)]])
        for site in in_turn.tolist():
            trial = _with_rows(triangle, offered[owners == site])
            if abs(trial[-1, -1]) ** 2 < self._needed[bus] * _MARGIN:
                triangle = trial
        last = np.zeros(len(triangle), dtype=complex)
        last[-1] = triangle[-1, -1]
        amounts = solve_triangular(triangle, last)
        quieter = rest * amounts[0]
        quieter[region] = amounts[1:]
        return quieter


def _beyond(signals: Floats, spare: float) -> Bools:
    """All sites but the most whose signals together stay below ``spare``."""
    order = np.argsort(signals, kind="stable")
    beyond = np.ones(len(signals), dtype=bool)
    beyond[order] = np.cumsum(signals[order]) >= spare
    return beyond


def _projected(
    columns: sparse.csc_array, rest: Complexes, region: Ints, kept: Bools
) -> tuple[Complexes, Ints]:
    """The rows over ``rest`` and the region's unknowns, and which rows they are.

    Those that miss the region and are not ``kept`` are merged into one, which comes first.
    """
    part, of_rest = columns[:, region], columns @ rest
    kept[part.indices] = True
    rows = np.flatnonzero(kept)
    dense = np.zeros((len(rows) + 1, len(region) + 1), dtype=complex)
    dense[:, 0] = np.r_[np.sqrt(np.sum(abs(of_rest[~kept]) ** 2)), of_rest[rows]]
    column = np.repeat(np.arange(len(region)), np.diff(part.indptr))
    dense[np.searchsorted(rows, part.indices) + 1, column + 1] = part.data
    return dense, rows


def _with_rows(triangle: Complexes, rows: Complexes) -> Complexes:
    """The triangular factor of both together."""
    return lapack.ztpqrt(0, 1, triangle, rows)[0]

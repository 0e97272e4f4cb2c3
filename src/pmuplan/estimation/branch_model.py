"""What each phasor channel reads, as a row over the bus voltages, and how large its error is."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from pmuplan.errors import InputError
from pmuplan.model.arrays import Bools, Complexes, Floats, Ints, Sparse
from pmuplan.model.case import Case
from pmuplan.model.topology import incidence

# A branch's nominal current drops this voltage, per unit, across it or across the median branch.
_NOMINAL_DROP = 0.05
# A device's error shrinks with the reading only down to this share of the nominal value.
_LEAST_READING = 0.1
# Rounded voltages across a very short branch can imply any current. Past this it is ignored.
_MOST_CURRENT = 100
# A larger drop along a branch means that the state was solved without the branch's phase shift.
_MOST_DROP = 1
# Below this share of the median impedance, an admittance would drown those that are added to it.
_STIFF = 1e-4
# The errors that stand for "none": of a zero injection against the finest current reading at its
# bus, and of Ohm's law on a stiff branch against a voltage reading.
_KIRCHHOFF_ERROR = 1e-6
_OHM_ERROR = 1e-10


class Readings(NamedTuple):
    """Some channels, and the error of each as a multiple of the device error."""

    channels: Ints
    errors: Floats


def has_impedances(case: Case) -> bool:
    """Whether the grid says enough about its branches to relate currents to voltages."""
    impedance = case.branches.impedance
    return not len(impedance) or bool((abs(impedance) > 0).any())


class Network:
    """The full branch model of a grid.

    The unknowns are the bus voltages, then the series current of each stiff branch: one whose
    impedance is zero or nearly so. The channels are the voltage of each bus, the current into each
    branch at its from end, then the same at its to end.

    Raises:
        InputError: The grid has no impedances.
    """

    def __init__(self, case: Case, zero_injection: Bools) -> None:
        if not has_impedances(case):
            raise InputError(
                f"{case.name} has no branch impedances, and voltages and their errors cannot be "
                "computed without them. Use a grid file that has them, or add the columns r, x "
                "and b to a line list."
            )
        self.case, self.size = case, len(case.buses)
        branches = case.branches
        self.homes = np.r_[np.arange(self.size), branches.from_bus, branches.to_bus]
        """The bus at which each channel is measured."""
        self.far_ends = np.r_[np.arange(self.size), branches.to_bus, branches.from_bus]
        self.known = np.isfinite(
            branches.impedance + branches.shunt_from + branches.shunt_to + branches.tap
        )
        """The branches whose parameters are all known."""
        length = np.where(self.known, abs(branches.impedance), 0)
        median = float(np.median(length[length > 0])) if length.any() else 1.0
        self.stiff = np.flatnonzero(self.known & (length < _STIFF * median))
        self.unknowns = self.size + len(self.stiff)
        current = _NOMINAL_DROP / np.maximum(length, median)
        self.nominal = np.r_[np.ones(self.size), current, current]
        """The nominal value of each channel."""
        self.usable = np.r_[np.ones(self.size, dtype=bool), self.known, self.known]
        """The channels whose rows are known."""
        self.rows, drops = self._channel_rows()
        self.expected = self.error_at(np.arange(len(self.homes)), self._solved_readings())
        """The error of each channel in the grid's solved state."""
        self.zero_injection = zero_injection & np.isfinite(case.buses.shunt)
        """The zero injections whose rows are known."""
        self.zero_injection[self.homes[~self.usable]] = False
        self.zero_injection &= np.bincount(self.homes) > 1
        self.laws = sparse.vstack([self._kirchhoff_rows(), drops / _OHM_ERROR], format="csr")
        """The rows that equal zero, weighted so heavily that they hold to rounding."""

    def current_channels(self, buses: Ints, branches: Ints) -> Ints:
        """The channel of each branch at the given one of its ends."""
        at_to_end = self.case.branches.from_bus[branches] != buses
        return self.size + branches + len(self.known) * at_to_end

    def error_at(self, channels: Ints, magnitudes: Floats) -> Floats:
        """The error of readings of this size, as a multiple of the device error."""
        return np.maximum(magnitudes, _LEAST_READING * self.nominal[channels])

    def weighted(self, readings: Readings) -> Sparse:
        """The row of each reading, divided by its error."""
        return _scaled(1 / readings.errors, self.rows[readings.channels])

    def unknowns_at(self, buses: Bools) -> Bools:
        """The voltages of these buses, and the stiff currents that touch them."""
        branches = self.case.branches
        return np.r_[buses, (buses[branches.from_bus] | buses[branches.to_bus])[self.stiff]]

    def _channel_rows(self) -> tuple[Sparse, Sparse]:
        """The row of each channel, and Ohm's law for each stiff branch."""
        branches, stiff, count = self.case.branches, self.stiff, len(self.known)
        impedance, near, far = (
            np.where(self.known, column, 0)
            for column in (branches.impedance, branches.shunt_from, branches.shunt_to)
        )
        tap = np.where(self.known, branches.tap, 1)
        plain = self.known.copy()
        plain[stiff] = False
        shape = count, self.unknowns
        inner = _scaled(1 / tap, incidence(np.arange(count), branches.from_bus, shape))
        outer = incidence(np.arange(count), branches.to_bus, shape)
        own = incidence(stiff, np.arange(self.size, self.unknowns), shape)
        series = _scaled(plain / np.where(plain, impedance, 1), inner - outer)
        series = series + _scaled(self.nominal[self.size :][:count], own)
        rows = [
            sparse.eye_array(self.size, self.unknowns, dtype=complex, format="csr"),
            _scaled(1 / tap.conj(), series + _scaled(near, inner)),
            _scaled(far, outer) - series,
        ]
        return sparse.vstack(rows, format="csr"), (inner - outer - _scaled(impedance, series))[
            stiff
        ]

    def _solved_readings(self) -> Floats:
        """What each channel reads in the file's solved state; its nominal value without one."""
        state = np.r_[self.case.buses.voltage, np.full(len(self.stiff), np.nan)]
        readings = abs(self.rows @ state)
        lengths = np.r_[np.zeros(self.size), np.tile(abs(self.case.branches.impedance), 2)]
        plausible = (readings <= _MOST_CURRENT * self.nominal) & (readings * lengths <= _MOST_DROP)
        return np.where(plausible, readings, self.nominal)

    def _kirchhoff_rows(self) -> Sparse:
        size, buses = self.size, np.flatnonzero(self.zero_injection)
        shunts = np.where(self.zero_injection, self.case.buses.shunt, 0)
        terms = np.r_[shunts, np.ones(len(self.homes) - size)]
        sums = sparse.csr_array((terms, (self.homes, np.arange(len(terms)))))
        finest = np.full(size, np.inf)
        np.minimum.at(finest, self.homes[size:], _LEAST_READING * self.nominal[size:])
        return _scaled(1 / (_KIRCHHOFF_ERROR * finest[buses]), sums[buses] @ self.rows)


def _scaled(factors: Floats | Complexes, rows: Sparse) -> Sparse:
    data = rows.data * np.repeat(factors, np.diff(rows.indptr))
    return sparse.csr_array((data, rows.indices, rows.indptr), shape=rows.shape)

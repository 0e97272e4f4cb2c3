"""A table of phasors laid on a grid: the branches that are open, and each reading's channel."""

from dataclasses import fields, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from pmuplan.errors import shortlist
from pmuplan.model.arrays import Complexes, Floats
from pmuplan.model.case import Branches, Case
from pmuplan.model.records import Branch, Measurement, located, origin_of

from .branch_model import Network, Readings

DEVICE_ERROR = 0.01
"""The total vector error of a reading that has no sigma."""

# No voltage, and no drop along a branch, reaches this many per unit.
_MOST_VOLTAGE = 2.5
_MOST_CURRENT = 2000
_LOW_VOLTAGE = 0.5
_NO_CURRENT = 1e-6


class Phasor(NamedTuple):
    """One reading, per unit."""

    place: Measurement
    value: complex
    sigma: float | None


class Snapshot(NamedTuple):
    """The readings of one instant, and the branches that were open then."""

    phasors: tuple[Phasor, ...]
    outages: tuple[Branch, ...]


class Measured(NamedTuple):
    """The readings that can be used."""

    readings: Readings
    values: Complexes
    names: list[str]


def without_outages(case: Case, outages: tuple[Branch, ...]) -> Case:
    """The grid as its file would give it with these branches switched off.

    Raises:
        InputError: A branch is unknown, or could be any of several circuits.
    """
    if not outages:
        return case
    closed = np.ones(len(case.branches), dtype=bool)
    for branch in outages:
        closed[_one_circuit(case, branch, origin_of(branch))] = False
    columns = {}
    for name in (field.name for field in fields(Branches)):
        column = getattr(case.branches, name)
        columns[name] = tuple(compress(column, closed)) if name == "circuits" else column[closed]
    moved = [*np.where(closed, np.cumsum(closed) - 1, -1).tolist(), -1]
    names = [(a, b, circuit, moved[at]) for a, b, circuit, at in case.provenance.branch_names]
    for branch in map(case.branch, np.flatnonzero(~closed).tolist()):
        names.append((branch.from_bus, branch.to_bus, branch.circuit or "", -1))
    provenance = replace(case.provenance, branch_names=tuple(names))
    return replace(case, branches=Branches(**columns), provenance=provenance)  # type: ignore[arg-type]


def locate(network: Network, phasors: tuple[Phasor, ...], warnings: list[str]) -> Measured:
    """Find the channel of each phasor. ``warnings`` receives what was skipped or looks amiss.

    Raises:
        InputError: A row names something that the grid lacks, or its value is not per unit.
    """
    found = np.array([_channel(network, phasor.place) for phasor in phasors])
    names = [f"{phasor.place} ({origin_of(phasor.place)})" for phasor in phasors]
    values = np.array([phasor.value for phasor in phasors])
    alive = found >= 0
    used = alive & network.usable[found]
    sizes, is_voltage = abs(values), found < network.size
    for at in np.flatnonzero(alive & (sizes > _largest_readings(network)[found]))[:1]:
        unit, base = ("kV or volts", "voltage") if is_voltage[at] else ("amperes", "current")
        raise located(
            origin_of(phasors[at].place),
            f"the {phasors[at].place} has a magnitude of {sizes[at]:g}, which looks like {unit}. "
            f"Give it per unit: divide it by the base {base} of bus {phasors[at].place.bus}.",
        )
    # A branch to a bus with no load may carry nothing. Any other that does is most likely open.
    passive = network.case.buses.zero_injection
    passive = network.zero_injection | (False if passive is None else passive)
    idle = ~is_voltage & (sizes < _NO_CURRENT * network.nominal[found])
    idle &= ~passive[network.homes[found]] & ~passive[network.far_ends[found]]
    remarks = {
        "Skipped phasors on buses or branches out of service": ~alive,
        "Skipped currents on branches whose impedance is unknown": alive & ~used,
        f"These voltages are below {_LOW_VOLTAGE} per unit; check their unit and their device": (
            used & is_voltage & (sizes < _LOW_VOLTAGE)
        ),
        "These currents are zero. If the branch is open, say so in a row of type outage, or the "
        "voltage at its far end will be wrong": used & idle,
    }
    for remark, rows in remarks.items():
        if rows.any():
            warnings.append(f"{remark}: {shortlist(list(compress(names, rows)), 5)}.")
    sigmas = np.array([phasor.sigma for phasor in phasors], dtype=float)
    errors = np.where(np.isnan(sigmas), network.error_at(found, sizes), sigmas / DEVICE_ERROR)
    return Measured(Readings(found[used], errors[used]), values[used], list(compress(names, used)))


def _largest_readings(network: Network) -> Floats:
    branches = network.case.branches
    with np.errstate(all="ignore"):
        through = 1 / abs(branches.impedance) + abs(branches.shunt_from) + abs(branches.shunt_to)
        through /= np.minimum(abs(branches.tap), 1)
    by_drop = _MOST_VOLTAGE * np.r_[np.ones(network.size), through, through]
    return np.where(network.usable, np.fmin(by_drop, _MOST_CURRENT * network.nominal), np.inf)


def _channel(network: Network, place: Measurement) -> int:
    """-1 where the bus or the branch is out of service."""
    case, origin = network.case, origin_of(place)
    bus = case.find_bus(place.bus, origin)
    if place.to_bus is None:
        return -1 if bus is None else bus
    circuits = _one_circuit(case, Branch(place.bus, place.to_bus, place.circuit), origin)
    if bus is None or not circuits:
        return -1
    return int(network.current_channels(np.array(bus), np.array(circuits[0])))


def _one_circuit(case: Case, branch: Branch, origin: str) -> list[int]:
    circuits = case.find_branches(branch, origin)
    if len(circuits) > 1:
        known = ", ".join(case.branches.circuits[at] for at in circuits)
        raise located(
            origin, f"the branch {branch} has several circuits. Set circuit to one of: {known}."
        )
    return circuits

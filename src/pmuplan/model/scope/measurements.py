"""Finds a study's measurements in the grid."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pmuplan.errors import shortlist
from pmuplan.model.arrays import Bools
from pmuplan.model.case import Case
from pmuplan.model.meters import Meters
from pmuplan.model.records import Branch, Measurement, origin_of

from .cases import OWN, Cases, Reach


def locate_meters(
    cases: Cases, rows: Iterable[Measurement], zero_injection: Bools, warnings: list[str]
) -> Meters:
    """Find each measurement in the grid, and add to ``warnings`` what was skipped or assumed.

    Raises:
        InputError: A row names an unknown bus, branch or circuit.
    """
    flows: dict[int, int] = {}
    currents: set[tuple[int, int]] = set()
    at_bus: dict[str, set[int]] = {"injection": set(), "voltage_phasor": set()}
    dead, ambiguous = [], []
    first, second = cases.joined.branches.from_bus, cases.joined.branches.to_bus
    for row in rows:
        origin = origin_of(row) or f"the {row}"
        buses, found = cases.buses(row.bus, origin), []
        if row.to_bus is None:
            at_bus[row.type].update(buses)
        else:
            found = cases.branches(Branch(row.bus, row.to_bus, row.circuit), origin)
        for line, *_ in found:
            bus = int(first[line] if first[line] in buses else second[line])
            if row.type == "flow":
                flows.setdefault(line, bus)
            else:
                currents.add((bus, line))
        if not (buses if row.to_bus is None else found):
            dead.append(_described(row))
        if any(len(circuits) > 1 for circuits in found):
            ambiguous.append(_described(row))
    if dead:
        warnings.append(
            f"Skipped measurements on buses or branches out of service: {shortlist(dead, 5)}."
        )
    if ambiguous:
        warnings.append(
            "Took the first of the parallel circuits for measurements with no circuit id: "
            f"{shortlist(ambiguous, 5)}."
        )
    injections, voltages = (frozenset(buses) for buses in at_bus.values())
    return Meters(flows, injections, zero_injection, voltages, frozenset(currents))


def usable_meters(case: Case, meters: Meters, unknown_tap: Bools) -> Meters:
    """The meters without the equations in which an unknown tap appears."""
    if not unknown_tap.any():
        return meters
    spoilt = np.zeros(len(case.buses), dtype=bool)
    spoilt[[case.branches.from_bus[unknown_tap], case.branches.to_bus[unknown_tap]]] = True
    return replace(
        meters,
        flows={line: bus for line, bus in meters.flows.items() if not unknown_tap[line]},
        injections=frozenset(bus for bus in meters.injections if not spoilt[bus]),
        zero_injection=meters.zero_injection & ~spoilt,
        currents=frozenset(place for place in meters.currents if not unknown_tap[place[1]]),
    )


def channels_in_service(case: Case, meters: Meters) -> Reach:
    """The phasor channels among the meters."""
    places = sorted([*((bus, OWN) for bus in meters.voltages), *meters.currents])
    at, branch = np.array(places, dtype=np.int64).reshape(-1, 2).T
    ends = np.r_[case.branches.from_bus + case.branches.to_bus, 0]
    return Reach(at, at, branch, np.where(branch == OWN, at, ends[branch] - at))


def _described(row: Measurement) -> str:
    return f"{row} ({origin_of(row)})" if origin_of(row) else str(row)

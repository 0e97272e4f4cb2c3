"""The measurements that a grid already has, by position."""

from collections.abc import Iterable
from dataclasses import dataclass

from pmuplan.errors import shortlist

from .arrays import Bools
from .case import Case
from .records import Branch, Measurement, origin_of


@dataclass(frozen=True, eq=False)
class Meters:
    """Each place counts once, however many rows name it."""

    flows: dict[int, int]
    """Each branch with a SCADA flow, and the bus at its metered end."""
    injections: frozenset[int]
    """The buses with a SCADA injection."""
    zero_injection: Bools
    """The buses that the study uses as zero injections."""
    voltages: frozenset[int]
    """The buses with a voltage channel of a device in service."""
    currents: frozenset[tuple[int, int]]
    """The bus and the branch of each current channel of a device in service."""

    @property
    def devices(self) -> list[int]:
        """The buses that hold a device in service."""
        return sorted(self.voltages | {bus for bus, _ in self.currents})

    def __bool__(self) -> bool:
        listed = self.flows or self.injections or self.voltages or self.currents
        return bool(listed or self.zero_injection.any())


def locate_meters(
    case: Case, rows: Iterable[Measurement], zero_injection: Bools, warnings: list[str]
) -> Meters:
    """Find each measurement in the grid, and add to ``warnings`` what was skipped or assumed.

    Raises:
        InputError: A row names an unknown bus, branch or circuit.
    """
    flows: dict[int, int] = {}
    currents: set[tuple[int, int]] = set()
    at_bus: dict[str, set[int]] = {"injection": set(), "voltage_phasor": set()}
    dead, ambiguous = [], []
    for row in rows:
        origin = origin_of(row) or f"the {row}"
        bus = case.find_bus(row.bus, origin)
        circuits = []
        if row.to_bus is not None:
            circuits = case.find_branches(Branch(row.bus, row.to_bus, row.circuit), origin)
        if bus is None or (row.to_bus is not None and not circuits):
            dead.append(_described(row))
        elif row.to_bus is None:
            at_bus[row.type].add(bus)
        elif row.type == "flow":
            flows.setdefault(circuits[0], bus)
        else:
            currents.add((bus, circuits[0]))
        if len(circuits) > 1:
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


def _described(row: Measurement) -> str:
    return f"{row} ({origin_of(row)})" if origin_of(row) else str(row)

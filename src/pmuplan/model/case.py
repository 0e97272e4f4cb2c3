"""A grid as the core sees it: only what takes part, in columns, and by position."""

import hashlib
import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np

from .arrays import Bools, Complexes, Floats, Ints
from .assets import Assets
from .records import Branch, BusId, Measurement, id_order, located

_INTEGER = re.compile(r"([+-]?\d{1,30})(?:\.0*)?")


class _Columns:
    def __post_init__(self) -> None:
        for column in vars(self).values():
            if isinstance(column, np.ndarray):
                column.setflags(write=False)

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self.__post_init__()


@dataclass(frozen=True, eq=False)
class Buses(_Columns):
    """The buses in service, star points included. An unknown number is NaN, an unknown text ""."""

    ids: tuple[BusId, ...]
    """All integers or all text, but for star points, whose ids are always text."""
    names: tuple[str, ...]
    kv: Floats
    star: Bools
    zero_injection: Bools | None
    """None where the format cannot tell."""
    substations: tuple[str, ...]
    longitude: Floats
    latitude: Floats
    """Degrees, or the file's own drawing units where it has no others."""
    shunt: Complexes
    """Admittance to ground, per unit."""
    voltage: Complexes
    """The solved voltage in the file, per unit."""

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True, eq=False)
class Branches(_Columns):
    """The branches in service: an ideal transformer at the from end, then a pi section.

    With ``y = 1 / impedance``, the currents into the branch are::

        I_from = (y + shunt_from) / abs(tap)**2 * V_from - y / conj(tap) * V_to
        I_to = -y / tap * V_from + (y + shunt_to) * V_to
    """

    from_bus: Ints
    to_bus: Ints
    """Positions in ``Buses``; the two always differ."""
    circuits: tuple[str, ...]
    """Unique among the branches between two buses."""
    transformer: Bools
    impedance: Complexes
    """Per unit; NaN where unknown."""
    shunt_from: Complexes
    shunt_to: Complexes
    tap: Complexes

    def __len__(self) -> int:
        return len(self.circuits)


@dataclass(frozen=True, eq=False)
class Provenance:
    """Where a grid came from, and what its file holds beyond what takes part."""

    source: str = ""
    format: str = ""
    warnings: tuple[str, ...] = ()
    """What the user should know before trusting any result; every command shows these."""
    notes: tuple[str, ...] = ()
    """What was left out or merged by the model's rules; ``info`` shows these."""
    three_winding: int = 0
    aliases: dict[BusId, int] = field(default_factory=dict)
    """The other ids of buses that closed switches merged, each with the bus's position."""
    dead_buses: frozenset[BusId] = frozenset()
    branch_names: tuple[tuple[BusId, BusId, str, int], ...] = ()
    """The file's own ends and circuit id for each branch that is left out (position -1), and for
    each whose ends were merged or whose circuit id was changed by a merge (its position)."""
    measurements: tuple[Measurement, ...] = ()
    bus_records: tuple[BusId, ...] = ()
    """The id of each bus record in file order, those out of service or merged included."""
    branch_records: tuple[int, ...] = ()
    """For each branch record in file order, then each winding, its position; -1 if left out."""
    split_from: dict[BusId, BusId] = field(default_factory=dict)
    """For each bus that open switches split off, the bus that the file counts it to."""
    sectioned_lines: dict[Branch, tuple[BusId, ...]] = field(default_factory=dict)
    """For each line that the file groups from several branches, its buses from end to end."""


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """What is inside a public ``Grid``. A bus or a branch is its position in the columns."""

    name: str
    buses: Buses
    branches: Branches
    provenance: Provenance = field(default_factory=Provenance)
    assets: Assets = field(default_factory=Assets)
    dead_parts: tuple[Ints, ...] = ()
    """The buses of each connected part that is in service but has no load, generator or converter.
    It has no voltage to observe, so a study leaves it out unless the bus table brings it back."""

    @cached_property
    def bus_ids(self) -> tuple[BusId, ...]:
        """The ids of the buses in service, in file order, without star points."""
        ids = self.buses.ids
        return tuple(ids[bus] for bus in np.flatnonzero(~self.buses.star).tolist())

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the ids, kV, zero injections and connections, whatever their order."""
        buses, branches = self.buses, self.branches
        ids = np.array(list(map(repr, buses.ids)), dtype=object)
        passive = buses.zero_injection
        kinds = np.full(len(ids), None) if passive is None else passive
        levels, level = np.unique(buses.kv, return_inverse=True)
        kv = np.array([f"{kv:.6g}" for kv in levels.tolist()], dtype=object)[level]
        # Lines that are made nearly in order are sorted much sooner.
        order = np.array(sorted(range(len(ids)), key=ids.tolist().__getitem__), dtype=np.intp)
        ends = np.argsort(order)[np.array([branches.from_bus, branches.to_bus])]
        ids, low, high = ids[order], ends.min(axis=0), ends.max(axis=0)
        by_ends = np.argsort(low * len(ids) + high)
        circuits = map(repr, np.array(branches.circuits, dtype=object)[by_ends])
        rows = chain(
            zip(ids, kv[order], map(str, kinds[order].tolist()), strict=True),
            zip(ids[low[by_ends]], ids[high[by_ends]], circuits, strict=True),
        )
        lines = map(" ".join, rows)
        return "sha256:" + hashlib.sha256("\n".join(sorted(lines)).encode()).hexdigest()

    def ids(self, positions: Ints | list[int]) -> tuple[BusId, ...]:
        """The sorted ids of the buses at these positions."""
        ids = self.buses.ids
        found = [
            ids[bus] for bus in (positions if isinstance(positions, list) else positions.tolist())
        ]
        try:
            return tuple(sorted(found))
        except TypeError:
            return tuple(sorted(found, key=id_order))

    def branch(self, position: int) -> Branch:
        ids, branches = self.buses.ids, self.branches
        ends = ids[branches.from_bus[position]], ids[branches.to_bus[position]]
        return Branch(*ends, branches.circuits[position])

    @cached_property
    def positions(self) -> dict[BusId, int]:
        """Every id in the file, with -1 for a bus out of service."""
        positions = dict.fromkeys(self.provenance.dead_buses, -1)
        # Where several cases stand side by side, an id means its first bus.
        positions.update(zip(self.buses.ids[::-1], reversed(range(len(self.buses))), strict=True))
        return positions | self.provenance.aliases

    def spelling(self, bus: BusId, origin: str) -> BusId:
        """The id as the file writes it: ``"7"`` and ``"7.0"`` both name bus 7."""
        if bus in self.positions:
            return bus
        number = _INTEGER.fullmatch(str(bus))
        for spelling in (int(number[1]), number[1]) if number else ():
            if spelling in self.positions:
                return spelling
        examples = ", ".join(repr(known) for known in self.bus_ids[:3])
        raise located(
            origin, f"{self.name} has no bus {bus!r}. Use the grid's own ids, such as {examples}."
        )

    def find_bus(self, bus: BusId, origin: str) -> int | None:
        """The position of a bus, or None if it is out of service.

        Raises:
            InputError: The file has no such bus.
        """
        position = self.positions[self.spelling(bus, origin)]
        return None if position < 0 else position

    @cached_property
    def _circuits(self) -> dict[frozenset[BusId], dict[str, int]]:
        """For each pair of ids, its circuits in file order, with -1 for one out of service."""
        circuits: dict[frozenset[BusId], dict[str, int]] = {}
        ids, branches = self.buses.ids, self.branches
        ends = zip(branches.from_bus.tolist(), branches.to_bus.tolist(), strict=True)
        for position, (a, b) in enumerate(ends):
            pair = frozenset((ids[a], ids[b]))
            circuits.setdefault(pair, {})[branches.circuits[position]] = position
        for first, second, circuit, position in self.provenance.branch_names:
            circuits.setdefault(frozenset((first, second)), {}).setdefault(circuit, position)
        return circuits

    def find_branches(self, branch: Branch, origin: str) -> list[int]:
        """The positions of the circuits in service that a name matches; none if all are out.

        Raises:
            InputError: The file has no such bus, branch or circuit.
        """
        ends = [self.spelling(bus, origin) for bus in (branch.from_bus, branch.to_bus)]
        circuits = self._circuits.get(frozenset(ends))
        if circuits is None and min(at := [self.positions[bus] for bus in ends]) >= 0:
            circuits = self._circuits.get(frozenset(self.buses.ids[bus] for bus in at))
        if circuits is None:
            raise located(
                origin,
                f"{self.name} has no branch between buses {ends[0]} and {ends[1]}. "
                "Check both ends against the grid file.",
            )
        if branch.circuit is None:
            return sorted({position for position in circuits.values() if position >= 0})
        position = circuits.get(_circuit_spelling(branch.circuit, list(circuits)))
        if position is None:
            raise located(
                origin,
                f"the branch {ends[0]}-{ends[1]} has no circuit {branch.circuit!r}. "
                f"Use one of: {', '.join(circuits)}.",
            )
        return [position] if position >= 0 else []


def _circuit_spelling(circuit: str, known: list[str]) -> str:
    """Spreadsheets turn ``01`` into ``1`` and ``1`` into ``1.0``, and people ignore case."""

    def plain(text: str) -> str:
        number = _INTEGER.fullmatch(text)
        return str(int(number[1])) if number else text.casefold()

    if circuit in known:
        return circuit
    matches = [name for name in known if plain(name) == plain(circuit)]
    return matches[0] if len(matches) == 1 else circuit

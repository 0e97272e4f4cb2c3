"""PSS/E's substation data, whose open switches can cut a branch off or split a bus."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from pmuplan.errors import shortlist
from pmuplan.model.assets import GROUP_KINDS
from pmuplan.readers.grids.building.details import detail
from pmuplan.readers.grids.building.draft import UNKNOWN, Draft, Switch
from pmuplan.readers.grids.building.fields import Fields

_BRANCH_TYPES = ("B", "2", "3")
_Node = tuple[int, int]
_End = tuple[int, frozenset[int], str]


class Stations:
    """Adds the substations' names, places and bus sections to the draft's buses."""

    def __init__(self, draft: Draft, tables: Mapping[str, list[Fields]]) -> None:
        self.draft = draft
        self.moved: dict[_End, tuple[int, bool]] = {}
        self.devices: dict[tuple[str, int, str], int] = {}
        self.unmatched: dict[_End, Fields] = {}
        if not tables["subnode"]:
            return
        self.row = {bus: row for row, bus in enumerate(draft.buses["id"])}
        self.highest = max(self.row, default=0)
        self.nodes = {_node(node, "inode"): node for node in tables["subnode"]}
        self._name_buses(tables["sub"])
        group = self._groups(tables["subswd"])
        terminals: dict[int, dict[int, list[Fields]]] = defaultdict(lambda: defaultdict(list))
        for node, record in self.nodes.items():
            terminals[record.whole("ibus")].setdefault(group[node], [])
        for terminal in tables["subterm"]:
            node = self._known(terminal, "inode")
            bus = self.nodes[node].whole("ibus")
            if self.nodes[node].whole("stat", 1):
                terminals[bus][group[node]].append(terminal)
            elif terminal.text("type") in _BRANCH_TYPES:
                self._move(terminal, bus, None)
        bus_of_group: dict[int, int] = {}
        for bus, sections in terminals.items():
            # The section with the most equipment keeps the bus's number.
            for rank, label in enumerate(sorted(sections, key=lambda g: -len(sections[g]))):
                section = self._split_off(bus, sections[label]) if rank else bus
                if section is not None and bus_of_group.setdefault(label, section) != section:
                    draft.switches.append(Switch(bus_of_group[label], section, closed=True))

    def ends(self, record: Fields, buses: list[int]) -> list[tuple[int, bool]]:
        """The bus that each end of a branch is really on, and whether it is connected there."""
        if not self.moved:
            return [(bus, True) for bus in buses]
        keys = [(bus, frozenset(buses), record.text("ckt", "1").upper()) for bus in buses]
        for key in keys:
            self.unmatched.pop(key, None)
        return [self.moved.get(key, (key[0], True)) for key in keys]

    def warn_of_unmatched(self) -> None:
        """Call this once every branch has asked for its ends."""
        if self.unmatched:
            places = [
                f"line {at}" if isinstance(at := end.place, int) else at
                for end in self.unmatched.values()
            ]
            self.draft.warnings.append(
                f"{self.draft.source}: open substation switches cut off terminals that match no "
                f"branch, so nothing was opened. Check the records at: {shortlist(places)}."
            )

    def bus_of(self, letter: str, bus: int, name: str) -> int:
        """The bus that a unit or a converter is really on."""
        return self.devices.get((letter, bus, name), bus)

    def _name_buses(self, substations: list[Fields]) -> None:
        by_number = {station.whole("isub"): station for station in substations}
        names = [station.text("name") for station in by_number.values()]
        distinct = all(names) and len(set(names)) == len(names)
        for (number, _), node in self.nodes.items():
            if (row := self.row.get(node.whole("ibus"))) is None:
                raise node.error(
                    f"the node names bus {node.whole('ibus')}, which is missing. Correct it."
                )
            if station := by_number.get(number):
                name = station.text("name")
                self.draft.buses["substation"][row] = (
                    name if distinct else f"{name} {number}".strip()
                )
                self.draft.buses["latitude"][row] = detail(station, "lati")
                self.draft.buses["longitude"][row] = detail(station, "long")

    def _known(self, record: Fields, field: str) -> _Node:
        if (node := _node(record, field)) not in self.nodes:
            raise record.error(f"substation {node[0]} has no node {node[1]}. Correct the record.")
        return node

    def _groups(self, switches: list[Fields]) -> dict[_Node, int]:
        """A label for each node, the same for those that closed switches join."""
        from pmuplan.model.topology import components

        number = {node: n for n, node in enumerate(self.nodes)}
        joins = []
        for switch in switches:
            ends = [self._known(switch, field) for field in ("inode", "jnode")]
            if switch.code("stat", 1, 2) and all(self.nodes[end].whole("stat", 1) for end in ends):
                joins.append([number[end] for end in ends])
        first, second = np.array(joins, dtype=np.int64).reshape(-1, 2).T
        return dict(zip(self.nodes, components(len(number), first, second).tolist(), strict=True))

    def _split_off(self, bus: int, terminals: list[Fields]) -> int | None:
        """The number of the new bus for a section, or None if the section is no bus."""
        buses, row = self.draft.buses, self.row[bus]
        branches = [end for end in terminals if end.text("type") in _BRANCH_TYPES]
        has_shunt = any(end.text("type") in ("F", "S") for end in terminals)
        if has_shunt:
            buses["shunt"][row] = UNKNOWN
        section = None
        if branches and len(terminals) > 1:
            section = self.highest = self.highest + 1
            copied = ("name", "kv", "in_service", "substation", "longitude", "latitude")
            values = {name: buses[name][row] for name in (*copied, *GROUP_KINDS)}
            buses.add(id=section, shunt=UNKNOWN if has_shunt else 0j, **values)
            self.draft.split_from[section] = bus
            for end in terminals:
                if (letter := end.text("type")) not in (*_BRANCH_TYPES, "F"):
                    add = self.draft.compensate if letter in ("S", "A") else self.draft.inject
                    add("device", [section])
                    self.devices[letter, bus, end.text("eqid", "1")] = section
            self.draft.warnings.append(
                f"Open substation switches split bus {bus}. The section with node "
                f"{terminals[0].whole('inode')} has no number, and is bus {section} here."
            )
        for end in branches:
            self._move(end, bus, section)
        return section

    def _move(self, end: Fields, bus: int, section: int | None) -> None:
        """Put a branch's end on a section of its bus, or open it."""
        far = {abs(end.whole(field, 0)) for field in ("jbus", "kbus")} - {0}
        key = (bus, frozenset({bus, *far}), end.text("eqid", "1").upper())
        self.moved[key] = (bus, False) if section is None else (section, True)
        self.unmatched[key] = end


def _node(record: Fields, field: str) -> _Node:
    return record.whole("isub"), record.whole(field)

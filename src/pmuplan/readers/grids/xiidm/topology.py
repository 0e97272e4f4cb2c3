"""The buses of an XIIDM network, and the bus at each terminal."""

import math
from collections import Counter
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from pmuplan.readers.grids.building.details import detail
from pmuplan.readers.grids.building.draft import UNKNOWN, Draft, Switch
from pmuplan.readers.grids.building.fields import Fields, positive
from pmuplan.readers.grids.building.nodes import distinct_names, joined
from pmuplan.readers.grids.building.sections import polar

from .document import fields

# Within a voltage level, a bus id or a node number; and that with the level's id.
Place = str | int
Node = tuple[str, Place]


class Terminal(NamedTuple):
    """Where one end of a device is."""

    bus: str
    closed: bool
    kv: float


class Topology:
    """Adds the buses and the switches between them to the draft."""

    def __init__(self, draft: Draft, network: Element) -> None:
        self.draft = draft
        self.levels = {
            fields(draft, level).text("id"): level
            for path in ("voltageLevel", "substation/voltageLevel")
            for level in network.iterfind(path)
        }
        self._kv = {
            key: positive(fields(draft, level).number("nominalV"))
            for key, level in self.levels.items()
        }
        self._bus_at: dict[Node, str] = {}
        self._loose: set[str] = set()
        self._terminals = self._count_terminals(network)
        columns = _level_columns(draft, network)
        for key in self.levels:
            self._add_level(key, columns.get(key, {}) | {"kv": self._kv[key]})

    def terminal(self, device: Fields, side: str = "", level: str = "") -> Terminal:
        """``level`` is the voltage level that holds the device, if one does."""
        node = _node(device, side, level)
        if node not in self._bus_at:
            raise device.error(
                f"it names the bus {node[1]!r} in the voltage level {node[0]!r}, which the file "
                "does not define. Export it again."
            )
        bus = self._bus_at[node]
        closed = isinstance(node[1], int) or bool(device.text(f"bus{side}"))
        return Terminal(bus, closed and bus not in self._loose, self._kv[node[0]])

    def _count_terminals(self, network: Element) -> dict[str, Counter[Place]]:
        counts: dict[str, Counter[Place]] = {key: Counter() for key in self.levels}
        holders = [("", network), *(("", part) for part in network.iterfind("substation"))]
        for level, holder in (*holders, *self.levels.items()):
            for device in holder:
                for side in sides(device):
                    key, node = _node(fields(self.draft, device), side, level)
                    counts.get(key, Counter())[node] += 1
        return counts

    def _add_level(self, key: str, columns: dict[str, Any]) -> None:
        draft, level = self.draft, self.levels[key]

        def records(path: str) -> list[Fields]:
            return [fields(draft, element) for element in level.iterfind(path)]

        def ends(link: Fields) -> tuple[Place, Place]:
            return _node(link, "1", key)[1], _node(link, "2", key)[1]

        bars: list[tuple[Place, Fields]] = [
            *((bus.text("id"), bus) for bus in records("busBreakerTopology/bus")),
            *((bar.whole("node"), bar) for bar in records("nodeBreakerTopology/busbarSection")),
        ]
        states = [*bars]
        states += [(inj.whole("node"), inj) for inj in records("nodeBreakerTopology/inj")]
        for bus in records("nodeBreakerTopology/bus"):
            if (listed := bus.text("nodes").partition(",")[0].strip()).isdecimal():
                states.append((int(listed), bus))
        switches = records("*/switch")
        links = [ends(link) for link in records("*/internalConnection")]
        numbers = [
            *self._terminals[key],
            *(node for pair in (*links, *map(ends, switches)) for node in pair),
        ]
        numbers += [node for node, _ in states]
        links += [ends(switch) for switch in switches if not switch.flag("open", False)]
        places: list[Place] = [node for node, _ in bars if isinstance(node, str)]
        places += sorted(node for node in numbers if isinstance(node, int))
        for group in joined(places, links):
            members = set(group)
            found = [state for node, state in states if node in members]
            own = [bar for node, bar in bars if node in members]
            self._add_bus(key, group, own, found, columns)
        for switch in switches:
            first, second = (self.terminal(switch, side, key) for side in "12")
            if first.closed and second.closed and first.bus != second.bus:
                draft.switches.append(Switch(first.bus, second.bus, False, switch.text("id")))

    def _add_bus(
        self,
        level: str,
        nodes: list[Place],
        bars: list[Fields],
        states: list[Fields],
        columns: dict[str, Any],
    ) -> None:
        """One bus for nodes that closed switches join. It answers to each busbar's id."""
        draft, bus = self.draft, bars[0].text("id") if bars else f"{level}/{nodes[0]}"
        self._bus_at.update(((level, node), bus) for node in nodes)
        if any(state.complex("fictitiousP0", "fictitiousQ0") for state in states):
            draft.inject("fictitious injection", [bus])
        elif not bars and sum(self._terminals[level][node] for node in nodes) < 2:
            # An open switch leaves the node behind it with one terminal, and that is no bus.
            self._loose.add(bus)
        draft.buses.add(
            id=bus,
            name=bars[0].text("name") if bars else "",
            in_service=bus not in self._loose,
            voltage=_voltage(states, columns["kv"]),
            **columns,
        )
        for bar in bars[1:]:
            draft.buses.add(id=bar.text("id"), name=bar.text("name"))
            draft.switches.append(Switch(bus, bar.text("id"), closed=True))


def sides(device: Element) -> list[str]:
    """The suffix of each of a device's terminals: "" for the only one, or else its number."""
    names = device.attrib
    return [
        side
        for side in ("", "1", "2", "3")
        if f"node{side}" in names or f"bus{side}" in names or f"connectableBus{side}" in names
    ]


def _node(device: Fields, side: str, level: str) -> Node:
    level = device.text(f"voltageLevelId{side}", level)
    if device.text(f"node{side}"):
        return level, device.whole(f"node{side}")
    return level, device.text(f"bus{side}") or device.text(f"connectableBus{side}")


def _voltage(states: list[Fields], kv: float) -> complex:
    for state in states:
        if math.isfinite(detail(state, "v") + detail(state, "angle")):
            return polar(detail(state, "v") / kv, detail(state, "angle"))
    return UNKNOWN


def _level_columns(draft: Draft, network: Element) -> dict[str, dict[str, Any]]:
    """For each voltage level, the bus columns that its substation and its areas give."""
    columns: dict[str, dict[str, Any]] = {}
    for element in network.iterfind("area"):
        area = fields(draft, element)
        kind = "area" if area.text("areaType") == "ControlArea" else "zone"
        if area.text("name"):
            draft.group_names.setdefault(kind, {})[area.text("id")] = area.text("name")
        listed = [level.get("id", "") for level in element.iterfind("voltageLevelRef")]
        for level in (*listed, *element.get("voltageLevelRef", "").split(",")):
            columns.setdefault(level.strip(), {}).setdefault(kind, area.text("id"))
    points = {
        extension.get("id", "").strip(): fields(draft, point)
        for extension in network.iterfind("extension")
        for point in extension.iterfind("substationPosition/coordinate")
    }
    stations = [(fields(draft, part), part) for part in network.iterfind("substation")]
    names = distinct_names({station.text("id"): station.text("name") for station, _ in stations})
    for station, element in stations:
        shared: dict[str, Any] = {"substation": names[station.text("id")]}
        shared["owner"] = station.text("tso")
        if station.text("country"):
            shared["area"] = station.text("country")
        if point := points.get(station.text("id")):
            shared |= {axis: detail(point, axis) for axis in ("longitude", "latitude")}
        for part in element.iterfind("voltageLevel"):
            columns.setdefault(part.get("id", "").strip(), {}).update(shared)
    return columns

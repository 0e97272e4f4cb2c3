"""Which bus each terminal of a CGMES model is at.

A connectivity node is a point where terminals meet. A topological node, which the topology (TP)
profile gives, is a bus: the connectivity nodes that closed switches join.
"""

import uuid
from collections import Counter, defaultdict
from typing import NamedTuple

from pmuplan.readers.grids.building.nodes import joined

from .profiles import Model

BRANCHES = {"ACLineSegment", "PowerTransformer", "SeriesCompensator", "EquivalentBranch"}
SWITCHES = {
    "Breaker", "Cut", "Disconnector", "DisconnectingCircuitBreaker", "Fuse", "GroundDisconnector",
    "Jumper", "LoadBreakSwitch", "ProtectedSwitch", "Recloser", "Sectionaliser", "Switch",
}  # fmt: skip
# Saved plans and users' tables hold ids made in this namespace, so it must never change.
_BUS_IDS = uuid.uuid5(uuid.NAMESPACE_URL, "https://powerio.dev/cgmes")
# With more terminals that no equipment owns than both of these, a whole profile is missing.
_FEW_STRAYS, _STRAY_SHARE = 10, 0.1


class Terminal(NamedTuple):
    """One end of a device. ``node`` is its connectivity node; it and ``bus`` may be ""."""

    key: str
    node: str
    bus: str
    connected: bool


class Topology:
    """The buses of a model, and the terminals of each device in their order."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.terminals = self._stated_terminals()
        self.nodes: dict[str, list[str]] = {key: [] for key in model.of_class("TopologicalNode")}
        """Each bus with the nodes that it holds."""
        self.switches = [
            key
            for key, ends in self.terminals.items()
            if model.classes.get(key) in SWITCHES and len(ends) == 2
        ]
        self._place_nodes()
        self._absorb_spurs()
        self.devices: dict[str, list[str]] = defaultdict(list)
        """What is at each bus, but for switches; once for each terminal."""
        for key, ends in self.terminals.items():
            for end in ends if model.classes.get(key) not in SWITCHES else ():
                self.devices[end.bus].append(key)
        self.bays = self._open_bays()
        """The buses that are only one device's terminal, behind open switches."""

    def is_open(self, switch: str) -> bool:
        item = self.model[switch]
        return item.flag("Switch.open", item.flag("Switch.normalOpen", False))

    def joins(self, switch: str) -> bool:
        """Whether a switch is closed, connected and in service."""
        connected = all(end.connected for end in self.terminals[switch])
        return connected and not self.is_open(switch) and self.model.in_service(switch)

    def conducts(self, end: Terminal) -> bool:
        """Whether current can pass between a terminal and its bus."""
        return end.connected and end.bus not in self.bays

    def _stated_terminals(self) -> dict[str, list[Terminal]]:
        model, keys = self.model, self.model.of_class("Terminal")
        owned: dict[str, list[tuple[float, Terminal]]] = defaultdict(list)
        strays = []
        for key in keys:
            item = model[key]
            node = item.text("Terminal.ConnectivityNode")
            bus = model.follow(node, "ConnectivityNode.TopologicalNode")
            bus = item.text("Terminal.TopologicalNode", bus)
            connected = item.flag("ACDCTerminal.connected", item.flag("Terminal.connected", True))
            order = item.number(
                "ACDCTerminal.sequenceNumber", item.number("Terminal.sequenceNumber", 0)
            )
            if device := item.text("Terminal.ConductingEquipment"):
                # Some programs give a transformer's terminals to its windings.
                device = model.follow(device, "PowerTransformerEnd.PowerTransformer") or device
                owned[device].append((order, Terminal(key, node, bus, connected)))
            elif bus:
                strays.append(key)
        if strays:
            problem = f"{len(strays):,} terminals belong to no equipment, such as {strays[0]}"
            remedy = "Put each model's equipment (EQ) profile in the same folder or zip."
            if len(strays) > max(_FEW_STRAYS, _STRAY_SHARE * len(keys)):
                raise model.draft.error(f"{problem}. {remedy}")
            model.draft.warnings.append(f"In {model.draft.source}, {problem}. {remedy}")
        return {
            device: [end for _, end in sorted(ends, key=lambda pair: pair[0])]
            for device, ends in owned.items()
        }

    def _place_nodes(self) -> None:
        """Where the topology profile gives a node no bus, or a stale one, the switches decide."""
        model = self.model
        bus_of = {
            node: model.follow(node, "ConnectivityNode.TopologicalNode")
            for node in model.of_class("ConnectivityNode")
        }
        for ends in self.terminals.values():
            bus_of.update((end.node, end.bus) for end in ends if end.bus and end.node in bus_of)
        moved = {node for node, bus in bus_of.items() if not bus} | self._cut_off(bus_of)
        closed = [self._link(switch) for switch in self.switches if self.joins(switch)]
        for group in joined((node for node in bus_of if node in moved), closed):
            bus = str(uuid.uuid5(_BUS_IDS, f"calculated-bus:{','.join(sorted(group))}"))
            bus_of.update(dict.fromkeys(group, bus))
            self.nodes[bus] = []
        for node, bus in bus_of.items():
            self.nodes.get(bus, []).append(node)
        for ends in self.terminals.values():
            ends[:] = [
                end._replace(bus=bus_of[end.node])
                if end.node in moved
                else end._replace(bus=end.bus or bus_of.get(end.node, end.node))
                for end in ends
            ]

    def _absorb_spurs(self) -> None:
        """A node with nothing in service, behind a closed switch that is out of service, stays a
        name of the bus before that switch. Programs that go by the switch's position list it so.
        """
        model, home = self.model, {}
        used = {
            end.bus
            for key, ends in self.terminals.items()
            if model.in_service(key)
            and not (model.classes.get(key) in SWITCHES and self.is_open(key))
            for end in ends
            if model.classes.get(key) not in SWITCHES or ends[0].bus != ends[-1].bus
        }
        pairs = [
            (first.bus, second.bus)
            for first, second in (self.terminals[s] for s in self.switches if not self.is_open(s))
            if {first.bus, second.bus} - used
            and first.bus in model.classes
            and second.bus in model.classes
        ]
        for group in joined(self.nodes, pairs):
            main, *others = sorted(group, key=lambda bus: (bus not in used, bus))
            for bus in others if not used.intersection(others) else ():
                home[bus] = main
                self.nodes[main] += [bus, *self.nodes.pop(bus)]
        for ends in self.terminals.values() if home else ():
            ends[:] = [end._replace(bus=home.get(end.bus, end.bus)) for end in ends]

    def _link(self, switch: str) -> tuple[str, str]:
        first, second = self.terminals[switch]
        return first.node, second.node

    def _cut_off(self, bus_of: dict[str, str]) -> set[str]:
        """The nodes that an open switch parts from the bus which the topology profile gives."""
        model = self.model
        inner = {
            switch: link
            for switch in self.switches
            if (bus := bus_of.get((link := self._link(switch))[0])) and bus == bus_of.get(link[1])
        }
        opened = {switch for switch in inner if model[switch].flag("Switch.open", False)}
        if not opened:
            return set()
        pieces = joined(bus_of, (link for switch, link in inner.items() if switch not in opened))
        piece_of = {node: number for number, piece in enumerate(pieces) for node in piece}
        weight = Counter(
            piece_of.get(end.node)
            for key, ends in self.terminals.items()
            if model.classes.get(key) not in SWITCHES
            for end in ends
        )
        gaps = [(piece_of[inner[key][0]], piece_of[inner[key][1]]) for key in sorted(opened)]
        parted = [
            piece
            for whole in joined(range(len(pieces)), gaps)
            for piece in sorted(whole, key=lambda piece: -weight[piece])[1:]
            if weight[piece]
        ]
        if parted:
            buses = list(dict.fromkeys(bus_of[pieces[piece][0]] for piece in parted))
            model.draft.warnings.append(
                f"In {model.draft.source}, open switches split buses that the topology (TP) "
                f"profile has whole, and the switches count: {model.named(buses)}."
            )
        return {node for piece in parted for node in pieces[piece]}

    def _open_bays(self) -> set[str]:
        links = []
        beside_open: set[str] = set()
        for switch in self.switches:
            first, second = self.terminals[switch]
            if self.joins(switch):
                links.append((first.bus, second.bus))
            elif first.bus != second.bus:
                beside_open.update(end.bus for end in (first, second) if end.node)
        bays = set()
        for group in joined(self.nodes, links):
            kinds = [self.model.classes.get(key) for bus in group for key in self.devices[bus]]
            if len(kinds) == 1 and kinds != ["BusbarSection"] and beside_open.intersection(group):
                bays.update(group)
        return bays

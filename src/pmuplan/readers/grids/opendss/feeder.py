"""OpenDSS feeders, as single-line diagrams: their connections, without their impedances."""

import math
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from pmuplan.errors import shortlist
from pmuplan.model.topology import components
from pmuplan.readers.grids.building.draft import Draft, Star, Switch, Winding

from .banks import circuits, phases_of
from .circuit import Circuit
from .elements import Element
from .script import Script
from .syntax import number
from .vocabulary import INERT, PROPERTIES, SERIES, TRANSFORMERS

# Bus names ignore case. A bus's id is its first spelling, taking the classes in this order.
_ORDER = ("vsource", "line", "transformer", "load", "capacitor", "reactor", "generator", "pvsystem")
# The property with a unit's kW, and OpenDSS's default for it.
_UNITS = {
    "generator": ("kw", "1000"),
    "windgen": ("kw", "1000"),
    "pvsystem": ("pmpp", "500"),
    "storage": ("kwrated", "25"),
}
_ON_A_BUS = {kind for kind, names in PROPERTIES.items() if {"bus1", "bus", "bush"} & set(names)}


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from a master script, or from the folder that holds it."""
    script = Script(path, draft)
    circuit = Circuit(script)
    if ("vsource", "source") not in circuit.elements:
        raise draft.error("the script starts no circuit. Give the path of the master script.")
    draft.warnings += circuit.warnings()
    feeder = _Feeder(draft, [e for e in circuit.elements.values() if e.kind not in INERT])
    feeder.add_buses(script.coordinates)
    feeder.add_branches()
    feeder.add_devices()
    draft.tells |= {"generators", "converters", "regulating"}
    draft.notes.append("Phases are not modelled, so the unbalanced impedances are not read.")


class _Feeder:
    def __init__(self, draft: Draft, elements: list[Element]) -> None:
        self.draft = draft
        self.controls = [element for element in elements if not element.buses]
        _name_missing_buses(draft, elements)
        self.elements = sorted((element for element in elements if element.buses), key=_rank)
        self.ids: dict[str, str] = {}
        self.ends: dict[Element, dict[str, list[int]]] = {}
        """For each element, its terminals at each bus. A centre tap puts two on one bus."""
        for element in self.elements:
            ends = self.ends[element] = {}
            for terminal in sorted(element.buses):
                if element.kind not in TRANSFORMERS or terminal in element.terminals:
                    bus = element.bus(terminal)
                    ends.setdefault(self.ids.setdefault(bus.lower(), bus), []).append(terminal)

    def add_buses(self, coordinates: dict[str, tuple[float, float]]) -> None:
        used = {bus for element, ends in self.ends.items() if element.enabled for bus in ends}
        for (key, bus), kv in zip(self.ids.items(), self._voltage_levels(), strict=True):
            x, y = coordinates.get(key, (math.nan, math.nan))
            self.draft.buses.add(id=bus, in_service=bus in used, kv=kv, longitude=x, latitude=y)

    def _voltage_levels(self) -> list[float]:
        """Line-to-line kV, spread along lines and regulators from sources and 3-phase windings."""
        at = {key: position for position, key in enumerate(self.ids)}
        known: list[tuple[int, float]] = []
        joins, sources = [], []
        for element in self.elements:
            if element.kind == "vsource":
                kv = number(element.values.get("basekv", "115"))
                sources.append((at[element.bus(1).lower()], kv))
            elif element.kind in ("line", "transformer"):
                buses = [at[element.bus(terminal).lower()] for terminal in element.terminals]
                kvs = [element.kvs.get(terminal, 12.47) for terminal in element.terminals]
                if len(set(kvs)) == 1 < len(kvs):
                    joins.append(buses[:2])
                if element.kind == "transformer" and element.phases == 3:
                    known += zip(buses, kvs, strict=True)
        zones = components(len(at), *np.array(joins, dtype=np.int64).reshape(-1, 2).T).tolist()
        levels = {zones[bus]: kv for bus, kv in known + sources}
        return [levels.get(zone, math.nan) for zone in zones]

    def add_branches(self) -> None:
        tapped = {
            (control.values.get("transformer", "").lower().split(".", 1)[-1], winding)
            for control in self.controls
            if control.kind == "regcontrol" and control.enabled
            for winding in [control.count("tapwinding", control.count("winding", 1))]
        }
        regulated = {name for name, _ in tapped}
        pairs = defaultdict(list)
        for element, ends in self.ends.items():
            if element.kind in SERIES and len(ends) == 2:
                pairs[frozenset(ends)].append(element)
            elif element.kind in SERIES and len(ends) > 2:
                windings = [
                    Winding(
                        bus,
                        element.enabled,
                        from_closed=_conducts(element, terminals),
                        regulating=any((element.name, n) in tapped for n in terminals),
                    )
                    for bus, terminals in ends.items()
                ]
                self.draft.stars.append(Star(windings, element.name))
        for parallel in pairs.values():
            self._join(parallel, regulated)
        if banked := [circuit for _, circuit in self.draft.other_circuits]:
            note = f"Further phases or wires of a branch, counted with it: {shortlist(banked)}."
            self.draft.notes.append(note)

    def _join(self, parallel: list[Element], regulated: set[str]) -> None:
        """Add all that lies between two buses."""
        has_phases = len(parallel) > 1 and any(map(phases_of, parallel))
        working: list[Element] = []
        idle: list[Element] = []
        for element in parallel:
            ends = self.ends[element]
            is_closed = element.enabled and all(_conducts(element, at) for at in ends.values())
            if element.is_switch:
                is_closed &= not has_phases or bool(phases_of(element))
                first, second = ends
                self.draft.switches.append(Switch(first, second, is_closed, element.name))
            else:
                (working if is_closed else idle).append(element)
        groups = circuits(working) if len(working) > 1 else [working] * len(working)
        for group in (*groups, *([element] for element in idle)):
            element, *others = group
            (first, near), (second, far) = self.ends[element].items()
            self.draft.other_circuits += [(len(self.draft.branches), e.name) for e in others]
            self.draft.branches.add(
                from_bus=first,
                to_bus=second,
                circuit=element.name,
                # A neutral wire alone, beside phases that are open, joins nothing.
                in_service=element.enabled and (not has_phases or bool(phases_of(element))),
                from_closed=_conducts(element, near),
                to_closed=_conducts(element, far),
                transformer=any(e.kind in TRANSFORMERS for e in group),
                regulating=any(e.kind in TRANSFORMERS and e.name in regulated for e in group),
            )

    def add_devices(self) -> None:
        draft, between, stepped = self.draft, [], []
        switched = {
            control.values.get("capacitor", "").lower()
            for control in self.controls
            if control.kind == "capcontrol"
        }
        for element, ends in self.ends.items():
            if element.kind not in SERIES:
                draft.inject(element.kind, ends)
                if len(ends) > 1 and element.enabled:
                    between.append(element)
            elif element.kind == "capacitor" and element.name in switched and len(ends) == 1:
                draft.compensate("controlled shunt", ends)
            elif element.kind == "capacitor" and len(ends) > 1 and element.enabled:
                is_off = "1" not in element.values.get("states", "1")
                stepped += [element] * (is_off or element.name in switched)
            bus = next(iter(ends))
            if element.kind in _UNITS:
                sizes = element.values.get(*_UNITS[element.kind]), element.values.get("kva", "")
                mw, mva = (number(size) / 1000 for size in sizes)
                draft.generators.add(bus=bus, label=element.name, mw=mw, mva=mva)
            elif element.kind == "vsconverter":
                draft.converters.add(bus=bus, label=element.name)
        between += [control for control in self.controls if control.kind == "gicsource"]
        if stepped:
            draft.warnings.append(
                "These series capacitors count as branches, although their states or a control "
                f"may open them: {shortlist(stepped)}. Disable those that are open."
            )
        if between:
            draft.warnings.append(
                "These elements lie between two buses, but count as no branch, so a PMU does not "
                f"see across them: {shortlist(between)}."
            )


def _rank(element: Element) -> int:
    is_shunt = len({element.bus(terminal).lower() for terminal in element.buses}) == 1
    if element.kind in _ORDER and (is_shunt or element.kind not in ("capacitor", "reactor")):
        return _ORDER.index(element.kind)
    return len(_ORDER) + (element.kind not in SERIES)


def _conducts(element: Element, terminals: Iterable[int]) -> bool:
    """Whether the terminals are closed, and on the bus rather than on the ground beneath it."""
    return all(element.is_closed(at) and set(element.nodes(at)) != {"0"} for at in terminals)


def _name_missing_buses(draft: Draft, elements: list[Element]) -> None:
    """OpenDSS makes up a bus for a terminal that is given none."""
    unnamed = []
    for element in elements:
        needed = element.terminals if element.kind in ("line", *TRANSFORMERS) else [1]
        for terminal in needed if element.kind in _ON_A_BUS or element.buses else ():
            if terminal not in element.buses or not element.bus(terminal):
                element.buses[terminal] = f"{element.name}_{terminal}"
                unnamed.append(f"{element} ({element.place})")
    if unnamed:
        draft.warnings.append(
            "These elements name no bus for a terminal, so it stands on a bus of its own, as it "
            f"does in OpenDSS: {shortlist(list(dict.fromkeys(unnamed)), 3)}."
        )

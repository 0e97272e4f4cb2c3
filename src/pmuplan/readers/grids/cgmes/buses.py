"""The buses of a CGMES model: their names, voltages and places, and the switches between them."""

from typing import Any

from pmuplan.readers.grids.building.details import detail
from pmuplan.readers.grids.building.draft import Switch
from pmuplan.readers.grids.building.fields import positive
from pmuplan.readers.grids.building.nodes import distinct_names
from pmuplan.readers.grids.building.sections import polar

from .profiles import Model
from .topology import BRANCHES, Topology

_BORDER_AREA = "border"


def add_buses(topology: Topology) -> dict[str, float]:
    """Add the buses and switches to the draft, and return the base voltage of each bus."""
    model, draft = topology.model, topology.model.draft
    stations = distinct_names({key: model.name(key) for key in model.of_class("Substation")})
    border_branches = {}
    # A switch, and not a line, may be what reaches the border.
    coupled = {
        end.bus
        for key in topology.switches
        if len({end.bus for end in topology.terminals[key]}) > 1 and topology.joins(key)
        for end in topology.terminals[key]
    }
    kv = {}
    for bus, nodes in topology.nodes.items():
        devices = topology.devices[bus]
        bars = [key for key in devices if model.classes.get(key) == "BusbarSection"]
        level = model.follow(bus, "TopologicalNode.ConnectivityNodeContainer") or model.follow(
            nodes[0] if nodes else "", "ConnectivityNode.ConnectivityNodeContainer"
        )
        level = model.follow(level, "Bay.VoltageLevel") or level
        kv[bus] = _base_voltage(topology, bus, level)
        columns = _location(
            model, model.follow(level, "VoltageLevel.Substation") or level, stations
        )
        if _is_on_border(model, [bus, *nodes]):
            columns["area"] = "" if bus in coupled else _BORDER_AREA
            live = sum(_is_live_branch(topology, key) for key in devices)
            border_branches[bus] = live or int(bus in coupled)
        solved = model.about("SvVoltage.TopologicalNode", bus)
        draft.buses.add(
            id=bus,
            name=next(filter(None, map(model.name, [bus, *bars, *nodes])), ""),
            kv=kv[bus],
            # A boundary set lists every border node of the continent, and few belong to this grid.
            in_service=border_branches.get(bus) != 0,
            voltage=polar(
                detail(solved, "SvVoltage.v") / kv[bus], detail(solved, "SvVoltage.angle")
            ),
            **columns,
        )
        draft.aliases.update(dict.fromkeys([*nodes, *bars], bus))
        flow = model.about("SvInjection.TopologicalNode", bus)
        if flow.complex("SvInjection.pInjection", "SvInjection.qInjection"):
            draft.inject("solved injection", [bus])
    draft.inject("neighbouring grid", (bus for bus, count in border_branches.items() if count == 1))
    _add_switches(topology)
    _add_undefined_nodes(topology)
    return kv


def _base_voltage(topology: Topology, bus: str, level: str) -> float:
    """A node on the border has no voltage level, so its lines have to tell."""
    model = topology.model
    bases = [
        model.follow(bus, "TopologicalNode.BaseVoltage"),
        model.follow(level, "VoltageLevel.BaseVoltage"),
        *(model.follow(key, "ConductingEquipment.BaseVoltage") for key in topology.devices[bus]),
    ]
    return positive(model[next(filter(None, bases), "")].number("BaseVoltage.nominalVoltage"))


def _location(model: Model, station: str, names: dict[str, str]) -> dict[str, Any]:
    zone = model.follow(station, "Substation.Region")
    groups = {"area": model.follow(zone, "SubGeographicalRegion.Region"), "zone": zone}
    for kind, key in groups.items():
        if model.name(key):
            model.draft.group_names.setdefault(kind, {})[key] = model.name(key)
    columns: dict[str, Any] = {"substation": names.get(station, ""), **groups}
    for location in model.referrers("Location.PowerSystemResources", station):
        point = model.about("PositionPoint.Location", location)
        columns["longitude"] = detail(point, "PositionPoint.xPosition")
        columns["latitude"] = detail(point, "PositionPoint.yPosition")
    return columns


def _is_on_border(model: Model, nodes: list[str]) -> bool:
    return any(
        model.referrers("BoundaryPoint.ConnectivityNode", node)
        or model.follow(node, "TopologicalNode.boundaryPoint") == "true"
        or model.follow(node, "ConnectivityNode.boundaryPoint") == "true"
        for node in nodes
    )


def _is_live_branch(topology: Topology, key: str) -> bool:
    return (
        topology.model.classes.get(key) in BRANCHES
        and topology.model.in_service(key)
        and all(map(topology.conducts, topology.terminals[key]))
    )


def _add_switches(topology: Topology) -> None:
    for key in topology.switches:
        first, second = (end.bus for end in topology.terminals[key])
        if first and second and first != second:
            topology.model.draft.switches.append(Switch(first, second, topology.joins(key), key))


def _add_undefined_nodes(topology: Topology) -> None:
    """Without its boundary set, a model names border nodes that it does not define."""
    model, draft, undefined = topology.model, topology.model.draft, set()
    lacks_kv = any(
        base not in model.objects
        for item in model.objects.values()
        for name in ("TopologicalNode.BaseVoltage", "VoltageLevel.BaseVoltage")
        if (base := item.get(name))
    )
    for ends in topology.terminals.values():
        buses = {end.bus for end in ends} - {""}
        if foreign := {bus for bus in buses if bus not in topology.nodes}:
            undefined |= foreign
            draft.inject("line to a neighbouring grid", sorted(buses))
    draft.buses.extend(id=sorted(undefined), in_service=[False] * len(undefined))
    if undefined or lacks_kv:
        lost = f"The lines to its {len(undefined):,} border nodes are left out. " * bool(undefined)
        draft.warnings.append(
            f"{draft.source} has no boundary set. {lost}The kV and impedances that depend on the "
            "set are unknown. Put EQ_BD and TP_BD in the same folder or zip."
        )

"""PowSyBl's XIIDM."""

from collections import Counter
from pathlib import Path
from xml.etree.ElementTree import Element

from pmuplan.errors import shortlist
from pmuplan.readers.files.markup import parse_xml, plain_xml
from pmuplan.readers.files.text import read_text

from . import powerio_adapter
from .building.draft import Draft, Switch
from .building.fields import Fields
from .powerio_adapter import Network, details, local_id

_PASSIVE = {"branch", "transformer_3w", "busbar_section", "shunt", "switch"}


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from an XIIDM file."""
    text = read_text(path, draft.warnings)
    root = parse_xml(text, path)
    network = powerio_adapter.parse(draft, plain_xml(text, path).encode(), "xiidm", "grid.xiidm")
    ids = {bus["id"]: bus["uid"].strip() for bus in network["buses"]}
    names = {
        element.get("id", "").strip(): element.get("name", "").strip()
        for kind in ("bus", "busbarSection")
        for element in root.iter(kind)
    }
    for bus in network["buses"]:
        bus["name"] = names.get(ids[bus["id"]])
    at_node = {
        local_id(node["component"]): node.get("calculated_bus")
        for node in details(network, "connectivity_nodes")
    }
    busbars = {
        local_id(bar["component"]): at_node.get(local_id(bar["node"]))
        for bar in details(network, "busbar_sections")
    }
    busbars |= {
        local_id(bus["component"]): bus.get("calculated_bus")
        for bus in details(network, "bus_breaker_buses")
    }
    # An open switch leaves the node behind it with one terminal, and the library calls it a bus.
    terminals = Counter(
        at_node.get(local_id(end.get("node"))) for end in details(network, "terminals")
    )
    real = set(busbars.values())
    loose = {bus for bus in ids if bus not in real and terminals[bus] < 2}
    powerio_adapter.fill(draft, network, ids, "uid", loose)
    # The library merges across closed switches and keeps one id; the bus answers to them all.
    for busbar, bus in busbars.items():
        if bus in ids and (other := busbar.strip()) != ids[bus]:
            draft.buses.add(id=other, name=names.get(other, ""))
            draft.switches.append(Switch(ids[bus], other, closed=True))
    _add_other_devices(draft, network, {**at_node, **busbars}, ids)
    _place_substations(draft, root)


def _add_other_devices(
    draft: Draft, network: Network, bus_at: dict[str, int | None], ids: dict[int, str]
) -> None:
    """Whatever else has a terminal is an injection, be it a converter or an unpaired line."""
    paired = {
        local_id(tie[half])
        for tie in details(network, "tie_lines")
        for half in ("boundary_line1", "boundary_line2")
    }
    for terminal in details(network, "terminals"):
        device = terminal["equipment"]
        bus = bus_at.get(local_id(terminal.get("node") or terminal.get("connectable_bus")))
        if (
            device["component_type"] not in _PASSIVE
            and local_id(device) not in paired
            and bus in ids
        ):
            draft.inject("device", [ids[bus]])
    lines = (local_id(line["component"]) for line in details(network, "boundary_lines"))
    if unpaired := [line for line in lines if line not in paired]:
        draft.notes.append(f"Lines that leave the grid count as loads: {shortlist(unpaired)}.")


def _place_substations(draft: Draft, root: Element) -> None:
    names = {
        station.get("id"): station.get("name", "").strip() for station in root.iter("substation")
    }
    places: dict[str | None, tuple[float, float]] = {}
    for extension in root.iter("extension"):
        point, station = extension.find("substationPosition/coordinate"), extension.get("id")
        if point is not None:
            values = Fields(draft, point.attrib, f"substation {station}")
            place = values.number("longitude"), values.number("latitude")
            places |= dict.fromkeys({station, names.get(station) or station}, place)
    for row, station in enumerate(draft.buses["substation"]):
        if station in places:
            draft.buses["longitude"][row], draft.buses["latitude"][row] = places[station]

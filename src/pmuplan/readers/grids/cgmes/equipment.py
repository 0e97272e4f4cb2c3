"""CGMES models: a folder or a zip of profile files, which may be zipped again."""

import io
import math
import zipfile
from pathlib import Path

from pmuplan.errors import shortlist
from pmuplan.readers.grids import powerio_adapter
from pmuplan.readers.grids.building.draft import Draft
from pmuplan.readers.grids.building.fields import Fields, positive
from pmuplan.readers.grids.building.sections import Section
from pmuplan.readers.grids.powerio_adapter import Network, details, local_id

from .profiles import (
    BRANCHES,
    STAND_IN_KV,
    Objects,
    read_documents,
    read_objects,
    stand_in_for_boundary,
)

_PASSIVE = BRANCHES | {
    "Breaker", "BusbarSection", "Disconnector", "DisconnectingCircuitBreaker", "Fuse", "Jumper",
    "GroundDisconnector", "Junction", "LinearShuntCompensator", "LoadBreakSwitch",
    "NonlinearShuntCompensator", "Switch",
}  # fmt: skip


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from a model's profiles, and from its boundary set where that is there."""
    texts = read_documents(path, draft)
    objects = read_objects(texts, draft)
    terminals = [item for item in objects.values() if item.get("class") == "Terminal"]
    if not any(item.get("class") in BRANCHES for item in objects.values()):
        raise draft.error(
            "there is no equipment (EQ) profile with lines. Give the folder or zip that holds all "
            "the model's files."
        )
    foreign = stand_in_for_boundary(objects, texts, draft)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        for number, (name, text) in enumerate(texts.items()):
            packed.writestr(f"{number}-{Path(name).stem}.xml", text)
    network = powerio_adapter.parse(draft, archive.getvalue(), "cgmes", "model.zip")
    ids = {bus["id"]: bus["uid"] for bus in network["buses"]}
    elements = network["branches"] + network["transformers_3w"]
    _check_nothing_lost(objects, terminals, {element["uid"] for element in elements}, draft)
    for element in elements:
        element["retired"] = objects.get(element["uid"], {}).get("Equipment.inService") == "false"
    _forget_stand_in_voltages(network)
    _correct_impedances(network, objects, draft)
    _leave_out_border(network, objects, foreign, draft)
    powerio_adapter.fill(draft, network, ids, "uid")
    _add_other_devices(draft, network, objects, terminals, ids)
    _place_buses(draft, objects)
    if not any(name.endswith("Terminal.connected") for end in terminals for name in end):
        draft.warnings.append(
            f"{draft.source} has no steady-state (SSH) profile, so all equipment counts as "
            "connected."
        )


def _forget_stand_in_voltages(network: Network) -> None:
    unknown = {bus["id"] for bus in network["buses"] if bus["base_kv"] == STAND_IN_KV}
    for bus in network["buses"]:
        if bus["id"] in unknown:
            bus["base_kv"] = bus["vm"] = math.nan
    for shunt in network["shunts"]:
        if shunt["bus"] in unknown:
            shunt["b"] = math.nan
    for branch in network["branches"]:
        if unknown & {branch["from"], branch["to"]}:
            branch["x"] = math.nan
    for transformer in network["transformers_3w"]:
        if unknown & {winding["bus"] for winding in transformer["windings"]}:
            transformer["z"][0]["x"] = math.nan


def _correct_impedances(network: Network, objects: Objects, draft: Draft) -> None:
    """The library's phase shifters, and its lines between two base voltages, miss the solution."""
    kv = {bus["id"]: positive(float(bus["base_kv"])) for bus in network["buses"]}
    shifters = {
        objects.get(item["PhaseTapChanger.TransformerEnd"], {}).get(
            "PowerTransformerEnd.PowerTransformer"
        )
        for item in objects.values()
        if "PhaseTapChanger.TransformerEnd" in item
    }
    for transformer in network["transformers_3w"]:
        if transformer["uid"] in shifters:
            transformer["z"][0]["x"] = math.nan
    for branch in network["branches"]:
        item = Fields(draft, objects.get(branch["uid"], {}), branch["uid"])
        near, far, kind = kv[branch["from"]], kv[branch["to"]], item.text("class")
        if branch["uid"] in shifters:
            branch["section"] = Section()
        elif near != far and kind != "PowerTransformer":
            ohms = near**2 / network["base_mva"]
            half = item.complex(f"{kind}.gch", f"{kind}.bch") * ohms / 2
            series = item.complex(f"{kind}.r", f"{kind}.x") / ohms
            branch["section"] = Section(series, half, half).with_far_tap(near / far)


def _check_nothing_lost(
    objects: Objects, terminals: list[dict[str, str]], kept: set[str], draft: Draft
) -> None:
    opened = {
        end.get("Terminal.ConductingEquipment")
        for end in terminals
        if end.get("ACDCTerminal.connected") == "false"
    }
    lost = [
        item.get("IdentifiedObject.name", key)
        for key, item in objects.items()
        if item.get("class") in BRANCHES and key not in kept and key not in opened
    ]
    if lost:
        raise draft.error(
            f"these branches end at no bus: {shortlist(lost, 5)}. Put the model's topology (TP) "
            "profile and boundary set in the same folder or zip."
        )


def _leave_out_border(network: Network, objects: Objects, foreign: set[str], draft: Draft) -> None:
    """A boundary set lists every border node of the continent, and few belong to this grid."""
    uid = {bus["id"]: bus["uid"] for bus in network["buses"]}
    reached: set[str] = set()
    for branch in network["branches"]:
        ends = uid[branch["from"]], uid[branch["to"]]
        reached.update(ends if branch["in_service"] else ())
        if foreign.intersection(ends):
            draft.inject("line to a neighbouring grid", ends)
    points = {item.get("BoundaryPoint.ConnectivityNode") for item in objects.values()}
    border = {
        objects.get(point or "", {}).get("ConnectivityNode.TopologicalNode") for point in points
    }
    for bus in network["buses"]:
        node = bus["uid"]
        marked = objects.get(node, {}).get("TopologicalNode.boundaryPoint") == "true"
        if node in foreign or (
            node not in reached and (marked or node in border or node in points)
        ):
            bus["kind"] = "ISOLATED"


def _add_other_devices(
    draft: Draft,
    network: Network,
    objects: Objects,
    terminals: list[dict[str, str]],
    ids: dict[int, str],
) -> None:
    """The library skips some classes, converters among them. All that is not passive injects."""
    bus_at = {bus: bus for bus in ids.values()} | {
        local_id(node["component"]): ids[node["calculated_bus"]]
        for node in details(network, "connectivity_nodes")
        if node.get("calculated_bus") in ids
    }
    for end in terminals:
        device = objects.get(end.get("Terminal.ConductingEquipment", ""), {})
        node = end.get("Terminal.TopologicalNode") or end.get("Terminal.ConnectivityNode", "")
        controlled = device.get("RegulatingCondEq.controlEnabled") == "true"
        if (controlled or device.get("class") not in _PASSIVE) and node in bus_at:
            draft.inject("device", [bus_at[node]])
    converters = sum(
        item.get("class") in ("CsConverter", "VsConverter") for item in objects.values()
    )
    draft.hvdc_links = max(draft.hvdc_links, converters // 2)


def _place_buses(draft: Draft, objects: Objects) -> None:
    """Each bus lies where the geographical (GL) profile puts its substation."""
    points = {}
    for key, item in objects.items():
        if location := objects.get(item.get("PositionPoint.Location", "")):
            points[location.get("Location.PowerSystemResources")] = Fields(draft, item, key)
    for row, bus in enumerate(draft.buses["id"]):
        level = objects.get(bus, {}).get("TopologicalNode.ConnectivityNodeContainer", "")
        if point := points.get(objects.get(level, {}).get("VoltageLevel.Substation", level)):
            draft.buses["longitude"][row] = point.number("PositionPoint.xPosition")
            draft.buses["latitude"][row] = point.number("PositionPoint.yPosition")

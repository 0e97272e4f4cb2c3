"""An XIIDM network's equipment, added to a draft."""

import math
from pathlib import Path
from xml.etree.ElementTree import Element

from pmuplan.errors import shortlist
from pmuplan.readers.grids.building.details import detail
from pmuplan.readers.grids.building.draft import UNKNOWN, Draft
from pmuplan.readers.grids.building.sections import BASE_MVA

from .branches import HalfLine, add_line, add_star, add_tie_line, add_transformer
from .document import fields, read_network
from .topology import Terminal, Topology, sides

_STATIONS = ("lccConverterStation", "vscConverterStation")
_CONVERTERS = (*_STATIONS, "lineCommutatedConverter", "voltageSourceConverter")
_BRANCHES = {
    "line": add_line,
    "twoWindingsTransformer": add_transformer,
    "threeWindingsTransformer": add_star,
}


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from an XIIDM or JIIDM file."""
    network = read_network(path, draft)
    topology = Topology(draft, network)
    links = [fields(draft, link) for link in network.iterfind("hvdcLine")]
    capacity = {
        link.text(f"converterStation{side}"): detail(link, "maxP")
        for link in links
        for side in "12"
    }
    halves: dict[str, HalfLine] = {}
    for key, level in topology.levels.items():
        for element in level:
            for side in sides(element):
                terminal = topology.terminal(fields(draft, element), side, key)
                _add_device(draft, element, terminal, halves, capacity)
    for element in (*network.iterfind("substation/*"), *network):
        if element.tag in _BRANCHES:
            _BRANCHES[element.tag](topology, element)
        elif element.tag == "tieLine":
            add_tie_line(topology, element, halves)
        elif sides(element):
            unknown = fields(draft, element)
            draft.inject("device", [topology.terminal(unknown, s).bus for s in sides(element)])
            draft.warnings.append(
                f"{draft.source}: the {unknown.place} is of an unknown kind, so it is no branch."
            )
    if halves:
        draft.inject("line that leaves the grid", (half.terminal.bus for half in halves.values()))
        draft.notes.append(f"Lines that leave the grid count as loads: {shortlist(list(halves))}.")
    draft.hvdc_links = max(len(links), len(draft.converters) // 2)
    draft.tells |= {"generators", "converters", "regulating"}


def _add_device(
    draft: Draft,
    element: Element,
    terminal: Terminal,
    halves: dict[str, HalfLine],
    capacity: dict[str, float],
) -> None:
    """Whatever is not known to be passive injects."""
    device, kind, bus = fields(draft, element), element.tag, terminal.bus
    name = device.text("id")
    if kind in ("danglingLine", "boundaryLine"):
        halves[name] = HalfLine(terminal, device.complex("r", "x"), device.complex("g", "b"))
    elif kind in ("shunt", "shuntCompensator"):
        if terminal.closed:
            draft.shunts.append((bus, _siemens(draft, element) * terminal.kv**2 / BASE_MVA))
        if device.flag("voltageRegulatorOn", False):
            draft.compensate("controlled shunt", [bus])
    elif kind in ("staticVarCompensator", "ground"):
        draft.compensate(kind, [bus])
    else:
        draft.inject(kind, [bus])
    if kind in ("generator", "battery"):
        draft.generators.add(
            bus=bus, label=name, mw=detail(device, "maxP"), mva=detail(device, "ratedS")
        )
    elif kind in _CONVERTERS:
        draft.converters.add(bus=bus, label=name, mw=capacity.get(name, math.nan))


def _siemens(draft: Draft, element: Element) -> complex:
    shunt = fields(draft, element)
    count = shunt.number("sectionCount", shunt.number("currentSectionCount"))
    count = shunt.number("solvedSectionCount", count)
    if sections := element.findall("shuntNonLinearModel/section"):
        totals = [0, *(fields(draft, section).complex("g", "b") for section in sections)]
        return totals[int(count)] if count in range(len(totals)) else UNKNOWN
    model = next(element.iterfind("shuntLinearModel"), element)
    return count * fields(draft, model).complex("gPerSection", "bPerSection")

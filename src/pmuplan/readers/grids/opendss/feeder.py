"""OpenDSS feeders, as single-line diagrams: their connections, without their phases."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pmuplan.errors import shortlist
from pmuplan.model.topology import components
from pmuplan.readers.grids import powerio_adapter
from pmuplan.readers.grids.building.draft import Draft, Star, Switch, Winding
from pmuplan.readers.grids.powerio_adapter import Network

from .script import Script

_SERIES = {"reactor", "capacitor", "autotrans", "transformer", "line"}
_SWITCHES = {"swtcontrol", "fuse", "relay", "recloser"}
_SOURCES = {"storage", "isource", "vsource", "generator", "pvsystem", "windgen", "load", "upfc"}


class _Element(NamedTuple):
    name: str
    """With its class and in lower case, as commands name it."""
    buses: list[str]
    phases: frozenset[str]
    enabled: bool
    is_switch: bool = False


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from a master script, or from the folder that holds it."""
    script = Script(path, draft)
    network = powerio_adapter.parse(
        draft, script.text.encode(), "dss", "grid.dss", script.companions
    )
    if not network.get("sources"):
        raise draft.error("the script starts no circuit. Give the path of the master script.")
    elements = list(_elements(network, draft))
    # Bus names ignore case, and the first spelling is kept.
    buses = {bus["id"].lower(): bus for bus in network["buses"]}
    loaded = list(_loaded_buses(network, draft))
    for name in (*(bus for element in elements for bus in element.buses), *loaded):
        buses.setdefault(name.lower(), {"id": name})
    ids = {key: bus["id"] for key, bus in buses.items()}
    kv = _voltage_levels(network, elements, list(buses))
    for key, bus in buses.items():
        place = bus.get("location") or {"x": math.nan, "y": math.nan}
        draft.buses.add(id=bus["id"], kv=kv[key], longitude=place["x"], latitude=place["y"])
    _connect(draft, elements, ids, _open_terminals(network))
    draft.inject("device", (ids[bus.lower()] for bus in loaded))
    draft.notes.append("Phases are not modelled, so the unbalanced impedances are not read.")


def _connect(
    draft: Draft, elements: list[_Element], ids: dict[str, str], opened: dict[str, set[int]]
) -> None:
    wired: dict[frozenset[str], set[str]] = defaultdict(set)
    banked = []
    for name, buses, phases, enabled, is_switch in elements:
        # The two halves of a centre-tapped secondary are on one bus.
        ends = list(dict.fromkeys(ids[bus.lower()] for bus in buses))
        closed = [n not in opened.get(name, ()) for n in range(1, len(ends) + 1)]
        kind, _, circuit = name.partition(".")
        if len(ends) > 2:
            legs = [
                Winding(bus, enabled, from_closed=on) for bus, on in zip(ends, closed, strict=True)
            ]
            draft.stars.append(Star(legs, circuit))
        elif len(ends) == 2 and is_switch:
            draft.switches.append(Switch(ends[0], ends[1], enabled and all(closed), circuit))
        elif len(ends) == 2:
            if enabled and all(closed):
                # Three single-phase units are one bank: none is a spare for another.
                others = wired[frozenset(ends)]
                is_part = bool(others and phases and not others & phases)
                others.update(phases)
                if is_part:
                    banked.append(circuit)
                    continue
            draft.branches.add(
                from_bus=ends[0],
                to_bus=ends[1],
                circuit=circuit,
                in_service=enabled,
                from_closed=closed[0],
                to_closed=closed[1],
                transformer=kind in ("transformer", "autotrans"),
            )
    if banked:
        draft.notes.append(f"Further phases of a branch, counted with it: {shortlist(banked)}.")


def _properties(item: Network) -> dict[str, str]:
    return {str(key).lower(): str(value) for key, value in item.get("props") or ()}


def _is_enabled(properties: dict[str, str] | None) -> bool:
    return str((properties or {}).get("enabled", "yes")).lower()[:1] in ("y", "t")


def _phases(terminals: list[str]) -> frozenset[str]:
    return frozenset(terminals) & {"1", "2", "3"}


def _elements(network: Network, draft: Draft) -> Iterator[_Element]:
    for table in ("lines", "switches"):
        for line in network.get(table) or ():
            yield _Element(
                f"line.{line['name'].lower()}",
                [line["bus_from"], line["bus_to"]],
                _phases(line["terminal_map_from"]),
                _is_enabled(line.get("extras")),
                table == "switches",
            )
    for unit in network.get("transformers") or ():
        yield _Element(
            f"transformer.{unit['name'].lower()}",
            [winding["bus"] for winding in unit["windings"]],
            _phases(unit["windings"][0]["terminal_map"]),
            _is_enabled(unit.get("extras")),
        )
    for item in network.get("untyped") or ():
        if item["class"] in _SERIES:
            name, terminals = f"{item['class']}.{item['name'].lower()}", _terminals(item)
            if not terminals:
                raise draft.error(f"the buses of {name} cannot be told. Name them, as in bus1=...")
            phases = _phases(terminals[0].split(".")[1:] or ["1", "2", "3"])
            buses = [terminal.partition(".")[0] for terminal in terminals]
            yield _Element(name, buses, phases, _is_enabled(_properties(item)))


def _terminals(item: Network) -> list[str]:
    """The buses of an element that the library passes on as bare properties."""
    properties = _properties(item)
    windings = [str(value) for key, value in item.get("props") or () if str(key).lower() == "bus"]
    listed = re.findall(r"[^\s,\[\]()\"']+", properties.get("buses", ""))
    return listed or windings or [properties[key] for key in ("bus1", "bus2") if key in properties]


def _loaded_buses(network: Network, draft: Draft) -> Iterator[str]:
    untyped = network.get("untyped") or ()
    for table in ("loads", "generators", "ibrs", "sources"):
        yield from (device["bus"] for device in network.get(table) or ())
    controls = (_properties(item) for item in untyped if item["class"] == "capcontrol")
    controlled = {control.get("capacitor", "").lower() for control in controls}
    for table in ("shunts", "capacitors"):
        yield from (c["bus"] for c in network.get(table) or () if c["name"].lower() in controlled)
    for item in untyped:
        if item["class"] not in _SERIES:
            terminals = _terminals(item)
            draft.knows_injections &= bool(terminals) or item["class"] not in _SOURCES
            yield from (terminal.partition(".")[0] for terminal in terminals)


def _open_terminals(network: Network) -> dict[str, set[int]]:
    """The terminals that controls and then commands leave open. One open phase counts as all."""
    opened: dict[str, set[int]] = defaultdict(set)
    for switch in network.get("switches") or ():
        if switch["open"]:
            opened[f"line.{switch['name'].lower()}"].add(1)
    for item in network.get("untyped") or ():
        values = _properties(item)
        state = values.get("state") or values.get("action") or values.get("normal", "")
        if item["class"] in _SWITCHES and _is_enabled(values) and re.search(r"\bo", state, re.I):
            opened[values.get("switchedobj", values.get("monitoredobj", "")).lower()].add(1)
    for verb, arguments in network.get("commands") or ():
        words = re.sub(r"\w+\s*=|[\"',]", " ", arguments.lower()).split()
        if verb.lower() in ("open", "close") and words:
            terminal = int(words[1]) if words[1:] and words[1] in ("1", "2", "3") else 1
            (opened[words[0]].add if verb.lower() == "open" else opened[words[0]].discard)(terminal)
    return opened


def _voltage_levels(
    network: Network, elements: list[_Element], buses: list[str]
) -> dict[str, float]:
    """Line-to-line kV, spread along lines and regulators from three-phase windings and sources."""
    number = {bus: n for n, bus in enumerate(buses)}
    units = network.get("transformers") or ()
    joins = [element.buses[:2] for element in elements if element.name.startswith("line.")]
    joins += [
        [winding["bus"] for winding in unit["windings"][:2]]
        for unit in units
        if len({winding["v_ref"] for winding in unit["windings"]}) == 1 < len(unit["windings"])
    ]
    ends = np.array([[number[bus.lower()] for bus in pair] for pair in joins], dtype=np.int64)
    zone = components(len(buses), *ends.reshape(-1, 2).T).tolist()
    known: list[tuple[str, object]] = [
        (w["bus"], float(w["v_ref"]) / 1000)
        for u in units
        if u["phases"] == 3
        for w in u["windings"]
    ]
    known += [(s["bus"], (s.get("extras") or {}).get("basekv")) for s in network["sources"]]
    levels = {zone[number[bus.lower()]]: kv for bus, kv in known if isinstance(kv, int | float)}
    return {bus: levels.get(zone[n], math.nan) for bus, n in number.items()}

"""PowerWorld's auxiliary files (AUX), with the older or the concise names of the fields."""

import math
import re
from collections import Counter
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

from pmuplan.errors import shortlist
from pmuplan.model.assets import GROUP_KINDS
from pmuplan.model.records import Branch
from pmuplan.readers.files.text import read_text
from pmuplan.readers.grids.building.details import (
    admittance,
    detail,
    label,
    names_by_label,
    unit_sizes,
)
from pmuplan.readers.grids.building.draft import UNKNOWN, Draft, Star, Switch, Winding
from pmuplan.readers.grids.building.fields import Fields, positive
from pmuplan.readers.grids.building.sections import Section, combined_tap, polar

from .keys import number_buses
from .syntax import CASE_TYPES, CONVERTERS, read_objects

_SWITCH = re.compile(r"breaker|disconnect|fuse|zbr", re.I)
_STATUS = re.compile(r"(?<!norm)(?<!normline)(?<!cap)status(?!normal)|online")
_Key = tuple[frozenset[int], str]


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from an AUX file."""
    objects = read_objects(read_text(path, draft.warnings), draft, CASE_TYPES)
    _warn_of_unread(draft, objects)
    number_buses(objects)
    if not (objects["bus"] and (objects["branch"] or objects["3wxformer"])):
        raise draft.error(
            "there are no Bus and Branch records, so the file is cut short or holds no whole "
            "case. Save the case as a network model AUX."
        )
    options = {row.text("option").lower(): row for row in objects["sim_solution_options_value"]}
    base = positive(options["mvabase"].number("value")) if "mvabase" in options else 100
    buses = _updated(objects["bus"], lambda bus: bus.whole("number"))
    branches = _updated(objects["branch"], _key)
    uses = Counter(_key(record) for record in objects["branch"])
    if repeated := [
        Branch(*_ends(branches[key]), key[1]) for key, times in uses.items() if times > 1
    ]:
        draft.notes.append(
            f"Branches with several records, of which the last counts: {shortlist(repeated)}."
        )
    kv = {number: positive(bus.number("nomkv")) for number, bus in buses.items()}
    compensated = set(map(_key, objects["lineshunt"]))
    sections = {
        key: Section() if key in compensated else _with_shunts(branch, kv, base)
        for key, branch in branches.items()
    }
    for unit in objects["3wxformer"]:
        buses.pop(_add_star(draft, unit, branches, sections), None)
    _add_buses(draft, buses, objects["substation"], base)
    for kind in GROUP_KINDS:
        names = names_by_label(objects["bus"], f"{kind}number", f"{kind}name")
        draft.group_names[kind] = names | names_by_label(objects[kind], "number", "name")
    for key, branch in branches.items():
        ends, circuit = _ends(branch), branch.text("circuit")
        kind, closed = branch.text("branchdevicetype"), _is_closed(branch, "status")
        if _SWITCH.search(kind):
            draft.switches.append(Switch(*ends, closed, circuit, branch.place))
        else:
            draft.branches.add(
                from_bus=ends[0],
                to_bus=ends[1],
                circuit=circuit,
                in_service=closed,
                transformer=_is_transformer(branch),
                regulating=_regulates(branch, "controltype"),
                place=branch.place,
                **sections[key]._asdict(),
            )
    _add_devices(draft, objects, base)
    controls = {"controltype", "controltypepri"}
    if any(controls & unit.values.keys() for unit in (*objects["branch"], *objects["3wxformer"])):
        draft.tells.add("regulating")


def _warn_of_unread(draft: Draft, objects: dict[str, list[Fields]]) -> None:
    unread = [f"{kind} records" for kind in objects if kind.startswith("removed")]
    if any(line.text("status").lower() == "open" for line in objects["multisectionline"]):
        unread.append("the status of multi-section lines")
    for kind, read in (("branch", "status"), ("3wxformer", "statuspri")):
        for names in {
            tuple(record.values) for record in objects[kind] if read not in record.values
        }:
            unread += (f"the {kind} field {name}" for name in names if _STATUS.search(name))
    if unread:
        draft.warnings.append(
            f"{draft.source} may open branches in ways that are not read: "
            f"{shortlist(sorted(set(unread)))}. Load it in PowerWorld, and save the whole case."
        )


def _is_transformer(branch: Fields) -> bool:
    return (
        "transformer" in branch.text("branchdevicetype").lower()
        or bool(branch.text("xxfbase"))
        or branch.text("linexfmr").lower() == "yes"
    )


def _regulates(record: Fields, field: str) -> bool:
    return record.text(field, "fixed").lower() != "fixed"


def _updated(records: list[Fields], key: Callable[[Fields], Hashable]) -> dict[Any, Fields]:
    """A second record with the same key changes the first, as it does in PowerWorld."""
    merged: dict[Hashable, Fields] = {}
    for record in records:
        first = merged.setdefault(key(record), record)
        first.values = {**first.values, **record.values}
    return merged


def _ends(branch: Fields) -> tuple[int, int]:
    return branch.whole("busnumfrom"), branch.whole("busnumto")


def _key(branch: Fields) -> _Key:
    return frozenset(_ends(branch)), branch.text("circuit", "1")


def _is_closed(record: Fields, field: str) -> bool:
    word = record.text(field, "closed").lower()
    if word not in ("closed", "open", "connected", "disconnected"):
        raise record.error(f"the status is {word[:40]!r}. Write Closed or Open.")
    return word in ("closed", "connected")


def _add_buses(
    draft: Draft, buses: dict[int, Fields], substations: list[Fields], base: float
) -> None:
    stations = _updated(substations, lambda station: station.text("number"))
    uses = Counter(station.text("name") for station in stations.values())
    for number, bus in buses.items():
        station = stations.get(bus.text("subnumber"), Fields(draft, {}))
        name = station.text("name")
        magnitude = detail(bus, "vpu", detail(bus, "kv") / positive(bus.number("nomkv")))
        draft.buses.add(
            id=number,
            name=bus.text("name"),
            kv=bus.number("nomkv"),
            in_service=_is_closed(bus, "status"),
            substation=name
            if name and uses[name] == 1
            else f"{name} {station.text('number')}".strip(),
            shunt=admittance(bus, "nomg", "nomb") / base,
            voltage=polar(magnitude, detail(bus, "vangle")),
            place=bus.place,
            **{
                axis: detail(bus, axis, detail(bus, f"{axis}:1", detail(station, axis)))
                for axis in ("latitude", "longitude")
            },
            **{kind: label(bus, f"{kind}number") for kind in GROUP_KINDS},
        )
        if bus.text("slack").lower() == "yes":
            draft.inject("swing generator", [number])


def _with_shunts(branch: Fields, kv: dict[int, float], base: float) -> Section:
    """Older files give a line's own shunts in its record, in MW and Mvar."""
    section = _section(branch, kv, base)
    near, far = (
        admittance(branch, f"lineshuntmw{end}", f"lineshuntmvr{end}") for end in ("", ":1")
    )
    return section._replace(
        shunt_from=section.shunt_from + near / base * abs(section.tap) ** 2,
        shunt_to=section.shunt_to + far / base,
    )


def _section(branch: Fields, kv: dict[int, float], base: float) -> Section:
    if branch.number("impcorrtable", 0) or branch.text("bypass").lower() in ("yes", "bypassed"):
        return Section()
    shift = branch.number("phase", 0)
    if not branch.text("xxfbase"):
        half = branch.complex("g", "b") / 2
        impedance = complex(branch.number("r", 0), branch.number("x"))
        # A transformer's tap may be in a field that is not read.
        neutral = (
            math.nan
            if _is_transformer(branch) and "winding" not in branch.text("branchdevicetype").lower()
            else 1
        )
        magnetising = branch.complex("xfrmermagnetizingg", "xfrmermagnetizingb")
        tap = polar(branch.number("tap", neutral), shift)
        return Section(impedance, half + magnetising, half, tap)
    near, far = (
        branch.number(f"xfnomkvbase{side}") / kv.get(bus, math.nan)
        for side, bus in zip(("from", "to"), _ends(branch), strict=True)
    )
    near *= combined_tap(branch.number("tapxfbase", 1), branch.number("tapfixedfrom", 1))
    rating = positive(branch.number("xfmvabase")) / base
    half = branch.complex("gxfbase", "bxfbase") * rating / 2
    magnetising = branch.complex("gmagxfbase", "bmagxfbase") * rating
    impedance = branch.complex("rxfbase", "xxfbase") / rating
    section = Section(impedance, half + magnetising, half, polar(near, shift))
    return section.with_far_tap(far * branch.number("tapfixedto", 1))


def _add_star(
    draft: Draft, unit: Fields, branches: dict[_Key, Fields], sections: dict[_Key, Section]
) -> int:
    """Add a three-winding transformer, take its windings from the branches, and give its star."""
    star, circuit = unit.whole("busnumstar", 0), unit.text("circuit", "1")
    windings = []
    for side in ("pri", "sec", "ter"):
        bus, on, section = unit.whole(f"busnum{side}"), _is_closed(unit, f"status{side}"), Section()
        regulating = _regulates(unit, f"controltype{side}")
        if leg := branches.pop(key := (frozenset((bus, star)), circuit), None):
            on &= _is_closed(leg, "status")
            regulating |= _regulates(leg, "controltype")
            section = sections[key] if _ends(leg)[0] == bus else section
        windings.append(Winding(bus, on, *section)._replace(regulating=regulating))
    draft.stars.append(Star(windings, circuit, place=unit.place))
    return star


def _add_devices(draft: Draft, objects: dict[str, list[Fields]], base: float) -> None:
    def devices(kind: str) -> dict[tuple[int, str], Fields]:
        return _updated(objects[kind], lambda row: (row.whole("busnum"), row.text("id")))

    for (bus, _), shunt in devices("shunt").items():
        if shunt.text("shuntmode").lower() not in ("fixed", "bus shunt"):
            draft.compensate("switched shunt", [bus])
        if (status := shunt.text("status", "closed").lower()) != "open":
            known = status == "closed" and shunt.text("mvarnom")
            draft.shunts.append(
                (bus, admittance(shunt, "mwnom", "mvarnom") / base if known else UNKNOWN)
            )
    for kind in CONVERTERS:
        for link in objects[kind]:
            ends = (name for name in link.values if name.startswith("busnum"))
            terminals = [link.whole(end) for end in ends if link.number(end, 0)]
            draft.inject("converter", terminals)
            draft.converters.extend(bus=terminals)
        draft.hvdc_links += len(objects[kind]) * (kind != "mtdcconverter")
    for kind in ("load", "gen"):
        draft.inject(kind, (device.whole("busnum") for device in objects[kind]))
    for (bus, name), unit in devices("gen").items():
        draft.generators.add(bus=bus, label=name, **unit_sizes(unit, "mwmax", "mvabase"))
    draft.knows_injections = bool(objects["load"] and objects["gen"])
    draft.tells |= {"generators", "converters"} if objects["gen"] else set()

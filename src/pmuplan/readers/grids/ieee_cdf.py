"""The IEEE Common Data Format."""

import re
from collections.abc import Iterator
from pathlib import Path

from pmuplan.readers.files.text import read_text

from .building.details import label, names_by_label, phasor
from .building.draft import Draft
from .building.fields import Fields, Layout
from .building.sections import polar

_BUS: Layout = {
    "bus number": (1, 4), "name": (6, 17), "area": (19, 20), "zone": (21, 23), "type": (25, 26),
    "voltage": (28, 33), "angle": (34, 40), "load MW": (41, 49), "load Mvar": (50, 58),
    "MW": (59, 67), "Mvar": (68, 75), "kV": (77, 83), "G": (107, 114), "B": (115, 122),
}  # fmt: skip
_BRANCH: Layout = {
    "tap bus": (1, 4), "Z bus": (6, 9), "circuit": (17, 17), "type": (19, 19), "R": (20, 29),
    "X": (30, 40), "B": (41, 50), "ratio": (77, 82), "angle": (84, 90),
}  # fmt: skip
_GROUPS: dict[str, tuple[str, Layout]] = {
    "area": ("INTERCHANGE DATA", {"number": (1, 2), "name": (46, 75)}),
    "zone": ("LOSS ZONES", {"number": (1, 3), "name": (5, 16)}),
}
# From this type up, a bus holds its voltage and a transformer moves its tap.
_CONTROLLED = 2


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from a CDF file."""
    text = read_text(path, draft.warnings)
    # The counts in the headers are wrong even in the published cases, so only the end mark tells.
    branches = re.search(r"^BRANCH DATA", text, re.M | re.I)
    if not branches or not re.search(r"^ *-999", text[branches.end() :], re.M):
        raise draft.error(
            "no line -999 ends the branch data, so it is cut short. Get the whole file."
        )
    lines = text.split("\n")
    for bus in _section(draft, lines, "BUS DATA", _BUS):
        _add_bus(draft, bus)
    for branch in _section(draft, lines, "BRANCH DATA", _BRANCH):
        _add_branch(draft, branch)
    for kind, (header, layout) in _GROUPS.items():
        groups = list(_section(draft, lines, header, layout))
        draft.group_names[kind] = names_by_label(groups, "number", "name")
    draft.tells |= {"generators", "converters", "regulating"}


def _section(draft: Draft, lines: list[str], header: str, layout: Layout) -> Iterator[Fields]:
    start = next((n for n, line in enumerate(lines, 1) if line.upper().startswith(header)), None)
    for number, line in enumerate(lines[start:], start + 1) if start else ():
        if re.match(r" *-9|[A-Za-z]+ [A-Za-z]+ ", line):
            return
        if line.strip():
            yield Fields.in_columns(draft, line, layout, number)


def _add_bus(draft: Draft, bus: Fields) -> None:
    number = bus.whole("bus number")
    draft.buses.add(
        id=number,
        name=bus.text("name"),
        kv=bus.number("kV"),
        area=label(bus, "area"),
        zone=label(bus, "zone"),
        shunt=bus.complex("G", "B"),
        voltage=phasor(bus, "voltage", "angle"),
        place=bus.place,
    )
    if bus.complex("load MW", "load Mvar"):
        draft.inject("load", [number])
    if bus.complex("MW", "Mvar") or bus.whole("type", 0) >= _CONTROLLED:
        draft.inject("generator", [number])
        draft.generators.add(bus=number)


def _add_branch(draft: Draft, branch: Fields) -> None:
    kind, ratio, angle = (
        branch.whole("type", 0),
        branch.number("ratio", 0),
        branch.number("angle", 0),
    )
    charging = 0.5j * branch.number("B", 0)
    draft.branches.add(
        from_bus=branch.whole("tap bus"),
        to_bus=branch.whole("Z bus"),
        circuit=branch.text("circuit", "1"),
        transformer=bool(kind or ratio or angle),
        regulating=kind >= _CONTROLLED,
        impedance=branch.complex("R", "X"),
        shunt_from=charging,
        shunt_to=charging,
        tap=polar(ratio or 1, angle),
        place=branch.place,
    )

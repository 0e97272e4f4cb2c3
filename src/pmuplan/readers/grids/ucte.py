"""The UCTE data exchange format."""

import math
import re
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

from pmuplan.errors import shortlist
from pmuplan.readers.files.text import read_text

from .building.details import detail
from .building.draft import UNKNOWN, Draft, Switch
from .building.fields import Fields, Layout, positive
from .building.sections import from_ohms, polar

_ELEMENT: Layout = {"node 1": (1, 8), "node 2": (10, 17), "order code": (19, 19)}
_LAYOUTS: dict[str, Layout] = {
    "N": {
        "node": (1, 8), "name": (10, 21), "type": (25, 25), "load": (34, 48),
        "generation": (50, 96), "minimum MW": (66, 72), "maximum MW": (74, 80), "rest": (97, 128),
    },
    "L": {**_ELEMENT, "status": (21, 21), "R": (23, 28), "X": (30, 35), "B": (37, 44)},
    "T": {
        **_ELEMENT, "status": (21, 21), "rated kV 1": (23, 27), "rated kV 2": (29, 33),
        "R": (41, 46), "X": (48, 53), "B": (55, 62), "G": (64, 69),
    },
    "R": {
        **_ELEMENT, "ratio step": (21, 25), "ratio tap": (30, 32), "target kV": (34, 38),
        "angle step": (40, 44), "theta": (46, 50), "angle tap": (55, 57), "target MW": (59, 63),
        "type": (65, 68),
    },
    "TT": _ELEMENT,
}  # fmt: skip
# Comments, and the scheduled exchanges between countries.
_UNUSED = ("C", "E")
# Where the last field that a record must have ends.
_LEAST_WIDTH = {"L": 44, "T": 69}
# By the seventh character of a node's code.
_KV = dict(zip("0123456789", (750, 380, 220, 150, 120, 110, 70, 27, 330, 500), strict=True))
_IN_SERVICE = {0: True, 1: True, 2: True, 7: False, 8: False, 9: False}
_COUPLERS = (2, 7)
# The format allows no smaller reactance, in ohms.
_LEAST_X = 0.05
_MICRO = 1e-6


class _Record(NamedTuple):
    fields: Fields
    country: str


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from a UCTE file."""
    blocks = _blocks(read_text(path, draft.warnings), draft)
    for node, country in blocks["N"]:
        _add_node(draft, node, country)
    for line, _ in blocks["L"]:
        _add_line(draft, line)
    regulations = {_key(record): record for record, _ in blocks["R"]}
    tabulated = {_key(record) for record, _ in blocks["TT"]}
    for transformer, _ in blocks["T"]:
        key = _key(transformer)
        _add_transformer(draft, transformer, regulations.pop(key, None), key in tabulated)
    if regulations:
        draft.warnings.append(
            f"{draft.source} has taps for transformers that it does not declare, so they are not "
            f"used: {shortlist([' '.join(key) for key in regulations])}."
        )
    _add_neighbours(draft)
    draft.tells |= {"generators", "regulating"}


def _blocks(text: str, draft: Draft) -> dict[str, list[_Record]]:
    """The records of each block. The countries' blocks all count as N."""
    blocks: dict[str, list[_Record]] = defaultdict(list)
    block, country, lines = "C", "", text.split("\n")
    for number, line in enumerate(lines, 1):
        if line.startswith("##Z"):
            block, country = "N", line[3:5].strip()
        elif line.startswith("##"):
            block = line[2:4].strip()
            if block not in (*_LAYOUTS, *_UNUSED):
                draft.warnings.append(
                    f"{draft.source}, line {number}: the block {line[:8].strip()} is unknown, and "
                    "was not read. Check that it holds no branches."
                )
        elif line.strip() and block in _LAYOUTS:
            fields = Fields.in_columns(draft, line, _LAYOUTS[block], number)
            blocks[block].append(_Record(fields, country))
    # The format has no end mark, so this finds only some of the cuts.
    unended = lines[-1].strip()
    is_cut = unended[:2] not in ("", "##") and len(unended) < _LEAST_WIDTH.get(block, 0)
    if is_cut or not (blocks["L"] or blocks["T"]):
        raise draft.error(
            "the file ends before its branches do, so it is cut short. Get the whole file."
        )
    if block == "L" and not blocks["T"]:
        draft.warnings.append(
            f"{draft.source} ends with its lines and has no ##T block. Check that it is whole."
        )
    return blocks


def _key(element: Fields) -> tuple[str, str, str]:
    return element.text("node 1"), element.text("node 2"), element.text("order code")


def _kv(record: Fields, name: str) -> float:
    return _KV.get(str(record.values[name])[6:7], math.nan)


def _add_node(draft: Draft, node: Fields, country: str) -> None:
    code = node.text("node")
    draft.buses.add(
        id=code, name=node.text("name"), kv=_kv(node, "node"), area=country, place=node.place
    )
    # A plant that is off shows only in the node's type, limits or fuel.
    plant = node.text("type") + node.text("generation") + node.text("rest")
    if re.search("[1-9A-Z]", plant + node.text("load")):
        draft.inject("load or plant", [code])
    if re.search("[1-9]", node.text("type") + node.text("generation")) and country != "XX":
        # Generation is negative, and files differ on which of the two limits is the larger.
        capacity = -min(detail(node, "minimum MW", 0), detail(node, "maximum MW", 0))
        draft.generators.add(bus=code, mw=positive(capacity))


def _in_service(element: Fields) -> bool:
    if (status := element.whole("status")) not in _IN_SERVICE:
        raise element.error(f"the status is {status}. Use 0, 1 or 2, or 7, 8 or 9 if it is off.")
    return _IN_SERVICE[status]


def _ohms(element: Fields) -> complex:
    x = element.number("X", 0)
    return complex(element.number("R", 0), math.copysign(max(abs(x), _LEAST_X), x))


def _add_line(draft: Draft, line: Fields) -> None:
    first, second, circuit = _key(line)
    if line.whole("status") in _COUPLERS:
        draft.switches.append(Switch(first, second, _in_service(line), circuit, line.place))
        return
    half = 0.5j * line.number("B", 0) * _MICRO
    section = from_ohms(_ohms(line), (half, half), [_kv(line, "node 1"), _kv(line, "node 2")])
    draft.branches.add(
        from_bus=first,
        to_bus=second,
        circuit=circuit,
        in_service=_in_service(line),
        place=line.place,
        **section._asdict(),
    )


def _add_transformer(draft: Draft, unit: Fields, taps: Fields | None, tabulated: bool) -> None:
    """The ohms are those of the side of node 1, and the taps are on the side of node 2."""
    fixed, regulated, circuit = _key(unit)
    taps = taps or Fields(draft, {})
    rated = unit.number("rated kV 2") / positive(unit.number("rated kV 1"))
    section = from_ohms(
        UNKNOWN if tabulated else _ohms(unit),
        (unit.complex("G", "B") * _MICRO, 0),
        [_kv(unit, "node 2"), _kv(unit, "node 1")],
        rated * _tap(taps),
    )
    draft.branches.add(
        from_bus=regulated,
        to_bus=fixed,
        circuit=circuit,
        in_service=_in_service(unit),
        transformer=True,
        regulating=detail(taps, "target kV", 0) > 0 or bool(taps.text("target MW")),
        place=unit.place,
        **section._asdict(),
    )


def _tap(taps: Fields) -> complex:
    in_phase = taps.number("ratio step", 0) * taps.number("ratio tap", 0) / 100
    step = taps.number("angle step", 0) * taps.number("angle tap", 0) / 100
    if not step:
        return 1 + in_phase
    if in_phase:
        # Some programs add the two voltages, and others multiply the two ratios.
        return UNKNOWN
    ratio = 1 + polar(step, taps.number("theta"))
    if taps.text("type") == "SYMM":
        return polar(1, math.degrees(2 * math.atan2(ratio.imag / 2, ratio.real)))
    return ratio


def _add_neighbours(draft: Draft) -> None:
    """A border node with one branch or coupler has the neighbour's half of the line beyond it."""
    branches = draft.branches
    lines = Counter(
        bus
        for end in ("from_bus", "to_bus")
        for bus, on in zip(branches[end], branches["in_service"], strict=True)
        if on
    )
    coupled = {bus for switch in draft.switches if switch.closed for bus in switch[:2]}
    lines.update(coupled - set(lines))
    if border := [bus for bus in draft.buses["id"] if bus.startswith("X")]:
        draft.inject("neighbouring grid", (bus for bus in border if lines[bus] == 1))
        draft.compensate("border node with no line", (bus for bus in border if not lines[bus]))
        draft.notes.append(f"X-nodes on the border count as buses: {shortlist(border)}.")

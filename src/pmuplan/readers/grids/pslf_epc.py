"""PSLF's EPC files."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from pathlib import Path

from pmuplan.errors import shortlist
from pmuplan.model.assets import GROUP_KINDS
from pmuplan.readers.files.text import read_text

from .building.details import admittance, detail, label, names_by_label, phasor, unit_sizes
from .building.draft import Draft, Star, Switch, Winding, windings_in_service
from .building.fields import Fields, positive
from .building.sections import Section, combined_tap, polar

_HEADING = re.compile(r"([a-z][a-z_ ]*?) data\b\s*(?:\[\s*(\d{1,9})\s*\])?", re.I)
_TOKEN = re.compile(r'"([^"]*)"|(:|[^\s:"]+)')
_PAIR = "from _ _ to _ _ circuit"
# The fields before and after a record's colon, up to the last one used; ``_`` is one that is not.
_LAYOUTS = {
    "bus": ("from name kv", f"type _ voltage angle area zone {'_ ' * 6}owner _ latitude longitude"),
    "branch": (f"{_PAIR} section", f"status r x b {'_ ' * 8}g {'_ ' * 27}in_ohms"),
    "transformer": (
        _PAIR,
        "status type _ _ _ table star _ _ tertiary _ _ _ _ mva r x _ _ _ _ kv1 kv2 _ shift g b "
        f"{'_ ' * 10}tap fixed1 fixed2",
    ),
    "breaker": (_PAIR, "status"),
    "shunt": ("from _ _ _ to _ _ circuit", "status _ _ g b"),
    "generator": ("from _ _ id", f"{'_ ' * 9}pmax _ _ _ _ mbase"),
}
# What is known to leave the connections as they are.
_HARMLESS = re.compile(
    r"interface.*|(vs )?dc .*|z table|gcd|transaction|qtable|ba|substation|inj.*"
)
_INJECTING = re.compile(r"generator|load|svd|motor|.*converter")
_Key = tuple[frozenset[int], str]


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from an EPC file."""
    text = read_text(path, draft.warnings)
    tables = _tables(text, draft)
    stated = re.search(r"^sbase[ \t]+(\S+)", text, re.M | re.I)
    base = positive(Fields(draft, {"sbase": stated and stated[1]}).number("sbase", 100))
    stars = {
        unit.whole("star", 0) for unit in tables["transformer"] if unit.whole("tertiary", 0) > 0
    }
    kv = {}
    for bus in tables["bus"]:
        if (number := bus.whole("from")) not in stars:
            kv[number] = positive(bus.number("kv"))
            draft.buses.add(
                id=number,
                name=bus.text("name"),
                kv=kv[number],
                in_service=abs(bus.whole("type")) != 4,
                voltage=phasor(bus, "voltage", "angle"),
                latitude=detail(bus, "latitude"),
                longitude=detail(bus, "longitude"),
                place=bus.place,
                **{group: label(bus, group) for group in GROUP_KINDS},
            )
            if bus.whole("type") == 0:
                draft.inject("swing generator", [number])
    compensated = set()
    for shunt in (shunt for shunt in tables["shunt"] if detail(shunt, "status")):
        if shunt.whole("to", 0) > 0:
            compensated.add(_key(shunt))
        else:
            draft.shunts.append((shunt.whole("from"), admittance(shunt, "g", "b")))
    _add_lines(draft, tables["branch"], compensated)
    for unit in tables["transformer"]:
        _add_transformer(draft, unit, kv, base)
    for breaker in tables["breaker"]:
        ends, closed = _ends(breaker), breaker.code("status", 1, 1) == 1
        draft.switches.append(Switch(*ends, closed, breaker.text("circuit"), breaker.place))
    for kind in filter(_INJECTING.fullmatch, list(tables)):
        add = draft.compensate if kind == "svd" else draft.inject
        add(kind, (device.whole("from") for device in tables[kind]))
        if kind.endswith("converter"):
            draft.converters.extend(bus=[device.whole("from") for device in tables[kind]])
    for unit in tables["generator"]:
        sizes = unit_sizes(unit, "pmax", "mbase")
        draft.generators.add(bus=unit.whole("from"), label=unit.text("id"), **sizes)
    draft.hvdc_links = len(tables["dc line"])
    draft.group_names = {kind: names_by_label(tables[kind], "id", "name") for kind in GROUP_KINDS}
    draft.tells |= {"generators", "converters", "regulating"}


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Each record on one line, without the titles and comments."""
    pending, start, in_prose = "", 0, False
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if in_prose or line.lower() in ("title", "comments", "solution parameters"):
            in_prose = line != "!"
        elif line and not line.startswith(("#", "!")):
            start = start if pending else number
            pending += line.removesuffix("/") + " "
            if not line.endswith("/"):
                yield start, pending.strip()
                pending = ""


def _tables(text: str, draft: Draft) -> dict[str, list[Fields]]:
    tables: dict[str, list[Fields]] = defaultdict(list)
    announced: dict[str, int] = defaultdict(int)
    unread: dict[str, int] = {}
    kind = ""
    for number, line in _lines(text):
        if line.lower() == "end":
            break
        if heading := _HEADING.match(line):
            kind = heading[1].lower()
            announced[kind] += int(heading[2] or 0)
        elif kind in _LAYOUTS or kind == "dc line" or _INJECTING.fullmatch(kind):
            tokens = _TOKEN.findall(line)
            if ("", ":") not in tokens:
                raise draft.error(f"the {kind} record has no colon. Correct it.", number)
            colon, words = tokens.index(("", ":")), [quoted or bare for quoted, bare in tokens]
            keys, values = _LAYOUTS.get(kind, ("from", ""))
            fields = dict(zip(keys.split(), words[:colon], strict=False))
            fields.update(zip(values.split(), words[colon + 1 :], strict=False))
            tables[kind].append(Fields(draft, fields, number))
        elif kind in GROUP_KINDS:
            words = [quoted or bare for quoted, bare in _TOKEN.findall(line)]
            tables[kind].append(Fields(draft, dict(zip(("id", "name"), words, strict=False))))
        elif kind and not _HARMLESS.fullmatch(kind):
            unread.setdefault(kind, number)
    else:
        raise draft.error(
            "the last line is not 'end', so the file is cut short. Get the whole file."
        )
    if unread:
        shown = shortlist([f"{kind} data (line {number})" for kind, number in unread.items()])
        draft.warnings.append(
            f"{draft.source} has records that were not read: {shown}. Check that none of them "
            "opens a branch or injects power."
        )
    for kind in ("bus", "branch", "transformer", "generator", "load"):
        if len(tables[kind]) < announced[kind]:
            draft.warnings.append(
                f"{draft.source} announces {announced[kind]:,} {kind} records but holds "
                f"{len(tables[kind]):,}. Check that none was lost."
            )
    return tables


def _ends(record: Fields) -> tuple[int, int]:
    return abs(record.whole("from")), abs(record.whole("to"))


def _key(record: Fields) -> _Key:
    return frozenset(_ends(record)), record.text("circuit")


def _add_lines(draft: Draft, records: list[Fields], compensated: set[_Key]) -> None:
    """The sections of a line are in series, though each names the line's own two buses."""
    lines: list[dict[int, Fields]] = []
    latest: dict[_Key, dict[int, Fields]] = {}
    for record in records:
        key, section = _key(record), record.whole("section", 1)
        if key not in latest or section in latest[key]:
            lines.append({})
            latest[key] = lines[-1]
        latest[key][section] = record
    for sections in lines:
        parts = [sections[number] for number in sorted(sections)]
        first, second = _ends(parts[0])
        whole = reduce(Section.followed_by, map(_line_section, parts))
        draft.branches.add(
            from_bus=first,
            to_bus=second,
            circuit=parts[0].text("circuit"),
            in_service=all(part.whole("status") > 0 for part in parts),
            place=parts[0].place,
            **(Section() if _key(parts[0]) in compensated else whole)._asdict(),
        )
    if joined := sum(len(sections) > 1 for sections in lines):
        draft.notes.append(f"Lines of several sections, each one branch: {joined:,}.")


def _line_section(record: Fields) -> Section:
    if record.whole("status") == 2:  # Bypassed.
        return Section(0)
    if record.number("in_ohms", 0) or record.number("g", 0):
        return Section()
    half = 0.5j * record.number("b", 0)
    return Section(complex(record.number("r"), record.number("x")), half, half)


def _add_transformer(draft: Draft, unit: Fields, kv: dict[int, float], base: float) -> None:
    first, second = _ends(unit)
    status, circuit = unit.code("status", 1, 4), unit.text("circuit")
    # The last digit is 1 for a fixed tap, and more for each thing that a tap can control.
    regulating = abs(detail(unit, "type", 1)) % 10 > 1
    if (tertiary := unit.whole("tertiary", 0)) > 0:
        primary, *others = map(Winding, (first, second, tertiary), windings_in_service(status))
        windings = [primary._replace(regulating=regulating), *others]
        draft.stars.append(Star(windings, circuit, place=unit.place))
        return
    near = combined_tap(unit.number("tap"), unit.number("fixed1")) * unit.number("kv1")
    far = unit.number("fixed2") * unit.number("kv2")
    rating = positive(unit.number("mva")) / base
    section = Section(
        complex(unit.number("r"), unit.number("x")) / rating,
        unit.complex("g", "b") * rating,
        tap=polar(near / kv.get(first, math.nan), unit.number("shift")),
    ).with_far_tap(far / kv.get(second, math.nan))
    draft.branches.add(
        from_bus=first,
        to_bus=second,
        circuit=circuit,
        in_service=status == 1,
        transformer=True,
        regulating=regulating,
        place=unit.place,
        **(Section() if unit.number("table", 0) else section)._asdict(),
    )

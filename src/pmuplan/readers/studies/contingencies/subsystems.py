"""PSS/E's subsystem files (``.sub``), which name sets of buses."""

import math
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pmuplan.errors import InputError, did_you_mean, shortlist
from pmuplan.model.arrays import Bools
from pmuplan.model.case import Case

from .elements import Elements, FileNames
from .statements import Statement, statements

# Each selector's kind, and how many values it takes: two give a range.
SELECTORS = {"KV": ("kv", 1), "KVRANGE": ("kv", 2), "BUS": ("bus", 1), "BUSES": ("bus", 2)} | {
    kind.upper() + "S" * (count - 1): (kind, count)
    for kind in ("area", "zone", "owner")
    for count in (1, 2)
}
SELECTORS["BUSRANGE"] = SELECTORS["BUSES"]
OPENS = ("SUBSYSTEM", "SYSTEM")
# These say how generation is shared out among the buses, and select none.
_HARMLESS = ("SCALE", "BASELOAD", "TURBINETYPE")


@dataclass
class _Subsystem:
    """Selectors of one kind add up, and those of different kinds in one group narrow it."""

    name: str
    start: Statement
    groups: list[list[Statement]] = field(default_factory=lambda: [[]])
    skipped: list[Statement] = field(default_factory=list)
    unknown: list[Statement] = field(default_factory=list)
    """These refuse the file only if this subsystem is used."""


class Subsystems:
    """The subsystems of one file."""

    def __init__(self, path: Path, elements: Elements, warnings: list[str]) -> None:
        self.path, self.elements = path, elements
        self._named: dict[str, list[_Subsystem]] = {}
        parts = (part for line in statements(path, warnings) for part in clauses(line))
        for clause in parts:
            if clause.keys[0] in OPENS:
                subsystem = _take_subsystem(clause, parts)
                self._named.setdefault(subsystem.name.casefold(), []).append(subsystem)
            elif clause.keys[0] in (*SELECTORS, "JOIN", "SKIP"):
                raise clause.error(f"{clause} is in no subsystem. Check the END lines above it.")

    def buses(self, name: str) -> list[Bools]:
        """For each case, which of its buses are in the subsystem."""
        found = self._named.get(unicodedata.normalize("NFC", name).strip().casefold())
        if not found:
            names = [first.name for first, *_ in self._named.values()]
            remedy = f"Use one of: {shortlist(names, 30)}." if names else "It defines none."
            raise InputError(
                f"{self.path} has no subsystem {name!r}. {remedy}{did_you_mean(name, names)}"
            )
        subsystem, *again = found
        for other in again:
            raise other.start.error(f"the subsystem {name!r} is defined twice. Rename one.")
        for clause in subsystem.unknown:
            raise clause.error(
                f"{clause} in the subsystem {name!r} is not understood. Select its buses with "
                f"{', '.join(SELECTORS)}, JOIN and SKIP BUS."
            )
        groups = [select(group, self.elements) for group in subsystem.groups]
        skipped = select(subsystem.skipped, self.elements)
        chosen = [
            np.any(parts, axis=0) & ~out for out, *parts in zip(skipped, *groups, strict=True)
        ]
        if not any(inside.any() for inside in chosen):
            raise subsystem.start.error(
                f"the subsystem {name!r} has no bus in service in {self.elements.cases[0].name}. "
                "Check that the two files belong together."
            )
        return chosen


def clauses(line: Statement) -> Iterator[Statement]:
    """A line may hold several, as in ``SUBSYSTEM A AREA 5 KV 230 END``."""
    origin, words, keys = line
    at = 0
    while at < len(keys):
        key, following = keys[at], keys[at + 1 : at + 2]
        if key in SELECTORS:
            count = 1 + SELECTORS[key][1]
        elif key == "SKIP" and following in (["BUS"], ["BUSES"]):
            count = 2 + SELECTORS[following[0]][1]
        elif key == "JOIN":
            count = 1 + bool(following and following[0] not in SELECTORS)
        else:
            count = 2 if key in OPENS else 1 if key == "END" else len(keys)
        yield Statement(origin, words[at : at + count], keys[at : at + count])
        at += count


def _take_subsystem(start: Statement, parts: Iterator[Statement]) -> _Subsystem:
    subsystem = _Subsystem("".join(start.words[1:]).strip(), start)
    group = own = subsystem.groups[0]
    inner = ""
    for clause in parts:
        key = clause.keys[0]
        if key in OPENS:
            break
        if key == "END" and not inner:
            return subsystem
        if key == "END":
            group, inner = own, ""
        elif key == "JOIN" and not inner:
            group, inner = [], key
            subsystem.groups.append(group)
        elif key == "PARTICIPATE" and not inner:
            # Its buses have shares in a transfer, and are in the subsystem already.
            group, inner = [], key
        elif key in SELECTORS:
            group.append(clause)
        elif clause.keys[:2] in (["SKIP", "BUS"], ["SKIP", "BUSES"]):
            subsystem.skipped.append(Statement(clause.origin, clause.words[1:], clause.keys[1:]))
        elif key not in _HARMLESS and inner != "PARTICIPATE":
            subsystem.unknown.append(clause)
    raise start.error(
        f"the subsystem {subsystem.name!r} has no END, so the file may be cut short. "
        "Get the whole file, or add the END."
    )


def select(selectors: list[Statement], elements: Elements) -> list[Bools]:
    """For each case, the buses that meet a selector of each kind that there is."""
    kinds: dict[str, list[Bools]] = {}
    for clause in selectors:
        kind, count = SELECTORS[clause.keys[0]]
        if kind not in kinds:
            kinds[kind] = [np.zeros(len(case.buses), dtype=bool) for case in elements.cases]
        try:
            if len(clause.words) != 1 + count:
                raise InputError(
                    f"{clause} needs {('one value', 'two values')[count - 1]}. Add it."
                )
            _mark(kind, clause, elements, kinds[kind])
        except InputError as error:
            raise clause.error(str(error)) from None
    return [
        np.all([marks[n] for marks in kinds.values()], axis=0) & ~case.buses.star & bool(kinds)
        for n, case in enumerate(elements.cases)
    ]


def _mark(kind: str, clause: Statement, elements: Elements, marks: list[Bools]) -> None:
    if clause.keys[0] == "BUS":
        sections = elements.sections(elements.bus_id(clause.words[1]))
        for case, marked in zip(elements.cases, marks, strict=True):
            marked[[at for bus in sections if (at := case.positions.get(bus, -1)) >= 0]] = True
        return
    limits = [_number(word) for word in clause.words[1:]]
    if any(map(math.isnan, limits)):
        raise InputError(f"{clause} has a value that is no number. Correct it.")
    low, high = min(limits), max(limits)
    for file, marked in zip(elements.files, marks, strict=True):
        if kind == "kv":
            marked |= (file.case.buses.kv >= low - 1e-6) & (file.case.buses.kv <= high + 1e-6)
        elif kind == "bus":
            marked[_numbered(file, low, high)] = True
        else:
            marked |= _grouped(file.case, kind, low, high)


def _numbered(file: FileNames, low: float, high: float) -> list[int]:
    split_from = file.case.provenance.split_from
    return [
        position
        for bus, position in file.case.positions.items()
        if position >= 0 and isinstance(number := split_from.get(bus, bus), int)
        if low <= number <= high
    ]


def _grouped(case: Case, kind: str, low: float, high: float) -> Bools:
    if kind not in case.assets.groups:
        raise InputError(f"{case.name} gives its buses no {kind}. Select them by BUS or KVRANGE.")
    labels = case.assets.groups[kind].labels
    chosen = {label for label in set(labels) if low <= _number(label) <= high}
    return np.fromiter(map(chosen.__contains__, labels), dtype=bool)


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan

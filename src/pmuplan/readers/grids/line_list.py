"""A grid as a table of its branches, with a table of its buses if a folder holds both."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from pmuplan.errors import shortlist
from pmuplan.model.records import BusId
from pmuplan.readers.files.text import folder_files
from pmuplan.readers.tables.cells import Row
from pmuplan.readers.tables.headers import (
    BUS,
    CIRCUIT,
    FROM_BUS,
    LATITUDE,
    LONGITUDE,
    SUBSTATION,
    TO_BUS,
    Column,
    key,
)
from pmuplan.readers.tables.overlooked import refuse_third_bus, refuse_unread_service
from pmuplan.readers.tables.table import Table, read_table

from .building.draft import Draft
from .building.sections import Section, polar

IN_SERVICE = Column(
    "in_service",
    ("status", "stat", "st", "br status", "branch status", "line status", "service", "active",
     "closed", "enabled"),
)  # fmt: skip
BRANCH_VALUES = (
    CIRCUIT,
    IN_SERVICE,
    Column("r", ("resistance", "br r", "rpu")),
    Column("x", ("reactance", "br x", "xpu")),
    Column("b", ("susceptance", "charging", "br b", "bpu")),
    Column("ratio", ("tap", "tap ratio", "tr ratio", "turns ratio")),
    Column("shift", ("phase shift", "angle")),
)
_ID = Column("id", ())
BUS_VALUES = (
    Column("name", ("bus name", "label")),
    Column("kv", ("base kv", "vn kv", "nominal kv", "v nom")),
    SUBSTATION,
    LATITUDE,
    LONGITUDE,
    Column("in_service"),
)
_LINE_COLUMNS = (FROM_BUS, TO_BUS, *BRANCH_VALUES, _ID)
_TRANSFORMER_COLUMNS = (
    FROM_BUS._replace(synonyms=(*FROM_BUS.synonyms, "hv bus")),
    TO_BUS._replace(synonyms=(*TO_BUS.synonyms, "lv bus")),
    *BRANCH_VALUES,
    _ID,
)
_LINE_SHEETS = ("lines", "branches", "branch", "line list")
_STUDY_SHEETS = ("outages", "contingencies", "measurements", "scada", "phasors")
_TRANSFORMERS = re.compile(r"(transformer|trafo|xfmr)s?")
_OTHER_UNIT = re.compile(r"[(\[](?!\s*p\.?u\.?\s*[)\]])", re.I)


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from a line list."""
    files = {file.name.lower(): file for file in folder_files(path)} if path.is_dir() else {}
    lines = next(
        (files[n] for n in ("branch.csv", "branches.csv", "lines.csv") if n in files), path
    )
    table = read_table(lines, _LINE_COLUMNS, sheets=_LINE_SHEETS, warnings=draft.warnings)
    _add_branches(draft, table)
    for transformers in _transformer_tables(draft, lines, table, files):
        _add_branches(draft, transformers, are_transformers=True)
    _warn_of_mirrored_rows(draft)
    if buses := files.get("bus.csv") or files.get("buses.csv"):
        for row in read_table(buses, (BUS, *BUS_VALUES), warnings=draft.warnings).rows:
            add_bus(draft, row.needed_bus("bus"), row)
    else:
        ends = zip(draft.branches["from_bus"], draft.branches["to_bus"], strict=True)
        draft.buses.extend(id=list(dict.fromkeys(bus for pair in ends for bus in pair)))
        _warn_of_slips(draft, draft.buses["id"])
    draft.knows_injections = False


def _transformer_tables(
    draft: Draft, path: Path, lines: Table, files: dict[str, Path]
) -> Iterator[Table]:
    """The tables of transformers beside that of the lines. Other sheets are named, not read."""
    for name, file in files.items():
        if file.suffix.lower() == ".csv" and _TRANSFORMERS.fullmatch(key(Path(name).stem)):
            yield read_table(file, _TRANSFORMER_COLUMNS, warnings=draft.warnings)
    unread = []
    for sheet, has_ends in lines.other_sheets.items():
        if _TRANSFORMERS.fullmatch(key(sheet)):
            yield read_table(path, _TRANSFORMER_COLUMNS, only_sheet=sheet)
        elif has_ends and key(sheet) not in _STUDY_SHEETS:
            draft.warnings.append(
                f"{path}: the sheet {sheet!r} lists branches too, and was not read. If they are "
                "part of the grid, move them to the sheet of the lines."
            )
        else:
            unread.append(sheet)
    if unread:
        draft.notes.append(f"Sheets that were not read: {shortlist(unread, 20)}.")


def _add_branches(draft: Draft, table: Table, are_transformers: bool = False) -> None:
    refuse_unread_service(table)
    refuse_third_bus(table)
    units = [table.headers[n] for n in "rxb" if _OTHER_UNIT.search(table.headers.get(n, ""))]
    if units:
        draft.warnings.append(
            f"{table.source}: the impedances count as unknown, because {units[0]!r} is not in "
            "per unit."
        )
    # PSS/E calls the circuit "Id". Where no value repeats, the column only names the rows.
    ids = [row.label("id") or "" for row in table.rows]
    ids_are_circuits = "circuit" not in table.headers and len(set(ids)) < len(ids)
    for row, circuit in zip(table.rows, ids, strict=True):
        add_branch(draft, row.needed_bus("from_bus"), row.needed_bus("to_bus"), row, not units)
        draft.branches["transformer"][-1] |= are_transformers
        if ids_are_circuits:
            draft.branches["circuit"][-1] = circuit
    for header, values in table.ignored.items():
        if values & {"hvdc", "dc", "dc line", "dcline", "dc link"}:
            draft.warnings.append(
                f"{table.source}: the column {header!r} seems to mark DC links, but every row "
                "counts as an AC branch. Delete those rows, since a PMU sees nothing across DC."
            )
    if table.ignored:
        draft.notes.append(f"Columns that were not read: {shortlist(list(table.ignored), 20)}.")


def _warn_of_mirrored_rows(draft: Draft) -> None:
    """A list of neighbours has each line twice, which would promise a spare circuit."""
    rows = Counter(
        zip(*(draft.branches[name] for name in ("from_bus", "to_bus", "circuit")), strict=True)
    )
    if len(rows) > 2 and all(rows[b, a, circuit] == n for (a, b, circuit), n in rows.items()):
        draft.warnings.append(
            f"{draft.source} lists every branch in both directions, so each counts as a double "
            "line. If they are single lines, keep one row of each."
        )


def add_bus(draft: Draft, bus: BusId, row: Row) -> None:
    """Add a bus from the columns of ``BUS_VALUES``."""
    draft.buses.add(
        id=bus,
        name=row.text("name") or "",
        substation=row.text("substation") or "",
        in_service=row.flag("in_service") is not False,
        place=_place(draft, row),
        **{name: row.number_or(name, math.nan) for name in ("kv", "latitude", "longitude")},
    )


def add_branch(draft: Draft, first: BusId, second: BusId, row: Row, per_unit: bool = True) -> None:
    """Add a branch from the columns of ``BRANCH_VALUES``."""
    ratio, shift, charging = (row.number_or(name, 0) for name in ("ratio", "shift", "b"))
    impedance = complex(row.number_or("r", 0), row.number_or("x", math.nan))
    section = Section(impedance, 0.5j * charging, 0.5j * charging, polar(ratio or 1, shift))
    draft.branches.add(
        from_bus=first,
        to_bus=second,
        circuit=row.label("circuit") or "",
        in_service=row.flag("in_service") is not False,
        transformer=bool(ratio or shift),
        place=_place(draft, row),
        **(section if per_unit else Section())._asdict(),
    )


def _place(draft: Draft, row: Row) -> str:
    return row.origin.removeprefix(draft.source).lstrip(", /\\")


def _warn_of_slips(draft: Draft, buses: list[BusId]) -> None:
    """With no list of buses to check against, a slip in an id would silently make a new bus."""
    first: dict[str, BusId] = {}
    twins = []
    for bus in buses:
        plain = "".join(unicodedata.normalize("NFKC", str(bus)).casefold().split())
        if (other := first.setdefault(plain.lstrip("0").rstrip("."), bus)) != bus:
            twins.append(f"{other!r} and {bus!r}")
    if twins:
        draft.warnings.append(
            f"{draft.source} has ids that differ only in how they are typed, and they count as "
            f"different buses: {shortlist(twins, 5)}."
        )
    texts = [repr(bus) for bus in buses if isinstance(bus, str)]
    if 0 < len(texts) <= len(buses) / 2:
        draft.warnings.append(
            f"{draft.source} has ids that are not plain integers like the others, so all ids "
            f"count as text: {shortlist(texts, 5)}."
        )

"""A grid as a table of its branches, with the tables of buses and transformers beside it."""

import re
import unicodedata
from collections import Counter
from dataclasses import replace
from itertools import chain
from pathlib import Path

from pmuplan.errors import InputError, shortlist
from pmuplan.model.records import BusId
from pmuplan.readers.files.text import folder_files, preview, read_bytes
from pmuplan.readers.tables.headers import BUS, FROM_BUS, SUBSTATION_ENDS, TO_BUS, Column, key
from pmuplan.readers.tables.overlooked import refuse_third_bus
from pmuplan.readers.tables.sheets import Sheet, delimited, header_row
from pmuplan.readers.tables.table import Table, as_table, read_table

from .building.draft import Draft
from .tabular import BRANCH_VALUES, BUS_VALUES, add_branches, add_buses

_LINE_COLUMNS = (FROM_BUS, TO_BUS, *BRANCH_VALUES, Column("id"))
_TRANSFORMER_COLUMNS = (
    FROM_BUS._replace(synonyms=(*FROM_BUS.synonyms, "hv bus")),
    TO_BUS._replace(synonyms=(*TO_BUS.synonyms, "lv bus")),
    *_LINE_COLUMNS[2:],
)
_BUS_COLUMNS = (BUS._replace(fallbacks=("idx", "id", "number")), *BUS_VALUES)
_LINE_FILES = ("branch.csv", "branches.csv", "lines.csv")
_LINE_SHEETS = ("lines", "branches", "branch", "line list")
_STUDY_SHEETS = ("outages", "contingencies", "measurements", "scada", "phasors")
_TRANSFORMERS = re.compile(r"(transformer|trafo|xfmr)s?")
_BUSES = re.compile(r"bus(es)?|nodes?")
_CONNECTIONS = re.compile(
    r"switch(?!edshunt)|breaker|disconnector|coupler|jumper|toggle|winding|(trafo|transformer)s?3"
    r"|schalter|trenner|interrupt|disjoncteur|sectionneur|seccionador|openpoint|^(line)?status$"
)
_STATES = {"closed", "open", "isopen", "normallyopen", "status", "state", "inservice"}
_ELEMENTS = re.compile(r"(element|line|branch|circuit|switch|breaker)(id|name)?")
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_VOLTAGE = ("voltagelevel", "voltage", "kv")


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from a line list."""
    files = {file.name.lower(): file for file in folder_files(path)} if path.is_dir() else {}
    lines = next((files.pop(name) for name in _LINE_FILES if name in files), path)
    table = read_table(lines, _LINE_COLUMNS, sheets=_LINE_SHEETS, warnings=draft.warnings)
    _add_branches(draft, table)
    bus_file = files.pop("bus.csv", None) or files.pop("buses.csv", None)
    others = table.other_sheets | _other_files(draft, list(files.values()))
    bus_sheet = next((others.pop(n) for n in list(others) if _BUSES.fullmatch(key(n))), None)
    _add_or_name(draft, others)
    _warn_of_mirrored_rows(draft)
    if bus_file:
        buses = read_table(bus_file, _BUS_COLUMNS, warnings=draft.warnings)
        add_buses(draft, buses.buses("bus"), buses)
    else:
        ends = zip(draft.branches["from_bus"], draft.branches["to_bus"], strict=True)
        ids = list(dict.fromkeys(chain.from_iterable(ends)))
        if bus_sheet is None or not _add_described(draft, ids, bus_sheet):
            draft.buses.extend(id=ids)
        _warn_of_slips(draft, ids)
    draft.knows_injections = False


def _other_files(draft: Draft, files: list[Path]) -> dict[str, Sheet]:
    """Read a folder's transformers, and give the first rows of its other tables."""
    starts = {}
    for file in files:
        if file.suffix.lower() not in (".csv", ".tsv", *_WORKBOOKS) or not file.stat().st_size:
            continue
        if _TRANSFORMERS.fullmatch(key(file.stem)):
            table = read_table(file, _TRANSFORMER_COLUMNS, warnings=draft.warnings)
            _add_branches(draft, table, are_transformers=True)
        elif file.suffix.lower() in _WORKBOOKS:
            starts[file.stem] = Sheet(str(file), [], ",")
        else:
            start = preview(read_bytes(file, 4096)).replace('"', "").replace("\0", "") + "\n"
            starts[file.stem] = delimited(start, str(file), _LINE_COLUMNS)
    return starts


def _add_or_name(draft: Draft, sheets: dict[str, Sheet]) -> None:
    """Read the sheets of transformers. Warn of any other that could change the connections."""
    unread = []
    for name, sheet in sheets.items():
        (has_ends, _), _ = header_row(sheet.rows, _TRANSFORMER_COLUMNS)
        what = f"{draft.source}: the {'table' if sheet.delimiter else 'sheet'} {name!r}"
        if has_ends and _TRANSFORMERS.fullmatch(key(name)):
            _add_branches(draft, as_table(sheet, _TRANSFORMER_COLUMNS), are_transformers=True)
        elif _switches(name, sheet) or _TRANSFORMERS.fullmatch(key(name)):
            draft.warnings.append(
                f"{what} seems to open or join branches, and was not read. List its branches "
                "with the lines, and mark those that are open in a column 'in_service'."
            )
        elif has_ends and key(name) not in _STUDY_SHEETS and not key(name).startswith("dc"):
            draft.warnings.append(
                f"{what} lists branches too, and was not read. If they are part of the grid, "
                "list them with the lines."
            )
        else:
            unread.append(name)
    if unread:
        draft.notes.append(f"Sheets that were not read: {shortlist(unread, 20)}.")


def _switches(name: str, sheet: Sheet) -> bool:
    """Whether a table is of switches by its name, or gives a status to what it names."""
    headers = {key(cell) for row in sheet.rows[:1] for cell in row}
    gives_status = headers & _STATES and any(map(_ELEMENTS.fullmatch, headers))
    return bool(_CONNECTIONS.search(key(name)) or (gives_status and key(name) not in _STUDY_SHEETS))


def _add_described(draft: Draft, ids: list[BusId], sheet: Sheet) -> bool:
    """Add the buses that the branches name, with what a workbook's sheet of buses says of them."""
    try:
        table = as_table(sheet, _BUS_COLUMNS)
        row_of = {bus: row for row, bus in enumerate(table.buses("bus"))}
        if missing := [bus for bus in ids if bus not in row_of]:
            raise InputError(f"{sheet.source} lacks the buses {shortlist(missing, 5)}.")
        rows = [row_of[bus] for bus in ids]
        cells, unread = (
            {name: [column[row] for row in rows] for name, column in columns.items()}
            for columns in (table.cells, table.unread)
        )
        places = [table.places[row] for row in rows]
        add_buses(draft, ids, replace(table, places=places, cells={**cells}, unread={**unread}))
    except InputError as error:
        draft.warnings.append(f"The sheet of buses was not read, so all are in service. {error}")
        return False
    return True


def _add_branches(draft: Draft, table: Table, are_transformers: bool = False) -> None:
    refuse_third_bus(table)
    ends = table.buses("from_bus"), table.buses("to_bus")
    if tuple(key(table.headers[end]) for end in ("from_bus", "to_bus")) in SUBSTATION_ENDS:
        ends = _by_voltage(draft, table, ends)
    # PSS/E calls the circuit "Id". Where no value repeats, the column only names the rows.
    ids = table.cells.get("id", ())
    circuit = "id" if "circuit" not in table.headers and len(set(ids)) < len(ids) else "circuit"
    add_branches(draft, ends, table, circuit, are_transformers)
    if table.ignored:
        draft.notes.append(f"Columns that were not read: {shortlist(list(table.ignored), 20)}.")


def _by_voltage(
    draft: Draft, table: Table, ends: tuple[list[BusId], list[BusId]]
) -> tuple[list[BusId], list[BusId]]:
    """A substation has a bus for each voltage, and a PMU on one does not measure the others."""
    header = next((header for header in table.unread if key(header) in _VOLTAGE), None)
    draft.warnings.append(
        f"{table.source} names substations, not buses. Each counts as one bus"
        + (f" for each value of {header!r}." if header else ", whatever its voltage levels.")
    )
    if header is None:
        return ends
    levels = table.reading(header, "kv").labels("kv")
    first, second = (zip(end, levels, strict=True) for end in ends)
    return [f"{a} {kv}".strip() for a, kv in first], [f"{b} {kv}".strip() for b, kv in second]


def _warn_of_mirrored_rows(draft: Draft) -> None:
    """A list of neighbours has each line twice, which would promise a spare circuit."""
    columns = [draft.branches[name] for name in ("from_bus", "to_bus", "circuit")]
    # The first row settles it for most lists, and far sooner than a count of all.
    if columns[0] and (columns[1][0], columns[0][0]) not in zip(*columns[:2], strict=True):
        return
    rows = Counter(zip(*columns, strict=True))
    if len(rows) > 2 and all(rows[b, a, circuit] == n for (a, b, circuit), n in rows.items()):
        draft.warnings.append(
            f"{draft.source} lists every branch in both directions, so each counts as a double "
            "line. If they are single lines, keep one row of each."
        )


def _warn_of_slips(draft: Draft, buses: list[BusId]) -> None:
    """With no list of buses to check against, a slip in an id would silently make a new bus."""
    if str not in set(map(type, buses)):
        return
    # In one text, since ids are many and a call for each is slow.
    lines = "\0".join(map(str, buses))
    plain = "".join(unicodedata.normalize("NFKC", lines).casefold().split()).split("\0")
    first: dict[str, BusId] = {}
    twins = [
        f"{other!r} and {bus!r}"
        for bus, word in zip(buses, plain, strict=False)
        if (other := first.setdefault(word.lstrip("0").rstrip("."), bus)) != bus
    ]
    if twins:
        draft.warnings.append(
            f"{draft.source} has ids that differ only in how they are typed, and they count as "
            f"different buses: {shortlist(twins, 5)}."
        )
    texts = [bus for bus in buses if isinstance(bus, str)]
    if 0 < len(texts) <= len(buses) / 2:
        draft.warnings.append(
            f"{draft.source} has ids that are not plain integers like the others, so all ids "
            f"count as text: {shortlist(list(map(repr, texts)), 5)}."
        )

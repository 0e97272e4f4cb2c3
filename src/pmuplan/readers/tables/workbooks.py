"""The cells of Excel and OpenDocument workbooks."""

import io
import re
from collections.abc import Callable
from html import unescape
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook

from pmuplan.errors import InputError
from pmuplan.readers.files.archives import unpack

from .cells import Uncomputed
from .sheets import Sheet

_MOST_CELLS = 2 * 10**8
_SHEET = re.compile(rb"<(?:\w+:)?sheet [^>]*>")
_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,8})"')
# The library gives these two as empty cells, which would silently mean the default.
_FAULTY = re.compile(
    rb'<c (?=[^>]*\br="([A-Z]{1,3})(\d{1,8})")'
    rb'(?:[^>]*\bt="e"|(?![^>]*\bt="str")[^>]*><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>)'
)


def sheet_names(data: bytes) -> list[str]:
    """The names of the sheets of an ``.xlsx`` file, without reading them; none for another."""
    try:
        parts = dict(unpack(data, "", "xl/workbook.xml".__eq__))
    except InputError:
        return []
    return [_attribute(tag, "name") for tag in _SHEET.findall(parts.get("xl/workbook.xml", b""))]


def read_sheets(
    data: bytes, source: object, wanted: Callable[[str], object] = bool
) -> dict[str, Sheet]:
    """Each wanted sheet that has any rows, from row 1 and column A.

    Raises:
        InputError: The workbook is damaged, encrypted or too large.
    """
    faults = _faulty_cells(data, source, wanted) if data.startswith(b"PK") else {}
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = filter(wanted, workbook.sheet_names)
        sheets = {name: _rows(workbook.get_sheet_by_name(name)) for name in names}
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the library is no Exception.
        raise InputError(
            f"{source} cannot be read as a workbook ({error}). Save it again as .xlsx or .csv."
        ) from None
    for name, rows in sheets.items():
        for row, column in faults.get(name, ()):
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = Uncomputed()
    filled = {name: rows for name, rows in sheets.items() if rows}
    return {
        name: Sheet(f"{source}, sheet {name}" if len(filled) > 1 else str(source), rows)
        for name, rows in filled.items()
    }


def _rows(sheet: CalamineSheet) -> list[list[Any]]:
    """A cell merged down several rows holds its value in each, as a reader sees it."""
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            row[column : column + 1] = rows[top][column : column + 1]
    return rows


def _faulty_cells(
    data: bytes, source: object, wanted: Callable[[str], object]
) -> dict[str, list[tuple[int, int]]]:
    """For each sheet, the cells that hold an error or a formula that was never worked out."""
    parts = dict(unpack(data, source, re.compile(r"xl/(worksheets/|_rels/|workbook)").match))
    files = {
        _attribute(tag, "Id"): "xl/" + _attribute(tag, "Target").removeprefix("/xl/")
        for tag in re.findall(
            rb"<Relationship [^>]*>", parts.get("xl/_rels/workbook.xml.rels", b"")
        )
    }
    faults = {}
    for tag in _SHEET.findall(parts.get("xl/workbook.xml", b"")):
        name, content = (
            _attribute(tag, "name"),
            parts.get(files.get(_attribute(tag, "r:id"), ""), b""),
        )
        if not wanted(name):
            continue
        # The library fills the whole rectangle, so one stray cell can exhaust the memory.
        cells = _CELL.findall(content)
        rows = max((int(row) for _, row in cells), default=0)
        if rows * max(map(_column, {letters for letters, _ in cells}), default=0) > _MOST_CELLS:
            raise InputError(
                f"{source}: the sheet {name!r} spans more than {_MOST_CELLS:,} cells. "
                "Delete the stray cells far from the table."
            )
        faults[name] = [
            (int(row) - 1, _column(at)) for at, row in _FAULTY.findall(content) if int(row)
        ]
    return faults


def _attribute(tag: bytes, name: str) -> str:
    value = re.search(rf'\s{name}="([^"]*)"', tag.decode(errors="replace"))
    return unescape(value[1]) if value else ""


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1

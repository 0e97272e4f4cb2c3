"""A result as CSV and as an Excel workbook. No text ever becomes a formula."""

import csv
import io
from dataclasses import replace
from operator import itemgetter
from typing import Any

from pmuplan.readers.tables.cells import quoted
from pmuplan.readers.tables.notation import guard_formula
from pmuplan.results.base import Result

from .content import SHARES, Cell, Table
from .selection import main_table, sheets
from .summaries import summary, warnings_of

_MOST_ROWS = 2**20 - 1
_MOST_CHARACTERS = 2**15 - 1
_EXACT_INTEGERS = 10**15
_IDS = ("bus", "from_bus", "to_bus", "circuit")


def as_csv(result: Result) -> bytes:
    """The main table, under the column names that JSON uses."""
    table, buffer = main_table(result), io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(table.columns)
    for row in table.rows():
        cells = map(_spelt, table.columns, row)
        writer.writerow(guard_formula(cell) if isinstance(cell, str) else cell for cell in cells)
    text = buffer.getvalue()
    # Excel takes a file without the byte-order mark to be in the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace")


def as_workbook(result: Result) -> bytes:
    """The summary, then a sheet for each table."""
    from xlsxwriter import Workbook

    answer, buffer = summary(result), io.BytesIO()
    facts = [("Answer", answer.headline), *answer.facts]
    facts += [("Warning", warning) for warning in warnings_of(result)]
    first = Table("Summary", facts, {"item": itemgetter(0), "value": itemgetter(1)})
    with Workbook(buffer, {"in_memory": True}) as book:
        for table in (first, *sheets(result)):
            for part, start in enumerate(range(0, len(table.items) or 1, _MOST_ROWS), 1):
                title = table.title if part == 1 else f"{table.title} {part}"
                items = table.items[start : start + _MOST_ROWS]
                _add_sheet(book, replace(table, title=title, items=items), table is first)
    return buffer.getvalue()


def _add_sheet(book: Any, table: Table, is_prose: bool) -> None:
    sheet, rows = book.add_worksheet(table.title), table.rows()
    header = book.add_format({"bold": True, "font_color": "white", "bg_color": "#16324f"})
    sample = [table.headings, *table.first(200).texts()]
    for column, (key, heading) in enumerate(zip(table.columns, table.headings, strict=True)):
        style = {"num_format": "0.00%"} if key in SHARES else {}
        wrapping = {"text_wrap": True, "valign": "top"} if is_prose else {}
        width = min(max(len(row[column]) for row in sample) + 4, 100 if is_prose else 60)
        sheet.set_column(column, column, width, book.add_format(style | wrapping))
        sheet.write_string(0, column, heading, header)
    for line, row in enumerate(rows, 1):
        for column, cell in enumerate(map(_spelt, table.columns, row)):
            if isinstance(cell, str) or (isinstance(cell, int) and abs(cell) >= _EXACT_INTEGERS):
                _write_text(sheet, line, column, str(cell))
            elif cell is not None:
                sheet.write_number(line, column, cell)
    sheet.freeze_panes(1, 0)
    if not is_prose:
        sheet.autofilter(0, 0, len(rows), len(table.columns) - 1)


def _write_text(sheet: Any, line: int, column: int, text: str) -> None:
    if not text.isascii():
        text = text.encode(errors="backslashreplace").decode()
    if len(text) > _MOST_CHARACTERS:
        text = text[: _MOST_CHARACTERS - 40].rpartition(" ")[0] + " ... (the rest is in JSON)"
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy such a text into the file as XML; in pieces it is escaped.
        sheet.write_rich_string(line, column, text[0], text[1], text[2:])
    elif text:
        sheet.write_string(line, column, text)


def _spelt(column: str, cell: Cell) -> Cell:
    if isinstance(cell, str) and column in _IDS:
        return quoted(cell)
    return ("yes" if cell else "no") if isinstance(cell, bool) else cell

"""The one way in for tables: CSV, TSV and spreadsheets, as people save them.

A reader names the columns that it wants, and takes each cell as what it should be::

    columns = [BUS, Column("angle", ("phase",), required=True)]
    for row in read_table(path, columns).rows:
        print(row.origin, row.needed_bus("bus"), row.number("angle"))
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from pmuplan.errors import InputError
from pmuplan.model.records import located
from pmuplan.model.study import FilePath
from pmuplan.readers.files.text import decode, read_bytes

from .cells import Row, cleaned, number_marks
from .headers import (
    BUS,
    CIRCUIT,
    FROM_BUS,
    TO_BUS,
    Column,
    key,
    locate,
    misspelt,
    recognised,
    refuse_misspelt,
)

__all__ = ["BUS", "CIRCUIT", "FROM_BUS", "TO_BUS", "Column", "Row", "Table", "read_table"]

_HEADER_WITHIN = 50
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Table:
    """The rows under the header, without the empty ones."""

    headers: dict[str, str]
    """For each column found, the header as the file spells it, with any unit."""
    rows: tuple[Row, ...]
    ignored: dict[str, set[str]]
    """The other headers. Where the table was typed, each has its values in lower case."""
    source: str
    other_sheets: dict[str, bool]
    """The rest of a workbook, and whether each sheet has the required columns too."""


class _Sheet(NamedTuple):
    source: str
    rows: Iterable[Sequence[object]]
    delimiter: str = ""
    others: tuple[tuple[str, bool], ...] = ()


def read_table(
    path: FilePath,
    columns: Sequence[Column],
    *,
    sheets: Sequence[str] = (),
    only_sheet: str | None = None,
    warnings: list[str] | None = None,
    typed: bool = True,
) -> Table:
    """Read the wanted columns. In a workbook, a sheet named as in ``sheets`` goes first.

    A table that a program wrote, and nobody ``typed``, is not searched for misspelt columns.

    Raises:
        InputError: The file cannot be read, a column is missing or misspelt, or a row has more
            cells than the header.
    """
    data = read_bytes(path)
    if data.startswith(_WORKBOOKS):
        sheet = _best_sheet(data, path, columns, sheets, only_sheet)
    else:
        sheet = _delimited(decode(data, path, warnings), str(path), columns)
    rows = [[cleaned(cell) for cell in row] for row in sheet.rows]
    top = _header_row(rows, columns)[1]
    header = rows[top] if rows else []
    if typed:
        refuse_misspelt(header, columns, f"{sheet.source}, row {top + 1}")
    places = locate(header, columns, f"{sheet.source}, row {top + 1}")
    width = max(place for place, cell in enumerate(header) if cell != "") + 1
    unread = {at: str(h) for at, h in enumerate(header) if h != "" and at not in places.values()}
    ignored: dict[str, set[str]] = {name: set() for name in unread.values()}
    body = []
    for number, row in enumerate(rows[top + 1 :], top + 2):
        if row == header or (row and str(row[0]).startswith("# ")):
            continue
        origin = f"{sheet.source}, row {number}"
        if sheet.delimiter and any(row[len(header) if sheet.delimiter != "," else width :]):
            raise located(
                origin,
                f"the row has more cells than the header's {width}. Put quotes around a value "
                f"that holds {sheet.delimiter!r}, or name the extra column.",
            )
        cells = {name: row[at] for name, at in places.items() if at < len(row) and row[at] != ""}
        if cells:
            body.append((origin, cells))
            for at, name in unread.items() if typed else ():
                if at < len(row) and row[at] != "":
                    ignored[name].add(str(row[at])[:40].casefold())
    marks = number_marks((cell for _, cells in body for cell in cells.values()), sheet.delimiter)
    return Table(
        headers={name: str(header[place]) for name, place in places.items()},
        rows=tuple(Row(origin, cells, *marks) for origin, cells in body),
        ignored=ignored,
        source=sheet.source,
        other_sheets=dict(sheet.others),
    )


def _header_row(
    rows: Iterable[Sequence[object]], columns: Sequence[Column]
) -> tuple[tuple[bool, int], int]:
    """How well the likeliest header fits, and where it is. A title may stand above it."""
    best, top = (False, -1), 0
    required = {column.name for column in columns if column.required}
    for number, row in enumerate(islice(rows, _HEADER_WITHIN)):
        words = [
            cell for cell in row[:200] if isinstance(cell, str) and re.search(r"[^\W\d]", cell)
        ]
        found = set(recognised(words, columns))
        if not (best[0] and len(found) < len(required)):
            found |= {name for _, name in misspelt(words, columns)}
        fit = (required <= found, len(found))
        if fit > best and any(cell != "" for cell in row):
            best, top = fit, number
    return best, top


def _delimited(text: str, source: str, columns: Sequence[Column]) -> _Sheet:
    def fit(delimiter: str) -> tuple[bool, int, int]:
        start = io.StringIO(text[:100_000])
        try:
            rows = list(islice(csv.reader(start, delimiter=delimiter), _HEADER_WITHIN))
        except csv.Error:
            return False, -1, 0
        (complete, found), top = _header_row(rows, columns)
        return complete, found, len(rows[top]) if delimiter != " " else 0

    delimiter = max(",;\t|", key=fit)
    # Blanks also stand inside headers such as "From Bus", so they are the last resort.
    if fit(delimiter)[2] == 1 and fit(" ")[:2] > fit(delimiter)[:2] and fit(" ")[0]:
        delimiter = " "
    return _Sheet(source, _split(text, delimiter, source), delimiter)


def _split(text: str, delimiter: str, source: str) -> Iterator[list[str]]:
    # Blanks after a closing quote are harmless, but strict parsing would refuse them.
    if delimiter != " ":
        text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.M)
    # A cell may hold a line's whole route, which is past the module's own limit.
    csv.field_size_limit(max(csv.field_size_limit(), 10**8))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    done = 0
    try:
        for row in reader:
            done += 1
            yield row
    except csv.Error as error:
        message = (
            f"a quote is misplaced or never closed ({error}). Correct it, or save the file again."
        )
        raise located(f"{source}, row {done + 1}", message) from None


def _best_sheet(
    data: bytes, path: FilePath, columns: Sequence[Column], names: Sequence[str], only: str | None
) -> _Sheet:
    from .workbooks import read_sheets

    sheets = read_sheets(data, path)
    ranks = {}
    for name, rows in sheets.items():
        (complete, found), _ = _header_row(rows, columns)
        ranks[name] = (complete, key(name) in map(key, names), complete or found)
    best = [only] if only else [name for name in ranks if ranks[name] == max(ranks.values())]
    if not best:
        raise InputError(f"{path} is empty. Check that it was saved in full.")
    if len(best) > 1 and ranks[best[0]][0]:
        rename = f"Name the right one {names[0]!r}, or save it" if names else "Save the right one"
        raise InputError(
            f"{path}: the sheets {best[0]!r} and {best[1]!r} could both be the table. "
            f"{rename} in a file of its own."
        )
    source = f"{path}, sheet {best[0]}" if len(sheets) > 1 else str(path)
    others = tuple((name, rank[0]) for name, rank in ranks.items() if name != best[0])
    return _Sheet(source, sheets[best[0]], others=others)

"""The one way in for tables: CSV, TSV and spreadsheets, as people save them.

A reader names the columns that it wants, and takes each cell as what it should be::

    columns = [BUS, Column("angle", ("phase",), required=True)]
    for row in read_table(path, columns).rows:
        print(row.origin, row.needed_bus("bus"), row.number("angle"))
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from itertools import compress, islice
from operator import itemgetter
from typing import Any, TypeVar

import numpy as np

from pmuplan.model.arrays import Floats
from pmuplan.model.records import BusId, located
from pmuplan.model.study import FilePath
from pmuplan.readers.files.text import decode, read_bytes

from .cells import REMARK, Row, cleaned, cleaned_column, number_marks, plain_buses, plain_numbers
from .headers import BUS, CIRCUIT, FROM_BUS, TO_BUS, Column, locate, refuse_misspelt
from .plain_rows import PlainRows
from .sheets import Sheet, best_sheet, delimited, header_row

__all__ = ["BUS", "CIRCUIT", "FROM_BUS", "TO_BUS", "Column", "Row", "Table", "read_table"]

WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_VALUES = 100
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Table:
    """The rows under the header, without the empty ones. A long one is best read by columns."""

    source: str
    places: Sequence[int | str]
    """For each row its number, or else words that say where it is."""
    headers: dict[str, str]
    """For each column found, the header as the file spells it, with any unit."""
    cells: dict[str, Sequence[Any]]
    """The columns found, with "" for an empty cell."""
    unread: dict[str, Sequence[Any]] = field(default_factory=dict)
    """The other columns of a typed table, by header."""
    delimiter: str = ""
    other_sheets: dict[str, Sheet] = field(default_factory=dict)
    """The rest of a workbook."""

    def __len__(self) -> int:
        return len(self.places)

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        return tuple(map(self._row, range(len(self))))

    @cached_property
    def ignored(self) -> dict[str, set[str]]:
        """For each unread header, its first different values, in lower case and without blanks."""
        return {
            header: {
                str(cleaned(cell))[:40].casefold()
                for cell in islice(dict.fromkeys(cells), _MOST_VALUES)
            }
            - {""}
            for header, cells in self.unread.items()
        }

    def reading(self, header: str, name: str) -> "Table":
        """The table with an unread column taken as the column ``name``."""
        unread = dict(self.unread)
        cells = self.cells | {name: cleaned_column(unread.pop(header))}
        return replace(self, headers=self.headers | {name: header}, cells=cells, unread=unread)

    def column(self, name: str, reading: Callable[[Row, str], _Value]) -> list[_Value]:
        """What a method of ``Row`` gives for each row. Each different cell is read once."""
        cells = self.cells.get(name) or [""] * len(self)
        values, at = {}, 0
        for cell in dict.fromkeys(cells):
            at = cells.index(cell, at)
            values[cell] = reading(self._row(at, name), name)
        return list(map(values.__getitem__, cells))

    def buses(self, name: str) -> list[BusId]:
        """A column of bus ids, each of which must be there."""
        return plain_buses(self.cells[name]) or self.column(name, Row.needed_bus)

    def labels(self, name: str) -> list[str]:
        """A column of ids, with "" for an empty cell."""
        if name not in self.cells:
            return [""] * len(self)
        return [label or "" for label in self.column(name, Row.label)]

    def numbers(self, name: str, default: float) -> Floats:
        """A column of numbers, with the default for an empty cell."""
        if name not in self.cells:
            return np.full(len(self), default, dtype=float)
        numbers = plain_numbers(self.cells[name], self._marks[0])
        if numbers is None:
            numbers = np.array(self.column(name, Row.number), dtype=float)
        return np.where(np.isnan(numbers), default, numbers)

    @cached_property
    def _marks(self) -> tuple[str, str]:
        return number_marks(self.cells.values(), self.delimiter)

    def _row(self, at: int, only: str | None = None) -> Row:
        place = self.places[at]
        origin = f"{self.source}, {'row ' if isinstance(place, int) else ''}{place}"
        names = self.cells if only is None else self.cells.keys() & {only}
        cells = {name: cell for name in names if (cell := self.cells[name][at]) != ""}
        return Row(origin, cells, *self._marks)


def read_table(
    path: FilePath,
    columns: Sequence[Column],
    *,
    sheets: Sequence[str] = (),
    warnings: list[str] | None = None,
    typed: bool = True,
) -> Table:
    """Read the wanted columns. In a workbook, a sheet named as in ``sheets`` goes first.

    Raises:
        InputError: The file cannot be read, or ``as_table`` refuses it.
    """
    data = read_bytes(path)
    if not data.startswith(WORKBOOKS):
        return as_table(delimited(decode(data, path, warnings), str(path), columns), columns, typed)
    from .workbooks import read_sheets

    found = read_sheets(data, path)
    sheet = found.pop(best_sheet(found, path, columns, sheets))
    return replace(as_table(sheet, columns, typed), other_sheets=found)


def as_table(sheet: Sheet, columns: Sequence[Column], typed: bool = True) -> Table:
    """The wanted columns of a sheet.

    A table that a program wrote, and nobody ``typed``, has no remarks and no misspelt columns.

    Raises:
        InputError: A column is missing or misspelt, or a row has more cells than the header.
    """
    top = header_row(sheet.rows, columns)[1]
    header = cleaned_column(sheet.rows[top] if sheet.rows else [])
    origin = f"{sheet.source}, row {top + 1}"
    if typed:
        refuse_misspelt(header, columns, origin)
    places = locate(header, columns, origin, exactly=not typed)
    numbers, column = _body(sheet, top, header, typed)
    wanted = {name: cleaned_column(column(at)) for name, at in places.items()}
    unread = {
        str(name): column(at)
        for at, name in enumerate(header if typed else ())
        if name != "" and at not in places.values()
    }
    table = Table(
        sheet.source,
        numbers,
        {name: str(header[at]) for name, at in places.items()},
        {**wanted},
        {**unread},
        sheet.delimiter,
    )
    if any("" not in cells for cells in wanted.values()):
        return table
    filled = [row.count("") < len(row) for row in zip(*wanted.values(), strict=True)]
    return replace(
        table,
        places=list(compress(numbers, filled)),
        cells={name: list(compress(cells, filled)) for name, cells in wanted.items()},
        unread={name: list(compress(cells, filled)) for name, cells in unread.items()},
    )


def _body(
    sheet: Sheet, top: int, header: list[Any], typed: bool
) -> tuple[Sequence[int], Callable[[int], list[Any]]]:
    """The rows' numbers and their cells at any place, without remarks and repeated headers."""
    width = len(header)
    if sheet.delimiter in ("", ","):
        width = max((at + 1 for at, cell in enumerate(header) if cell != ""), default=0)
    numbers: Sequence[int] = range(top + 2, len(sheet.rows) + 1)

    def may_have_extras(firsts: list[Any]) -> bool:
        return sheet.rows[top][0] in firsts or (
            typed and REMARK in "".join(firsts if sheet.delimiter else map(str, firsts))
        )

    if isinstance(sheet.rows, PlainRows) and sheet.rows.width == width:
        column = cache(partial(sheet.rows.column, first_row=top + 1))
        if not may_have_extras(column(0)):
            return numbers, column
    body = sheet.rows[top + 1 :]
    if not all(body):
        numbers, body = list(compress(numbers, body)), list(filter(None, body))
    if body and may_have_extras(list(map(itemgetter(0), body))):
        kept = [
            cleaned_column(row) != header
            and not (typed and str(row[0]).lstrip().startswith(REMARK))
            for row in body
        ]
        numbers, body = list(compress(numbers, kept)), list(compress(body, kept))
    if sheet.delimiter and max(map(len, body), default=0) > width:
        for number, row in zip(numbers, body, strict=True):
            if any(map(cleaned, row[width:])):
                raise located(
                    f"{sheet.source}, row {number}",
                    f"the row has more cells than the header's {width}. Put quotes around a "
                    f"value that holds {sheet.delimiter!r}, or name the extra column.",
                )
    if min(map(len, body), default=0) < len(header):
        body = [[*row, *[""] * (len(header) - len(row))] for row in body]
    return numbers, lambda at: list(map(itemgetter(at), body))

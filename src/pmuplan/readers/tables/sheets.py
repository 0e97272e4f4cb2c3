"""The rows of a CSV file or of a workbook's sheet, and which of them is the header."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

from pmuplan.errors import InputError
from pmuplan.model.records import located
from pmuplan.model.study import FilePath

from .headers import Column, key, misspelt, recognised
from .plain_rows import PlainRows

_HEADER_WITHIN = 50


class Sheet(NamedTuple):
    """Rows as the file has them. Only a text file has a delimiter."""

    source: str
    rows: Sequence[Sequence[Any]]
    delimiter: str = ""


def header_row(
    rows: Iterable[Sequence[object]], columns: Sequence[Column]
) -> tuple[tuple[bool, int], int]:
    """How well the likeliest header fits, and where it is. A title may stand above it."""
    best, top = (False, -1), 0
    required = {column.name for column in columns if column.required}
    for number, row in enumerate(islice(rows, _HEADER_WITHIN)):
        words = [
            cell for cell in row[:200] if isinstance(cell, str) and re.search(r"[^\W\d]", cell)
        ]
        if best[0] and len(words) <= best[1]:
            continue
        found = set(recognised(words, columns))
        if not (best[0] and len(found) < len(required)):
            found |= {name for _, name in misspelt(words, columns)}
        fit = (required <= found, len(found))
        if fit > best and any(str(cell).strip() for cell in row):
            best, top = fit, number
    return best, top


def delimited(text: str, source: str, columns: Sequence[Column]) -> Sheet:
    """The rows of a text, split by the delimiter under which its header fits best."""

    @cache
    def fit(delimiter: str) -> tuple[bool, int, int]:
        start = io.StringIO(text[:100_000])
        try:
            rows = list(islice(csv.reader(start, delimiter=delimiter), _HEADER_WITHIN))
        except csv.Error:
            return False, -1, 0
        (complete, found), top = header_row(rows, columns)
        return complete, found, len(rows[top]) if delimiter != " " else 0

    present = [delimiter for delimiter in ",;\t|" if delimiter in text[:100_000]] or [","]
    delimiter = max(present, key=fit)
    # Blanks also stand inside headers such as "From Bus", so they are the last resort.
    if fit(delimiter)[2] == 1 and fit(" ")[:2] > fit(delimiter)[:2] and fit(" ")[0]:
        delimiter = " "
    if plain := PlainRows.of(text, delimiter):
        return Sheet(source, plain, delimiter)
    try:
        rows = _split(text, delimiter, source)
    except InputError as refusal:
        rows = _with_apostrophes(text, delimiter, source)
        if not rows:
            raise refusal from None
    if "'" in text and _is_ragged(rows, columns):
        rows = _with_apostrophes(text, delimiter, source) or rows
    return Sheet(source, rows, delimiter)


def _with_apostrophes(text: str, delimiter: str, source: str) -> list[list[str]]:
    """The rows if apostrophes are the quotes, as in PyPSA-Eur's tables; none if that fails."""
    try:
        rows = _split(text, delimiter, source, "'") if f"{delimiter}'" in text else []
    except InputError:
        return []
    return rows if len({len(row) for row in rows if row}) == 1 else []


def _is_ragged(rows: list[list[str]], columns: Sequence[Column]) -> bool:
    return max(map(len, rows)) > len(rows[header_row(rows, columns)[1]])


def _split(text: str, delimiter: str, source: str, quote: str = '"') -> list[list[str]]:
    # A cell may hold a line's whole route, which is past the module's own limit.
    csv.field_size_limit(max(csv.field_size_limit(), 10**8))
    rows: list[list[str]] = []
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, quotechar=quote, skipinitialspace=True, strict=True
    )
    try:
        rows += reader
    except csv.Error as error:
        # Blanks after a closing quote are harmless, but strict parsing refuses them.
        tidied = re.sub(rf"{quote} +(?={re.escape(delimiter)}|$)", quote, text, flags=re.M)
        if delimiter != " " and tidied != text:
            return _split(tidied, delimiter, source, quote)
        message = (
            f"a quote is misplaced or never closed ({error}). Correct it, or save the file again."
        )
        raise located(f"{source}, row {len(rows) + 1}", message) from None
    return rows


def best_sheet(
    sheets: dict[str, Sheet], path: FilePath, columns: Sequence[Column], names: Sequence[str]
) -> str:
    """The name of the sheet that has the columns. One of ``names`` goes first."""
    ranks = {}
    for name, sheet in sheets.items():
        (complete, found), _ = header_row(sheet.rows, columns)
        ranks[name] = (complete, key(name) in map(key, names), complete or found)
    best = [name for name in ranks if ranks[name] == max(ranks.values())]
    if not best:
        raise InputError(f"{path} is empty. Check that it was saved in full.")
    if len(best) > 1 and ranks[best[0]][0]:
        rename = f"Name the right one {names[0]!r}, or save it" if names else "Save the right one"
        raise InputError(
            f"{path}: the sheets {best[0]!r} and {best[1]!r} could both be the table. "
            f"{rename} in a file of its own."
        )
    return best[0]

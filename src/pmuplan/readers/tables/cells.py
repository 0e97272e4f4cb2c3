"""The values in a table's cells, as people and spreadsheets write them."""

import json
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pmuplan.errors import InputError
from pmuplan.model.arrays import Floats
from pmuplan.model.records import BusId, located, plain_id

REMARK = "# "
YES = {
    "yes", "y", "true", "t", "1", "x", "on", "closed", "in", "in service", "wahr", "vrai", "ja",
    "oui", "sí", "in-service", "active", "connected", "enabled", "online", "✓",
}  # fmt: skip
NO = {
    "no", "n", "false", "f", "0", "off", "open", "out", "out of service", "falsch", "faux", "nein",
    "non", "out-of-service", "inactive", "disconnected", "disabled", "offline", "✗",
}  # fmt: skip
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.A)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_FRACTIONS = {
    mark: re.compile(rf"^(?!{_EITHER_WAY.pattern}$)[-+]?\d*[{mark}]\d+([eE][-+]?\d+)?$", re.M)
    for mark in ".,"
}
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '\u2019])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_WHOLE = re.compile(r"(-?\d+)[.,]0{1,2}")
_NO_VALUE = re.compile(r"NaN|nan|[nN]/[aA]|NULL|null|NOT AVAILABLE|-+|#N/A|#[A-Z/0]+[!?]")
_INTEGERS = re.compile(r"(?:(?:0|[1-9][0-9]{0,14})\n)*+")
_NAMES = re.compile(rf"(?:(?!(?:{_NO_VALUE.pattern})\n)[^\W\d][^\n]*\n)*+")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


class Uncomputed:
    """A spreadsheet cell with an error in it, or with a formula that has no saved value."""


def cleaned(cell: object) -> object:
    """Text without the blanks and invisible marks that copying leaves; anything else as it is."""
    if not isinstance(cell, str):
        return "" if cell is None else cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
        cell = cell.replace("\xa0", " ").replace("\u202f", " ").replace("\u2212", "-")
    cell = cell.strip()
    # The formula by which people keep Excel from turning 007 into 7.
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


class _Cells(list[Any]):
    """A column that is joined once, however often it is searched. It must not be changed."""

    @cached_property
    def text(self) -> str | None:
        try:
            return "\n".join(self) + "\n"
        except TypeError:
            return None


def cleaned_column(cells: Iterable[Any]) -> list[Any]:
    """``cleaned`` for each cell."""
    column = _Cells(cells)
    text = column.text
    if text is not None and text.isascii() and '="' not in text:
        has_blanks = " " in text or "\t" in text or text.count("\n") > len(column)
        return _Cells(map(str.strip, column)) if has_blanks else column
    return _Cells(map(cleaned, column))


def plain_buses(cells: Sequence[Any]) -> list[BusId] | None:
    """What ``Row.bus`` would give, if the cells are all plain integers or all plain names."""
    text = _joined(cells)
    if text is None or text.count("\n") != len(cells):
        return None
    if _INTEGERS.fullmatch(text):
        return np.fromstring(text, np.int64, sep="\n").tolist()
    return list(cells) if _NAMES.fullmatch(text) else None


def plain_numbers(cells: Sequence[Any], decimal: str) -> Floats | None:
    """The cells with NaN for an empty one, if all are numbers with no other mark than this."""
    text = _joined(cells)
    if text is None or not re.fullmatch(rf"[-+{decimal}0-9eE\n]*", text):
        return None
    if "," in text:
        cells = [cell.replace(",", ".") for cell in cells]
    try:
        filled = cells if all(cells) else [cell or "nan" for cell in cells]
        numbers = np.fromiter(map(float, filled), float, len(cells))
    except ValueError:
        return None
    return None if np.isinf(numbers).any() else numbers


def _joined(cells: Sequence[Any]) -> str | None:
    """A line for each cell, if all are text. One search of it is quicker than one for each."""
    return (cells if isinstance(cells, _Cells) else _Cells(cells)).text


def quoted(label: str) -> str:
    """An id as a cell that reads back as the same id: in quotes, where it otherwise would not."""
    return json.dumps(label) if _needs_quotes(label) else label


def _needs_quotes(label: str) -> bool:
    if label.startswith(REMARK) or _WHOLE.fullmatch(label) or _NO_VALUE.fullmatch(label):
        return True
    is_changed = cleaned(label) != label or (label.isdecimal() and not label.isascii())
    return is_changed or not label.isprintable() or _unquoted(label) is not None


def _unquoted(cell: str) -> str | None:
    try:
        label = json.loads(cell) if cell.startswith('"') else None
    except ValueError:
        return None
    return label if label and _needs_quotes(label) else None


def number_marks(columns: Iterable[Sequence[Any]], delimiter: str) -> tuple[str, str]:
    """The marks for decimals and for thousands, as far as a table shows them; else ""."""
    marks = set()
    for cells in columns:
        text = _joined(cells) or "\n".join(cell for cell in cells if isinstance(cell, str))
        marks |= {mark for mark, shown in _FRACTIONS.items() if mark in text and shown.search(text)}
    if not marks:
        return "," if delimiter == ";" else ".", ""
    return ("", "") if len(marks) > 1 else (".", ",") if "." in marks else (",", ".")


@dataclass(frozen=True)
class Row:
    """One row of a table. Each reading gives None for an empty cell or a missing column.

    Raises:
        InputError: A cell does not hold what was asked for.
    """

    origin: str
    """Such as ``buses.csv, row 4``."""
    cells: dict[str, object]
    """The cells that are not empty, by the column's own name."""
    decimal: str = "."
    thousands: str = ""

    def error(self, message: str) -> InputError:
        """An error that opens with the file and the row."""
        return located(self.origin, message)

    def text(self, column: str) -> str | None:
        """The cell as text, with ``7`` for a spreadsheet's ``7.0``."""
        cell = self.cells.get(column)
        if cell is None or isinstance(cell, str):
            return cell
        if isinstance(cell, Uncomputed):
            raise self.error(
                f"{column} is an error or a formula with no value. Recalculate and save the sheet."
            )
        if not isinstance(cell, int | float):
            raise self.error(f"{column} is the date or time {cell}. Format the cell as text.")
        return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)

    def label(self, column: str) -> str | None:
        """The cell as an id, such as a circuit's: the text ``7.0`` is ``7`` too."""
        text = self.text(column)
        whole = _WHOLE.fullmatch(text or "")
        return whole[1] if whole else _unquoted(text or "") or text

    def bus(self, column: str) -> BusId | None:
        """The cell as a bus id."""
        label = self.label(column)
        if label is None or _unquoted(self.text(column) or ""):
            return label
        if _NO_VALUE.fullmatch(label):
            raise self.error(f"{column} is {label!r}, which stands for no value. Give the bus id.")
        return plain_id(unicodedata.normalize("NFKC", label) if label.isdecimal() else label)

    def needed_bus(self, column: str) -> BusId:
        """The cell as a bus id, which must be there."""
        bus = self.bus(column)
        if bus is None:
            raise self.error(f"{column} is empty. Fill it in, or delete the row.")
        return bus

    def number(self, column: str) -> float | None:
        """The cell as a finite number, with either decimal mark and any digit grouping."""
        cell = self.cells.get(column)
        if cell is None or (isinstance(cell, float) and math.isfinite(cell)):
            return cell
        text = unicodedata.normalize("NFKC", self.text(column) or "").strip("$€£¥ ")
        either = _EITHER_WAY.fullmatch(text)
        if either and either[1] == self.thousands:
            either = None
        if either and either[1] != self.decimal:
            raise self.error(
                f"{column} is {cell!r}, where {either[1]!r} may mark decimals or thousands. "
                f"Write {text.replace(either[1], '')}, or {text}0 if it is a fraction."
            )
        if not either and (grouped := _GROUPED.fullmatch(text)):
            text = text.replace(grouped[1], "")
        text = text.replace(",", ".")
        if not (_PLAIN.fullmatch(text) and math.isfinite(float(text))):
            raise self.error(f"{column} is {cell!r}. Give a number, or leave the cell empty.")
        return float(text)

    def number_or(self, column: str, default: float) -> float:
        """The cell as a number, or the default for an empty one."""
        number = self.number(column)
        return default if number is None else number

    def flag(self, column: str) -> bool | None:
        """The cell as yes or no."""
        word = self.label(column)
        if word is not None and word.casefold() not in YES | NO:
            raise self.error(f"{column} is {word!r}. Write yes or no.")
        return None if word is None else word.casefold() in YES

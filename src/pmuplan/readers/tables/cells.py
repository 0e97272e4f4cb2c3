"""The values in a table's cells, as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from pmuplan.errors import InputError
from pmuplan.model.records import BusId, located, plain_id

_YES = {"yes", "y", "true", "t", "1", "x", "on", "closed", "in", "in service", "wahr", "vrai", "ja"}
_NO = {
    "no",
    "n",
    "false",
    "f",
    "0",
    "off",
    "open",
    "out",
    "out of service",
    "falsch",
    "faux",
    "nein",
}
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.A)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_FRACTION = re.compile(r"[-+]?\d*([.,])\d+([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '\u2019])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_WHOLE = re.compile(r"(-?\d+)[.,]0{1,2}")
_NO_VALUE = re.compile(r"NaN|nan|[nN]/[aA]|NULL|null|-+|#N/A|#[A-Z/0]+[!?]")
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


def number_marks(cells: Iterable[object], delimiter: str) -> tuple[str, str]:
    """The marks for decimals and for thousands, as far as a table shows them; else ""."""
    marks = {
        fraction[1]
        for cell in cells
        if isinstance(cell, str)
        and (fraction := _FRACTION.fullmatch(cell))
        and not _EITHER_WAY.fullmatch(cell)
    }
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
        return whole[1] if whole else text

    def bus(self, column: str) -> BusId | None:
        """The cell as a bus id."""
        label = self.label(column)
        if label is None:
            return None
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
        if word is not None and word.casefold() not in _YES | _NO:
            raise self.error(f"{column} is {word!r}. Write yes or no.")
        return None if word is None else word.casefold() in _YES

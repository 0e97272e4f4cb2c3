"""The two shapes that every format renders: a summary and a table."""

import math
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

Cell: TypeAlias = str | int | float | bool | None
Columns: TypeAlias = dict[str, Callable[[Any], Cell]]

SHARES = frozenset({"coverage", "coverage_bound"})
"""The columns that hold a share of 1, which people read as a percentage."""
BUS_IDS = frozenset({"bus", "to_bus", "from_bus", "replacement"})

_HEADINGS = {
    "kv": "kV",
    "pmu": "PMU",
    "pmus": "PMUs",
    "pmu_cost": "PMU cost",
    "new_pmus": "New PMUs",
    "sori": "SORI",
    "by_pmu_at": "By PMU at",
    "min_kv": "Min kV",
    "min_mw": "Min MW",
    "min_mva": "Min MVA",
}
_JOINERS = "\u200c\u200d"


@dataclass(frozen=True)
class Summary:
    """The answer in one sentence, then labelled facts in order of importance."""

    headline: str
    tone: str
    """``good``, ``partial`` (short of full coverage, as was asked), ``bad`` or ``plain``."""
    facts: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Table:
    """Items, and for each column how to get its cell. Only the cells that are shown are made."""

    title: str
    items: Sequence[Any]
    columns: Columns
    note: str = ""

    @property
    def headings(self) -> list[str]:
        return [_HEADINGS.get(key) or key.replace("_", " ").capitalize() for key in self.columns]

    def rows(self) -> list[list[Cell]]:
        """The values, with None for a number that is not finite."""
        getters = list(self.columns.values())
        return [[_finite(get(item)) for get in getters] for item in self.items]

    def texts(self) -> list[list[str]]:
        """The cells as people read them."""
        columns = (
            map(partial(_cell_text, key), map(get, self.items)) for key, get in self.columns.items()
        )
        return list(map(list, zip(*columns, strict=True)))

    def numeric(self) -> list[bool]:
        """Which columns hold numbers, and so align to the right."""
        return [
            next(
                (_is_number(cell) for item in self.items if (cell := get(item)) is not None), False
            )
            for get in self.columns.values()
        ]

    def first(self, count: int) -> "Table":
        return replace(self, items=self.items[:count])

    def without(self, *keys: str) -> "Table":
        return replace(self, columns={k: get for k, get in self.columns.items() if k not in keys})

    def filled(self) -> "Table":
        """The table without the columns that are empty in every row."""
        return self.without(
            *(
                key
                for key, get in self.columns.items()
                if all(_finite(get(item)) in (None, "") for item in self.items)
            )
        )


def inert(text: str) -> str:
    """The text with control characters spelt out, so that a name cannot steer what shows it."""
    if text.isprintable():
        return text
    return "".join(
        char
        if char.isprintable() or char in _JOINERS or unicodedata.category(char) == "Zs"
        else ascii(char)[1:-1]
        for char in text
    )


def number(value: float) -> str:
    """An amount with thousands separated, and without the noise of floating point."""
    return f"{value:,.10g}"


def percent(share: float) -> str:
    """A share that reads as 0% or 100% only when it is."""
    if share in (0, 1):
        return f"{share:.0%}"
    nearest_end = min(abs(share), abs(1 - share))
    decimals = min(max(1, -math.floor(math.log10(100 * nearest_end) + 1e-6)), 8)
    return f"{share:.{decimals}%}"


def counted(count: int, noun: str) -> str:
    """``1 bus``, ``2 buses``."""
    if count != 1 and noun.endswith("cy"):
        return f"{count:,} {noun[:-1]}ies"
    ending = "" if count == 1 else "es" if noun.endswith(("s", "ch")) else "s"
    return f"{count:,} {noun}{ending}"


def listed(items: Iterable[object]) -> str:
    return ", ".join(map(str, items))


def rough(value: float) -> str:
    """An error or a gain, of which three digits are all that matter."""
    return f"{value:,.0f}" if 99.95 <= value < 1e9 else f"{value:#.3g}"


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _finite(cell: Cell) -> Cell:
    if not isinstance(cell, float):
        return cell
    if not math.isfinite(cell):
        return None
    return int(cell) if cell.is_integer() and abs(cell) < 1e15 else float(cell)


def _cell_text(key: str, cell: Cell) -> str:
    if (cell := _finite(cell)) is None:
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, str) or key in BUS_IDS:
        return inert(str(cell))
    if key in SHARES:
        return percent(cell)
    if key in ("standard_error", "error_gain"):
        return rough(cell)
    return f"{cell:z.4f}" if key in ("magnitude", "angle") else number(cell)

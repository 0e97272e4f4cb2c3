"""A result as plain text and as JSON."""

import json
import math
import textwrap
from collections.abc import Iterator
from typing import Any

from pmuplan.results.base import Result

from .content import Table, inert
from .selection import brief_tables
from .summaries import summary

_WIDEST_CELL = 60


def as_text(result: Result, width: int = 100) -> str:
    """The answer on the first line, then the facts, then the start of each table."""
    answer = summary(result)
    lines = [inert(answer.headline)]
    if answer.facts:
        lines.append("")
    indent = max((len(label) for label, _ in answer.facts), default=0) + 2
    for label, fact in answer.facts:
        lines += textwrap.wrap(
            inert(fact),
            max(width, indent + 20),
            initial_indent=label.ljust(indent),
            subsequent_indent=" " * indent,
            break_long_words=False,
            break_on_hyphens=False,
        )
    for table, rest in brief_tables(result):
        if not rest and any(_cut(cell) != cell for row in table.texts() for cell in row):
            rest = "Cells that end in ... are cut short; -o FILE.xlsx has them whole."
        lines += ["", table.title, *_aligned(table), *([f"  {rest}"] if rest else [])]
    return "\n".join(lines)


def as_json(content: dict[str, Any]) -> str:
    """Strict JSON in ASCII, with a line for each key and for each record, so that it diffs well."""
    entries = []
    for key, value in content.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            text = "[\n    " + ",\n    ".join(map(_compact, value)) + "\n  ]"
        else:
            text = _compact(value)
        entries.append(f'  "{key}": {text}')
    return "{\n" + ",\n".join(entries) + "\n}"


_ENCODER = json.JSONEncoder(allow_nan=False, default=lambda scalar: scalar.item())


def _compact(value: object) -> str:
    try:
        return _ENCODER.encode(value)
    except ValueError:
        return _ENCODER.encode(_without_nan(value))


def _without_nan(value: object) -> object:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _aligned(table: Table) -> Iterator[str]:
    rows = [table.headings, *([_cut(cell) for cell in row] for row in table.texts())]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    numeric = table.numeric()
    for row in rows:
        cells = []
        for cell, width, to_the_right in zip(row, widths, numeric, strict=True):
            padding = " " * (width - _width(cell))
            cells.append(padding + cell if to_the_right else cell + padding)
        yield ("  " + "  ".join(cells)).rstrip()


def _cut(cell: str) -> str:
    """Shorten a list between two of its items: half an id would name another bus."""
    end = max(cell.rfind(separator, 0, _WIDEST_CELL) for separator in (", ", "; "))
    return cell if len(cell) <= _WIDEST_CELL or end < 0 else f"{cell[: end + 2]}..."


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)

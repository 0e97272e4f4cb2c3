"""The tables of a pandapower net, from its JSON, its workbook or memory. Nothing is imported."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pmuplan.errors import InputError
from pmuplan.readers.files.text import parse_json, read_bytes, read_text
from pmuplan.readers.grids.building.draft import Draft
from pmuplan.readers.grids.building.fields import Fields

Table = dict[int, Fields]


class Frames:
    """``raw`` has each table as pandas writes it, and ``settings`` the net's single values."""

    def __init__(self, draft: Draft, raw: Mapping[str, Any], settings: Mapping[str, Any]) -> None:
        self.draft, self.raw, self.settings = draft, raw, Fields(draft, settings)

    def columns(self, name: str) -> list[str]:
        frame = self.raw.get(name)
        columns = frame.get("columns", frame) if isinstance(frame, dict) else None
        return list(columns) if isinstance(columns, list | dict) else []

    def detail(self, name: str) -> Table:
        """A table that cannot change the connections, and so is no cause to refuse the net."""
        try:
            return self.table(name)
        except InputError:
            self.draft.notes.append(f"The table {name} is in a form that is not read.")
            return {}

    def table(self, name: str) -> Table:
        frame = self.raw.get(name, {"columns": [], "index": [], "data": []})
        try:
            if "data" not in frame:  # Written column by column.
                index = list(next(iter(frame.values()), ()))
                data = [[column[row] for column in frame.values()] for row in index]
                frame = {"columns": list(frame), "index": index, "data": data}
            table = {
                int(row): Fields(
                    self.draft, dict(zip(frame["columns"], values, strict=True)), f"{name} {row}"
                )
                for row, values in zip(frame["index"], frame["data"], strict=True)
            }
        except (AttributeError, LookupError, TypeError, ValueError):
            raise self.draft.error(f"the table {name} is damaged. Write the net again.") from None
        if len(table) != len(frame["index"]):
            raise self.draft.error(f"the table {name} repeats an index. Give each row its own.")
        return table


def from_file(path: Path, draft: Draft) -> Frames:
    """The tables in a file from ``to_json`` or ``to_excel``."""
    frames = (_from_workbook if read_bytes(path, 2) == b"PK" else _from_json)(path, draft)
    if "bus" not in frames.raw:
        raise draft.error(
            "the file holds no pandapower net with buses and lines. Write it with to_json of "
            "pandapower 2 or later, or name its format with --format."
        )
    return frames


def from_memory(net: Any, draft: Draft) -> Frames:
    raw = {
        key: frame.astype(object).where(frame.notna(), None).to_dict("split")
        for key, frame in net.items()
        if hasattr(frame, "columns") and not key.startswith("_")
    }
    return Frames(draft, raw, net)


def unwrapped(value: Any, source: object) -> Any:
    """What pandapower's JSON wraps in an object with its module and class."""
    if not isinstance(value, dict) or "_object" not in value:
        return value
    content = value["_object"]
    return parse_json(content, source) if isinstance(content, str) else content


def _from_json(path: Path, draft: Draft) -> Frames:
    net = unwrapped(parse_json(read_text(path, draft.warnings), path), path)
    net = net if isinstance(net, dict) else {}
    raw = {
        name: unwrapped(value, f"{path}, table {name}")
        for name, value in net.items()
        if isinstance(value, dict) and value.get("_class") in ("DataFrame", "GeoDataFrame")
    }
    settings = {name: unwrapped(net.get(name), path) for name in ("sn_mva", "f_hz")}
    return Frames(draft, raw if "line" in raw else {}, settings)


def _from_workbook(path: Path, draft: Draft) -> Frames:
    from pmuplan.readers.tables.workbooks import read_sheets

    raw: dict[str, Any] = {}
    for name, sheet in read_sheets(read_bytes(path), path).items():
        filled = [[*map(_cell, row)] for row in sheet.rows if row.count("") < len(row)]
        header, *rows = filled or [[]]
        index, data = [row[0] for row in rows], [row[1:] for row in rows]
        raw[name] = {"columns": header[1:], "index": index, "data": data}
    settings: dict[str, Any] = {}
    if (table := raw.pop("parameters", None)) and table["data"]:
        # Older versions write a row for each setting, and newer ones a column.
        settings |= {n: row[0] for n, row in zip(table["index"], table["data"], strict=True) if row}
        settings |= zip(table["columns"], table["data"][0], strict=False)
    return Frames(draft, raw, settings)


def _cell(cell: object) -> object:
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell

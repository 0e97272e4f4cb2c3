"""Plans that were saved: the JSON with its study, or the list of PMUs in CSV or Excel."""

import json
import os
from dataclasses import fields
from pathlib import Path
from typing import Any

from pmuplan.errors import InputError, did_you_mean
from pmuplan.model.records import Branch, BusId, Device, as_bus_id, as_choice, located
from pmuplan.model.study import FilePath, Study
from pmuplan.readers.files.text import parse_json, preview, read_bytes, read_text
from pmuplan.readers.tables.notation import read_wiring, unguard_formula
from pmuplan.readers.tables.table import BUS, Column, Row, read_table
from pmuplan.results.base import FORMAT_VERSION
from pmuplan.results.saved_plan import SavedPlan

# Other tables have a bus column too. Taken for a plan, they would put a PMU at every bus.
_FOREIGN = (
    "error_gain", "how", "island", "magnitude", "min_seen", "observe", "observed", "to_bus",
    "weight", "zero_injection",
)  # fmt: skip
_COLUMNS = (BUS, *map(Column, ("status", "wiring", "branches", *_FOREIGN)))
_LISTS_OF_FILES = ("contingencies", "also")
_REMEDY = "Give a file that place, check, curve or rollout wrote."


def read_plan(path: FilePath) -> SavedPlan:
    """Read what ``place``, ``check``, ``curve`` or ``rollout`` saved.

    Raises:
        InputError: The file is not a plan, is damaged, or is of a later format version.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{path!r} is not a path. Give a file name, such as 'plan.json'.")
    start, suffix = preview(read_bytes(path, 400)).lstrip(), Path(path).suffix.lower()
    if suffix == ".json" or start.startswith("{"):
        return _from_json(read_text(path), str(path))
    if suffix in (".html", ".svg", ".png"):
        raise InputError(f"{path} is a picture of a plan. Give its .json, .csv or .xlsx file.")
    return _from_table(path)


def _from_json(text: str, source: str) -> SavedPlan:
    content = parse_json(text, source)
    version = content.get("format_version") if isinstance(content, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"{source} is not a saved plan: it has no valid format_version. {_REMEDY}")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{source} has format_version {version}, and this pmuplan reads up to "
            f"{FORMAT_VERSION}. Upgrade pmuplan."
        )
    if "error" in content:
        raise InputError(f"{source} holds the error of a run that failed, not a plan. {_REMEDY}")
    named = _member(content, "pmus", list, source)
    pmus = tuple(as_bus_id(bus, f"{source}, pmus") for bus in named)
    study = _study(_member(content, "study", dict, source), source)
    devices = fingerprint = None
    if "devices" in content:
        entries = enumerate(_member(content, "devices", list, source), 1)
        devices = tuple(_device(entry, f"{source}, device {n}") for n, entry in entries)
        if odd := set(pmus) ^ {device.bus for device in devices}:
            message = f"bus {min(odd, key=str)} is in only one of pmus and devices. Edit both."
            raise located(source, message)
    if "grid" in content:
        fingerprint = _member(content["grid"], "fingerprint", str, f"{source}, grid")
    return SavedPlan(pmus, devices, study, fingerprint, _json=json.dumps(content))


def _member(holder: object, key: str, kind: type, origin: str) -> Any:
    value = holder.get(key) if isinstance(holder, dict) else None
    if not isinstance(value, kind):
        wanted = {"list": "a list", "dict": "an object", "str": "a text"}[kind.__name__]
        raise located(origin, f"{key!r} is missing or is not {wanted}. {_REMEDY}")
    return value


def _study(options: dict[str, Any], source: str) -> Study:
    origin, known = f"{source}, study", [option.name for option in fields(Study)]
    for name, value in options.items():
        _refuse_path(name, value, origin)
        if name not in known:
            remedy = did_you_mean(name, known) or " Upgrade pmuplan, or remove it."
            raise located(origin, f"the option {name!r} is unknown.{remedy}")
        if name in ("buses", "measurements", "outages", *_LISTS_OF_FILES) and value is not None:
            _member(options, name, list, origin)
    try:
        return Study(**options)
    except InputError as error:
        raise located(origin, str(error)) from None


def _refuse_path(name: str, value: object, origin: str) -> None:
    """A text would be a path, and a plan must not make us open other files."""
    items = value if name in _LISTS_OF_FILES and isinstance(value, list) else [value]
    for item in items if name in (*_LISTS_OF_FILES, "subsystems", "siting") else ():
        if isinstance(item, str):
            message = f"{name!r} names the file {item!r}, but a plan holds its study's data."
            raise located(origin, f"{message} {_REMEDY}")


def _device(entry: Any, origin: str) -> Device:
    branches = []
    for branch in _member(entry, "branches", list, origin):
        circuit = _member(branch, "circuit", str, origin)
        branches.append(
            Branch(branch.get("from_bus"), branch.get("to_bus"), circuit, _origin=origin)
        )
    return Device(as_bus_id(entry.get("bus"), origin), tuple(branches))


def _from_table(path: FilePath) -> SavedPlan:
    table = read_table(path, _COLUMNS, sheets=("PMUs",))
    for column in _FOREIGN:
        if column in table.headers:
            cause = f"it has the column {table.headers[column]!r}"
            raise InputError(f"{path} is not a list of PMUs: {cause}. {_REMEDY}")
    in_workbook = read_bytes(path, 2) == b"PK"
    buses = [_bus(row, in_workbook) for row in table.rows]
    existing = [bus for bus, row in zip(buses, table.rows, strict=True) if _is_existing(row)]
    default = "listed" if "branches" in table.headers else "all"
    wirings = [
        as_choice(row.text("wiring") or default, "wiring", ("all", "listed"), row.origin)
        for row in table.rows
    ]
    content: dict[str, Any] = {"pmus": list(dict.fromkeys(buses))}
    devices = None
    if "listed" in wirings:
        if "branches" not in table.headers:
            message = "its wiring is 'listed', but it has no column 'branches'. Put it back."
            raise located(str(path), message)
        if "all" in wirings:
            raise table.rows[wirings.index("all")].error(
                "wiring is 'all', where other rows have 'listed'. List this PMU's branches too."
            )
        devices = tuple(
            Device(bus, read_wiring(bus, row.text("branches") or "", row.origin))
            for bus, row in zip(buses, table.rows, strict=True)
        )
        content["devices"] = [device.to_dict() for device in devices]
    study = Study(existing=existing)
    return SavedPlan(tuple(content["pmus"]), devices, study, None, _json=json.dumps(content))


def _bus(row: Row, in_workbook: bool) -> BusId:
    bus = row.needed_bus("bus")
    # An id in quotes needed no guard, so an apostrophe at its start is its own.
    is_guarded = not in_workbook and bus == row.text("bus")
    return unguard_formula(str(bus)) if is_guarded else bus


def _is_existing(row: Row) -> bool:
    status = as_choice(row.text("status") or "new", "status", ("new", "existing"), row.origin)
    return status == "existing"

"""Buses and branches from the columns of a table, as line lists and graphs give them."""

import math
import re
from collections.abc import Sequence

import numpy as np

from pmuplan.errors import InputError
from pmuplan.model.arrays import Bools, Floats
from pmuplan.model.records import BusId
from pmuplan.readers.tables.cells import Row
from pmuplan.readers.tables.headers import (
    CIRCUIT,
    GROUPS,
    LATITUDE,
    LONGITUDE,
    SUBSTATION,
    Column,
    key,
)
from pmuplan.readers.tables.overlooked import warn_of_dc, with_status
from pmuplan.readers.tables.table import Table

from .building.draft import UNKNOWN, Draft

BRANCH_VALUES = (
    CIRCUIT,
    Column(
        "in_service",
        ("status", "stat", "st", "br status", "branch status", "line status", "service", "active",
         "closed", "enabled"),
    ),
    Column("r", ("resistance", "br r", "rpu"), fallbacks=("line r", "resistance r")),
    Column("x", ("reactance", "br x", "xpu"), fallbacks=("line x", "reactance x")),
    Column(
        "b",
        ("susceptance", "charging", "br b", "bpu"),
        fallbacks=("line b", "line c", "charging b", "susceptance b", "line charging"),
    ),
    Column("ratio", ("tap", "tap ratio", "tr ratio", "turns ratio")),
    Column("shift", ("phase shift", "angle")),
    Column("regulating", is_incidental=True),
)  # fmt: skip
GRID_GROUPS = tuple(
    column._replace(fallbacks=("country", "region")) if column.name == "area" else column
    for column in GROUPS
)
BUS_VALUES = (
    Column("name", ("bus name", "label")),
    Column("kv", ("base kv", "vn kv", "nominal kv", "v nom")),
    SUBSTATION,
    LATITUDE,
    LONGITUDE,
    Column("in_service"),
    *GRID_GROUPS,
)
_OTHER_UNIT = re.compile(r"[(\[](?!\s*p\.?u\.?\s*[)\]])", re.I)
_PERCENT = re.compile(r"[(\[]\s*%\s*(on\s*100\s*MVA)\s*[)\]]", re.I)


def add_buses(draft: Draft, ids: Sequence[BusId], table: Table) -> None:
    """Add a bus for each row, from the columns of ``BUS_VALUES``."""
    table = with_status(table, draft.warnings)
    texts = {name: table.column(name, Row.text) for name in ("name", "substation")}
    draft.buses.extend(
        id=ids,
        in_service=_in_service(table),
        place=_places(draft, table),
        **{name: [text or "" for text in column] for name, column in texts.items()},
        **{group.name: table.labels(group.name) for group in GROUPS},
        **{name: table.numbers(name, math.nan) for name in ("kv", "latitude", "longitude")},
    )


def add_branches(
    draft: Draft,
    ends: tuple[Sequence[BusId], Sequence[BusId]],
    table: Table,
    circuit: str = "circuit",
    are_transformers: bool = False,
) -> None:
    """Add a branch for each row, from the columns of ``BRANCH_VALUES``."""
    table = with_status(table, draft.warnings)
    warn_of_dc(table, draft.warnings)
    ratio, shift = table.numbers("ratio", 0), table.numbers("shift", 0)
    transformer = (ratio != 0) | (shift != 0) | are_transformers
    columns = {}
    if "regulating" in table.headers:
        draft.tells.add("regulating")
        columns["regulating"] = np.array(table.column("regulating", Row.flag), dtype=bool)
        transformer |= columns["regulating"]
    if "x" in table.headers and (per_unit := _per_unit(draft, table)):
        r, x, b = per_unit
        columns["impedance"] = np.where(np.isnan(x), UNKNOWN, r + 1j * x)
        columns["shunt_from"] = columns["shunt_to"] = 0.5j * b
        if transformer.any():
            columns["tap"] = np.where(ratio == 0, 1, ratio) * np.exp(1j * np.radians(shift))
    draft.branches.extend(
        from_bus=ends[0],
        to_bus=ends[1],
        circuit=table.labels(circuit),
        in_service=_in_service(table),
        transformer=transformer,
        place=_places(draft, table),
        **columns,
    )


def _per_unit(draft: Draft, table: Table) -> list[Floats] | None:
    """The columns r, x and b. A placement needs none of them, so none is a cause to refuse."""
    columns: list[Floats] = []
    cause = ""
    if key(table.headers.get("from_bus", "")) == "bus0":
        cause = "a table with bus0 and bus1 is PyPSA's, in ohms. Give the path of its folder."
    for name, default in (("r", 0), ("x", math.nan), ("b", 0)):
        header = table.headers.get(name, "")
        scale = 100 if _PERCENT.search(header) else 1
        if scale == 1 and _OTHER_UNIT.search(header):
            cause = cause or f"{header!r} is not in per unit."
        try:
            columns.append(table.numbers(name, default) / scale)
        except InputError as error:
            cause = cause or f"of {str(error).removeprefix(f'{table.source}, ')}"
    if cause:
        draft.warnings.append(f"{table.source}: the impedances count as unknown, because {cause}")
    return None if cause else columns


def _in_service(table: Table) -> Bools:
    if "in_service" not in table.cells:
        return np.ones(len(table), dtype=bool)
    return np.array([flag is not False for flag in table.column("in_service", Row.flag)], bool)


def _places(draft: Draft, table: Table) -> Sequence[object]:
    draft.unit = "row"
    if part := table.source.removeprefix(draft.source).lstrip(", /\\"):
        return [f"{part}, row {number}" for number in table.places]
    return table.places

"""The tables of a study: buses, measurements and outages."""

from pathlib import Path

from pmuplan.errors import InputError
from pmuplan.model.grid import Grid
from pmuplan.model.inside import inside
from pmuplan.model.records import MEASUREMENT_TYPES, Branch, BusRow, Measurement
from pmuplan.model.study import FilePath
from pmuplan.readers.files.text import preview, read_bytes
from pmuplan.readers.grids.formats import detect_format
from pmuplan.readers.grids.source import read_grid
from pmuplan.readers.tables.cells import Row
from pmuplan.readers.tables.headers import (
    BUS,
    CIRCUIT,
    FROM_BUS,
    GROUPS,
    LATITUDE,
    LONGITUDE,
    SUBSTATION,
    TO_BUS,
    Column,
    key,
)
from pmuplan.readers.tables.overlooked import (
    refuse_unread_service,
    refuse_unread_status,
    unread_far_end,
)
from pmuplan.readers.tables.table import read_table

_BUS_COLUMNS = (
    BUS,
    Column("status", ("pmu status", "bus status", "pmu")),
    Column(
        "cost", ("costs", "price", "pmu cost", "install cost", "installation cost"), is_keyword=True
    ),
    Column("weight", ("weights", "bus weight"), is_keyword=True),
    Column("min_seen", ("minimum seen", "min sightings")),
    Column("observe", ("must observe",)),
    Column("zero_injection", ("zi", "zib", "zero inj", "zero injection bus")),
    SUBSTATION,
    LATITUDE,
    LONGITUDE,
    *GROUPS,
)
MEASUREMENT_COLUMNS = (
    Column("type", ("kind", "measurement", "measurement type", "meas type"), required=True),
    BUS._replace(synonyms=(*BUS.synonyms, "at bus", "from", "from bus", "from bus number", "fbus")),
    TO_BUS._replace(required=False),
    CIRCUIT,
)
_IN_SERVICE = Column("in_service", ("enabled",))
_TYPES = {key(kind): kind for kind in MEASUREMENT_TYPES}
_TYPES |= dict.fromkeys(("pflow", "qflow", "pf", "qf", "powerflow", "lineflow"), "flow")
_TYPES |= dict.fromkeys(("pinjection", "qinjection", "pinj", "qinj", "inj"), "injection")
_POWERS = ("p", "q", "pq", "mw", "mvar")


def read_bus_table(path: FilePath, warnings: list[str] | None = None) -> tuple[BusRow, ...]:
    """The rows of a bus table.

    Raises:
        InputError: The file, a column or a cell is wrong.
    """
    table = read_table(path, _BUS_COLUMNS, sheets=("buses", "bus", "bus table"), warnings=warnings)
    refuse_unread_status(table)
    return tuple(
        BusRow(
            bus=row.needed_bus("bus"),
            status=row.text("status"),
            cost=row.number("cost"),
            weight=row.number("weight"),
            min_seen=row.number("min_seen"),  # type: ignore[arg-type]  # BusRow makes it whole.
            observe=row.flag("observe"),
            zero_injection=row.flag("zero_injection"),
            substation=row.text("substation"),
            latitude=row.number("latitude"),
            longitude=row.number("longitude"),
            area=row.label("area"),
            zone=row.label("zone"),
            owner=row.label("owner"),
            _origin=row.origin,
        )
        for row in table.rows
    )


def read_outages(path: FilePath, warnings: list[str] | None = None) -> tuple[Branch, ...]:
    """The branches of an outage table.

    Raises:
        InputError: The file, a column or a cell is wrong.
    """
    table = read_table(
        path, (FROM_BUS, TO_BUS, CIRCUIT), sheets=("outages", "contingencies"), warnings=warnings
    )
    return tuple(
        Branch(
            row.needed_bus("from_bus"),
            row.needed_bus("to_bus"),
            row.label("circuit"),
            _origin=row.origin,
        )
        for row in table.rows
    )


def read_measurements(
    path: FilePath, grid: Grid, warnings: list[str] | None = None
) -> tuple[Measurement, ...]:
    """The measurements of a table or a pandapower file. Rows for one place, as P and Q, are one.

    Raises:
        InputError: The file, a column or a cell is wrong.
    """
    if _is_pandapower(path, grid):
        found = _from_pandapower(path, grid)
    else:
        table = read_table(
            path, (*MEASUREMENT_COLUMNS, _IN_SERVICE), sheets=("measurements",), warnings=warnings
        )
        refuse_unread_service(table)
        far_end = unread_far_end(table)
        working = (row for row in table.rows if row.flag("in_service") is not False)
        found = tuple(_measurement(row, far_end) for row in working)
    return tuple(dict.fromkeys(found))


def _measurement(row: Row, far_end: str | None) -> Measurement:
    kind, to_bus = row.text("type") or "", row.bus("to_bus")
    if key(kind) in _POWERS:
        if to_bus is None and (far_end or row.label("circuit")):
            hint = f"the column {far_end!r} is not read" if far_end else "it has a circuit"
            raise row.error(
                f"{kind} has no to_bus, but {hint}, so it may be a flow or an injection. "
                "Give a flow its to_bus, and write the type of an injection as 'injection'."
            )
        kind = "injection" if to_bus is None else "flow"
    return Measurement(
        _TYPES.get(key(kind), kind),
        row.needed_bus("bus"),
        to_bus,
        row.label("circuit"),
        _origin=row.origin,
    )


def _is_pandapower(path: FilePath, grid: Grid) -> bool:
    start, origin = read_bytes(path, 1000), inside(grid).provenance
    if origin.format == "pandapower" and Path(path) == Path(origin.source):
        return True
    if start.startswith(b"PK"):
        return detect_format(Path(path)) == "pandapower"
    return preview(start).lstrip().startswith("{")


def _from_pandapower(path: FilePath, grid: Grid) -> tuple[Measurement, ...]:
    if Path(path) != Path(inside(grid).provenance.source):
        grid = read_grid(path, format="pandapower")
    if not inside(grid).provenance.measurements:
        raise InputError(
            f"{path} has no power or phasor measurement that can be used. "
            "Run info on it to see what was left out, or give a measurement table."
        )
    return inside(grid).provenance.measurements

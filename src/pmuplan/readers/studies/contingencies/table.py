"""The contingency table: one row for each thing lost, and one name for those lost together."""

from dataclasses import replace
from pathlib import Path

from pmuplan.errors import InputError
from pmuplan.model.records import as_choice
from pmuplan.readers.tables.cells import Row
from pmuplan.readers.tables.headers import BUS, CIRCUIT, FROM_BUS, TO_BUS, Column, key
from pmuplan.readers.tables.table import read_table

from .events import Event, Events

_COLUMNS = (
    Column(
        "contingency",
        ("contingency name", "contingency id", "name", "label", "ctg", "ctg label", "event"),
        required=True,
    ),
    Column("type", ("kind", "element", "element type"), required=True),
    BUS._replace(synonyms=(*BUS.synonyms, FROM_BUS.name, *FROM_BUS.synonyms)),
    TO_BUS._replace(required=False),
    CIRCUIT,
)
_OTHER_NAMES = {"line": "branch", "transformer": "branch", "circuit": "branch", "busbar": "bus"}
_HARMLESS = ("generator", "gen", "unit", "machine", "load", "shunt")


def read(path: Path, events: Events) -> None:
    """Add the contingencies of a table."""
    table = read_table(
        path, _COLUMNS, sheets=("contingencies", "contingency"), warnings=events.warnings
    )
    named: dict[str, Event] = {}
    for row in table.rows:
        name = row.text("contingency") or ""
        if name not in named:
            named[name] = events.begin(name, row.origin)
        with events.action(named[name], row.origin):
            _take(replace(row, origin=""), events)


def _take(row: Row, events: Events) -> None:
    written, bus, far = row.text("type") or "", row.needed_bus("bus"), row.bus("to_bus")
    if key(written) in _HARMLESS:
        events.ignore([str(bus)])
        return
    kind = as_choice(_OTHER_NAMES.get(key(written), written), "type", ("branch", "bus", "pmu"))
    if kind == "branch":
        ends = bus, row.needed_bus("to_bus")
        events.open(events.elements.branches(ends, row.label("circuit")))
    elif far is not None:
        raise InputError(
            f"the {kind} {bus} has to_bus {far}. Leave to_bus empty, or make the type branch."
        )
    elif kind == "bus":
        events.kill(bus)
    else:
        events.silence(bus)

"""The table of measured phasors that ``estimate`` reads."""

import cmath
import math
import re

from pmuplan.errors import InputError, did_you_mean, shortlist
from pmuplan.estimation.snapshot import Phasor, Snapshot
from pmuplan.model.records import Branch, Measurement
from pmuplan.model.study import FilePath
from pmuplan.readers.tables.cells import Row
from pmuplan.readers.tables.headers import Column, key
from pmuplan.readers.tables.table import Table, read_table

from .study_tables import MEASUREMENT_COLUMNS

_COLUMNS = (
    *MEASUREMENT_COLUMNS,
    Column("magnitude", ("mag", "abs", "modulus", "amplitude")),
    Column("angle", ("ang", "phase angle", "arg", "argument", "angle rad", "angle radians")),
    Column("real", ("re", "real part")),
    Column("imag", ("im", "imaginary", "imag part", "imaginary part")),
    Column("sigma", ("std", "std dev", "stdev", "standard deviation", "standard error")),
    Column("time", ("timestamp", "time stamp", "date time")),
)
_FORMS = (("magnitude", "angle"), ("real", "imag"))
_TYPES = (
    dict.fromkeys(("voltagephasor", "voltage", "v"), "voltage_phasor")
    | dict.fromkeys(("currentphasor", "current", "i"), "current_phasor")
    | dict.fromkeys(("outage", "open"), "outage")
)
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
_RADIANS = re.compile(r"(?<!g)rad")  # "Grad" is German for degrees.
_PHYSICAL_UNIT = re.compile(r"%|\b(k?v|k?a|k?volts?|k?amps?|amperes?|percent)\b")


def read_phasors(path: FilePath, warnings: list[str]) -> Snapshot:
    """The rows of a phasor table. ``warnings`` receives what was skipped.

    Raises:
        InputError: The file, a column or a cell is wrong.
    """
    table = read_table(path, _COLUMNS, sheets=("phasors",), warnings=warnings)
    _check_columns(table, path)
    _check_one_instant(table)
    in_radians = bool(_RADIANS.search(table.headers.get("angle", "").casefold()))
    phasors, outages, silent = [], [], []
    for row in table.rows:
        kind, bus, circuit = _kind(row), row.needed_bus("bus"), row.label("circuit")
        if kind == "outage":
            outages.append(Branch(bus, row.needed_bus("to_bus"), circuit, _origin=row.origin))
            continue
        place = Measurement(kind, bus, row.bus("to_bus"), circuit, _origin=row.origin)
        if (value := _value(row, in_radians)) is None:
            silent.append(f"{place} ({row.origin})")
        else:
            phasors.append(Phasor(place, value, _sigma(row)))
    if not phasors:
        raise InputError(f"{path} holds no phasor. Add a row with a value for each reading.")
    if silent:
        warnings.append(f"Skipped phasors with no value: {shortlist(silent, 5)}.")
    return Snapshot(tuple(phasors), tuple(outages))


def _unit(header: str) -> str:
    unit = _UNIT.search(header.casefold())
    return unit[1].strip() if unit else ""


def _check_columns(table: Table, path: FilePath) -> None:
    if not any(set(form) <= table.headers.keys() for form in _FORMS):
        raise InputError(
            f"{path}: the header has no pair of columns for the values. Add magnitude (per unit) "
            "and angle (degrees), or real and imag (per unit)."
        )
    for name in ("magnitude", "real", "imag", "sigma"):
        if _PHYSICAL_UNIT.search(_unit(header := table.headers.get(name, ""))):
            raise InputError(
                f"{path}: the column {header!r} is not per unit. Convert its values to per unit "
                f"and name it {name!r}."
            )


def _check_one_instant(table: Table) -> None:
    timed = [row for row in table.rows if "time" in row.cells]
    for row in timed:
        if (time := row.cells["time"]) != (first := timed[0].cells["time"]):
            raise row.error(
                f"the time is {time}, but earlier rows have {first}. Keep the rows of one instant."
            )


def _kind(row: Row) -> str:
    word = row.text("type") or ""
    if key(word) not in _TYPES:
        kinds = list(dict.fromkeys(_TYPES.values()))
        hint = did_you_mean(word, [*kinds, "voltage", "current"])
        raise row.error(f"type is {word!r}. Use one of: {', '.join(kinds)}.{hint}")
    return _TYPES[key(word)]


def _value(row: Row, in_radians: bool) -> complex | None:
    values = []
    for form in _FORMS:
        first, second = (_reading(row, column) for column in form)
        if first is None and second is None:
            continue
        if first is None or second is None:
            empty, given = form if first is None else form[::-1]
            raise row.error(f"{given} is given but {empty} is not. Fill in both, or neither.")
        if form[0] == "real":
            values.append(complex(first, second))
        elif first < 0:
            raise row.error(f"magnitude is {first:g}. Give 0 or more, and turn the angle by 180.")
        elif abs(second) > 720:
            raise row.error(f"angle is {second:g}. Give degrees, between -360 and 360.")
        else:
            values.append(cmath.rect(first, second if in_radians else math.radians(second)))
    if len(values) == 2 and not cmath.isclose(*values, rel_tol=0.01, abs_tol=0.001):
        raise row.error("magnitude and angle contradict real and imag. Keep one of the two pairs.")
    return values[-1] if values else None


def _reading(row: Row, column: str) -> float | None:
    """Data concentrators write NaN for a reading that did not arrive."""
    return None if (row.text(column) or "").casefold() == "nan" else row.number(column)


def _sigma(row: Row) -> float | None:
    sigma = row.number("sigma")
    if sigma is not None and not 1e-12 <= sigma <= 1e6:
        raise row.error(
            f"sigma is {sigma:g}. Give the reading's standard error per unit, from 1e-12 to 1e6, "
            "or leave the cell empty."
        )
    return sigma

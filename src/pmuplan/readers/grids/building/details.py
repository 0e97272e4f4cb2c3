"""The values of a record that cannot change the connections. A bad one counts as unknown."""

import math

from pmuplan.errors import InputError

from .fields import Fields, positive
from .sections import polar


def detail(record: Fields, name: str, default: float = math.nan) -> float:
    """The number, or NaN where the field holds anything else."""
    try:
        return record.number(name, default)
    except InputError:
        return math.nan


def admittance(record: Fields, real: str, imaginary: str) -> complex:
    """A shunt's admittance, in the file's units."""
    return complex(detail(record, real, 0), detail(record, imaginary, 0))


def phasor(record: Fields, magnitude: str, degrees: str) -> complex:
    """A solved voltage."""
    return polar(detail(record, magnitude), detail(record, degrees, 0))


def label(record: Fields, name: str, default: str = "") -> str:
    """The number of an area, a zone or an owner, with ``7`` for ``07`` and ``7.0``."""
    text = record.text(name, default)
    if text.isdigit() and text[0] != "0":
        return text
    number = detail(record, name)
    return str(int(number)) if number.is_integer() else text


def names_by_label(records: list[Fields], number: str, name: str) -> dict[str, str]:
    """The names of areas, zones or owners."""
    return {label(record, number): record.text(name) for record in records if record.text(name)}


def unit_sizes(record: Fields, capacity: str, rating: str) -> dict[str, float]:
    """A generating unit's ``mw`` and ``mva``. A capacity of 9999 only says that none was given."""
    mw = detail(record, capacity)
    return {"mw": math.nan if round(mw, 2) == 9999 else mw, "mva": positive(detail(record, rating))}

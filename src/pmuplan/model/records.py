"""Small records that name things by the user's own ids, and check their own values."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields
from numbers import Integral, Real
from typing import Any, TypeAlias, TypeVar

from pmuplan.errors import InputError, did_you_mean

BusId: TypeAlias = int | str

BUS_STATUSES = ("candidate", "required", "existing", "forbidden")
MEASUREMENT_TYPES = ("flow", "injection", "voltage_phasor", "current_phasor")

# Fifteen digits survive a spreadsheet and JavaScript.
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")


def plain_id(text: str) -> BusId:
    """The integer that a text spells, where nothing is lost: ``"007"`` stays text."""
    return int(text) if _PLAIN_INTEGER.fullmatch(text) else text


def located(origin: str, message: str) -> InputError:
    """An error that opens with where the value came from, such as ``buses.csv, row 4``."""
    return InputError(f"{origin}: {message}" if origin else message)


def as_bus_id(value: object, origin: str = "") -> BusId:
    """A plain ``int`` or ``str`` from whatever a caller used for an id."""
    if isinstance(value, str) and value.strip():
        return str(value).strip()
    if isinstance(value, (int, Integral)) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    raise located(origin, f"{value!r} is not a bus id. Give an integer or a text.")


def id_order(bus: BusId) -> tuple[bool, BusId]:
    """A key that sorts numbers before texts."""
    return isinstance(bus, str), bus


def as_amount(value: object, name: str, origin: str = "") -> float:
    """A finite number that is not negative."""
    try:
        number = math.nan if isinstance(value, bool | str) else float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 <= number < math.inf:
        raise located(origin, f"{name} is {value!r}. Give a finite number of 0 or more.")
    return number


def as_count(value: object, name: str, least: int, origin: str = "") -> int:
    """A whole number of at least ``least``."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and least <= value < 2**31 and value % 1 == 0):  # type: ignore[operator]
        raise located(origin, f"{name} is {value!r}. Give a whole number of {least} or more.")
    return int(value)  # type: ignore[call-overload]


def as_choice(value: object, name: str, choices: Sequence[str], origin: str = "") -> str:
    """One of ``choices``, in any letter case."""
    word = str(value).strip().lower()
    if word not in choices:
        hint = did_you_mean(word, choices)
        raise located(origin, f"{name} is {value!r}. Use one of: {', '.join(choices)}.{hint}")
    return word


def as_flag(value: object, name: str, origin: str = "") -> bool:
    """True or false. Text is refused, because ``"no"`` would count as true."""
    if value not in (True, False):
        raise located(origin, f"{name} is {value!r}. Give True or False.")
    return bool(value)


def listed(value: object) -> list[object]:
    """The items of a collection, of a text with commas, or of a single number."""
    if isinstance(value, str):
        return [word for word in value.split(",") if word.strip()]
    if isinstance(value, Iterable):
        return list(value)
    return [] if value is None else [value]


def settle(record: object, **values: object) -> None:
    """Store the checked values in a frozen dataclass that is being built."""
    for name, value in values.items():
        object.__setattr__(record, name, value)


def _as_label(value: object) -> str | None:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return None if value is None else str(value).strip() or None


@dataclass(frozen=True)
class Row:
    """A record that may come from a row of a file, and remembers which."""

    _origin: str = field(default="", compare=False, repr=False, kw_only=True)

    def to_dict(self) -> dict[str, object]:
        """The fields that are set, under the names that tables and JSON use."""
        return {k: v for k, v in vars(self).items() if v is not None and not k.startswith("_")}


AnyRow = TypeVar("AnyRow", bound=Row)


def as_row(item: Any, row_type: type[AnyRow], origin: str) -> AnyRow:
    """A record from itself, from a dictionary of its fields, or from their values in order."""
    if isinstance(item, row_type):
        return item
    columns = [field.name for field in fields(row_type) if not field.name.startswith("_")]
    if isinstance(item, tuple | list) and len(item) <= len(columns):
        item = dict(zip(columns, item, strict=False))
    expected = f"Its fields are {', '.join(columns)}."
    for key in item if isinstance(item, Mapping) else ():
        if key not in columns:
            hint = did_you_mean(str(key), columns)
            raise InputError(f"{origin}: {key!r} is not a field. {expected}{hint}")
    try:
        return row_type(**item, _origin=origin)
    except TypeError:
        needed = [field.name for field in fields(row_type) if field.default is MISSING]
        lacks = [key for key in needed if key not in item] if isinstance(item, Mapping) else []
        remedy = f"Add {' and '.join(lacks)}." if lacks else expected
        raise InputError(f"{origin}: {item!r} is not a whole row. {remedy}") from None


def origin_of(row: Row) -> str:
    """Where a record came from, such as ``buses.csv, row 4``; empty if a program made it."""
    return row._origin


@dataclass(frozen=True)
class Branch(Row):
    """A line or transformer, named by its ends and its circuit id."""

    from_bus: BusId
    to_bus: BusId
    circuit: str | None = None

    def __post_init__(self) -> None:
        settle(
            self,
            from_bus=as_bus_id(self.from_bus, self._origin),
            to_bus=as_bus_id(self.to_bus, self._origin),
            circuit=_as_label(self.circuit),
        )

    def __str__(self) -> str:
        circuit = "" if self.circuit in (None, "1") else f" circuit {self.circuit}"
        return f"{self.from_bus}-{self.to_bus}{circuit}"


@dataclass(frozen=True)
class Measurement(Row):
    """A meter or a phasor channel that the grid already has."""

    type: str
    bus: BusId
    to_bus: BusId | None = None
    circuit: str | None = None

    def __post_init__(self) -> None:
        origin = self._origin
        kind = as_choice(self.type, "the measurement type", MEASUREMENT_TYPES, origin)
        on_branch = kind in ("flow", "current_phasor")
        if on_branch and self.to_bus is None:
            raise located(origin, f"the {kind} at bus {self.bus} has no to_bus. Add the far end.")
        if not on_branch and self.to_bus is not None:
            raise located(
                origin,
                f"the {kind} at bus {self.bus} has to_bus {self.to_bus}. Leave to_bus empty, "
                "or use flow or current_phasor for a measurement on a branch.",
            )
        settle(
            self,
            type=kind,
            bus=as_bus_id(self.bus, origin),
            to_bus=as_bus_id(self.to_bus, origin) if on_branch else None,
            circuit=_as_label(self.circuit) if on_branch else None,
        )

    def __str__(self) -> str:
        if self.to_bus is None:
            return f"{self.type} at {self.bus}"
        return f"{self.type} on {Branch(self.bus, self.to_bus, self.circuit)}"


@dataclass(frozen=True)
class BusRow(Row):
    """One row of the bus table. ``None`` keeps the default."""

    bus: BusId
    status: str | None = None
    cost: float | None = None
    weight: float | None = None
    min_seen: int | None = None
    observe: bool | None = None
    zero_injection: bool | None = None
    substation: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    area: str | None = None
    zone: str | None = None
    owner: str | None = None

    def __post_init__(self) -> None:
        origin, of_bus = self._origin, f"of bus {self.bus}"
        settle(self, bus=as_bus_id(self.bus, origin))
        for name, value in self.to_dict().items():
            label = f"{name} {of_bus}"
            if name == "status":
                value = as_choice(value, label, BUS_STATUSES, origin)
            elif name in ("cost", "weight"):
                value = as_amount(value, label, origin)
            elif name == "min_seen":
                value = as_count(value, label, 0, origin)
            elif name in ("observe", "zero_injection"):
                value = as_flag(value, label, origin)
            elif name == "substation":
                value = str(value)
            elif name in ("area", "zone", "owner"):
                value = _as_label(value)
            elif name in ("latitude", "longitude"):
                limit = 90 if name == "latitude" else 360
                if not (isinstance(value, Real) and abs(float(value)) <= limit):
                    raise located(origin, f"{label} is {value!r}. Give degrees within ±{limit}.")
                value = float(value)
            settle(self, **{name: value})


@dataclass(frozen=True)
class Device:
    """One PMU with the branches whose currents it measures."""

    bus: BusId
    branches: tuple[Branch, ...]

    def __post_init__(self) -> None:
        settle(self, bus=as_bus_id(self.bus), branches=tuple(self.branches))

    def to_dict(self) -> dict[str, object]:
        """The device as JSON shows it."""
        return {"bus": self.bus, "branches": [branch.to_dict() for branch in self.branches]}

"""A file's records as a reader finds them, before the model's rules apply."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pmuplan.errors import InputError
from pmuplan.model.records import Branch, BusId

UNKNOWN = complex(math.nan, math.nan)


class Columns:
    """A table that grows by rows or by whole columns. What is not given gets its default.

    Arrays and defaults become lists only when asked for as such, since most go on as arrays.
    """

    def __init__(self, **defaults: Any) -> None:
        self._defaults, self._count = defaults, 0
        self._columns: dict[str, list[Any]] = {name: [] for name in defaults}
        self._unlisted: dict[str, NDArray[Any]] = {}
        """What follows the list of a column."""

    def add(self, **row: Any) -> None:
        while self._unlisted:
            self[next(iter(self._unlisted))]
        for name, value in (self._defaults | row).items():
            self._columns[name].append(value)
        self._count += 1

    def extend(self, **columns: Any) -> None:
        count = len(next(iter(columns.values())))
        for name, values in (self._defaults | columns).items():
            column = self[name]
            if name not in columns:
                self._unlisted[name] = np.broadcast_to(values, count)
            elif isinstance(values, np.ndarray):
                self._unlisted[name] = values.copy()
            else:
                column += values.tolist() if hasattr(values, "tolist") else values
        self._count += count

    def array(self, name: str, kind: type) -> NDArray[Any]:
        parts = self._columns[name], self._unlisted.get(name, ())
        return np.concatenate([np.asarray(part, dtype=kind) for part in parts])

    def __getitem__(self, name: str) -> list[Any]:
        if name in self._unlisted:
            self._columns[name] += self._unlisted.pop(name).tolist()
        return self._columns[name]

    def __len__(self) -> int:
        return self._count


def _bus_columns() -> Columns:
    """The meanings are those of ``Buses``. ``place`` says where in the file the record is."""
    return Columns(
        id=None,
        in_service=True,
        name="",
        kv=math.nan,
        substation="",
        area="",
        zone="",
        owner="",
        longitude=math.nan,
        latitude=math.nan,
        shunt=0j,
        voltage=UNKNOWN,
        star=False,
        place=None,
    )


def _branch_columns() -> Columns:
    """The meanings are those of ``Branches``, but the ends are ids. An end may be open."""
    return Columns(
        from_bus=None,
        to_bus=None,
        circuit="",
        in_service=True,
        from_closed=True,
        to_closed=True,
        transformer=False,
        regulating=False,
        impedance=UNKNOWN,
        shunt_from=0j,
        shunt_to=0j,
        tap=1 + 0j,
        place=None,
    )


def _unit_columns() -> Columns:
    """The meanings are those of ``Units``, but ``bus`` is an id. No label means one by order."""
    return Columns(bus=None, label="", mw=math.nan, mva=math.nan)


class Switch(NamedTuple):
    """A switch between two buses."""

    first: BusId
    second: BusId
    closed: bool
    circuit: str = ""
    place: object = None


class Winding(NamedTuple):
    """The branch from a bus, where its tap is, to a star point."""

    bus: BusId
    in_service: bool = True
    impedance: complex = UNKNOWN
    shunt_from: complex = 0
    shunt_to: complex = 0
    tap: complex = 1
    from_closed: bool = True
    regulating: bool = False


class Star(NamedTuple):
    """A transformer with three windings."""

    windings: Sequence[Winding]
    circuit: str = ""
    voltage: complex = UNKNOWN
    place: object = None


def windings_in_service(status: int) -> list[bool]:
    """What the status code of PSS/E and PSLF says of the first, second and third winding."""
    return [status not in (0, out) for out in (4, 2, 3)]


class Meter(NamedTuple):
    """A measurement at a bus, or at that bus's end of a branch."""

    type: str
    bus: BusId
    branch: int | None = None
    """A branch's place among the draft's, which the windings of the stars follow."""
    place: str = ""


@dataclass
class Draft:
    """What a reader fills in, and ``build`` turns into a grid."""

    name: str
    source: str
    format: str
    unit: str = "line"
    """What a record's ``place`` counts, where it is a number."""
    buses: Columns = field(default_factory=_bus_columns)
    branches: Columns = field(default_factory=_branch_columns)
    switches: list[Switch] = field(default_factory=list)
    stars: list[Star] = field(default_factory=list)
    injections: dict[BusId, str] = field(default_factory=dict)
    """Each bus with a load, generator, HVDC terminal or controlled shunt, and which it is."""
    only_compensated: set[BusId] = field(default_factory=set)
    """Those of them that have nothing but controlled shunts, which keep no grid alive."""
    knows_injections: bool = True
    shunts: list[tuple[BusId, complex]] = field(default_factory=list)
    """Fixed admittances to ground that the file lists apart from its buses."""
    hvdc_links: int = 0
    group_names: dict[str, dict[str, str]] = field(default_factory=dict)
    """For ``area``, ``zone`` and ``owner``, the name of each label in that column of the buses."""
    generators: Columns = field(default_factory=_unit_columns)
    converters: Columns = field(default_factory=_unit_columns)
    tells: set[str] = field(default_factory=set)
    """Which of ``generators``, ``converters`` and ``regulating`` the file would show, if it had
    any. A study that needs one of the others is refused."""
    aliases: dict[BusId, BusId] = field(default_factory=dict)
    """Further ids that a bus answers to, each with the id of that bus."""
    other_circuits: list[tuple[int, str]] = field(default_factory=list)
    """Further circuit ids of a branch record, such as those of the units of a bank."""
    split_from: dict[BusId, BusId] = field(default_factory=dict)
    sectioned_lines: dict[Branch, tuple[BusId, ...]] = field(default_factory=dict)
    """These two are as in ``Provenance``."""
    meters: list[Meter] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def inject(self, what: str, buses: Iterable[BusId]) -> None:
        """Record that each of these buses has a ``what`` that gives or takes real power."""
        found = dict.fromkeys(buses, what)
        self.injections.update(found)
        self.only_compensated.difference_update(found)

    def compensate(self, what: str, buses: Iterable[BusId]) -> None:
        """Record a controlled shunt, such as an SVC: no zero injection, but no sign of life."""
        for bus in buses:
            if bus not in self.injections:
                self.injections[bus] = what
                self.only_compensated.add(bus)

    def error(self, message: str, place: object = None) -> InputError:
        """An error that opens with the file and the place in it."""
        if isinstance(place, int):
            place = f"{self.unit} {place}"
        return InputError(f"{self.source}{f', {place}' if place else ''}: {message}")

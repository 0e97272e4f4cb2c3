"""A study laid on a grid: every id looked up, every default filled in."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from pmuplan.errors import InputError, shortlist

from .arrays import Bools, Floats, Ints
from .case import Case
from .grid import Grid
from .inside import inside
from .meters import Meters, locate_meters
from .records import Branch, BusRow, Measurement, located, origin_of
from .study import Study
from .topology import bridges, components


@dataclass(frozen=True, eq=False)
class Scope:
    """What a study means for each bus and branch of one grid, by position."""

    grid: Grid
    """For the results to hand back. The core works on ``case``."""
    case: Case
    study: Study
    """With its tables read."""
    existing: Bools
    required: Bools
    barred: Bools
    """No new PMU may go here: forbidden, below the least kV, or a star point."""
    observe: Bools
    cost: Floats
    weight: Floats
    min_seen: Ints
    meters: Meters
    outages: Ints
    """The branches whose loss the plan must survive."""
    warnings: tuple[str, ...]

    @property
    def size(self) -> int:
        return len(self.observe)

    @property
    def survives_pmu(self) -> bool:
        return "pmu" in self.study.survive

    @cached_property
    def most_seen(self) -> Ints:
        """``N`` of the shortfall: 1 plus the number of branches at each bus."""
        branches = self.case.branches
        return 1 + np.bincount(np.r_[branches.from_bus, branches.to_bus], minlength=self.size)

    @cached_property
    def substations(self) -> Ints:
        """A label for each bus. Buses with no named substation join along transformers."""
        names = self._column("substation", list(self.case.buses.substations))
        first_of_name: dict[object, int] = {}
        leader = [first_of_name.setdefault(n, bus) if n else bus for bus, n in enumerate(names)]
        named = np.array([bool(name) for name in names])
        branches = self.case.branches
        first, second = branches.from_bus, branches.to_bus
        joins = branches.transformer & ~named[first] & ~named[second]
        label = components(
            self.size, np.r_[first[joins], leader], np.r_[second[joins], np.arange(self.size)]
        )
        # A group without a name belongs to the first named substation that a transformer reaches.
        owner: dict[int, int] = {}
        for line in np.flatnonzero(branches.transformer & (named[first] != named[second])):
            loose, firm = sorted((first[line], second[line]), key=lambda bus: bool(named[bus]))
            owner.setdefault(label[loose], label[firm])
        return np.array([owner.get(group, group) for group in label.tolist()])

    @cached_property
    def substation_names(self) -> tuple[str, ...]:
        """The name that the bus table or the file gives each bus's substation, or ""."""
        return tuple(map(str, self._column("substation", list(self.case.buses.substations))))

    @cached_property
    def coordinates(self) -> tuple[Floats, Floats]:
        """Longitude and latitude from the bus table, else from the file, else NaN."""
        buses = self.case.buses
        return (
            np.array(self._column("longitude", buses.longitude.tolist()), dtype=float),
            np.array(self._column("latitude", buses.latitude.tolist()), dtype=float),
        )

    def _column(self, name: str, values: list[object]) -> list[object]:
        for row in cast(Collection[BusRow], self.study.buses):
            bus = self.case.find_bus(row.bus, origin_of(row))
            if bus is not None and getattr(row, name) is not None:
                values[bus] = getattr(row, name)
        return values


def resolve(grid: Grid, study: Study) -> Scope:
    """Lay a study, whose tables are read already, on the grid.

    Raises:
        InputError: The study names something that the grid lacks, or contradicts itself.
    """
    case = inside(grid)
    warnings = list(grid.warnings)
    table = _BusTable(case, study, warnings)
    star = case.buses.star
    below_kv = _below_kv(case, study.min_kv, warnings)
    existing, required, forbidden = table.statuses()
    for bus in np.flatnonzero(required & below_kv)[:1]:
        raise InputError(
            f"Bus {case.buses.ids[bus]} is required, but its {case.buses.kv[bus]:g} kV is below "
            f"--min-kv {study.min_kv:g}. Lower --min-kv, or do not require the bus."
        )
    observe = table.column("observe", ~below_kv) & ~star
    measurements = cast(Collection[Measurement], study.measurements)
    return Scope(
        grid=grid,
        case=case,
        study=study,
        existing=existing,
        required=required,
        barred=forbidden | below_kv | star,
        observe=observe,
        cost=table.column("cost", np.ones(len(star))),
        weight=table.column("weight", np.ones(len(star))) * observe,
        min_seen=table.column("min_seen", np.zeros(len(star), dtype=np.int64)),
        meters=locate_meters(case, measurements, table.zero_injection(), warnings),
        outages=_outages(case, study, warnings),
        warnings=tuple(warnings),
    )


def default_outages(case: Case) -> Ints:
    """Every branch whose loss does not split the grid."""
    branches = case.branches
    return np.flatnonzero(~bridges(len(case.buses), branches.from_bus, branches.to_bus))


def _below_kv(case: Case, min_kv: float | None, warnings: list[str]) -> Bools:
    kv, star = case.buses.kv, case.buses.star
    if not min_kv:
        return np.zeros(len(kv), dtype=bool)
    unknown = np.isnan(kv) & ~star
    if unknown[~star].all():
        raise InputError(
            f"--min-kv needs bus voltages, and {case.name} has none. "
            "Use the bus table's status and observe columns instead."
        )
    if unknown.any():
        ids = shortlist(case.ids(np.flatnonzero(unknown)))
        warnings.append(f"--min-kv keeps the buses whose kV is unknown: {ids}.")
    if (kv[~star] < min_kv).all():
        raise InputError(
            f"--min-kv {min_kv:g} leaves no bus: the highest voltage in {case.name} is "
            f"{kv[~star].max():g} kV. Give a lower value, in kV."
        )
    return kv < min_kv


def _outages(case: Case, study: Study, warnings: list[str]) -> Ints:
    if "line" not in study.survive:
        return np.zeros(0, dtype=np.int64)
    if study.outages is None:
        return default_outages(case)
    listed: set[int] = set()
    dead = []
    for row in cast(Collection[Branch], study.outages):
        circuits = case.find_branches(row, origin_of(row) or "--outages")
        listed.update(circuits)
        if not circuits:
            dead.append(row)
    if dead:
        warnings.append(f"Skipped outages of branches that are out of service: {shortlist(dead)}.")
    if not listed:
        warnings.append("The outage table lists no branch in service, so no line loss is checked.")
    return np.array(sorted(listed), dtype=np.int64)


class _BusTable:
    """The bus table and the bus options together, by position."""

    def __init__(self, case: Case, study: Study, warnings: list[str]) -> None:
        self.case, self.study, self.warnings = case, study, warnings
        options = {"require": "required", "forbid": "forbidden", "existing": "existing"}
        rows = [*cast(Collection[BusRow], study.buses)] + [
            BusRow(bus, status, _origin=f"--{option}")
            for option, status in options.items()
            for bus in getattr(study, option)
        ]
        self.rows: list[tuple[int, BusRow]] = []
        dead = []
        for row in rows:
            bus = case.find_bus(row.bus, origin_of(row))
            if bus is not None:
                self.rows.append((bus, row))
            elif row.status == "required":
                message = f"bus {row.bus} is required but out of service. Do not require it."
                raise located(origin_of(row), message)
            else:
                dead.append(row.bus)
        if dead:
            warnings.append(f"Skipped buses that are out of service: {shortlist(dead)}.")

    def column(self, name: str, defaults: np.ndarray) -> np.ndarray:
        given: dict[int, BusRow] = {}
        for bus, row in self.rows:
            if (value := getattr(row, name)) is None:
                continue
            first = given.setdefault(bus, row)
            if getattr(first, name) != value:
                earlier = origin_of(first) or "an earlier row"
                raise located(
                    origin_of(row),
                    f"{name} of bus {row.bus} is {value}, but {earlier} "
                    f"gives that bus {getattr(first, name)}. Keep one of the two.",
                )
            defaults[bus] = value
        return defaults

    def statuses(self) -> tuple[Bools, Bools, Bools]:
        """Existing, required and forbidden. A PMU that exists meets a demand for one."""
        origins: dict[str, dict[int, str]] = {"existing": {}, "required": {}, "forbidden": {}}
        for bus, row in self.rows:
            if row.status in ("existing", "required") and self.case.buses.star[bus]:
                message = f"{row.bus} is a star point and cannot hold a PMU. Name a real bus."
                raise located(origin_of(row), message)
            if row.status in origins:
                origins[row.status][bus] = origin_of(row) or "the bus table"
        for status in ("required", "existing"):
            for bus in sorted(origins[status].keys() & origins["forbidden"].keys()):
                raise InputError(
                    f"Bus {self.case.buses.ids[bus]} is both {status} ({origins[status][bus]}) "
                    f"and forbidden ({origins['forbidden'][bus]}). Remove one of the two."
                )
        positions = np.arange(len(self.case.buses))
        existing, required, forbidden = (np.isin(positions, [*at]) for at in origins.values())
        return existing, required & ~existing, forbidden

    def zero_injection(self) -> Bools:
        buses = self.case.buses
        marked = any(row.zero_injection is not None for _, row in self.rows)
        if not self.study.zero_injection:
            if any(row.zero_injection for _, row in self.rows):
                self.warnings.append(
                    "The bus table marks zero-injection buses; they count only with "
                    "--zero-injection."
                )
            return np.zeros(len(buses), dtype=bool)
        if buses.zero_injection is None and not marked:
            raise InputError(
                f"{self.case.name} does not say which buses have no load and no generator. For "
                "--zero-injection, list them in a bus table (--buses) with the columns bus and "
                "zero_injection."
            )
        known = buses.star if buses.zero_injection is None else buses.star | buses.zero_injection
        return self.column("zero_injection", known.copy())

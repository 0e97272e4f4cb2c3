"""The bus table and the bus options together, by position."""

from collections.abc import Collection
from typing import Any, cast

import numpy as np

from pmuplan.errors import InputError, shortlist
from pmuplan.model.arrays import Bools
from pmuplan.model.records import BusRow, located, origin_of
from pmuplan.model.study import Study

from .cases import Cases


class BusTable:
    """What is bought belongs to a site; what is observed, to the bus in every case."""

    def __init__(self, cases: Cases, study: Study, warnings: list[str]) -> None:
        self.cases, self.case, self.study, self.warnings = cases, cases.joined, study, warnings
        options = {"require": "required", "forbid": "forbidden", "existing": "existing"}
        rows = [*cast(Collection[BusRow], study.buses)] + [
            BusRow(bus, status, _origin=f"--{option}")
            for option, status in options.items()
            for bus in getattr(study, option)
        ]
        self._by_site: list[tuple[int, BusRow]] = []
        dead = []
        for row in rows:
            site = self.case.find_bus(row.bus, origin_of(row))
            if site is not None:
                self._by_site.append((site, row))
            elif row.status == "required":
                message = f"bus {row.bus} is required but out of service. Do not require it."
                raise located(origin_of(row), message)
            else:
                dead.append(row.bus)
        if dead:
            warnings.append(f"Skipped buses that are out of service: {shortlist(dead)}.")
        self._by_bus = self._by_site
        if len(cases.each) > 1:
            self._by_bus = [
                (at, row) for _, row in self._by_site for at in cases.buses(row.bus, "")
            ]

    def column(self, name: str, defaults: Any) -> Any:
        """The defaults, with the table's values in their place. Rows must not contradict."""
        given: dict[int, BusRow] = {}
        for bus, row in self._by_site if name == "cost" else self._by_bus:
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

    def described(self, name: str, defaults: list[Any]) -> list[Any]:
        """The same for a column that only describes a bus, where the last row counts."""
        for bus, row in self._by_bus:
            if getattr(row, name) is not None and bus < len(defaults):
                defaults[bus] = getattr(row, name)
        return defaults

    def statuses(self) -> tuple[Bools, Bools, Bools]:
        """Existing, required and forbidden. A PMU that exists meets a demand for one."""
        origins: dict[str, dict[int, str]] = {"existing": {}, "required": {}, "forbidden": {}}
        for bus, row in self._by_site:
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

    def dead(self) -> Bools:
        """The buses of the dead parts that no row says are alive."""
        alive = {
            bus
            for bus, row in self._by_bus
            if row.observe or row.zero_injection is False or row.status in ("candidate", "required")
        }
        dead = np.zeros(len(self.case.buses), dtype=bool)
        for case, start in zip(self.cases.each, self.cases.bus_starts, strict=False):
            for part in case.dead_parts:
                dead[start + part] = alive.isdisjoint((start + part).tolist())
        return dead

    def zero_injection(self) -> Bools:
        """The buses at which the study may use Kirchhoff's law."""
        if not self.study.zero_injection:
            if any(row.zero_injection for _, row in self._by_bus):
                self.warnings.append(
                    "The bus table marks zero-injection buses; they count only with "
                    "--zero-injection."
                )
            return np.zeros(len(self.case.buses), dtype=bool)
        marked, known = any(row.zero_injection is not None for _, row in self._by_bus), []
        for case in self.cases.each:
            passive = case.buses.zero_injection
            if passive is None and not marked:
                raise InputError(
                    f"{case.name} does not say which buses have no load and no generator. For "
                    "--zero-injection, list them in a bus table (--buses) with the columns bus and "
                    "zero_injection."
                )
            known.append(case.buses.star | (False if passive is None else passive))
        return self.column("zero_injection", self.cases.padded(known, False))

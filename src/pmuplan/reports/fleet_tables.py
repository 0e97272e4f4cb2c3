"""The tables that describe a set of PMUs and its audit."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np

from pmuplan.model.arrays import Bools
from pmuplan.model.records import BusId
from pmuplan.model.study import selects_an_area
from pmuplan.model.topology import grouped
from pmuplan.observability.evidence import evidence_of
from pmuplan.readers.tables.notation import write_wiring
from pmuplan.results.audit import Audit
from pmuplan.results.purchase import Stage

from .content import Columns, Table, listed
from .phrases import reason_in_words

HOW = {
    "pmu": "own PMU",
    "seen": "seen from a PMU",
    "channel": "device in service",
    "derived": "derived",
    "unobserved": "unobserved",
}
"""``Observation.how`` in words."""


class FleetTables:
    """One audit's tables, which share the lookups that are costly on a large grid."""

    def __init__(self, audit: Audit) -> None:
        self.audit, self.evidence = audit, evidence_of(audit)
        self.scope, self.fleet = self.evidence.scope, self.evidence.fleet
        self.case = self.scope.case
        self._ids = self.case.buses.ids
        self._homes: list[int] = self.fleet.buses.tolist()

    @cached_property
    def shown(self) -> Bools:
        """The buses that a reader cares about: all the grid's, or the own area's and its border."""
        scope, branches, star = self.scope, self.case.branches, self.case.buses.star
        shown = np.arange(scope.size) < scope.cases.bus_starts[1]
        if not selects_an_area(scope.study):
            return shown
        ends = np.array([branches.from_bus, branches.to_bus])
        near = (scope.in_area & ~star) | scope.observe
        for through in (near.copy(), star):
            near[ends[:, (near & through)[ends].any(axis=0)]] = True
        return shown & near if (shown & near).any() else shown

    def about(self, bus_of: Callable[[Any], BusId]) -> Columns:
        """The columns that say which bus a row is about."""
        buses, at = self.case.buses, self.case.positions
        return {
            "bus": bus_of,
            "name": lambda item: buses.names[at[bus_of(item)]],
            "kv": lambda item: float(buses.kv[at[bus_of(item)]]),
            "substation": lambda item: self._substations[at[bus_of(item)]],
        }

    def pmus(self, *, planned: bool, stages: Sequence[Stage] = ()) -> Table:
        """One row for each PMU. Only a plan knows which of them are still to be bought."""
        homes, wiring = self._homes, "all" if self.fleet.wiring is None else "listed"
        columns = self.about(lambda pmu: self._ids[homes[pmu]])
        if planned:
            columns["status"] = lambda pmu: "existing" if pmu in self._existing else "new"
            columns["pmu_cost"] = lambda pmu: (
                None if pmu in self._existing else float(self.scope.cost[homes[pmu]])
            )
        if stages:
            columns["stage"] = self._stage_of(stages).get
        columns["wiring"] = lambda _: wiring
        columns["currents"] = lambda pmu: len(self._far_ends(pmu))
        columns["branches"] = lambda pmu: write_wiring(self._far_ends(pmu))
        columns["reason"] = lambda pmu: "; ".join(self.reasons[pmu])
        note = (
            "Each PMU measures its bus voltage and the current of each branch listed. Its reason "
            "says what would fail without it."
        )
        return Table("PMUs", self.evidence.in_order, columns, note)

    @cached_property
    def reasons(self) -> dict[int, list[str]]:
        """Why each PMU is there, in short phrases."""
        return dict(
            zip(self.evidence.in_order, map(reason_in_words, self.audit.reasons), strict=True)
        )

    def substations(self, *, planned: bool, stages: Sequence[Stage] = ()) -> Table:
        """One row for each substation with a PMU: what is built there, and what it costs."""
        scope, homes, order = (
            self.scope,
            self._homes,
            np.array(self.evidence.in_order, dtype=np.int64),
        )
        groups = list(grouped(scope.substations[self.fleet.buses[order]], order).values())
        in_service = [*np.flatnonzero(scope.existing), *scope.meters.devices]
        is_open = set(scope.substations[in_service].tolist())

        def new(pmus: list[int]) -> list[int]:
            return [pmu for pmu in pmus if not (planned and pmu in self._existing)]

        def currents(pmus: list[int]) -> int:
            return sum(len(self._far_ends(pmu)) for pmu in new(pmus))

        def cost(pmus: list[int]) -> float:
            site = scope.study.site_cost * (scope.substations[homes[pmus[0]]] not in is_open)
            prices = [site, scope.study.channel_cost * currents(pmus)]
            return float(f"{math.fsum([*prices, *scope.cost[[homes[n] for n in new(pmus)]]]):.15g}")

        def buses(pmus: Iterable[int]) -> str:
            return listed(self._ids[homes[pmu]] for pmu in pmus)

        columns: Columns = {"substation": lambda pmus: scope.substation_titles[homes[pmus[0]]]}
        if stages:
            stage = self._stage_of(stages)
            groups.sort(key=lambda pmus: min(map(stage.__getitem__, new(pmus)), default=math.inf))
            columns["stage"] = lambda pmus: listed(sorted({stage[pmu] for pmu in new(pmus)}))
        columns["new_pmus" if planned else "pmus"] = lambda pmus: len(new(pmus))
        columns["at_buses"] = lambda pmus: buses(new(pmus))
        if planned:
            columns["existing_at"] = lambda pmus: buses(n for n in pmus if n in self._existing)
        columns["currents"] = currents
        if planned:
            columns["cost"] = cost
        columns["wiring"] = lambda pmus: " | ".join(
            f"from {self._ids[homes[pmu]]} {write_wiring(self._far_ends(pmu))}"
            for pmu in new(pmus)
            if self._far_ends(pmu)
        )
        note = "What stands in each substation, and the currents that are wired there."
        if planned:
            note = (
                "What is built in each substation, and the currents to wire there. The cost is "
                "that of its new PMUs and their channels, and of the site if it has no PMU yet."
            )
        return Table("Substations", groups, columns, note)

    def compliance(self) -> Table:
        """Each element of each siting rule, with those that are not met at the top."""
        columns: Columns = {key: attrgetter(key) for key in ("rule", "element", "met")}
        columns["by_pmu_at"] = lambda entry: listed(entry.by)
        note = "Each thing that a siting rule names, and the buses of the PMUs that measure it."
        return Table(
            "Siting rules", sorted(self.audit.siting, key=attrgetter("met")), columns, note
        )

    def channels(self) -> Table:
        """One row for each phasor, in the columns of a measurement table."""
        rows = [
            (count, self._homes[pmu], far, circuit)
            for count, pmu in enumerate(self.evidence.in_order, 1)
            for far, circuit in [(None, None), *self._far_ends(pmu)]
        ]
        names, at = self.case.buses.names, self.case.positions
        columns: Columns = {
            "pmu": lambda row: row[0],
            "type": lambda row: "voltage_phasor" if row[2] is None else "current_phasor",
            "bus": lambda row: self._ids[row[1]],
            "name": lambda row: names[row[1]],
            "to_bus": lambda row: row[2],
            "to_name": lambda row: None if row[2] is None else names[at[row[2]]],
            "circuit": lambda row: row[3],
        }
        return Table("Channels", rows, columns)

    def buses(self) -> Table:
        """How each bus is observed, with those that should be and are not at the top."""
        rows = self.of_shown_buses(self.audit.buses)
        rows.sort(key=lambda row: row.how != "unobserved" or not row.required)
        columns: Columns = {
            **self.about(lambda row: row.bus),
            "how": lambda row: HOW[row.how],
            "seen": lambda row: len(row.seen_by),
            "seen_by": lambda row: listed(row.seen_by),
            "required": lambda row: row.required,
        }
        return Table("Buses", rows, columns, "How each bus is observed in the intact grid.")

    def of_shown_buses(self, rows: Iterable[Any]) -> list[Any]:
        shown, at = self.shown.tolist(), self.case.positions
        return [row for row in rows if shown[at[row.bus]]]

    def _stage_of(self, stages: Sequence[Stage]) -> dict[int, int]:
        """When each new PMU is bought. With few channels, a bus may get one in each stage."""
        bought: defaultdict[BusId, list[int]] = defaultdict(list)
        wired_in: dict[tuple[BusId, BusId, str | None], int] = {}
        had = Counter(self._ids[self._homes[pmu]] for pmu in self._existing)
        for n, stage in enumerate(stages, 1):
            devices = stage.devices or ()
            has = Counter(device.bus for device in devices) or had + Counter(stage.new_pmus)
            for bus in (has - had).elements():
                bought[bus].append(n)
            for line in (line for device in devices for line in device.branches):
                wired_in.setdefault((line.from_bus, line.to_bus, line.circuit), n)
            had = has

        def first_wired(pmu: int) -> list[int]:
            bus = self._ids[self._homes[pmu]]
            return sorted(wired_in.get((bus, *far), 0) for far in self._far_ends(pmu))

        new = sorted(set(range(len(self._homes))) - self._existing, key=first_wired)
        return {pmu: bought[self._ids[self._homes[pmu]]].pop(0) for pmu in new}

    @cached_property
    def _existing(self) -> set[int]:
        """At a bus that had a PMU already, it is the one with the most channels."""
        widest = {
            self._homes[pmu]: pmu
            for pmu in sorted(
                np.flatnonzero(self.scope.existing[self.fleet.buses]).tolist(),
                key=lambda pmu: len(self._far_ends(pmu)),
            )
        }
        return set(widest.values())

    def _far_ends(self, pmu: int) -> list[tuple[BusId, str]]:
        at = self.case.positions
        return sorted(self.evidence.wiring[pmu], key=lambda far: at[far[0]])

    @cached_property
    def _substations(self) -> Sequence[str]:
        """A substation without a name gets one only where sites are paid for."""
        scope = self.scope
        return scope.substation_titles if scope.study.site_cost else scope.substation_names

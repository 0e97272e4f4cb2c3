"""The tables that describe a set of PMUs and its audit."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pmuplan.model.inside import inside
from pmuplan.model.records import BusId
from pmuplan.observability.evidence import evidence_of
from pmuplan.readers.tables.notation import write_wiring
from pmuplan.results.audit import Audit, Failure
from pmuplan.results.purchase import Stage

from .content import Columns, Table

HOW = {
    "pmu": "own PMU",
    "seen": "seen from a PMU",
    "channel": "device in service",
    "derived": "derived",
    "unobserved": "unobserved",
}
"""``Observation.how`` in words."""


def listed(items: Iterable[object]) -> str:
    return ", ".join(map(str, items))


class FleetTables:
    """One audit's tables, which share the lookups that are costly on a large grid."""

    def __init__(self, audit: Audit) -> None:
        self.audit, self.case = audit, inside(audit.grid)
        self.scope, self.fleet = evidence_of(audit).scope, evidence_of(audit).fleet
        self._ids = self.case.buses.ids
        self._homes: list[int] = self.fleet.buses.tolist()

    @cached_property
    def losses(self) -> list[Failure]:
        """Every single loss that darkens a bus, the worst first."""
        return _worst_first(evidence_of(self.audit).every_loss())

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
        note = "Each PMU measures its bus voltage and the current of each branch listed."
        return Table("PMUs", self._in_order, columns, note)

    def channels(self) -> Table:
        """One row for each phasor, in the columns of a measurement table."""
        rows = [
            (count, self._homes[pmu], far, circuit)
            for count, pmu in enumerate(self._in_order, 1)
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
        rows = sorted(self.audit.buses, key=lambda row: row.how != "unobserved" or not row.required)
        columns: Columns = {
            **self.about(lambda row: row.bus),
            "how": lambda row: HOW[row.how],
            "seen": lambda row: len(row.seen_by),
            "seen_by": lambda row: listed(row.seen_by),
            "required": lambda row: row.required,
        }
        return Table("Buses", rows, columns, "How each bus is observed in the intact grid.")

    def failures(self, title: str) -> Table:
        """The losses that the study lists and that darken buses."""
        return _loss_table(title, _worst_first(self.audit.failures), {})

    def outages(self) -> Table:
        asked = set(self.audit.failures)
        note = (
            "Every single loss that darkens a bus, the worst first. Those that are not in the "
            "study, such as the loss of a radial line, do not count against the audit."
        )
        return _loss_table("Outages", self.losses, {"in_study": asked.__contains__}, note)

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
    def _in_order(self) -> list[int]:
        return sorted(range(len(self._homes)), key=lambda pmu: self._ids[self._homes[pmu]])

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

    @cached_property
    def _channels(self) -> tuple[list[int], list[int], list[int]]:
        """Where each PMU's channels start, and each channel's far bus and branch."""
        pmu, branch, far = self.fleet.channels(self.case)
        order = np.lexsort((branch, far, pmu))
        starts = np.searchsorted(pmu[order], np.arange(len(self._homes) + 1))
        return starts.tolist(), far[order].tolist(), branch[order].tolist()

    def _far_ends(self, pmu: int) -> list[tuple[BusId, str]]:
        starts, far, branch = self._channels
        circuits = self.case.branches.circuits
        return [(self._ids[far[n]], circuits[branch[n]]) for n in range(*starts[pmu : pmu + 2])]

    @cached_property
    def _substations(self) -> Sequence[str]:
        """Where sites are paid for, a group of buses without a name is called after one of them."""
        names = self.scope.substation_names
        if not self.scope.study.site_cost:
            return names
        groups = self.scope.substations.tolist()
        called = {group: name for group, name in zip(groups, names, strict=True) if name}
        sizes = Counter(groups)
        return [
            called.setdefault(group, f"with bus {bus}" if sizes[group] > 1 else "")
            for group, bus in zip(groups, self._ids, strict=True)
        ]


def what_was_lost(failure: Failure) -> str:
    prefix = {"line": "line", "pmu": "PMU at bus", "device": "device at bus"}[failure.kind]
    return f"{prefix} {failure.lost}"


def _worst_first(failures: Iterable[Failure]) -> list[Failure]:
    return sorted(failures, key=lambda failure: -len(failure.dark))


def _loss_table(title: str, failures: list[Failure], more: Columns, note: str = "") -> Table:
    columns: Columns = {
        "lost": what_was_lost,
        **more,
        "buses_dark": lambda failure: len(failure.dark),
        "which": lambda failure: listed(failure.dark),
    }
    return Table(title, failures, columns, note)

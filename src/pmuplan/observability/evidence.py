"""The details behind an audit, in the user's ids. The costly ones are worked out on demand."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from pmuplan.model.arrays import Bools, Ints
from pmuplan.model.fleet import Fleet
from pmuplan.model.inside import inside
from pmuplan.model.loss import INTACT, Loss
from pmuplan.model.records import Branch, BusId, Device, id_order
from pmuplan.model.scope import Scope
from pmuplan.model.scope.cases import OWN, Reach
from pmuplan.model.scope.first_case import first_case
from pmuplan.model.topology import grouped
from pmuplan.results.audit import Audit, Compliance, Failure, Observation, Reason, Waiver

from .reasons import dependence
from .requirement import Blackout, Judge
from .rules import equations_under
from .survey import Survey
from .tuning import MOST_LOSSES_IN_A_REASON


def judged(judge: Judge, *, every_single: bool = False) -> Iterator[Blackout]:
    """Where a fleet fails in the study's losses; with ``every_single``, in any single one too."""
    scope, for_lines = judge.scope, judge
    branches = np.arange(len(scope.case.branches)) if every_single else scope.outages
    if scope.study.rule == "islands" and len(branches):
        # Islands hold only while every branch does.
        survey = Survey(scope, judge.survey.fleet, equations_under(scope, "exact"))
        for_lines = Judge(survey, scope.observe.tolist())
        for_lines.unobserved, for_lines.dark_somewhere = judge.unobserved, judge.dark_somewhere
    yield from for_lines.lines(branches)
    if every_single or scope.survives_pmu:
        yield from judge.pmus()
        yield from judge.devices()
    yield from judge.contingencies()


@dataclass(frozen=True, eq=False)
class Evidence:
    """A fleet on a grid, with what it observes in the intact grid."""

    scope: Scope
    fleet: Fleet
    seen: Ints
    dark: Bools

    @cached_property
    def first_case(self) -> "Evidence":
        """The same on the grid alone, for the map and the estimator."""
        if not self.scope.study.also:
            return self
        scope, fleet = first_case(self.scope, self.fleet)
        return Evidence(scope, fleet, self.seen[: scope.size], self.dark[: scope.size])

    def judge(self) -> Judge:
        """The fleet under the study's rule."""
        scope = self.scope
        survey = Survey(scope, self.fleet, equations_under(scope, scope.study.rule))
        return Judge(survey, scope.observe.tolist())

    def failures(self, loss: Loss, buses: Iterable[int]) -> list[Failure]:
        """A loss and its dark buses in the user's terms, once for each case that they lie in."""
        case, cases = self.scope.case, self.scope.cases
        if len(cases.each) == 1:
            return [Failure(loss.kind, self.what_is(loss), case.ids(list(buses)))]
        dark = np.array(sorted(buses))
        return [
            Failure(loss.kind, self.what_is(loss), case.ids(some), cases.names[number])
            for number, some in grouped(cases.case_at(dark), dark).items()
        ]

    def what_is(self, loss: Loss) -> Branch | BusId:
        """The branch, the bus of the PMU or device, or the name of the contingency."""
        case = self.scope.case
        if loss.kind == "line":
            return case.branch(loss.branches[0])
        if loss.kind in ("contingency", "intact"):
            lines = " and ".join(str(case.branch(line)) for line in loss.branches)
            return loss.name or f"{'branches' if len(loss.branches) > 1 else 'branch'} {lines}"
        (bus,) = self.fleet.buses[list(loss.pmus)] if loss.pmus else loss.sites or loss.devices
        return case.buses.ids[bus]

    def waivers(self) -> tuple[Waiver, ...]:
        """Each pair of a bus and a loss that the study excuses."""
        return tuple(
            Waiver(bus, found.kind, None if loss == INTACT else found.lost, found.case)
            for loss, buses in self.scope.waived.items()
            for found in self.failures(loss, buses)
            for bus in found.dark
        )

    def compliance(self) -> tuple[Compliance, ...]:
        """Each element of each siting rule, with the buses of the PMUs that meet it."""
        ids, holders = self.scope.case.buses.ids, iter(self.meeting)
        homes = np.r_[self.fleet.buses, np.arange(self.scope.size)]
        found = []
        for duty in self.scope.duties:
            by = [next(holders) for _ in duty.needs]
            buses = {ids[homes[holder]] for each in by for holder in each}
            by_buses = tuple(sorted(buses, key=id_order))
            found.append(Compliance(duty.rule, duty.element, all(by), by_buses))
        return tuple(found)

    @cached_property
    def meeting(self) -> list[set[int]]:
        """For each need, the PMUs that meet it, by place. Devices in service come after those."""
        scope = self.scope
        if not scope.duties:
            return []
        in_service = scope.in_service._replace(holder=len(self.fleet.buses) + scope.in_service.at)
        channels = Reach(
            *map(np.concatenate, zip(scope.channels(self.fleet), in_service, strict=True))
        )
        need, channel = scope.meeting(channels)
        holders = grouped(need, channels.holder[channel])
        return [set(holders.get(n, ())) for n in range(sum(len(d.needs) for d in scope.duties))]

    def reasons(self) -> tuple[Reason, ...]:
        """Why each PMU is there, in the order of ``devices``."""
        scope, (needed, is_complete) = self.scope, dependence(self.judge())
        duties = [duty for duty in scope.duties for _ in duty.needs]
        rules: dict[int, dict[tuple[str, str], None]] = {}
        for duty, holders in zip(duties, self.meeting, strict=True):
            if len(holders) == 1:
                rules.setdefault(min(holders), {})[duty.rule, duty.element] = None
        sight = Survey(scope, self.fleet, None)
        scarce = (sight.seen <= scope.min_seen)[sight.sighted_bus]
        counts = grouped(sight.sighting_pmu[scarce], sight.sighted_bus[scarce])
        found = []
        for pmu in self.in_order:
            losses, site = dict(needed.get(pmu, {})), self.fleet.buses[pmu]
            intact = losses.pop(INTACT, set())
            first = list(losses.items())[:MOST_LOSSES_IN_A_REASON]
            reason = Reason(
                bus=scope.case.buses.ids[site],
                required=bool(scope.required[site]),
                rules=tuple(rules.get(pmu, ())),
                buses=self.distinct_ids(list(intact)),
                losses=tuple(failure for entry in first for failure in self.failures(*entry)),
                more_losses=len(losses) > len(first) or not is_complete,
                min_seen=self.distinct_ids(counts.get(pmu, [])),
            )
            found.append(reason)
        return tuple(found)

    def distinct_ids(self, buses: Ints | list[int]) -> tuple[BusId, ...]:
        """Sorted ids, with a bus that several cases have named once."""
        return tuple(dict.fromkeys(self.scope.case.ids(buses)))

    def critical_pmus(self) -> tuple[BusId, ...]:
        """The buses of the PMUs whose loss darkens a required bus."""
        return self.distinct_ids(self.fleet.buses[list(self.judge().dependents())])

    def observations(self) -> tuple[Observation, ...]:
        """How each bus of the grid is observed."""
        scope, case = self.scope, self.scope.case
        sight = Survey(scope, self.fleet, None)
        seen_by: list[list[int]] = [[] for _ in range(scope.size)]
        homes = self.fleet.buses[sight.sighting_pmu].tolist()
        for home, bus in zip(homes, sight.sighted_bus.tolist(), strict=True):
            seen_by[bus].append(home)
        by_channel = sight.has_voltage_channel.copy()
        for bus, branch in scope.meters.currents:
            if sight.has_voltage_channel[bus]:
                by_channel[[case.branches.from_bus[branch], case.branches.to_bus[branch]]] = True
        has_pmu = np.isin(np.arange(scope.size), scope.channels(self.fleet).at)
        how = np.select(
            [has_pmu, self.seen > 0, by_channel, self.dark],
            ["pmu", "seen", "channel", "unobserved"],
            "derived",
        ).tolist()
        required = scope.observe.tolist()
        return tuple(
            Observation(case.buses.ids[bus], how[bus], case.ids(seen_by[bus]), required[bus])
            for bus in np.flatnonzero(~scope.cases.each[0].buses.star).tolist()
        )

    @cached_property
    def in_order(self) -> list[int]:
        """The places in the fleet, by the id of each PMU's bus."""
        ids = [id_order(self.scope.case.buses.ids[bus]) for bus in self.fleet.buses.tolist()]
        return sorted(range(len(ids)), key=ids.__getitem__)

    @cached_property
    def wiring(self) -> list[list[tuple[BusId, str]]]:
        """For each PMU, the far bus and the circuit id of each current, once for all the cases."""
        channels, far_end = self.scope.channels(self.fleet), self.scope.cases.far_end
        channels = channels.where(channels.branch != OWN)
        first = np.unique(self.scope.wire(channels.holder, channels.branch), return_index=True)[1]
        sites = self.fleet.buses.tolist()
        wired: list[list[tuple[BusId, str]]] = [[] for _ in sites]
        for pmu, _, branch, far in zip(*(part[first].tolist() for part in channels), strict=True):
            wired[pmu].append(far_end(sites[pmu], branch, far))
        return wired

    def devices(self) -> tuple[Device, ...]:
        """Each PMU with its branches, each named from the PMU's own bus."""
        homes = [self.scope.case.buses.ids[bus] for bus in self.fleet.buses.tolist()]
        return tuple(
            Device(homes[pmu], tuple(Branch(homes[pmu], *far) for far in self.wiring[pmu]))
            for pmu in self.in_order
        )


def evidence_of(audit: Audit) -> Evidence:
    """The evidence behind an audit."""
    return cast(Evidence, inside(audit))

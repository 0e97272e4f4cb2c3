"""The details behind an audit, in the user's ids. The costly ones are worked out on demand."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import cast

import numpy as np

from pmuplan.model.arrays import Bools, Ints
from pmuplan.model.fleet import Fleet
from pmuplan.model.inside import inside
from pmuplan.model.records import Branch, BusId, Device
from pmuplan.model.scope import Scope
from pmuplan.results.audit import Audit, Failure, Observation

from .equations import NONE
from .rules import equations_under
from .survey import Blackout, Survey


@dataclass(frozen=True, eq=False)
class Evidence:
    """A fleet on a grid, with what it observes in the intact grid."""

    scope: Scope
    fleet: Fleet
    seen: Ints
    dark: Bools

    def survey(self) -> Survey:
        """The fleet under the study's rule."""
        return Survey(self.scope, self.fleet, equations_under(self.scope, self.scope.study.rule))

    def failures(self, survey: Survey, branches: Ints, *, pmus: bool) -> tuple[Failure, ...]:
        """The losses, among these branches and perhaps the PMUs, that darken a required bus."""
        scope = self.scope
        line_survey = survey
        if scope.study.rule == "islands" and len(branches):
            # Islands hold only while every branch does.
            line_survey = Survey(scope, self.fleet, equations_under(scope, "exact"))
        blackouts: Iterable[Blackout] = line_survey.branch_blackouts(branches)
        if pmus:
            blackouts = chain(blackouts, survey.pmu_blackouts(), survey.device_blackouts())
        return self._as_failures(blackouts)

    def every_loss(self) -> tuple[Failure, ...]:
        """Each single loss that darkens a required bus, whether or not the study lists it."""
        return self.failures(self.survey(), np.arange(len(self.scope.case.branches)), pmus=True)

    def critical_pmus(self) -> tuple[BusId, ...]:
        """The buses of the PMUs whose loss darkens a required bus."""
        lost = {failure.lost for failure in self._as_failures(self.survey().pmu_blackouts())}
        return tuple(bus for bus in self.scope.case.ids(np.unique(self.fleet.buses)) if bus in lost)

    def _as_failures(self, blackouts: Iterable[Blackout]) -> tuple[Failure, ...]:
        case = self.scope.case
        at_stake = (self.scope.observe & ~self.dark).tolist()
        failures = []
        for loss, buses in blackouts:
            if dark := case.ids([bus for bus in buses if at_stake[bus]]):
                if loss.branch != NONE:
                    failures.append(Failure("line", case.branch(loss.branch), dark))
                elif loss.device != NONE:
                    failures.append(Failure("device", case.buses.ids[loss.device], dark))
                else:
                    failures.append(
                        Failure("pmu", case.buses.ids[self.fleet.buses[loss.pmu]], dark)
                    )
        return tuple(failures)

    def observations(self) -> tuple[Observation, ...]:
        """How each bus is observed."""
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
        has_pmu = np.isin(np.arange(scope.size), self.fleet.buses)
        how = np.select(
            [has_pmu, self.seen > 0, by_channel, self.dark],
            ["pmu", "seen", "channel", "unobserved"],
            "derived",
        ).tolist()
        required = scope.observe.tolist()
        return tuple(
            Observation(case.buses.ids[bus], how[bus], case.ids(seen_by[bus]), required[bus])
            for bus in np.flatnonzero(~case.buses.star).tolist()
        )

    def devices(self) -> tuple[Device, ...]:
        """Each PMU with its branches, each named from the PMU's own bus."""
        case = self.scope.case
        ids, circuits = case.buses.ids, case.branches.circuits
        homes = [ids[bus] for bus in self.fleet.buses.tolist()]
        wired: list[list[Branch]] = [[] for _ in homes]
        channels = zip(*(column.tolist() for column in self.fleet.channels(case)), strict=True)
        for pmu, branch, far in sorted(channels):
            wired[pmu].append(Branch(homes[pmu], ids[far], circuits[branch]))
        devices = (Device(bus, tuple(branches)) for bus, branches in zip(homes, wired, strict=True))
        return tuple(sorted(devices, key=lambda device: device.bus))


def evidence_of(audit: Audit) -> Evidence:
    """The evidence behind an audit."""
    return cast(Evidence, inside(audit))

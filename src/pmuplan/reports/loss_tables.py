"""The tables of what is lost, and of what goes dark with it."""

from collections.abc import Iterable
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

from pmuplan.model.loss import Loss
from pmuplan.observability.evidence import judged
from pmuplan.observability.requirement import struck
from pmuplan.results.audit import Failure

from .content import Columns, Table, listed
from .fleet_tables import FleetTables
from .phrases import what_was_lost


class WeakSpot(NamedTuple):
    failure: Failure
    loss: Loss


class LossTables:
    """The losses of one audit."""

    def __init__(self, fleet: FleetTables) -> None:
        self.fleet, self.audit, self.scope = fleet, fleet.audit, fleet.scope

    @cached_property
    def weak_spots(self) -> list[WeakSpot]:
        """Every single loss and every contingency that darkens a bus, the worst first."""
        evidence = self.fleet.evidence
        found = [
            WeakSpot(failure, loss)
            for loss, _, dark in judged(evidence.judge(), every_single=True)
            for failure in evidence.failures(loss, dark)
        ]
        return sorted(found, key=lambda spot: -len(spot.failure.dark))

    @cached_property
    def events(self) -> list[Loss]:
        """The contingencies near the buses shown, with those that fail at the top."""
        scope, shown, dark = self.scope, self.fleet.shown.tolist(), self.dark_in
        near = (
            loss
            for loss in scope.contingencies
            if loss not in dark and any(shown[bus] for bus in struck(scope, loss).union(loss.dead))
        )
        return [*dark, *near]

    @cached_property
    def dark_in(self) -> dict[Loss, list[Failure]]:
        """What each contingency darkens, if it darkens anything."""
        found: dict[Loss, list[Failure]] = {}
        for failure, loss in self.weak_spots:
            if loss.kind == "contingency":
                found.setdefault(loss, []).append(failure)
        return found

    def cut_off(self, loss: Loss) -> list[int]:
        return sorted(self.scope.cuts.cut_off(loss.branches, loss.dead).difference(loss.dead))

    def failures(self, title: str) -> Table:
        """The losses that the study lists and that darken buses."""
        return _loss_table(title, sorted(self.audit.failures, key=lambda f: -len(f.dark)), {})

    def outages(self) -> Table:
        asked = set(self.audit.failures)
        note = (
            "Every single loss that darkens a bus, the worst first. Those that are not in the "
            "study, such as the loss of a radial line, do not count against the audit."
        )
        failures = [spot.failure for spot in self.weak_spots]
        return _loss_table("Outages", failures, {"in_study": asked.__contains__}, note)

    def contingencies(self) -> Table:
        case, evidence, star = self.scope.case, self.fleet.evidence, self.scope.case.buses.star
        equipped = {*self.fleet.fleet.buses.tolist(), *self.scope.meters.devices}

        def buses(positions: Iterable[int]) -> str:
            return listed(evidence.distinct_ids([bus for bus in positions if not star[bus]]))

        columns: Columns = {
            "contingency": lambda loss: str(evidence.what_is(loss)),
            "survived": lambda loss: loss not in self.dark_in,
            "goes_dark": lambda loss: listed(
                dict.fromkeys(bus for found in self.dark_in.get(loss, ()) for bus in found.dark)
            ),
            "goes_dead": lambda loss: buses(loss.dead),
            "cuts_off": lambda loss: buses(self.cut_off(loss)),
            "silences": lambda loss: buses(equipped.intersection([*loss.sites, *loss.devices])),
            "opens": lambda loss: listed(dict.fromkeys(map(case.branch, loss.branches))),
        }
        spared = "are dead" if self.scope.study.observe_cut_off else "are dead or cut off"
        note = f"Pick one to see it on the map. Buses that {spared} need not be observed."
        if self.scope.survives_two_lines:
            note += " Of the pairs of branches, only those that fail are listed."
        return Table("Contingencies", self.events, columns, note)

    def waivers(self) -> Table:
        columns = self.fleet.about(attrgetter("bus")) | {"when_lost": what_was_lost}
        note = "Even with a PMU on every allowed bus, these buses are dark after these losses."
        return Table("Waived", self.audit.waived, columns, note)


def _loss_table(title: str, failures: list[Failure], more: Columns, note: str = "") -> Table:
    columns: Columns = {
        "lost": what_was_lost,
        **more,
        "buses_dark": lambda failure: len(failure.dark),
        "which": lambda failure: listed(failure.dark),
    }
    return Table(title, failures, columns, note)

"""The forts that keep a bus from counting towards coverage, as the audit counts it."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from itertools import chain

from pmuplan.model.arrays import Bools
from pmuplan.model.fleet import Fleet
from pmuplan.model.scope import Scope
from pmuplan.observability.forts import Fort, FortFinder
from pmuplan.observability.requirement import Blackout


def coverage_finder(scope: Scope, counted: Bools) -> FortFinder:
    """A finder of the forts that hold one of the counted buses."""
    scope = replace(scope, observe=counted)
    if scope.study.rule == "islands" and scope.meters and len(scope.outages):
        return _IslandsThenExact(scope)
    return FortFinder(scope)


def narrowed(finder: FortFinder, buses: Bools) -> FortFinder:
    """The same finder for fewer buses, without the cost of building its equations again."""
    finder = copy(finder)
    finder.required = buses.tolist()
    return finder


class _IslandsThenExact(FortFinder):
    """The audit judges the loss of a branch under ``exact``, and all else under ``islands``."""

    def __init__(self, scope: Scope) -> None:
        super().__init__(replace(scope, study=replace(scope.study, rule="exact")))
        self._exact = FortFinder(self.scope)
        self._islands = FortFinder(replace(scope, outages=scope.outages[:0]))

    def first_forts(self) -> Iterator[Fort]:
        lone = (self._islands.fort([bus]) for bus in self._islands.bare_buses().tolist())
        islands = chain(lone, self._islands.first_forts())
        return chain(super().first_forts(), _while_intact(islands))

    def blackouts(self, fleet: Fleet) -> Iterator[Blackout]:
        return chain(self._like(self._islands).blackouts(fleet), super().blackouts(fleet))

    def missed_by(self, fleet: Fleet) -> Iterator[Fort]:
        islands = self._like(self._islands).missed_by(fleet)
        return chain(_while_intact(islands), self._like(self._exact).missed_by(fleet))

    def _like(self, finder: FortFinder) -> FortFinder:
        finder.required = self.required
        return finder


def _while_intact(forts: Iterator[Fort]) -> Iterator[Fort]:
    return (fort._replace(lasting=False) for fort in forts)

"""The requirement: which dark buses count against a fleet, in which of the study's losses."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, combinations
from typing import NamedTuple

from pmuplan.model.arrays import Ints
from pmuplan.model.loss import INTACT, Loss, lines_lost
from pmuplan.model.scope import Scope

from .depth import too_deep
from .survey import Survey, Traces


class Blackout(NamedTuple):
    """A loss in which the requirement fails."""

    loss: Loss
    buses: set[int]
    """A dark set in which no equation can resolve any bus."""
    failing: set[int]
    """Those of them that break the requirement, and do not already in the intact grid."""


def excused(scope: Scope, loss: Loss) -> frozenset[int]:
    """The buses that need not be observed in a loss. A PMU is named by its site."""
    found = scope.waived.get(loss, frozenset()) if scope.waived else frozenset()
    if loss.kind != "contingency":
        return found
    if scope.waived and not loss.name:
        found = found.union(*(scope.waived.get(lines_lost(line), ()) for line in loss.branches))
    if not scope.study.observe_cut_off:
        found |= scope.cuts.cut_off(loss.branches, loss.dead)
    return found.union(loss.dead, loss.spared) if loss.dead or loss.spared else found


def losses_near(scope: Scope, buses: Sequence[bool]) -> Iterator[tuple[Loss, int]]:
    """Each contingency with each of these buses that it strikes and does not excuse."""
    found: Iterable[tuple[Loss, int]] = (
        (loss, bus) for loss in scope.contingencies for bus in struck(scope, loss) if buses[bus]
    )
    if scope.survives_two_lines:
        chosen = (bus for bus, is_chosen in enumerate(buses) if is_chosen)
        found = chain(found, ((loss, bus) for bus in chosen for loss in _lines_at(scope, bus)))
    return ((loss, bus) for loss, bus in found if bus not in excused(scope, loss))


def struck(scope: Scope, loss: Loss) -> set[int]:
    """The buses that a contingency may take a sighting from."""
    ends = {bus for branch in loss.branches for bus in scope.cuts.ends[branch]}
    return ends.union(*(scope.in_sight_of[site] for site in loss.sites))


def _lines_at(scope: Scope, bus: int) -> Iterator[Loss]:
    own = [branch for _, branch in scope.cuts.lines[bus]]
    yield from map(lines_lost, own)
    yield from (lines_lost(*pair) for pair in combinations(own, 2))
    for branch in own:
        if bus in scope.cuts.cut_off([branch]):
            yield from (lines_lost(branch, other) for other in scope.cuts.may_be_outgrown(branch))


class Judge:
    """Holds what a survey finds against the requirement for the ``required`` buses."""

    def __init__(self, survey: Survey, required: Sequence[bool]) -> None:
        self.survey, self.scope, self._required = survey, survey.scope, required
        self.dark_somewhere: set[int] = set()
        """The required buses that are dark and not excused in some loss judged so far."""
        self.unobserved: set[int] = set()
        self.unobserved = self.failing(INTACT, survey.dark)

    def failing(self, loss: Loss, dark: set[int]) -> set[int]:
        """Those of the dark buses that newly break the requirement."""
        found = {bus for bus in dark if self._required[bus]}
        if found and (self.scope.waived or loss.kind == "contingency"):
            found -= excused(self.scope, self.by_site(loss))
        self.dark_somewhere |= found
        if self.scope.study.depth:
            found = too_deep(self.scope, found, loss.branches)
        return found - self.unobserved

    def by_site(self, loss: Loss) -> Loss:
        """The loss of a PMU in terms that hold for every fleet."""
        if loss.kind != "pmu":
            return loss
        return Loss("pmu", sites=tuple(int(self.survey.fleet.buses[pmu]) for pmu in loss.pmus))

    def dependents(self) -> dict[int, set[int]]:
        """For each PMU that has any, the buses that need it in the intact grid."""
        found = (
            (loss.pmus[0], self.failing(INTACT, dark)) for loss, dark in self.survey.pmu_traces()
        )
        return {pmu: buses - self.survey.dark for pmu, buses in found if buses}

    def intact(self) -> Iterator[Blackout]:
        if self.unobserved:
            yield Blackout(INTACT, self.survey.dark, self.unobserved)

    def lines(self, branches: Ints) -> Iterator[Blackout]:
        if len(branches):
            yield from self._judged(self.survey.line_traces(branches))

    def pmus(self) -> Iterator[Blackout]:
        return self._judged(self.survey.pmu_traces())

    def devices(self) -> Iterator[Blackout]:
        losses = (Loss("device", devices=(bus,)) for bus in self.scope.meters.devices)
        return self._judged(self.survey.traces(losses))

    def contingencies(self) -> Iterator[Blackout]:
        yield from self._judged(self.survey.traces(self.scope.contingencies))
        if self.scope.survives_two_lines:
            yield from self._two_lines()

    def _judged(self, traces: Traces) -> Iterator[Blackout]:
        for loss, dark in traces:
            if failing := self.failing(loss, dark):
                yield Blackout(loss, dark, failing)

    def _two_lines(self) -> Iterator[Blackout]:
        """Each branch, and each pair in which a bus fails that neither branch fails alone.

        There are too many pairs to try, so each branch is paired only with its backing.
        """
        survey, branches = self.survey, range(len(self.scope.case.branches))
        alone: dict[int, set[int]] = {}
        for loss, dark in survey.traces(map(lines_lost, branches)):
            failing = alone[loss.branches[0]] = self.failing(loss, dark)
            if failing:
                yield Blackout(loss, dark, failing)
        tried: set[Loss] = set()
        for first in branches:
            seconds = survey.backing(lines_lost(first), of_lines=True).branches
            if first in alone:
                seconds.update(self.scope.cuts.may_be_outgrown(first))
            pairs = sorted({lines_lost(first, second) for second in seconds} - tried)
            tried.update(pairs)
            for blackout in self._judged(survey.traces(pairs)):
                if blackout.failing.difference(*(alone.get(b, ()) for b in blackout.loss.branches)):
                    yield blackout

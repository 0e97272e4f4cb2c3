"""Why each PMU is there: where the requirement would fail without it, and holds with it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pmuplan.model.loss import INTACT, Loss, line_loss, lines_lost

from .requirement import Judge
from .survey import Backing
from .tuning import EFFORT_FOR_REASONS, MOST_LOSSES_IN_A_REASON


class Dependence(NamedTuple):
    """For each PMU's place in the fleet, the buses that need it in each loss."""

    buses: dict[int, dict[Loss, set[int]]]
    is_complete: bool
    """False if the search ended early, so that a PMU may be needed in further losses."""


def dependence(judge: Judge) -> Dependence:
    """The intact grid for every PMU, and a few of the losses for each."""
    search = _Search(judge)
    for pmu, buses in judge.dependents().items():
        search.found[pmu][INTACT] = buses
    for pmu, loss in search.candidates():
        search.attempt(pmu, loss)
        if search.effort > EFFORT_FOR_REASONS:
            return Dependence(dict(search.found), False)
    return Dependence(dict(search.found), True)


class _Search:
    """A PMU and a loss can matter together only if one is in the backing of the other."""

    def __init__(self, judge: Judge) -> None:
        self.judge, self.survey, self.scope = judge, judge.survey, judge.scope
        self.found: dict[int, dict[Loss, set[int]]] = defaultdict(dict)
        self.effort = 0
        self._tried: set[tuple[int, Loss]] = set()
        self._dark_anyway: dict[Loss, set[int]] = {}
        self._outages = set(self.scope.outages.tolist())
        self._devices = set(self.scope.meters.devices if self.scope.survives_pmu else ())
        self._with: dict[tuple[str, int], list[Loss]] = defaultdict(list)
        for loss in self.scope.contingencies:
            for part in ("branches", "sites", "devices"):
                for member in getattr(loss, part):
                    self._with[part, member].append(loss)

    def candidates(self) -> Iterator[tuple[int, Loss]]:
        scope, pmus = self.scope, range(len(self.survey.fleet.buses))
        if not (scope.study.survive or scope.contingencies):
            return
        for pmu in pmus:
            yield from (
                (pmu, loss) for loss in self._striking(self._backing(_without(pmu, INTACT)))
            )
        if not (scope.meters or scope.study.depth or scope.survives_two_lines):
            return
        # With equations, a PMU may be needed only by the derivation that takes over after a loss.
        every = Backing(set(range(len(scope.case.branches))), set(pmus), set(range(scope.size)))
        for loss in self._striking(every):
            yield from ((pmu, loss) for pmu in sorted(self._backing(loss).pmus))
        for pmu, first in self._first_lines() if scope.survives_two_lines else ():
            if self._wants_more(pmu):
                seconds = self._backing(_without(pmu, lines_lost(first))).branches
                seconds.update(scope.cuts.may_be_outgrown(first))
                yield from ((pmu, lines_lost(first, second)) for second in sorted(seconds))
        for first in range(len(scope.case.branches)) if scope.survives_two_lines else ():
            for second in sorted(self._backing(lines_lost(first)).branches):
                pair = lines_lost(first, second)
                yield from ((pmu, pair) for pmu in sorted(self._backing(pair).pmus))

    def attempt(self, pmu: int, loss: Loss) -> None:
        if pmu in loss.pmus or (pmu, loss) in self._tried or not self._wants_more(pmu):
            return
        self._tried.add((pmu, loss))
        dark = self.survey.trace(_without(pmu, loss))
        self.effort += 1 + len(dark)
        known = self.found.get(pmu, {})
        simpler = [INTACT, *(map(lines_lost, loss.branches) if not loss.name else ())]
        failing = self.judge.failing(loss, dark).difference(*(known.get(s, ()) for s in simpler))
        if failing and loss not in self._dark_anyway:
            self._dark_anyway[loss] = self.survey.trace(loss)
        if failing := failing and failing - self._dark_anyway[loss] - self.survey.dark:
            self.found[pmu][loss] = failing

    def _wants_more(self, pmu: int) -> bool:
        known = self.found.get(pmu, {})
        return len(known) - (INTACT in known) <= MOST_LOSSES_IN_A_REASON

    def _first_lines(self) -> list[tuple[int, int]]:
        singles = (entry for entry in self._tried if entry[1] == lines_lost(*entry[1].branches[:1]))
        return sorted((pmu, loss.branches[0]) for pmu, loss in singles)

    def _backing(self, loss: Loss) -> Backing:
        backing = self.survey.backing(loss)
        self.effort += len(backing.buses)
        return backing

    def _striking(self, backing: Backing) -> Iterator[Loss]:
        """The losses of the study that take away a part of a backing."""
        scope, branches, pmus = self.scope, sorted(backing.branches), sorted(backing.pmus)
        yield from (line_loss(branch) for branch in branches if branch in self._outages)
        yield from (Loss("pmu", pmus=(pmu,)) for pmu in pmus if scope.survives_pmu)
        yield from (Loss("device", devices=(bus,)) for bus in sorted(backing.buses & self._devices))
        yield from (lines_lost(branch) for branch in branches if scope.survives_two_lines)
        sites = self.survey.fleet.buses[pmus].tolist()
        parts = {"branches": branches, "sites": sites, "devices": sorted(backing.buses)}
        keys = ((part, member) for part, members in parts.items() for member in members)
        yield from dict.fromkeys(loss for key in keys for loss in self._with.get(key, ()))


def _without(pmu: int, loss: Loss) -> Loss:
    return loss._replace(kind="contingency", pmus=(*loss.pmus, pmu))

"""The one covering model: a study's forts as rows, and its objectives."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Bools, Floats, Ints, Sparse
from pmuplan.model.scope import Scope
from pmuplan.observability.equations import INTACT
from pmuplan.observability.forts import Fort, FortFinder
from pmuplan.solver.problem import Objective, Problem, row_sizes

from .channels import ChannelEquipment
from .coverage_forts import coverage_finder
from .equipment import Equipment, Rows, stacked
from .units import Unit


class Demands(NamedTuple):
    """Rows and their demands, each with the set of buses that is dark unless it is met."""

    rows: Sparse
    demand: Ints
    sets: Sparse


class Model:
    """Turns what must be observed into rows over what can be bought.

    With ``counted``, the model is for a plan that may fall short: only those buses matter, and
    each row holds for every bus of its set, not just for the set as a whole.
    """

    def __init__(self, scope: Scope, counted: Bools | None = None) -> None:
        self.scope, study = scope, scope.study
        self.forts = FortFinder(scope) if counted is None else coverage_finder(scope, counted)
        wired = study.channels is not None or study.channel_cost > 0
        self.equipment = (ChannelEquipment if wired else Equipment)(scope, self.forts.outages)
        self._each_bus = sparse.eye_array(scope.size, dtype=np.int64, format="csr")
        self._seen = self.equipment.sightings(self._each_bus)
        self._unsettled: set[int] = set()
        """The buses whose forts need a row for each loss, since a loss changes their equations."""
        if counted is not None or (wired and study.rule != "islands"):
            injection = scope.meters.zero_injection.copy()
            injection[list(scope.meters.injections)] = True
            ends = np.c_[scope.case.branches.from_bus, scope.case.branches.to_bus]
            self._unsettled.update(ends[injection[ends].any(axis=1)].ravel().tolist())
        self.unit, self.objectives = self._objectives()
        """The unit of the first objective, and the objectives in order."""

    @property
    def is_complete(self) -> bool:
        """Whether the first rows are all that there are."""
        return self.forts.equations is None

    def problem(self, forts: Iterable[Fort] = ()) -> Problem:
        """The problem with the rows that need no search, and those of these forts."""
        blocks = self.equipment.links(), self.musts(), self.bare_demands()[:2], self.rows_of(forts)
        return Problem(*stacked(*blocks), self.objectives)

    def musts(self) -> Rows:
        """The rows of required buses and of ``min_seen``, which no budget excuses."""
        wanted = self.scope.min_seen > 0
        sightings = self._seen.rows[wanted], (self.scope.min_seen - self._seen.fixed)[wanted]
        return stacked(self.equipment.required_rows(), sightings)

    def repair(self, problem: Problem, x: Bools) -> Bools:
        """A quick change of ``x`` that meets the rows of one of this model's problems."""
        return self.equipment.repair(problem, x)

    def start(self, problem: Problem) -> Bools | None:
        """A choice for ``solve`` to fall back on; None if it needs none, or if there is none."""
        if problem.is_covering:
            return None
        x = self.repair(problem, np.zeros(problem.size, dtype=bool))
        return x if problem.allows(x) else None

    def broken_by(self, x: Bools) -> Rows:
        """The rows of some forts that ``x`` misses; none just if it meets the requirement."""
        return self.rows_of(self.forts.missed_by(self.equipment.fleet(x)))

    def rows_of(self, forts: Iterable[Fort]) -> Rows:
        """What each fort asks of a plan."""
        return self.demands_of(forts)[:2]

    def bare_demands(self) -> Demands:
        """What the buses that appear in no equation ask of a plan."""
        return self._lasting_demands(self._each_bus[self.forts.bare_buses()])

    def sight_demands(self) -> Demands:
        """What each bus would ask of a plan if no equation could help."""
        return self._lasting_demands(self._each_bus)

    def demands_of(self, forts: Iterable[Fort]) -> Demands:
        """The rows of these forts, each with its fort."""
        lasting: list[Fort] = []
        others: list[Fort] = []
        for fort in dict.fromkeys(forts):
            lasts = fort.lasting and fort.loss == INTACT and self._unsettled.isdisjoint(fort.buses)
            (lasting if lasts else others).append(fort)
        lost = np.array([fort.loss.branch for fort in others], dtype=np.int64)
        intact = np.array([fort.loss == INTACT for fort in others], dtype=bool)
        sets = self._as_sets(others)
        rows, fixed = self.equipment.sightings(sets, lost)
        demand = 1 + (intact & self.scope.survives_pmu) - fixed
        return joined(self._lasting_demands(self._as_sets(lasting)), Demands(rows, demand, sets))

    def _lasting_demands(self, sets: Sparse) -> Demands:
        """Two PMUs that see a set have two ways to see it, unless they are wired to one branch."""
        equipment, survives_pmu, blocks = self.equipment, self.scope.survives_pmu, []
        if len(self.forts.outages) and (equipment.is_wired or not survives_pmu):
            rows, fixed = equipment.paths(sets)
            blocks.append(Demands(rows, 2 - fixed, sets))
        if survives_pmu or not blocks:
            rows, fixed = equipment.sightings(sets)
            blocks.append(Demands(rows, 1 + survives_pmu - fixed, sets))
        return joined(*blocks)

    def _as_sets(self, forts: Sequence[Fort]) -> Sparse:
        buses = np.fromiter(chain.from_iterable(fort.buses for fort in forts), dtype=np.int64)
        starts = np.cumsum([0, *(len(fort.buses) for fort in forts)])
        return sparse.csr_array((np.ones_like(buses), buses, starts), (len(forts), self.scope.size))

    def _objectives(self) -> tuple[Unit, tuple[Objective, ...]]:
        scope, study, prices = self.scope, self.scope.study, self.equipment.prices
        uses = scope.most_seen**2
        if study.redundancy_weight is not None:
            weights = scope.weight * study.redundancy_weight
            all_uses = np.r_[np.ones(len(prices), dtype=np.int64), uses]
            unit = Unit.fitting(np.r_[prices, weights], all_uses, "costs and weighted weights")
            both = self._redundancy(unit.count(weights))
            return unit, (replace(both, linear=both.linear + unit.count(prices)),)
        unit = Unit.fitting(prices, 1, "costs")
        cost = Objective.of_linear(unit.count(prices))
        if study.redundancy == "none":
            return unit, (cost,)
        weights = Unit.fitting(scope.weight, uses, "weights").count(scope.weight)
        return unit, (cost, self._redundancy(weights))

    def _redundancy(self, weights: Floats) -> Objective:
        rows, fixed = self._seen
        if self.scope.study.redundancy == "sori":
            return Objective.of_linear(-(weights @ rows), -float(weights @ fixed))
        target = np.maximum(self.scope.most_seen - fixed, 0)
        unseen = row_sizes(rows) == 0
        constant = float((weights * target**2)[unseen].sum())
        parts = rows[~unseen], target[~unseen], weights[~unseen]
        return Objective(np.zeros(rows.shape[1]), *parts, constant)


def joined(*blocks: Demands) -> Demands:
    """The demands of all the blocks."""
    if len(blocks) == 1:
        return blocks[0]
    sets = sparse.vstack([block.sets for block in blocks], format="csr")
    return Demands(*stacked(*(block[:2] for block in blocks)), sets)

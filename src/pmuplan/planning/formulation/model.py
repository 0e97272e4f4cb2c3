"""The one covering model: a study's forts as rows, and its objectives."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Bools, Floats, Ints, Sparse
from pmuplan.model.loss import INTACT
from pmuplan.model.scope import Scope
from pmuplan.model.study import is_wired
from pmuplan.observability.forts import Fort, FortFinder
from pmuplan.solver.problem import Objective, Problem, row_sizes

from .coverage_forts import coverage_finder
from .equipment import Asked, Equipment, Rows, stacked
from .pooled_channels import PooledChannels
from .single_channels import SingleChannels, can_pool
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
        self.scope, study, started = scope, scope.study, time.monotonic()
        self.forts = FortFinder(scope) if counted is None else coverage_finder(scope, counted)
        wired = is_wired(study)
        self.equipment = _equipment_for(scope)(scope, self.forts.outages)
        self._each_bus = sparse.eye_array(scope.size, dtype=np.int64, format="csr")
        self._seen = self.equipment.sightings(self._each_bus)
        self._unsettled: set[int] = set()
        """The buses whose forts need a row for each loss, since a loss changes their equations."""
        if counted is not None or ((wired or study.also) and study.rule != "islands"):
            injection = scope.meters.zero_injection.copy()
            injection[list(scope.meters.injections)] = True
            ends = np.c_[scope.case.branches.from_bus, scope.case.branches.to_bus]
            self._unsettled.update(ends[injection[ends].any(axis=1)].ravel().tolist())
        self.learnt: list[Rows] = []
        """The rows that ``broken_by`` has found."""
        self._first_rows: Rows | None = None
        self.unit, self.objectives = self._objectives()
        """The unit of the first objective, and the objectives in order."""
        self.setup_seconds = time.monotonic() - started
        """A measure of the grid's size and the machine's speed, for keeping time back."""

    @property
    def is_complete(self) -> bool:
        """Whether the first rows are all that there are."""
        # Counting ways to see a bus takes one circuit for two where two sites share it.
        learns = self.scope.study.depth or self.scope.cases.shares_circuits
        return self.forts.equations is None and not learns

    def problem(self) -> Problem:
        """The problem with the rows that need no search."""
        blocks = self.equipment.links(), self.musts(), self.bare_demands()[:2]
        return Problem(*stacked(*blocks), self.objectives)

    def first_rows(self) -> Rows:
        """The rows of the small forts that are found without any trial plan."""
        if self._first_rows is None:
            self._first_rows = self.rows_of(self.forts.first_forts())
        return self._first_rows

    def musts(self) -> Rows:
        """The rows of required buses, ``min_seen`` and siting rules, which no budget excuses."""
        wanted = self.scope.min_seen > 0
        sightings = self._seen.rows[wanted], (self.scope.min_seen - self._seen.fixed)[wanted]
        siting = [self.equipment.siting_rows()] if self.scope.duties else []
        return stacked(self.equipment.required_rows(), sightings, *siting)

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
        self.learnt.append(self.rows_of(self.forts.missed_by(self.equipment.fleet(x))))
        return self.learnt[-1]

    def rows_of(self, forts: Iterable[Fort]) -> Rows:
        """What each fort asks of a plan."""
        return self.demands_of(forts)[:2]

    def bare_demands(self) -> Demands:
        """What the buses that appear in no equation ask of a plan."""
        demands = self.sight_demands(self.forts.bare_buses())
        if self.scope.waived:
            # What such a bus asks beyond all that can be bought is just what is waived.
            most = demands.rows @ self.equipment.everything
            return demands._replace(demand=np.minimum(demands.demand, most))
        return demands

    def sight_demands(self, buses: Ints | None = None) -> Demands:
        """What these buses, or all, would ask of a plan if no equation could help."""
        buses = np.arange(self.scope.size) if buses is None else buses
        sets = self._each_bus[buses]
        blocks = [Demands(*asked[:2], sets[asked.source]) for asked in self._lasting_rows(sets)]
        if self.scope.has_contingencies:
            blocks.append(self.demands_of(self.forts.lone_forts(buses)))
        return joined(*blocks)

    def demands_of(self, forts: Iterable[Fort]) -> Demands:
        """The rows of these forts, each with those of its buses that it is demanded for."""
        lasting: list[Fort] = []
        twice: list[Fort] = []
        once: list[Fort] = []
        for fort in dict.fromkeys(forts):
            if fort.loss != INTACT or not fort.firm:
                once.append(fort)
            elif fort.lasting and self._unsettled.isdisjoint(fort.buses):
                lasting.append(fort)
            else:
                (twice if self.scope.survives_pmu else once).append(fort)
        found = [self._for(self._lasting_rows(self._as_sets(lasting)), lasting)]
        if twice:
            found.append(self._for([self.equipment.against_pmu_loss(self._as_sets(twice))], twice))
        if once:
            rows = self.equipment.after(self._as_sets(once), [fort.loss for fort in once])
            found.append(self._for([Asked(*rows, np.arange(len(once)))], once))
        return joined(*found)

    def _lasting_rows(self, sets: Sparse) -> list[Asked]:
        """Two PMUs that see a set have two ways to see it, unless they are wired to one branch."""
        equipment, survives_pmu, blocks = self.equipment, self.scope.survives_pmu, []
        if len(self.forts.outages) and (equipment.is_wired or not survives_pmu):
            blocks.append(equipment.against_line_loss(sets))
        if survives_pmu:
            blocks.append(equipment.against_pmu_loss(sets))
        elif not blocks:
            blocks.append(equipment.against_nothing(sets))
        return blocks

    def _for(self, blocks: list[Asked], forts: Sequence[Fort]) -> Demands:
        sets = self._as_sets(forts)
        if any(fort.excused for fort in forts):
            sets = sets - self._as_sets([Fort(fort.excused) for fort in forts])
        return joined(*(Demands(rows, demand, sets[source]) for rows, demand, source in blocks))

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


def _equipment_for(scope: Scope) -> type[Equipment]:
    if not is_wired(scope.study):
        return Equipment
    return PooledChannels if can_pool(scope) else SingleChannels


def joined(*blocks: Demands) -> Demands:
    """The demands of all the blocks."""
    if len(blocks) == 1:
        return blocks[0]
    sets = sparse.vstack([block.sets for block in blocks], format="csr")
    return Demands(*stacked(*(block[:2] for block in blocks)), sets)

"""The one covering model: a study's forts as rows, and its objectives."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, Sparse
from ..observability.equations import INTACT
from ..observability.forts import Fort, FortFinder
from ..scope import Scope
from ..solver.problem import Objective, Problem
from .equipment import Equipment
from .units import Unit

Rows = tuple[Sparse, Ints]


class Model:
    """Turns what must be observed into rows over what can be bought."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.forts = FortFinder(scope)
        self.equipment = Equipment(scope, self.forts.outages)
        self._each_bus = sparse.eye_array(scope.size, dtype=np.int64, format="csr")
        self._seen = self.equipment.sightings(self._each_bus)
        self.unit, self.objectives = self._objectives()
        """The unit of the first objective, and the objectives in order."""

    @property
    def is_complete(self) -> bool:
        """Whether the first rows are all that there are."""
        return self.forts.equations is None

    def problem(self, forts: Iterable[Fort] = ()) -> Problem:
        """The problem with the rows that need no search, and those of these forts."""
        wanted = self.scope.min_seen > 0
        rows, demand = _stacked(
            self.equipment.own_rows(),
            (self._seen.rows[wanted], (self.scope.min_seen - self._seen.fixed)[wanted]),
            self._lasting_rows(self._each_bus[self.forts.bare_buses()]),
            self.rows_of(forts),
        )
        return Problem(rows, demand, self.objectives)

    def broken_by(self, x: Bools) -> Rows:
        """The rows of some forts that ``x`` misses; none just if it meets the requirement."""
        return self.rows_of(self.forts.missed_by(self.equipment.fleet(x)))

    def rows_of(self, forts: Iterable[Fort]) -> Rows:
        """What each fort asks of a plan."""
        lasting: list[Fort] = []
        others: list[Fort] = []
        for fort in dict.fromkeys(forts):
            (lasting if fort.lasting and fort.loss == INTACT else others).append(fort)
        lost = np.array([fort.loss.branch for fort in others], dtype=np.int64)
        intact = np.array([fort.loss == INTACT for fort in others], dtype=bool)
        rows, fixed = self.equipment.sightings(self._as_sets(others), lost)
        demand = 1 + (intact & self.scope.survives_pmu) - fixed
        return _stacked(self._lasting_rows(self._as_sets(lasting)), (rows, demand))

    def _lasting_rows(self, sets: Sparse) -> Rows:
        """One row covers every loss: two PMUs that see a set also have two ways to see it."""
        if not self.scope.survives_pmu and len(self.forts.outages):
            rows, fixed = self.equipment.paths(sets)
            return rows, 2 - fixed
        rows, fixed = self.equipment.sightings(sets)
        return rows, 1 + self.scope.survives_pmu - fixed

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
        return Objective(np.zeros(rows.shape[1]), rows, target, weights)


def _stacked(*blocks: Rows) -> Rows:
    rows = sparse.vstack([rows for rows, _ in blocks], format="csr")
    return rows, np.concatenate([demand for _, demand in blocks])

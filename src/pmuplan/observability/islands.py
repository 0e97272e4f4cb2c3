"""Observable islands: what the conventional measurements determine without any PMU."""

import random
from dataclasses import replace

import numpy as np

from pmuplan.model.arrays import Bools, Ints
from pmuplan.model.meters import Meters
from pmuplan.model.records import Measurement
from pmuplan.model.scope import Scope
from pmuplan.model.topology import bridges, components, spanning_forest
from pmuplan.results.islands import Islands

from .equations import Equations
from .modular import PRIME, Echelon, Row


def islands_of(scope: Scope) -> Islands:
    """The islands, and the measurements without which one would split."""
    case = scope.case
    analysis = _Analysis(scope)
    members: dict[int, list[int]] = {}
    for bus in np.flatnonzero(~case.buses.star).tolist():
        members.setdefault(analysis.labels[bus], []).append(bus)
    warnings = scope.warnings
    if scope.meters.devices:
        warnings += ("Islands come from flows and injections; the phasor channels are left out.",)
    return Islands(
        grid=scope.grid,
        islands=tuple(sorted(map(case.ids, members.values()), key=lambda ids: (-len(ids), ids))),
        unobservable_branches=tuple(
            map(case.branch, np.flatnonzero(~analysis.observable).tolist())
        ),
        critical_measurements=analysis.critical_measurements(),
        warnings=warnings,
    )


def island_labels(scope: Scope) -> Ints:
    """A label for each bus, the same within an observable island."""
    return _Analysis(scope).labels


def as_island_flows(scope: Scope) -> Meters:
    """Meters that make each island stand or fall as one, as the paper's rule has it."""
    inside = np.flatnonzero(_Analysis(scope).observable)
    return replace(
        scope.meters,
        flows=dict(
            zip(inside.tolist(), scope.case.branches.from_bus[inside].tolist(), strict=True)
        ),
        injections=frozenset(),
        zero_injection=np.zeros(scope.size, dtype=bool),
    )


class _Analysis:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.rng = random.Random(0)
        conventional = replace(scope.meters, voltages=frozenset(), currents=frozenset())
        self.equations = Equations(scope.case, conventional, exact=True)
        self.injections = np.flatnonzero(self.equations.has_injection).tolist()
        self.unknown_of, self.rows = self.equations.contracted(range(scope.size), self.injections)
        echelon = Echelon([dict(row) for row in self.rows])
        values = echelon.random_solution(set(self.unknown_of.values()), self.rng)
        angle = np.array([values[self.unknown_of[bus]] for bus in range(scope.size)])
        first, second = scope.case.branches.from_bus, scope.case.branches.to_bus
        self.observable: Bools = angle[first] == angle[second]
        self.labels = components(scope.size, first[self.observable], second[self.observable])

    def critical_measurements(self) -> tuple[Measurement, ...]:
        """The measurements without which some determined flow no longer follows.

        A random sum of the determined flows is written twice, at random, as a sum of
        measurements. Just the critical ones get the same factor both times, and it is not 0.
        """
        equations, meters, ids = self.equations, self.scope.meters, self.scope.case.buses.ids
        target = [0] * self.scope.size
        for branch in np.flatnonzero(self.observable).tolist():
            (a, b), factor = equations.ends[branch], self.rng.getrandbits(60)
            target[a] += factor
            target[b] -= factor
        once, again = self._injection_factors(target)
        critical = [
            Measurement("injection", ids[bus])
            for bus in self.injections
            if bus in meters.injections
            and not meters.zero_injection[bus]
            and 0 != once[bus] == again[bus]
        ]
        flows = zip(*(self._flow_factors(target, by) for by in (once, again)), strict=True)
        for branch, (factor, other) in zip(meters.flows, flows, strict=True):
            if 0 != factor == other:
                bus = meters.flows[branch]
                far = sum(equations.ends[branch]) - bus
                circuit = self.scope.case.branches.circuits[branch]
                critical.append(Measurement("flow", ids[bus], ids[far], circuit))
        return tuple(critical)

    def _injection_factors(self, target: list[int]) -> tuple[Row, Row]:
        """Two random ways for the injections to give the target, but for what flows can add."""
        right_side = -1
        transposed: dict[int, Row] = {unknown: {} for unknown in self.unknown_of.values()}
        for injection, row in zip(self.injections, self.rows, strict=True):
            for unknown, factor in row.items():
                transposed[unknown][injection] = factor
        totals = dict.fromkeys(transposed, 0)
        for bus, unknown in self.unknown_of.items():
            totals[unknown] = (totals[unknown] - target[bus]) % PRIME
        rows = [
            row | ({right_side: totals[u]} if totals[u] else {}) for u, row in transposed.items()
        ]
        echelon = Echelon(rows, keep=right_side)
        once, again = (echelon.random_solution(self.injections, self.rng) for _ in range(2))
        return once, again

    def _flow_factors(self, target: list[int], injection_factors: Row) -> list[int]:
        """What each measured flow must add; 0 for one on a loop of flows, which has a stand-in."""
        equations = self.equations
        rest = list(target)
        for bus in self.injections:
            for far, branch in equations.lines[bus]:
                term = injection_factors[bus] * equations.weights[branch] % PRIME
                rest[bus] -= term
                rest[far] += term
        flows, branches = list(self.scope.meters.flows), self.scope.case.branches
        graph = self.scope.size, branches.from_bus[flows], branches.to_bus[flows]
        order, parent, edge = (column.tolist() for column in spanning_forest(*graph))
        is_bridge = bridges(*graph).tolist()
        factors = [0] * len(flows)
        for bus in reversed(order):
            if parent[bus] >= 0:
                rest[parent[bus]] += rest[bus]
                factors[edge[bus]] = rest[bus] % PRIME * is_bridge[edge[bus]]
        return factors

"""Forts: sets of buses that the equations cannot resolve, so that a PMU must see one of them."""

import random
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from pmuplan.model.arrays import Ints
from pmuplan.model.fleet import Fleet
from pmuplan.model.scope import Scope

from .equations import INTACT, NONE, Equations, Loss
from .growth import Growth
from .islands import island_labels
from .rules import equations_under
from .survey import Blackout, Survey

_LARGEST_FIRST_FORT = 16
# Growth in a dark set ends once it has visited each bus about this often.
_EFFORT_PER_BUS = 4
# One search for forts ends once the blackouts so far add up to the grid's size, or this at least.
_LEAST_DARKNESS = 5000
_INTACT_WEIGHT = 20


class Fort(NamedTuple):
    """Unless a PMU sees one of these buses after the loss, a required one among them is dark."""

    buses: tuple[int, ...]
    loss: Loss = INTACT
    lasting: bool = True
    """Whether it is still a fort once the only branch through which it is seen is lost."""


class FortFinder:
    """Finds small forts, since a small fort leaves few places for the PMU that it needs."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.equations = equations_under(scope, scope.study.rule)
        self.required = scope.observe.tolist()
        self.out_of_time: Callable[[], bool] = lambda: False
        """Once this is true, dark sets are handed back whole, with no search for smaller forts."""
        self._much_darkness = max(scope.size, _LEAST_DARKNESS)
        self.outages: Ints = scope.outages
        """The branch losses that plans are built to survive."""
        if scope.study.rule == "islands" and self.equations:
            island, branches = island_labels(scope), scope.case.branches
            between = island[branches.from_bus] != island[branches.to_bus]
            self.outages = scope.outages[between[scope.outages]]

    def bare_buses(self) -> Ints:
        """The required buses that appear in no equation. Each is a fort by itself."""
        bare = self.scope.observe.copy()
        if equations := self.equations:
            used = zip(equations.injections_at, equations.flows_at, strict=True)
            bare &= np.array([not (injections or flows) for injections, flows in used])
            bare[list(self.scope.meters.voltages)] = False
        return np.flatnonzero(bare)

    def first_forts(self) -> Iterator[Fort]:
        """Small forts of the intact grid, beyond the bare buses."""
        if equations := self.equations:
            unknown = set(range(self.scope.size))
            for bus in self.scope.meters.voltages:
                if bus in unknown:
                    unknown.difference_update(equations.cluster(bus))
            yield from self._grown(equations, unknown, INTACT, _LARGEST_FIRST_FORT)

    def blackouts(self, fleet: Fleet) -> Iterator[Blackout]:
        """What the fleet leaves dark: first in the intact grid, then after each loss."""
        survey = Survey(self.scope, fleet, self.equations)
        found: Iterable[Blackout] = [Blackout(INTACT, survey.dark)]
        if self.scope.survives_pmu:
            found = chain(found, survey.pmu_blackouts(), survey.device_blackouts())
        found = chain(found, survey.branch_blackouts(self.outages))
        return (blackout for blackout in found if any(self.required[b] for b in blackout.buses))

    def missed_by(self, fleet: Fleet) -> Iterator[Fort]:
        """Forts that the fleet does not see well enough; none just if it meets the requirement."""
        darkened = 0
        for blackout in self.blackouts(fleet):
            yield from self._forts_of(blackout)
            # Losses are slow to trace while much goes dark, and mending that changes them anyway.
            darkened += len(blackout.buses) * (_INTACT_WEIGHT if blackout.loss == INTACT else 1)
            if self.equations and (self.out_of_time() or darkened > self._much_darkness):
                return

    def _forts_of(self, blackout: Blackout) -> list[Fort]:
        # The loss of a PMU changes no equation.
        loss, equations = blackout.loss._replace(pmu=NONE), self.equations
        if equations is None:
            return [Fort((bus,), loss) for bus in blackout.buses if self.required[bus]]
        forts = []
        with equations.after(loss):
            for block, _ in equations.blocks(blackout.buses):
                if any(self.required[bus] for bus in block):
                    small = list(self._grown(equations, set(block), loss, self.scope.size))
                    forts += small or [self._fort(equations, set(block), loss)]
        return forts

    def _grown(
        self, equations: Equations, dark: set[int], loss: Loss, largest: int
    ) -> Iterator[Fort]:
        """Grow a fort from each required bus that no earlier fort holds, within a set effort."""
        injections_at, flows_at = equations.injections_at, equations.flows_at
        seeds = [
            bus for bus in dark if self.required[bus] and (injections_at[bus] or flows_at[bus])
        ]
        # A seed of its own keeps each answer free of what was asked before.
        rng = random.Random(sum(dark))
        rng.shuffle(seeds)
        done: set[int] = set()
        effort = _EFFORT_PER_BUS * len(dark)
        for seed in seeds:
            if seed in done:
                continue
            if effort <= 0 or self.out_of_time():
                return
            growth = Growth(equations, dark, rng)
            buses = growth.fort_around(seed, largest)
            effort -= len(growth.buses)
            done.update(buses or equations.cluster(seed))
            if any(self.required[bus] for bus in buses):
                yield self._fort(equations, buses, loss)

    def _fort(self, equations: Equations, buses: set[int], loss: Loss) -> Fort:
        lasting = not equations.exact or all(self.required[bus] for bus in buses)
        return Fort(tuple(sorted(buses)), loss, lasting)

"""Forts: sets of buses that the equations cannot resolve, so that a PMU must see one of them."""

import random
from collections.abc import Container, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..fleet import Fleet
from ..scope import Scope
from .equations import INTACT, Equations, Loss
from .islands import island_labels
from .rules import equations_under
from .survey import Blackout, Survey

_LARGEST_FIRST_FORT = 40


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
        self.rng = random.Random(0)
        self.outages: Ints = scope.outages
        """The branch losses that plans are built to survive."""
        if scope.study.rule == "islands" and self.equations:
            island, branches = island_labels(scope), scope.grid._branches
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
            unknown = set(range(self.scope.size)) - self.scope.meters.voltages
            dark = equations.dark(unknown).difference(self.bare_buses().tolist())
            yield from self._forts_in(equations, dark, INTACT, set(dark), _LARGEST_FIRST_FORT)

    def blackouts(self, fleet: Fleet) -> Iterator[Blackout]:
        """What the fleet leaves dark: first in the intact grid, then after each loss."""
        survey = Survey(self.scope, fleet, self.equations)
        found = chain([Blackout(INTACT, survey.dark)], survey.branch_blackouts(self.outages))
        if self.scope.survives_pmu:
            found = chain(found, survey.pmu_blackouts(), survey.device_blackouts())
        return (blackout for blackout in found if any(self.required[b] for b in blackout.buses))

    def missed_by(self, fleet: Fleet) -> Iterator[Fort]:
        """Forts that the fleet does not see well enough; none just if it meets the requirement."""
        equations = self.equations
        for loss, dark in self.blackouts(fleet):
            # The loss of a PMU changes no equation.
            loss = Loss(loss.branch, loss.device)
            if equations is None:
                yield from (Fort((bus,), loss) for bus in dark if self.required[bus])
                continue
            with equations.after(loss):
                forts = []
                for block, _ in equations.blocks(dark):
                    seeds = {bus for bus in block if self.required[bus]}
                    small = list(self._forts_in(equations, set(block), loss, seeds, len(block)))
                    forts += small or ([self._fort(equations, set(block), loss)] if seeds else [])
            yield from forts

    def _forts_in(
        self, equations: Equations, dark: set[int], loss: Loss, seeds: set[int], largest: int
    ) -> Iterator[Fort]:
        """Grow a fort from each seed that no earlier fort holds."""
        for seed in sorted(seeds):
            if seed in seeds and self.required[seed]:
                grown = self._grow(equations, seed, dark, largest)
                buses = equations.dark(grown)
                seeds.difference_update(buses or equations.cluster(seed))
                if any(self.required[bus] for bus in buses):
                    yield self._fort(equations, buses, loss)

    def _fort(self, equations: Equations, buses: set[int], loss: Loss) -> Fort:
        lasting = not equations.exact or all(self.required[bus] for bus in buses)
        return Fort(tuple(sorted(buses)), loss, lasting)

    def _grow(
        self, equations: Equations, seed: int, dark: Container[int], largest: int
    ) -> set[int]:
        """Give each injection that would resolve a bus one more unknown. Empty if it sprawls."""
        near, injections_at = equations.near, equations.injections_at
        fort: set[int] = set()
        terms: dict[int, int] = {}
        waiting: list[int] = []

        def take(bus: int) -> None:
            members = equations.cluster(bus)
            fort.update(members)
            for member in members:
                for injection in injections_at[member]:
                    if injection not in terms:
                        waiting.append(injection)
                    terms[injection] = terms.get(injection, 0) + 1

        def burden(bus: int) -> float:
            opened = sum([injection not in terms for injection in injections_at[bus]])
            return (
                2 * opened + 0.3 * len(near[bus]) + len(equations.flows_at[bus]) + self.rng.random()
            )

        take(seed)
        for taken, injection in enumerate(waiting):
            if not equations.exact and (terms[injection] > 1 or injection in fort):
                continue
            if taken > largest:
                return set()
            if options := [bus for bus in near[injection] if bus in dark and bus not in fort]:
                take(min(options, key=burden))
        return fort

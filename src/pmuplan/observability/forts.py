"""Forts: sets of buses that the equations cannot resolve, so that a PMU must see one of them."""

import random
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import nullcontext
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmuplan.model.arrays import Bools, Ints
from pmuplan.model.fleet import Fleet
from pmuplan.model.loss import INTACT, Loss
from pmuplan.model.scope import Scope

from .depth import flooded, forbidden_groups
from .equations import Equations
from .growth import Growth
from .islands import island_labels
from .requirement import Blackout, Judge, excused, losses_near
from .rules import equations_under
from .survey import Survey
from .tuning import EFFORT_PER_BUS, INTACT_WEIGHT, LARGEST_FIRST_FORT, LEAST_DARKNESS


class Fort(NamedTuple):
    """Unless a PMU sees one of these buses after the loss, the requirement fails among them."""

    buses: tuple[int, ...]
    loss: Loss = INTACT
    lasting: bool = True
    """Whether it is still a fort once the only branch through which it is seen is lost."""
    firm: bool = True
    """Whether it fails the requirement after the loss of any PMU, since no waiver covers it."""
    excused: tuple[int, ...] = ()
    """Those of the buses that it demands nothing for."""


class FortFinder:
    """Finds small forts, since a small fort leaves few places for the PMU that it needs."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.equations = equations_under(scope, scope.study.rule)
        self.required = scope.observe.tolist()
        self.out_of_time: Callable[[], bool] = lambda: False
        """Once this is true, dark sets are handed back whole, with no search for smaller forts."""
        self.last_failing: set[int] | None = None
        """The buses that ``missed_by`` last saw fail, if it got through all the losses."""
        self._much_darkness = max(scope.size, LEAST_DARKNESS)
        self._ever_waived = frozenset[int]().union(*scope.waived.values())
        self.outages: Ints = scope.outages
        """The branch losses that plans are built to survive."""
        if scope.study.rule == "islands" and self.equations:
            island, branches = island_labels(scope), scope.case.branches
            between = island[branches.from_bus] != island[branches.to_bus]
            self.outages = scope.outages[between[scope.outages]]

    def bare_buses(self) -> Ints:
        """The required buses that appear in no equation. Without depth, each is a fort."""
        return np.flatnonzero(self._bare & (not self.scope.study.depth))

    def first_forts(self) -> Iterator[Fort]:
        """Small forts of the intact grid, beyond the bare buses."""
        if self.scope.study.depth:
            bare = set(np.flatnonzero(self._bare).tolist())
            for group in forbidden_groups(self.scope, bare, ()):
                yield self._around(group, group, INTACT)
        elif equations := self.equations:
            unknown = set(range(self.scope.size))
            for bus in self.scope.meters.voltages:
                if bus in unknown:
                    unknown.difference_update(equations.cluster(bus))
            yield from self._grown(equations, unknown, INTACT, LARGEST_FIRST_FORT)

    def lone_forts(self, buses: Ints) -> Iterator[Fort]:
        """Each of these buses by itself, in each contingency that takes away some sight of it."""
        chosen = np.isin(np.arange(self.scope.size), buses).tolist()
        return (Fort((bus,), loss) for loss, bus in losses_near(self.scope, chosen))

    def blackouts(self, fleet: Fleet) -> Iterator[Blackout]:
        """Where the fleet fails: first in the intact grid, then after each loss."""
        judge = Judge(Survey(self.scope, fleet, self.equations), self.required)
        yield from judge.intact()
        if self.scope.survives_pmu:
            yield from (found._replace(loss=judge.by_site(found.loss)) for found in judge.pmus())
            yield from judge.devices()
        yield from judge.lines(self.outages)
        yield from judge.contingencies()

    def missed_by(self, fleet: Fleet) -> Iterator[Fort]:
        """Forts that the fleet does not see well enough; none just if it meets the requirement."""
        darkened, failing, self.last_failing = 0, set[int](), None
        for blackout in self.blackouts(fleet):
            yield from self._forts_of(blackout)
            failing |= blackout.failing
            # Losses are slow to trace while much goes dark, and mending that changes them anyway.
            darkened += len(blackout.buses) * (INTACT_WEIGHT if blackout.loss == INTACT else 1)
            if self.equations and (self.out_of_time() or darkened > self._much_darkness):
                return
        self.last_failing = failing

    def fort(self, buses: Iterable[int], loss: Loss = INTACT) -> Fort:
        """A dark set that holds a failing bus, with the most that can be said of it."""
        buses, waived = tuple(sorted(buses)), self._ever_waived
        firm = [self.required[bus] and bus not in waived for bus in buses]
        if loss.kind in ("intact", "pmu") and any(firm):
            # The loss of a PMU changes no equation.
            lasting = all(firm) or not (self.equations and self.equations.exact)
            return Fort(buses, INTACT, lasting, excused=tuple(waived.intersection(buses)))
        return Fort(buses, loss, False, False, tuple(excused(self.scope, loss).intersection(buses)))

    def _forts_of(self, blackout: Blackout) -> list[Fort]:
        (loss, dark, failing), equations = blackout, self.equations
        with equations.after(loss) if equations else nullcontext():
            if self.scope.study.depth:
                return self._deep_forts(blackout)
            if equations is None:
                return [self.fort([bus], loss) for bus in failing]
            forts = []
            for block, _ in equations.blocks(dark):
                if not failing.isdisjoint(block):
                    small = list(self._grown(equations, set(block), loss, self.scope.size))
                    forts += small or [self.fort(block, loss)]
            return forts

    def _deep_forts(self, blackout: Blackout) -> list[Fort]:
        """For each group that may not be dark as a whole, the forts of its buses together."""
        loss, dark, failing = blackout
        at_stake = self._at_stake(loss)
        among = flooded(self.scope, failing, lambda b: b in dark and at_stake(b), loss.branches)
        around: dict[int, Collection[int]] = {bus: (bus,) for bus in among}
        if equations := self.equations:
            rng = random.Random(sum(dark))
            for block in (set(block) for block, _ in equations.blocks(dark)):
                effort = EFFORT_PER_BUS * len(block)
                for bus in sorted(among & block) if len(block) > 1 else ():
                    growth, buses = Growth(equations, block, rng), set[int]()
                    if effort > 0 and not self.out_of_time():
                        buses = growth.fort_around(bus, self.scope.size)
                    effort -= len(growth.buses)
                    around[bus] = buses if bus in buses else block
        forts, wide = [], set()
        for group in forbidden_groups(self.scope, among, loss.branches):
            # Many groups lie in one large dark block, and would all give the same row.
            if (key := frozenset(id(around[bus]) for bus in group)) not in wide:
                wide.add(key)
                forts.append(self._around(group, set[int]().union(*map(around.get, group)), loss))  # type: ignore[arg-type]
        return forts

    def _around(self, group: tuple[int, ...], buses: Collection[int], loss: Loss) -> Fort:
        if loss.kind in ("intact", "pmu") and self._ever_waived.isdisjoint(group):
            return Fort(tuple(sorted(buses)), INTACT, all(self._bare[bus] for bus in buses))
        return Fort(tuple(sorted(buses)), loss, False, False)

    def _at_stake(self, loss: Loss) -> Callable[[int], bool]:
        spared = excused(self.scope, loss)
        return (
            (lambda bus: self.required[bus] and bus not in spared)
            if spared
            else self.required.__getitem__
        )

    @cached_property
    def _bare(self) -> Bools:
        bare = self.scope.observe.copy()
        if equations := self.equations:
            used = zip(equations.injections_at, equations.flows_at, strict=True)
            bare &= np.array([not (injections or flows) for injections, flows in used])
            bare[list(self.scope.meters.voltages)] = False
        return bare

    def _grown(
        self, equations: Equations, dark: set[int], loss: Loss, largest: int
    ) -> Iterator[Fort]:
        """Grow a fort from each required bus that no earlier fort holds, within a set effort."""
        injections_at, flows_at = equations.injections_at, equations.flows_at
        at_stake = self._at_stake(loss)
        seeds = [bus for bus in dark if at_stake(bus) and (injections_at[bus] or flows_at[bus])]
        # A seed of its own keeps each answer free of what was asked before.
        rng = random.Random(sum(dark))
        rng.shuffle(seeds)
        done: set[int] = set()
        effort = EFFORT_PER_BUS * len(dark)
        for seed in seeds:
            if seed in done:
                continue
            if effort <= 0 or self.out_of_time():
                return
            growth = Growth(equations, dark, rng)
            buses = growth.fort_around(seed, largest)
            effort -= len(growth.buses)
            done.update(buses or equations.cluster(seed))
            if any(map(at_stake, buses)):
                yield self.fort(buses, loss)

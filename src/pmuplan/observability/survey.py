"""What one fleet observes under one set of equations, intact and after any loss."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmuplan.model.arrays import Bools, Ints
from pmuplan.model.fleet import Fleet
from pmuplan.model.loss import Loss, line_loss
from pmuplan.model.scope import Scope
from pmuplan.model.scope.cases import OWN
from pmuplan.model.topology import grouped

from .depth import flooded, neighbours
from .equations import Equations, Step
from .matching import Matching

Traces = Iterator[tuple[Loss, set[int]]]
"""Each loss that darkens anything, with what ``Survey.trace`` gives for it."""


class Backing(NamedTuple):
    """What the buses that a loss has shaken lean on afterwards.

    A second loss can darken a bus that neither darkens alone only if one of the two is in the
    other's backing.
    """

    branches: set[int]
    pmus: set[int]
    buses: set[int]


class Survey:
    """A loss is traced only through the buses whose derivation used what was lost."""

    def __init__(self, scope: Scope, fleet: Fleet, equations: Equations | None) -> None:
        self.scope, self.fleet, self.equations = scope, fleet, equations
        self._sight = sight = scope.sighting(scope.channels(fleet))
        size = scope.size
        self.sighting_pmu, self.sighted_bus = np.divmod(
            _distinct(sight.holder * size + sight.far), size
        )
        self.seen = np.bincount(self.sighted_bus, minlength=size)
        self.has_voltage_channel = np.zeros(size, dtype=bool)
        self.has_voltage_channel[list(scope.meters.voltages)] = True
        unknown = np.flatnonzero((self.seen == 0) & ~self.has_voltage_channel).tolist()
        self._unknown = unknown
        self._trail: list[Step] = []
        self.dark = equations.dark(unknown, trail=self._trail) if equations else set(unknown)

    def trace(self, loss: Loss, unsighted: list[int] | None = None) -> set[int]:
        """Every bus that the loss darkens; empty if there is none.

        With them come just enough of the buses that were dark before that no equation can resolve
        any bus of the set. ``unsighted`` saves looking up which buses lose their last sighting.
        """
        unsighted = self._unsighted(loss) if unsighted is None else unsighted
        if matching := self._matching:
            ends = [matching.equations.ends[branch] for branch in loss.branches]
            if not (unsighted or matching.is_shaken(ends)):
                return set()
            with matching.equations.after(loss):
                if (few := matching.doubted(ends, unsighted)) is not None:
                    return self._solved_again(matching.equations, few)[0] if few else few
        doubted = self._doubted(loss, unsighted)
        if self.equations is None or not doubted:
            return doubted
        with self.equations.after(loss):
            return self._solved_again(self.equations, doubted)[0]

    def line_traces(self, branches: Ints) -> Traces:
        """The loss of each of these branches."""
        branch, far, ways = self._ways
        only_way = (ways == 1)[far] & np.isin(branch, branches)
        unsighted = grouped(branch[only_way], far[only_way])
        suspects = branches.tolist() if self._trail else sorted(unsighted)
        return self._traces((line_loss(line), unsighted.get(line, [])) for line in suspects)

    def pmu_traces(self) -> Traces:
        """The loss of each PMU."""
        only_one = (self.seen + self.has_voltage_channel == 1)[self.sighted_bus]
        unsighted = grouped(self.sighting_pmu[only_one], self.sighted_bus[only_one])
        return self._traces((Loss("pmu", pmus=(pmu,)), buses) for pmu, buses in unsighted.items())

    def traces(self, losses: Iterable[Loss]) -> Traces:
        """Any other losses."""
        return self._traces((loss, None) for loss in losses)

    def backing(self, loss: Loss, *, of_lines: bool = False) -> Backing:
        """What a second loss would have to strike. ``of_lines`` says that both are one branch."""
        secure = self._secure_against_two_lines if of_lines else None
        buses = {self._far[channel] for channel in self._lost_channels(loss)}.union(loss.devices)
        doubted, branches = self._doubted(loss, self._unsighted(loss)), set[int]()
        buses |= doubted
        if self.scope.study.depth:
            buses.update(far for bus in doubted for far in neighbours(self.scope, bus))
        if equations := self.equations:
            with equations.after(loss):
                region = self._solved_again(equations, doubted)[1] if doubted else set()
            injections = {at for bus in region for at in equations.injections_at[bus]}
            flows = {branch for bus in region for _, branch in equations.flows_at[bus]}
            queue = [Step((), injections, flows, buses | region)]
            buses = set()
            for step in queue:
                leaned_on = {ln for at in step.injections for _, ln in equations.lines[at]}
                leaned_on = leaned_on.union(step.flows) - branches
                branches |= leaned_on
                inputs = set(step.inputs).union(*(equations.ends[ln] for ln in leaned_on)) - buses
                buses |= inputs
                queue += [self._step_of[bus] for bus in inputs if bus in self._step_of]
        at_risk = (bus for bus in buses if secure is None or not secure[bus])
        channels = [channel for bus in at_risk for channel in self._by_far.get(bus, ())]
        branches.update(self._branch[channel] for channel in channels)
        branches.difference_update((OWN, *loss.branches))
        return Backing(branches, {self._pmu[channel] for channel in channels}, buses)

    def _traces(self, losses: Iterable[tuple[Loss, list[int] | None]]) -> Traces:
        for loss, unsighted in losses:
            if dark := self.trace(loss, unsighted):
                yield loss, dark

    @cached_property
    def _matching(self) -> Matching | None:
        equations = self.equations
        if not (equations and equations.exact) or equations.watchers or self.scope.study.depth:
            return None
        matching = Matching(equations, self._unknown, self.dark)
        return matching if matching.is_whole else None

    @cached_property
    def _ways(self) -> tuple[Ints, Ints, Ints]:
        """Each branch with the bus seen through it, and in how many ways each bus is known."""
        size, sight = self.scope.size, self._sight
        # Channels of several PMUs on one branch all fail with it, so they are one way to see.
        keys = (sight.branch * size + sight.far)[sight.branch != OWN]
        branch, far = np.divmod(_distinct(keys), size)
        direct = self.has_voltage_channel.copy()
        direct[sight.far[sight.branch == OWN]] = True
        return branch, far, np.bincount(far, minlength=size) + 3 * direct

    @cached_property
    def _secure_against_two_lines(self) -> Bools:
        return self._ways[2] > 2

    @cached_property
    def _far(self) -> list[int]:
        return self._sight.far.tolist()

    @cached_property
    def _branch(self) -> list[int]:
        return self._sight.branch.tolist()

    @cached_property
    def _pmu(self) -> list[int]:
        return self._sight.holder.tolist()

    @cached_property
    def _by_far(self) -> dict[int, list[int]]:
        return grouped(self._sight.far, np.arange(len(self._far)))

    @cached_property
    def _by_part(self) -> list[dict[int, list[int]]]:
        """The channels on each branch, at each site, and of each PMU."""
        sight = self._sight
        keys = sight.branch, self.fleet.buses[sight.holder], sight.holder
        return [grouped(key, np.arange(len(key))) for key in keys]

    def _lost_channels(self, loss: Loss) -> set[int]:
        parts = zip(self._by_part, (loss.branches, loss.sites, loss.pmus), strict=True)
        return {channel for of, lost in parts for part in lost for channel in of.get(part, ())}

    def _unsighted(self, loss: Loss) -> list[int]:
        """The buses that were seen or measured, and no longer are."""
        voltages = self.scope.meters.voltages
        found = [bus for bus in loss.devices if bus in voltages and not self.seen[bus]]
        if loss.kind != "device":
            for bus, lost in Counter(map(self._far.__getitem__, self._lost_channels(loss))).items():
                if lost == len(self._by_far[bus]) and (bus not in voltages or bus in loss.devices):
                    found.append(bus)
        return found

    @cached_property
    def _step_of(self) -> dict[int, Step]:
        return {bus: step for step in self._trail for bus in step.buses}

    @cached_property
    def _users(self) -> tuple[dict[int, list[Step]], dict[int, Step], dict[int, Step]]:
        """The steps that used each bus, and the step that used each injection and each flow."""
        of_bus: dict[int, list[Step]] = {}
        for step in self._trail:
            for bus in step.inputs:
                of_bus.setdefault(bus, []).append(step)
        of_injection = {bus: step for step in self._trail for bus in step.injections}
        return of_bus, of_injection, {line: step for step in self._trail for line in step.flows}

    def _doubted(self, loss: Loss, unsighted: list[int]) -> set[int]:
        """The observed buses whose derivation leans on what is lost."""
        doubted = set(unsighted)
        if equations := self.equations:
            of_bus, of_injection, of_flow = self._users
            steps: list[Step | None] = []
            for branch in loss.branches:
                steps += [of_flow.get(branch), *map(of_injection.get, equations.ends[branch])]
            for device in loss.devices:
                steps += [of_flow.get(branch) for _, branch in equations.flows_at[device]]
            doubted.update(*(step.buses for step in steps if step))
            queue = list(doubted)
            for bus in queue:
                for step in of_bus.get(bus, ()):
                    if step.buses[0] not in doubted:
                        doubted.update(step.buses)
                        queue += step.buses
        if self.scope.study.depth:
            # The size of a dark group depends on the buses that were dark before, too.
            return flooded(self.scope, doubted, lambda b: b in self.dark and self.scope.observe[b])
        return doubted

    def _solved_again(self, equations: Equations, doubted: set[int]) -> tuple[set[int], set[int]]:
        """What stays dark, unless the doubted buses all come back, and the region solved.

        The buses that were dark before may stretch over the whole grid, so only those nearby are
        taken in. Counting the rest as known errs to one side and dropping the injections that
        reach them errs to the other. The region widens until the two agree.
        """
        region = set(doubted)
        while True:
            border = self._widen(equations, region)
            at_least = equations.dark(region)
            darkened = at_least & doubted
            if (
                not border
                or darkened == doubted
                or darkened == equations.dark(region, border) & doubted
            ):
                return at_least if darkened else set(), region
            enough = 3 * len(region)
            while border and len(region) < enough:
                region.update(
                    bus for at in border for bus in equations.near[at] if bus in self.dark
                )
                border = self._widen(equations, region)

    def _widen(self, equations: Equations, region: set[int]) -> set[int]:
        """Add the dark buses that flows tie to the region; return the injections reaching more."""
        dark = self.dark
        if not dark:
            return set()
        queue, injections = list(region), set()
        for bus in queue:
            injections.update(equations.injections_at[bus])
            for far, _ in equations.flows_at[bus]:
                if far in dark and far not in region:
                    region.add(far)
                    queue.append(far)
        near = equations.near
        return {at for at in injections if any(b in dark and b not in region for b in near[at])}


def _distinct(values: Ints) -> Ints:
    """Like ``np.unique``, and several times faster on integers."""
    values = np.sort(values)
    return values[np.diff(values, prepend=-1) != 0]

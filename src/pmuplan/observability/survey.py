"""What one fleet observes under one set of equations, intact and after each single loss."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmuplan.model.arrays import Ints
from pmuplan.model.fleet import Fleet
from pmuplan.model.scope import Scope

from .equations import NONE, Equations, Loss, Step


class Blackout(NamedTuple):
    """The buses that are dark after a loss."""

    loss: Loss
    buses: set[int]
    """Every bus that the loss darkens. With them come just enough of the buses that were dark
    before that no equation can resolve any bus of the set."""


class Survey:
    """A loss is traced only through the buses whose derivation used what was lost."""

    def __init__(self, scope: Scope, fleet: Fleet, equations: Equations | None) -> None:
        self.scope, self.fleet, self.equations = scope, fleet, equations
        self._pmu, self._branch, self._far = fleet.channels(scope.case)
        size = scope.size
        pairs = np.r_[np.arange(len(fleet.buses)), self._pmu] * size + np.r_[fleet.buses, self._far]
        self.sighting_pmu, self.sighted_bus = np.divmod(_distinct(pairs), size)
        self.seen = np.bincount(self.sighted_bus, minlength=size)
        self.has_voltage_channel = np.zeros(size, dtype=bool)
        self.has_voltage_channel[list(scope.meters.voltages)] = True
        unknown = np.flatnonzero((self.seen == 0) & ~self.has_voltage_channel).tolist()
        self._trail: list[Step] = []
        self.dark = equations.dark(unknown, trail=self._trail) if equations else set(unknown)

    def branch_blackouts(self, branches: Ints) -> Iterator[Blackout]:
        """What the loss of each of these branches darkens, where it darkens anything."""
        size = self.scope.size
        # Channels of several PMUs on one branch all fail with it, so they are one way to see.
        branch, far = np.divmod(_distinct(self._branch * size + self._far), size)
        ways = np.bincount(np.r_[self.fleet.buses, far], minlength=size)
        only_way = (ways + self.has_voltage_channel == 1)[far] & np.isin(branch, branches)
        unsighted = _grouped(branch[only_way], far[only_way])
        suspects = branches.tolist() if self._trail else sorted(unsighted)
        return self._blackouts((Loss(branch=line), unsighted.get(line, [])) for line in suspects)

    def pmu_blackouts(self) -> Iterator[Blackout]:
        """What the loss of each PMU darkens, where it darkens anything."""
        only_one = (self.seen + self.has_voltage_channel == 1)[self.sighted_bus]
        unsighted = _grouped(self.sighting_pmu[only_one], self.sighted_bus[only_one])
        return self._blackouts((Loss(pmu=pmu), buses) for pmu, buses in unsighted.items())

    def device_blackouts(self) -> Iterator[Blackout]:
        """What the loss of each device in service darkens, where it darkens anything."""
        alone = self.has_voltage_channel & (self.seen == 0)
        return self._blackouts(
            (Loss(device=bus), [bus] if alone[bus] else []) for bus in self.scope.meters.devices
        )

    def _blackouts(self, losses: Iterable[tuple[Loss, list[int]]]) -> Iterator[Blackout]:
        for loss, unsighted in losses:
            if self.equations is None:
                dark = set(unsighted)
            elif doubted := self._undone_by(self.equations, loss, unsighted):
                with self.equations.after(loss):
                    dark = self._still_dark(self.equations, doubted)
            else:
                continue
            if dark:
                yield Blackout(loss, dark)

    @cached_property
    def _users(self) -> tuple[dict[int, list[Step]], dict[int, Step], dict[int, Step]]:
        """The steps that used each bus, and the step that used each injection and each flow."""
        of_bus: dict[int, list[Step]] = {}
        for step in self._trail:
            for bus in step.inputs:
                of_bus.setdefault(bus, []).append(step)
        of_injection = {bus: step for step in self._trail for bus in step.injections}
        return of_bus, of_injection, {line: step for step in self._trail for line in step.flows}

    def _undone_by(self, equations: Equations, loss: Loss, unsighted: list[int]) -> set[int]:
        """The observed buses whose derivation leans on what is lost."""
        of_bus, of_injection, of_flow = self._users
        steps: list[Step | None] = []
        if loss.branch != NONE:
            steps = [of_flow.get(loss.branch), *map(of_injection.get, equations.ends[loss.branch])]
        elif loss.device != NONE:
            steps = [of_flow.get(branch) for _, branch in equations.flows_at[loss.device]]
        doubted = set(unsighted).union(*(step.buses for step in steps if step))
        queue = list(doubted)
        for bus in queue:
            for step in of_bus.get(bus, ()):
                if step.buses[0] not in doubted:
                    doubted.update(step.buses)
                    queue += step.buses
        return doubted

    def _still_dark(self, equations: Equations, doubted: set[int]) -> set[int]:
        """Solve for the doubted buses again; empty if they all come back.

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
                return at_least if darkened else set()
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


def _grouped(keys: Ints, values: Ints) -> dict[int, list[int]]:
    groups: dict[int, list[int]] = {}
    for key, value in zip(keys.tolist(), values.tolist(), strict=True):
        groups.setdefault(key, []).append(value)
    return groups

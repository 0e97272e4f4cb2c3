"""The equations that measurements give, and which unknown buses they resolve."""

import math
import random
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from pmuplan.model.case import Case
from pmuplan.model.loss import INTACT, Loss
from pmuplan.model.meters import Meters

from .modular import PRIME, Echelon, Row, generic_weights

NONE = -1


class Step(NamedTuple):
    """Some buses, and the equations that resolved them."""

    buses: Sequence[int]
    injections: Collection[int]
    flows: Collection[int]
    inputs: Collection[int]
    """The buses that had to be known, and perhaps others."""


class Equations:
    """Flow and injection equations under the ``exact`` or the ``propagation`` rule."""

    def __init__(self, case: Case, meters: Meters, *, exact: bool) -> None:
        size = len(case.buses)
        self.exact = exact
        self.meters = meters
        self.ends = list(
            zip(case.branches.from_bus.tolist(), case.branches.to_bus.tolist(), strict=True)
        )
        self.weights = generic_weights(len(self.ends))
        self.rng = random.Random(0)
        self.has_injection = meters.zero_injection.tolist()
        for bus in meters.injections:
            self.has_injection[bus] = True
        self.lines: list[list[tuple[int, int]]] = [[] for _ in range(size)]
        """The far bus and the position of each branch at a bus."""
        for branch, (a, b) in enumerate(self.ends):
            self.lines[a].append((b, branch))
            self.lines[b].append((a, branch))
        self.watchers: dict[int, list[int]] = {branch: [NONE] for branch in meters.flows}
        """For each measured branch, the devices that measure it; ``NONE`` stands for SCADA."""
        for bus, branch in meters.currents:
            self.watchers.setdefault(branch, []).append(bus)
        self.near: list[list[int]] = [[]] * size
        """Each bus and its neighbours: the terms of its injection. Empty without a branch."""
        self.injections_at: list[list[int]] = [[]] * size
        """The injections in which each bus is a term."""
        self.flows_at: list[list[tuple[int, int]]] = [[]] * size
        self._refresh(range(size), INTACT)

    def _refresh(self, buses: Iterable[int], loss: Loss) -> None:
        has_injection, watchers = self.has_injection.__getitem__, self.watchers
        silent = set(loss.devices)
        for bus in buses:
            lines = self.lines[bus]
            near = [bus, *dict(lines)] if lines else []
            self.near[bus] = near
            self.injections_at[bus] = list(filter(has_injection, near))
            if watchers:
                self.flows_at[bus] = [
                    line
                    for line in lines
                    if line[1] in watchers and not silent.issuperset(watchers[line[1]])
                ]

    def touched_by(self, loss: Loss) -> set[int]:
        """The buses whose equations change with a loss."""
        touched = {bus for branch in loss.branches for bus in self.ends[branch]}
        return touched.union(*(self.near[bus] for bus in loss.devices))

    @contextmanager
    def after(self, loss: Loss) -> Iterator[None]:
        """Within this block the equations are those that the loss leaves."""
        buses = self.touched_by(loss)
        tables = (self.lines, self.near, self.injections_at, self.flows_at)
        saved = [(table, bus, table[bus]) for table in tables for bus in buses]
        for bus in buses:
            self.lines[bus] = [line for line in self.lines[bus] if line[1] not in loss.branches]
        self._refresh(buses, loss)
        try:
            yield
        finally:
            for table, bus, entry in saved:
                table[bus] = entry  # type: ignore[assignment]

    def dark(
        self, unknown: Iterable[int], ignored: Collection[int] = (), trail: list[Step] | None = None
    ) -> set[int]:
        """Those of the unknown buses that stay so when every other bus is known.

        ``ignored`` injections are not used. ``trail`` receives the steps, in order.
        """
        dark = set(unknown)
        open_terms = self._propagate(dark, ignored, trail)
        if self.exact and dark and any(open_terms.values()):
            for block, injections in list(self.blocks(dark, ignored)):
                if injections and (solved := self._solve_together(block, injections)):
                    dark.difference_update(solved)
                    if trail is not None:
                        flows = {branch for bus in block for _, branch in self.flows_at[bus]}
                        inputs = {bus for injection in injections for bus in self.near[injection]}
                        trail.append(Step(solved, injections, flows, inputs))
        # An emptied set keeps its large table, which every later difference would scan.
        return set(dark)

    def _propagate(
        self, dark: set[int], ignored: Collection[int], trail: list[Step] | None
    ) -> dict[int, int]:
        """Use each equation that has one unknown; return how many each injection has left."""
        near, injections_at, flows_at = self.near, self.injections_at, self.flows_at
        open_terms: dict[int, int] = {}
        by_flow: deque[tuple[int, int, int]] = deque()
        for bus in dark:
            for injection in injections_at[bus]:
                open_terms[injection] = open_terms.get(injection, 0) + 1
            for far, branch in flows_at[bus]:
                if far not in dark:
                    by_flow.append((bus, far, branch))
        ready = deque(injection for injection, count in open_terms.items() if count == 1)
        while by_flow or ready:
            # Flows go first: they lean on one bus, so a later loss undoes less.
            if by_flow:
                bus, source, branch = by_flow.popleft()
                if bus not in dark:
                    continue
                if trail is not None:
                    trail.append(Step((bus,), (), (branch,), (source,)))
            else:
                used = ready.popleft()
                if not open_terms[used] or used in ignored or (used in dark and not self.exact):
                    continue
                for bus in near[used]:
                    if bus in dark:
                        break
                if trail is not None:
                    trail.append(Step((bus,), (used,), (), near[used]))
            dark.remove(bus)
            for injection in injections_at[bus]:
                open_terms[injection] -= 1
                if open_terms[injection] == 1:
                    ready.append(injection)
            for far, branch in flows_at[bus]:
                if far in dark:
                    by_flow.append((far, bus, branch))
        return open_terms

    def blocks(
        self, buses: set[int], ignored: Collection[int] = ()
    ) -> Iterator[tuple[list[int], list[int]]]:
        """The groups of these buses that share equations, each with its injections."""
        left, met = set(buses), set()
        while left:
            block, injections = [left.pop()], []
            for bus in block:
                reached = [far for far, _ in self.flows_at[bus]]
                for injection in self.injections_at[bus]:
                    if injection not in met and injection not in ignored:
                        met.add(injection)
                        injections.append(injection)
                        reached += self.near[injection]
                for other in reached:
                    if other in left:
                        left.remove(other)
                        block.append(other)
            yield block, injections

    def cluster(self, bus: int, enough: float = math.inf) -> list[int]:
        """The buses that measured flows tie to this one; cut short once there are ``enough``."""
        members = [bus]
        if self.flows_at[bus]:
            found = {bus}
            for member in members:
                if len(members) >= enough:
                    break
                for far, _ in self.flows_at[member]:
                    if far not in found:
                        found.add(far)
                        members.append(far)
        return members

    def contracted(self, buses: Iterable[int], injections: Iterable[int]) -> tuple[Row, list[Row]]:
        """One unknown for each cluster of the buses, and the injections as rows over those."""
        unknown_of: Row = {}
        for bus in buses:
            if bus not in unknown_of:
                for member in self.cluster(bus):
                    unknown_of[member] = bus
        rows = []
        weights = self.weights
        for injection in injections:
            row: Row = {}
            own = unknown_of.get(injection)
            for far, branch in self.lines[injection]:
                other = unknown_of.get(far)
                if other != own:
                    if own is not None:
                        row[own] = (row.get(own, 0) + weights[branch]) % PRIME
                    if other is not None:
                        row[other] = (row.get(other, 0) - weights[branch]) % PRIME
            rows.append(row)
        return unknown_of, rows

    def _solve_together(self, block: list[int], injections: list[int]) -> list[int]:
        unknown_of, rows = self.contracted(block, injections)
        if len(rows) == 1 and len(rows[0]) != 1:
            return []
        values = Echelon(rows).random_solution(set(unknown_of.values()), self.rng)
        return [bus for bus in block if not values[unknown_of[bus]]]

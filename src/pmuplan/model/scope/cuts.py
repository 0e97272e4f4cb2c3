"""Which buses are cut off when some branches open together."""

import random
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

import numpy as np

from pmuplan.model.arrays import Ints
from pmuplan.model.case import Case
from pmuplan.model.topology import components, spanning_forest

_FIRST_SEARCH = 8


class Cuts:
    """Finds the parts that a grid falls into, at a cost that grows only with the smaller ones.

    Each branch outside a spanning tree gets a random label, and each branch of the tree the XOR of
    the labels of the loops through it. The labels of any cut then XOR to 0, so branches whose
    labels are independent split nothing. Chance can only make a search longer, and never wrong.
    """

    def __init__(self, case: Case) -> None:
        self._graph = len(case.buses), case.branches.from_bus, case.branches.to_bus
        self._is_real: list[bool] = (~case.buses.star).tolist()
        self._known: dict[tuple[tuple[int, ...], tuple[int, ...]], frozenset[int]] = {}

    @cached_property
    def ends(self) -> list[tuple[int, int]]:
        return list(zip(self._graph[1].tolist(), self._graph[2].tolist(), strict=True))

    @cached_property
    def lines(self) -> list[list[tuple[int, int]]]:
        """The far bus and the position of each branch at a bus."""
        lines: list[list[tuple[int, int]]] = [[] for _ in self._is_real]
        for branch, (a, b) in enumerate(self.ends):
            lines[a].append((b, branch))
            lines[b].append((a, branch))
        return lines

    def cut_off(self, branches: Collection[int], dead: Sequence[int] = ()) -> frozenset[int]:
        """The buses outside the largest parts of what is left. The ``dead`` add to no size."""
        by_island: dict[int, list[int]] = {}
        for branch in branches:
            by_island.setdefault(self._island[self.ends[branch][0]], []).append(branch)
        lost: frozenset[int] = frozenset()
        for island, opened in by_island.items():
            cutting, new_parts = self._cutting(opened)
            if new_parts:
                key = cutting, tuple(bus for bus in dead if self._island[bus] == island)
                if key not in self._known:
                    self._known[key] = self._smaller_parts(island, *key, new_parts)
                lost = lost | self._known[key] if lost else self._known[key]
        return lost

    def may_be_outgrown(self, branch: int) -> list[int]:
        """If what a branch cuts off could be the largest part after one more loss: those losses."""
        island = self._island[self.ends[branch][0]]
        if 3 * self._size(self.cut_off([branch])) < self._sizes[island]:
            return []
        return [
            other
            for other, label in enumerate(self._labels)
            if not label and other != branch and self._island[self.ends[other][0]] == island
        ]

    def _cutting(self, branches: list[int]) -> tuple[tuple[int, ...], int]:
        """Those of the branches that take part in a cut, and how many parts they add at most."""
        basis: list[tuple[int, int]] = []
        involved = new_parts = 0
        for place, branch in enumerate(branches):
            label, members = self._labels[branch], 1 << place
            for other, others_members in basis:
                if label ^ other < label:
                    label, members = label ^ other, members ^ others_members
            if label:
                basis.append((label, members))
            else:
                involved, new_parts = involved | members, new_parts + 1
        return tuple(sorted(b for n, b in enumerate(branches) if involved >> n & 1)), new_parts

    def _smaller_parts(
        self, island: int, opened: tuple[int, ...], dead: tuple[int, ...], new_parts: int
    ) -> frozenset[int]:
        parts = []
        for part in self._parts(set(opened), dead):
            parts.append(part)
            if len(parts) == new_parts:
                break
        found = set[int]().union(*parts)
        sizes = [self._size(part.difference(dead)) for part in parts]
        rest = self._sizes[island] - sum(sizes) - self._size(dead)
        largest = max(rest, *sizes)
        lost = [part for part, size in zip(parts, sizes, strict=True) if size < largest]
        if rest < largest:
            lost.append(set(np.flatnonzero(np.equal(self._island, island)).tolist()) - found)
        return frozenset[int]().union(*lost)

    def _parts(self, opened: set[int], first: tuple[int, ...]) -> Iterator[set[int]]:
        """The parts, the small ones first: each search is given up once it grows too long."""
        starts = [*first, *(bus for branch in opened for bus in self.ends[branch])]
        longest = _FIRST_SEARCH
        while starts:
            done: set[int] = set()
            tried: set[int] = set()
            for start in starts:
                if start in tried:
                    continue
                part, queue = {start}, [start]
                for bus in queue:
                    if len(part) > longest:
                        break
                    for far, branch in self.lines[bus]:
                        if far not in part and branch not in opened:
                            part.add(far)
                            queue.append(far)
                else:
                    done |= part
                    yield part
                tried |= part
            starts, longest = [start for start in starts if start not in done], 4 * longest

    def _size(self, buses: Collection[int]) -> int:
        return sum(map(self._is_real.__getitem__, buses))

    @cached_property
    def _island(self) -> list[int]:
        return components(*self._graph).tolist()

    @cached_property
    def _sizes(self) -> list[int]:
        return np.bincount(self._island, self._is_real).astype(int).tolist()

    @cached_property
    def _labels(self) -> list[int]:
        order, parent, edge = spanning_forest(*self._graph)
        draw, labels = random.Random(0).getrandbits, [0] * len(self.ends)
        through = [0] * len(order)
        spare: Ints = np.setdiff1d(np.arange(len(labels)), edge)
        for branch in spare.tolist():
            labels[branch] = label = draw(62)
            for bus in self.ends[branch]:
                through[bus] ^= label
        for bus, above, branch in np.c_[order, parent[order], edge[order]][::-1].tolist():
            if above >= 0:
                labels[branch] = through[bus]
                through[above] ^= through[bus]
        return labels

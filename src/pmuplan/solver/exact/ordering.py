"""An order in which to eliminate variables that keeps the tables small."""

import heapq
from dataclasses import dataclass
from functools import reduce
from operator import or_

import numpy as np

from pmuplan.model.arrays import Ints
from pmuplan.solver import tuning
from pmuplan.solver.clock import Clock
from pmuplan.solver.problem import Problem, row_sizes, with_entries


@dataclass(frozen=True, eq=False)
class Ordering:
    """The variables that could be eliminated, each with its neighbours at that moment."""

    variables: list[int]
    neighbours: list[set[int]]

    def cells(self, size: int) -> Ints:
        """For each variable the size of its table; 0 for one that was not eliminated."""
        cells = np.zeros(size, dtype=np.int64)
        cells[self.variables] = [2 << len(others) for others in self.neighbours]
        return cells


def find_ordering(
    problem: Problem, widest: int, clock: Clock, *, thorough: bool = True
) -> Ordering:
    """Eliminate greedily for as long as some variable has at most ``widest`` neighbours."""
    links = problem.links()
    short = row_sizes(links) <= widest + 1
    pinned = set(links[~short].indices.tolist())
    links = links[short]
    links = with_entries(links, links.data != 0)
    graph = (links.T @ links).tocsr()
    ends, starts = graph.indices.tolist(), graph.indptr.tolist()
    adjacent = [set(ends[starts[v] : starts[v + 1]]) for v in range(problem.size)]
    for variable, others in enumerate(adjacent):
        others.discard(variable)
    ordering = Ordering([], [])
    waiting = set(range(problem.size)) - pinned
    easy = min(widest, tuning.ORDERING_EASY_DEGREE) if thorough else widest
    _by_least_degree(adjacent, waiting, easy, ordering, clock)
    if widest > easy:
        _by_least_fill(adjacent, waiting, min(widest, tuning.ORDERING_FIRST_WIDTH), ordering, clock)
        if waiting:
            labels, left = problem.part_labels(), np.array([*waiting, *pinned])
            waiting -= set(
                left[np.bincount(labels[left])[labels[left]] > tuning.HOPELESS_CORE].tolist()
            )
            _by_least_fill(adjacent, waiting, widest, ordering, clock)
    return ordering


def _by_least_degree(
    adjacent: list[set[int]], waiting: set[int], widest: int, ordering: Ordering, clock: Clock
) -> None:
    buckets: list[list[int]] = [[] for _ in range(widest + 1)]
    for variable in sorted(waiting):
        if len(adjacent[variable]) <= widest:
            buckets[len(adjacent[variable])].append(variable)
    degree = 0
    while degree <= widest:
        if not buckets[degree]:
            degree += 1
            continue
        variable = buckets[degree].pop()
        if len(adjacent[variable]) != degree or variable not in waiting:
            continue
        if not len(waiting) % 4096 and clock.expired:
            return
        for other in _remove(variable, adjacent, waiting, ordering):
            if (width := len(adjacent[other])) <= widest:
                buckets[width].append(other)
        degree = max(degree - 1, 0)


def _by_least_fill(
    adjacent: list[set[int]], waiting: set[int], widest: int, ordering: Ordering, clock: Clock
) -> None:
    """Links are counted in bit masks. Where variables share a bit, the order is only less good."""
    places = enumerate(sorted(waiting.union(*(adjacent[v] for v in waiting))))
    bit = {variable: 1 << place % tuning.ORDERING_MASK_BITS for place, variable in places}
    masks = {
        v: reduce(or_, map(bit.__getitem__, filter(bit.__contains__, adjacent[v])), 0) for v in bit
    }

    def score(variable: int) -> tuple[int, int, int]:
        others, mask = adjacent[variable], masks[variable]
        linked = sum([(mask & masks[other]).bit_count() for other in others])
        return len(others) * (len(others) - 1) - linked, len(others), variable

    scores = {v: score(v) for v in waiting if len(adjacent[v]) <= widest}
    queue = sorted(scores.values())
    while queue and (len(waiting) % 256 or not clock.expired):
        entry = heapq.heappop(queue)
        variable = entry[2]
        if scores.get(variable) != entry:
            continue
        del scores[variable]
        others = _remove(variable, adjacent, waiting, ordering)
        for other in others:
            masks[other] = (masks[other] | masks[variable]) & ~(bit[other] | bit[variable])
        for other in others & waiting:
            if len(adjacent[other]) <= widest:
                scores[other] = entry = score(other)
                heapq.heappush(queue, entry)
            else:
                scores.pop(other, None)


def _remove(
    variable: int, adjacent: list[set[int]], waiting: set[int], ordering: Ordering
) -> set[int]:
    """Put a variable next in the order, and link its neighbours, which are returned."""
    others = adjacent[variable]
    waiting.remove(variable)
    ordering.variables.append(variable)
    ordering.neighbours.append(others)
    for other in others:
        theirs = adjacent[other]
        theirs |= others
        theirs.discard(other)
        theirs.discard(variable)
    return others

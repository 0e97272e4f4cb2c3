"""Circuit ids that tell parallel branches apart."""

from collections.abc import Iterator
from itertools import count, filterfalse, pairwise

import numpy as np

from pmuplan.model.arrays import Bools, Ints
from pmuplan.model.topology import grouped


def number_circuits(first: Ints, second: Ints, given: list[str]) -> tuple[list[str], list[int]]:
    """Number in file order each circuit whose id is missing or repeated; also list the repeats."""
    circuits = [circuit or "1" for circuit in given]
    repeats = []
    for group in _parallel_groups(first, second):
        ids = [given[branch] for branch in group]
        kept = set(ids).difference([""], (a for a, b in pairwise(sorted(ids)) if a == b))
        free = _free_numbers(kept)
        for branch in group:
            if given[branch] not in kept:
                circuits[branch] = next(free)
                if given[branch] not in ("", circuits[branch]):
                    repeats.append(branch)
    return circuits, sorted(repeats)


def renumber_moved(first: Ints, second: Ints, circuits: list[str], moved: Bools) -> list[str]:
    """Give a free number to each branch that a merge laid beside another with its circuit id."""
    circuits = circuits.copy()
    for group in _parallel_groups(first, second) if moved.any() else ():
        free = _free_numbers({circuits[branch] for branch in group})
        taken = {circuits[branch] for branch in group if not moved[branch]}
        for branch in group:
            if moved[branch] and circuits[branch] in taken:
                circuits[branch] = next(free)
            taken.add(circuits[branch])
    return circuits


def _free_numbers(taken: set[str]) -> Iterator[str]:
    return filterfalse(taken.__contains__, map(str, count(1)))


def _parallel_groups(first: Ints, second: Ints) -> list[list[int]]:
    """Each set of two or more branches with the same ends, in file order."""
    pairs = (np.minimum(first, second).astype(np.int64) << 32) + np.maximum(first, second)
    _, pair, sizes = np.unique(pairs, return_inverse=True, return_counts=True)
    parallel = np.flatnonzero(sizes[pair] > 1)
    return list(grouped(pairs[parallel], parallel).values())

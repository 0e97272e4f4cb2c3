"""Facts about a graph that is given as the two ends of each edge."""

import numpy as np
from scipy.sparse import csr_array

from .arrays import Bools, Ints, Sparse


def incidence(rows: Ints, columns: Ints, shape: tuple[int, int]) -> Sparse:
    """A sparse array that counts how often each (row, column) pair occurs."""
    return csr_array((np.ones(len(rows), dtype=np.int64), (rows, columns)), shape=shape)


# SciPy's graph routines import all its linear algebra, which takes longer than most plans do.
def components(size: int, first: Ints, second: Ints) -> Ints:
    """A label for each node, the same for nodes that are connected: from 0 up, by first node."""
    lowest = _lowest_connected(size, first, second)
    return (np.cumsum(lowest == np.arange(size)) - 1)[lowest]


def _lowest_connected(size: int, first: Ints, second: Ints) -> Ints:
    """Each round hangs every group on the lowest one beside it, and joins what then hangs together.

    A group that joins none in one round does so in the next, so the rounds are few.
    """
    lowest = np.arange(size)
    while len(apart := np.flatnonzero(first != second)):
        first, second = first[apart], second[apart]
        np.minimum.at(lowest, np.maximum(first, second), np.minimum(first, second, dtype=np.intp))
        while ((higher := lowest[lowest]) != lowest).any():
            lowest = higher
        first, second = lowest[first], lowest[second]
    return lowest


def spanning_forest(size: int, first: Ints, second: Ints) -> tuple[Ints, Ints, Ints]:
    """The nodes in breadth-first order, and each one's parent and edge to it; -1 at a root."""
    is_root = _lowest_connected(size, first, second) == np.arange(size)
    graph = incidence(np.r_[first, second], np.r_[second, first], (size, size))
    starts, neighbours = graph.indptr.tolist(), graph.indices.tolist()
    order, above = np.flatnonzero(is_root).tolist(), np.where(is_root, -1, size).tolist()
    for node in order:
        for other in neighbours[starts[node] : starts[node + 1]]:
            if above[other] == size:
                above[other] = node
                order.append(other)
    parent = np.array(above, dtype=np.intp)
    edge = np.full(size, -1)
    for child, other in ((first, second), (second, first)):
        in_tree = np.flatnonzero(parent[child] == other)
        edge[child[in_tree]] = in_tree
    return np.array(order, dtype=np.intp), parent, edge


def bridges(size: int, first: Ints, second: Ints) -> Bools:
    """Which edges split the graph when they are lost. One of two parallel edges never does."""
    order, parent, edge = spanning_forest(size, first, second)
    spare = np.ones(len(first), dtype=bool)
    spare[edge[edge >= 0]] = False
    # Walk each spare edge's ends up to their common ancestor; the tree edges passed are on a loop.
    rank = np.argsort(order).tolist()
    up, top = parent.tolist(), list(range(size))
    for a, b in zip(first[spare].tolist(), second[spare].tolist(), strict=True):
        while True:
            while top[a] != a:
                top[a] = a = top[top[a]]
            while top[b] != b:
                top[b] = b = top[top[b]]
            if a == b:
                break
            if rank[a] < rank[b]:
                a, b = b, a
            top[a] = up[a]
    found = np.zeros(len(first), dtype=bool)
    found[edge[(np.array(top) == np.arange(size)) & (edge >= 0)]] = True
    return found


def grouped(keys: Ints, values: Ints) -> dict[int, list[int]]:
    """The values of each key, both in the order given."""
    groups: dict[int, list[int]] = {}
    for key, value in zip(keys.tolist(), values.tolist(), strict=True):
        groups.setdefault(key, []).append(value)
    return groups


def matches(keys: Ints, others: Ints) -> tuple[Ints, Ints]:
    """Every pair of places, one in each array, that hold the same number."""
    order = np.argsort(others, kind="stable")
    starts, ends = (np.searchsorted(others[order], keys, side) for side in ("left", "right"))
    first = np.repeat(np.arange(len(keys)), ends - starts)
    return first, order[np.arange(len(first)) + (ends - np.cumsum(ends - starts))[first]]

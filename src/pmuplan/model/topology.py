"""Facts about a graph that is given as the two ends of each edge."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from .arrays import Bools, Ints, Sparse


def incidence(rows: Ints, columns: Ints, shape: tuple[int, int]) -> Sparse:
    """A sparse array that counts how often each (row, column) pair occurs."""
    return csr_array((np.ones(len(rows), dtype=np.int64), (rows, columns)), shape=shape)


def components(size: int, first: Ints, second: Ints) -> Ints:
    """A label from 0 up for each node, the same for nodes that are connected."""
    return csgraph.connected_components(incidence(first, second, (size, size)), directed=False)[1]


def spanning_forest(size: int, first: Ints, second: Ints) -> tuple[Ints, Ints, Ints]:
    """The nodes in breadth-first order, and each one's parent and edge to it; -1 at a root."""
    roots = np.unique(components(size, first, second), return_index=True)[1]
    above = np.full(len(roots), size)
    graph = incidence(np.r_[first, above], np.r_[second, roots], (size + 1, size + 1))
    order, parent = csgraph.breadth_first_order(graph, size, directed=False)
    parent = np.where(parent[:size] == size, -1, parent[:size])
    edge = np.full(size, -1)
    for child, other in ((first, second), (second, first)):
        in_tree = np.flatnonzero(parent[child] == other)
        edge[child[in_tree]] = in_tree
    return order[1:], parent, edge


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

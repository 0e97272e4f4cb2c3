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
    lowest = _joined(size, first, second)[0]
    return (np.cumsum(lowest == np.arange(size)) - 1)[lowest]


def spanning_forest(size: int, first: Ints, second: Ints) -> tuple[Ints, Ints, Ints]:
    """The nodes in depth-first order, and each one's parent and edge to it; -1 at a root."""
    order, parent, edge, _ = _toured(size, first, second)
    place = np.argsort(order)
    return order, parent[place], edge[place]


def bridges(size: int, first: Ints, second: Ints) -> Bools:
    """Which edges split the graph when they are lost. One of two parallel edges never does."""
    order, _, edge, span = _toured(size, first, second)
    found = np.zeros(len(first), dtype=bool)
    found[edge[edge >= 0]] = True
    # A subtree is a run of the order. Its edge is a bridge unless a spare edge leaves that run.
    ends = np.argsort(order)[np.array([first[~found], second[~found]], dtype=np.intp)]
    low, high = np.arange(size), np.arange(size)
    np.minimum.at(low, ends.max(axis=0), ends.min(axis=0))
    np.maximum.at(high, ends.min(axis=0), ends.max(axis=0))
    for power in range(int(span.max(initial=0)).bit_length()):
        # Here low and high each cover a window of this width, and two windows cover a run.
        width = 1 << power
        start = np.flatnonzero((span >> power == 1) & (edge >= 0))
        end = start + span[start]
        for window in (start, end - width):
            found[edge[start]] &= (low[window] >= start) & (high[window] < end)
        low, high = np.minimum(low[:-width], low[width:]), np.maximum(high[:-width], high[width:])
    return found


def _joined(size: int, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """For each node, the lowest one connected to it, and an edge of a spanning forest or else -1.

    Each round hangs every group on the lowest one beside it. A group that is joined to none in
    one round is so in the next, so the rounds are few.
    """
    lowest, hook, edges = np.arange(size), np.full(size, -1), np.arange(len(first))
    while len(apart := np.flatnonzero(first != second)):
        first, second, edges = first[apart], second[apart], edges[apart]
        low, high = np.minimum(first, second, dtype=np.intp), np.maximum(first, second)
        np.minimum.at(lowest, high, low)
        used = np.flatnonzero(lowest[high] == low)
        hook[high[used]] = edges[used]
        while ((further := lowest[lowest]) != lowest).any():
            lowest = further
        first, second = lowest[first], lowest[second]
    return lowest, hook


def _toured(size: int, first: Ints, second: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """In the order of a walk around a spanning forest: node, parent, edge, and size of subtree."""
    hook, arcs = _joined(size, first, second)[1], np.arange(2 * size)
    # Each tree edge is two arcs. Node -1 stands above the roots, so that one walk passes them all.
    own = np.where(hook < 0, np.arange(size), np.r_[first, -1][hook])
    tail, back = np.r_[own, np.r_[second, -1][hook]], np.roll(arcs, size)
    around = np.argsort(tail * len(arcs) + arcs)
    starts = np.flatnonzero(np.diff(tail[around], prepend=-2))
    following = np.roll(around, -1)
    following[np.roll(starts, -1) - 1] = around[starts]
    # Having come by an arc, leave by the next one around that node. The strides double.
    tour, stride, place = around[:1], np.empty_like(arcs), np.empty_like(arcs)
    stride[back[around]] = following
    while len(tour) < len(arcs):
        tour, stride = np.concatenate([tour, stride[tour]])[: len(arcs)], stride[stride]
    place[tour] = arcs
    down = tour[place[back[tour]] > arcs]
    span = (place[back[down]] - place[down] + 1) // 2
    return tail[back[down]], tail[down], np.r_[hook, hook][down], span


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

"""The order in which a sparse least-squares problem gives up its unknowns."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from pmuplan.model.arrays import Ints, Sparse
from pmuplan.model.topology import incidence


class Fronts:
    """The elimination tree. Unknowns are numbered in the order of their elimination.

    The front of an unknown is itself, then the later unknowns that share a row with it when its
    turn comes. The first of those is its parent, whose own front holds all the others. Fronts at
    one depth share no row, so they can be worked on together.
    """

    def __init__(self, rows: Sparse) -> None:
        self.size = size = rows.shape[1]
        used = sparse.csr_array((np.ones(rows.nnz), rows.indices, rows.indptr), rows.shape)
        shared = used.T @ used
        # SuperLU supplies the ordering and the fill. In this matrix no entry can cancel.
        stand_in = sparse.diags_array(shared.sum(axis=0) + 1e-6) - shared
        factors = splu(
            stand_in.tocsc(), "MMD_AT_PLUS_A", 0, relax=1, options={"SymmetricMode": True}
        )
        pattern = factors.L
        pattern.eliminate_zeros()
        pattern.sort_indices()
        self.number: Ints = factors.perm_c.astype(np.int64)
        """The number of each column of the rows."""
        self.starts: Ints = pattern.indptr.astype(np.int64)
        self.members: Ints = pattern.indices.astype(np.int64)
        self.widths = np.diff(self.starts)
        self._keys = np.repeat(np.arange(size), self.widths) * size + self.members
        children = np.flatnonzero(self.widths > 1)
        self.parent = np.full(size, size)
        """``size`` at a root."""
        self.parent[children] = self.members[self.starts[children] + 1]
        tree = incidence(self.parent, np.arange(size), (size + 1, size + 1))
        # SciPy before 1.15 takes only 32-bit indices here.
        tree.indices, tree.indptr = tree.indices.astype(np.int32), tree.indptr.astype(np.int32)
        self.depth = csgraph.dijkstra(tree, indices=size)[:size].astype(np.int64) - 1
        self.padded = np.maximum(2 ** np.ceil(np.log2(self.widths)).astype(np.int64), 4)
        """The width of the array that holds each front. Fronts of one width share an array."""
        self.levels = split_by(self.depth, int(self.depth.max()) + 1)

    def place(self, front: Ints, member: Ints) -> Ints:
        """Where each member stands in its front."""
        return np.searchsorted(self._keys, front * self.size + member) - self.starts[front]

    def entries(self, fronts: Ints, width: int) -> tuple[Ints, Ints, Ints]:
        """For each member but the first: its front's index, its place, its index in ``members``."""
        index, place = np.nonzero(np.arange(1, width) < self.widths[fronts, None])
        return index, place + 1, self.starts[fronts[index]] + place + 1


def split_by(labels: Ints, count: int) -> list[Ints]:
    """The positions of each label from 0 up to ``count``."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.arange(1, count)))


def groups(labels: Ints) -> Iterator[tuple[int, Ints]]:
    """Each label that occurs, with its positions."""
    for label in np.unique(labels).tolist():
        yield label, np.flatnonzero(labels == label)

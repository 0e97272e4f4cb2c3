"""Which rows of one matrix lie, as sets, inside which rows of another."""

import numpy as np

from pmuplan.model.arrays import Ints, Sparse
from pmuplan.solver import tuning
from pmuplan.solver.problem import row_of, row_sizes


def subset_pairs(small: Sparse, large: Sparse) -> tuple[Ints, Ints]:
    """Pairs ``(i, j)``, ``i != j``, where row ``i`` of ``small`` is inside row ``j`` of ``large``.

    Empty rows are left out.
    """
    holders = large.T.tocsr()
    width = small.shape[1]
    inner = np.flatnonzero(row_sizes(small))
    if not len(inner) or not large.nnz:
        return inner[:0], inner[:0]
    rarity = row_sizes(holders)[small.indices].astype(np.int64) * width + small.indices
    count, rarest = np.divmod(np.minimum.reduceat(rarity, small.indptr[inner]), width)
    few = count <= tuning.SUBSET_MOST_CANDIDATES
    inner, rarest, count = inner[few], rarest[few], count[few]
    small_marks, large_marks = _signatures(small), _signatures(large)
    members = np.sort(row_of(large) * width + large.indices)
    found = []
    for batch in np.array_split(
        np.arange(len(inner)), count.sum() // tuning.SUBSET_PAIRS_AT_ONCE + 1
    ):
        candidates = holders[rarest[batch]]
        i, j = inner[batch][row_of(candidates)], candidates.indices.astype(np.int64)
        likely = (small_marks[i] & ~large_marks[j] == 0) & (i != j)
        likely &= row_sizes(small)[i] <= row_sizes(large)[j]
        i, j = i[likely], j[likely]
        tested = small[i]
        pair = row_of(tested)
        wanted = j[pair] * width + tested.indices
        absent = members.take(np.searchsorted(members, wanted), mode="clip") != wanted
        inside = np.bincount(pair[absent], minlength=len(i)) == 0
        found.append((i[inside], j[inside]))
    return np.concatenate([i for i, _ in found]), np.concatenate([j for _, j in found])


def _signatures(matrix: Sparse) -> Ints:
    """For each row, 64 bits of which every member sets one."""
    scrambled = matrix.indices.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    bits = np.uint64(1) << (scrambled >> np.uint64(58))
    marks = np.zeros(matrix.shape[0], dtype=np.uint64)
    filled = np.flatnonzero(row_sizes(matrix))
    marks[filled] = np.bitwise_or.reduceat(bits, matrix.indptr[filled])
    return marks

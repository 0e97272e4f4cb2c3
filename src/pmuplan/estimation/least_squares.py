"""Sparse complex least squares by orthogonal elimination, with the error of every unknown.

Normal equations would square a condition number that zero injections already push past 1e10.
Here rows meet only in Householder reflections that pivot on the heaviest row, so that rounding
stays small against each row's own size, however unequal the weights. Covariances are carried as
square roots for the same reason.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from pmuplan.model.arrays import Bools, Complexes, Floats, Ints, Sparse

from .fronts import Fronts, groups, split_by

# An entry this far below the largest that its row ever held is what rounding left of a zero.
_ROUNDING = 2e-14
# An unknown that no row determines gets this error. What follows it by more than _FOLLOWS is
# undetermined too.
_FREE_ERROR = 1e12
_FOLLOWS = 1e-8


class _Rows(NamedTuple):
    """Rows that wait for a front, with their entries in coordinate form."""

    front: Ints
    target: Complexes
    peak: Floats
    row: Ints
    member: Ints
    value: Complexes


class LeastSquares:
    """``rows @ x = targets``, where the error of each row has a standard deviation of 1.

    Elimination leaves, for each unknown, ``x + links @ (the rest of its front) = offset`` with an
    error that is independent of all the others.
    """

    def __init__(self, rows: Sparse, targets: Complexes | None = None) -> None:
        filled = np.diff(rows.indptr) > 0
        targets = np.zeros(len(filled), complex) if targets is None else targets
        rows, targets = rows[filled], targets[filled]
        self._fronts = fronts = Fronts(rows)
        self._links = np.ones(len(fronts.members), dtype=complex)
        self._offsets = np.zeros(fronts.size, dtype=complex)
        self._own_errors = np.zeros(fronts.size)
        self._free = np.zeros(fronts.size, dtype=bool)
        self._slot = np.zeros(fronts.size, dtype=np.int64)
        waiting: list[_Rows] = []
        for level, fresh in zip(fronts.levels[::-1], self._by_depth(rows, targets), strict=True):
            present = _joined([fresh, *waiting])
            waiting = [
                self._eliminate(level[at], width, present)
                for width, at in groups(fronts.padded[level])
            ]

    @property
    def rank(self) -> int:
        return int((~self._free).sum())

    def solution(self) -> Complexes:
        """The best fit. Where the rows leave a choice, it is one of many."""
        return self._triangle.solve(self._offsets)[self._fronts.number]

    def covariances(self, unknown: int) -> Complexes:
        """How the error of every unknown goes with that of this one."""
        unit = np.zeros(self._fronts.size, dtype=complex)
        unit[self._fronts.number[unknown]] = 1
        sources = self._triangle.solve(unit, "H") * self._own_errors**2
        return self._triangle.solve(sources)[self._fronts.number]

    def standard_errors(self) -> Floats:
        """The root-mean-square error of each unknown; infinite where it is undetermined."""
        fronts = self._fronts
        errors = np.zeros(fronts.size)
        above: dict[int, Complexes] = {}
        for level in fronts.levels:
            roots = {}
            for width, at in groups(fronts.padded[level]):
                roots[width] = self._covariance_roots(level[at], width, above)
                errors[level[at]] = np.linalg.norm(roots[width][:, 0], axis=1)
            above = roots
        errors[self._undetermined() | np.isnan(errors)] = np.inf
        return errors[fronts.number]

    @cached_property
    def _triangle(self) -> Any:
        fronts = self._fronts
        upper = sparse.csr_array((self._links, fronts.members, fronts.starts), (fronts.size,) * 2)
        return splu(upper.tocsc(), "NATURAL", 0, relax=1, options={"Equil": False})

    def _undetermined(self) -> Bools:
        if not self._free.any():
            return self._free
        turns = np.random.default_rng(0).random(self._fronts.size)
        return abs(self._triangle.solve(self._free * np.exp(2j * np.pi * turns))) > _FOLLOWS

    def _by_depth(self, rows: Sparse, targets: Complexes) -> list[_Rows]:
        """Each row at the front of its first unknown, the deepest level first."""
        fronts = self._fronts
        members, lengths = fronts.number[rows.indices], np.diff(rows.indptr)
        front = np.minimum.reduceat(members, rows.indptr[:-1])
        depth, count = fronts.depth[front], len(fronts.levels)
        levels = zip(
            split_by(depth, count), split_by(np.repeat(depth, lengths), count), strict=True
        )
        return [
            _Rows(
                front[at],
                targets[at],
                np.zeros(len(at)),
                np.repeat(np.arange(len(at)), lengths[at]),
                members[entries],
                rows.data[entries],
            )
            for at, entries in levels
        ][::-1]

    def _eliminate(self, batch: Ints, width: int, present: _Rows) -> _Rows:
        """Take the first unknown out of each front; return the rows that go on to the parents."""
        fronts = self._fronts
        self._slot[batch] = np.arange(len(batch))
        block, peak = self._assemble(batch, width, present)
        pivots = _reflect(block, np.zeros(len(batch), dtype=np.int64))
        free = pivots[:, 0] == 0
        pivots[free, 0] = 1 / _FREE_ERROR
        self._free[batch] = free
        self._own_errors[batch] = 1 / abs(pivots[:, 0])
        self._offsets[batch] = pivots[:, -1] / pivots[:, 0]
        index, place, entry = fronts.entries(batch, width)
        self._links[entry] = pivots[index, place] / pivots[index, 0]

        alive = block[:, :, :-1].any(axis=2)
        crowded = np.flatnonzero(alive.sum(axis=1) > 2 * fronts.widths[batch])
        if len(crowded):
            block[crowded], peak[crowded] = _condensed(block[crowded], peak[crowded])
            alive = block[:, :, :-1].any(axis=2)
        front, kept = batch[np.nonzero(alive)[0]], block[alive]
        row, place = np.nonzero(kept[:, :-1])
        members = fronts.members[fronts.starts[front[row]] + place]
        return _Rows(fronts.parent[front], kept[:, -1], peak[alive], row, members, kept[row, place])

    def _assemble(self, batch: Ints, width: int, present: _Rows) -> tuple[Complexes, Floats]:
        """The rows of the fronts of one width as an array, with the targets in a last column."""
        wanted = self._fronts.padded[present.front] == width
        rows = np.flatnonzero(wanted)
        rows = rows[np.argsort(present.front[rows], kind="stable")]
        slot = self._slot[present.front]
        line = np.zeros(len(wanted), dtype=np.int64)
        line[rows] = np.arange(len(rows)) - np.searchsorted(slot[rows], slot[rows])
        longest = self._fronts.widths[batch].max()
        block = np.zeros((len(batch), line.max(initial=0) + 1, longest + 1), dtype=complex)
        entries = wanted[present.row]
        row = present.row[entries]
        place = self._fronts.place(present.front[row], present.member[entries])
        block[slot[row], line[row], place] = present.value[entries]
        peak = np.zeros(block.shape[:2])
        peak[slot[rows], line[rows]] = present.peak[rows]
        sizes = abs(block)
        peak = np.maximum(peak, sizes.max(axis=2))
        block[sizes < _ROUNDING * peak[:, :, None]] = 0
        block[slot[rows], line[rows], -1] = present.target[rows]
        return block, peak

    def _covariance_roots(self, batch: Ints, width: int, above: dict[int, Complexes]) -> Complexes:
        """For each front a matrix ``C`` such that its members' covariance is ``C @ C.conj().T``."""
        fronts = self._fronts
        parents, longest = fronts.parent[batch], int(fronts.widths[batch].max())
        index, place, entry = fronts.entries(batch, width)
        links = np.zeros((len(batch), longest), dtype=complex)
        links[index, place] = self._links[entry]
        in_parent = np.full((len(batch), longest), -1)
        in_parent[index, place] = fronts.place(parents[index], fronts.members[entry])
        parts = []
        for parent_width, at in groups(fronts.padded[parents]) if above else ():
            places = in_parent[at, 1:]
            inherited = above[parent_width][self._slot[parents[at], None], places]
            inherited[places < 0] = 0
            # Every level adds a column. Dropping the spare ones is costly, so it is done seldom.
            if inherited.shape[2] > 2 * longest:
                inherited = np.asarray(np.linalg.qr(inherited.mT, "r")).mT
            parts.append((at, inherited))
        columns = 1 + max((inherited.shape[2] for _, inherited in parts), default=0)
        roots = np.zeros((len(batch), longest, columns), dtype=complex)
        for at, inherited in parts:
            roots[at, 1:, 1 : 1 + inherited.shape[2]] = inherited
        roots[:, 0] = -np.einsum("fm,fmk->fk", links, roots)
        roots[:, 0, 0] = self._own_errors[batch]
        return roots


def _reflect(block: Complexes, column: Ints) -> Complexes:
    """Gather one column of each matrix into its heaviest row; take that row out and return it."""
    each = np.arange(len(block))
    mirror = block[each, :, column]
    sizes = abs(mirror)
    heaviest = sizes.argmax(axis=1)
    largest, length = sizes[each, heaviest], np.linalg.norm(sizes, axis=1)
    empty = largest == 0
    largest[empty] = length[empty] = 1
    mirror[each, heaviest] *= 1 + length / largest
    shadow = np.einsum("fr,frm->fm", mirror.conj(), block) / (length * (length + largest))[:, None]
    block -= mirror[:, :, None] * shadow[:, None, :]
    pivots = block[each, heaviest] * ~empty[:, None]
    block[each, heaviest] *= empty[:, None]
    block[each, :, column] = 0
    return pivots


def _condensed(block: Complexes, peak: Floats) -> tuple[Complexes, Floats]:
    """The same information in no more rows than there are unknowns."""
    condensed, peaks = np.zeros_like(block), np.zeros_like(peak)
    each = np.arange(len(block))
    for line in range(block.shape[1]):
        # The larger of an entry's two parts tells its size well enough, and far sooner.
        sizes = abs(block[:, :, :-1].view(float)).reshape(len(block), -1)
        largest = sizes.argmax(axis=1)
        if not sizes[each, largest].any():
            break
        column = largest // 2 % (block.shape[2] - 1)
        peaks[:, line] = peak[each, abs(block[each, :, column]).argmax(axis=1)]
        condensed[:, line] = _reflect(block, column)
    return condensed, peaks


def _joined(parts: list[_Rows]) -> _Rows:
    firsts = np.cumsum([0, *(len(part.front) for part in parts[:-1])])
    parts = [part._replace(row=part.row + first) for part, first in zip(parts, firsts, strict=True)]
    return _Rows(*map(np.concatenate, zip(*parts, strict=True)))

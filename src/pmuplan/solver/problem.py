"""A covering problem: rows of the form "at least k of these", and objectives in strict order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Bools, Floats, Ints, Sparse
from pmuplan.model.topology import components

Values = tuple[float, ...]
"""A number for each objective. Tuples compare in the same strict order as the objectives."""


@dataclass(frozen=True, eq=False)
class Objective:
    """``constant + linear @ x + weight @ max(0, target - groups @ x)**2``, to be made least.

    Every number is whole, and every sum stays below 2**53, so that floats hold them exactly.
    """

    linear: Floats
    groups: Sparse
    """Zeros and ones."""
    target: Ints
    weight: Floats
    constant: float = 0.0

    @classmethod
    def of_linear(cls, linear: Floats, constant: float = 0.0) -> "Objective":
        """An objective with no groups."""
        groups = sparse.csr_array((0, len(linear)), dtype=np.int64)
        return cls(np.asarray(linear, dtype=float), groups, np.zeros(0, int), np.zeros(0), constant)

    def value(self, x: Bools) -> float:
        missing = np.maximum(self.target - self.groups @ x, 0)
        return float(self.constant + self.linear[x].sum() + (self.weight * missing**2).sum())

    def span(self) -> tuple[float, float]:
        """Two values between which the objective stays, whatever the rows."""
        least_missing = np.maximum(self.target - row_sizes(self.groups), 0)
        low = np.minimum(self.linear, 0).sum() + (self.weight * least_missing**2).sum()
        high = np.maximum(self.linear, 0).sum() + (self.weight * self.target**2).sum()
        return float(self.constant + low), float(self.constant + high)

    def fixing(self, ones: Bools, free: Ints) -> "Objective":
        """The objective over the free variables; groups of one or none become linear."""
        constant = self.constant + self.linear[ones].sum()
        if not len(self.target):
            return Objective.of_linear(self.linear[free], constant)
        target = np.maximum(self.target - self.groups @ ones, 0)
        groups = self.groups[:, free]
        kept = (row_sizes(groups) > 1) & (target > 0) & (self.weight > 0)
        folded = self.weight * ~kept
        return Objective(
            self.linear[free] - (folded * np.maximum(2 * target - 1, 0)) @ groups,
            groups[kept],
            target[kept],
            self.weight[kept],
            constant + (folded * target**2).sum(),
        )


@dataclass(frozen=True, eq=False)
class Problem:
    """Make the objectives least, the first one first, subject to ``rows @ x >= demand``.

    Coefficients are whole. Negative ones are allowed, and express links and budgets.
    """

    rows: Sparse
    demand: Ints
    objectives: tuple[Objective, ...]

    @property
    def size(self) -> int:
        return self.rows.shape[1]

    @property
    def is_covering(self) -> bool:
        """Whether choosing one more variable can never break a row."""
        return bool((self.rows.data >= 0).all())

    def values(self, x: Bools) -> Values:
        return tuple(objective.value(x) for objective in self.objectives)

    def allows(self, x: Bools) -> bool:
        return bool((self.rows @ x >= self.demand).all())

    def with_rows(self, rows: Sparse, demand: Ints) -> "Problem":
        stacked = sparse.vstack([self.rows, rows], format="csr")
        return Problem(stacked, np.r_[self.demand, demand], self.objectives)

    def keeping_rows(self, kept: Bools) -> "Problem":
        return self if kept.all() else Problem(self.rows[kept], self.demand[kept], self.objectives)

    def fixing(self, ones: Bools, free: Ints) -> "Problem":
        """What is left to decide when ``ones`` are 1 and all others but ``free`` are 0."""
        objectives = tuple(objective.fixing(ones, free) for objective in self.objectives)
        return Problem(self.rows[:, free], self.demand - self.rows @ ones, objectives)

    def links(self) -> Sparse:
        """The rows and the groups together: each line lists variables that interact."""
        return sparse.vstack([self.rows, *(o.groups for o in self.objectives)], format="csr")

    def part_labels(self) -> Ints:
        """A label for each variable; variables with different labels never interact."""
        links = self.links()
        return components(self.size, links.indices, links.indices[links.indptr[row_of(links)]])

    def parts(self, labels: Ints) -> Iterator[tuple[Ints, "Problem"]]:
        """The variables and the problem of each label. Constants are left out."""
        count = int(labels.max(initial=-1)) + 1
        order = np.argsort(labels, kind="stable")
        edges = np.searchsorted(labels[order], np.arange(count + 1))
        rows = _blocks(self.rows, labels, order, edges)
        groups = [_blocks(objective.groups, labels, order, edges) for objective in self.objectives]
        for label in range(count):
            variables = order[edges[label] : edges[label + 1]]
            objectives = []
            for objective, blocks in zip(self.objectives, groups, strict=True):
                lines, block = next(blocks)
                target, weight = objective.target[lines], objective.weight[lines]
                objectives.append(Objective(objective.linear[variables], block, target, weight))
            lines, block = next(rows)
            yield variables, Problem(block, self.demand[lines], tuple(objectives))

    def only(self, objectives: Sequence[Objective]) -> "Problem":
        return replace(self, objectives=tuple(objectives))


@dataclass(frozen=True, eq=False)
class Solution:
    """The best choice found, and what is proven about it."""

    x: Bools | None
    """None if no choice was found."""
    values: Values
    bounds: Values
    """No choice is below ``bounds[k]`` on objective ``k`` while it is best on those before."""
    work: float = 0
    """What HiGHS has done, in a measure of effort that is the same on every run."""

    @property
    def proven(self) -> int:
        """How many objectives, from the first, are proven least."""
        if self.x is None:
            return 0
        open_ones = (k for k, bound in enumerate(self.bounds) if bound < self.values[k])
        return next(open_ones, len(self.values))

    @property
    def optimal(self) -> bool:
        return self.proven == len(self.values)

    @property
    def infeasible(self) -> bool:
        """Whether it is proven that no choice meets the rows."""
        return self.bounds[0] == np.inf

    @classmethod
    def none(cls, bounds: Values) -> "Solution":
        return cls(None, (np.inf,) * len(bounds), bounds)

    @classmethod
    def impossible(cls, problem: Problem) -> "Solution":
        return cls.none((np.inf,) * len(problem.objectives))


def row_sizes(matrix: Sparse) -> Ints:
    return np.diff(matrix.indptr)


def row_of(matrix: Sparse) -> Ints:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), row_sizes(matrix))


def with_entries(matrix: Sparse, data: Ints | Bools) -> Sparse:
    """The matrix with other values in its stored places, without the zeros."""
    parts = data.astype(np.int64), matrix.indices.copy(), matrix.indptr.copy()
    changed = sparse.csr_array(parts, shape=matrix.shape)
    changed.eliminate_zeros()
    return changed


def widened(rows: Sparse, width: int, offset: int = 0) -> Sparse:
    """The same rows over more variables, of which the first ``offset`` are new."""
    if rows.shape[1] == width:
        return rows
    return sparse.csr_array((rows.data, rows.indices + offset, rows.indptr), (rows.shape[0], width))


def placed(objective: Objective, width: int, offset: int = 0) -> Objective:
    """The same objective over more variables, of which the first ``offset`` are new."""
    linear = np.zeros(width)
    linear[offset : offset + len(objective.linear)] = objective.linear
    return replace(objective, linear=linear, groups=widened(objective.groups, width, offset))


def _blocks(
    matrix: Sparse, labels: Ints, order: Ints, edges: Ints
) -> Iterator[tuple[Ints, Sparse]]:
    line_labels = labels[matrix.indices[matrix.indptr[:-1]]]
    lines = np.argsort(line_labels, kind="stable")
    line_edges = np.searchsorted(line_labels[lines], np.arange(len(edges)))
    arranged = matrix[lines][:, order]
    for label in range(len(edges) - 1):
        span = slice(line_edges[label], line_edges[label + 1])
        yield lines[span], arranged[span, edges[label] : edges[label + 1]]

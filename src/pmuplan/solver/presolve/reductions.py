"""Rules that shrink a problem and keep an optimum. Each docstring gives the rule's reason."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from pmuplan.model.arrays import Bools, Floats, Ints, Sparse
from pmuplan.solver import tuning
from pmuplan.solver.clock import Clock
from pmuplan.solver.problem import Objective, Problem, row_of, row_sizes, with_entries

from .links import links_of
from .subsets import subset_pairs

Fixing = tuple[Bools, Bools]
"""The variables to set to 1, and those to set to 0."""


@dataclass(frozen=True, eq=False)
class Reduced:
    """A smaller problem, and how its variables stand in the first one."""

    problem: Problem
    ones: Bools
    free: Ints
    swaps: tuple[Ints, ...] = ()
    """In order, a line for each variable that was dominated, with the two that take its place."""

    def project(self, x: Bools) -> Bools:
        """A choice of the smaller problem that is no worse than ``x``."""
        chosen = x.tolist()
        for weak, first, second in chain.from_iterable(swaps.tolist() for swaps in self.swaps):
            if chosen[weak]:
                chosen[weak], chosen[second if chosen[first] else first] = False, True
        return np.array(chosen, dtype=bool)[self.free]

    def restore(self, x: Bools) -> Bools:
        whole = self.ones.copy()
        whole[self.free] = x
        return whole

    def fixing(self, rule: Callable[[Problem], Fixing]) -> "Reduced":
        ones, zeros = rule(self.problem)
        free = np.flatnonzero(~(ones | zeros))
        if len(free) == len(ones):
            return self
        smaller = tightened(self.problem.fixing(ones, free))
        return Reduced(smaller, self.restore(ones), self.free[free], self.swaps)

    def without_dominated(self) -> "Reduced":
        swaps = dominated(self.problem)
        zeros = np.bincount(swaps[:, 0], minlength=len(self.free)) > 0
        state = replace(self, swaps=(*self.swaps, self.free[swaps]))
        return state.fixing(lambda _: (np.zeros_like(zeros), zeros))


def reduce(problem: Problem, clock: Clock) -> Reduced | None:
    """Apply every rule until they stop paying. None if the rows cannot be met."""
    none, every = np.zeros(problem.size, dtype=bool), np.arange(problem.size)
    return reduce_further(Reduced(tightened(problem.fixing(none, every)), none, every), clock)


def reduce_further(state: Reduced, clock: Clock) -> Reduced | None:
    """The same for a problem that is reduced in part."""
    while True:
        before = state.problem.size
        for rule in (forced, one_sided, None, forced):
            if (_slack(state.problem) < 0).any():
                return None
            if not clock.expired:
                state = state.fixing(rule) if rule else state.without_dominated()
        if (_slack(state.problem) < 0).any():
            return None
        if clock.expired:
            return state
        rows_before = len(state.problem.demand)
        state = replace(state, problem=without_implied_rows(state.problem))
        removed = before - state.problem.size + rows_before - len(state.problem.demand)
        if removed <= tuning.REDUCTION_LEAST_GAIN * before:
            return state


def tightened(problem: Problem) -> Problem:
    """A row that no choice breaks can go, and no coefficient is worth more than the demand."""
    rows = problem.rows
    lowest = _row_sums(problem, np.minimum(rows.data, 0))
    open_rows = lowest < problem.demand
    problem, positive = problem.keeping_rows(open_rows), lowest[open_rows] == 0
    rows, demand = problem.rows, problem.demand
    if (rows.data == 1).all():
        return problem
    row = row_of(rows)
    data = np.where(positive[row], np.minimum(rows.data, demand[row]), rows.data)
    # Where the lesser terms together miss the demand, the row asks for one of the others.
    lesser = data < demand[row]
    plain = positive & (_row_sums(problem, data * lesser) < demand)
    data = np.where(plain[row], ~lesser, data)
    return Problem(with_entries(rows, data), np.where(plain, 1, demand), problem.objectives)


def without_implied_rows(problem: Problem) -> Problem:
    """A row follows from one whose members all count in it at least as much towards its demand."""
    rows, demand = problem.rows, problem.demand
    row = row_of(rows)
    plain = _row_sums(problem, rows.data != 1) == 0
    positive = _row_sums(problem, rows.data < 0) == 0
    inner, outer = subset_pairs(with_entries(rows, plain[row]), with_entries(rows, positive[row]))
    implies = demand[inner] >= demand[outer]
    # Of two equal rows, the first stays.
    twins = plain[outer] & (demand[inner] == demand[outer])
    twins &= row_sizes(rows)[inner] == row_sizes(rows)[outer]
    implied = outer[implies & ~(twins & (inner > outer))]
    return problem.keeping_rows(np.bincount(implied, minlength=len(demand)) == 0)


def forced(problem: Problem) -> Fixing:
    """A variable whose other value would put a row out of reach has no choice."""
    rows = problem.rows
    decisive = np.abs(rows.data) > _slack(problem)[row_of(rows)]
    ones = _columns_with(problem, decisive & (rows.data > 0))
    return ones, _columns_with(problem, decisive & (rows.data < 0)) & ~ones


def one_sided(problem: Problem) -> Fixing:
    """A variable goes to the value that can hurt neither a row nor the objectives."""
    data = problem.rows.data
    zeros = ~_columns_with(problem, data > 0) & _never_worse(map(_dropping, problem.objectives))
    ones = ~_columns_with(problem, data < 0) & _never_worse(map(_adding, problem.objectives))
    return ones & ~zeros, zeros


def dominated(problem: Problem) -> Ints:
    """A variable can go when one or two others meet all its rows, and none is ever a worse buy.

    Returns a line for each, the weakest first, with those two or twice that one.
    """
    rows, objectives = problem.rows, problem.objectives
    row = row_of(rows)
    demand, is_plain = problem.demand[row], (_row_sums(problem, rows.data < 0) == 0)[row]
    columns = with_entries(rows, rows.data > 0).T.tocsr()
    # Swaps must all lead the same way, or two equals would remove each other.
    keys = [-np.arange(problem.size), *map(_dropping, reversed(objectives)), row_sizes(columns)]
    rank = np.argsort(np.lexsort(keys))
    weak, strong = _better_buys(problem, columns, is_plain & (rows.data >= demand), rank)
    swaps = np.c_[weak, strong, strong]
    # With redundancy at stake, two better buys are too rare to look for.
    if len(objectives) == 1 and (demand == 2).any():
        weak, strong = _better_buys(problem, columns, is_plain & (demand <= 2), rank)
        counts_once = ~_columns_with(problem, rows.data > 1)[weak[1:]]
        pairs = np.c_[weak[1:], strong[:-1], strong[1:]][counts_once & (weak[1:] == weak[:-1])]
        swaps = np.r_[swaps, pairs]
    return swaps[np.unique(rank[swaps[:, 0]], return_index=True)[1]]


def _better_buys(
    problem: Problem, columns: Sparse, entries: Bools, rank: Ints
) -> tuple[Ints, Ints]:
    """Variables in rising order, each beside one that has such an entry in all its rows."""
    rows, objectives = problem.rows, problem.objectives
    weak, strong = subset_pairs(columns, with_entries(rows, entries).T.tocsr())
    usable = rank[weak] < rank[strong]
    # The stronger one may need another variable, if the weaker needs that too.
    _, these, needed = links_of(problem)
    needs = np.full(problem.size, -1)
    needs[these] = needed
    burdens = np.bincount(rows.indices[rows.data < 0], minlength=problem.size)[strong]
    usable &= (burdens == 0) | (
        (burdens == 1) & (needs[strong] == needs[weak]) & (needs[weak] >= 0)
    )
    usable &= _never_worse(map(_dropping, objectives))[weak]
    weak, strong = weak[usable], strong[usable]
    usable = _never_worse(_swapping(objective, weak, strong) for objective in objectives)
    return weak[usable], strong[usable]


def _slack(problem: Problem) -> Ints:
    return _row_sums(problem, np.maximum(problem.rows.data, 0)) - problem.demand


def _row_sums(problem: Problem, entries: Ints | Bools) -> Ints:
    # A running total may wrap around; the differences are right all the same.
    return np.diff(np.r_[0, np.cumsum(entries, dtype=np.int64)][problem.rows.indptr])


def _columns_with(problem: Problem, entries: Bools) -> Bools:
    return np.bincount(problem.rows.indices[entries], minlength=problem.size) > 0


def _never_worse(worst_changes: Iterable[Floats]) -> Bools:
    """Where the first worst-case change that is not 0 is a gain, or all are 0."""
    *earlier, last = worst_changes
    fine = last <= 0
    for change in reversed(earlier):
        fine = (change < 0) | ((change == 0) & fine)
    return fine


def _step_range(objective: Objective) -> tuple[Floats, Floats]:
    """The least and the most that one more member gains each group."""
    last_missing = objective.target - row_sizes(objective.groups) + 1
    weight = objective.weight
    return weight * np.maximum(2 * last_missing - 1, 0), weight * np.maximum(
        2 * objective.target - 1, 0
    )


def _dropping(objective: Objective) -> Floats:
    return _step_range(objective)[1] @ objective.groups - objective.linear


def _adding(objective: Objective) -> Floats:
    return objective.linear - _step_range(objective)[0] @ objective.groups


def _swapping(objective: Objective, out: Ints, into: Ints) -> Floats:
    change = _dropping(objective)[out] + _adding(objective)[into]
    if len(objective.target):
        least, most = _step_range(objective)
        groups_of = objective.groups.T.tocsr()
        change -= groups_of[out].multiply(groups_of[into]) @ (most - least)
    return change

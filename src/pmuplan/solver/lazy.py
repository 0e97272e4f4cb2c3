"""Problems with too many rows to list: an oracle supplies those that a choice breaks."""

from collections.abc import Callable

from ..arrays import Bools, Ints, Sparse
from .clock import Clock
from .greedy import greedy_cover
from .incumbent import Incumbent
from .problem import Problem, Solution
from .solve import Watcher, solve

Oracle = Callable[[Bools], tuple[Sparse, Ints]]
"""Rows with their demands. A choice breaks at least one of them, or gets none and is good."""

Repair = Callable[[Problem, Bools], Bools]
"""Changes a choice so that it meets the rows known so far."""


def solve_lazily(
    problem: Problem,
    oracle: Oracle,
    clock: Clock,
    watch: Watcher | None = None,
    repair: Repair = greedy_cover,
) -> Solution:
    """The best choice that the oracle accepts. Bounds from fewer rows hold for all of them."""
    best = Incumbent(problem)
    level = 0
    while True:
        relaxed = solve(problem.only(problem.objectives[: level + 1]), clock, best.solution.x)
        if relaxed.x is None:
            return relaxed
        x = relaxed.x
        rows, demand = oracle(x)
        while len(demand):
            problem = problem.with_rows(rows, demand)
            x = repair(problem, x)
            if not problem.allows(x):
                return Solution.impossible(problem)
            rows, demand = oracle(x)
        best.offer(x)
        best.prove(0, relaxed.bounds[0])
        if level and relaxed.bounds[:level] == best.solution.values[:level]:
            best.prove(level, relaxed.bounds[level])
        level = best.solution.proven
        if clock.expired or best.solution.optimal:
            return best.solution
        if watch:
            watch(best.solution)

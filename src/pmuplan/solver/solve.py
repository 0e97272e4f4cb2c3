"""Reduce a problem, split it, and give each part to the method that suits it."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait

import numpy as np

from ..arrays import Bools, Ints
from .clock import Clock
from .elimination import eliminate, packing
from .greedy import greedy_cover, packing_bound, without_spares
from .incumbent import Incumbent
from .ordering import find_ordering
from .problem import Problem, Solution
from .reductions import reduce

Watcher = Callable[[Solution], None]

_WIDEST = 21
# Past this many table cells for each variable, branch and bound is likely to be faster.
_CELLS_PER_VARIABLE = 40_000
# More threads than cores, so that one stubborn part cannot keep the others from starting.
_THREADS = 8
_POLL_SECONDS = 0.05
_POLLS_PER_REPORT = 10


def solve(
    problem: Problem, clock: Clock, start: Bools | None = None, watch: Watcher | None = None
) -> Solution:
    """The best choice that can be found in time, with its bounds.

    ``start`` is a choice to fall back on; a problem with no negative coefficient needs none.
    ``watch`` gets the state of a long search about twice a second. With time enough, the answer
    depends on the problem and ``start`` alone.
    """
    reduced = reduce(problem, clock)
    if reduced is None:
        return Solution.impossible(problem)
    parts = _Parts(reduced.problem, clock)

    def overall() -> Solution:
        whole = Incumbent(problem)
        x, bounds = parts.state()
        whole.offer(None if x is None else reduced.restore(x))
        whole.offer(start)
        whole.prove_all(bounds)
        return whole.solution

    parts.solve(
        None if start is None else start[reduced.free], watch and (lambda: watch(overall()))
    )
    return overall()


class _Part(Incumbent):
    """What depends on timing goes to ``fallback``, where it cannot steer the exact search."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.fallback = Incumbent(problem)
        self.has_greedy = False


class _Parts:
    """The narrow parts of a problem as one, and each wide part by itself."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem, self.clock = problem, clock
        self.order: list[int] = []
        self.narrow: tuple[Ints, _Part] | None = None
        self.wide: list[tuple[Ints, _Part]] = []
        if not problem.size:
            return
        labels = problem.part_labels()
        ordering = find_ordering(problem, _WIDEST if packing(problem) else -1, clock)
        cells = ordering.cells(problem.size)
        is_wide = np.bincount(labels, cells == 0) > 0
        is_wide |= np.bincount(labels, cells) > _CELLS_PER_VARIABLE * np.bincount(labels)
        if clock.expired:
            self.narrow = np.arange(problem.size), _Part(problem)
            return
        shares = np.where(is_wide, np.cumsum(is_wide), 0)[labels]
        (variables, narrow), *wide = problem.parts(shares)
        in_order = np.array(ordering.variables, dtype=np.int64)
        self.order = np.searchsorted(variables, in_order[shares[in_order] == 0]).tolist()
        self.narrow = variables, _Part(narrow)
        self.wide = sorted(((at, _Part(part)) for at, part in wide), key=lambda p: len(p[0]))

    def solve(self, start: Bools | None, report: Callable[[], None] | None) -> None:
        pool = ThreadPoolExecutor(_THREADS, thread_name_prefix="pmuplan")
        clock = self.clock.branch()
        try:
            running = [
                pool.submit(_solve_wide, part, None if start is None else start[variables], clock)
                for variables, part in self.wide
            ]
            if self.narrow and not clock.expired:
                _solve_narrow(self.narrow[1], self.order, clock)
            _await(running, clock, report)
        finally:
            # HiGHS can overrun its limit, so its thread is left to end by itself.
            clock.end()
            pool.shutdown(wait=False, cancel_futures=True)

    def state(self) -> tuple[Bools | None, tuple[float, ...]]:
        """The parts' choices together, and the sum of their bounds."""
        x: Bools | None = np.zeros(self.problem.size, dtype=bool)
        bounds = np.array([objective.constant for objective in self.problem.objectives])
        for variables, part in filter(None, [self.narrow, *self.wide]):
            solution = _with_fallback(part)
            bounds += solution.bounds
            if x is None or solution.x is None:
                x = None
            else:
                x[variables] = solution.x
        return x, tuple(bounds.tolist())


def _with_fallback(part: _Part) -> Solution:
    """The part's solution, or a quick one where that is better."""
    solution, problem = part.solution, part.problem
    if solution.proven or solution.infeasible:
        return solution
    fallback = part.fallback
    if problem.is_covering and not part.has_greedy:
        part.has_greedy = True
        fallback.offer(without_spares(problem, greedy_cover(problem)))
        fallback.prove(0, packing_bound(problem))
    fallback.absorb(solution)
    return fallback.solution


def _solve_narrow(part: Incumbent, order: list[int], clock: Clock) -> None:
    problem = part.problem
    x = np.zeros(problem.size, dtype=bool)
    if order:
        elimination = eliminate(problem, order, clock)
        if elimination is None:
            return
        x = elimination.complete(x)
    values = problem.values(x)
    part.absorb(Solution(x, values, values) if problem.allows(x) else Solution.impossible(problem))


def _solve_wide(part: _Part, start: Bools | None, clock: Clock) -> None:
    from .milp import branch_and_bound

    problem = part.problem
    part.offer(start)
    if len(problem.objectives) > 1:
        # Without the later objectives, far more reductions apply.
        first = problem.only(problem.objectives[:1])
        part.absorb(solve(first, clock, part.solution.x, part.fallback.absorb))
    branch_and_bound(part, clock)


def _await(running: list[Future[None]], clock: Clock, report: Callable[[], None] | None) -> None:
    polls = 0
    while running:
        last_chance = clock.expired
        done, pending = wait(running, timeout=_POLL_SECONDS)
        for future in done:
            future.result()
        running = [] if last_chance else list(pending)
        polls += 1
        if report and running and polls % _POLLS_PER_REPORT == 0:
            report()

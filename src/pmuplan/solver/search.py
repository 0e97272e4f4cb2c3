"""Reduce a problem, split it, and give each part to the method that suits it."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from pmuplan.model.arrays import Bools

from . import tuning
from .clock import Clock
from .exact.back_ends import prove_by_back_ends
from .exact.cutting import rounds_of_cuts, settled, suits_cutting
from .exact.elimination import eliminate, packing
from .exact.linear_form import as_one_objective
from .exact.ordering import find_ordering
from .exact.threads import in_background
from .incumbent import Incumbent
from .part import Part
from .presolve.pruning import pruned
from .presolve.reductions import Reduced, reduce
from .problem import Problem, Solution

Watcher = Callable[[Solution], None]
Meanwhile = Callable[[], object] | Literal["anneal", "improve", "bound"]


def solve(
    problem: Problem,
    clock: Clock,
    start: Bools | None = None,
    watch: Watcher | None = None,
    meanwhile: Meanwhile = "improve",
    *,
    is_hasty: bool = False,
    floor: float = -math.inf,
) -> Solution:
    """The best choice that can be found in time, with its bounds.

    ``start`` is a choice to fall back on; a problem with no negative coefficient needs none.
    ``watch`` gets the state of a long search about twice a second. While a long proof runs, this
    thread calls ``meanwhile`` again and again, or the method of ``_Search`` with that name.
    With time enough, the answer depends on the problem and ``start`` alone. A hasty search
    does not branch on a large part for which cuts have led to a better choice. ``floor`` is a
    bound that was proven for some of these same rows.
    """
    if (reduced := _shrunk(problem, clock)) is None:
        return Solution.impossible(problem)
    search = _Search(problem, reduced, start, clock, floor=floor)
    step = meanwhile if callable(meanwhile) else getattr(search, meanwhile)
    search.prove(search.wide, watch, step, partial(_prove_wide, is_hasty=is_hasty))
    return search.best()


def solve_quickly(
    problem: Problem,
    clock: Clock,
    start: Bools | None,
    rng: np.random.Generator,
    steps: int,
    floor: float = -math.inf,
) -> Solution:
    """Like ``solve``, but where that would branch, this takes so many steps of local search."""
    if (reduced := _shrunk(problem, clock)) is None:
        return Solution.impossible(problem)
    search = _Search(problem, reduced, start, clock, thorough=False, floor=floor)
    stubborn = [part for part in search.wide if part.core > tuning.EASY_CORE]
    search.prove([part for part in search.wide if part not in stubborn], None, None, _prove_wide)
    for part in stubborn:
        part.try_quickly(rng, clock, steps)
    return search.best(settle=clock.expired)


def _shrunk(problem: Problem, clock: Clock) -> Reduced | None:
    reduced = reduce(problem, clock)
    return reduced and pruned(reduced, clock)


class _Search:
    """The narrow parts of a problem as one, and each wide part by itself."""

    def __init__(
        self,
        problem: Problem,
        reduced: Reduced,
        start: Bools | None,
        clock: Clock,
        *,
        thorough: bool = True,
        floor: float = -math.inf,
    ) -> None:
        self.whole, self.reduced, self.start, self.clock = problem, reduced, start, clock
        problem = reduced.problem
        start = None if start is None else reduced.project(start)
        self.floor = floor if len(problem.objectives) == 1 else -math.inf
        self.rng = np.random.default_rng(0)
        self.order: list[int] = []
        self.wide: list[Part] = []
        ordering = find_ordering(
            problem, tuning.ELIMINATION_WIDEST if packing(problem) else -1, clock, thorough=thorough
        )
        if clock.expired or not problem.size:
            bare = problem.only([replace(goal, constant=0.0) for goal in problem.objectives])
            self.narrow = Part(np.arange(problem.size), bare, start, problem.size)
            return
        labels, cells = problem.part_labels(), ordering.cells(problem.size)
        is_wide = np.bincount(labels, cells == 0) > 0
        is_wide |= np.bincount(labels, cells) > tuning.ELIMINATION_CELLS_PER_VARIABLE * np.bincount(
            labels
        )
        shares = np.where(is_wide, np.cumsum(is_wide), 0)[labels]
        self.narrow, *wide = (
            Part(at, part, start, int((cells[at] == 0).sum())) for at, part in problem.parts(shares)
        )
        self.wide = sorted(wide, key=lambda part: part.problem.size)
        order = np.array(ordering.variables, dtype=np.int64)
        self.order = np.searchsorted(self.narrow.variables, order[shares[order] == 0]).tolist()

    def solve_narrow(self) -> None:
        problem = self.narrow.problem
        if (
            len(self.order) < problem.size
            or (x := eliminate(problem, self.order, self.clock)) is None
        ):
            return
        if self.narrow.exact.offer(x):
            self.narrow.exact.prove_all(problem.values(x))
        else:
            self.narrow.exact.absorb(Solution.impossible(problem))

    def prove(
        self,
        wide: list[Part],
        watch: Watcher | None,
        meanwhile: Callable[[], object] | None,
        prove_wide: Callable[[Part, Clock], None],
    ) -> None:
        """Eliminate the narrow parts here, while other threads branch on the wide ones."""
        branching = self.clock.branch()
        try:
            running = in_background(partial(prove_wide, part, branching) for part in wide)
            self.solve_narrow()
            self._await(running, watch, meanwhile)
        finally:
            branching.end()
            for part in wide:
                part.rest()

    def _await(
        self,
        running: list[Future[None]],
        watch: Watcher | None,
        meanwhile: Callable[[], object] | None,
    ) -> None:
        patient = self.clock.within(min(tuning.PATIENCE_SECONDS, self.clock.remaining / 4))
        reported = time.monotonic()
        while running and not self.clock.expired:
            done, pending = wait(
                running, timeout=0.002 if meanwhile and patient.expired else tuning.POLL_SECONDS
            )
            for future in done:
                future.result()
            running = list(pending)
            self._close_at_floor()
            if running and meanwhile and patient.expired:
                meanwhile()
            if running and watch and time.monotonic() > reported + tuning.REPORT_SECONDS:
                watch(self.best(settle=False))
                reported = time.monotonic()

    def _close_at_floor(self) -> None:
        """Once the parts add up to the floor, none can do better."""
        parts = [part.exact for part in (self.narrow, *self.wide)]
        values = [exact.solution.values[0] for exact in parts]
        if self.reduced.problem.objectives[0].constant + sum(values) == self.floor:
            for exact, value in zip(parts, values, strict=True):
                exact.prove(0, value)

    def bound(self) -> None:
        """Get each wide part a first choice and a bound, and otherwise leave the cores alone."""
        for part in self.wide:
            part.best(self.clock.within(tuning.FIRST_BOUND_SECONDS))
        time.sleep(tuning.POLL_SECONDS)

    def anneal(self) -> None:
        """Anneal the largest part whose cost is open, and improve the others."""
        self.bound()
        largest = next(
            (part for part in reversed(self.wide) if part.search_aside(self.clock)), None
        )
        for part in self.wide:
            if part is not largest:
                part.improve(self.rng, self.clock)

    def improve(self) -> None:
        """One step of local search on each wide part."""
        for part in self.wide:
            part.best(self.clock.within(tuning.FIRST_BOUND_SECONDS))
            part.improve(self.rng, self.clock)

    def best(self, *, settle: bool = True) -> Solution:
        """The parts together. Unless told to ``settle``, it spends no time on missing answers."""
        problem = self.reduced.problem
        x, complete = np.zeros(problem.size, dtype=bool), True
        bounds = np.array([objective.constant for objective in problem.objectives], float)
        for part in (self.narrow, *self.wide):
            solution = part.best(self.clock) if settle else part.known()
            bounds += solution.bounds
            if solution.x is None:
                complete = False
            else:
                x[part.variables] = solution.x
        whole = Incumbent(self.whole)
        whole.offer(self.reduced.restore(x) if complete else None)
        whole.offer(self.start)
        whole.prove_all(tuple(bounds.tolist()))
        # Timing decides how much work is done before the floor ends it.
        is_timed = whole.solution.values[0] == self.floor
        return replace(whole.solution, work=0 if is_timed else sum(p.exact.work for p in self.wide))


def _prove_wide(part: Part, clock: Clock, *, is_hasty: bool = False) -> None:
    """Two objectives are proven fastest as one, unless that needs branching; then in turn."""
    exact = part.exact
    if suits_cutting(part):
        _prove_with_cuts(part, clock, is_hasty=is_hasty)
        return
    if len(part.problem.objectives) > 1 and not clock.expired:
        exact.absorb(_first_objective_alone(part, clock))
        if part.is_open and (merged := as_one_objective(part.problem)) is not None:
            both = Incumbent(part.problem.only([merged]))
            both.offer(exact.solution.x)
            prove_by_back_ends(both, clock, part.quick, tuning.NODES_FOR_BOTH)
            exact.work = both.work
            exact.offer(both.solution.x)
            if both.solution.optimal:
                exact.prove_all(exact.solution.values)
    prove_by_back_ends(exact, clock, part.quick)


def _prove_with_cuts(part: Part, clock: Clock, *, is_hasty: bool) -> None:
    """Cut, then solve for the fractions that are left, and only then branch on the whole part."""
    exact, problem, before = part.exact, part.problem, part.exact.solution.values
    for relaxed in rounds_of_cuts(problem, clock, before[0]):
        exact.prove(0, relaxed.bound)
        if not part.is_open:
            return
    if clock.expired:
        return
    exact.work += tuning.WORK_PER_ROUND * relaxed.rounds
    x, free = settled(problem, relaxed.x)
    rest = problem.fixing(x, free)
    if reduced := reduce(rest, clock):
        search = _Search(rest, reduced, None, clock)
        search.prove(search.wide, None, None, _guess_at)
        if (found := search.best(settle=False).x) is not None:
            x[free] = found
            exact.offer(x)
    part.is_left = is_hasty and exact.solution.values < before
    if part.is_open:
        prove_by_back_ends(exact, clock, part.quick)


def _guess_at(part: Part, clock: Clock) -> None:
    if not suits_cutting(part):
        prove_by_back_ends(part.exact, clock, nodes=tuning.NODES_FOR_ROUNDING)
    elif part.problem.is_covering:
        part.try_quickly(np.random.default_rng(0), clock, tuning.STEPS_FOR_ROUNDING)


def _first_objective_alone(part: Part, clock: Clock) -> Solution:
    """Without the later objectives, far more reductions apply."""
    first = part.problem.only(part.problem.objectives[:1])
    if (reduced := reduce(first, clock)) is None:
        return Solution.impossible(part.problem)
    search = _Search(first, reduced, part.start, clock)
    search.prove(search.wide, part.quick.absorb, None, _prove_wide)
    part.quick.absorb(solution := search.best(settle=False))
    return solution

"""Problems with too many rows to list: an oracle supplies those that a choice breaks."""

import time
from functools import partial

from pmuplan.model.arrays import Bools

from . import tuning
from .clock import Clock
from .exact.cutting import rounds_of_cuts
from .heuristics.annealing import Annealing
from .heuristics.greedy import greedy_cover
from .heuristics.relaxation import Cuts, Relaxation
from .matching_rows import MatchingRows
from .presolve.reductions import reduce
from .problem import Problem, Solution, row_sizes
from .search import Meanwhile, Watcher, solve
from .trials import Oracle, Repair, Trials
from .workers.jobs import warm_up


def solve_lazily(
    problem: Problem,
    oracle: Oracle,
    clock: Clock,
    watch: Watcher | None = None,
    repair: Repair = greedy_cover,
    matching: MatchingRows | None = None,
    cuts: Cuts | None = None,
    *,
    start: Bools | None = None,
    meanwhile: Meanwhile | None = None,
) -> Solution:
    """The best choice that the oracle accepts. Bounds from fewer rows hold for all of them.

    The ``cuts`` and then quick trials teach the search its rows, and the trials improve the best
    choice. Only when they stall is the problem solved exactly, which either proves that choice or
    gives a better trial. Every good choice must meet the ``matching``. Without a good ``start``,
    there is no choice in the answer if time ends before the oracle has accepted one.

    A caller that has the rows and good choices already names what ``solve`` does ``meanwhile``.
    Every trial is then exact, and the oracle is asked nothing that depends on timing.
    """
    trials = Trials(problem, oracle, repair, clock, start)
    search = _LazySearch(trials, matching, watch, meanwhile)
    try:
        if cuts:
            search.tighten(cuts)
        return search.run()
    finally:
        if search.annealing:
            search.annealing.end()


class _LazySearch:
    def __init__(
        self,
        trials: Trials,
        matching: MatchingRows | None,
        watch: Watcher | None,
        meanwhile: Meanwhile | None,
    ) -> None:
        self.trials, self.matching, self.watch, self._meanwhile = trials, matching, watch, meanwhile
        self._first_rows = len(trials.problem.demand)
        self._side: Trials | None = None
        """It goes on during a proof. Timing shapes its finds, so they count only if time ends."""
        self._started, self._trial_seconds = time.monotonic(), 0.0
        self._bound_due = tuning.BOUND_DUE * min(trials.clock.remaining, tuning.LONGEST_SECONDS)
        while self._bound_due > tuning.FIRST_BOUND_DUE:
            self._bound_due /= tuning.BOUND_DUE_GROWTH
        self.annealing: Annealing | None = None
        is_huge = matching and matching.reach.nnz > tuning.HUGE_MATCHING
        if matching and is_huge and not (meanwhile or trials.clock.expired):
            self.annealing = matching.annealing(trials.problem, trials.clock)

    def tighten(self, cuts: Cuts) -> None:
        """Learn the first rows from the linear relaxation."""
        trials, clock, whole = self.trials, self.trials.clock, self.trials.clock.remaining
        warm_up(".highs")
        relaxation = Relaxation(trials.open_problem())
        relaxation.cut(cuts, trials.problem.size, clock, tuning.FIRST_CUTS)
        trials.problem = relaxation.problem.only(trials.problem.objectives)
        self._first_rows = len(trials.problem.demand)
        trials.best.prove(0, relaxation.bound)
        trials.last = relaxation.x > 0.5
        if 0 < clock.remaining < whole * (1 - tuning.SLOW_CUTS_SHARE) and not self.annealing:
            self._side_search().test(trials.last, always_mend=True)

    def run(self) -> Solution:
        trials, best, clock = self.trials, self.trials.best, self.trials.clock
        stalled, patience, was_exact, is_hasty = 0, tuning.FIRST_PATIENCE, True, True
        while not (best.solution.optimal or clock.expired):
            before, matching = best.solution, self._matching_for_proof(was_exact)
            if is_quick := stalled < patience and not (matching or self._meanwhile):
                started = time.monotonic()
                relaxed = trials.solve_quickly(before.bounds[0])
                was_exact, self._trial_seconds = relaxed.optimal, time.monotonic() - started
            else:
                relaxed = self._prove(matching, before.bounds[0], is_hasty=is_hasty)
                stalled, patience = 0, int(relaxed.work / tuning.WORK_PER_TRIAL)
            self._take_bounds(relaxed)
            if relaxed.x is None or best.solution.optimal or (clock.expired and self._side):
                break
            is_due = trials.count % tuning.MEND_EVERY == tuning.MEND_EVERY - 1
            mends = bool(self._meanwhile) or (is_due and not (self.annealing or clock.expired))
            broken = trials.test(relaxed.x[: trials.problem.size], always_mend=mends)
            is_hasty = (
                is_hasty if is_quick else bool(broken) or best.solution.values < before.values
            )
            if relaxed.optimal or _notably_better(best.solution, before):
                stalled = 0
            elif not broken:
                stalled = patience
            elif not self.annealing or broken <= tuning.FEW_BROKEN * relaxed.x.sum():
                stalled += 1
            if self.annealing:
                self._bound_if_due()
        if clock.expired and not trials.count:
            best.prove(0, Relaxation(trials.problem).bound)
        self._take_bounds(best.solution)
        return self._overall()

    def _bound_if_due(self) -> None:
        """With a huge matching a proof may never be tried, but the user is owed a bound."""
        if (seconds := time.monotonic() - self._started) < self._bound_due:
            return
        clock = self.trials.clock.within(seconds * (1 / tuning.BOUND_DUE - 1))
        self._bound_due *= tuning.BOUND_DUE_GROWTH
        problem = self.trials.open_problem()
        if (
            len(problem.objectives) == 1
            and (reduced := reduce(problem, clock))
            and reduced.free.size
        ):
            for relaxed in rounds_of_cuts(reduced.problem, clock, may_stall=False):
                self._side_search().best.prove(0, relaxed.bound)
                self._take_bounds(self.trials.best.solution)

    def _matching_for_proof(self, was_exact: bool) -> MatchingRows | None:
        """A matching ties the parts together, so a large one stands only around long rows.

        Those come in endless variants, all of which it rules out at once.
        """
        matching, trials = self.matching, self.trials
        if matching is None or self.annealing:
            return None
        if self._meanwhile:
            return matching
        is_due = trials.count >= tuning.TRIALS_BEFORE_MATCHING
        if matching.reach.nnz <= tuning.SMALL_MATCHING:
            return matching if is_due or not was_exact else None
        learnt = trials.problem.rows[self._first_rows :]
        near = (row_sizes(learnt) > tuning.LONG_LEARNT_ROW) @ learnt > 0
        return matching.around(near) if is_due and near.any() else None

    def _prove(self, matching: MatchingRows | None, floor: float, *, is_hasty: bool) -> Solution:
        problem, start, clock = self.trials.open_problem(), self.trials.start(), self.trials.clock
        posed: tuple[Problem, Bools | None] = problem, start
        if matching:
            posed = matching.posed(problem, start)
        wait = min(tuning.TRIALS_BEFORE_SIDE * self._trial_seconds, clock.remaining / 2)
        aside = self._meanwhile or partial(self._step_aside, clock.within(wait))
        watch = self._take_bounds
        return solve(posed[0], clock, posed[1], watch, aside, is_hasty=is_hasty, floor=floor)

    def _step_aside(self, patient: Clock) -> None:
        if self.annealing or not patient.expired:
            time.sleep(tuning.POLL_SECONDS)
            return
        side = self._side_search()
        relaxed = side.solve_quickly()
        side.best.prove_from_fewer_rows(relaxed)
        if relaxed.x is not None and not side.clock.expired:
            side.test(relaxed.x, always_mend=True)

    def _side_search(self) -> Trials:
        side = self._side
        if side is None or side.best.solution.proven < self.trials.best.solution.proven:
            side = self._side = self.trials.fork()
        return side

    def _take_bounds(self, relaxed: Solution) -> None:
        self.trials.best.prove_from_fewer_rows(relaxed)
        if self.annealing and (x := self.annealing.news()) is not None:
            self._side_search().test(x, always_mend=False)
        if self.watch:
            self.watch(self._overall())

    def _overall(self) -> Solution:
        best = self.trials.best.solution
        if self._side is None or best.optimal:
            return best
        self._side.best.absorb(best)
        return self._side.best.solution


def _notably_better(now: Solution, before: Solution) -> bool:
    gain = now.bounds[0] - before.bounds[0]
    if before.x is not None:
        gain += before.values[0] - now.values[0]
    return gain > tuning.NOTABLE_GAIN * abs(now.bounds[0])

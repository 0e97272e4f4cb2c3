"""Problems with too many rows to list: an oracle supplies those that a choice breaks."""

from pmuplan.model.arrays import Bools

from . import tuning
from .clock import Clock
from .heuristics.greedy import greedy_cover
from .matching_rows import MatchingRows
from .problem import Problem, Solution
from .search import Watcher, solve
from .trials import Oracle, Repair, Trials


def solve_lazily(
    problem: Problem,
    oracle: Oracle,
    clock: Clock,
    watch: Watcher | None = None,
    repair: Repair = greedy_cover,
    matching: MatchingRows | None = None,
) -> Solution:
    """The best choice that the oracle accepts. Bounds from fewer rows hold for all of them.

    Quick trials teach the search its rows and improve the best choice. Only when they stall is
    the problem solved exactly, which either proves that choice or gives a better trial. Every
    good choice must meet the ``matching``. There is no choice in the answer if time ends before the
    oracle has accepted one.
    """
    return _LazySearch(Trials(problem, oracle, repair, clock), matching, watch).run()


class _LazySearch:
    def __init__(
        self, trials: Trials, matching: MatchingRows | None, watch: Watcher | None
    ) -> None:
        self.trials, self.matching, self.watch = trials, matching, watch
        self.side_search: Trials | None = None
        """It goes on during a proof. Timing shapes its finds, so they count only if time ends."""

    def run(self) -> Solution:
        trials, best, clock = self.trials, self.trials.best, self.trials.clock
        stalled, patience, was_exact = 0, tuning.FIRST_PATIENCE, True
        while not (best.solution.optimal or (clock.expired and trials.count)):
            before = best.solution
            if trials.count <= tuning.EARLY_TRIALS:
                self._early_rows = len(trials.problem.demand)
            if stalled < patience and not self._is_time_to_match(was_exact):
                relaxed = trials.solve_quickly()
                was_exact = relaxed.optimal
            else:
                relaxed = self._prove()
                stalled, patience = 0, int(relaxed.work / tuning.WORK_PER_TRIAL)
            self._take_bounds(relaxed)
            if relaxed.x is None or best.solution.optimal or (clock.expired and self.side_search):
                break
            due = not self.matching and trials.count % tuning.MEND_EVERY == tuning.MEND_EVERY - 1
            trials.test(relaxed.x[: trials.problem.size], always_mend=due)
            stalled = (
                0 if relaxed.optimal or _notably_better(best.solution, before) else stalled + 1
            )
        if self.watch:
            self.watch(self._overall())
        return self._overall()

    def _is_time_to_match(self, was_exact: bool) -> bool:
        if self.matching is None:
            return False
        is_hard = self._is_small(self.matching) and not was_exact
        return is_hard or self.trials.count >= tuning.TRIALS_BEFORE_MATCHING

    @staticmethod
    def _is_small(matching: MatchingRows) -> bool:
        return matching.reach.nnz <= tuning.SMALL_MATCHING

    def _prove(self) -> Solution:
        trials = self.trials
        problem, start = trials.open_problem(), trials.start()
        posed: tuple[Problem, Bools | None] = problem, start
        if matching := self.matching:
            if not self._is_small(matching):
                # A matching ties the parts together, so it stands only where rows keep coming.
                late = problem.rows[self._early_rows :].sum(axis=0) > 0
                matching = matching.among((matching.needs @ late) @ matching.needs > 0)
            posed = matching.posed(problem, start)
        return solve(posed[0], trials.clock, posed[1], self._take_bounds, self._step_side_search)

    def _step_side_search(self) -> None:
        side = self.side_search
        if side is None or side.best.solution.proven < self.trials.best.solution.proven:
            side = self.side_search = self.trials.fork()
        relaxed = side.solve_quickly()
        side.best.prove_from_fewer_rows(relaxed)
        if relaxed.x is not None and not side.clock.expired:
            side.test(relaxed.x, always_mend=True)

    def _take_bounds(self, relaxed: Solution) -> None:
        self.trials.best.prove_from_fewer_rows(relaxed)
        if self.watch:
            self.watch(self._overall())

    def _overall(self) -> Solution:
        best = self.trials.best.solution
        if self.side_search is None or best.optimal:
            return best
        self.side_search.best.absorb(best)
        return self.side_search.best.solution


def _notably_better(now: Solution, before: Solution) -> bool:
    gain = now.bounds[0] - before.bounds[0]
    if before.x is not None:
        gain += before.values[0] - now.values[0]
    return gain > tuning.NOTABLE_GAIN * abs(now.bounds[0])

"""Problems with too many rows to list: an oracle supplies those that a choice breaks."""

from ..arrays import Bools
from .clock import Clock
from .greedy import greedy_cover
from .problem import Problem, Solution
from .scout import Scout
from .solve import Watcher, solve
from .tokens import Tokens
from .trials import Oracle, Repair, Trials

# So many quick trials without a notable gain come before the first proof. After that, trials get
# about as much effort as the last proof took.
_FIRST_PATIENCE = 4
_WORK_PER_TRIAL = 4000
_NOTABLE_GAIN = 0.001
# Every so many trials, one is mended even if that is dear, so that there is a choice to show.
_MEND_EVERY = 4


def solve_lazily(
    problem: Problem,
    oracle: Oracle,
    clock: Clock,
    watch: Watcher | None = None,
    repair: Repair = greedy_cover,
    tokens: Tokens | None = None,
) -> Solution:
    """The best choice that the oracle accepts. Bounds from fewer rows hold for all of them.

    Quick trials teach the search its rows and improve the best choice. Only when they stall is
    the problem solved exactly, which either proves that choice or gives a better trial. Every
    good choice must meet the ``tokens``. There is no choice in the answer if time ends before the
    oracle has accepted one.
    """
    return _LazySearch(Trials(problem, oracle, repair, clock), tokens, watch).run()


class _LazySearch:
    def __init__(self, trials: Trials, tokens: Tokens | None, watch: Watcher | None) -> None:
        self.trials, self.tokens, self.watch = trials, tokens, watch
        self.scout: Scout | None = None

    def run(self) -> Solution:
        trials, best, clock = self.trials, self.trials.best, self.trials.clock
        stalled, patience = 0, _FIRST_PATIENCE
        while not (best.solution.optimal or (clock.expired and trials.count)):
            before = best.solution
            if stalled < patience:
                relaxed = trials.solve_quickly()
            else:
                relaxed = self._prove()
                stalled, patience = 0, relaxed.work // _WORK_PER_TRIAL
            self._take_bounds(relaxed)
            if relaxed.x is None or best.solution.optimal or (clock.expired and self.scout):
                break
            due = not self.tokens and trials.count % _MEND_EVERY == _MEND_EVERY - 1
            trials.test(relaxed.x[: trials.problem.size], always_mend=due)
            stalled = (
                0 if relaxed.optimal or _notably_better(best.solution, before) else stalled + 1
            )
        if self.scout and not best.solution.optimal:
            self.scout.finish()
        return self._overall()

    def _prove(self) -> Solution:
        trials = self.trials
        problem, start = trials.open_problem(), trials.start()
        posed: tuple[Problem, Bools | None] = problem, start
        # Tokens keep a problem from falling into parts, so they wait until rows alone have failed.
        if self.tokens and trials.best.solution.x is None:
            posed = self.tokens.posed(problem, start)
        return solve(posed[0], trials.clock, posed[1], self._take_bounds, self._step_scout)

    def _step_scout(self) -> None:
        if (
            self.scout is None
            or self.scout.trials.best.solution.proven < self.trials.best.solution.proven
        ):
            self.scout = Scout(self.trials, self.tokens)
        self.scout.step()

    def _take_bounds(self, relaxed: Solution) -> None:
        self.trials.best.prove_from_fewer_rows(relaxed)
        if self.watch:
            self.watch(self._overall())

    def _overall(self) -> Solution:
        best = self.trials.best.solution
        if self.scout is None or best.optimal:
            return best
        self.scout.trials.best.absorb(best)
        return self.scout.trials.best.solution


def _notably_better(now: Solution, before: Solution) -> bool:
    gain = now.bounds[0] - before.bounds[0]
    if before.x is not None:
        gain += before.values[0] - now.values[0]
    return gain > _NOTABLE_GAIN * abs(now.bounds[0])

"""A second search that uses the wait for a long proof."""

from . import tuning
from .heuristics.annealing import Annealer
from .matching_rows import MatchingRows
from .presolve.reductions import reduce
from .trials import Trials


class SideSearch:
    """How far it gets depends on timing, so its finds count only when time runs out."""

    def __init__(self, leader: Trials, matching: MatchingRows | None) -> None:
        self.trials = trials = leader.fork()
        self._annealer = None
        if matching and not trials.best.solution.proven:
            problem, start = matching.posed(trials.open_problem(), trials.start())
            if start is not None and (reduced := reduce(problem, trials.clock)):
                self._restore = reduced.restore
                self._annealer = Annealer.suited_to(reduced.problem, reduced.project(start))
        self._cooling = trials.clock.within(tuning.LONGEST_COOLING_SECONDS)
        self._cooling_seconds = max(self._cooling.remaining, 1e-9)
        self._tests = 0

    def step(self) -> None:
        """Do a little work: anneal where there is a matching, and else make one more trial."""
        if self._annealer:
            cooled = 1 - self._cooling.remaining / self._cooling_seconds
            self._annealer.walk(tuning.MOVES_PER_STEP, cooled)
            if cooled * tuning.TESTS_PER_COOLING >= self._tests:
                self._tests += 1
                self.finish()
            return
        relaxed = self.trials.solve_quickly()
        self.trials.best.prove_from_fewer_rows(relaxed)
        if relaxed.x is not None and not self.trials.clock.expired:
            self.trials.test(relaxed.x, always_mend=True)

    def finish(self) -> None:
        """Put the annealer's present choice to the oracle."""
        if self._annealer:
            x = self._restore(self._annealer.choice())
            self.trials.test(x[: self.trials.problem.size], always_mend=True)

"""The best choice and the best bounds so far, shared between threads."""

import threading

from pmuplan.model.arrays import Bools

from .problem import Problem, Solution, Values


class Incumbent:
    """Takes only what is better, and checks every choice against the rows in exact arithmetic."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.solution = Solution.none(tuple(goal.span()[0] for goal in problem.objectives))
        self.work = 0.0
        self._lock = threading.Lock()

    def offer(self, x: Bools | None, *, wins_ties: bool = False) -> bool:
        """Keep ``x`` if it is the best so far. Returns whether it meets the rows."""
        if x is None or not self.problem.allows(x):
            return False
        values = self.problem.values(x)
        with self._lock:
            best = self.solution
            if values < best.values or (wins_ties and values == best.values):
                self._become(Solution(x, values, best.bounds))
        return True

    def prove(self, level: int, bound: float) -> None:
        """Raise the bound on one objective."""
        with self._lock:
            best = self.solution
            bounds = (
                *best.bounds[:level],
                max(bound, best.bounds[level]),
                *best.bounds[level + 1 :],
            )
            self._become(Solution(best.x, best.values, bounds))

    def prove_all(self, bounds: Values) -> None:
        for level, bound in enumerate(bounds):
            self.prove(level, bound)

    def prove_from_fewer_rows(self, relaxed: Solution) -> None:
        """Take the bounds of a problem that lacks some rows, and perhaps the last objectives."""
        for level, bound in enumerate(relaxed.bounds):
            # A later objective is bounded only while the earlier ones tie.
            if relaxed.bounds[:level] == self.solution.values[:level]:
                self.prove(level, bound)

    def absorb(self, solution: Solution) -> None:
        """Take in a solution for the same rows and the same leading objectives."""
        self.offer(solution.x)
        self.prove_all(solution.bounds)

    def _become(self, solution: Solution) -> None:
        if solution.bounds > solution.values:
            # It would pass for a proof, so it must never get out.
            raise RuntimeError(
                f"The bounds {solution.bounds} lie above a choice that reaches {solution.values}. "
                "This is a defect in pmuplan."
            )
        self.solution = solution

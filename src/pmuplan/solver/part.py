"""One independent part of a problem, with a quick search beside the exact one."""

import numpy as np

from pmuplan.model.arrays import Bools, Ints

from .clock import Clock
from .heuristics.annealing import Annealing, is_annealable, landscape_of
from .heuristics.greedy import greedy_cover, without_spares
from .heuristics.lagrangian_bound import relax
from .heuristics.neighbourhoods import improve
from .incumbent import Incumbent
from .problem import Problem, Solution


class Part:
    """The exact search never sees what the quick one finds, so timing cannot steer it."""

    def __init__(self, variables: Ints, problem: Problem, start: Bools | None, core: int) -> None:
        self.variables, self.problem = variables, problem
        self.core = core
        """How many of the variables are beyond elimination."""
        self.exact, self.quick = Incumbent(problem), Incumbent(problem)
        self.start = None if start is None else start[variables]
        self.exact.offer(self.start)
        self._relaxed = False
        self._annealing: Annealing | None = None
        self._roaming: Bools | None = None

    @property
    def is_open(self) -> bool:
        return not (self.exact.solution.optimal or self.exact.solution.infeasible)

    def known(self) -> Solution:
        """The best that either search has."""
        if not self.is_open:
            return self.exact.solution
        self.quick.absorb(self.exact.solution)
        return self.quick.solution

    def best(self, clock: Clock) -> Solution:
        """The same, once the quick search has a first answer and a bound."""
        problem = self.problem
        if self.is_open and not self._relaxed and not self.known().proven:
            self._relaxed = True
            bound, guess = relax(problem, clock)
            self.quick.prove(0, bound)
            if problem.is_covering:
                self.quick.offer(without_spares(problem, greedy_cover(problem, guess)))
                if self.start is not None:
                    self.quick.offer(without_spares(problem, greedy_cover(problem, self.start)))
        return self.known()

    def anneal(self, clock: Clock) -> bool:
        """Keep a worker annealing while the first objective is open. Returns whether it is."""
        best = self.known()
        if best.proven or best.x is None or not is_annealable(self.problem):
            self.rest()
            return False
        self._annealing = self._annealing or Annealing(landscape_of(self.problem), best.x, clock)
        self.quick.offer(self._annealing.news())
        return True

    def rest(self) -> None:
        if self._annealing:
            self._annealing.end()

    def improve(self, rng: np.random.Generator, clock: Clock) -> bool:
        """One step of the quick search. Returns whether there was anything to work on."""
        best = self.best(clock)
        if best.x is None or best.optimal:
            return False
        # Until the first objective is proven, ties on it are left free, so the search can roam.
        leading = self.problem.only(self.problem.objectives[: best.proven + 1])
        x = best.x if self._roaming is None else min(self._roaming, best.x, key=leading.values)
        self._roaming = improve(leading, x, rng, clock)
        self.quick.offer(self._roaming, wins_ties=True)
        return True

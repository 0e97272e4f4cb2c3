"""One independent part of a problem, with a quick search beside the exact one."""

import sys

import numpy as np

from pmuplan.model.arrays import Bools, Ints

from . import tuning
from .clock import Clock
from .heuristics.annealing import annealing, cost_task, is_annealable, landscape_of
from .heuristics.greedy import greedy_cover, without_spares
from .heuristics.neighbourhoods import improve, recombine
from .heuristics.relaxation import Relaxation
from .heuristics.weighting import suits_weighting, weighting
from .incumbent import Incumbent
from .problem import Problem, Solution
from .workers.jobs import Call


class Part:
    """The exact search never sees what the quick one finds, so timing cannot steer it."""

    def __init__(self, variables: Ints, problem: Problem, start: Bools | None, core: int) -> None:
        self.variables, self.problem = variables, problem
        self.core = core
        """How many of the variables are beyond elimination."""
        self.exact, self.quick = Incumbent(problem), Incumbent(problem)
        self.start = None if start is None else start[variables]
        self.exact.offer(self.start)
        self.is_left = False
        """Whether the exact search has chosen to end without a proof."""
        self._relaxed = False
        self._aside: Call | None = None
        self._roaming: Bools | None = None

    @property
    def is_open(self) -> bool:
        return not (self.exact.solution.optimal or self.exact.solution.infeasible or self.is_left)

    def known(self) -> Solution:
        """The best that either search has."""
        if not self.is_open:
            return self.exact.solution
        self.quick.absorb(self.exact.solution)
        return self.quick.solution

    def best(self, clock: Clock) -> Solution:
        """The same, once the quick search has a first answer and a bound."""
        if self.is_open and not self._relaxed and not self.known().proven:
            self._relaxed = True
            relaxation = Relaxation(self.problem)
            relaxation.advance(clock)
            self.quick.prove(0, relaxation.bound)
            self.guess(relaxation.x > 0.5)
            self.guess(self.start)
        return self.known()

    def guess(self, near: Bools | None) -> None:
        """A choice without any search, if the problem allows that."""
        if self.problem.is_covering:
            self.quick.offer(without_spares(self.problem, greedy_cover(self.problem, near)))

    def search_aside(self, clock: Clock) -> bool:
        """Keep a worker searching while the first objective is open. Returns whether one is."""
        best, problem = self.known(), self.problem
        if best.proven or best.x is None or not is_annealable(problem):
            self.rest()
            return False
        if suits_weighting(problem):
            self._aside = self._aside or weighting(problem, best.x, sys.maxsize, 0)
            self.quick.offer(self._aside.latest)
        else:
            tasks = [cost_task(best.x)]
            self._aside = self._aside or annealing(landscape_of(problem), tasks, clock)
            self.quick.offer(self._aside.latest and self._aside.latest.best[0][0])
        return True

    def rest(self) -> None:
        if self._aside:
            self._aside.end()

    def try_quickly(self, rng: np.random.Generator, clock: Clock, steps: int) -> None:
        """A good choice by so many steps of local search, which always end alike."""
        self.guess(self.start)
        problem, x = self.problem, self.known().x
        if x is None or len(problem.objectives) > 1 or not suits_weighting(problem):
            for _ in range(steps):
                self.improve(rng, clock)
        elif steps and self.is_open and not clock.expired:
            moves = steps * tuning.SWEEPS_PER_STEP * problem.size
            with weighting(problem, x, moves, int(rng.integers(2**31))) as call:
                call.wait(clock)
            # It wanders far, and each needless change may break a row that is not known yet.
            if call.latest is not None:
                self.quick.offer(recombine(problem, x, call.latest, rng, clock))

    def improve(self, rng: np.random.Generator, clock: Clock) -> None:
        """One step of the quick search."""
        best = self.known()
        if best.x is None or best.optimal:
            return
        # Until the first objective is proven, ties on it are left free, so the search can roam.
        leading = self.problem.only(self.problem.objectives[: best.proven + 1])
        x = best.x if self._roaming is None else min(self._roaming, best.x, key=leading.values)
        self._roaming = improve(leading, x, rng, clock)
        self.quick.offer(self._roaming, wins_ties=True)

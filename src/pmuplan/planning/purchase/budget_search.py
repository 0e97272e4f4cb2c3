"""The search for the best use of one budget: a guess, then prices, then branch and bound."""

from functools import partial

import numpy as np

from pmuplan.model.arrays import Bools
from pmuplan.model.topology import incidence
from pmuplan.planning import tuning
from pmuplan.solver.frontier import Frontier
from pmuplan.solver.incumbent import Incumbent
from pmuplan.solver.problem import Solution
from pmuplan.solver.row_pool import Side, at_most
from pmuplan.solver.schedule import Schedule
from pmuplan.solver.search import Watcher

from .coverage import Coverage
from .coverage_annealing import CoverageAnnealer


class BudgetSearch:
    """The best choice for one budget so far, under the first ``levels`` objectives.

    Searches may share a frontier. ``lean`` is a choice within the budget that meets the
    frontier's side rows, and whose purchases are never trimmed.
    """

    def __init__(
        self, coverage: Coverage, frontier: Frontier, lean: Bools, budget: float, levels: int = 2
    ) -> None:
        self.coverage, self.frontier, self.budget = coverage, frontier, budget
        self._lean, self.objectives = lean, coverage.objectives[:levels]
        self.side: Side = (*frontier.side, at_most(coverage.cost, budget))
        self.best = Incumbent(coverage.pool.posed(self.objectives, self.side))
        self.best.offer(lean)
        self._tried: tuple[Bools | None, Bools | None] = None, None

    @property
    def solution(self) -> Solution:
        return self.best.solution

    @property
    def choice(self) -> Bools:
        assert self.solution.x is not None
        return self.solution.x

    def guess(self) -> None:
        """Make the most of what the frontier knows already."""
        low, high = self.frontier.around(self.budget)
        self.best.offer(low)
        self.take_bounds()
        if high is None or (low is self._tried[0] and high is self._tried[1]):
            return
        self._tried = low, high
        if self.frontier.is_priced and self.solution.proven < 2:
            self.consider(self.frontier.mixed(self.budget))
        if not self.solution.proven:
            self.consider(trimmed(self.coverage, high, self._lean, self.budget))

    def sketch(self, annealer: CoverageAnnealer, schedule: Schedule, share: float) -> None:
        """A good choice by annealing, and a good bound from the linear relaxation."""
        if (self.coverage.cost.linear[: self.coverage.bought] > self.budget).all():
            self.prove(schedule, share)
            return
        task = annealer.task([self.choice], [self.budget])
        relax = partial(self.frontier.relax, self.budget)
        (purchase,) = annealer.cooled(task, schedule, share, relax)
        self.best.offer(choice := self.coverage.choice(purchase))
        if self.best.problem.allows(choice):
            self.frontier.add(choice)
        self.take_bounds()

    def price(self, schedule: Schedule, share: float) -> None:
        """Find the frontier around the budget."""
        if self.solution.proven < 2 and not schedule.clock.expired:
            self.frontier.explore(self.budget, schedule, share)
        self.guess()

    def price_redundancy(self, schedule: Schedule, share: float) -> None:
        """Where the best choice is on the hull, so are its equals: price the cost among those."""
        if self.solution.proven != 2 or self.solution.optimal:
            return
        if (touching := self.frontier.touching(self.choice)) is None:
            return
        coverage, (priced, choices), cost = self.coverage, touching, self.solution.values[1]
        goal, side = self.objectives[2], self.frontier.side
        equals = Frontier(coverage.pool, goal, coverage.cost, side, choices, [priced])
        equals.explore(cost, schedule, share)
        self.consider(equals.mixed(cost))
        self.best.prove(2, equals.least_goal(cost))

    def prove(self, schedule: Schedule, share: float, watch: Watcher | None = None) -> None:
        """Search with the budget as a row, until all is proven or the share of time is spent."""
        pool = self.coverage.pool
        schedule.run(share, lambda clock: pool.prove_all(self.best, self.side, clock, watch))

    def prove_next(self, schedule: Schedule, share: float) -> None:
        """The same, for the first open objective alone."""
        schedule.run(
            share, lambda clock: self.coverage.pool.prove_next(self.best, self.side, clock)
        )

    def learn_from(self, poorer: "BudgetSearch") -> None:
        """What a smaller budget buys fits this one, and what it cannot buy costs more than it."""
        self.best.offer(poorer.choice)
        if self.solution.values[0] < poorer.solution.bounds[0]:
            self.best.prove(1, poorer.budget + 1)

    def consider(self, purchase: Bools) -> None:
        """Take a purchase if it is better. It is traced only if the known rows give hope."""
        if self.best.problem.values(self.coverage.hoped_for(purchase)) < self.solution.values:
            self.best.offer(self.coverage.choice(purchase))
            self.take_bounds()

    def take_bounds(self) -> None:
        """Take what the frontier has proven."""
        self.best.prove(0, self.frontier.least_goal(self.budget))
        self.best.prove(1, self.frontier.least_cost(self.solution.values[0]))


def trimmed(coverage: Coverage, choice: Bools, kept: Bools, budget: float) -> Bools:
    """A purchase within the budget: the buses that give least for their cost lose their PMUs."""
    equipment, (rows, demand), bought = coverage.equipment, coverage.by_sight, coverage.bought
    rows, excuses = rows[:, :bought], rows[:, bought:]
    weights, buses = coverage.missed.linear[bought:], coverage.scope.size
    hardware = np.arange(len(equipment.homes))
    luck = np.random.default_rng(0).random(buses)
    kept = kept[:bought]
    x = equipment.completed(choice[:bought] | kept)
    prices = coverage.cost.linear[:bought]
    while (excess := prices[x].sum() - budget) > 0:
        spare = hardware[(x & ~kept)[hardware]]
        saving = equipment.shares(x & ~kept)
        candidates = np.flatnonzero(saving)
        if not len(candidates):
            return kept
        slack = rows @ x - demand
        is_dark = np.bincount(excuses.indices, slack < 0, len(weights)) > 0
        given = (rows @ incidence(spare, equipment.homes[spare], (bought, buses))).tocoo()
        vital = given.data > slack[given.row]
        leaning = incidence(
            excuses.indices[given.row[vital]], given.col[vital], (len(weights), buses)
        )
        loss = (weights * ~is_dark) @ (leaning > 0)
        order = candidates[np.lexsort((luck[candidates], loss[candidates] / saving[candidates]))]
        count = np.searchsorted(np.cumsum(saving[order]), tuning.TRIM_SHARE * excess) + 1
        x[spare[np.isin(equipment.homes[spare], order[:count])]] = False
        x = equipment.completed(x)
    return x

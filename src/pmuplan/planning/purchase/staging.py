"""The search behind a rollout: one choice for each stage, each holding the one before it."""

import math
from collections.abc import Sequence
from copy import copy
from functools import partial

import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Bools, Floats, Ints, Sparse
from pmuplan.model.scope import Scope
from pmuplan.planning import tuning
from pmuplan.planning.formulation.equipment import Rows, implications, stacked
from pmuplan.planning.least_cost import least_cost
from pmuplan.planning.run import Run
from pmuplan.solver.clock import Clock
from pmuplan.solver.incumbent import Incumbent
from pmuplan.solver.problem import Objective, Problem, Solution, placed, widened
from pmuplan.solver.row_pool import RowPool, Side, at_most, fixed
from pmuplan.solver.schedule import Schedule
from pmuplan.solver.workers.landscape import Task

from .budget_search import trimmed
from .coverage import Coverage
from .coverage_annealing import CoverageAnnealer, knows_all_of


def plan_stages(scope: Scope, amounts: Sequence[float], run: Run, schedule: Schedule) -> "Staging":
    """The best rollout that can be found in time.

    Raises:
        InfeasibleError: All the money cannot pay for the required buses and ``min_seen``.
    """
    coverage = Coverage(scope, scope.observe)
    model = coverage.model
    budgets = [model.unit.count_within(*amounts[: n + 1]) for n in range(len(amounts))]
    last, rich = coverage.leanest(budgets[-1], schedule), coverage.greediest()
    coverage.keep_time(schedule, 2 * len(budgets), rich)
    finishes, is_decided = False, True
    if coverage.can_finish:
        by_cost = copy(model)
        by_cost.objectives = model.objectives[:1]
        for share in (0.2, 0.5):
            full = schedule.run(share, partial(least_cost, by_cost, run, enough=budgets[-1]))
            finishes = full.values[0] <= budgets[-1]
            if is_decided := finishes or full.bounds[0] > budgets[-1]:
                break
        assert full.x is not None
        rich = coverage.choice(full.x)
    staging = Staging(coverage, budgets, run, finishes=finishes, is_decided=is_decided)
    staging.search(rich if finishes else last, rich, schedule)
    return staging


class Staging:
    """The variables of a coverage, once for each stage. ``budgets`` are running totals.

    Annealing over all the stages gives the rollouts, and the linear relaxation a first bound. A
    back end on all the stages together has the rest of the time.
    """

    def __init__(
        self,
        coverage: Coverage,
        budgets: list[float],
        run: Run,
        *,
        finishes: bool,
        is_decided: bool,
    ) -> None:
        self.coverage, self.budgets, self._run = coverage, budgets, run
        self.finishes, self.is_decided = finishes, is_decided
        """Whether the last stage must meet the whole requirement, and whether that is certain."""
        size, count = coverage.size, len(budgets)
        self._is_purchase = np.arange(size) < coverage.bought
        self._nothing = coverage.choice(np.zeros(size, dtype=bool))
        self._duties: Side = (coverage.musts,)
        if finishes:
            self._duties += (fixed(np.zeros(size, dtype=bool), ~self._is_purchase),)
        self._width, last = size * count, size * (count - 1)
        self._objectives = (
            Objective.of_linear(np.tile(coverage.missed.linear, count)),
            *(placed(goal, self._width, last) for goal in coverage.objectives[1:]),
        )
        earlier = np.flatnonzero(np.tile(self._is_purchase, count - 1))
        self._side: Side = (
            implications(earlier, earlier + size, self._width),
            *((widened(rows, self._width, last), demand) for rows, demand in self._duties),
            *(
                at_most(placed(coverage.cost, self._width, size * stage), budget)
                for stage, budget in enumerate(budgets)
            ),
        )
        self.best = Incumbent(self._pool().posed(self._objectives, self._side))

    @property
    def choices(self) -> list[Bools]:
        """The best rollout so far, stage by stage."""
        assert self.best.solution.x is not None
        return self._split(self.best.solution.x)

    def search(self, last: Bools, rich: Bools, schedule: Schedule) -> None:
        """``last`` is a choice that may end a rollout, and ``rich`` one that observes much."""
        coverage, count, self._schedule = self.coverage, len(self.budgets), schedule
        duties = []
        if not self.finishes:
            last = coverage.choice(trimmed(coverage, rich, last, self.budgets[-1]))
        elif not knows_all_of(coverage):
            # The annealer could not tell whether another last stage observes everything.
            duties = [fixed(last[: coverage.bought], ~last[: coverage.bought])]
        finishes = self.finishes and not duties
        with CoverageAnnealer(coverage, count, *duties, finishes=finishes) as self._annealer:
            self.best.offer(np.concatenate(self._backwards(last)))
            pool = self._pool()
            if coverage.needs_sketch:
                relax = partial(self._relax, pool)
                self._offer(
                    self._annealer.cooled(self._task(), schedule, tuning.SKETCH_SHARE, relax)
                )
            self._report(self.best.solution)
            schedule.run(
                1, lambda clock: pool.prove_all(self.best, self._side, clock, self._report)
            )
            if not self.best.solution.proven:
                for purchases, _ in self._annealer.in_background(list, Clock(0)):
                    self._offer(purchases)

    def _backwards(self, last: Bools) -> list[Bools]:
        choices = [last]
        for budget in reversed(self.budgets[:-1]):
            purchase = trimmed(self.coverage, choices[0], self._nothing, budget)
            choices.insert(0, self.coverage.choice(purchase))
        return choices

    def _task(self) -> Task:
        return self._annealer.task(self.choices, self.budgets)

    def _relax(self, pool: RowPool, clock: Clock) -> None:
        self.best.prove(0, math.ceil(pool.relax(self._objectives[0], self._side, clock)[0]))

    def _offer(self, purchases: Bools) -> None:
        self.best.offer(np.concatenate([self.coverage.choice(purchase) for purchase in purchases]))

    def _report(self, state: Solution) -> None:
        """Progress is the mean of the stages' coverage."""
        share, count, best = self.coverage.share, len(self.budgets), self.best.solution
        missed, least = min(state.values[0], best.values[0]), max(state.bounds[0], best.bounds[0])
        if best.proven:
            self._annealer.rest()
        elif self._run.is_slow:
            found = self._annealer.in_background(lambda: [self._task()], self._schedule.clock)
            missed = min([missed, *(weight for _, weight in found)])
        self._run.report("coverage", share(missed / count), share(least / count))
        if self._run.is_close(share(missed / count), share(least / count)):
            self._schedule.clock.end()

    def _pool(self) -> RowPool:
        coverage, known = self.coverage, self.coverage.pool.problem

        def broken_by(x: Bools) -> Rows:
            return self._in_each_stage(*stacked(*map(coverage.broken_by, self._split(x))))

        def cuts(x: Floats, clock: Clock) -> Rows:
            found = [coverage.cuts(choice, clock) for choice in np.split(x, len(self.budgets))]
            rows, demands = zip(*found, strict=True)
            return sparse.block_diag(rows, format="csr"), np.concatenate(demands)

        def repair(_: Problem, x: Bools) -> Bools:
            return np.concatenate([coverage.choice(choice) for choice in self._split(x)])

        problem = Problem(*self._in_each_stage(known.rows, known.demand), self._objectives)
        return RowPool(
            problem,
            None if coverage.model.is_complete else broken_by,
            repair,
            None if coverage.model.is_complete else cuts,
        )

    def _in_each_stage(self, rows: Sparse, demand: Ints) -> Rows:
        count = len(self.budgets)
        return sparse.block_diag([rows] * count, format="csr"), np.tile(demand, count)

    def _split(self, x: Bools) -> list[Bools]:
        return np.split(x, len(self.budgets))

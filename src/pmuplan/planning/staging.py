"""The search behind a rollout: one choice for each stage, each holding the one before it."""

from collections.abc import Sequence
from copy import copy
from functools import partial

import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Bools, Ints, Sparse
from pmuplan.model.scope import Scope
from pmuplan.solver.frontier import Frontier
from pmuplan.solver.incumbent import Incumbent
from pmuplan.solver.problem import Objective, Problem, Solution, placed, widened
from pmuplan.solver.rounding import suits_rounding
from pmuplan.solver.row_pool import RowPool, Side, at_most, fixed
from pmuplan.solver.schedule import Schedule

from . import tuning
from .budget_search import BudgetSearch
from .coverage import Coverage
from .formulation.equipment import Rows, implications, stacked
from .least_cost import least_cost
from .run import Run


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
            full = schedule.run(share, partial(least_cost, by_cost, run))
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

    Each stage by itself gives a bound and a wish. Building forwards from the first wish and
    backwards from the last gives rollouts, which improve by solving one stage between its
    neighbours. Branch and bound on all the stages together has the rest of the time.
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
        free = Frontier(coverage.pool, coverage.missed, coverage.cost, (), [self._nothing, rich])
        self._offer(self._backwards(last, None))
        wishes = [BudgetSearch(coverage, free, self._nothing, budget) for budget in self.budgets]
        for wish in wishes:
            wish.sketch(schedule, 0.3 / count)
        self.best.prove(0, sum(wish.solution.bounds[0] for wish in wishes))
        if not self.finishes:
            last = self._between(count - 1, last, None, schedule, [wishes[-1].choice])
        self._offer(self._backwards(last, schedule))
        if count > 1 and not (self.best.solution.proven or schedule.clock.expired):
            self._offer(self._forwards(wishes[0].choice, last, schedule))
        for _ in range(tuning.MOST_SWEEPS):
            before = self.best.solution.values
            self._sweep(schedule)
            if self.best.solution.values == before:
                break
        for wish in wishes:
            if not (self.best.solution.proven or schedule.clock.expired):
                wish.price(schedule, 0.2)
        self.best.prove(0, sum(wish.solution.bounds[0] for wish in wishes))
        if schedule.clock.expired:
            return
        pool = self._pool()
        schedule.run(1, lambda clock: pool.prove_all(self.best, self._side, clock, self._report))

    def _backwards(self, last: Bools, schedule: Schedule | None) -> list[Bools]:
        choices = [last]
        for stage in reversed(range(len(self.budgets) - 1)):
            choices.insert(0, self._between(stage, self._nothing, choices[0], schedule))
        return choices

    def _forwards(self, first: Bools, last: Bools, schedule: Schedule) -> list[Bools]:
        """Stage after stage, and back again from a last one that keeps most of what they bought."""
        choices = [first]
        for stage in range(1, len(self.budgets) - 1):
            choices.append(self._between(stage, choices[-1], None, schedule))
        if not self.finishes and self._meets_duties(choices[-1]):
            return [*choices, self._between(len(choices), choices[-1], None, schedule)]
        return self._backwards(self._keeping(choices, last, schedule), schedule)

    def _keeping(self, choices: list[Bools], last: Bools, schedule: Schedule) -> Bools:
        """A last stage that has as much as it can of these earlier ones, the earliest above all."""
        coverage = self.coverage
        held = np.sum(choices, axis=0) * self._is_purchase * np.maximum(coverage.cost.linear, 1)
        goal = Objective.of_linear(coverage.missed.linear - held, held.sum())
        frontier = Frontier(coverage.pool, goal, coverage.cost, self._duties, [last])
        is_large = suits_rounding(coverage.pool.problem) and not self.finishes
        (frontier.sketch if is_large else frontier.explore)(self.budgets[-1], schedule, 0.1)
        mixed = coverage.choice(frontier.mixed(self.budgets[-1]))
        return mixed if self._meets_duties(mixed) else frontier.around(self.budgets[-1])[0]

    def _sweep(self, schedule: Schedule) -> None:
        for stage in reversed(range(len(self.budgets))):
            if self.best.solution.proven or schedule.clock.expired:
                return
            choices = self.choices
            lower = choices[stage - 1] if stage else self._nothing
            upper = choices[stage + 1] if stage + 1 < len(choices) else None
            if upper is None and not self._meets_duties(lower):
                continue
            choices[stage] = self._between(stage, lower, upper, schedule, [choices[stage]])
            self._offer(choices)

    def _between(
        self,
        stage: int,
        lower: Bools,
        upper: Bools | None,
        schedule: Schedule | None,
        known: Sequence[Bools] = (),
    ) -> Bools:
        """A good choice for a stage that buys all of ``lower`` and nothing beyond ``upper``."""
        coverage, purchases = self.coverage, self._is_purchase
        limits = fixed(lower & purchases, purchases & (False if upper is None else ~upper))
        problem = coverage.pool.posed((), (limits,))
        choices = [x for x in (lower, upper, *known) if x is not None and problem.allows(x)]
        frontier = Frontier(coverage.pool, coverage.missed, coverage.cost, (limits,), choices)
        search = BudgetSearch(coverage, frontier, lower, self.budgets[stage])
        for choice in known:
            search.best.offer(choice)
        if schedule is None:
            search.guess()
        else:
            search.sketch(schedule, 0.3 / len(self.budgets))
        return search.choice

    def _meets_duties(self, choice: Bools) -> bool:
        return all((rows @ choice >= demand).all() for rows, demand in self._duties)

    def _offer(self, choices: list[Bools]) -> None:
        self.best.offer(np.concatenate(choices))
        self._report(self.best.solution)

    def _report(self, state: Solution) -> None:
        """Progress is the mean of the stages' coverage."""
        share, count, best = self.coverage.share, len(self.budgets), self.best.solution
        missed, least = min(state.values[0], best.values[0]), max(state.bounds[0], best.bounds[0])
        self._run.report("coverage", share(missed / count), share(least / count))
        if self._run.is_close(share(missed / count), share(least / count)):
            self._schedule.clock.end()

    def _pool(self) -> RowPool:
        coverage, known = self.coverage, self.coverage.pool.problem

        def broken_by(x: Bools) -> Rows:
            return self._in_each_stage(*stacked(*map(coverage.broken_by, self._split(x))))

        def repair(_: Problem, x: Bools) -> Bools:
            return np.concatenate([coverage.choice(choice) for choice in self._split(x)])

        problem = Problem(*self._in_each_stage(known.rows, known.demand), self._objectives)
        return RowPool(problem, None if coverage.model.is_complete else broken_by, repair)

    def _in_each_stage(self, rows: Sparse, demand: Ints) -> Rows:
        count = len(self.budgets)
        return sparse.block_diag([rows] * count, format="csr"), np.tile(demand, count)

    def _split(self, x: Bools) -> list[Bools]:
        return np.split(x, len(self.budgets))

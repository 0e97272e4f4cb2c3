"""The linear relaxation, solved roughly by the primal-dual hybrid gradient method.

Any prices of 0 or more on the rows give a true bound, so a rough solution is as safe as any.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Floats, Ints, Sparse
from pmuplan.solver import tuning
from pmuplan.solver.clock import Clock
from pmuplan.solver.presolve.stronger_rows import with_stronger_rows
from pmuplan.solver.problem import Problem, row_sizes, widened

Cuts = Callable[[Floats, Clock], tuple[Sparse, Ints]]
"""Rows that every good choice meets, and that a choice of fractions breaks."""

_ROUNDING_MARGIN = 1e-9


class Relaxation:
    """Of the first objective. Rows may be added, and the steps then go on from where they were."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.strong = problem, with_stronger_rows(problem)
        self.x: Floats = np.zeros(problem.size)
        self.prices = np.zeros(len(self.strong.demand))
        """For the rows of ``strong``, which begin with those of ``problem``."""
        rows = self.strong.rows
        if problem.is_covering and rows.nnz and row_sizes(rows).all():
            # Each cost shared out among its rows: a fair bound even with no time for a step.
            share = np.maximum(problem.objectives[0].linear, 0) / np.maximum(rows.sum(axis=0), 1)
            self.prices = np.minimum.reduceat(share[rows.indices], rows.indptr[:-1])

    @property
    def bound(self) -> float:
        return math.ceil(priced_bound(self.strong, self.prices))

    def add(self, rows: Sparse, demand: Ints) -> None:
        own, derived = np.split(self.prices, [len(self.problem.demand)])
        self.problem = self.problem.with_rows(rows, demand)
        self.strong = with_stronger_rows(self.problem)
        prices = np.r_[own, np.zeros(len(demand)), derived]
        self.prices = np.pad(prices, (0, len(self.strong.demand) - len(prices)))

    def advance(self, clock: Clock, steps: int = tuning.PRICE_STEPS) -> None:
        rows, cost = self.strong.rows.astype(float), self.problem.objectives[0].linear
        # A budget's entries may be of any size, and would swamp those of the other rows.
        units = abs(rows).sum(axis=1) / np.maximum(row_sizes(rows), 1)
        is_budget = (rows.sum(axis=1) < 0) & (row_sizes(rows) > tuning.LONG_ROW)
        units = np.where(is_budget, units / tuning.BUDGET_ROW_WEIGHT, np.where(units > 2, units, 1))
        rows, demand = (sparse.diags_array(1 / units) @ rows).tocsr(), self.strong.demand / units
        columns = rows.T.tocsr()
        scale = (np.abs(cost[cost != 0]).mean() if cost.any() else 1) / tuning.PRIMAL_WEIGHT
        column_step = 1 / np.maximum(abs(columns).sum(axis=1), 1)
        row_step = 1 / np.maximum(abs(rows).sum(axis=1), 1)
        rows, demand = (sparse.diags_array(row_step) @ rows).tocsr(), demand * row_step
        columns, cost = (
            (sparse.diags_array(column_step) @ columns).tocsr(),
            cost * column_step / scale,
        )
        # Single precision is quicker, and the bound is computed afresh from the prices.
        parts = rows, demand, columns, cost, self.x, self.prices * units / scale
        *scaled, x, prices = (part.astype(np.float32) for part in parts)
        for done in range(0, steps, tuning.RESTART_STEPS):
            x, prices = _stepped(scaled, x, prices, min(steps - done, tuning.RESTART_STEPS), clock)
        self.x, self.prices = x.astype(float), prices.astype(float) * scale / units

    def cut(self, cuts: Cuts, size: int, clock: Clock, pace: tuple[int, float]) -> Ints:
        """Add cuts over the first variables while the bound gains. Returns those with a price."""
        known, (steps, least_gain) = len(self.problem.demand), pace
        for _ in range(tuning.MOST_CUT_ROUNDS):
            before = self.bound
            if clock.expired:
                break
            rows, demand = cuts(self.x[:size], clock)
            self.add(widened(rows, self.problem.size), demand)
            self.advance(clock, steps)
            if abs(self.bound - before) <= least_gain * abs(before):
                break
        return known + np.flatnonzero(self.prices[known : len(self.problem.demand)])


def _stepped(scaled: list[Any], x: Any, prices: Any, steps: int, clock: Clock) -> tuple[Any, Any]:
    """Each step goes twice as far, and is drawn back towards the start (Halpern's iteration)."""
    rows, demand, columns, cost = scaled
    first_x, first_prices = next_x, next_prices = x, prices
    for step in range(steps):
        if not step % 20 and clock.expired:
            break
        next_x = np.clip(x - cost + columns @ prices, 0, 1)
        x = 2 * next_x - x
        next_prices = np.maximum(prices + demand - rows @ x, 0)
        prices = 2 * next_prices - prices
        x += (first_x - x) / (step + 2)
        prices += (first_prices - prices) / (step + 2)
    return next_x, next_prices


def priced_bound(problem: Problem, prices: Floats) -> float:
    """The bound on the first objective that these prices on the rows give."""
    objective = problem.objectives[0]
    x = objective.linear < prices @ problem.rows
    # Squares are at least what they come to with every variable chosen.
    floor = objective.span()[0] - np.minimum(objective.linear, 0).sum()
    earned = prices @ (problem.demand - problem.rows @ x)
    size = np.abs(objective.linear).sum() + prices @ (abs(problem.demand) + abs(problem.rows) @ x)
    return float(floor + objective.linear[x].sum() + earned - _ROUNDING_MARGIN * size)

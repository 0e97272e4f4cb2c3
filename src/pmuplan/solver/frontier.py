"""The least value of a goal for every budget, from problems that have no budget row.

A budget row ties all the variables together, which defeats the reductions and elimination. So
the cost gets a price instead (Lagrangian relaxation). Each priced problem gives one choice on the
lower convex hull of goal against cost, and a line that no choice is below. The two hull choices
around a budget differ in many independent places, and taking some of those spends the budget.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pmuplan.model.arrays import Bools

from . import tuning
from .clock import Clock
from .moves import Moves
from .problem import Objective, Solution
from .row_pool import RowPool, Side, at_most
from .schedule import Schedule


class _Point(NamedTuple):
    cost: int
    goal: int
    x: Bools


class Line(NamedTuple):
    """No choice has ``price * cost + goal`` below ``floor``."""

    price: Fraction
    floor: Fraction
    objective: Objective | None
    """The priced objective that showed it, unless the linear relaxation did."""

    def least_goal(self, budget: float) -> int:
        return math.ceil(self.floor - self.price * int(budget))


class Frontier:
    """What is known of the trade between a goal and a cost, among choices that meet ``side``.

    With ``leading``, only the choices that make those objectives least take part, and the first
    ``choices`` must be such ones.
    """

    def __init__(
        self,
        pool: RowPool,
        goal: Objective,
        cost: Objective,
        side: Side,
        choices: Iterable[Bools],
        leading: Sequence[Objective] = (),
    ) -> None:
        self.pool, self.goal, self.cost, self.side = pool, goal, cost, side
        self._leading = leading
        self.watch: Callable[[Line], None] | None = None
        """Gets the line of a priced problem while that is being solved."""
        self._points: list[_Point] = []
        self._lines: list[Line] = []
        self._slopes: dict[float, Fraction] = {}
        self._solved: set[Fraction] = set()
        for x in choices:
            self.add(x)

    @property
    def is_priced(self) -> bool:
        """Whether any priced problem has been solved yet."""
        return bool(self._solved)

    def add(self, x: Bools) -> None:
        """Take in a choice that meets the rows."""
        self._points.append(_Point(int(self.cost.value(x)), int(self.goal.value(x)), x))

    def around(self, budget: float) -> tuple[Bools, Bools | None]:
        """The hull's last choice within the budget, and the next if that has a better goal."""
        low, high = self._around(budget)
        return low.x, None if high is None else high.x

    def relax(self, budget: float, clock: Clock) -> None:
        """Get a line from the linear relaxation, and from its slope the first price to try here."""
        bound, prices = self.pool.relax(self.goal, (*self.side, at_most(self.cost, budget)), clock)
        price = Fraction(prices[-1])
        self._lines.append(Line(price, Fraction(bound) + price * int(budget), None))
        if price:
            self._slopes[budget] = price.limit_denominator(math.ceil(20 / price))

    def explore(self, budget: float, schedule: Schedule, share: float) -> None:
        """Solve priced problems, each in a share of the time, until the hull here is known.

        Once one of them is too hard for its share, the next would be so too.
        """
        for _ in range(tuning.FRONTIER_MOST_STEPS):
            if not (self.step(budget, schedule, share) and self._was_proven):
                return

    def step(self, budget: float, schedule: Schedule, share: float) -> bool:
        """Solve the next priced problem for a budget. False if there is none, or no time."""
        low, price = self._next_price(budget)
        if price is None or schedule.clock.expired:
            return False
        self._solved.add(price)
        self._solve(price, low.x, schedule, share)
        return True

    def mixed(self, budget: float) -> Bools:
        """A choice within the budget that meets the known rows, from the two around it."""
        low, high = self._around(budget)
        if high is None:
            return low.x
        moves = Moves(self.pool.posed((self.cost, self.goal), self.side), low.x, high.x)
        costs, goals = moves.changes
        price = (low.goal - high.goal) / (high.cost - low.cost)
        taken = np.flatnonzero((costs <= 0) & (goals + price * costs < -0.5)).tolist()
        left = budget - low.cost - costs[taken].sum()
        gains = np.flatnonzero((costs > 0) & (goals < 0))
        # Of equally good moves the large go first, since the small can fill what they leave.
        for move in gains[np.lexsort((-costs[gains], goals[gains] / costs[gains]))].tolist():
            if costs[move] <= left:
                taken.append(move)
                left -= costs[move]
        return moves.made(taken)

    def least_goal(self, budget: float) -> float:
        """No choice within the budget has a lower goal."""
        floors = (line.least_goal(budget) for line in self._lines)
        return float(max(floors, default=-math.inf))

    def least_cost(self, goal: float) -> float:
        """No choice with this goal, or a lower one, costs less."""
        lines = (line for line in self._lines if line.price)
        floors = (math.ceil((line.floor - int(goal)) / line.price) for line in lines)
        return float(max(floors, default=-math.inf))

    def touching(self, x: Bools) -> tuple[Objective, list[Bools]] | None:
        """A priced objective that ``x`` makes least, and the known choices that do so too."""
        own = _Point(int(self.cost.value(x)), int(self.goal.value(x)), x)
        found = None
        for line in self._lines:
            on_it = [p for p in (own, *self._points) if line.price * p.cost + p.goal == line.floor]
            if line.price and line.objective and on_it and on_it[0] is own:
                found = line.objective, [point.x for point in on_it]
                if any(point.cost > own.cost for point in on_it):
                    break
        return found

    def _around(self, budget: float) -> tuple[_Point, _Point | None]:
        hull: list[_Point] = []
        for point in sorted(self._points, key=lambda point: point[:2]):
            if hull and point.goal >= hull[-1].goal:
                continue
            while len(hull) > 1 and not _is_below(hull[-1], hull[-2], point):
                hull.pop()
            hull.append(point)
        within = sum(point.cost <= budget for point in hull)
        return hull[within - 1], hull[within] if within < len(hull) else None

    def _solve(self, price: Fraction, start: Bools, schedule: Schedule, share: float) -> None:
        priced, scale = _priced(self.goal, self.cost, price)
        objectives, held = (*self._leading, priced), len(self._leading)

        def watch(state: Solution) -> None:
            if self.watch and not held:
                self.watch(Line(price, int(state.bounds[0]) / scale, priced))

        found = schedule.run(
            share, lambda c: self.pool.minimise(objectives, self.side, c, start, watch)
        )
        bound = found.bounds[-1] if found.proven >= held else priced.span()[0]
        assert found.x is not None
        self._was_proven = found.optimal
        self.add(found.x)
        self._lines.append(Line(price, int(bound) / scale, priced))

    def _next_price(self, budget: float) -> tuple[_Point, Fraction | None]:
        """The hull's choice within the budget, and a slope there that has not been tried."""
        low, high = self._around(budget)
        price = Fraction(low.goal - high.goal, high.cost - low.cost) if high else Fraction(0)
        if low.goal == self.goal.span()[0] or price in self._solved:
            return low, None
        likely = self._slopes.get(budget), price
        return low, next(p for p in likely if p is not None and p not in self._solved)


def _is_below(point: _Point, left: _Point, right: _Point) -> bool:
    rise, run = right.goal - left.goal, right.cost - left.cost
    return (point.goal - left.goal) * run < rise * (point.cost - left.cost)


def _priced(goal: Objective, cost: Objective, price: Fraction) -> tuple[Objective, Fraction]:
    """A scale, and a whole objective that is never above ``scale * (goal + price * cost)``."""
    terms = np.r_[np.abs(goal.linear) + float(price) * cost.linear, goal.weight * goal.target**2]
    room = min(
        tuning.PRICED_LARGEST_TOTAL / (terms.sum() + abs(goal.constant) + 1),
        tuning.PRICED_LARGEST_COEFFICIENT / (terms.max(initial=0) + 1),
    )
    scale = Fraction(price.denominator)
    if scale > room:
        scale = Fraction(2) ** math.floor(math.log2(room))
    per_goal, per_cost = float(scale), float(scale * price)
    # A price that is not whole is lowered a hair, so that float rounding cannot raise it.
    per_cost *= 1 - 1e-12 * ((scale * price).denominator > 1)
    linear = np.floor(goal.linear * per_goal) + np.floor(cost.linear * per_cost)
    weight, constant = np.floor(goal.weight * per_goal), math.floor(goal.constant * per_goal)
    return Objective(linear, goal.groups, goal.target, weight, float(constant)), scale

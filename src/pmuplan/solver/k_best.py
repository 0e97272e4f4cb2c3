"""The choices that come after the best one, and what all the best ones have in common."""

from collections.abc import Iterator, Sequence
from itertools import islice, product

import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Bools, Ints, Sparse

from .moves import Moves
from .problem import Objective, Solution, Values
from .row_pool import RowPool, Side, at_most
from .schedule import Schedule


class KBest:
    """Choices count as different only if they differ in the first ``marked`` variables."""

    def __init__(
        self,
        pool: RowPool,
        objectives: Sequence[Objective],
        side: Side,
        best: Solution,
        marked: int,
    ) -> None:
        assert best.x is not None
        self.pool, self.objectives, self.side = pool, objectives, side
        self.best, self.x, self.marked = best, best.x, marked
        self._problem = pool.posed(objectives, side)
        self._candidates: dict[bytes, tuple[Values, Bools]] = {}
        self.offer(best.x)

    def offer(self, x: Bools, *, accepted: bool = True) -> bool:
        """Keep a choice for the ranking, if it meets all the rows. Returns whether it does."""
        if not (self._problem.allows(x) and (accepted or self.pool.accepts(x))):
            return False
        values, key = self._problem.values(x), self._key(x)
        if key not in self._candidates or values < self._candidates[key][0]:
            self._candidates[key] = values, x
        return True

    def doing_without(self, levels: int, schedule: Schedule) -> tuple[list[Bools], bool]:
        """Choices that tie with the best on its first objectives, and lack its marked variables.

        Each search avoids as many as it can of those not yet avoided. Also returns whether it is
        proven that no such choice can avoid any of the rest.
        """
        found: list[Bools] = []
        left = self.x & (np.arange(len(self.x)) < self.marked)
        while left.any():
            other = self._avoiding(left, levels, schedule, 0.25)
            assert other.x is not None
            if other.x[left].all():
                return found, other.optimal
            found.append(other.x)
            left &= other.x
        return found, True

    def ranked(
        self, count: int, others: Sequence[Bools], schedule: Schedule
    ) -> tuple[list[Solution], bool]:
        """The best ``count`` choices, each with the bounds of its rank, and whether no more exist.

        Moves towards ``others`` and towards an equal of the best give candidates. A candidate
        that ties with the rank before it needs no search.
        """
        if count > 1 and self.best.optimal:
            marks = self.x & (np.arange(len(self.x)) < self.marked)
            equal = self._avoiding(marks, len(self.objectives), schedule, 0.2).x
            assert equal is not None
            others = [equal, *others]
        for other in others:
            self.offer(other)
            for x in self._between(other, count):
                if not schedule.clock.expired:
                    self.offer(x, accepted=False)
        taken, floors, exhausted = [self._key(self.x)], [self.best.bounds], False
        while len(taken) < count:
            floor, candidate = floors[-1], self._next_after(taken)
            if (
                candidate is None or self._candidates[candidate][0] > floor
            ) and not schedule.clock.expired:
                start = None if candidate is None else self._candidates[candidate][1]
                found = self._unlike(taken, start, schedule, 1 / (count - len(taken)))
                exhausted, floor = found.infeasible, max(floor, found.bounds)
                if found.x is not None:
                    self.offer(found.x)
                candidate = self._next_after(taken)
            if candidate is None:
                break
            taken.append(candidate)
            floors.append(floor)
        entries = sorted((self._candidates[key] for key in taken), key=lambda entry: entry[0])
        pairs = zip(entries, floors, strict=True)
        return [Solution(x, values, floor) for (values, x), floor in pairs], exhausted

    def _avoiding(
        self, variables: Bools, levels: int, schedule: Schedule, share: float
    ) -> Solution:
        objectives = (*self.objectives[:levels], Objective.of_linear(variables.astype(float)))
        side = self.side
        if side:
            # Side rows may tie all variables together, and then held rows cost nothing more.
            linear = [goal for goal in objectives[:levels] if not len(goal.target)]
            side += tuple(map(at_most, linear, self.best.values))
            objectives = objectives[len(linear) :]
        return schedule.run(
            share, lambda clock: self.pool.minimise(objectives, side, clock, self.x)
        )

    def _unlike(
        self, taken: list[bytes], start: Bools | None, schedule: Schedule, share: float
    ) -> Solution:
        side = (*self.side, self._cuts([self._candidates[key][1] for key in taken]))
        return schedule.run(share, lambda c: self.pool.minimise(self.objectives, side, c, start))

    def _cuts(self, choices: list[Bools]) -> tuple[Sparse, Ints]:
        """For each choice, a row that every different one meets."""
        chosen = np.array(choices)
        signs = np.where(chosen, -1, 1) * (np.arange(len(self.x)) < self.marked)
        return sparse.csr_array(signs), 1 - chosen[:, : self.marked].sum(axis=1)

    def _between(self, other: Bools, count: int) -> Iterator[Bools]:
        """The best choices on the way to another: by moves that change nothing, or by one move."""
        moves = Moves(self.pool.posed(self.objectives), self.x, other)
        visible = np.unique(moves.labels[moves.variables < self.marked])
        changes = np.array(moves.changes)[:, visible]
        neutral = visible[~changes.any(axis=0)][: count.bit_length()]
        for flags in islice(product((False, True), repeat=len(neutral)), 1, count):
            yield moves.made(neutral[list(flags)])
        for move in visible[np.lexsort(changes[::-1])][:count].tolist():
            yield moves.made([move])

    def _next_after(self, taken: list[bytes]) -> bytes | None:
        used = set(taken)
        left = (key for key in self._candidates if key not in used)
        return min(left, key=lambda key: self._candidates[key][0], default=None)

    def _key(self, x: Bools) -> bytes:
        return np.packbits(x[: self.marked]).tobytes()

"""The difference between two choices, as moves that can each be made without the others."""

import numpy as np

from pmuplan.model.arrays import Bools, Floats, Ints

from .problem import Problem, with_entries


class Moves:
    """Any set of the moves keeps every row that both choices meet, and their effects add up."""

    def __init__(self, problem: Problem, start: Bools, end: Bools) -> None:
        self.start = start
        self.variables: Ints = np.flatnonzero(start != end)
        rest = problem.fixing(start & end, self.variables)
        lowest = with_entries(rest.rows, np.minimum(rest.rows.data, 0)).sum(axis=1)
        rest = rest.keeping_rows(lowest < rest.demand)
        self.labels: Ints = rest.part_labels() if rest.size else self.variables
        """The move that each of ``variables`` belongs to."""
        self.count = int(self.labels.max(initial=-1)) + 1
        before = start[self.variables]
        self.changes: list[Floats] = []
        """For each objective, what each move adds to it."""
        for objective in rest.objectives:
            groups = objective.groups
            was, becomes = (np.maximum(objective.target - groups @ x, 0) for x in (before, ~before))
            labels = np.r_[self.labels, self.labels[groups.indices[groups.indptr[:-1]]]]
            terms = objective.linear * (1 - 2 * before), objective.weight * (becomes**2 - was**2)
            change = np.bincount(labels, np.concatenate(terms), self.count)
            self.changes.append(change.astype(float))

    def made(self, moves: Ints | list[int]) -> Bools:
        """The first choice after these moves."""
        x = self.start.copy()
        x[self.variables[np.isin(self.labels, moves)]] ^= True
        return x

"""Covering problems as the compiled loops take them, in flat arrays."""

from typing import NamedTuple

import numpy as np

from pmuplan.model.arrays import Bools, Floats, Ints, Sparse


class Lists(NamedTuple):
    """List ``k`` is ``items[starts[k] : starts[k + 1]]``."""

    starts: Ints
    items: Ints

    @classmethod
    def of(cls, matrix: Sparse) -> "Lists":
        """The columns of each row."""
        matrix = matrix.tocsr()
        return cls(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32))


class Cover(NamedTuple):
    """Rows with no negative entry, each of which can be met and asks for something."""

    price: Floats
    least_price: float
    demand: Ints
    largest: Ints
    """Of each row's entries."""
    members: Lists
    amount: Ints
    row: Ints
    """These two are in the order of ``members``."""
    entries_of: Lists
    """For each variable, its places in that order."""


class Parities(NamedTuple):
    """Rows modulo 2, at a choice of fractions. Weights and slacks are in thousandths."""

    members: Lists
    """For each row, the fractional variables with an odd entry."""
    rows_of: Lists
    weight: Ints
    """How far each variable is from a whole number."""
    slack: Ints
    is_odd: Ints
    """For each row, the parity of its slack when the choice is rounded."""


class Landscape(NamedTuple):
    """Variables meet rows, and a need is missed while one of its rows is not met.

    A need of the matching is spared if it has a server in every largest matching.
    """

    price: Floats
    demand: Ints
    weight: Floats
    """What a miss costs in each stage; infinite where none is allowed."""
    counts_for: Ints
    """The weight of each need. Needs that share one cost it once, however many are missed."""
    rows_of: Lists
    coefficients: Ints
    """In the order of ``rows_of``."""
    members: Lists
    needs_of: Lists
    prerequisites: Lists
    dependants: Lists
    servers_of: Lists
    reach: Lists


class Task(NamedTuple):
    """Miss the least weight within the budgets, and then spend least."""

    start: Bools
    """A choice for each stage, each holding the one before it."""
    budgets: Floats
    """Infinite where only the cost counts."""


class Cooling(NamedTuple):
    """With time enough, the same cooling always ends in the same choice."""

    seconds: float
    """From when the walk is ready, which on its first use takes some seconds of compiling."""
    ends_at: float
    """The latest end, on ``time.time``, which all processes share."""
    sweeps: float
    """The moves for each variable and stage."""
    first: float = 0.0
    last: float = 1.0
    """Where it begins and ends, from 0 for hot to 1 for cold."""
    repeats: bool = False
    """Whether longer and longer coolings follow, until the time is spent."""
    seed: int = 0


class Found(NamedTuple):
    best: list[Bools]
    """For each task. It is the start while nothing better is known."""
    missed: list[float]
    """The weight that each misses in all its stages; infinite if it is not allowed."""
    present: Bools
    """Where the first task's walk stands."""
    is_rushed: bool
    """Whether time, and not the count of moves, has set the temperature."""

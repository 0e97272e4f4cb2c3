"""Simulated annealing, compiled and in a worker, for least cost and for budgets in stages."""

import math
import time
from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Bools, Floats, Ints, Sparse
from pmuplan.model.topology import incidence
from pmuplan.solver import tuning
from pmuplan.solver.clock import Clock
from pmuplan.solver.presolve.links import links_of
from pmuplan.solver.problem import Problem, row_of, widened
from pmuplan.solver.workers.jobs import Call
from pmuplan.solver.workers.landscape import Cooling, Landscape, Lists, Task


class Annealing:
    """Ever longer coolings for least cost, in the background."""

    def __init__(
        self, land: Landscape, start: Bools, clock: Clock, restore: Callable[[Bools], Bools]
    ) -> None:
        self._call, self._restore = annealing(land, [cost_task(start)], clock), restore
        self._told: Bools | None = None
        self.end = self._call.end

    def news(self) -> Bools | None:
        """The best choice, if it has changed since the last call."""
        found = self._call.latest
        if not found or (self._told is not None and np.array_equal(found.best[0][0], self._told)):
            return None
        self._told = found.best[0][0]
        return self._restore(self._told)


def is_annealable(problem: Problem) -> bool:
    """Whether the first objective is a sum of prices."""
    first = problem.objectives[0]
    return not len(first.target) and bool((first.linear >= 0).all())


def landscape_of(
    problem: Problem,
    soft: tuple[Sparse, Ints, Sparse] | None = None,
    counts_for: Ints | None = None,
    weight: Floats | None = None,
    reach: Sparse | None = None,
) -> Landscape:
    """The last stage must meet the problem's rows, and every stage those with a negative entry.

    ``soft`` has further rows, their demands, and for each the needs that are missed without it.
    Each need ``counts_for`` a column of ``weight``, which has a line for each stage, or with -1 for
    none. ``reach`` has the needs of each server.
    """
    weight = np.zeros((1, 0)) if weight is None else weight
    counts_for = np.zeros(0, dtype=np.int64) if counts_for is None else counts_for
    size, count, hard = problem.size, len(counts_for), weight.shape[1]
    is_link, these, needed = links_of(problem)
    prerequisites = incidence(these, needed, (size, size))
    rows, demand = problem.rows[~is_link], problem.demand[~is_link]
    signed = np.bincount(row_of(rows), rows.data < 0, len(demand)) > 0
    # Two more needs stand for the problem's own rows.
    needs = incidence(np.arange(len(demand)), count + signed, (len(demand), count + 2))
    weight = np.c_[
        weight, np.zeros(len(weight)), np.full(len(weight), np.inf), np.zeros(len(weight))
    ]
    weight[-1, hard] = np.inf
    if soft:
        rows, demand = sparse.vstack([rows, soft[0]], format="csr"), np.r_[demand, soft[1]]
        needs = sparse.vstack([needs, widened(soft[2].tocsr(), count + 2)], format="csr")
    reach = widened(sparse.csr_array((0, count)) if reach is None else reach, count + 2)
    columns = rows.T.tocsr()
    return Landscape(
        problem.objectives[0].linear.astype(float),
        demand.astype(np.int64),
        np.ascontiguousarray(weight),
        np.r_[np.where(counts_for < 0, hard + 2, counts_for), hard, hard + 1].astype(np.int64),
        Lists.of(columns),
        columns.data.astype(np.int64),
        *map(Lists.of, (rows, needs, prerequisites, prerequisites.T, reach.T, reach)),
    )


def cost_task(start: Bools) -> Task:
    """The task of least cost, in one stage."""
    return Task(start[None], np.array([np.inf]))


def annealing(
    land: Landscape,
    tasks: Sequence[Task],
    clock: Clock,
    seconds: float = math.inf,
    sweeps: float | None = None,
    span: tuple[float, float] = (0, 1),
    seed: int = 0,
) -> Call:
    """Start a job whose ``latest`` is a ``Found``. Without ``sweeps``, it uses all its time."""
    ends_at = (
        time.time() + min(clock.remaining, tuning.LONGEST_COOLING_SECONDS) * tuning.COOLING_SHARE
    )
    cooling = Cooling(seconds, ends_at, sweeps or tuning.FIRST_SWEEPS, *span, sweeps is None, seed)
    return Call(".annealer", land, list(tasks), cooling)

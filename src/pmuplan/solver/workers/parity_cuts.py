"""Zero-half cuts: add up some rows, halve the sum, and round its demand up.

Three rows that each ask for one of two among three variables thus ask for two of the three, where
the relaxation would buy a half of each. A cut is made from its rows in whole numbers, so it holds
for every choice, however roughly those rows were picked. Only a worker imports this.
"""

import math

import numpy as np

from pmuplan.model.arrays import Floats, Ints, Sparse
from pmuplan.model.topology import incidence
from pmuplan.solver import tuning
from pmuplan.solver.clock import Clock
from pmuplan.solver.heuristics.relaxation import Relaxation, priced_bound
from pmuplan.solver.problem import Problem, row_of, row_sizes, with_entries

from .landscape import Lists, Parities
from .odd_sums import odd_sums
from .programme import Tightened
from .service import Caller


def run(caller: Caller, problem: Problem, goal: float, may_stall: bool) -> None:
    """Tell the relaxation after each round of cuts, until its bound stalls or reaches the goal."""
    relaxation, clock = Relaxation(problem), Clock(stops=(caller.stop,))
    relaxation.advance(clock)
    pool, prices, bounds = relaxation.strong, relaxation.prices, list[float]()
    known, idle = len(prices), np.zeros(len(prices), dtype=np.int64)
    for done in range(tuning.MOST_PARITY_ROUNDS):
        bounds.append(max([priced_bound(pool, prices), *bounds[-1:]]))
        caller.tell(Tightened(done, math.ceil(bounds[-1]), relaxation.x))
        if clock.expired or math.ceil(bounds[-1]) >= goal or (may_stall and _have_stalled(bounds)):
            return
        idle = np.where(prices > 0, 0, idle + 1)
        kept = (idle < tuning.IDLE_ROUNDS) | (np.arange(len(idle)) < known)
        pool = pool.keeping_rows(kept)
        rows, demand = parity_cuts(pool, relaxation.x, done)
        pool = pool.with_rows(rows, demand)
        prices, idle = np.pad(prices[kept], (0, len(demand))), np.pad(idle[kept], (0, len(demand)))
        # Most entries are in long rows with much to spare, which the steps can do without.
        near = (prices > 0) | (pool.rows @ relaxation.x - pool.demand < tuning.NEAR_SLACK)
        relaxation.strong, relaxation.prices = pool.keeping_rows(near), prices[near]
        relaxation.advance(clock, tuning.STEPS_PER_ROUND)
        prices[near] = relaxation.prices


def _have_stalled(bounds: list[float]) -> bool:
    if len(bounds) <= tuning.STALL_ROUNDS:
        return False
    lately = bounds[-1] - bounds[-1 - tuning.STALL_ROUNDS]
    return lately <= tuning.STALL_GAIN * (bounds[-1] - bounds[0])


def parity_cuts(problem: Problem, x: Floats, done: int) -> tuple[Sparse, Ints]:
    """Rows that follow from the problem's own, and that ``x`` breaks after so many rounds."""
    rows, demand, rng = problem.rows, problem.demand, np.random.default_rng(done)
    slack, distance, rounded = np.maximum(rows @ x - demand, 0), np.minimum(x, 1 - x), x > 0.5
    is_large = np.bincount(row_of(rows), abs(rows.data) > tuning.LARGEST_SUMMED_ENTRY, len(demand))
    tight = np.flatnonzero((slack < 0.5) & (is_large == 0))
    # A ball takes only the first rows of each variable, so the tight and short ones go first.
    merit = slack + 0.01 * row_sizes(rows) ** 0.5 + 0.03 * rng.random(len(slack))
    tight = tight[np.argsort(merit[tight])]
    rows, demand = rows[tight], demand[tight]
    odd = with_entries(rows, rows.data % 2 * (distance > 0.01)[rows.indices])
    parities = Parities(
        Lists.of(odd),
        Lists.of(odd.T),
        (1000 * distance).astype(np.int16),
        (1000 * (slack[tight] + tuning.ROW_TOLL)).astype(np.int16),
        (demand - rows @ rounded) % 2,
    )
    is_wide = done > tuning.SMALL_BALL_ROUNDS and done % 2
    found = odd_sums(parities, tuning.BALL_ROWS * (2 if is_wide else 1), done)
    sums = incidence(np.nonzero(found >= 0)[0], found[found >= 0], (len(found), len(tight)))
    rows, demand = _halved((sums @ rows).tocsr(), sums @ demand, x)
    distinct = np.unique(rows @ rng.integers(2**40, size=len(x)) + demand, return_index=True)[1]
    broken = distinct[(demand - rows @ x)[distinct] > tuning.ROW_TOLL]
    return rows[broken], demand[broken]


def _halved(rows: Sparse, demand: Ints, x: Floats) -> tuple[Sparse, Ints]:
    """An odd entry is made even by adding the variable's nearer limit: x >= 0, or -x >= -1."""
    odd, is_high = rows.data % 2, (x > 0.5)[rows.indices]
    demand = demand - np.bincount(row_of(rows)[is_high & (odd == 1)], minlength=len(demand))
    return with_entries(rows, (rows.data + np.where(is_high, -odd, odd)) // 2), (demand + 1) // 2

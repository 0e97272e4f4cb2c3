"""A problem as the linear programme that a back end takes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Bools, Floats, Ints, Sparse
from pmuplan.model.topology import incidence
from pmuplan.solver import tuning
from pmuplan.solver.presolve.links import links_of
from pmuplan.solver.problem import Objective, Problem, Values, row_of, row_sizes, with_entries
from pmuplan.solver.workers.programme import Programme


def linear_form(problem: Problem, held: Values = ()) -> tuple[Programme, float]:
    """The programme for the objective after those ``held`` at these values, and its constant.

    Each square becomes unit steps of rising price, which follow the problem's own variables.
    """
    objectives = problem.objectives[: len(held) + 1]
    steps = [_steps(objective) for objective in objectives]
    groups = sparse.vstack([objective.groups for objective in objectives])
    sums = sparse.block_diag([step_sums for step_sums, _ in steps])
    *earlier, cost = (
        np.concatenate(
            [objective.linear - _first_gains(objective) @ objective.groups]
            + [prices * (other == level) for other, (_, prices) in enumerate(steps)]
        ).astype(np.int64)
        for level, objective in enumerate(objectives)
    )
    *constants, constant = (goal.value(np.zeros(problem.size, bool)) for goal in objectives)
    blocks = [sparse.block_array([[problem.rows, None], [-groups, sums]])]
    blocks += [sparse.csr_array(-row[None]) for row in earlier]
    rows = sparse.vstack(blocks, format="csr", dtype=np.int64)
    demand = np.r_[problem.demand, np.full(groups.shape[0], -1), np.subtract(constants, held)]
    parts = rows.indptr, rows.indices, rows.data, demand.astype(np.int64)
    must_branch = np.arange(len(cost)) < problem.size
    must_branch[_pairs_of_a_matching(rows, demand) & (cost == 0)] = False
    return Programme(cost, *parts, problem.size, must_branch), constant


def with_steps(problem: Problem, x: Bools, levels: int) -> Bools:
    """A choice as one of the programme for so many objectives."""
    parts = [x]
    for objective in problem.objectives[:levels]:
        sums, _ = _steps(objective)
        group = row_of(sums)
        parts.append(sums.indices - sums.indptr[group] + 1 < (objective.groups @ x)[group])
    return np.concatenate(parts)


def with_shared_prices(programme: Programme, problem: Problem) -> Programme:
    """A variable that is bought only for others' sake takes on the price of the first of those.

    Each further one is then paid for by a new variable. The optimum stays the same, but a shared
    substation has the price of any other, and cores over equal prices are found far faster.
    """
    cost, starts, columns, coefficients, demand, size, _ = programme
    is_link, these, needed = links_of(problem)
    others = problem.rows[~is_link]
    only_needed = ~np.isin(needed, others.indices[others.data > 0]) & (cost[needed] >= 0)
    users = incidence(needed[only_needed], these[only_needed], (size, len(cost)))
    shared = np.flatnonzero(row_sizes(users))
    if not len(shared) or (cost[users.indices] < 0).any():
        return programme
    users = with_entries(users, users.data > 0)[shared]
    first = np.minimum.reduceat(cost[users.indices], users.indptr[:-1])
    cost = cost - first @ users
    cost[shared] += first
    owner = np.repeat(np.arange(len(shared)), row_sizes(users) - 1)
    further = incidence(owner, np.arange(len(owner)), (len(shared), len(owner)))
    earlier = np.flatnonzero(owner[1:] == owner[:-1])
    each = sparse.eye_array(len(owner), dtype=np.int64, format="csr")
    own = sparse.csr_array((coefficients, columns, starts), (len(demand), len(cost)))
    blocks = [[own, None], [-users, further], [None, each[earlier] - each[earlier + 1]]]
    rows = sparse.block_array(blocks, format="csr", dtype=np.int64)
    demand = np.r_[demand, np.repeat([-1, 0], [len(shared), len(earlier)])]
    cost = np.r_[cost, first[owner]]
    return Programme(
        cost, rows.indptr, rows.indices, rows.data, demand, size, np.ones(len(cost), bool)
    )


class Coarse(NamedTuple):
    """A relaxation of a programme, with numbers that HiGHS can tell apart."""

    programme: Programme
    unit: int
    constant: int
    """No choice costs less than this, plus ``unit`` times its cost here."""
    is_exact: bool


def coarsened(programme: Programme, around: Bools | None = None) -> Coarse:
    """Round so that nothing is lost at one choice, and a unit at most for each change of it.

    If that choice is best by a margin, the relaxation proves it to the last digit.
    """
    cost, starts, columns, coefficients, demand, *_ = programme
    anchor = np.zeros(len(cost), dtype=np.int64) + (0 if around is None else around)
    largest = max(abs(cost).max(initial=0), abs(cost).sum() // tuning.HIGHS_TOTAL_PER_COST)
    unit = max(-(-int(largest) // tuning.HIGHS_LARGEST_COST), 1)
    coarse_cost = (cost + anchor * (unit - 1)) // unit
    rows = sparse.csr_array((coefficients, columns, starts), (len(demand), len(cost)))
    row, units = row_of(rows), np.ones(len(demand), dtype=np.int64)
    np.maximum.at(units, row, -(-abs(coefficients) // tuning.HIGHS_LARGEST_ENTRY))
    entries = (coefficients + (1 - anchor[columns]) * (units[row] - 1)) // units[row]
    at_anchor = sparse.csr_array((entries, columns, starts), rows.shape) @ anchor
    demand = at_anchor - (rows @ anchor - demand) // units
    return Coarse(
        programme._replace(cost=coarse_cost, coefficients=entries, demand=demand),
        unit,
        int((cost - unit * coarse_cost) @ anchor),
        unit == 1 and bool((units == 1).all()),
    )


def as_one_objective(problem: Problem) -> Objective | None:
    """Two objectives as one with the same optima, if its numbers stay small enough for HiGHS.

    A unit of the first is priced above all that the second can gain.
    """
    if len(problem.objectives) != 2 or len(problem.objectives[0].target):
        return None
    first, second = problem.objectives
    low, high = second.span()
    linear = (high - low + 1) * first.linear + second.linear
    if (np.abs(linear) + _first_gains(second) @ second.groups).max() > tuning.HIGHS_LARGEST_COST:
        return None
    merged = replace(second, linear=linear)
    return merged if coarsened(linear_form(problem.only([merged]))[0]).is_exact else None


def _pairs_of_a_matching(rows: Sparse, demand: Ints) -> Bools:
    """Those that meet one need and share a server. HiGHS cuts far better with fractions here."""
    row, width = row_of(rows), rows.shape[1]
    is_capacity = (demand == -1) & (np.bincount(row, rows.data != -1, len(demand)) == 0)
    is_need = (demand == 1) & (np.bincount(row, rows.data != 1, len(demand)) == 0)
    needs, capacities, entries = (
        np.bincount(rows.indices, kind, width) for kind in (is_need[row], is_capacity[row], None)
    )
    return (needs == 1) & (capacities > 0) & (entries == needs + capacities)


def _first_gains(objective: Objective) -> Floats:
    return objective.weight * np.maximum(2 * objective.target - 1, 0)


def _steps(objective: Objective) -> tuple[Sparse, Floats]:
    """For each member of a group past the first, how much less it gains than the first did."""
    extra = np.maximum(row_sizes(objective.groups) - 1, 0)
    starts = np.r_[0, np.cumsum(extra)]
    group = np.repeat(np.arange(len(extra)), extra)
    step = np.arange(len(group))
    prices = 2 * (step - starts[group] + 1) * objective.weight[group]
    sums = sparse.csr_array((np.ones_like(step), step, starts), shape=(len(extra), len(step)))
    return sums, np.minimum(prices, _first_gains(objective)[group])

"""The textbook model, given to HiGHS whole, with zero gap and otherwise default settings.

One binary for each bus, the shortfall in unit steps, and the paper's weight lambda between the two.
With zero injection it is the matching model: each injection may stand in for one bus near it.
"""

import math
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

import pmuplan
from pmuplan.model.arrays import Sparse
from pmuplan.model.scope import default_outages
from pmuplan.model.topology import incidence

TIME_LIMIT = 120.0


@dataclass(frozen=True)
class Answer:
    status: str
    value: float | None
    bound: float
    shortfall: float | None


def solve(grid: pmuplan.Grid, study: pmuplan.Study) -> Answer:
    size, branches = len(grid._inside.buses), grid._inside.branches
    circuits = incidence(branches.from_bus, branches.to_bus, (size, size))
    circuits = circuits + circuits.T + sparse.eye_array(size, dtype=np.int64)
    sees, most_seen = (circuits > 0).astype(float).tocsr(), circuits.sum(axis=1)
    cost, offset = np.ones(size), 0.0
    if study.zero_injection:
        reach = sees[grid._inside.buses.zero_injection]
        ways = np.arange(reach.nnz)
        owners = np.repeat(np.arange(reach.shape[0]), np.diff(reach.indptr))
        stands_in = incidence(reach.indices, ways, (size, len(ways)))
        spent = incidence(owners, ways, (reach.shape[0], len(ways)))
        rows = sparse.block_array([[sees, stands_in], [None, -spent]])
        demand = np.r_[np.ones(size), -np.ones(reach.shape[0])]
        cost = np.r_[cost, np.zeros(len(ways))]
    else:
        rows, demand = _covering_rows(grid, study, sees, circuits)
        bus = np.repeat(np.arange(size), np.diff(sees.indptr))
        step = np.arange(len(bus)) - sees.indptr[bus] + 1
        weight = 1 / float(most_seen @ most_seen)
        steps = incidence(bus, np.arange(len(bus)), (size, len(bus)))
        rows = sparse.block_array([[rows, None], [sees, -steps]])
        demand = np.r_[demand, np.zeros(size)]
        cost, offset = np.r_[cost, -weight * (2 * (most_seen[bus] - step) + 1)], 1.0
    highs = _run(cost, offset, rows.tocsr().astype(float), demand, size)
    # Lambda keeps the second term below 1, so the bound on the sum gives one on the count.
    dual = max(highs.getInfo().mip_dual_bound, 0)
    bound = math.ceil(dual - 1e-6) if study.zero_injection else math.floor(dual)
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return Answer("no plan", None, bound, None)
    x = np.round(highs.getSolution().col_value[:size])
    done = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    shortfall = int(((most_seen - sees @ x) ** 2).sum())
    return Answer("optimal" if done else "feasible", int(x.sum()), bound, shortfall)


def _covering_rows(
    grid: pmuplan.Grid, study: pmuplan.Study, sees: Sparse, circuits: Sparse
) -> tuple[Sparse, np.ndarray]:
    size = sees.shape[0]
    if "pmu" in study.survive:
        # Two PMUs in sight of every bus survive any line as well, so line rows would be ballast.
        return sees, np.full(size, 2.0)
    if "line" not in study.survive:
        return sees, np.ones(size)
    lines = default_outages(grid)
    first, second = grid._inside.branches.from_bus[lines], grid._inside.branches.to_bus[lines]
    single = circuits.tocsr()[first, second] == 1
    bus, far = np.r_[first[single], second[single]], np.r_[second[single], first[single]]
    after_loss = sees[bus] - incidence(np.arange(len(bus)), far, (len(bus), size))
    return sparse.vstack([sees, after_loss]), np.ones(size + len(bus))


def _run(
    cost: np.ndarray, offset: float, rows: Sparse, demand: np.ndarray, binaries: int
) -> highspy.Highs:
    highs = highspy.Highs()
    options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    for name, value in (options | {"time_limit": TIME_LIMIT}).items():
        highs.setOptionValue(name, value)
    width = len(cost)
    highs.addCols(width, cost, np.zeros(width), np.ones(width), 0, [], [], [])
    limits = demand, np.full(len(demand), np.inf)
    highs.addRows(len(demand), *limits, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    highs.changeColsIntegrality(binaries, np.arange(binaries), np.ones(binaries, dtype=np.uint8))
    highs.changeObjectiveOffset(offset)
    highs.run()
    return highs

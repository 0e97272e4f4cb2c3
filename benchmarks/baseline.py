"""The textbook model, given whole to HiGHS or to CP-SAT, with zero gap.

One binary for each bus, the shortfall in unit steps, and the paper's weight lambda between the two.
With zero injection it is the matching model: each injection may stand in for one bus near it.
HiGHS has its default settings. CP-SAT has the best that we know for two cores: one worker for
core-guided search, and one that branches on the linear relaxation.

``python -m benchmarks.baseline FILE [pmu]`` is the whole command on HiGHS, from a line list.
"""

from __future__ import annotations

import csv
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module

import numpy as np
from scipy import sparse

import pmuplan
from pmuplan.model.arrays import Sparse
from pmuplan.model.topology import bridges, incidence


@dataclass(frozen=True)
class Answer:
    status: str
    value: float | None
    bound: float
    shortfall: float | None


def solver(name: str, seconds: float) -> Callable[[pmuplan.Grid, pmuplan.Study], Answer]:
    """A baseline, with its library imported already."""
    import_module("highspy" if name == "HiGHS" else "ortools.sat.python.cp_model")
    return partial(_solve, partial(_by_highs if name == "HiGHS" else _by_cp_sat, seconds))


def _solve(back_end: Callable, grid: pmuplan.Grid, study: pmuplan.Study) -> Answer:
    case = grid._inside
    ends = np.c_[case.branches.from_bus, case.branches.to_bus]
    return _solve_graph(
        back_end,
        len(case.buses),
        ends,
        ~bridges(len(case.buses), *ends.T) if study.survive == ("line",) else None,
        case.buses.zero_injection if study.zero_injection else None,
        twice="pmu" in study.survive,
    )


def _solve_graph(
    back_end: Callable,
    size: int,
    ends: np.ndarray,
    outages: np.ndarray | None = None,
    zero_injection: np.ndarray | None = None,
    *,
    twice: bool,
) -> Answer:
    circuits = incidence(*ends.T, (size, size))
    circuits = circuits + circuits.T + sparse.eye_array(size, dtype=np.int64)
    sees, most_seen = (circuits > 0).astype(float).tocsr(), circuits.sum(axis=1)
    cost, unit, offset = np.ones(size), 1.0, 0.0
    if zero_injection is not None:
        reach = sees[zero_injection]
        ways = np.arange(reach.nnz)
        owners = np.repeat(np.arange(reach.shape[0]), np.diff(reach.indptr))
        stands_in = incidence(reach.indices, ways, (size, len(ways)))
        spent = incidence(owners, ways, (reach.shape[0], len(ways)))
        rows = sparse.block_array([[sees, stands_in], [None, -spent]])
        demand = np.r_[np.ones(size), -np.ones(reach.shape[0])]
        cost = np.r_[cost, np.zeros(len(ways))]
    else:
        # Two PMUs in sight of every bus survive any line as well, so line rows would be ballast.
        rows = sees if outages is None else _line_rows(ends[outages], sees, circuits)
        demand = np.full(rows.shape[0], 1.0 + twice)
        bus = np.repeat(np.arange(size), np.diff(sees.indptr))
        step = np.arange(len(bus)) - sees.indptr[bus] + 1
        unit = 1 / float(most_seen @ most_seen)
        steps = incidence(bus, np.arange(len(bus)), (size, len(bus)))
        rows = sparse.block_array([[rows, None], [sees, -steps]])
        demand = np.r_[demand, np.zeros(size)]
        cost, offset = np.r_[cost, -unit * (2 * (most_seen[bus] - step) + 1)], 1.0
    x, dual, done = back_end(cost, unit, rows.tocsr().astype(float), demand, size)
    # Lambda keeps the second term below 1, so the bound on the sum gives one on the count.
    dual = max(dual + offset, 0)
    bound = math.floor(dual) if offset else math.ceil(dual - 1e-6)
    if x is None:
        return Answer("no plan", None, bound, None)
    shortfall = int(((most_seen - sees @ x) ** 2).sum())
    return Answer("optimal" if done else "feasible", int(x.sum()), bound, shortfall)


def _line_rows(lines: np.ndarray, sees: Sparse, circuits: Sparse) -> Sparse:
    size, (first, second) = sees.shape[0], lines.T
    single = circuits.tocsr()[first, second] == 1
    bus, far = np.r_[first[single], second[single]], np.r_[second[single], first[single]]
    after_loss = sees[bus] - incidence(np.arange(len(bus)), far, (len(bus), size))
    return sparse.vstack([sees, after_loss])


def _by_highs(
    seconds: float, cost: np.ndarray, _: float, rows: Sparse, demand: np.ndarray, binaries: int
) -> tuple:
    import highspy

    highs = highspy.Highs()
    options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    for name, value in (options | {"time_limit": seconds}).items():
        highs.setOptionValue(name, value)
    width = len(cost)
    highs.addCols(width, cost, np.zeros(width), np.ones(width), 0, [], [], [])
    limits = demand, np.full(len(demand), np.inf)
    highs.addRows(len(demand), *limits, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    highs.changeColsIntegrality(binaries, np.arange(binaries), np.ones(binaries, dtype=np.uint8))
    highs.run()
    info, done = highs.getInfo(), highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    has_plan = info.primal_solution_status == highspy.kSolutionStatusFeasible
    x = np.round(highs.getSolution().col_value[:binaries]) if has_plan else None
    return x, info.mip_dual_bound, done


def _by_cp_sat(
    seconds: float, cost: np.ndarray, unit: float, rows: Sparse, demand: np.ndarray, size: int
) -> tuple:
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    x = [model.new_bool_var("") for _ in cost]
    starts, columns, data = (a.astype(int).tolist() for a in (rows.indptr, rows.indices, rows.data))
    for least, first, end in zip(demand.astype(int).tolist(), starts, starts[1:], strict=False):
        members = [x[column] for column in columns[first:end]]
        model.add(cp_model.LinearExpr.weighted_sum(members, data[first:end]) >= least)
    model.minimize(cp_model.LinearExpr.weighted_sum(x, np.round(cost / unit).astype(int).tolist()))
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = solver.parameters.num_full_subsolvers = 2
    solver.parameters.subsolvers.extend(["core", "max_lp"])
    status = solver.solve(model)
    has_plan = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    chosen = np.array([solver.value(variable) for variable in x[:size]]) if has_plan else None
    return chosen, solver.best_objective_bound * unit, status == cp_model.OPTIMAL


if __name__ == "__main__":
    with open(sys.argv[1], newline="", encoding="utf-8") as file:
        names = np.array([row[:2] for row in csv.reader(file)][1:])
    buses, positions = np.unique(names, return_inverse=True)
    back_end = partial(_by_highs, 120.0)
    answer = _solve_graph(back_end, len(buses), positions.reshape(-1, 2), twice=len(sys.argv) > 2)
    print(answer.status, answer.value, answer.shortfall)

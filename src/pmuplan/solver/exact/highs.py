"""Branch and bound by HiGHS, for what elimination cannot reach."""

import math
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Bools, Floats, Sparse
from pmuplan.solver import tuning
from pmuplan.solver.clock import Clock
from pmuplan.solver.incumbent import Incumbent
from pmuplan.solver.problem import Objective, Problem, row_sizes


@dataclass(frozen=True, eq=False)
class _LinearForm:
    """A problem with each square as unit steps of rising price, after the binary variables."""

    rows: Sparse
    demand: Floats
    costs: list[Floats]
    constants: list[float]


def branch_and_bound(incumbent: Incumbent, clock: Clock, most_nodes: int = 2**31 - 1) -> None:
    """Prove the objectives one after another, from the first that is still open."""
    problem = incumbent.problem
    if incumbent.solution.optimal:
        return
    form = _linear_form(problem)
    while not (clock.expired or incumbent.solution.optimal or incumbent.solution.infeasible):
        level = incumbent.solution.proven
        run = _Run(incumbent, form, level, clock)
        rejected = run.solve(most_nodes)
        if rejected is not None:
            # It passed only within the solver's tolerance; rule it out and go again.
            cut = np.zeros(form.rows.shape[1])
            cut[: problem.size] = np.where(rejected, -1, 1)
            form = _with_row(form, cut, 1 - rejected.sum())
        elif incumbent.solution.proven == level:
            return


def as_one_objective(problem: Problem) -> Objective | None:
    """Two objectives as one with the same optima, if its numbers stay small enough for HiGHS.

    A unit of the first is priced above all that the second can gain.
    """
    if len(problem.objectives) != 2 or len(problem.objectives[0].target):
        return None
    first, second = problem.objectives
    low, high = second.span()
    linear = (high - low + 1) * first.linear + second.linear
    sizes = np.abs(linear) + _first_gains(second) @ second.groups
    if sizes.max() > tuning.HIGHS_LARGEST_COEFFICIENT or sizes.sum() > tuning.HIGHS_LARGEST_TOTAL:
        return None
    return replace(second, linear=linear)


def _linear_form(problem: Problem) -> _LinearForm:
    steps = [_steps(objective) for objective in problem.objectives]
    groups = sparse.vstack([objective.groups for objective in problem.objectives])
    sums = sparse.block_diag([step_sums for step_sums, _ in steps])
    rows = sparse.block_array([[problem.rows, None], [-groups, sums]], format="csr")
    costs = [
        np.concatenate(
            [objective.linear - _first_gains(objective) @ objective.groups]
            + [prices * (other == level) for other, (_, prices) in enumerate(steps)]
        )
        for level, objective in enumerate(problem.objectives)
    ]
    constants = [objective.value(np.zeros(problem.size, bool)) for objective in problem.objectives]
    demand = np.r_[problem.demand, np.full(groups.shape[0], -1.0)]
    return _LinearForm(rows.astype(float), demand, costs, constants)


def _first_gains(objective: Objective) -> Floats:
    return objective.weight * np.maximum(2 * objective.target - 1, 0)


def _steps(objective: Objective) -> tuple[Sparse, Floats]:
    """For each member of a group past the first, how much less it gains than the first did."""
    extra = np.maximum(row_sizes(objective.groups) - 1, 0)
    starts = np.r_[0, np.cumsum(extra)]
    group = np.repeat(np.arange(len(extra)), extra)
    step = np.arange(len(group))
    prices = 2 * (step - starts[group] + 1) * objective.weight[group]
    sums = sparse.csr_array((np.ones(len(step)), step, starts), shape=(len(extra), len(step)))
    return sums, np.minimum(prices, _first_gains(objective)[group])


def _with_row(form: _LinearForm, row: Floats, demand: float) -> _LinearForm:
    rows = sparse.vstack([form.rows, sparse.csr_array(row[None])], format="csr")
    return _LinearForm(rows, np.r_[form.demand, demand], form.costs, form.constants)


def _shrinking(largest: float | Floats) -> Any:
    """A power of two, at most 1, that brings a number down to what HiGHS handles well."""
    return np.exp2(-np.ceil(np.log2(np.maximum(largest / tuning.HIGHS_LARGEST_COEFFICIENT, 1))))


class _Run:
    """One call of HiGHS, for one objective, with the earlier ones held at their optimum."""

    def __init__(self, incumbent: Incumbent, form: _LinearForm, level: int, clock: Clock) -> None:
        self.incumbent, self.level, self.clock = incumbent, level, clock
        self.held = incumbent.solution.values[:level]
        self.cost, self.offset = form.costs[level], form.constants[level]
        for earlier, value in enumerate(self.held):
            form = _with_row(form, -form.costs[earlier], form.constants[earlier] - value - 0.5)
        self.form = form
        self.scale = float(_shrinking(np.abs(self.cost).max()))

    def solve(self, most_nodes: int) -> Bools | None:
        """Record what HiGHS finds. Returns its answer if that fails the exact check."""
        highs = self._model()
        highs.setOptionValue("mip_max_nodes", most_nodes)
        highs.cbMipImprovingSolution.subscribe(self._on_solution)
        highs.cbMipInterrupt.subscribe(self._on_poll)
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        self.incumbent.work += info.simplex_iteration_count
        if status == highspy.HighsModelStatus.kInfeasible:
            if self.incumbent.solution.x is None:
                self.incumbent.prove(0, math.inf)
            return None
        if status != highspy.HighsModelStatus.kOptimal:
            self._record_bound(info.mip_dual_bound)
            return None
        x = self._rounded(highs.getSolution().col_value)
        values = self.incumbent.problem.values(x)
        if not self.incumbent.offer(x, wins_ties=True) or values[: self.level] != self.held:
            return x
        self._record_bound(info.mip_dual_bound)
        if (
            values[self.level] - self.offset
        ) * self.scale - info.mip_dual_bound > 1 - tuning.HIGHS_BOUND_NOISE:
            return x
        self.incumbent.prove(self.level, self.incumbent.solution.values[self.level])
        return None

    def _model(self) -> Any:
        highs = highspy.Highs()
        options = {
            "output_flag": False,
            "threads": 1,
            "mip_rel_gap": 0.0,
            "mip_abs_gap": tuning.HIGHS_GAP * self.scale,
            "time_limit": self.clock.remaining,
            # On problems that are already reduced, these three cost far more than they find.
            "mip_allow_restart": False,
            "mip_heuristic_run_rens": False,
            "mip_heuristic_run_root_reduced_cost": False,
        }
        for name, value in options.items():
            highs.setOptionValue(name, value)
        row_scale = _shrinking(abs(self.form.rows).max(axis=1).toarray().ravel())
        rows = (sparse.diags_array(row_scale) @ self.form.rows).tocsr()
        height, width = rows.shape
        size = self.incumbent.problem.size
        highs.passModel(
            *(width, height, rows.nnz, highspy.MatrixFormat.kRowwise, highspy.ObjSense.kMinimize),
            *(0.0, self.cost * self.scale, np.zeros(width), np.ones(width)),
            *(self.form.demand * row_scale, np.full(height, np.inf)),
            *(rows.indptr, rows.indices, rows.data, (np.arange(width) < size).astype(np.int32)),
        )
        if (start := self.incumbent.solution.x) is not None:
            highs.setSolution(size, np.arange(size, dtype=np.int32), start.astype(float))
        return highs

    def _rounded(self, values: Any) -> Bools:
        return np.asarray(values)[: self.incumbent.problem.size] > 0.5

    def _record_bound(self, bound: float) -> None:
        if math.isfinite(bound):
            whole = math.ceil((bound - tuning.HIGHS_BOUND_NOISE) / self.scale + self.offset)
            self.incumbent.prove(self.level, min(whole, self.incumbent.solution.values[self.level]))

    def _on_solution(self, event: Any) -> None:
        self.incumbent.offer(self._rounded(event.data_out.mip_solution))

    def _on_poll(self, event: Any) -> None:
        self._record_bound(event.data_out.mip_dual_bound)
        if self.clock.expired:
            event.interrupt()

"""Branch and bound by HiGHS, in floating point."""

import math
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from pmuplan.solver import tuning

from .programme import Finding, Programme
from .service import Caller


def run(
    caller: Caller,
    programme: Programme,
    start: NDArray[Any] | None,
    options: dict[str, Any],
) -> None:
    """Tell each better choice and bound. The work is how often HiGHS has asked to go on."""
    highs, size = _model(programme, options), programme.size
    if start is not None:
        highs.setSolution(size, np.arange(size, dtype=np.int32), start.astype(float))
    told, work = Finding(0), 0.0

    def on_solution(event: Any) -> None:
        caller.tell(Finding(work, _choice(programme, event.data_out.mip_solution)))

    def on_poll(event: Any) -> None:
        nonlocal told, work
        work += tuning.HIGHS_WORK_IN_TREE if event.data_out.mip_node_count else 1
        bound = _whole(event.data_out.mip_dual_bound)
        if bound > told.bound or work > 1.05 * told.work:
            caller.tell(told := Finding(work, None, bound))
        if caller.stop.is_set():
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_poll)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kSolveError and not work:
        raise RuntimeError("HiGHS failed at its start.")
    if status == highspy.HighsModelStatus.kInfeasible:
        caller.tell(Finding(work, None, math.inf))
    elif info.primal_solution_status == highspy.kSolutionStatusFeasible:
        x = _choice(programme, highs.getSolution().col_value)
        caller.tell(Finding(work, x, _whole(info.mip_dual_bound)))


def _choice(programme: Programme, values: Any) -> NDArray[Any]:
    """Where the variables that need no branching are not whole, a vertex takes their place."""
    x = np.array(values)
    if (abs(x - x.round()) > 0.01)[: programme.size].any():
        fixed = np.flatnonzero(programme.must_branch).astype(np.int32)
        rest = _model(programme._replace(must_branch=np.zeros(len(x), bool)), {"solver": "simplex"})
        rest.changeColsBounds(len(fixed), fixed, x[fixed].round(), x[fixed].round())
        rest.run()
        x = np.array(rest.getSolution().col_value)
    return x[: programme.size] > 0.5


def _whole(bound: float) -> float:
    return math.ceil(bound - tuning.HIGHS_BOUND_NOISE) if math.isfinite(bound) else -math.inf


def _model(programme: Programme, options: dict[str, Any]) -> Any:
    highs = highspy.Highs()
    usual = {
        "output_flag": False,
        "threads": 1,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": tuning.HIGHS_GAP,
        # On problems that are already reduced, these three cost far more than they find.
        "mip_allow_restart": False,
        "mip_heuristic_run_rens": False,
        "mip_heuristic_run_root_reduced_cost": False,
    }
    for name, value in (usual | options).items():
        highs.setOptionValue(name, value)
    cost, starts, columns, coefficients, demand, _, must_branch = programme
    height, width = len(demand), len(cost)
    highs.passModel(
        *(width, height, len(columns), highspy.MatrixFormat.kRowwise, highspy.ObjSense.kMinimize),
        *(0.0, cost.astype(float), np.zeros(width), np.ones(width)),
        *(demand.astype(float), np.full(height, np.inf)),
        *(starts, columns, coefficients.astype(float), must_branch.astype(np.int32)),
    )
    return highs

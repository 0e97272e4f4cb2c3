"""CP-SAT, in whole numbers. With one search thread it repeats exactly."""

import math
import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The usual front, cp_model, would import pandas, which takes longer than most proofs.
from ortools.sat.python import cp_model_helper as sat

from pmuplan.solver import tuning

from .programme import Finding, Programme
from .service import Caller

_UNBOUNDED = 2**62


def run(
    caller: Caller, programme: Programme, start: NDArray[Any] | None, options: dict[str, Any]
) -> None:
    """Tell each better choice and bound. No work is counted, since ``options`` limit it."""
    solver, parameters = sat.SolveWrapper(), sat.SatParameters()
    usual = {"num_workers": 1, "absolute_gap_limit": 0.0, "catch_sigint_signal": False}
    for name, value in (usual | options).items():
        setattr(parameters, name, value)
    solver.set_parameters(parameters)

    def choice(response: Any) -> NDArray[Any]:
        return np.array(list(response.solution)[: programme.size], dtype=bool)

    class Listener(sat.SolutionCallback):
        def OnSolutionCallback(self) -> None:
            caller.tell(Finding(0, choice(self.Response())))

    def watch_for_stop() -> None:
        while not done.wait(tuning.POLL_SECONDS):
            if caller.stop.is_set():
                solver.stop_search()

    solver.add_solution_callback(listener := Listener())
    # Bounds come as floats, which may have been scaled on their way.
    solver.add_best_bound_callback(lambda b: caller.tell(Finding(0, None, _whole(b))))
    done = threading.Event()
    threading.Thread(target=watch_for_stop, daemon=True).start()
    try:
        response = solver.solve(_model(programme, start))
    finally:
        done.set()
        solver.clear_solution_callback(listener)
    if response.status == sat.CpSolverStatus.MODEL_INVALID:
        raise ValueError(response.solution_info)
    if response.status == sat.CpSolverStatus.INFEASIBLE:
        caller.tell(Finding(0, None, math.inf))
    elif response.status == sat.CpSolverStatus.OPTIMAL:
        least = int(programme.cost @ np.array(list(response.solution), dtype=np.int64))
        caller.tell(Finding(0, choice(response), least))


def _whole(bound: float) -> float:
    return math.ceil(bound - 0.25 - abs(bound) * 2.0**-50) if math.isfinite(bound) else -math.inf


def _model(programme: Programme, start: NDArray[Any] | None) -> Any:
    model, width = sat.CpModelProto(), len(programme.cost)
    for _ in range(width):
        model.variables.add().domain.extend([0, 1])
    cost, starts, columns, coefficients, demands = (array.tolist() for array in programme[:5])
    for demand, first, end in zip(demands, starts, starts[1:], strict=False):
        row = model.constraints.add().linear
        row.vars.extend(columns[first:end])
        row.coeffs.extend(coefficients[first:end])
        row.domain.extend([demand, _UNBOUNDED])
    model.objective.vars.extend(range(width))
    model.objective.coeffs.extend(cost)
    if start is not None:
        model.solution_hint.vars.extend(range(len(start)))
        model.solution_hint.values.extend(start.astype(int).tolist())
    return model

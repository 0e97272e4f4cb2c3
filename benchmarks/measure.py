"""One run of one case, in a process of its own so that its peak memory is its own."""

import json
import os
import sys
import time
from importlib import import_module

import pmuplan

from . import baseline, grids
from .cases import GROUPS, Case


def measure(case: Case, side: str) -> dict[str, object]:
    grid = grids.load(case.grid)
    tables = {key: case.options.get(key) for key in ("buses", "measurements")}
    made = {key: getattr(grids, maker)(grid) for key, maker in tables.items() if maker}
    study = pmuplan.Study(**case.options | made)
    command = getattr(pmuplan, case.command)
    import_module("pmuplan.solver.milp")
    started = time.perf_counter()
    if side == "baseline":
        answer = baseline.solve(grid, study)
        return {"seconds": time.perf_counter() - started, **vars(answer)}
    stages = {"stages": [1000, 1000, 1140]} if case.command == "rollout" else {}
    result = command(grid, study, time_limit=case.time_limit, **stages)
    return {"seconds": time.perf_counter() - started, "status": result.status, **_figures(result)}


def _figures(result: pmuplan.Plan | pmuplan.Curve | pmuplan.Rollout) -> dict[str, object]:
    """``value`` is the cost, or under a budget the coverage: for a curve, at its weakest point."""
    if isinstance(result, pmuplan.Rollout):
        return {"value": result.total_coverage, "bound": result.total_coverage_bound}
    if isinstance(result, pmuplan.Curve):
        if len(result.points) < 20:
            raise SystemExit("The curve lacks points.")
        point = min(result.points[1:], key=lambda point: point.coverage / point.coverage_bound)
        return {"value": point.coverage, "bound": point.coverage_bound}
    if result.coverage_bound is not None:
        return {"value": result.coverage, "bound": result.coverage_bound}
    if not result.verified:
        raise SystemExit("The plan is not verified.")
    return {"value": result.cost, "bound": result.cost_bound, "shortfall": result.shortfall}


if __name__ == "__main__":
    group, number, side = sys.argv[1:]
    print(json.dumps(measure(GROUPS[group][int(number)], side)), flush=True)
    os._exit(0)  # As the command does: a solver thread may still be winding down.

"""One run of one case, in a process of its own so that its peak memory is its own."""

import json
import sys
import time
from dataclasses import replace

import pmuplan

from . import grids
from .cases import GROUPS, Case
from .process import PeakMemory


def measure(case: Case, side: str, gap: float) -> dict[str, object]:
    grid, options = grids.load(case.grid), dict(case.options)
    tables = {key: options.get(key) for key in ("buses", "measurements")}
    options |= {key: getattr(grids, maker)(grid) for key, maker in tables.items() if maker}
    keywords = {"stages": options.pop("stages")} if "stages" in options else {}
    study, command = pmuplan.Study(**options), getattr(pmuplan, case.command)
    if side != "pmuplan":
        from . import baseline

        solve = baseline.solver(side, case.time_limit)
        started = time.perf_counter()
        answer = solve(grid, study)
        return {"seconds": time.perf_counter() - started, **vars(answer)}
    reports: list[pmuplan.Progress] = []
    keywords |= {"time_limit": case.time_limit, "gap": gap, "progress": reports.append}
    started = time.perf_counter()
    result = command(grid, study, **keywords)
    figures = {"seconds": time.perf_counter() - started, "status": result.status}
    if isinstance(result, pmuplan.Plan) and study.budget is None and result.status != "feasible":
        proofs = (report.seconds for report in reports if report.best == report.bound)
        figures["proof"] = next(proofs, figures["seconds"])
    return figures | _figures(result)


def _figures(result: pmuplan.Plan | pmuplan.Curve | pmuplan.Rollout) -> dict[str, object]:
    """``value`` is the cost, or under a budget the coverage: for a curve, at its widest gap."""
    if isinstance(result, pmuplan.Rollout):
        return {"value": result.total_coverage, "bound": result.total_coverage_bound}
    if isinstance(result, pmuplan.Curve):
        if len(result.points) < 20:
            raise SystemExit("The curve lacks points.")
        point = max(result.points, key=lambda point: point.coverage_bound - point.coverage)
        gap = point.coverage_bound - point.coverage
        return {"value": point.coverage, "bound": point.coverage_bound, "gap": gap}
    if result.coverage_bound is not None:
        return {"value": result.coverage, "bound": result.coverage_bound}
    if not result.verified:
        raise SystemExit("The plan is not verified.")
    return {"value": result.cost, "bound": result.cost_bound, "shortfall": result.shortfall}


if __name__ == "__main__":
    group, number, side, time_limit, gap = sys.argv[1:]
    case = replace(GROUPS[group][int(number)], time_limit=float(time_limit))
    with PeakMemory() as memory:
        figures = measure(case, side, float(gap))
    print(json.dumps(figures | {"megabytes": memory.megabytes}), flush=True)

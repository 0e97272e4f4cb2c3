"""``place``: the cheapest plan that meets a study."""

import os
import threading
from pathlib import Path

from pmuplan.errors import InputError
from pmuplan.model.grid import Grid
from pmuplan.model.study import Study
from pmuplan.planning.combinations import refuse_unsupported
from pmuplan.planning.export import WRITERS, model_text
from pmuplan.planning.placement import best_plan
from pmuplan.planning.run import DEFAULT_TIME_LIMIT, ProgressCallback, Run
from pmuplan.reports.files import check_writable, write_all
from pmuplan.results.plan import Plan

from .inputs import load_scope


def place(
    grid: Grid,
    study: Study | None = None,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float = 0,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
    export_model: str | os.PathLike[str] | None = None,
) -> Plan:
    """Find the cheapest PMUs that meet the study, with the most redundancy for that cost.

    When ``time_limit`` seconds have passed, or ``stop`` is set, the best plan so far is audited
    and returned with a proven bound. ``progress`` is called now and then during a long search.
    With a budget, the plan observes the most weight that the money can, and may fall short.

    A ``gap`` in percent ends the search once the plan is that close to its bound.
    ``export_model`` names an .mps or .lp file for the least-cost problem, with which any solver
    can confirm a proven cost.

    Raises:
        InputError: The study names something that the grid lacks, or contradicts itself.
        InfeasibleError: No plan can meet the study.
    """
    run = Run(time_limit, progress, stop, gap)
    scope = load_scope(grid, study)
    refuse_unsupported(scope, "place", exports=export_model is not None)
    if export_model is None:
        return best_plan(scope, run)[0]
    path = Path(export_model)
    if path.suffix.lower() not in WRITERS:
        raise InputError(f"--export-model is {path}. Give a name that ends in .mps or .lp.")
    check_writable(path)
    plan, model = best_plan(scope, run)
    assert model
    write_all({path: model_text(model, path.suffix.lower()).encode("ascii")})
    return plan

"""``place``: the cheapest plan that meets a study."""

import threading

from pmuplan.model.grid import Grid
from pmuplan.model.study import Study
from pmuplan.planning.combinations import refuse_unsupported
from pmuplan.planning.placement import best_plan
from pmuplan.planning.run import DEFAULT_TIME_LIMIT, ProgressCallback, Run
from pmuplan.results.plan import Plan

from .inputs import load_scope


def place(
    grid: Grid,
    study: Study | None = None,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """Find the cheapest PMUs that meet the study, with the most redundancy for that cost.

    When ``time_limit`` seconds have passed, or ``stop`` is set, the best plan so far is audited
    and returned with a proven bound. ``progress`` is called now and then during a long search.
    With a budget, the plan observes the most weight that the money can, and may fall short.

    Raises:
        InputError: The study names something that the grid lacks, or contradicts itself.
        InfeasibleError: No plan can meet the study.
    """
    run = Run(time_limit, progress, stop)
    scope = load_scope(grid, study)
    refuse_unsupported(scope, "place")
    return best_plan(scope, run)

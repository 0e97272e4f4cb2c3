"""``curve``: the best coverage against the budget."""

import threading

from pmuplan.model.grid import Grid
from pmuplan.model.study import Study
from pmuplan.planning.combinations import refuse_unsupported
from pmuplan.planning.purchase.curve import trace_curve
from pmuplan.planning.run import DEFAULT_TIME_LIMIT, ProgressCallback, Run
from pmuplan.results.purchase import Curve

from .inputs import load_scope


def curve(
    grid: Grid,
    study: Study | None = None,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float = 0,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Curve:
    """Find the most coverage, and its least cost, for each budget up to the whole requirement.

    A small grid gets a point for every step, and a large one about 20. The last point is the plan
    of ``place``. ``time_limit``, ``progress`` and ``stop`` work as they do there, and so does
    ``gap``, but in points of coverage.

    Raises:
        InputError: The study is wrong, or has an option that a curve cannot honour.
        InfeasibleError: No plan can meet ``min_seen``.
    """
    run = Run(time_limit, progress, stop, gap)
    scope = load_scope(grid, study)
    refuse_unsupported(scope, "curve")
    return trace_curve(scope, run)

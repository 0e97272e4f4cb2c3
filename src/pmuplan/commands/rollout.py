"""``rollout``: a purchase in stages, in which no PMU is ever moved."""

import threading
from collections.abc import Iterable
from dataclasses import replace

from pmuplan.errors import InputError
from pmuplan.model.grid import Grid
from pmuplan.model.study import Study, as_stages
from pmuplan.planning.combinations import refuse_unsupported
from pmuplan.planning.purchase.rollout import roll_out
from pmuplan.planning.run import DEFAULT_TIME_LIMIT, ProgressCallback, Run
from pmuplan.results.purchase import Rollout

from .inputs import load_scope


def rollout(
    grid: Grid,
    study: Study | None = None,
    *,
    stages: Iterable[float] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float = 0,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Rollout:
    """Spend a budget in each stage so that the sum of the stages' coverage is greatest.

    ``stages`` replaces those of the study. Unspent money is carried over. Where the money suffices,
    the last stage meets the whole requirement. ``time_limit``, ``gap``, ``progress`` and ``stop``
    work as they do in ``place``.

    Raises:
        InputError: The stages or the study are wrong, or an option does not suit a rollout.
        InfeasibleError: All the money cannot pay for the required buses and ``min_seen``.
    """
    run = Run(time_limit, progress, stop, gap)
    budgets = () if stages is None else as_stages(stages)
    scope = load_scope(grid, study)
    if not (budgets := budgets or tuple(scope.study.stages)):
        raise InputError("rollout needs --stages BUDGETS, or the key stages in the study.")
    if scope.study.stages:
        scope = replace(scope, study=replace(scope.study, stages=budgets))
    refuse_unsupported(scope, "rollout")
    return roll_out(scope, list(budgets), run)

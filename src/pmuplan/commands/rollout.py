"""``rollout``: a purchase in stages, in which no PMU is ever moved."""

import threading
from collections.abc import Iterable

from pmuplan.errors import InputError
from pmuplan.model.grid import Grid
from pmuplan.model.records import as_amount, listed
from pmuplan.model.study import Study
from pmuplan.planning.combinations import refuse_unsupported
from pmuplan.planning.rollout import roll_out
from pmuplan.planning.run import DEFAULT_TIME_LIMIT, ProgressCallback, Run
from pmuplan.results.purchase import Rollout

from .inputs import load_scope


def rollout(
    grid: Grid,
    study: Study | None = None,
    *,
    stages: Iterable[float],
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Rollout:
    """Spend a budget in each stage so that the sum of the stages' coverage is greatest.

    Unspent money is carried over. Where the money suffices, the last stage meets the whole
    requirement. ``time_limit``, ``progress`` and ``stop`` work as they do in ``place``.

    Raises:
        InputError: The stages or the study are wrong, or an option does not suit a rollout.
        InfeasibleError: All the money cannot pay for the required buses and ``min_seen``.
    """
    run = Run(time_limit, progress, stop)
    budgets = _budgets(stages)
    scope = load_scope(grid, study)
    refuse_unsupported(scope, "rollout")
    return roll_out(scope, budgets, run)


def _budgets(stages: Iterable[float]) -> list[float]:
    if not (values := listed(stages)) or isinstance(stages, str):
        raise InputError(
            f"--stages is {stages!r}. Give a list with the budget of each stage, such as 10,10,12."
        )
    return [as_amount(value, f"stage {n} of --stages") for n, value in enumerate(values, 1)]

"""``rollout``: a purchase in stages, in which no PMU is ever moved."""

import math
import threading
from collections.abc import Iterable
from functools import partial

import numpy as np

from ..errors import InputError
from ..grid import Grid
from ..records import as_amount
from ..results.purchase import Rollout, Stage
from ..scope import resolve
from ..solver.pace import repeatably
from ..study import Study, listed
from .combinations import refuse_unsupported
from .outcome import DEFECT, status_of
from .run import DEFAULT_TIME_LIMIT, ProgressCallback, Run
from .staging import plan_stages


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
    scope = resolve(grid, study)
    refuse_unsupported(scope, "rollout")
    staging = repeatably(partial(plan_stages, scope, budgets, run), run.clock)
    coverage, solution = staging.coverage, staging.best.solution
    equipment, unit = coverage.equipment, coverage.model.unit
    done: list[Stage] = []
    spent, held = 0.0, np.zeros(scope.size, dtype=np.int64)
    for number, choice in enumerate(staging.choices, 1):
        audit = coverage.audit(choice, 0, last=number == len(budgets))
        total = coverage.spent(choice)
        pmus = np.bincount(audit._evidence.fleet.buses, minlength=scope.size) - scope.existing
        stage = Stage(
            budget=unit.change(0, budgets[number - 1]),
            cost=unit.amount(total - spent),
            carried_over=unit.change(total, *budgets[:number]),
            new_pmus=scope.grid._ids(np.flatnonzero(pmus > held)),
            observed=audit.observed,
            coverage=audit.coverage,
            devices=audit.devices if equipment.is_wired else None,
        )
        done.append(stage)
        spent, held = total, pmus
    reached = math.fsum(stage.coverage for stage in done)
    bound = len(done) * coverage.share(solution.bounds[0] / len(done))
    if reached > bound * (1 + 1e-9) or (staging.finishes and not audit.verified):
        raise RuntimeError(DEFECT)
    # If time ran out before it was known whether the money suffices, the plan may lack that duty.
    decided = staging.is_decided or audit.verified
    status = status_of(solution, cost_level=1) if decided else "feasible"
    bound = reached if solution.proven else max(bound, reached)
    return Rollout(status, tuple(done), unit.amount(spent), reached, bound, run.seconds, audit)


def _budgets(stages: Iterable[float]) -> list[float]:
    if not (values := listed(stages)) or isinstance(stages, str):
        raise InputError(
            f"--stages is {stages!r}. Give a list with the budget of each stage, such as 10,10,12."
        )
    return [as_amount(value, f"stage {n} of --stages") for n, value in enumerate(values, 1)]

"""From the choices of a staged search to an audited rollout."""

import math
from functools import partial

import numpy as np

from pmuplan.model.scope import Scope
from pmuplan.observability.evidence import evidence_of
from pmuplan.planning.outcome import DEFECT, status_of
from pmuplan.planning.run import Run
from pmuplan.results.purchase import Rollout, Stage

from .staging import plan_stages


def roll_out(scope: Scope, budgets: list[float], run: Run) -> Rollout:
    """The audited answer of ``rollout``."""
    staging = run.repeatably(partial(plan_stages, scope, budgets, run))
    coverage, solution = staging.coverage, staging.best.solution
    equipment, unit = coverage.equipment, coverage.model.unit
    done: list[Stage] = []
    spent, held = 0.0, np.zeros(scope.size, dtype=np.int64)
    for number, choice in enumerate(staging.choices, 1):
        audit = coverage.audit(choice, 0, last=number == len(budgets))
        total = coverage.spent(choice)
        pmus = np.bincount(evidence_of(audit).fleet.buses, minlength=scope.size) - scope.existing
        stage = Stage(
            budget=unit.change(0, budgets[number - 1]),
            cost=unit.amount(total - spent),
            carried_over=unit.change(total, *budgets[:number]),
            new_pmus=scope.case.ids(np.flatnonzero(pmus > held)),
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

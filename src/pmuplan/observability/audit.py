"""The audit: it takes the grid, the study and the PMUs, and knows nothing of the optimiser."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ..fleet import Fleet
from ..grid import Grid, require_grid
from ..records import BusId, Device
from ..results.audit import Audit
from ..results.base import plain_number
from ..results.plan import Plan
from ..scope import Scope, resolve
from ..study import Study
from .evidence import Evidence
from .named_fleet import locate_fleet
from .outdated import without_what_is_gone
from .rules import equations_under
from .survey import Survey

if TYPE_CHECKING:
    from ..readers.saved_plan import SavedPlan

Placement: TypeAlias = "Iterable[BusId] | Iterable[Device] | Plan | SavedPlan"


def check(grid: Grid, pmus: Placement, study: Study | None = None) -> Audit:
    """Audit a set of PMUs, together with those that the study lists as existing.

    ``pmus`` is bus ids, ``Device`` records, or a plan. A plan is audited under its own study
    unless another is given, and the result warns if the grid has changed since. What the plan
    names and the grid has lost is then skipped. ``Study.max_error_gain`` is for ``accuracy``.

    Raises:
        InputError: The PMUs or the study name something that the grid lacks.
    """
    from ..readers.saved_plan import SavedPlan

    changes: list[str] = []
    if isinstance(pmus, Plan | SavedPlan):
        pmus, study = _brought_up_to_date(require_grid(grid), pmus, study, changes)
    scope = resolve(grid, study)
    warnings = [*scope.warnings, *changes]
    fleet = locate_fleet(scope, pmus, warnings)
    return audit_fleet(replace(scope, warnings=tuple(warnings)), fleet)


def _brought_up_to_date(
    grid: Grid, plan: "Plan | SavedPlan", study: Study | None, warnings: list[str]
) -> tuple[Iterable[Any], Study]:
    if isinstance(plan, Plan):
        fingerprint: str | None = plan.grid.fingerprint
        devices = None if plan.audit._evidence.fleet.wiring is None else plan.devices
    else:
        fingerprint, devices = plan.fingerprint, plan.devices
    pmus = plan.pmus if devices is None else devices
    study = plan.study if study is None else study
    if fingerprint in (None, grid.fingerprint) or not isinstance(study, Study):
        return pmus, study
    warnings.append("The grid has changed since the plan was made. This audit is of today's grid.")
    return without_what_is_gone(grid, pmus, study, plan.study, warnings)


def audit_fleet(scope: Scope, fleet: Fleet) -> Audit:
    """Audit PMUs that are given by position. The fleet holds the existing ones too."""
    grid = scope.grid
    survey = Survey(scope, fleet, equations_under(scope, scope.study.rule))
    dark = np.zeros(scope.size, dtype=bool)
    dark[list(survey.dark)] = True
    evidence = Evidence(scope, fleet, survey.seen, dark)
    failures = evidence.failures(survey, scope.outages, pmus=scope.survives_pmu)
    observed = scope.observe & ~dark
    observed[[grid._positions[bus] for failure in failures for bus in failure.dark]] = False
    missing = np.maximum(scope.most_seen - survey.seen, 0)
    pmu_losses = len(fleet.buses) + len(scope.meters.devices) if scope.survives_pmu else 0
    total_weight = math.fsum(scope.weight)
    complete = float(np.array_equal(observed, scope.observe))
    return Audit(
        grid=grid,
        study=scope.study,
        pmus=grid._ids(np.flatnonzero(np.bincount(fleet.buses, minlength=1))),
        unobserved=grid._ids(np.flatnonzero(scope.observe & dark)),
        failures=failures,
        underseen=grid._ids(np.flatnonzero(survey.seen < scope.min_seen)),
        outages_checked=len(scope.outages) + pmu_losses,
        observed=int(observed.sum()),
        coverage=math.fsum(scope.weight[observed]) / total_weight if total_weight else complete,
        shortfall=plain_number(math.fsum(scope.weight * missing**2)),
        sori=plain_number(math.fsum(scope.weight * survey.seen)),
        warnings=scope.warnings,
        _evidence=evidence,
    )

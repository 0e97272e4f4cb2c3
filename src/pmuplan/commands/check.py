"""``check``: whether a set of PMUs meets a study."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeAlias

from pmuplan.model.grid import Grid, require_grid
from pmuplan.model.inside import inside
from pmuplan.model.records import BusId, Device
from pmuplan.model.study import Study
from pmuplan.observability.audit import audit_fleet
from pmuplan.observability.evidence import evidence_of
from pmuplan.observability.named_fleet import locate_fleet
from pmuplan.observability.outdated import without_what_is_gone
from pmuplan.results.audit import Audit
from pmuplan.results.plan import Plan
from pmuplan.results.saved_plan import SavedPlan

from .inputs import load_scope

Placement: TypeAlias = Iterable[BusId] | Iterable[Device] | Plan | SavedPlan


def check(grid: Grid, pmus: Placement, study: Study | None = None) -> Audit:
    """Audit a set of PMUs, together with those that the study lists as existing.

    ``pmus`` is bus ids, ``Device`` records, or a plan. A plan is audited under its own study
    unless another is given, and the result warns if the grid has changed since. What the plan
    names and the grid has lost is then skipped. ``Study.max_error_gain`` is for ``accuracy``.

    Raises:
        InputError: The PMUs or the study name something that the grid lacks.
    """
    changes: list[str] = []
    if isinstance(pmus, Plan | SavedPlan):
        pmus, study = _brought_up_to_date(require_grid(grid), pmus, study, changes)
    scope = load_scope(grid, study)
    warnings = [*scope.warnings, *changes]
    fleet = locate_fleet(scope, pmus, warnings)
    return audit_fleet(replace(scope, warnings=tuple(warnings)), fleet)


def _brought_up_to_date(
    grid: Grid, plan: Plan | SavedPlan, study: Study | None, warnings: list[str]
) -> tuple[Iterable[Any], Study]:
    if isinstance(plan, Plan):
        fingerprint: str | None = plan.grid.fingerprint
        devices = None if evidence_of(plan.audit).fleet.wiring is None else plan.devices
    else:
        fingerprint, devices = plan.fingerprint, plan.devices
    pmus = plan.pmus if devices is None else devices
    study = plan.study if study is None else study
    if fingerprint in (None, grid.fingerprint) or not isinstance(study, Study):
        return pmus, study
    warnings.append("The grid has changed since the plan was made. This audit is of today's grid.")
    return without_what_is_gone(inside(grid), pmus, study, plan.study, warnings)

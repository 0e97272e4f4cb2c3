"""The audit: it takes the grid, the study and the PMUs, and knows nothing of the optimiser."""

import math

import numpy as np

from pmuplan.model.fleet import Fleet
from pmuplan.model.scope import Scope
from pmuplan.results.audit import Audit
from pmuplan.results.base import plain_number

from .evidence import Evidence
from .rules import equations_under
from .survey import Survey


def audit_fleet(scope: Scope, fleet: Fleet) -> Audit:
    """Audit PMUs that are given by position. The fleet holds the existing ones too."""
    case = scope.case
    survey = Survey(scope, fleet, equations_under(scope, scope.study.rule))
    dark = np.zeros(scope.size, dtype=bool)
    dark[list(survey.dark)] = True
    evidence = Evidence(scope, fleet, survey.seen, dark)
    failures = evidence.failures(survey, scope.outages, pmus=scope.survives_pmu)
    observed = scope.observe & ~dark
    observed[[case.positions[bus] for failure in failures for bus in failure.dark]] = False
    missing = np.maximum(scope.most_seen - survey.seen, 0)
    pmu_losses = len(fleet.buses) + len(scope.meters.devices) if scope.survives_pmu else 0
    total_weight = math.fsum(scope.weight)
    complete = float(np.array_equal(observed, scope.observe))
    return Audit(
        grid=scope.grid,
        study=scope.study,
        pmus=case.ids(np.flatnonzero(np.bincount(fleet.buses, minlength=1))),
        unobserved=case.ids(np.flatnonzero(scope.observe & dark)),
        failures=failures,
        underseen=case.ids(np.flatnonzero(survey.seen < scope.min_seen)),
        outages_checked=len(scope.outages) + pmu_losses,
        observed=int(observed.sum()),
        coverage=math.fsum(scope.weight[observed]) / total_weight if total_weight else complete,
        shortfall=plain_number(math.fsum(scope.weight * missing**2)),
        sori=plain_number(math.fsum(scope.weight * survey.seen)),
        warnings=scope.warnings,
        _inside=evidence,
    )

"""The audit: it takes the grid, the study and the PMUs, and knows nothing of the optimiser."""

import math

import numpy as np

from pmuplan.errors import shortlist
from pmuplan.model.arrays import Bools
from pmuplan.model.fleet import Fleet
from pmuplan.model.scope import Scope
from pmuplan.results.audit import Audit
from pmuplan.results.base import plain_number

from .evidence import Evidence, judged
from .requirement import Judge
from .rules import equations_under
from .survey import Survey


def audit_fleet(scope: Scope, fleet: Fleet) -> Audit:
    """Audit PMUs that are given by position. The fleet holds the existing ones too."""
    survey = Survey(scope, fleet, equations_under(scope, scope.study.rule))
    judge = Judge(survey, scope.observe.tolist())
    evidence = Evidence(scope, fleet, survey.seen, _flags(scope, survey.dark))
    failures = [found for loss, _, dark in judged(judge) for found in evidence.failures(loss, dark)]
    observed = scope.counted & ~scope.fallen(_flags(scope, judge.dark_somewhere))
    missing = np.maximum(scope.most_seen - survey.seen, 0)
    total_weight = math.fsum(scope.weight)
    complete = float(np.array_equal(observed, scope.counted))
    return Audit(
        grid=scope.grid,
        study=scope.study,
        pmus=scope.case.ids(np.flatnonzero(np.bincount(fleet.buses, minlength=1))),
        unobserved=evidence.distinct_ids(list(judge.unobserved)),
        failures=tuple(failures),
        underseen=evidence.distinct_ids(np.flatnonzero(survey.seen < scope.min_seen)),
        outages_checked=_count_of_losses(scope, fleet),
        observed=int(observed.sum()),
        coverage=math.fsum(scope.weight[observed]) / total_weight if total_weight else complete,
        shortfall=plain_number(math.fsum(scope.weight * missing**2)),
        sori=plain_number(math.fsum(scope.weight * survey.seen)),
        warnings=(*scope.warnings, *_lone_pmus(scope, fleet)),
        waived=evidence.waivers(),
        siting=evidence.compliance(),
        _inside=evidence,
    )


def _count_of_losses(scope: Scope, fleet: Fleet) -> int:
    count = len(scope.outages) + len(scope.contingencies)
    if scope.survives_pmu:
        count += len(fleet.buses) + len(scope.meters.devices)
    if scope.survives_two_lines:
        count += sum(math.comb(len(case.branches) + 1, 2) for case in scope.cases.each)
    return count


def _lone_pmus(scope: Scope, fleet: Fleet) -> list[str]:
    """A bus with no branch is more often a slip in the file than a place that is worth a PMU."""
    lone = (scope.most_seen == 1) & scope.observe & ~scope.existing & ~scope.required
    buses = scope.case.ids(np.unique(fleet.buses[lone[fleet.buses]]))
    if not (buses and len(scope.case.branches)):
        return []
    return [
        f"These buses have a PMU only because no branch reaches them: {shortlist(buses)}. If one "
        "is not really in service, give it observe = no in a bus table (--buses)."
    ]


def _flags(scope: Scope, buses: set[int]) -> Bools:
    flags = np.zeros(scope.size, dtype=bool)
    flags[list(buses)] = True
    return flags

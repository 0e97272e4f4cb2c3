"""Injections matched to buses: each can stand in for the sight of one."""

import numpy as np

from pmuplan.model.topology import incidence
from pmuplan.solver.matching_rows import MatchingRows
from pmuplan.solver.problem import with_entries

from .model import Model


def injection_matching(model: Model) -> MatchingRows | None:
    """Under the exact rule, each bus that no PMU sees takes up an injection of its own.

    None for a study where that count says too little: with flows, channels or outages.
    """
    scope, equations = model.scope, model.forts.equations
    if not (equations and equations.exact and model.equipment.is_plain):
        return None
    if scope.study.survive or scope.contingencies or scope.study.depth:
        return None
    if equations.watchers or scope.meters.voltages:
        return None
    branches, each = scope.case.branches, np.arange(scope.size)
    ends = np.r_[branches.from_bus, branches.to_bus], np.r_[branches.to_bus, branches.from_bus]
    neighbours = incidence(*ends, (scope.size, scope.size))
    injections = np.array(equations.has_injection) & (scope.most_seen > 1)
    # An injection gives away its own bus once all the neighbours are known, as at a star point.
    required = np.array(model.forts.required)
    observed = required | (injections & (neighbours @ ~required == 0))
    itself = incidence(each, each, neighbours.shape)
    seers, fixed = model.equipment.sightings(itself)
    needs = observed & (fixed == 0)
    reach = (neighbours + itself)[injections][:, needs]
    return MatchingRows(seers[needs], with_entries(reach, reach.data > 0))

"""Injections matched to buses: each can stand in for the sight of one."""

import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Bools, Sparse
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
    itself = sparse.eye_array(scope.size, dtype=np.int64, format="csr")
    neighbours, injections = _neighbours(model), _injections(model)
    # An injection gives away its own bus once all the neighbours are known, as at a star point.
    required = np.array(model.forts.required)
    observed = required | (injections & (neighbours @ ~required == 0))
    seers, fixed = model.equipment.sightings(itself)
    needs = observed & (fixed == 0)
    return MatchingRows(seers[needs], injection_reach(model)[:, needs])


def injection_reach(model: Model) -> Sparse:
    """For each injection, the buses that are its terms."""
    itself = sparse.eye_array(model.scope.size, dtype=np.int64, format="csr")
    reach = (_neighbours(model) + itself)[_injections(model)]
    return with_entries(reach, reach.data > 0)


def _neighbours(model: Model) -> Sparse:
    first, second = model.scope.case.branches.from_bus, model.scope.case.branches.to_bus
    return incidence(np.r_[first, second], np.r_[second, first], (model.scope.size,) * 2)


def _injections(model: Model) -> Bools:
    assert model.forts.equations
    return np.array(model.forts.equations.has_injection) & (model.scope.most_seen > 1)

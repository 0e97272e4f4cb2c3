"""Forts that a plan of fractions sees too little of. Their rows tighten the linear relaxation."""

from collections.abc import Iterator
from zlib import crc32

import numpy as np

from pmuplan.model.arrays import Bools, Floats, Ints
from pmuplan.model.loss import INTACT, line_loss
from pmuplan.model.scope.cases import OWN
from pmuplan.model.topology import incidence
from pmuplan.observability.forts import Fort
from pmuplan.solver.clock import Clock
from pmuplan.solver.workers.jobs import Call, warm_up
from pmuplan.solver.workers.landscape import Lists

from .fort_graph import INTACT_GRID, NO_BRANCH, FortGraph
from .model import Model

_KERNELS = f"{__package__}.fort_kernels"


def has_injections_alone(model: Model) -> bool:
    """Whether the only equations are injections, and every dark required bus is a failure."""
    scope, equations = model.scope, model.forts.equations
    if equations is None or equations.watchers or scope.meters.voltages:
        return False
    study = scope.study
    return not (model.equipment.is_wired or study.depth or scope.waived or study.rule == "islands")


class FortCuts:
    """For a model with injections alone. It knows single lines and PMUs, and no other loss.

    Every fort that it finds is one, but it may miss some, so it never judges a plan.
    """

    def __init__(self, model: Model, *, for_each_bus: bool = False) -> None:
        warm_up(_KERNELS)
        self.model, scope, equations = model, model.scope, model.forts.equations
        assert equations
        size, each, branches = scope.size, np.arange(scope.size), scope.case.branches
        first, second = branches.from_bus, branches.to_bus
        near = incidence(np.r_[each, first, second], np.r_[each, second, first], (size, size))
        can_fail = np.isin(np.arange(len(first)), model.forts.outages)
        can_fail &= near[first, second] == 1 if len(first) else True
        lines = np.flatnonzero(can_fail)
        ends = np.r_[first[lines], second[lines]], np.r_[second[lines], first[lines]]
        near.sort_indices()
        keys = np.repeat(each, np.diff(near.indptr)) * size + near.indices
        joined_by = np.full(near.nnz, NO_BRANCH)
        joined_by[np.searchsorted(keys, ends[0].astype(np.int64) * size + ends[1])] = np.tile(
            lines, 2
        )
        ways, width = model.equipment.ways, model.equipment.size + size
        ways = ways.where(np.lexsort((ways.holder, ways.far)))
        starts = np.searchsorted(ways.far, np.arange(size + 1))
        losses = np.r_[lines, lines, len(first) + ways.holder]
        self._graph = FortGraph(
            Lists.of(near),
            joined_by,
            np.array(equations.has_injection) & (scope.most_seen > 1),
            Lists(starts.astype(np.int32), ways.holder.astype(np.int32)),
            np.where(
                (ways.branch != OWN) & np.r_[can_fail, False][ways.branch], ways.branch, NO_BRANCH
            ),
            Lists.of(incidence(losses, np.r_[ends[0], ways.far], (len(first) + width, size))),
            1 + int(scope.survives_pmu),
            bool(len(lines)),
            equations.exact,
            not for_each_bus,
        )

    def seen_too_little(self, x: Floats, wanted: Floats, clock: Clock) -> list[tuple[int, Fort]]:
        """Forts that are seen less than one of their buses is wanted, each after that bus."""
        return self._found(x, wanted, clock, whole=False)

    def missed_by(self, x: Bools, clock: Clock) -> list[Fort]:
        """Forts that a whole plan misses, in a small part of the audit's time."""
        wanted = np.array(self.model.forts.required, dtype=float)
        return [fort for _, fort in self._found(x, wanted, clock, whole=True)]

    def _found(
        self, x: Floats | Bools, wanted: Floats, clock: Clock, *, whole: bool
    ) -> list[tuple[int, Fort]]:
        if clock.expired:
            return []
        # Existing PMUs follow the variables.
        pmus = np.r_[x.astype(float), self.model.scope.existing]
        seed = crc32(pmus.tobytes())  # So an answer does not depend on what was asked before.
        with Call(_KERNELS, self._graph, pmus, wanted, whole, seed) as call:
            return list(self._forts(call.latest)) if call.wait(clock) else []

    def _forts(self, found: Ints) -> Iterator[tuple[int, Fort]]:
        numbers, at = found.tolist(), 0
        while at < len(numbers):
            lost, length = numbers[at : at + 2]
            buses, at = numbers[at + 2 : at + 2 + length], at + 2 + length
            loss = INTACT if lost == INTACT_GRID else line_loss(lost)
            yield buses[0], self.model.forts.fort(buses, loss)

"""Least cost with so many injections that no proof can be hoped for.

A worker anneals on the forts known so far, while this thread tightens the linear relaxation for a
bound. Between rounds, the forts that the annealer's plan misses join both.
"""

import math

import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Bools
from pmuplan.observability.forts import Fort
from pmuplan.solver.clock import Clock
from pmuplan.solver.heuristics.annealing import annealing, cost_task, landscape_of
from pmuplan.solver.heuristics.relaxation import Relaxation
from pmuplan.solver.problem import Solution
from pmuplan.solver.search import Watcher
from pmuplan.solver.trials import Trials
from pmuplan.solver.workers.landscape import Landscape

from . import tuning
from .formulation.equipment import Rows
from .formulation.fort_cuts import FortCuts, has_injections_alone
from .formulation.matching_rows import injection_reach
from .formulation.model import Model


def is_beyond_proof(model: Model) -> bool:
    """Under ``exact``, this many injections tie the whole grid into one part."""
    scope, equations = model.scope, model.forts.equations
    if not (equations and equations.exact and has_injections_alone(model)):
        return False
    injections = int((scope.observe & np.array(equations.has_injection)).sum())
    return injections > tuning.MOST_INJECTIONS_TO_PROVE and not scope.has_contingencies


def annealed_cover(model: Model, clock: Clock, watch: Watcher) -> Solution:
    """A bound, and a choice in which the quick search for forts has found no fault, if any."""
    search = _Search(model, clock)
    trials, whole = search.trials, clock.remaining
    while not clock.expired and trials.problem.allows(start := search.start()):
        first = 1 - clock.remaining / whole
        own = clock.within(max(clock.remaining * tuning.ROUND_SHARE, tuning.LEAST_ROUND_SECONDS))
        span = first, min(first + own.remaining / whole, 1)
        walk = search.landscape(), [cost_task(start)], clock
        with annealing(*walk, own.remaining, math.inf, span, trials.count) as call:
            trials.mend(start)
            while search.is_gaining and not own.expired:
                search.tighten()
            call.wait(clock.leaving(-tuning.LAST_MEND_SECONDS))
        if call.latest:
            trials.test(call.latest.present[0], always_mend=False)
        watch(trials.best.solution)
    trials.mend(search.start())
    return trials.best.solution


class _Search:
    def __init__(self, model: Model, clock: Clock) -> None:
        self.model, self.cuts = model, FortCuts(model)
        self.first = model.problem().only(model.objectives[:1])
        self.trials = Trials(
            self.first, self._missed_by, model.repair, clock.leaving(-tuning.LAST_MEND_SECONDS)
        )
        self.relaxation, self.is_gaining = Relaxation(self.first), True
        self.trials.best.prove(0, self.relaxation.bound)
        self._is_intact = not model.scope.study.survive
        for _ in range(tuning.FIRST_CUT_ROUNDS):
            self.tighten()
        self.trials.test(
            model.repair(self.trials.problem, self.relaxation.x > 0.5), always_mend=True
        )

    def start(self) -> Bools:
        """The walk goes on from where it was, or with the matching from a plan that meets it."""
        trials = self.trials
        x, best = self.model.repair(trials.problem, trials.last), trials.best.solution.x
        return best if self._is_intact and best is not None and trials.count == 1 else x

    def landscape(self) -> Landscape:
        """In the intact grid, the matching says all that the forts would."""
        if not self._is_intact:
            return landscape_of(self.trials.problem)
        scope = self.model.scope
        each = sparse.eye_array(scope.size, dtype=np.int64, format="csr")
        rows, fixed = self.model.equipment.sightings(each)
        soft, counts_for = (rows, 1 - fixed, each), np.where(scope.observe, 0, -1)
        must = np.full((1, 1), np.inf)
        return landscape_of(self.first, soft, counts_for, must, injection_reach(self.model))

    def tighten(self) -> None:
        """One round of cuts for the relaxation, which also gets the rows that the trials taught."""
        trials, relaxation = self.trials, self.relaxation
        wanted, before = self.model.scope.observe.astype(float), trials.best.solution.bounds[0]
        found = self.cuts.seen_too_little(relaxation.x, wanted, trials.clock)
        trials.problem = trials.problem.with_rows(*self._rows_of([fort for _, fort in found]))
        new = slice(len(relaxation.problem.demand), None)
        relaxation.add(trials.problem.rows[new], trials.problem.demand[new])
        relaxation.advance(trials.clock, tuning.STEPS_BETWEEN_CUTS)
        trials.best.prove(0, relaxation.bound)
        self.is_gaining = relaxation.bound > before * (1 + tuning.CUTS_LEAST_GAIN)

    def _missed_by(self, x: Bools) -> Rows:
        return self._rows_of(self.cuts.missed_by(x, self.trials.clock))

    def _rows_of(self, forts: list[Fort]) -> Rows:
        self.model.learnt.append(self.model.rows_of(forts))
        return self.model.learnt[-1]

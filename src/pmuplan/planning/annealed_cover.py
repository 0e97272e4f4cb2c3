"""Least cost with so many injections that no proof can be hoped for.

A worker anneals on the forts known so far, while this thread tightens the linear relaxation for a
bound. Between rounds, the forts that the annealer's plan misses join both.
"""

import math
from contextlib import suppress

import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Bools
from pmuplan.model.topology import components
from pmuplan.observability.forts import Fort
from pmuplan.solver.clock import Clock
from pmuplan.solver.exact.threads import in_background
from pmuplan.solver.heuristics.annealing import annealing, cost_task, landscape_of
from pmuplan.solver.heuristics.lagrangian_bound import relax
from pmuplan.solver.heuristics.relaxation import Relaxation
from pmuplan.solver.incumbent import Incumbent
from pmuplan.solver.presolve.reductions import reduce
from pmuplan.solver.problem import Solution
from pmuplan.solver.search import Watcher, solve
from pmuplan.solver.trials import Trials
from pmuplan.solver.workers.landscape import Landscape

from . import tuning
from .formulation.equipment import Rows
from .formulation.fort_cuts import FortCuts, has_injections_alone
from .formulation.matching_rows import injection_matching, injection_reach
from .formulation.model import Model


def is_beyond_proof(model: Model) -> bool:
    """Under ``exact``, a large cluster of adjacent injections ties the whole grid together."""
    scope, equations = model.scope, model.forts.equations
    if not (equations and equations.exact and has_injections_alone(model)):
        return False
    injects, branches = scope.observe & np.array(equations.has_injection), scope.case.branches
    joins = injects[branches.from_bus] & injects[branches.to_bus]
    cluster = np.bincount(components(scope.size, branches.from_bus[joins], branches.to_bus[joins]))
    return bool(cluster.max() > tuning.MOST_INJECTIONS_TO_PROVE) and not scope.has_contingencies


def annealed_cover(model: Model, clock: Clock, watch: Watcher) -> Solution:
    """A bound on the first objective and, if time allows, a choice that meets the requirement."""
    trace = tuning.TRACE_PER_SETUP * model.setup_seconds * (1 + len(model.scope.study.survive))
    own = clock.leaving(min(trace, clock.remaining / 2)).branch()
    search = _Search(model, own)
    try:
        with suppress(TimeoutError):
            search.run(own, watch)
    finally:
        own.end()
    found, problem = search.trials.best.solution, search.trials.problem
    best, x = Incumbent(model.problem()), found.x
    best.prove(0, found.bounds[0])
    # The quick search for forts is no judge, so the plan is put to the audit's own.
    while x is not None and len((rows := model.broken_by(x))[1]):
        problem = problem.with_rows(*rows)
        repaired = model.repair(problem, x)
        x = repaired if problem.allows(repaired) else None
    best.offer(x)
    return best.solution


class _Search:
    def __init__(self, model: Model, clock: Clock) -> None:
        self.model, self.cuts = model, FortCuts(model)
        self.first = model.problem().only(model.objectives[:1])
        self.trials = Trials(self.first, self._missed_by, model.repair, clock)
        self.relaxation, self.matching = Relaxation(self.first), injection_matching(model)
        self._bounding = [self.tighten, self.sharpen]
        """Each of these is repeated in turn, for as long as it raises the bound."""
        self.trials.best.prove(0, self.relaxation.bound)
        self._is_intact = not model.scope.study.survive

    def run(self, clock: Clock, watch: Watcher) -> None:
        trials = self.trials
        for _ in range(tuning.FIRST_CUT_ROUNDS):
            self.tighten()
            x = self.model.repair(trials.problem, self.relaxation.x > 0.5)
            if self.matching:
                x = self.matching.completed(trials.problem, x)[: len(x)]
            trials.test(x, always_mend=False)
        trials.mend(trials.last)
        self.branch()
        clock = clock.leaving(min(tuning.LAST_MEND_SECONDS, clock.remaining / 10))
        whole = clock.remaining
        while not clock.expired and trials.problem.allows(start := self.start()):
            watch(trials.best.solution)
            first = 1 - clock.remaining / whole
            seconds = max(clock.remaining * tuning.ROUND_SHARE, tuning.LEAST_ROUND_SECONDS)
            span, own = (first, min(first + seconds / whole, 1)), clock.within(seconds)
            walk = self.landscape(), [cost_task(start)], clock
            with annealing(*walk, seconds, math.inf, span, trials.count) as call:
                trials.mend(start)
                while self._bounding:
                    if not self._bounding[0]():
                        del self._bounding[0]
                    if own.expired:
                        break
                call.wait(trials.clock)
            if call.latest:
                trials.test(call.latest.present[0], always_mend=False)
        trials.mend(trials.last)

    def start(self) -> Bools:
        """The walk goes on from where it was, or with the matching from a plan that meets it."""
        trials = self.trials
        x, best = self.model.repair(trials.problem, trials.last), trials.best.solution.x
        return (
            best
            if self._is_intact and best is not None and trials.count == tuning.FIRST_CUT_ROUNDS
            else x
        )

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

    def tighten(self) -> bool:
        """One round of cuts for the relaxation, which also gets the rows that the trials taught."""
        trials, relaxation = self.trials, self.relaxation
        wanted, before = self.model.scope.observe.astype(float), relaxation.bound
        found = self.cuts.seen_too_little(relaxation.x, wanted, trials.clock)
        trials.problem = trials.problem.with_rows(*self._rows_of([fort for _, fort in found]))
        new = slice(len(relaxation.problem.demand), None)
        relaxation.add(trials.problem.rows[new], trials.problem.demand[new])
        relaxation.advance(trials.clock, tuning.STEPS_BETWEEN_CUTS)
        trials.best.prove(0, relaxation.bound)
        return relaxation.bound > before * (1 + tuning.CUTS_LEAST_GAIN)

    def sharpen(self) -> bool:
        """Ask for whole numbers on the rows that elimination can take, and learn from that."""
        self.tighten()
        trials, before = self.trials, self.trials.best.solution
        problem, x = self.relaxation.problem, self.relaxation.x
        tight = problem.keeping_rows(problem.rows @ x < problem.demand + tuning.NEARLY_TIGHT)
        if reduced := reduce(tight, trials.clock):
            bound, guess = relax(reduced.problem, trials.clock)
            trials.best.prove(0, bound)
            if guess is not None:
                guess = self.model.repair(trials.problem, reduced.restore(guess))
                trials.problem = trials.problem.with_rows(*self._missed_by(guess))
        return trials.best.solution.bounds[0] > before.bounds[0] * (1 + tuning.SHARPEN_LEAST_GAIN)

    def branch(self) -> None:
        """Leave the matching to a back end, whose cuts raise the bound for as long as it runs."""
        best, clock = self.trials.best, self.trials.clock

        def take(found: Solution) -> None:
            best.prove(0, found.bounds[0])

        if self.matching:
            problem = self.matching.added_to(self.first)
            in_background([lambda: solve(problem, clock, None, take, "bound")])

    def _missed_by(self, x: Bools) -> Rows:
        return self._rows_of(self.cuts.missed_by(x, self.trials.clock))

    def _rows_of(self, forts: list[Fort]) -> Rows:
        self.model.learnt.append(self.model.rows_of(forts))
        return self.model.learnt[-1]

"""Annealing for budgets, curves and stages, on the true coverage wherever that is quick to keep."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import sparse

from pmuplan.model.arrays import Bools
from pmuplan.planning import tuning
from pmuplan.planning.formulation.equipment import Rows, stacked
from pmuplan.planning.formulation.fort_cuts import has_injections_alone
from pmuplan.planning.formulation.matching_rows import injection_reach
from pmuplan.planning.formulation.model import joined
from pmuplan.solver import tuning as solver_tuning
from pmuplan.solver.clock import Clock
from pmuplan.solver.heuristics.annealing import annealing, landscape_of
from pmuplan.solver.problem import Problem
from pmuplan.solver.schedule import Schedule
from pmuplan.solver.workers.jobs import Call
from pmuplan.solver.workers.landscape import Landscape, Task

from .coverage import Coverage


class CoverageAnnealer:
    """Improves purchases in so many stages. The last must meet the musts and the ``duties``.

    With ``finishes``, it must also observe every bus. As a context, it ends its background job.
    """

    def __init__(
        self, coverage: Coverage, stages: int = 1, *duties: Rows, finishes: bool = False
    ) -> None:
        self.coverage, self._stages, self._duties, self._finishes = (
            coverage,
            stages,
            duties,
            finishes,
        )
        self.is_exact = knows_all_of(coverage)
        self._background: Call | None = None

    def __enter__(self) -> "CoverageAnnealer":
        return self

    def __exit__(self, *_: object) -> None:
        self.rest()

    def rest(self) -> None:
        """End the longer coolings."""
        if self._background:
            self._background.end()

    def task(self, choices: Sequence[Bools], budgets: Sequence[float]) -> Task:
        return Task(np.array(choices)[:, : self.coverage.bought], np.array(budgets, dtype=float))

    def cooled(
        self, task: Task, schedule: Schedule, share: float, relax: Callable[[Clock], object]
    ) -> Bools:
        """A short cooling that always ends alike, while this thread calls ``relax``."""
        if not self.is_exact:
            # The cuts of the relaxation are the forts that matter most.
            schedule.roughly(share / 2, relax)
        return schedule.roughly(share, partial(self._cool, task, schedule, relax))

    def in_background(
        self, tasks: Callable[[], list[Task]], clock: Clock
    ) -> list[tuple[Bools, float]]:
        """Begin longer coolings, or say what they have found: purchases, and the weight missed.

        Timing shapes these, so they count only for a search that ends without a proof.
        """
        if self._background is None and not clock.expired:
            self._background = annealing(self._landscape(), tasks(), clock)
        if not (self._background and (found := self._background.latest)):
            return []
        missed = found.missed if self.is_exact else [np.inf] * len(found.best)
        return list(zip(found.best, missed, strict=True))

    def _cool(
        self, task: Task, schedule: Schedule, relax: Callable[[Clock], object], clock: Clock
    ) -> Bools:
        """Where the walk cannot know every fort, it pauses to learn those that it abuses."""
        coverage, present, finals = self.coverage, task.start, [task.start]
        spans = [(0.0, 1.0)]
        if not self.is_exact:
            # One fort that it does not know can cost dearly, so the cold end is walked again.
            spans = [*pairwise(np.linspace(0, 1, tuning.LEARNING_ROUNDS + 1).tolist())]
            spans += [tuning.COLD_END] * tuning.COLD_ROUNDS
        for done, span in enumerate(spans):
            if clock.expired:
                break
            seconds = clock.remaining / (len(spans) - done)
            walk = self._landscape(), [task._replace(start=present)], schedule.clock
            with annealing(*walk, seconds, solver_tuning.FIRST_SWEEPS, span, done) as call:
                if self.is_exact:
                    relax(clock)
                schedule.was_cut |= not call.wait(schedule.clock)
            if found := call.latest:
                schedule.was_cut |= found.is_rushed
                present = found.present
                if found.missed[0] < np.inf and (span[1] == 1 or clock.expired):
                    finals.append(present := found.best[0])
                for purchase in () if self.is_exact else present:
                    coverage.learn_from(purchase, clock)
        best, least = finals.pop(), math.inf
        for stages in [best, *reversed(finals[1:])] * (len(finals) > 1):
            if least < math.inf and schedule.clock.expired:
                break
            if (missed := sum(coverage.missed.value(coverage.choice(x)) for x in stages)) < least:
                best, least = stages, missed
        return best

    def _landscape(self) -> Landscape:
        coverage, model, scope = self.coverage, self.coverage.model, self.coverage.scope
        rows = stacked(coverage.equipment.links(), model.musts(), *self._duties)
        weight = np.tile(coverage.missed.linear[coverage.bought :], (self._stages, 1))
        if self._finishes:
            weight[-1] = np.inf
        counted = scope.stands_for if scope.study.also else sparse.eye_array(scope.size).tocsr()
        soft, reach = joined(*coverage.demands), None
        needs = soft.sets @ counted[:, coverage.buses]
        rows_of_needs, counts_for = (soft.rows, soft.demand, needs), np.arange(len(coverage.buses))
        if _has_matching(coverage):
            # A further need for each bus asks that it be seen, or be resolved by an injection.
            each = sparse.eye_array(scope.size, dtype=np.int64, format="csr")
            sight, fixed = coverage.equipment.sightings(each)
            kept = slice(0 if self.is_exact else None)
            both = stacked((sight, 1 - fixed), (soft.rows[kept], soft.demand[kept]))
            rows_of_needs = (*both, sparse.block_diag([each, needs[kept]], format="csr"))
            own = counted[:, coverage.buses] @ (counts_for + 1) - 1
            reach, counts_for = injection_reach(model), np.r_[own.astype(np.int64), counts_for]
        problem = Problem(*rows, model.objectives[:1])
        return landscape_of(problem, rows_of_needs, counts_for, weight, reach)


def knows_all_of(coverage: Coverage) -> bool:
    """Whether the annealer's rows and matching give the coverage of the audit."""
    scope = coverage.scope
    has_losses = scope.study.survive or scope.has_contingencies
    return coverage.model.is_complete or (_has_matching(coverage) and not has_losses)


def _has_matching(coverage: Coverage) -> bool:
    return coverage.scope.study.rule == "exact" and has_injections_alone(coverage.model)

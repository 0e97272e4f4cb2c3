"""HiGHS and CP-SAT side by side, for what elimination cannot reach.

Both run at once, but their findings are taken in a fixed order: those of HiGHS up to some amount
of work, then those of one attempt of CP-SAT, and so on with growing amounts. So the answer does
not depend on which of them the machine happens to favour.
"""

import math
from collections import deque
from contextlib import ExitStack, suppress
from itertools import count
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np

from pmuplan.model.arrays import Bools
from pmuplan.solver import tuning
from pmuplan.solver.clock import Clock
from pmuplan.solver.incumbent import Incumbent
from pmuplan.solver.presolve.stronger_rows import with_stronger_rows
from pmuplan.solver.workers.jobs import Job
from pmuplan.solver.workers.programme import Finding, Programme
from pmuplan.solver.workers.service import Ended

from .linear_form import coarsened, linear_form, with_shared_prices, with_steps


def prove_by_back_ends(
    incumbent: Incumbent, clock: Clock, preview: Incumbent | None = None, nodes: int | None = None
) -> None:
    """Prove the objectives one after another, from the first that is still open.

    ``preview`` has the same rows, and gets each finding as soon as it is made. With ``nodes``,
    HiGHS works alone, and gives up after so many.
    """
    while not (clock.expired or incumbent.solution.optimal or incumbent.solution.infeasible):
        with ExitStack() as jobs:
            if preview and preview.problem is incumbent.problem:
                preview.absorb(incumbent.solution)
            proof = _Proof(incumbent, clock, preview, jobs)
            proof.run(nodes)
        if proof.is_open:
            return


class _BackEnd:
    """The findings of one job that wait for their turn."""

    def __init__(self, constant: float) -> None:
        self.unit, self.constant = 1, constant
        """What turns its bounds into those of the objective."""
        self.waiting: deque[Finding | Ended] = deque()
        self.work, self.bound, self.has_ended = 0.0, -math.inf, False


class _Proof:
    """The proof of one objective, with the earlier ones held at their optimum."""

    def __init__(
        self, incumbent: Incumbent, clock: Clock, preview: Incumbent | None, jobs: ExitStack
    ) -> None:
        self.incumbent, self.clock, self.preview, self.jobs = incumbent, clock, preview, jobs
        self.level = incumbent.solution.proven
        self.programme, self.constant = self._linear_form(splits=True)
        self.inbox: SimpleQueue[tuple[_BackEnd, Finding | Ended]] = SimpleQueue()

    def _linear_form(self, *, splits: bool) -> tuple[Programme, float]:
        problem = with_stronger_rows(self.incumbent.problem, splits=splits)
        return linear_form(problem, self.incumbent.solution.values[: self.level])

    @property
    def is_open(self) -> bool:
        solution = self.incumbent.solution
        return solution.proven == self.level and not solution.infeasible

    def run(self, nodes: int | None) -> None:
        self.highs = highs = _BackEnd(self.constant)
        self._options: dict[str, Any] = {} if nodes is None else {"mip_max_nodes": nodes}
        is_large = len(self.programme.columns) > tuning.HIGHS_INTERIOR_POINT_ENTRIES
        self._options["mip_heuristic_run_rens"] = is_large and nodes is None
        if is_large and self.programme.must_branch.all():
            self._options["mip_lp_solver"] = "ipm"
        self._anchors: list[Bools | None] = []
        highs.has_ended = "highs" not in tuning.BACK_ENDS
        is_exact = highs.has_ended or self._start_highs()
        if nodes is None and "cp_sat" in tuning.BACK_ENDS and self._suits_cores():
            self._take(highs, tuning.HIGHS_HEAD_START)
        else:
            self._take(highs, math.inf if is_exact else tuning.HIGHS_HEAD_START_ROUNDED)
        effort, turn, reached = tuning.CP_SAT_FIRST_EFFORT, 0.0, -math.inf
        for attempt in count():
            if nodes is not None or not self.is_open or self.clock.expired:
                break
            # Where HiGHS cannot finish the proof, CP-SAT must, by whichever method works.
            is_needed = highs.has_ended or not is_exact
            cp_sat = self._start_cp_sat(attempt, effort, by_cores=not (is_needed and attempt % 2))
            self._take(highs, turn + tuning.HIGHS_WORK_PER_EFFORT)
            self._take(cp_sat, math.inf)
            turn, reached = turn + effort * tuning.HIGHS_WORK_PER_EFFORT, max(reached, cp_sat.bound)
            effort *= tuning.CP_SAT_GROWTH
            if not is_needed and attempt and reached < highs.bound:
                self._take(highs, math.inf)
        self.incumbent.work += highs.work

    def _start_cp_sat(self, attempt: int, effort: float, *, by_cores: bool) -> _BackEnd:
        """Its time varies tenfold with the order of the variables, so each attempt has another."""
        programme, start = self._linear_form(splits=False)[0], self.incumbent.solution.x
        options = {"max_deterministic_time": effort, "random_seed": attempt}
        if by_cores and len(programme.cost) == programme.size and not self.level:
            programme = with_shared_prices(programme, self.incumbent.problem)
        options |= tuning.CP_SAT_CORES if by_cores else tuning.CP_SAT_BRANCHING
        cp_sat = _BackEnd(self.constant)
        self._start(cp_sat, ".cp_sat", programme, None if by_cores else start, options)
        return cp_sat

    def _start_highs(self) -> bool:
        """Returns whether it got the programme itself, and not a rounded relaxation."""
        problem, x = self.incumbent.problem, self.incumbent.solution.x
        around = None if x is None else with_steps(problem, x, self.level + 1)
        coarse = coarsened(self.programme, around)
        self._anchors += [x] * (not coarse.is_exact)
        self.highs.unit, self.highs.constant = coarse.unit, self.constant + coarse.constant
        self._start(self.highs, ".highs", coarse.programme, x, self._options)
        return coarse.is_exact

    def _can_round_better(self) -> bool:
        anchors, x = self._anchors, self.incumbent.solution.x
        return 0 < len(anchors) < tuning.HIGHS_ROUNDINGS and anchors[-1] is not x

    def _suits_cores(self) -> bool:
        """Cores are found fast in few rows with few prices, and in no row like a budget."""
        cost = self.programme.cost
        return (
            len(cost) == self.programme.size
            and self.incumbent.problem.rows.nnz <= tuning.CORES_MOST_ENTRIES
            and len(np.unique(cost)) <= tuning.CORES_MOST_PRICES
            and bool((self.programme.demand >= -1).all())
        )

    def _start(self, back_end: _BackEnd, module: str, programme: Programme, *more: Any) -> None:
        job = Job(module, (programme, *more), lambda message: self.inbox.put((back_end, message)))
        self.jobs.callback(job.end)

    def _take(self, back_end: _BackEnd, work: float) -> None:
        """Take a back end's findings until it has done so much work, or has ended."""
        while self.is_open and not (
            back_end.has_ended or back_end.work >= work or self.clock.expired
        ):
            if not back_end.waiting:
                self._listen()
            elif isinstance(finding := back_end.waiting.popleft(), Ended):
                if back_end is self.highs and self._can_round_better():
                    self._start_highs()
                else:
                    back_end.has_ended = True
            else:
                back_end.work = finding.work
                back_end.bound = max(back_end.bound, finding.bound)
                self._record(self.incumbent, finding)

    def _listen(self) -> None:
        with suppress(Empty):
            back_end, message = self.inbox.get(timeout=tuning.POLL_SECONDS)
            if isinstance(message, Finding):
                message = message._replace(bound=message.bound * back_end.unit + back_end.constant)
                if self.preview:
                    self._record(self.preview, message)
            elif message.error:
                raise RuntimeError(message.error)
            back_end.waiting.append(message)

    def _record(self, incumbent: Incumbent, finding: Finding) -> None:
        incumbent.offer(finding.x)
        level, own = self.level, self.incumbent.problem.objectives[self.level]
        # A bound above a choice that was checked exactly is wrong, and proves nothing.
        held = self.incumbent.solution.values[:level]
        is_possible = (*held, finding.bound) <= incumbent.solution.values[: level + 1]
        if incumbent.problem.objectives[level] is own and is_possible:
            incumbent.prove(level, float(finding.bound))

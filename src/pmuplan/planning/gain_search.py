"""The search for the best plan within ``--max-error-gain``.

It solves the covering model again and again, each time with rows that bar the last answer's high
gains. It takes turns with two kinds. Narrow rows lead to a good plan fast, but prove nothing and
are dropped again. The others are met by every plan within the limit, and only they raise the bound.
"""

import math
import time
from dataclasses import replace
from functools import partial
from itertools import takewhile

import numpy as np
from scipy import sparse

from pmuplan.errors import InfeasibleError, shortlist
from pmuplan.estimation.blind_spots import BlindSpots
from pmuplan.estimation.prediction import Predictor
from pmuplan.model.arrays import Bools, Floats, Ints
from pmuplan.model.scope import Scope
from pmuplan.model.topology import incidence
from pmuplan.solver.clock import Clock
from pmuplan.solver.incumbent import Incumbent
from pmuplan.solver.problem import Problem, Solution, with_entries
from pmuplan.solver.schedule import Schedule

from . import tuning
from .formulation.equipment import Rows, stacked
from .formulation.model import Model
from .impossible import explain_impossible
from .least_cost import cheapest, report_cost
from .run import Run


def uses_scada(scope: Scope) -> bool:
    return bool(scope.meters.flows or scope.meters.injections)


class _GrowingModel(Model):
    """The covering model with further rows, and with the forts that earlier rounds found."""

    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        self.barriers: list[Rows] = []
        self.levels = 1
        """How many of the objectives count."""
        self._phasors_only: Model | None = None
        if uses_scada(scope):
            # A bus that depends on SCADA has no gain, so it cannot be within the limit.
            self._phasors_only = intact = Model(
                replace(
                    scope,
                    study=replace(scope.study, survive=(), outages=None, rule="exact"),
                    meters=replace(scope.meters, flows={}, injections=frozenset()),
                    outages=scope.outages[:0],
                )
            )
            self.learnt += [intact.bare_demands()[:2], intact.first_rows()]

    def problem(self) -> Problem:
        problem = super().problem().only(self.objectives[: self.levels])
        more = self.learnt + self.barriers
        return problem.with_rows(*stacked(*more)) if more else problem

    def broken_by(self, x: Bools) -> Rows:
        rows = super().broken_by(x)
        if self._phasors_only:
            self.learnt.append(self._phasors_only.broken_by(x))
            rows = stacked(rows, self.learnt[-1])
        return rows


class GainSearch:
    """Finds the best choice whose required buses all have a gain within the study's limit."""

    def __init__(self, scope: Scope, run: Run) -> None:
        assert scope.study.max_error_gain is not None
        self.scope, self.run, self.limit = scope, run, scope.study.max_error_gain
        self.predictor = Predictor(scope)
        network = self.predictor.network
        self._steps = incidence(network.homes, network.far_ends, (scope.size,) * 2)
        self._closing = self._prediction_seconds = 0.0
        self._start_afresh()

    def _start_afresh(self) -> None:
        self.model = _GrowingModel(self.scope)
        self._best = Incumbent(self.model.problem().only(self.model.objectives))

    def best(self, clock: Clock) -> Solution:
        """The best choice that can be found in time, with proven bounds.

        Raises:
            InfeasibleError: There is none.
        """
        self._require_feasible()
        if math.isfinite(clock.remaining):
            self._closing = tuning.GAIN_CLOSING_SHARE * clock.remaining
        first = self._search(Schedule(clock), clock)
        if not (first.optimal and self._schedule.was_cut) or clock.remaining <= self._closing:
            return first
        # Timing chose among the equally good plans, so the time left goes to a search without it.
        self._start_afresh()
        second = self._search(Schedule(clock.leaving(self._closing), patient=True), clock)
        return second if second.optimal else first

    def _search(self, schedule: Schedule, clock: Clock) -> Solution:
        self._schedule, model = schedule, self.model
        necessary: list[Rows] = []
        rounds = tuning.GAIN_FIRST_PROOFS
        while True:
            self._find_good_choice(clock)
            model.barriers = necessary
            for _ in range(rounds):
                if self._is_over(clock):
                    return self._best.solution
                x, gains = self._round(clock, is_proof=True)
                if len(self._above_limit(gains)) and not self._is_over(clock):
                    necessary.append(self._necessary_remedies(x, gains))
            if self._is_over(clock):
                return self._best.solution
            model.barriers, rounds = necessary.copy(), 2 * rounds

    def _find_good_choice(self, clock: Clock) -> None:
        model, best = self.model, self._best
        known = len(model.barriers)
        for _ in range(tuning.GAIN_LIKELY_ROUNDS):
            x, gains = self._round(clock, is_proof=len(model.barriers) == known)
            if self._is_over(clock) or model.objectives[0].value(x) > best.solution.values[0]:
                return
            if len(self._above_limit(gains)):
                model.barriers.append(self._likely_remedies(x, gains))
            elif model.levels > best.solution.proven:
                return

    def _is_over(self, clock: Clock) -> bool:
        best = self._best.solution
        is_close = self.run.is_close(best.values[0], best.bounds[0])
        return best.optimal or is_close or clock.remaining <= self._closing

    def _round(self, clock: Clock, *, is_proof: bool) -> tuple[Bools, Floats]:
        """The best choice under the present rows, and its gains. Mended, it may be the best yet."""
        self.model.levels = self._best.solution.proven + 1
        trial = self._schedule.run(
            1 / 2,
            lambda share: cheapest(self.model, self.run, share, partial(self._report, is_proof)),
        )
        assert trial.x is not None
        solved = time.monotonic()
        gains = self._gains(trial.x)
        if is_proof or len(self._above_limit(gains)) <= tuning.GAIN_FEW_BUSES:
            self._best.offer(self._mended(trial.x, gains, clock))
        self._closing = max(self._closing, 2 * (time.monotonic() - solved))
        if is_proof:
            self._best.prove_from_fewer_rows(trial)
        self._report(is_proof, trial)
        return trial.x, gains

    def _report(self, is_proof: bool, trial: Solution) -> None:
        """A round's own choice may be above the limit, so only its bound can count."""
        best = self._best.solution
        bounds = max(best.bounds[:1], trial.bounds[:1]) if is_proof else best.bounds
        report_cost(self.model, self.run, replace(best, bounds=bounds))

    def _require_feasible(self) -> None:
        scope = self.scope
        if self.limit >= 1 and not (scope.observe & scope.barred & ~scope.existing).any():
            return  # A bus with its own PMU has a gain of 1 at most.
        gains = self._gains(self.model.equipment.everything)
        if not len(buses := self._above_limit(gains)):
            return
        if len(Model(self.scope).broken_by(self.model.equipment.everything)[1]):
            raise explain_impossible(self.model)
        case, sentences = self.scope.case, []
        unrated, rated = buses[np.isnan(gains[buses])], buses[~np.isnan(gains[buses])]
        if len(rated):
            sentences.append(
                f"The gain stays above it at these buses, and is {gains[rated[0]]:.6g} at bus "
                f"{case.buses.ids[rated[0]]}: {shortlist(case.ids(rated), 20)}."
            )
        if len(unrated):
            sentences.append(
                "These buses depend on SCADA or on unknown impedances, so they have no gain: "
                f"{shortlist(case.ids(unrated), 20)}."
            )
        raise InfeasibleError(
            f"No plan can meet --max-error-gain {self.limit:g}, even with a PMU wherever one may "
            f"stand. {' '.join(sentences)} {'Raise the limit, allow' if len(rated) else 'Allow'} "
            "PMUs nearer, or exempt the buses with observe = no in a bus table (--buses).",
            case.ids(buses),
        )

    def _necessary_remedies(self, x: Bools, gains: Floats) -> Rows:
        equipment = self.model.equipment
        unused = np.setdiff1d(equipment.sites, equipment.new_buses(x))
        spots = BlindSpots(self.predictor, equipment.fleet(x), unused, self.limit)
        remedies = spots.remedies(self._above_limit(gains))
        # On a large grid, a part of the rows now is worth more than all of them too late.
        found = self._schedule.roughly(
            1 / 3, lambda share: list(takewhile(lambda _: not share.expired, remedies))
        )
        # A PMU never raises a gain, so no part of this choice is within the limit either.
        return self._one_of_each([sites for sites in found if len(sites)] or [unused])

    def _likely_remedies(self, x: Bools, gains: Floats) -> Rows:
        """Near each bus that is worse than those around it, a raised gain must be seen."""
        badness = self._badness(gains)
        around = self._steps[peaks := self._peaks(badness)]
        for _ in range(tuning.GAIN_REMEDY_STEPS - 1):
            around = around @ self._steps
        peak, bus = around.nonzero()
        floor = np.minimum(badness[peaks] ** tuning.GAIN_RAISED_POWER, badness[peaks])
        raised = np.fmax(gains, badness)[bus] >= floor[peak]
        return self._one_more_near(incidence(peak[raised], bus[raised], around.shape), x)

    def _mended(self, x: Bools, gains: Floats, clock: Clock) -> Bools:
        """Add PMUs at the worst buses until none is above the limit."""
        while len(buses := self._above_limit(gains)):
            if clock.remaining > tuning.GAIN_LAST_PREDICTIONS * self._prediction_seconds:
                buses = self._peaks(self._badness(gains))
            else:
                self._schedule.was_cut = True
            each = sparse.eye_array(self.scope.size, dtype=np.int64, format="csr")[buses]
            x = self.model.repair(Problem(*self._one_more_near(each, x), self.model.objectives), x)
            gains = self._gains(x)
        return x

    def _one_more_near(self, sets: sparse.csr_array, x: Bools) -> Rows:
        """Rows that ask for one more PMU that sees each set or, failing that, stands nearest."""
        equipment = self.model.equipment
        while True:
            rows = equipment.sightings(sets).rows
            rows = with_entries(rows, ~x[rows.indices])
            if rows.nnz:
                rows = rows[np.diff(rows.indptr) > 0]
                return rows, np.ones(rows.shape[0], dtype=np.int64)
            wider = sets @ self._steps
            if wider.nnz == sets.nnz:
                return self._one_of_each([np.setdiff1d(equipment.sites, equipment.new_buses(x))])
            sets = with_entries(wider, wider.data > 0)

    def _one_of_each(self, groups: list[Ints]) -> Rows:
        equipment = self.model.equipment
        lines = np.repeat(np.arange(len(groups)), [len(sites) for sites in groups])
        variables = np.searchsorted(equipment.sites, np.concatenate(groups))
        rows = incidence(lines, variables, (len(groups), equipment.size))
        return rows, np.ones(len(groups), dtype=np.int64)

    def _gains(self, x: Bools) -> Floats:
        started = time.monotonic()
        gains = self.predictor.gains(self.model.equipment.fleet(x))
        self._prediction_seconds = time.monotonic() - started
        return gains

    def _badness(self, gains: Floats) -> Floats:
        """The gain of each required bus that is above the limit, infinite for none; else 0."""
        gains = np.where(np.isnan(gains), np.inf, gains)
        return np.where(self.scope.observe & (gains > self.limit), gains, 0)

    def _above_limit(self, gains: Floats) -> Ints:
        """The required buses with too high a gain or with none, the worst first."""
        badness = self._badness(gains)
        return np.argsort(-badness, kind="stable")[: np.count_nonzero(badness)]

    def _peaks(self, badness: Floats) -> Ints:
        """The bad buses with no worse one within two branches. Mending one often mends those."""
        network, around = self.predictor.network, badness.copy()
        for _ in range(2):
            np.maximum.at(around, network.homes, around[network.far_ends])
        return np.flatnonzero((badness > 0) & (badness == around))

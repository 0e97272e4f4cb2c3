"""The covering model for a plan that may fall short: a bus can be given up, at its weight."""

import time
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from pmuplan.errors import InfeasibleError, InputError, PmuplanError, shortlist
from pmuplan.model.arrays import Bools, Floats
from pmuplan.model.fleet import Fleet
from pmuplan.model.scope import Scope
from pmuplan.observability.audit import audit_fleet
from pmuplan.observability.forts import FortFinder
from pmuplan.planning import tuning
from pmuplan.planning.formulation.coverage_forts import narrowed
from pmuplan.planning.formulation.equipment import Rows, stacked
from pmuplan.planning.formulation.fort_cuts import FortCuts, has_injections_alone
from pmuplan.planning.formulation.matching_rows import injection_reach
from pmuplan.planning.formulation.model import Demands, Model, joined
from pmuplan.planning.formulation.units import Unit
from pmuplan.planning.impossible import explain_impossible
from pmuplan.planning.outcome import DEFECT, keep_time_for, keep_time_for_audits
from pmuplan.results.audit import Audit
from pmuplan.solver.clock import Clock
from pmuplan.solver.exact.ordering import find_ordering
from pmuplan.solver.matching_rows import MatchingRows
from pmuplan.solver.problem import (
    Objective,
    Problem,
    Solution,
    placed,
    row_of,
    widened,
)
from pmuplan.solver.row_pool import RowPool
from pmuplan.solver.schedule import Schedule
from pmuplan.solver.search import solve

_FLOAT_NOISE = 1e-9


class Coverage:
    """The model's variables, then one for each counted bus that excuses it from its forts' rows.

    A choice here is such a longer vector, and a purchase is its first part.

    Raises:
        InputError: No bus has any weight.
    """

    def __init__(self, scope: Scope, counted: Bools) -> None:
        if scope.observe.any() and not scope.weight.any():
            raise InputError(
                "Every bus that must be observed has weight 0, so no plan has more coverage than "
                "another. Give some bus a weight in the bus table (--buses)."
            )
        counted = counted & scope.counted
        self.scope, model = scope, Model(scope, _with_copies(scope, counted))
        hopeless = (
            _dark(scope, model.forts, model.equipment.fleet(model.equipment.everything)) & counted
        )
        self.can_finish = not hopeless.any()
        """Whether enough money can observe every counted bus."""
        self.model = model = (
            model if self.can_finish else Model(scope, _with_copies(scope, counted & ~hopeless))
        )
        self.buses = np.flatnonzero(counted & ~hopeless)
        self.equipment, self.bought = model.equipment, model.equipment.size
        self.size = self.bought + len(self.buses)
        weights = Unit.fitting(scope.weight, 1, "weights").count(scope.weight)
        self._total, self._most = float(weights.sum()), float(weights[self.buses].sum())
        missed = Objective.of_linear(np.r_[np.zeros(self.bought), weights[self.buses]])
        self.objectives = (missed, *(placed(goal, self.size) for goal in model.objectives))
        """The weight given up, the cost, and the redundancy if the study wants it."""
        self.missed, self.cost = self.objectives[:2]
        self.musts = self._widened(model.musts())
        demands = joined(model.bare_demands(), model.demands_of(model.forts.first_forts()))
        self.demands = [demands]
        """Each fort known so far, with all its buses."""
        self.is_large = len(self.buses) > tuning.LARGE_GRID
        quick = self.is_large and has_injections_alone(model)
        self._cuts = FortCuts(model, for_each_bus=True) if quick else None
        rows = stacked(self._widened(self.equipment.links()), self._excusable(demands))
        oracle = None if model.is_complete else self.broken_by
        self.pool = RowPool(
            Problem(*rows, self.objectives),
            oracle,
            lambda _, choice: self.choice(choice),
            self.cuts if quick else None,
        )
        if (
            quick
            and scope.study.rule == "exact"
            and not (scope.study.survive or scope.has_contingencies or scope.study.also)
        ):
            self.pool.matching = self._matching()
        self._clock = Clock()
        self._last_survey: tuple[bytes, Bools] | None = None
        self._on_survey: Callable[[float], None] = lambda _: None

    @cached_property
    def needs_sketch(self) -> bool:
        """Whether priced problems may be too slow to give the first good plans and bounds."""
        if not (self.is_large and self.model.is_complete):
            return self.is_large
        problem = self.pool.problem.only([self.missed])
        ordering = find_ordering(problem, tuning.SKETCH_WIDTH, self._clock, thorough=False)
        return len(ordering.variables) < problem.size

    def choice(self, purchase: Bools) -> Bools:
        """The purchase, with just those buses given up that it leaves dark."""
        choice = self.hoped_for(purchase)
        if not self.model.is_complete:
            choice[self.bought :] |= self._dark_under(choice[: self.bought])[self.buses]
        return choice

    def hoped_for(self, purchase: Bools) -> Bools:
        """The same by the rows known so far, which is quick but may give up too few."""
        purchase = self.equipment.completed(purchase[: self.bought])
        choice = np.r_[purchase, np.zeros(len(self.buses), dtype=bool)]
        rows, demand = self.pool.problem.rows, self.pool.problem.demand
        choice[self.bought :] = rows[rows @ choice < demand].sum(axis=0)[self.bought :] > 0
        return choice

    @cached_property
    def by_sight(self) -> Rows:
        """Rows that ask for every bus to be seen: too strict where there are equations."""
        return self._excusable(self.model.sight_demands())

    def cuts(self, choice: Floats, clock: Clock) -> Rows:
        """Rows that a choice of fractions breaks. Each is for the bus that it was sought for."""
        if self._cuts is None:
            return self.pool.problem.rows[:0], self.pool.problem.demand[:0]
        wanted = np.zeros(self.scope.size)
        wanted[self.buses] = 1 - choice[self.bought :]
        wanted = self.scope.stands_for @ wanted if self.scope.study.also else wanted
        found = self._cuts.seen_too_little(choice[: self.bought], wanted, clock)
        self.demands.append(self.model.demands_of(fort for _, fort in found))
        forts = (
            fort._replace(excused=tuple(other for other in fort.buses if other != bus))
            for bus, fort in found
        )
        return self._excusable(self.model.demands_of(forts))

    def learn_from(self, purchase: Bools, clock: Clock) -> None:
        """Add to ``demands`` some forts that the purchase misses, of buses that seem observed."""
        rows, demand, sets = joined(*self.demands)
        dark = self.scope.fallen((rows @ purchase < demand) @ sets > 0)
        choice = np.r_[purchase, dark[self.buses]]
        if self._cuts:
            self.cuts(choice.astype(float), clock)
        else:
            self.broken_by(choice)

    def broken_by(self, choice: Bools) -> Rows:
        """Rows of forts that hold a bus which is dark, and yet not given up."""
        purchase, claimed = choice[: self.bought], np.zeros(self.scope.size, dtype=bool)
        claimed[self.buses] = self._dark_under(purchase)[self.buses] & ~choice[self.bought :]
        if not claimed.any():
            return self.pool.problem.rows[:0], self.pool.problem.demand[:0]
        quick = self.cuts(np.r_[purchase, ~claimed[self.buses]].astype(float), self._clock)
        if len(quick[1]):
            return quick
        finder = narrowed(self.model.forts, _with_copies(self.scope, claimed))
        self.demands.append(self.model.demands_of(finder.missed_by(self.equipment.fleet(purchase))))
        return self._excusable(self.demands[-1])

    def leanest(self, budget: float, schedule: Schedule) -> Bools:
        """A choice within the budget that meets the musts.

        Raises:
            InfeasibleError: There is none.
        """
        model, unit = self.model, self.model.unit
        if not (self.musts[1] > 0).any():
            return self.choice(np.zeros(self.bought, dtype=bool))
        problem = Problem(*stacked(self.equipment.links(), model.musts()), model.objectives[:1])
        if not problem.allows(self.equipment.everything):
            raise explain_impossible(model)
        least = schedule.run(0.1, lambda clock: solve(problem, clock, model.start(problem)))
        if least.bounds[0] <= budget < least.values[0]:
            clock = max(
                schedule.clock,
                Clock().within(tuning.MUSTS_GRACE_SECONDS),
                key=lambda c: c.remaining,
            )
            least = solve(problem, clock, least.x)
        if least.x is not None and least.values[0] <= budget:
            return self.choice(least.x)
        if least.bounds[0] <= budget:
            raise PmuplanError(
                "Time ran out before a plan within the budget was found that has the required "
                "buses and meets min_seen and the siting rules. Raise --time-limit or the budget."
            )
        buses = self.scope.case.ids(np.flatnonzero(self.scope.required | (self.scope.min_seen > 0)))
        rules = [*dict.fromkeys(repr(duty.rule) for duty in self.scope.duties)]
        musts = [f"required buses and min_seen ({shortlist(buses)})"] * bool(buses)
        musts += [f"siting rules ({shortlist(rules)})"] * bool(rules)
        places = ["--require and the bus table (--buses)"] * bool(buses) + ["the rules"] * bool(
            rules
        )
        raise InfeasibleError(
            f"No plan can meet this study. The {' and the '.join(musts)} "
            f"cost at least {unit.amount(least.bounds[0])}, which is more than the budget. "
            f"Raise the budget, or ask for less in {', or '.join(places)}.",
            buses,
        )

    def greediest(self) -> Bools:
        """A quick choice that meets the musts, and observes about all that money can."""
        problem = self.pool.posed(self.objectives[1:2], (self.musts,))
        problem = problem.fixing(np.zeros(self.size, dtype=bool), np.arange(self.bought))
        return self.choice(self.model.repair(problem, np.zeros(self.bought, dtype=bool)))

    def spent(self, choice: Bools) -> float:
        """The cost of a choice, without any substation that it opens for nothing."""
        return self.model.objectives[0].value(self.equipment.completed(choice[: self.bought]))

    def share(self, missed: float) -> float:
        """The coverage of a choice that gives up so much weight."""
        return (self._most - missed) / self._total if self._total else 1.0

    def audit(self, choice: Bools, least_missed: float, *, last: bool = True) -> Audit:
        """Audit a choice and hold it to its claims. Only a last one gets its idle channels."""
        purchase = choice[: self.bought]
        fleet = (self.equipment.installed if last else self.equipment.fleet)(purchase)
        audit = audit_fleet(self.scope, fleet)
        claimed, most = self.share(self.missed.value(choice)), self.share(least_missed)
        if not claimed - _FLOAT_NOISE <= audit.coverage <= most + _FLOAT_NOISE or (
            last and (audit.underseen or not all(entry.met for entry in audit.siting))
        ):
            raise RuntimeError(DEFECT)
        return audit

    def bound(self, solution: Solution, audit: Audit) -> float:
        """The proven bound on coverage, in the audit's own arithmetic where they meet."""
        if solution.proven:
            return audit.coverage
        return max(self.share(solution.bounds[0]), audit.coverage)

    def keep_time(self, schedule: Schedule, audits: int, sample: Bools) -> None:
        """Keep back the time to finish and audit so many choices, like the sample or slower."""
        self._clock = schedule.clock
        self.model.forts.out_of_time = lambda: schedule.clock.expired
        keep_time_for_audits(schedule, audits, lambda: self.audit(sample, 0, last=False))
        self._on_survey = partial(keep_time_for, schedule, audits)

    def _matching(self) -> MatchingRows:
        """A bus is seen, given up, or resolved by an injection of its own with no term given up."""
        each = sparse.eye_array(self.scope.size, dtype=np.int64, format="csr")[self.buses]
        (seers, fixed), reach = self.equipment.sightings(each), injection_reach(self.model)
        needs = sparse.hstack([seers, each[:, self.buses]], format="csr")[fixed == 0]
        blockers = widened(reach[:, self.buses], self.size, self.bought)
        return MatchingRows(needs, reach[:, self.buses[fixed == 0]], blockers)

    def _dark_under(self, purchase: Bools) -> Bools:
        if self._last_survey is None or self._last_survey[0] != purchase.tobytes():
            started = time.monotonic()
            dark = _dark(self.scope, self.model.forts, self.equipment.fleet(purchase))
            self._last_survey = purchase.tobytes(), dark
            # Outages are far slower to trace in a grid that is half dark than in the sample.
            self._on_survey(time.monotonic() - started)
        return self._last_survey[1]

    def _widened(self, block: Rows) -> Rows:
        return widened(block[0], self.size), block[1]

    def _excusable(self, demands: Demands) -> Rows:
        """Each row once for each counted bus of its set, to be met in full by giving that up."""
        unmet = np.flatnonzero(demands.demand > 0)
        sets = demands.sets[unmet]
        members = (sets @ self.scope.stands_for if self.scope.study.also else sets)[:, self.buses]
        source = unmet[row_of(members)]
        demand = demands.demand[source]
        parts = demand, members.indices, np.arange(len(source) + 1)
        excuses = sparse.csr_array(parts, (len(source), len(self.buses)))
        return sparse.hstack([demands.rows[source], excuses], format="csr"), demand


def _dark(scope: Scope, finder: FortFinder, fleet: Fleet) -> Bools:
    dark = np.zeros(scope.size, dtype=bool)
    dark[[bus for blackout in finder.blackouts(fleet) for bus in blackout.failing]] = True
    return scope.fallen(dark)


def _with_copies(scope: Scope, buses: Bools) -> Bools:
    """These buses in every case that has them."""
    return scope.stands_for @ buses > 0 if scope.study.also else buses

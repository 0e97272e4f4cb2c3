"""From the solver's answer to an audited plan."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from pmuplan.model.arrays import Bools
from pmuplan.observability.audit import audit_fleet
from pmuplan.results.audit import Audit
from pmuplan.results.plan import Plan
from pmuplan.solver.problem import Solution
from pmuplan.solver.schedule import Schedule

from .formulation.model import Model
from .formulation.units import Unit
from .run import Run

DEFECT = "The plan failed its own audit. This is a defect in pmuplan."


def plan_of(model: Model, solution: Solution, run: Run) -> Plan:
    """Audit a solution and put it in the user's terms."""
    assert solution.x is not None
    audit = audit_fleet(model.scope, model.equipment.installed(solution.x))
    _insist_on(audit)
    plan = plan_from(model, solution.x, audit, run)
    cost_bound = plan.cost if solution.proven else model.unit.amount(solution.bounds[0])
    return replace(plan, status=status_of(solution), cost_bound=min(cost_bound, plan.cost))


def plan_from(model: Model, x: Bools, audit: Audit, run: Run) -> Plan:
    """An audited purchase as a plan of which nothing is proven."""
    equipment = model.equipment
    unit = Unit.fitting(equipment.prices, 1, "costs")
    cost = unit.amount(unit.count(equipment.prices)[equipment.completed(x)].sum())
    new_pmus = model.scope.case.ids(equipment.new_buses(x))
    return Plan("feasible", new_pmus, cost, 0, run.seconds, audit)


def status_of(solution: Solution, cost_level: int = 0) -> str:
    """The status of a solution whose cost is the objective at this level."""
    if solution.optimal:
        return "optimal"
    return "cost_optimal" if solution.proven > cost_level else "feasible"


def keep_time_for_audits(schedule: Schedule, audits: int, sample: Callable[[], object]) -> None:
    """End the searches early enough to finish so many answers, by timing the audit of one."""
    if 0 < schedule.clock.remaining < math.inf:
        started = time.monotonic()
        sample()
        keep_time_for(schedule, audits, time.monotonic() - started)


def keep_time_for(schedule: Schedule, audits: int, seconds_each: float) -> None:
    """End the searches early enough for the step in hand, and then so many audits."""
    schedule.keep_back((1.5 * audits + 3) * seconds_each)


def _insist_on(audit: Audit) -> None:
    """The paper's rule may fail outages, and the plan says so. Any other failure is a defect."""
    excused = audit.study.rule == "islands" and all(f.kind == "line" for f in audit.failures)
    broken = audit.underseen or not all(entry.met for entry in audit.siting)
    if audit.unobserved or broken or (audit.failures and not excused):
        raise RuntimeError(DEFECT)

"""From the solver's answer to an audited plan."""

import numpy as np

from ..arrays import Bools
from ..observability.audit import audit_fleet
from ..results.audit import Audit
from ..results.plan import Plan
from ..solver.problem import Solution
from .model import Model
from .run import Run
from .units import Unit


def plan_of(model: Model, solution: Solution, run: Run) -> Plan:
    """Audit a solution and put it in the user's terms."""
    assert solution.x is not None
    scope, x = model.scope, solution.x
    fleet = model.equipment.fleet(x)
    audit = audit_fleet(scope, fleet)
    _insist_on(audit)
    cost = _cost(model, x)
    cost_bound = cost if solution.proven else model.unit.amount(solution.bounds[0])
    status = "optimal" if solution.optimal else "cost_optimal" if solution.proven else "feasible"
    new_pmus = scope.grid._ids(np.unique(fleet.buses[~scope.existing[fleet.buses]]))
    return Plan(status, new_pmus, cost, cost_bound, run.seconds, audit)


def _cost(model: Model, x: Bools) -> float:
    prices = model.equipment.prices
    unit = Unit.fitting(prices, 1, "costs")
    return unit.amount(unit.count(prices)[x].sum())


def _insist_on(audit: Audit) -> None:
    """The paper's rule may fail outages, and the plan says so. Any other failure is a defect."""
    excused = audit.study.rule == "islands" and all(f.kind == "line" for f in audit.failures)
    if audit.unobserved or audit.underseen or (audit.failures and not excused):
        raise RuntimeError("The plan failed its own audit. This is a defect in pmuplan.")

"""The worst error gain of a finished plan."""

from dataclasses import replace

import numpy as np

from pmuplan.estimation.branch_model import has_impedances
from pmuplan.estimation.prediction import Predictor
from pmuplan.estimation.solved_state import mismatch_warnings
from pmuplan.estimation.system import GAIN_CEILING, HIGH_GAIN
from pmuplan.model.arrays import Floats
from pmuplan.model.fleet import Fleet
from pmuplan.model.scope import Scope
from pmuplan.observability.evidence import evidence_of
from pmuplan.results.plan import Plan
from pmuplan.solver.clock import Clock
from pmuplan.solver.workers.jobs import Call
from pmuplan.solver.workers.service import Caller

from . import tuning
from .gain_search import uses_scada
from .run import Run


def with_error_gain(plan: Plan, run: Run) -> Plan:
    """The plan with its worst gain: held to the study's limit, or else warned of if it is high."""
    evidence, limit = evidence_of(plan.audit).first_case, plan.study.max_error_gain
    if limit is not None:
        figures = Predictor(evidence.scope).gains(evidence.fleet)
        if not (figures[evidence.scope.observe] <= limit).all():
            raise RuntimeError("The plan exceeds its own error gain. This is a defect in pmuplan.")
        return _rated(plan, figures)
    if not has_impedances(evidence.scope.case):
        return plan
    is_brief = evidence.scope.size <= tuning.BRIEF_GAIN_BUSES
    seconds = max(run.clock.remaining, run.overtime)
    if is_brief or seconds * tuning.GAIN_BUSES_PER_SECOND > evidence.scope.size:
        with Call(__name__, evidence.scope, evidence.fleet, is_brief=is_brief) as gains:
            if gains.wait(run.clock) or gains.wait(Clock().within(run.overtime)):
                return _rated(plan, gains.latest)
    warning = (
        "Time ran out before the error gain was checked, and zero injection can multiply "
        "measurement errors. Run 'pmuplan accuracy' on this plan."
    )
    return replace(plan, audit=replace(plan.audit, warnings=(*plan.warnings, warning)))


def run(caller: Caller, scope: Scope, fleet: Fleet) -> None:
    """The job of computing the gains."""
    caller.tell(Predictor(scope).gains(fleet))


def _rated(plan: Plan, gains: Floats) -> Plan:
    scope = evidence_of(plan.audit).first_case.scope
    rated = np.where(scope.observe, gains, np.nan)
    if np.isnan(rated).all():
        return plan
    worst, warnings = (
        int(np.nanargmax(rated)),
        list(dict.fromkeys([*plan.warnings, *mismatch_warnings(scope.case)])),
    )
    if scope.study.max_error_gain is None and rated[worst] > HIGH_GAIN:
        count = int((rated > HIGH_GAIN).sum())
        times = f"{'at least ' * bool(rated[worst] >= GAIN_CEILING)}{rated[worst]:,.1f}"
        warnings.append(
            f"This plan multiplies measurement errors more than {HIGH_GAIN} times at {count:,} "
            f"{'bus' if count == 1 else 'buses'}, and {times} times at bus "
            f"{scope.case.buses.ids[worst]}. Add --max-error-gain {HIGH_GAIN} for a plan that "
            "does not, or run 'pmuplan accuracy' to see each bus."
        )
    if scope.study.max_error_gain is not None and uses_scada(scope):
        warnings.append(
            "SCADA errors are not modelled, so under --max-error-gain phasors and zero injections "
            "alone observe the intact grid. SCADA measurements count only after an outage."
        )
    audit = replace(plan.audit, warnings=tuple(warnings))
    return replace(plan, max_error_gain=float(rated[worst]), audit=audit)

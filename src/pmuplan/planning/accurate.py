"""Plans whose voltages are accurate as well as observed."""

from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..estimation.network import has_impedances
from ..estimation.prediction import Predictor
from ..estimation.system import GAIN_CEILING, HIGH_GAIN
from ..results.plan import Plan
from ..scope import Scope
from ..solver.clock import Clock
from .gain_search import GainSearch, uses_scada
from .outcome import plan_of
from .run import Run

_POLL_SECONDS = 0.05


def with_accuracy(plan: Plan, run: Run) -> Plan:
    """A plan that uses zero injections, with its worst gain and a warning if that is high."""
    if not has_impedances(plan.grid):
        return plan
    evidence, overtime = plan.audit._evidence, None
    pool = ThreadPoolExecutor(1, thread_name_prefix="pmuplan")
    gains = pool.submit(lambda: Predictor(evidence.scope).gains(evidence.fleet))
    pool.shutdown(wait=False)
    while not wait([gains], _POLL_SECONDS).done:
        if overtime is None and run.clock.expired:
            overtime = Clock().within(run.overtime)
        if overtime and overtime.expired:
            warning = (
                "Time ran out before the error gain was checked, and zero injection can multiply "
                "measurement errors. Run 'pmuplan accuracy' on this plan."
            )
            return replace(plan, audit=replace(plan.audit, warnings=(*plan.warnings, warning)))
    return _rated(plan, gains.result())


def within_error_gain(scope: Scope, run: Run) -> Plan:
    """The cheapest plan found with no required bus above ``Study.max_error_gain``.

    Raises:
        InputError: The grid has no impedances, or an option does not go with the limit.
        InfeasibleError: No plan can meet the study or the limit.
    """
    study = scope.study
    others = {
        "--budget": study.budget is not None,
        "--channels": study.channels is not None,
        "--channel-cost": study.channel_cost > 0,
        "--alternatives": study.alternatives is not None,
    }
    for option in (option for option, given in others.items() if given):
        raise InputError(
            f"--max-error-gain cannot be combined with {option}. Drop one of them; "
            "'pmuplan accuracy' shows the gains of any plan."
        )
    search = GainSearch(scope, run)
    if study.redundancy_weight is None:
        plan = plan_of(search.model, search.best(run.clock), run)
    else:
        # The weighted optimum says nothing about the least cost.
        by_cost = replace(study, redundancy_weight=None, redundancy="none")
        plain = GainSearch(replace(scope, study=by_cost), run)
        least = plain.best(run.clock.within(run.clock.remaining / 4))
        plan = plan_of(search.model, search.best(run.clock), run)
        plan = replace(plan, cost_bound=plain.model.unit.amount(least.bounds[0]))
    gains = search.predictor.gains(plan.audit._evidence.fleet)
    if not (gains[scope.observe] <= search.limit).all():
        raise RuntimeError("The plan exceeds its own error gain. This is a defect in pmuplan.")
    return replace(_rated(plan, gains), seconds=run.seconds)


def _rated(plan: Plan, gains: Floats) -> Plan:
    scope = plan.audit._evidence.scope
    rated = np.where(scope.observe, gains, np.nan)
    if np.isnan(rated).all():
        return plan
    worst, warnings = int(np.nanargmax(rated)), list(plan.warnings)
    if scope.study.max_error_gain is None and rated[worst] > HIGH_GAIN:
        count = int((rated > HIGH_GAIN).sum())
        times = f"{'at least ' * bool(rated[worst] >= GAIN_CEILING)}{rated[worst]:,.1f}"
        warnings.append(
            f"This plan multiplies measurement errors more than {HIGH_GAIN} times at {count:,} "
            f"{'bus' if count == 1 else 'buses'}, and {times} times at bus "
            f"{scope.grid._buses.ids[worst]}. Add --max-error-gain {HIGH_GAIN} for a plan that "
            "does not, or run 'pmuplan accuracy' to see each bus."
        )
    if scope.study.max_error_gain is not None and uses_scada(scope):
        warnings.append(
            "SCADA errors are not modelled, so under --max-error-gain phasors and zero injections "
            "alone observe the intact grid. SCADA measurements count only after an outage."
        )
    audit = replace(plan.audit, warnings=tuple(warnings))
    return replace(plan, max_error_gain=float(rated[worst]), audit=audit)

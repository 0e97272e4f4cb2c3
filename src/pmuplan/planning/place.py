"""``place``: the cheapest plan that meets a study."""

import threading
from dataclasses import replace

from ..grid import Grid
from ..results.plan import Plan
from ..scope import Scope, resolve
from ..study import Study
from .combinations import refuse_unsupported
from .complete import complete_choice
from .model import Model
from .outcome import plan_of
from .run import DEFAULT_TIME_LIMIT, ProgressCallback, Run


def place(
    grid: Grid,
    study: Study | None = None,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """Find the cheapest PMUs that meet the study, with the most redundancy for that cost.

    When ``time_limit`` seconds have passed, or ``stop`` is set, the best plan so far is audited
    and returned with a proven bound. ``progress`` is called now and then during a long search.
    With a budget, the plan observes the most weight that the money can, and may fall short.

    Raises:
        InputError: The study names something that the grid lacks, or contradicts itself.
        InfeasibleError: No plan can meet the study.
    """
    run = Run(time_limit, progress, stop)
    scope = resolve(grid, study)
    refuse_unsupported(scope, "place")
    # Each of these imports waits for its option, to keep the plain command quick.
    if scope.study.max_error_gain is not None:
        from .accurate import within_error_gain

        return within_error_gain(scope, run)
    if scope.study.alternatives is not None:
        from .alternatives import with_alternatives

        plan = with_alternatives(scope, run)
    elif scope.study.budget is not None:
        from .budget import within_budget

        plan = within_budget(scope, run)
    else:
        plan = _in_full(scope, run)
    if scope.study.zero_injection:
        from .accurate import with_accuracy

        plan = with_accuracy(plan, run)
    return replace(plan, seconds=run.seconds)


def _in_full(scope: Scope, run: Run) -> Plan:
    model = Model(scope)
    if model.scope.study.redundancy_weight is None:
        return plan_of(model, complete_choice(model, run, run.clock), run)
    # The weighted optimum says nothing about the least cost, so that gets a search of its own.
    by_cost = replace(model.scope.study, redundancy_weight=None, redundancy="none")
    plain = Model(replace(model.scope, study=by_cost))
    least = complete_choice(plain, run, run.clock.within(run.clock.remaining / 4))
    plan = plan_of(model, complete_choice(model, run, run.clock), run)
    return replace(plan, cost_bound=plain.unit.amount(least.bounds[0]))

"""The answer of each result in words. Nothing is called proven unless the result says so."""

from collections.abc import Sequence
from functools import singledispatch

from pmuplan.errors import shortlist
from pmuplan.results.accuracy import Accuracy, Estimate
from pmuplan.results.audit import Audit
from pmuplan.results.base import Result
from pmuplan.results.info import Group, Info
from pmuplan.results.islands import Islands
from pmuplan.results.plan import Plan
from pmuplan.results.purchase import Curve, Rollout

from .audit_facts import (
    Facts,
    answer_of,
    qualities,
    reach_of,
    reliance,
    some_buses,
    some_of,
    under_rule,
    verdict_of,
)
from .content import Summary, counted, number, percent, rough

HIGH_GAIN = 10
"""The error gain above which a bus is worth a planner's attention."""


@singledispatch
def summary(result: Result) -> Summary:
    raise NotImplementedError(type(result))


def audit_of(result: Result) -> Audit:
    """The audit that a plan, a curve, a rollout or an accuracy rests on."""
    audit = getattr(result, "audit", result)
    assert isinstance(audit, Audit)
    return audit


def warnings_of(result: Result) -> tuple[str, ...]:
    return (result.audit if isinstance(result, Curve | Rollout) else result).warnings  # type: ignore[attr-defined]


def may_fall_short(result: Result) -> bool:
    """Whether the question was how much a sum of money can observe."""
    return isinstance(result, Curve | Rollout) or (
        isinstance(result, Plan) and result.study.budget is not None
    )


def falls_short(result: Result) -> bool:
    """Whether the result has a requirement that does not hold."""
    return not may_fall_short(result) and not getattr(result, "verified", True)


@summary.register
def _of_plan(plan: Plan) -> Summary:
    audit, budget = plan.audit, plan.study.budget
    cost = number(plan.cost) + ("" if budget is None else f" of a budget of {number(budget)}")
    facts = [("Proof", _proof(plan)), *verdict_of(audit, budget is not None), ("Cost", cost)]
    if falls_short(plan) and plan.study.rule == "islands":
        facts.insert(-1, ("Remedy", "--rule exact plans for these outages too"))
    facts += qualities(audit)
    if plan.max_error_gain is not None:
        facts.append(("Error gain", f"{rough(plan.max_error_gain)} at the worst bus"))
    return Summary(answer_of(audit, budget is not None), _tone(plan), tuple(facts))


@summary.register
def _of_audit(audit: Audit) -> Summary:
    critical = audit.critical_pmus
    weak = f"{len(critical):,}, whose loss darkens a bus: {shortlist(critical)}"
    facts = [*verdict_of(audit, False), ("Critical PMUs", weak if critical else "none")]
    if (limit := audit.study.max_error_gain) is not None:
        facts.append(("Error gain", f"the limit of {number(limit)} is not checked; run accuracy"))
    return Summary(
        answer_of(audit, False, planned=False), _tone(audit), (*facts, *qualities(audit))
    )


@summary.register
def _of_curve(curve: Curve) -> Summary:
    last, audit = curve.points[-1], curve.audit
    headline = f"A budget of {number(last.budget)} observes {reach_of(audit)}."
    proven = sum(point.status != "feasible" for point in curve.points)
    points = counted(len(curve.points), "point")
    proof = f"coverage is proven greatest at {proven:,} of {points}{under_rule(audit)}"
    facts = [("Proof", f"{curve.status}: {proof}")]
    for share in (0.5, 0.9):
        first = next((point for point in curve.points if point.coverage >= share), last)
        if first is not last:
            reached = f"reached with a budget of {number(first.budget)}"
            facts.append((f"{share:.0%} coverage", reached))
    facts += verdict_of(audit, True)
    return Summary(headline, _tone(curve), (*facts, *reliance(audit)))


@summary.register
def _of_rollout(rollout: Rollout) -> Summary:
    audit, stages = rollout.audit, rollout.stages
    headline = f"After {counted(len(stages), 'stage')}, {answer_of(audit, True)}"
    total = f"the stages' coverage sums to {rollout.total_coverage:.4f}"
    if rollout.status == "feasible":
        proof = f"not proven best; {total}, of at most {rollout.total_coverage_bound:.4f}"
    else:
        proof = f"{total}, which is proven greatest"
    cost = f"{number(rollout.cost)} of a budget of {number(sum(s.budget for s in stages))}"
    facts = [("Proof", f"{rollout.status}: {proof}{under_rule(audit)}"), *verdict_of(audit, True)]
    return Summary(headline, _tone(rollout), (*facts, ("Cost", cost), *qualities(audit)))


@summary.register
def _of_accuracy(accuracy: Accuracy) -> Summary:
    audit, worst = accuracy.audit, accuracy.max_error_gain
    if worst is None:
        headline = f"No bus of {audit.grid.name} has a voltage that follows from phasors alone."
    else:
        headline = f"The worst error gain on {audit.grid.name} is {rough(worst)}."
    facts = (*accuracy_facts(accuracy), *verdict_of(audit, False), *reliance(audit))
    return Summary(headline, _tone(accuracy), facts)


def accuracy_facts(accuracy: Accuracy) -> Facts:
    """How large the errors are, and which buses have no figure."""
    worst, limit = accuracy.max_error_gain, accuracy.audit.study.max_error_gain
    if worst is not None:
        row = next((row for row in accuracy.buses if row.error_gain == worst), None)
        if row is not None and row.standard_error is not None:
            error = f"a standard error of {rough(row.standard_error)} per unit"
            yield "Worst bus", f"{row.bus}: {error}, {rough(worst)} times that of a direct reading"
        high = [row.bus for row in accuracy.buses if (row.error_gain or 0) > HIGH_GAIN]
        yield f"Gain above {HIGH_GAIN}", some_buses(high) if high else "no bus"
    if limit is not None:
        verdict = "holds" if accuracy.verified else "cannot be confirmed for this fleet"
        yield (
            "Limit",
            f"{number(limit)}, which {'is exceeded' if (worst or 0) > limit else verdict}",
        )
    for basis, label in (("scada", "Depend on SCADA"), ("missing_data", "Lack impedances")):
        if unknown := [row.bus for row in accuracy.buses if row.basis == basis]:
            yield label, f"no figure for {some_buses(unknown)}"
    yield "Device error", f"{number(accuracy.tve)}% total vector error"


@summary.register
def _of_estimate(estimate: Estimate) -> Summary:
    grid, missing = estimate.grid, estimate.undetermined
    buses = some_of(len(estimate.buses), len(estimate.buses) + len(missing))
    facts = (("Undetermined", some_buses(missing)),) if missing else ()
    headline = f"The phasors determine the voltage at {buses} of {grid.name}."
    return Summary(headline, "partial" if missing else "good", facts)


@summary.register
def _of_islands(found: Islands) -> Summary:
    branches, critical = found.unobservable_branches, found.critical_measurements
    facts = (
        ("Largest island", counted(max(map(len, found.islands), default=0), "bus")),
        ("Unobservable branches", f"{len(branches):,}: {shortlist(branches)}" if branches else "0"),
        ("Critical measurements", f"{len(critical):,}: {shortlist(critical)}" if critical else "0"),
    )
    headline = f"{found.grid.name} has {counted(len(found.islands), 'observable island')}."
    return Summary(headline, "plain", facts)


@summary.register
def _of_info(info: Info) -> Summary:
    passive = info.zero_injection
    if passive is None:
        zero_injection = "the format cannot tell; for --zero-injection, mark them in --buses"
    else:
        zero_injection = some_buses(passive) if passive else "no bus"
    groups = ("area", info.areas), ("zone", info.zones), ("owner", info.owners)
    facts = (
        ("Format", info.format),
        ("Components", f"{info.components:,}"),
        ("Radial buses", f"{info.radial_buses:,}"),
        ("Three-winding", counted(info.three_winding, "transformer")),
        ("Zero injection", zero_injection),
        *((f"{kind.capitalize()}s", _groups(found)) for kind, found in groups if len(found) > 1),
        ("Also read", ", ".join(info.has) or "nothing but the connections"),
        *(("Note", note) for note in info.notes or ["Nothing was left out or merged."]),
    )
    size = f"{counted(info.buses, 'bus')} and {counted(info.branches, 'branch')}"
    return Summary(f"{info.grid.name} has {size} in service.", "plain", facts)


def _groups(groups: Sequence[Group]) -> str:
    return f"{len(groups):,}: {shortlist([group.id for group in groups])}"


def _tone(result: Result) -> str:
    return "bad" if falls_short(result) else "good" if audit_of(result).verified else "partial"


def _proof(plan: Plan) -> str:
    study = plan.study
    least = "no plan costs less"
    if study.budget is not None:
        least = "no plan within the budget covers more, or as much for less"
    if plan.status == "feasible":
        if plan.coverage_bound is not None:
            bound = f"no plan within the budget covers more than {percent(plan.coverage_bound)}"
        else:
            gap = (plan.cost - plan.cost_bound) / plan.cost if plan.cost else 0
            bound = f"no plan costs less than {number(plan.cost_bound)} (gap {percent(gap)})"
        claim = f"not proven best; {bound}"
    elif plan.status == "cost_optimal":
        claim = f"{least}; the redundancy is not proven best"
    elif study.redundancy_weight is not None:
        claim = f"no plan has a better sum of cost and {number(study.redundancy_weight)} times "
        claim += "the redundancy term"
    elif study.redundancy == "none":
        claim = least
    else:
        claim = f"{least}, and none of this cost has more redundancy"
    return f"{plan.status}: {claim}{under_rule(plan.audit)}"

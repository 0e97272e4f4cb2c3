"""The answer of each result in words. Nothing is called proven unless the result says so."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import singledispatch
from typing import TypeAlias

from pmuplan.errors import shortlist
from pmuplan.model.assets import GROUP_KINDS
from pmuplan.model.study import selects_an_area
from pmuplan.observability.evidence import evidence_of
from pmuplan.results.accuracy import Accuracy, Estimate
from pmuplan.results.audit import Audit
from pmuplan.results.base import Result
from pmuplan.results.info import Group, Info
from pmuplan.results.islands import Islands
from pmuplan.results.plan import Plan
from pmuplan.results.purchase import Curve, Rollout

from .content import Summary, counted, listed, number, percent, rough

Facts: TypeAlias = Iterator[tuple[str, str]]

HIGH_GAIN = 10
"""The error gain above which a bus is worth a planner's attention."""
_CONTINGENCIES = {
    "double-circuit": "of all the circuits between any two buses",
    "two-lines": "of any one or two branches",
    "bus": "of any one bus",
    "substation": "of the data link of any one substation",
}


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
    facts = [("Proof", _proof(plan)), *_verdict(audit, budget is not None), ("Cost", cost)]
    if falls_short(plan) and plan.study.rule == "islands":
        facts.insert(-1, ("Remedy", "--rule exact plans for these outages too"))
    facts += _qualities(audit)
    if plan.max_error_gain is not None:
        facts.append(("Error gain", f"{rough(plan.max_error_gain)} at the worst bus"))
    return Summary(_answer(audit, budget is not None), _tone(plan), tuple(facts))


@summary.register
def _of_audit(audit: Audit) -> Summary:
    critical = audit.critical_pmus
    weak = f"{len(critical):,}, whose loss darkens a bus: {shortlist(critical)}"
    facts = [*_verdict(audit, False), ("Critical PMUs", weak if critical else "none")]
    if (limit := audit.study.max_error_gain) is not None:
        facts.append(("Error gain", f"the limit of {number(limit)} is not checked; run accuracy"))
    return Summary(_answer(audit, False, planned=False), _tone(audit), (*facts, *_qualities(audit)))


@summary.register
def _of_curve(curve: Curve) -> Summary:
    last, audit = curve.points[-1], curve.audit
    headline = f"A budget of {number(last.budget)} observes {_reach(audit)}."
    proven = sum(point.status != "feasible" for point in curve.points)
    points = counted(len(curve.points), "point")
    proof = f"coverage is proven greatest at {proven:,} of {points}{_under_rule(audit)}"
    facts = [("Proof", f"{curve.status}: {proof}")]
    for share in (0.5, 0.9):
        first = next((point for point in curve.points if point.coverage >= share), last)
        if first is not last:
            reached = f"reached with a budget of {number(first.budget)}"
            facts.append((f"{share:.0%} coverage", reached))
    facts += _verdict(audit, True)
    return Summary(headline, _tone(curve), (*facts, *_reliance(audit)))


@summary.register
def _of_rollout(rollout: Rollout) -> Summary:
    audit, stages = rollout.audit, rollout.stages
    headline = f"After {counted(len(stages), 'stage')}, {_answer(audit, True)}"
    total = f"the stages' coverage sums to {rollout.total_coverage:.4f}"
    if rollout.status == "feasible":
        proof = f"not proven best; {total}, of at most {rollout.total_coverage_bound:.4f}"
    else:
        proof = f"{total}, which is proven greatest"
    cost = f"{number(rollout.cost)} of a budget of {number(sum(s.budget for s in stages))}"
    facts = [("Proof", f"{rollout.status}: {proof}{_under_rule(audit)}"), *_verdict(audit, True)]
    return Summary(headline, _tone(rollout), (*facts, ("Cost", cost), *_qualities(audit)))


@summary.register
def _of_accuracy(accuracy: Accuracy) -> Summary:
    audit, worst = accuracy.audit, accuracy.max_error_gain
    if worst is None:
        headline = f"No bus of {audit.grid.name} has a voltage that follows from phasors alone."
    else:
        headline = f"The worst error gain on {audit.grid.name} is {rough(worst)}."
    facts = (*accuracy_facts(accuracy), *_verdict(audit, False), *_reliance(audit))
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
        yield f"Gain above {HIGH_GAIN}", _buses(high) if high else "no bus"
    if limit is not None:
        verdict = "holds" if accuracy.verified else "cannot be confirmed for this fleet"
        yield (
            "Limit",
            f"{number(limit)}, which {'is exceeded' if (worst or 0) > limit else verdict}",
        )
    for basis, label in (("scada", "Depend on SCADA"), ("missing_data", "Lack impedances")):
        if unknown := [row.bus for row in accuracy.buses if row.basis == basis]:
            yield label, f"no figure for {_buses(unknown)}"
    yield "Device error", f"{number(accuracy.tve)}% total vector error"


@summary.register
def _of_estimate(estimate: Estimate) -> Summary:
    grid, missing = estimate.grid, estimate.undetermined
    buses = _some_of(len(estimate.buses), len(estimate.buses) + len(missing))
    facts = (("Undetermined", _buses(missing)),) if missing else ()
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
        zero_injection = _buses(passive) if passive else "no bus"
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


def _buses(ids: Sequence[object]) -> str:
    return f"{counted(len(ids), 'bus')}: {shortlist(ids)}"


def _some_of(part: int, whole: int) -> str:
    if whole == 1:
        return "the one bus" if part else "no bus"
    return f"all {whole:,} buses" if part == whole else f"{part:,} of the {whole:,} buses"


def _reach(audit: Audit) -> str:
    """Such as ``10 of the 14 buses of ieee14 (71.4% coverage)``."""
    wanted = int(evidence_of(audit).scope.counted.sum())
    exempt = " that must be observed" if wanted < len(audit.grid.buses) else ""
    coverage = f" ({percent(audit.coverage)} coverage)" if audit.observed < wanted else ""
    return f"{_some_of(audit.observed, wanted)} of {audit.grid.name}{exempt}{coverage}"


def _answer(audit: Audit, on_a_budget: bool, *, planned: bool = True) -> str:
    count, existing = (
        len(evidence_of(audit).fleet.buses),
        int(evidence_of(audit).scope.existing.sum()),
    )
    fleet = counted(count, "PMU")
    observe, do = ("observes", "does") if count == 1 else ("observe", "do")
    if planned and existing:
        fleet += f" ({count - existing:,} new, {existing:,} existing)"
    if audit.verified or on_a_budget:
        waived = f", with {counted(len(audit.waived), 'waiver')}" if audit.waived else ""
        return f"{fleet} {observe} {_reach(audit)}{waived}."
    return f"{fleet} {do} not meet the requirement on {audit.grid.name}: {_faults(audit)}."


def _faults(audit: Audit) -> str:
    faults = (
        (audit.unobserved, "bus", "unobserved"),
        (audit.failures, "outage", "not survived"),
        (audit.underseen, "bus", "seen too seldom"),
        ([entry for entry in audit.siting if not entry.met], "siting demand", "not met"),
    )
    return ", ".join(f"{counted(len(found), noun)} {how}" for found, noun, how in faults if found)


def _under_rule(audit: Audit) -> str:
    """A proof under a weaker rule says nothing of the plans that only ``exact`` accepts."""
    rule = audit.study.rule
    return f" (under --rule {rule})" if rule != "exact" else ""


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
    return f"{plan.status}: {claim}{_under_rule(plan.audit)}"


def _verdict(audit: Audit, on_a_budget: bool) -> Facts:
    if audit.waived:
        buses = list(dict.fromkeys(waiver.bus for waiver in audit.waived))
        pairs = f"{counted(len(audit.waived), 'pair')} of a bus and a loss"
        yield "Waived", f"{pairs} that no plan could hold, at {_buses(buses)}"
    yield from _observation(audit, on_a_budget)
    if audit.siting:
        met, count = sum(entry.met for entry in audit.siting), len(audit.siting)
        rules = counted(len({entry.rule for entry in audit.siting}), "rule")
        tally = "all" if met == count else f"NOT MET: only {met:,} of the"
        yield (
            "Siting",
            f"{tally} {counted(count, 'demand')} of {rules} {'is' if count == 1 else 'are'} met",
        )
    yield from _setting(audit)


def _setting(audit: Audit) -> Facts:
    scope, study = evidence_of(audit).scope, audit.study
    if selects_an_area(study):
        parts = [
            f"{kind} {listed(chosen)}" for kind in GROUP_KINDS if (chosen := getattr(study, kind))
        ]
        parts += [f"subsystem {study.subsystem}"] * bool(study.subsystem)
        parts += [f"{number(study.min_kv)} kV and above"] if study.min_kv else []
        yield "Own buses", "; ".join(parts)
    if study.also:
        yield "Cases", listed(scope.cases.names)
    if study.unknown_taps != "none":
        yield (
            "Unknown taps",
            f"no PMU sees through {counted(int(scope.unknown_tap.sum()), 'transformer')}",
        )
    if study.depth:
        yield "Depth", f"up to {counted(study.depth, 'joined bus')} may be dark"


def _observation(audit: Audit, on_a_budget: bool) -> Facts:
    losses = _losses(audit)
    checked = "the intact grid"
    if audit.outages_checked:
        checked += f" and {counted(audit.outages_checked, 'outage')}"
    if audit.verified:
        yield "Audit", f"verified in {checked}"
        yield "Survives", losses or "not checked: the study lists no outage (see --survive)"
        return
    if on_a_budget:
        yield "Audit", f"coverage counted in {checked}"
        if losses:
            yield "Counted", f"only the buses that stay observed after {losses}"
    else:
        yield "Audit", f"FAILED; checked {checked}"
        if losses:
            yield "Must survive", losses
    if audit.unobserved:
        yield (
            "Not covered" if on_a_budget and not audit.failures else "Unobserved",
            _buses(audit.unobserved),
        )
    if on_a_budget and audit.failures:
        dark = {bus for failure in audit.failures for bus in failure.dark}
        yield "Dark in an outage", _buses([bus for bus in audit.grid.buses if bus in dark])
    if audit.underseen:
        yield "Below min_seen", _buses(audit.underseen)


def _losses(audit: Audit) -> str:
    scope = evidence_of(audit).scope
    losses = ["of any one PMU"] if scope.survives_pmu else []
    if count := len(scope.outages):
        lines = "of any one branch"
        if audit.study.outages is not None:
            lines += f" in the outage table ({count:,})"
        elif radial := len(scope.case.branches) - count:
            lines += f" (except the {radial:,} that would split the grid)"
        losses.append(lines)
    losses += [words for kind, words in _CONTINGENCIES.items() if kind in audit.study.survive]
    if named := len(audit.study.contingencies):  # type: ignore[arg-type]
        losses.append(
            f"in {'the' if named == 1 else 'each of the'} {counted(named, 'named contingency')}"
        )
    if not losses and audit.study.survive:
        return "no outage, because the outage table is empty"
    return f"the loss {', or '.join(losses)}" if losses else ""


def _qualities(audit: Audit) -> Facts:
    yield "Redundancy", f"shortfall {number(audit.shortfall)}, SORI {number(audit.sori)}"
    yield from _reliance(audit)


def _reliance(audit: Audit) -> Facts:
    meters = evidence_of(audit).scope.meters
    used = +Counter(
        {
            "flow measurement": len(meters.flows),
            "injection measurement": len(meters.injections),
            "zero-injection bus": int(meters.zero_injection.sum()),
            "phasor channel": len(meters.voltages) + len(meters.currents),
        }
    )
    if used:
        yield "Also uses", ", ".join(counted(count, noun) for noun, count in used.items())

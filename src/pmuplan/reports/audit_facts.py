"""What an audit found, in the phrases that the summaries of several results share."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from pmuplan.errors import shortlist
from pmuplan.model.assets import GROUP_KINDS
from pmuplan.model.loss import INTACT
from pmuplan.model.study import selects_an_area
from pmuplan.observability.evidence import evidence_of
from pmuplan.results.audit import Audit

from .content import counted, listed, number, percent

Facts: TypeAlias = Iterator[tuple[str, str]]

_CONTINGENCIES = {
    "double-circuit": "of all the circuits between any two buses",
    "two-lines": "of any one or two branches",
    "bus": "of any one bus",
    "substation": "of the data link of any one substation",
}


def some_buses(ids: Sequence[object]) -> str:
    return f"{counted(len(ids), 'bus')}: {shortlist(ids)}"


def some_of(part: int, whole: int) -> str:
    if whole == 1:
        return "the one bus" if part else "no bus"
    return f"all {whole:,} buses" if part == whole else f"{part:,} of the {whole:,} buses"


def reach_of(audit: Audit) -> str:
    """Such as ``10 of the 14 buses of ieee14 (71.4% coverage)``."""
    wanted = int(evidence_of(audit).scope.counted.sum())
    exempt = " that must be observed" if wanted < len(audit.grid.buses) else ""
    coverage = f" ({percent(audit.coverage)} coverage)" if audit.observed < wanted else ""
    return f"{some_of(audit.observed, wanted)} of {audit.grid.name}{exempt}{coverage}"


def answer_of(audit: Audit, on_a_budget: bool, *, planned: bool = True) -> str:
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
        return f"{fleet} {observe} {reach_of(audit)}{waived}."
    return f"{fleet} {do} not meet the requirement on {audit.grid.name}: {_faults(audit)}."


def _faults(audit: Audit) -> str:
    faults = (
        (audit.unobserved, "bus", "unobserved"),
        (audit.failures, "outage", "not survived"),
        (audit.underseen, "bus", "seen too seldom"),
        ([entry for entry in audit.siting if not entry.met], "siting demand", "not met"),
    )
    return ", ".join(f"{counted(len(found), noun)} {how}" for found, noun, how in faults if found)


def under_rule(audit: Audit) -> str:
    """A proof under a weaker rule says nothing of the plans that only ``exact`` accepts."""
    rule = audit.study.rule
    return f" (under --rule {rule})" if rule != "exact" else ""


def verdict_of(audit: Audit, on_a_budget: bool) -> Facts:
    if audit.waived:
        buses = list(dict.fromkeys(waiver.bus for waiver in audit.waived))
        pairs = f"{counted(len(audit.waived), 'pair')} of a bus and a loss"
        yield "Waived", f"{pairs} that no plan could hold, at {some_buses(buses)}"
    yield from _observation(audit, on_a_budget)
    if audit.siting:
        met, count = sum(entry.met for entry in audit.siting), len(audit.siting)
        rules = counted(len({entry.rule for entry in audit.siting}), "rule")
        demands = f"{counted(count, 'demand')} of {rules}"
        if met == count:
            yield "Siting", f"met: {demands}"
        else:
            yield "Siting", f"NOT MET: {count - met:,} of the {demands}"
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
        blind = len(set(scope.cases.same_circuit[scope.unknown_tap].tolist()))
        yield (
            "Unknown taps",
            f"no PMU sees through {counted(blind, 'transformer')}",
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
            some_buses(audit.unobserved),
        )
    yield from _by_case(audit)
    if on_a_budget and audit.failures:
        dark = {bus for failure in audit.failures for bus in failure.dark}
        yield "Dark in an outage", some_buses([bus for bus in audit.grid.buses if bus in dark])
    if audit.underseen:
        yield "Below min_seen", some_buses(audit.underseen)


def _by_case(audit: Audit) -> Facts:
    """The table of buses shows the first grid, so it cannot explain those dark in another."""
    evidence, unobserved = evidence_of(audit), set(audit.unobserved)
    if audit.study.also and unobserved:
        dark = (evidence.dark & evidence.scope.observe).nonzero()[0].tolist()
        for found in evidence.failures(INTACT, dark):
            if buses := [bus for bus in found.dark if bus in unobserved]:
                yield "Of those", f"in {found.case}, {some_buses(buses)}"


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
        some = (
            f"each of the {named:,} named contingencies" if named > 1 else "the named contingency"
        )
        losses.append(f"in {some}")
    if not losses and audit.study.survive:
        return "no outage, because the outage table is empty"
    return f"the loss {', or '.join(losses)}" if losses else ""


def qualities(audit: Audit) -> Facts:
    yield "Redundancy", f"shortfall {number(audit.shortfall)}, SORI {number(audit.sori)}"
    yield from reliance(audit)


def reliance(audit: Audit) -> Facts:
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

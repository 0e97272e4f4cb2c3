"""Why no plan can meet a study, and what would change that."""

from collections.abc import Iterator

import numpy as np

from pmuplan.errors import InfeasibleError, shortlist
from pmuplan.model.loss import Loss
from pmuplan.model.scope import Scope
from pmuplan.model.scope.cases import OWN
from pmuplan.model.scope.scope import Need
from pmuplan.observability.evidence import Evidence
from pmuplan.observability.survey import Survey

from .formulation.model import Model

_MOST_NAMED = 5
_CAUSES = {
    "intact": "no PMU may stand there or on a neighbour. Allow one (see --forbid, --min-kv and the "
    "bus table's status)",
    "line": "the loss of one branch cuts off every place that may hold a PMU. Allow a PMU nearer, "
    "or leave that branch out with --outages",
    "pmu": "only one PMU can ever observe it, and that one may fail. Allow another, or drop "
    "--survive pmu",
    "contingency": "no place that may hold a PMU is left in sight after {}. Allow a PMU nearer",
}


def explain_impossible(model: Model) -> InfeasibleError:
    """The error for a study that fails even with a PMU on every bus that may hold one."""
    scope = model.scope
    fleet = model.equipment.fleet(model.equipment.everything)
    seen = Survey(scope, fleet, None).seen
    evidence = Evidence(scope, fleet, seen, seen == 0)
    causes: dict[int, Loss] = {}
    for loss, _, failing in model.forts.blackouts(fleet):
        for bus in sorted(failing):
            causes.setdefault(bus, loss._replace(kind="pmu") if loss.kind == "device" else loss)
    sentences = []
    for kind in dict.fromkeys(loss.kind for loss in causes.values()):
        found = {bus: loss for bus, loss in causes.items() if loss.kind == kind}
        names = [repr(evidence.what_is(loss)) for loss in dict.fromkeys(found.values())]
        cause = _CAUSES[kind].format(f"the contingency {shortlist(names, _MOST_NAMED)}")
        sentences.append(
            f"{_named(evidence.distinct_ids([*found]))} cannot be kept observed: {cause}, or "
            "exempt the bus with observe = no in a bus table (--buses)."
        )
    if causes and scope.unknown_tap.any():
        sentences.append("Under --unknown-taps, no PMU sees through such a transformer.")
    if causes:
        sentences.append("--waive-impossible excuses just these, and plans for all the rest.")
    short = np.flatnonzero(seen < scope.min_seen)
    if len(short):
        sentences.append(
            f"{_named(evidence.distinct_ids(short))} cannot be seen as often as min_seen asks: too "
            "few buses there may hold a PMU. Lower min_seen in the bus table (--buses), or allow "
            "more."
        )
    unmet = list(_unmet_needs(evidence))
    sentences += [sentence for sentence, _ in unmet[:_MOST_NAMED]]
    if len(unmet) > _MOST_NAMED:
        sentences.append(f"So it is with {len(unmet) - _MOST_NAMED:,} more elements of the rules.")
    blocked = [bus for _, need in unmet for bus in need.buses if not scope.case.buses.star[bus]]
    culprits = evidence.distinct_ids([*causes, *short.tolist(), *blocked])
    return InfeasibleError(" ".join(["No plan can meet this study.", *sentences]), culprits)


def _unmet_needs(evidence: Evidence) -> Iterator[tuple[str, Need]]:
    scope = evidence.scope
    needs = ((duty, need) for duty in scope.duties for need in duty.needs)
    for (duty, need), holders in zip(needs, evidence.meeting, strict=True):
        if not holders:
            buses = [bus for bus in need.buses if not scope.case.buses.star[bus]]
            causes = shortlist([_why_barred(scope, bus) for bus in buses])
            where = "there" if need.branch == OWN else "at its end"
            sentence = (
                f"The siting rule {duty.rule!r} cannot be met for {duty.element}: no PMU may stand "
                f"{where}, since {causes}. Allow one, or narrow the rule."
            )
            yield sentence, need


def _why_barred(scope: Scope, bus: int) -> str:
    cause = "forbidden" if scope.own[bus] else "below --min-kv"
    if not scope.in_area[bus]:
        cause = "dead" if scope.table.dead()[bus] else "not an own bus"
    return f"bus {scope.case.buses.ids[bus]} is {cause}"


def _named(buses: tuple[int | str, ...]) -> str:
    return f"Bus {buses[0]}" if len(buses) == 1 else f"Buses {shortlist(buses, 20)}"

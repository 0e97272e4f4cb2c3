"""Why no plan can meet a study, and what would change that."""

import numpy as np

from pmuplan.errors import InfeasibleError, shortlist
from pmuplan.observability.equations import INTACT, NONE
from pmuplan.observability.survey import Survey

from .formulation.model import Model


def explain_impossible(model: Model) -> InfeasibleError:
    """The error for a study that fails even with a PMU on every bus that may hold one."""
    scope, case = model.scope, model.scope.case
    fleet = model.equipment.fleet(model.equipment.everything)
    causes: dict[int, str] = {}
    for loss, dark in model.forts.blackouts(fleet):
        for bus in dark:
            if not scope.observe[bus] or bus in causes:
                continue
            if loss == INTACT:
                causes[bus] = (
                    "no PMU may stand there or on a neighbour. Allow one (see --forbid, --min-kv "
                    "and the bus table's status)"
                )
            elif loss.branch != NONE:
                causes[bus] = (
                    "the loss of one branch cuts off every place that may hold a PMU. Allow a PMU "
                    "nearer, or leave that branch out with --outages"
                )
            else:
                causes[bus] = (
                    "only one PMU can ever observe it, and that one may fail. Allow another, or "
                    "drop --survive pmu"
                )
    sentences = []
    for cause in dict.fromkeys(causes.values()):
        buses = case.ids([bus for bus in causes if causes[bus] == cause])
        sentences.append(
            f"{_named(buses)} cannot be kept observed: {cause}, or exempt the bus with "
            "observe = no in a bus table (--buses)."
        )
    short = np.flatnonzero(Survey(scope, fleet, None).seen < scope.min_seen)
    if len(short):
        sentences.append(
            f"{_named(case.ids(short))} cannot be seen as often as min_seen asks: too few buses "
            "there may hold a PMU. Lower min_seen in the bus table (--buses), or allow more."
        )
    culprits = case.ids(sorted({*causes, *short.tolist()}))
    return InfeasibleError(" ".join(["No plan can meet this study.", *sentences]), culprits)


def _named(buses: tuple[int | str, ...]) -> str:
    return f"Bus {buses[0]}" if len(buses) == 1 else f"Buses {shortlist(buses, 20)}"

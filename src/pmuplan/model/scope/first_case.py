"""A study of several cases, narrowed to the grid itself."""

from dataclasses import replace
from typing import Any

import numpy as np

from pmuplan.model.fleet import Fleet
from pmuplan.model.meters import Meters
from pmuplan.model.topology import grouped

from .cases import OWN, Cases
from .cuts import Cuts
from .scope import Scope

_BY_BUS = (
    "in_area", "own", "existing", "required", "barred", "observe", "cost", "weight", "min_seen",
)  # fmt: skip


def first_case(scope: Scope, fleet: Fleet) -> tuple[Scope, Fleet]:
    """The intact grid without the further cases, and the PMUs that stand in it."""
    case, meters = scope.cases.each[0], scope.meters
    size, count = len(case.buses), len(case.branches)
    columns: dict[str, Any] = {name: getattr(scope, name)[:size] for name in _BY_BUS}
    impedance = scope.case.branches.impedance[:count]
    narrow = replace(
        scope,
        **columns,
        case=replace(case, branches=replace(case.branches, impedance=impedance)),
        cases=Cases([case]),
        cuts=Cuts(case),
        study=replace(scope.study, also=()),
        unknown_tap=scope.unknown_tap[:count],
        meters=Meters(
            {line: bus for line, bus in meters.flows.items() if bus < size},
            frozenset(bus for bus in meters.injections if bus < size),
            meters.zero_injection[:size],
            frozenset(bus for bus in meters.voltages if bus < size),
            frozenset(place for place in meters.currents if place[0] < size),
        ),
        in_service=scope.in_service.where(scope.in_service.at < size),
        outages=scope.outages[scope.outages < count],
        contingencies=(),
        duties=(),
        waived={},
    )
    channels = scope.channels(fleet)
    own = channels.where((channels.at < size) & (channels.branch == OWN))
    wired = grouped(*channels.where((channels.at < size) & (channels.branch != OWN))[::2])
    wiring = tuple(tuple(sorted(wired.get(pmu, ()))) for pmu in own.holder.tolist())
    return narrow, Fleet(np.asarray(own.at), wiring)

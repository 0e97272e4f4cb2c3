"""From the PMUs that a user names to a fleet by position."""

from collections.abc import Iterable

import numpy as np

from pmuplan.errors import InputError, shortlist
from pmuplan.model.fleet import Fleet
from pmuplan.model.records import BusId, Device, as_bus_id, listed
from pmuplan.model.scope import Scope

_ORIGIN = "the PMUs to check"


def locate_fleet(
    scope: Scope, pmus: Iterable[BusId] | Iterable[Device], warnings: list[str]
) -> Fleet:
    """The named PMUs and the study's existing ones. ``warnings`` receives what looks amiss.

    Raises:
        InputError: A bus or a branch is unknown, or a PMU has more branches than channels.
    """
    case = scope.case
    items = listed(pmus)
    whole: dict[int, None] = {}
    wired: list[tuple[int, tuple[int, ...]]] = []
    dead: list[object] = []
    circuits = scope.cases.circuits if any(isinstance(item, Device) for item in items) else {}
    for item in items:
        name = item.bus if isinstance(item, Device) else as_bus_id(item, _ORIGIN)
        bus = case.find_bus(name, _ORIGIN)
        if bus is None:
            dead.append(f"bus {name}")
        elif case.buses.star[bus]:
            raise InputError(f"{name} is a star point and cannot hold a PMU. Name a real bus.")
        elif isinstance(item, Device):
            wired.append((bus, _wiring(scope, item, circuits.get(bus, []), dead)))
        else:
            whole[bus] = None
    if dead:
        warnings.append(f"Skipped PMUs and channels that are out of service: {shortlist(dead)}.")
    present = np.isin(np.arange(scope.size), [*whole, *(bus for bus, _ in wired)])
    whole |= dict.fromkeys(np.flatnonzero(scope.existing & ~present).tolist())
    on_dead = present & scope.table.dead()
    if amiss := case.ids(np.flatnonzero(on_dead & ~scope.existing)):
        warnings.append(f"These PMUs stand on dead buses: {shortlist(amiss)}.")
    if amiss := case.ids(np.flatnonzero(present & scope.barred & ~scope.existing & ~on_dead)):
        warnings.append(f"The study allows no new PMU at these buses: {shortlist(amiss)}.")
    if amiss := case.ids(np.flatnonzero(scope.required & ~present)):
        warnings.append(f"The study requires a PMU that is missing at: {shortlist(amiss)}.")
    if wired:
        wired += [(bus, tuple(circuits.get(bus, ()))) for bus in whole]
        wired.sort()
        fleet = Fleet(np.array([bus for bus, _ in wired]), tuple(lines for _, lines in wired))
    else:
        fleet = Fleet(np.array(sorted(whole), dtype=np.int64))
    _check_channel_limit(scope, fleet)
    return fleet


def _wiring(scope: Scope, device: Device, own: list[int], dead: list[object]) -> tuple[int, ...]:
    origin, same = f"the PMU at bus {device.bus}", scope.cases.same_circuit
    lines, allowed = set(), set(same[own].tolist())
    for branch in device.branches:
        found = [int(same[circuits[0]]) for circuits in scope.cases.branches(branch, origin)]
        if not found:
            dead.append(f"branch {branch}")
        elif line := [line for line in found if line in allowed][:1]:
            lines.update(line)
        else:
            raise InputError(
                f"{origin}: branch {branch} does not end there. List its own branches."
            )
    return tuple(sorted(lines))


def _check_channel_limit(scope: Scope, fleet: Fleet) -> None:
    limit = scope.study.channels
    if limit is None:
        return
    if fleet.wiring is None:
        used = np.array([len(scope.cases.circuits.get(bus, ())) for bus in fleet.buses.tolist()])
    else:
        used = np.array([len(wired) for wired in fleet.wiring])
    for pmu in np.flatnonzero((used > limit) & ~scope.existing[fleet.buses])[:1]:
        raise InputError(
            f"The PMU at bus {scope.case.buses.ids[fleet.buses[pmu]]} would watch {used[pmu]} "
            f"branches, but --channels is {limit}. Give a plan that lists the branches of each "
            "device, or drop --channels."
        )

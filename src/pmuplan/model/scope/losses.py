"""The losses that a study must survive, beyond that of one PMU."""

from collections.abc import Callable, Collection, Iterator
from typing import cast

import numpy as np

from pmuplan.errors import shortlist
from pmuplan.model.arrays import Ints
from pmuplan.model.case import Case
from pmuplan.model.contingency import Contingency
from pmuplan.model.loss import Loss
from pmuplan.model.records import Branch, located, origin_of
from pmuplan.model.study import Study
from pmuplan.model.topology import bridges, grouped

from .cases import Cases
from .scope import Scope


def default_outages(case: Case) -> Ints:
    """Every branch whose loss does not split the grid."""
    branches = case.branches
    return np.flatnonzero(~bridges(len(case.buses), branches.from_bus, branches.to_bus))


def outages_of(cases: Cases, study: Study, warnings: list[str]) -> Ints:
    """The branches of ``--survive line``."""
    if "line" not in study.survive:
        return np.zeros(0, dtype=np.int64)
    if study.outages is None:
        every = np.arange(len(cases.joined.branches))
        return every if study.observe_cut_off else default_outages(cases.joined)
    listed: set[int] = set()
    dead = []
    for row in cast(Collection[Branch], study.outages):
        circuits = cases.branches(row, origin_of(row) or "--outages")
        listed.update(*circuits)
        if not circuits:
            dead.append(row)
    if dead:
        warnings.append(f"Skipped outages of branches that are out of service: {shortlist(dead)}.")
    if not listed:
        warnings.append("The outage table lists no branch in service, so no line loss is checked.")
    return np.array(sorted(listed), dtype=np.int64)


def contingencies_of(scope: Scope, warnings: list[str]) -> tuple[Loss, ...]:
    """Those that ``--survive`` stands for, then the named ones. Pairs of lines are not listed."""
    kinds = (losses for word, losses in _KINDS.items() if word in scope.study.survive)
    return (*(loss for losses in kinds for loss in losses(scope)), *_named(scope, warnings))


def _double_circuits(scope: Scope) -> Iterator[Loss]:
    branches, ids = scope.case.branches, scope.case.buses.ids
    ends = np.sort([branches.from_bus, branches.to_bus], axis=0).astype(np.int64)
    _, pair, counts = np.unique(ends[0] * scope.size + ends[1], False, True, True)
    parallel = np.flatnonzero(counts[pair] > 1)
    for circuits in grouped(pair[parallel], parallel).values():
        a, b = ids[branches.from_bus[circuits[0]]], ids[branches.to_bus[circuits[0]]]
        yield Loss("contingency", tuple(circuits), name=f"all circuits {a}-{b}")


def _dead_buses(scope: Scope) -> Iterator[Loss]:
    lines, ids = scope.cuts.lines, scope.case.buses.ids
    for bus in np.flatnonzero(scope.cases.is_bus).tolist():
        opened = tuple([branch for _, branch in lines[bus]])
        yield Loss("contingency", opened, dead=(bus,), name=f"bus {ids[bus]}")


def _silent_substations(scope: Scope) -> Iterator[Loss]:
    station, branches = scope.substations, scope.case.branches
    leaves = station[branches.from_bus] != station[branches.to_bus]
    has_exit = np.isin(np.arange(scope.size), [branches.from_bus[leaves], branches.to_bus[leaves]])
    inner, devices = (~has_exit).tolist(), set(scope.meters.devices)
    for buses in grouped(station, np.arange(scope.size)).values():
        yield Loss(
            "contingency",
            sites=tuple(buses),
            devices=tuple(bus for bus in buses if bus in devices),
            spared=tuple(bus for bus in buses if inner[bus]),
            name=f"substation {scope.substation_titles[buses[0]]}",
        )


_KINDS: dict[str, Callable[[Scope], Iterator[Loss]]] = {
    "double-circuit": _double_circuits,
    "bus": _dead_buses,
    "substation": _silent_substations,
}


def _named(scope: Scope, warnings: list[str]) -> Iterator[Loss]:
    cases, idle, merged = scope.cases, [], []
    busbars = {
        start + at
        for case, start in zip(cases.each, cases.bus_starts, strict=False)
        for at in case.provenance.aliases.values()
        if at >= 0
    }
    for event in cast(Collection[Contingency], scope.study.contingencies):
        origin = origin_of(event) or f"contingency {event.name!r}"
        dead = [at for bus in event.buses for at in cases.buses(bus, origin)]
        opened = {branch for bus in dead for _, branch in scope.cuts.lines[bus]}
        for branch in event.branches:
            where = origin_of(branch) or origin
            opened.update(*cases.branches(branch, where))
            if busbars:
                _refuse_switch(cases, branch, where)
        sites = [at for bus in event.pmus if (at := scope.case.find_bus(bus, origin)) is not None]
        devices = [at for bus in event.pmus for at in cases.buses(bus, origin)]
        if not busbars.isdisjoint(dead):
            merged.append(event.name)
        if opened or dead or sites:
            parts = (tuple(sorted(set(part))) for part in (opened, sites, devices, (), dead))
            yield Loss("contingency", *parts, name=event.name)  # type: ignore[arg-type,misc]
        else:
            idle.append(event.name)
    if idle:
        warnings.append(f"Skipped contingencies that name nothing in service: {shortlist(idle)}.")
    if merged:
        warnings.append(
            "These contingencies name a bus that closed switches join to others, and all of those "
            f"go dead together: {shortlist(merged)}."
        )


def _refuse_switch(cases: Cases, branch: Branch, origin: str) -> None:
    if set(cases.buses(branch.from_bus, origin)) & set(cases.buses(branch.to_bus, origin)):
        raise located(
            origin,
            f"closed switches join both ends of {branch} into one bus, and a contingency cannot "
            "split a bus. Save that switching state as a case of its own, and give it with --also.",
        )

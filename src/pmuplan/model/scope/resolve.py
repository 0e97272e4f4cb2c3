"""Lays a study on a grid."""

from collections.abc import Collection
from dataclasses import replace
from typing import cast

import numpy as np

from pmuplan.errors import InputError, shortlist
from pmuplan.model.arrays import Bools
from pmuplan.model.case import Case
from pmuplan.model.grid import Grid
from pmuplan.model.inside import inside
from pmuplan.model.meters import Meters
from pmuplan.model.records import Measurement
from pmuplan.model.study import Study

from .agreement import compare
from .bus_table import BusTable
from .cases import Cases
from .cuts import Cuts
from .duties import duties_of
from .losses import contingencies_of, outages_of
from .measurements import channels_in_service, locate_meters, usable_meters
from .own_buses import below_kv, in_own_area
from .scope import Scope


def resolve(grid: Grid, study: Study) -> Scope:
    """Look up every id of a study whose files are read already, and fill in every default.

    Raises:
        InputError: The study names something that the grid lacks, or contradicts itself.
    """
    grids = [grid, *cast(Collection[Grid], study.also)]
    cases = Cases([inside(each) for each in grids])
    warnings = list(dict.fromkeys(warning for each in grids for warning in each.warnings))
    if study.also:
        compare(cases, warnings)
    case, table = cases.joined, BusTable(cases, study, warnings)
    size, star = len(case.buses), case.buses.star
    too_low, dead = below_kv(case, study.min_kv, warnings), table.dead()
    in_area = in_own_area(table) & ~dead
    own = in_area & ~too_low & cases.is_bus
    if not own.any():
        raise InputError(
            f"The study leaves no own bus: those of {case.name} that it selects are all "
            f"{'below --min-kv, or ' if study.min_kv else ''}dead. Select more."
        )
    sites, at = cases.presence
    own_site = np.bincount(sites, own[at], size) > 0
    existing, required, forbidden = table.statuses()
    _refuse_foreign(case, study, required & too_low, required & ~own_site)
    _warn_of_dead(case, dead & ~star, existing, warnings)
    observe = table.column("observe", own.copy()) & ~star
    allowed = own_site & ~forbidden & (required | ~cases.needless)
    rows = cast(Collection[Measurement], study.measurements)
    meters: Meters = locate_meters(cases, rows, table.zero_injection(), warnings)
    unknown_tap = _unknown_taps(cases, study.unknown_taps)
    in_grid = np.arange(size) < len(cases.each[0].buses)
    scope = Scope(
        grid=grid,
        case=_without_impedances(case, unknown_tap),
        cases=cases,
        cuts=Cuts(case),
        table=table,
        study=study,
        in_area=in_area,
        own=own,
        existing=existing,
        required=required,
        barred=~allowed,
        observe=observe,
        cost=table.column("cost", np.ones(size)),
        weight=table.column("weight", np.ones(size)) * (observe & in_grid),
        min_seen=table.column("min_seen", np.zeros(size, dtype=np.int64)),
        unknown_tap=unknown_tap,
        meters=usable_meters(case, meters, unknown_tap),
        in_service=channels_in_service(case, meters),
        outages=outages_of(cases, study, warnings),
        warnings=(),
    )
    contingencies, duties = contingencies_of(scope, warnings), duties_of(scope, warnings)
    scope = replace(scope, contingencies=contingencies, duties=duties, warnings=tuple(warnings))
    if study.rule == "islands" and scope.meters and scope.has_contingencies:
        raise InputError(
            "--rule islands cannot judge contingencies, since its islands hold only while every "
            "branch does. Use --rule exact or propagation."
        )
    return scope


def _refuse_foreign(case: Case, study: Study, too_low: Bools, foreign: Bools) -> None:
    for bus in np.flatnonzero(too_low)[:1]:
        raise InputError(
            f"Bus {case.buses.ids[bus]} is required, but its {case.buses.kv[bus]:g} kV is below "
            f"--min-kv {study.min_kv:g}. Lower --min-kv, or do not require the bus."
        )
    for bus in np.flatnonzero(foreign)[:1]:
        raise InputError(
            f"Bus {case.buses.ids[bus]} is required, but it is not an own bus. Widen --area, "
            "--zone, --owner or --subsystem, or do not require the bus."
        )


def _warn_of_dead(case: Case, dead: Bools, existing: Bools, warnings: list[str]) -> None:
    if buses := tuple(dict.fromkeys(case.ids(np.flatnonzero(dead)))):
        warnings.append(
            f"Left out {len(buses):,} dead {'bus' if len(buses) == 1 else 'buses'}, with no "
            f"connection to any load, generator or converter: {shortlist(buses)}. To bring one "
            "back with its part of the grid, give it observe = yes in a bus table (--buses)."
        )
    if buses := case.ids(np.flatnonzero(dead & existing)):
        warnings.append(f"These existing PMUs stand on dead buses: {shortlist(buses)}.")


def _unknown_taps(cases: Cases, which: str) -> Bools:
    if which != "regulating":
        return cases.joined.branches.transformer & (which == "all")
    marked = []
    for case in cases.each:
        if case.assets.regulating is None:
            raise InputError(
                f"{case.name} does not say which transformers change their taps. Use "
                "--unknown-taps all, or a format that does, such as PSS/E RAW."
            )
        marked.append(case.assets.regulating)
    return np.concatenate(marked)


def _without_impedances(case: Case, unknown: Bools) -> Case:
    """An unknown tap leaves the estimator no model of the branch either."""
    if not unknown.any():
        return case
    impedance = np.where(unknown, np.nan, case.branches.impedance)
    return replace(case, branches=replace(case.branches, impedance=impedance))

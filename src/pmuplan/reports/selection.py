"""Which tables of a result go to the terminal, to CSV and to a workbook."""

from collections.abc import Iterator
from typing import Any

from pmuplan.model.records import Branch, Measurement
from pmuplan.results.accuracy import Accuracy, Estimate
from pmuplan.results.audit import Audit
from pmuplan.results.base import Result
from pmuplan.results.info import Info
from pmuplan.results.islands import Islands
from pmuplan.results.plan import Plan
from pmuplan.results.purchase import Curve, Rollout

from . import tables
from .content import Table, counted
from .fleet_tables import FleetTables
from .loss_tables import LossTables
from .summaries import audit_of, may_fall_short

_SHOWN_WHOLE = 40
_SHOWN_OF_MORE = 15


def main_table(result: Result) -> Table:
    """The one table that a CSV file holds."""
    match result:
        case Info():
            return tables.grid_buses(result)
        case Islands():
            return tables.island_members(result)
        case Estimate():
            return tables.voltages(result)
        case Curve():
            return tables.curve_points(result)
    fleet = FleetTables(audit_of(result))
    return tables.errors(result, fleet) if isinstance(result, Accuracy) else pmus(result, fleet)


def sheets(result: Result) -> list[Table]:
    """Every table of a result."""
    match result:
        case Info():
            branches = tables.records("Branches", result.grid.branches, Branch)
            return [main_table(result), branches, *filled(tables.areas(result))]
        case Islands():
            return [
                tables.island_sizes(result),
                main_table(result),
                tables.records("Unobservable branches", result.unobservable_branches, Branch),
                tables.records("Critical measurements", result.critical_measurements, Measurement),
            ]
        case Estimate():
            return [main_table(result)]
    fleet = FleetTables(audit_of(result))
    losses = LossTables(fleet)
    found = [pmus(result, fleet), substations(result, fleet), *filled(fleet.compliance())]
    found += [fleet.channels(), fleet.buses(), losses.outages()]
    found += filled(losses.contingencies(), losses.waivers())
    own = [tables.errors(result, fleet)] if isinstance(result, Accuracy) else purchase(result)
    return [*own, *found, *inputs(fleet.audit)]


def brief_tables(result: Result) -> Iterator[tuple[Table, str]]:
    """What a glance can take in: the start of each table, and a word on where the rest is."""
    for table, is_main in _glance(result):
        count, rest = len(table.items), ""
        if count > _SHOWN_WHOLE and not isinstance(result, Info):
            file = "FILE.csv" if is_main else "FILE.xlsx"
            rest = f"... and {counted(count - _SHOWN_OF_MORE, 'more row')}: -o {file} has them all"
            table = table.first(_SHOWN_OF_MORE)
        if count:
            yield table.filled(), rest


def pmus(result: Result, fleet: FleetTables) -> Table:
    return fleet.pmus(**_purchase_of(result))


def substations(result: Result, fleet: FleetTables) -> Table:
    return fleet.substations(**_purchase_of(result))


def _purchase_of(result: Result) -> dict[str, Any]:
    stages = result.stages if isinstance(result, Rollout) else ()
    return {"planned": isinstance(result, Plan | Curve | Rollout), "stages": stages}


def filled(*found: Table) -> list[Table]:
    """Those of the tables that have a row."""
    return [table for table in found if table.items]


def purchase(result: Result) -> list[Table]:
    """The curve, the stages or the alternatives, where the result has them."""
    match result:
        case Curve():
            return [tables.curve_points(result)]
        case Rollout():
            return [tables.stages(result)]
        case Plan() if result.alternatives:
            return filled(tables.alternatives(result), tables.necessity(result))
    return []


def inputs(audit: Audit) -> list[Table]:
    return [tables.study_options(audit.grid, audit.study), *tables.study_tables(audit.study)]


def _glance(result: Result) -> Iterator[tuple[Table, bool]]:
    """Each table, and whether CSV holds it."""
    if isinstance(result, Info):
        if len(result.areas) > 1:
            yield tables.areas(result), False
        return
    if isinstance(result, Islands):
        yield tables.island_sizes(result), True
        return
    if isinstance(result, Estimate | Curve):
        yield main_table(result), True
        return
    fleet = FleetTables(audit_of(result))
    losses = LossTables(fleet)
    if not may_fall_short(result):
        yield losses.failures("Outages that fail"), False
    if isinstance(result, Rollout):
        yield tables.stages(result), False
    yield losses.waivers().without("substation"), False
    yield fleet.compliance(), False
    if isinstance(result, Accuracy):
        yield tables.errors(result, fleet).without("substation"), True
        return
    if isinstance(result, Audit):
        plain = ["required"] if fleet.scope.observe.sum() == len(result.grid.buses) else []
        yield fleet.buses().without("substation", "seen", *plain), False
        if fleet.fleet.wiring is None:
            return
    # A column that would say the same in every row is left out.
    plain = ["wiring", "currents"]
    plain += ["branches"] if fleet.fleet.wiring is None else []
    plain += [] if fleet.scope.existing.any() else ["status"]
    # Reasons are worked out for all the PMUs at once, which a glance at a few is not worth.
    plain += ["reason"] if len(fleet.fleet.buses) > _SHOWN_WHOLE else []
    if fleet.scope.study.site_cost:
        yield substations(result, fleet).without("wiring"), False
        plain += ["substation"]
    plain += ["pmu_cost"] if (fleet.scope.cost == 1).all() else []
    yield pmus(result, fleet).without(*plain), True
    if isinstance(result, Plan):
        yield from ((table, False) for table in purchase(result))

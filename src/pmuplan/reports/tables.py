"""The tables of studies, purchases, accuracy, islands and grids."""

from collections.abc import Callable
from dataclasses import fields
from operator import attrgetter, itemgetter
from typing import Any

from pmuplan.errors import shortlist
from pmuplan.model.grid import Grid
from pmuplan.model.inside import inside
from pmuplan.model.records import Branch, BusId, BusRow, Measurement, id_order
from pmuplan.model.study import Study
from pmuplan.results.accuracy import Accuracy, Estimate
from pmuplan.results.info import Info
from pmuplan.results.islands import Islands
from pmuplan.results.plan import Necessity, Plan
from pmuplan.results.purchase import Curve, Rollout

from .content import Cell, Columns, Table, counted, listed, number
from .fleet_tables import FleetTables

_COUNTED = dict.fromkeys(("buses", "measurements", "outages"), "row")
_COUNTED |= {"contingencies": "contingency", "siting": "rule"}


def curve_points(curve: Curve) -> Table:
    columns = _attributes("budget", "cost", "observed", "coverage", "coverage_bound", "status")
    columns["new_pmus"] = lambda point: listed(point.new_pmus)
    note = "Each row is a plan of its own, which need not contain the one before."
    return Table("Curve", curve.points, columns, note)


def stages(rollout: Rollout) -> Table:
    found = rollout.stages
    columns: Columns = {"stage": lambda n: n + 1}
    for key in ("budget", "cost", "carried_over", "observed", "coverage"):
        columns[key] = [getattr(stage, key) for stage in found].__getitem__
    columns["new_pmus"] = lambda n: listed(found[n].new_pmus)
    return Table("Stages", range(len(found)), columns, "No PMU is moved once it is installed.")


def alternatives(plan: Plan) -> Table:
    plans, best = plan.alternatives, set(plan.pmus)
    columns: Columns = {"rank": lambda n: n + 1}
    budgeted = ("coverage",) if plan.study.budget is not None else ()
    for key in ("cost", *budgeted, "shortfall", "sori", "verified"):
        columns[key] = [getattr(other, key) for other in plans].__getitem__
    columns["rank_proven"] = lambda n: n < plan.proven_alternatives
    columns["drops"] = lambda n: listed(sorted(best - set(plans[n].pmus), key=id_order))
    columns["adds"] = lambda n: listed(bus for bus in plans[n].pmus if bus not in best)
    note = "The best different plans, each as a change to the first."
    return Table("Alternatives", range(len(plans)), columns, note)


def necessity(plan: Plan) -> Table:
    def verdict(entry: Necessity) -> Cell:
        return "undecided" if entry.essential is None else entry.essential

    columns = _named(plan.grid) | {"essential": verdict} | _attributes("replacement")
    note = "A site is essential when every plan of least cost has a PMU there."
    return Table("Essential sites", plan.necessity, columns, note)


def errors(accuracy: Accuracy, fleet: FleetTables) -> Table:
    rows = sorted(fleet.of_shown_buses(accuracy.buses), key=lambda row: -(row.error_gain or 0))
    columns = fleet.about(attrgetter("bus")) | _attributes("basis", "standard_error", "error_gain")
    note = (
        "The worst bus first. The standard error is per unit; the gain is that error divided by "
        "the error of a direct voltage measurement."
    )
    return Table("Accuracy", rows, columns, note)


def voltages(estimate: Estimate) -> Table:
    """Every bus, so that one that is undetermined shows as such and is not just missing."""
    found = {row.bus: row for row in estimate.buses}

    def value(key: str) -> Callable[[Any], Cell]:
        return lambda bus: getattr(found.get(bus), key, None)

    columns = _named(estimate.grid, lambda bus: bus)
    columns |= {key: value(key) for key in ("magnitude", "angle", "standard_error")}
    return Table("Voltages", [*found, *estimate.undetermined], columns)


def island_sizes(found: Islands) -> Table:
    columns: Columns = {
        "island": lambda n: n + 1,
        "size": lambda n: len(found.islands[n]),
        "buses": lambda n: listed(found.islands[n]),
    }
    return Table("Islands", range(len(found.islands)), columns)


def island_members(found: Islands) -> Table:
    rows = [(bus, n) for n, island in enumerate(found.islands, 1) for bus in island]
    return Table("Buses", rows, _named(found.grid, itemgetter(0)) | {"island": itemgetter(1)})


def records(title: str, rows: Any, row_type: type[Branch | BusRow | Measurement]) -> Table:
    """Records under the columns of the input table that holds their kind."""
    keys = [field.name for field in fields(row_type) if not field.name.startswith("_")]
    return Table(title, tuple(rows or ()), _attributes(*keys))


def areas(info: Info) -> Table:
    return Table("Areas", info.areas, {"area": attrgetter("id")} | _attributes("name", "buses"))


def grid_buses(info: Info) -> Table:
    """What was read about each bus. It is a valid bus table, for a planner to fill in."""
    buses = inside(info.grid).buses
    passive = buses.zero_injection

    def degrees(values: Any, limit: int) -> Callable[[int], Cell]:
        # A file may hold drawing units, which a bus table cannot.
        in_range = not (abs(values) > limit).any()
        return lambda bus: float(values[bus]) if in_range else None

    columns: Columns = {
        "bus": buses.ids.__getitem__,
        "name": buses.names.__getitem__,
        "kv": buses.kv.tolist().__getitem__,
        "substation": buses.substations.__getitem__,
        **{
            kind: group.labels.__getitem__
            for kind, group in inside(info.grid).assets.groups.items()
        },
        "zero_injection": lambda bus: None if passive is None else bool(passive[bus]),
        "latitude": degrees(buses.latitude, 90),
        "longitude": degrees(buses.longitude, 360),
    }
    return Table("Buses", (~buses.star).nonzero()[0].tolist(), columns)


def study_options(grid: Grid, study: Study) -> Table:
    """The grid, the rules, and each option that is not at its default."""
    size = f"{counted(len(grid.buses), 'bus')}, {counted(len(inside(grid).branches), 'branch')}"
    rows: list[tuple[str, Cell]] = [("Grid", f"{grid.name}: {size}")]
    rows.append(("Fingerprint", grid.fingerprint))
    for field in fields(study):
        value = getattr(study, field.name)
        if field.name in _COUNTED:
            value = counted(len(value), _COUNTED[field.name]) if value else None
        elif field.name == "also":
            value = listed(f"{other.name} ({other.fingerprint})" for other in value) or None
        elif field.name == "stages":
            value = listed(map(number, value)) or None
        elif field.name == "subsystems" or (field.name, value) == ("unknown_taps", "none"):
            value = None
        elif isinstance(value, tuple | frozenset):
            value = (
                shortlist(sorted(value) if isinstance(value, frozenset) else value, 1000) or None
            )
        elif value == field.default and not isinstance(value, str):
            value = None
        if value is not None:
            flag = f"--{field.name.replace('_', '-')}"
            rows.append(("Siting rules" if field.name == "siting" else flag, value))
    return Table("Study", rows, {"input": itemgetter(0), "value": itemgetter(1)})


def study_tables(study: Study) -> list[Table]:
    rule_columns = _attributes("name", "each", "min_kv", "min_mw", "min_mva", "ends")
    rule_columns["listed"] = lambda rule: listed(rule.buses or rule.branches or ())
    tables = (
        records("Bus table", study.buses, BusRow),
        records("Measurements", study.measurements, Measurement),
        records("Outage table", study.outages, Branch),
        Table("Rules", tuple(study.siting), rule_columns),
    )
    return [table.filled() for table in tables if table.items]


def _attributes(*keys: str) -> Columns:
    return {key: attrgetter(key) for key in keys}


def _named(grid: Grid, bus_of: Callable[[Any], Any] = attrgetter("bus")) -> Columns:
    case = inside(grid)

    def name_of(bus: BusId) -> str:
        """Empty for a bus that only a further case has."""
        return case.buses.names[at] if (at := case.positions.get(bus, -1)) >= 0 else ""

    return {
        "bus": bus_of,
        "name": lambda row: name_of(bus_of(row)),
    }

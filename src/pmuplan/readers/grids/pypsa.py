"""The folders that PyPSA's ``export_to_csv_folder`` writes. Time series are not opened."""

import math
from pathlib import Path

from pmuplan.errors import shortlist
from pmuplan.model.records import BusId
from pmuplan.readers.files.text import folder_files
from pmuplan.readers.tables.cells import Row
from pmuplan.readers.tables.headers import Column
from pmuplan.readers.tables.table import read_table

from .building.draft import Draft
from .building.fields import positive
from .building.sections import Section, polar, tee

_BASE_MVA = 100
_PORTS = [f"bus{port}" for port in range(10)]
_BRANCH = "type r x g b active num_parallel s_nom tap_ratio tap_side phase_shift model"


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from a PyPSA folder."""
    files = {file.name.lower(): file for file in folder_files(path)} if path.is_dir() else {}
    if "buses.csv" not in files:
        raise draft.error("this is no PyPSA folder with a buses.csv. Give the folder's path.")

    def rows(component: str, required: str, optional: str = "") -> tuple[Row, ...]:
        columns = [Column(name, ("bus",) * (name == "name"), True) for name in required.split()]
        columns += [Column(name) for name in optional.split()]
        file = files.get(f"{component}.csv")
        return read_table(file, columns, warnings=draft.warnings, typed=False).rows if file else ()

    buses = rows("buses", "name", "v_nom x y carrier")
    kv = {bus.needed_bus("name"): positive(bus.number_or("v_nom", 1)) for bus in buses}
    for kind in ("lines", "transformers"):
        _add_branches(draft, kind, rows(kind, "bus0 bus1", _BRANCH), kv)
    left_out = _add_buses(draft, buses)
    for kind in ("loads", "generators", "storage_units", "stores"):
        draft.inject(f"row of {kind}.csv", (row.needed_bus("bus") for row in rows(kind, "bus")))
    for kind in ("links", "processes"):
        for link in rows(kind, "bus0 bus1", " ".join([*_PORTS[2:], "carrier"])):
            ports = [bus for bus in map(link.bus, _PORTS) if bus is not None]
            draft.inject(f"row of {kind}.csv", ports)
            draft.hvdc_links += link.text("carrier") == "DC" or not left_out.intersection(ports)
    for shunt in rows("shunt_impedances", "bus", "g b active"):
        bus, siemens = shunt.needed_bus("bus"), _pair(shunt, "g", "b")
        if shunt.flag("active") is not False:
            draft.shunts.append((bus, siemens * kv.get(bus, math.nan) ** 2 / _BASE_MVA))
    # A folder with neither is a bare network, in which every bus would look passive.
    draft.knows_injections = {"loads.csv", "generators.csv"} <= files.keys()


def _add_buses(draft: Draft, buses: tuple[Row, ...]) -> set[BusId]:
    """Add the buses, and return those of DC or of another carrier, which have no phasor."""
    wired = {*draft.branches["from_bus"], *draft.branches["to_bus"]}
    left_out = []
    for row in buses:
        bus, carrier = row.needed_bus("name"), row.text("carrier") or "AC"
        alternating = carrier == "AC" or (carrier != "DC" and bus in wired)
        if not alternating:
            left_out.append(bus)
        draft.buses.add(
            id=bus,
            in_service=alternating,
            kv=row.number_or("v_nom", math.nan),
            longitude=row.number_or("x", math.nan),
            latitude=row.number_or("y", math.nan),
            place=f"buses.csv, {row.origin.rpartition(', ')[2]}",
        )
    if left_out:
        draft.notes.append(
            f"Buses that carry no AC count as out of service: {shortlist(left_out)}."
        )
    return set(left_out)


def _add_branches(draft: Draft, kind: str, rows: tuple[Row, ...], kv: dict[BusId, float]) -> None:
    for row in rows:
        first = row.needed_bus("bus0")
        if row.text("type"):
            section = Section()
            draft.notes.append("The impedances of PyPSA's standard types are not in the folder.")
        else:
            section = _line(row, kv.get(first, math.nan)) if kind == "lines" else _transformer(row)
        if row.number_or("num_parallel", 1) > 1:
            draft.notes.append("A row that stands for several circuits counts as one branch.")
        draft.branches.add(
            from_bus=first,
            to_bus=row.needed_bus("bus1"),
            # A type with no circuits is how PyPSA-Eur writes a line that is not built yet.
            in_service=row.flag("active") is not False and row.number("num_parallel") != 0,
            transformer=kind == "transformers",
            place=f"{kind}.csv, {row.origin.rpartition(', ')[2]}",
            **(section if section.impedance else Section())._asdict(),
        )


def _line(row: Row, kv: float) -> Section:
    ohms = kv**2 / _BASE_MVA
    half = _pair(row, "g", "b") * ohms / 2
    return Section(_pair(row, "r", "x") / ohms, half, half)


def _transformer(row: Row) -> Section:
    rating = positive(row.number_or("s_nom", 0)) / _BASE_MVA
    impedance, shunt = _pair(row, "r", "x") / rating, _pair(row, "g", "b") * rating
    ratio = row.number_or("tap_ratio", 1) or 1
    near, far = (1.0, ratio) if row.number("tap_side") else (ratio, 1.0)
    tap = polar(near, row.number_or("phase_shift", 0))
    if row.text("model") == "pi":
        return Section(impedance, shunt / 2, shunt / 2, tap).with_far_tap(far)
    return tee(impedance / 2, impedance / 2, shunt, tap).with_far_tap(far)


def _pair(row: Row, real: str, imaginary: str) -> complex:
    return complex(row.number_or(real, 0), row.number_or(imaginary, 0))

"""PyPSA networks, and the tables of PyPSA-Eur, which are close to them."""

import math
from pathlib import Path

from pmuplan.errors import InputError, shortlist
from pmuplan.model.records import BusId
from pmuplan.readers.grids.building.draft import Draft
from pmuplan.readers.grids.building.fields import positive
from pmuplan.readers.grids.building.sections import Section, polar, tee
from pmuplan.readers.grids.tabular import GRID_GROUPS
from pmuplan.readers.tables.cells import NO, Row
from pmuplan.readers.tables.headers import Column

from .components import Components

_BASE_MVA = 100
_PORTS = [f"bus{port}" for port in range(100)]
_STATE = "active build_year lifetime under_construction"
_NOT_PYPSAS = ("in_service", "status", "closed", "enabled", "available", "online")
_BRANCH = (
    f"type r x g b num_parallel circuits dc s_nom tap_ratio tap_side phase_shift model {_STATE}"
)
_BUS_COLUMNS = (
    Column("name", ("bus",), required=True, fallbacks=("bus_id",)),
    Column("v_nom", fallbacks=("voltage",)),
    *GRID_GROUPS,
)


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from a PyPSA network."""
    network = _Network(draft, Components(path, draft))
    for kind in ("lines", "transformers"):
        network.add_branches(kind)
    network.add_buses()
    network.add_devices()
    network.add_links()


class _Network:
    def __init__(self, draft: Draft, components: Components) -> None:
        self.draft, self.components = draft, components
        self.buses = components.rows("buses", "", "x y carrier dc", _BUS_COLUMNS)
        self.kv = {bus.needed_bus("name"): positive(_detail(bus, "v_nom", 1)) for bus in self.buses}
        self.carriers: dict[BusId, str] = {}
        periods = components.rows("investment_periods", "", "period name")
        self.years = [row.number("period") or row.number_or("name", math.nan) for row in periods]

    def _place(self, row: Row) -> str:
        return row.origin.removeprefix(self.draft.source).lstrip(", /\\")

    def _exists(self, row: Row) -> list[bool]:
        """Whether it is there in each investment period. Without periods, years do not count."""
        if not self.years:
            return [True]
        built = row.number_or("build_year", 0)
        ends = math.inf if row.text("lifetime") == "inf" else row.number_or("lifetime", math.inf)
        return [built <= year < built + ends for year in self.years]

    def add_branches(self, kind: str) -> None:
        draft, changing, unbuilt, doubtful = self.draft, [], [], []
        for row in self.components.rows(kind, "bus0 bus1", " ".join([_BRANCH, *_NOT_PYPSAS])):
            first, second = row.needed_bus("bus0"), row.needed_bus("bus1")
            on, exists = row.flag("active") is not False, self._exists(row)
            if row.text("type"):
                section = Section()
                draft.notes.append("The impedances of PyPSA's standard types are not in the file.")
                # A type with no circuits is how PyPSA-Eur writes a line that is not built yet.
                on &= row.number("num_parallel") != 0
            elif "inf" in (row.text("x"), row.text("r")):
                section, on = Section(), False
            else:
                kv = self.kv.get(first, math.nan)
                section = _line(row, kv) if kind == "lines" else _transformer(row)
            if max(_detail(row, "num_parallel", 1), _detail(row, "circuits", 1)) > 1:
                draft.notes.append("A row that stands for several circuits counts as one branch.")
            if row.flag("dc"):
                draft.inject("DC line", (first, second))
                draft.hvdc_links += 1
                on = False
            if on and row.flag("under_construction"):
                unbuilt.append(f"{first}-{second}")
                on = False
            if on and any((row.label(name) or "").casefold() in NO for name in _NOT_PYPSAS):
                doubtful.append(f"{first}-{second}")
            if on and len(set(exists)) > 1:
                changing.append(f"{first}-{second}")
            draft.branches.add(
                from_bus=first,
                to_bus=second,
                in_service=on and exists[0],
                transformer=kind == "transformers",
                place=self._place(row),
                **(section if section.impedance else Section())._asdict(),
            )
        if unbuilt:
            draft.warnings.append(
                f"These {kind} are under construction, and left out: {shortlist(unbuilt)}."
            )
        if doubtful:
            draft.warnings.append(
                f"A column that PyPSA does not use marks these {kind} as out of service, but they "
                f"count: {shortlist(doubtful)}. To leave them out, set 'active' to False."
            )
        if changing:
            draft.warnings.append(
                f"The grid is that of the first period, {self.years[0]:g}. By their build year and "
                f"lifetime, these {kind} differ in a later one: {shortlist(changing)}."
            )

    def add_buses(self) -> None:
        """A bus of DC or of another carrier has no phasor, and counts as out of service."""
        draft, left_out = self.draft, []
        wired = {*draft.branches["from_bus"], *draft.branches["to_bus"]}
        for row in self.buses:
            bus = row.needed_bus("name")
            carrier = "DC" if row.flag("dc") else row.text("carrier") or "AC"
            self.carriers[bus] = "AC" if carrier != "DC" and bus in wired else carrier
            if self.carriers[bus] != "AC":
                left_out.append(bus)
            draft.buses.add(
                id=bus,
                in_service=self.carriers[bus] == "AC",
                kv=_detail(row, "v_nom", math.nan),
                longitude=_detail(row, "x", math.nan),
                latitude=_detail(row, "y", math.nan),
                place=self._place(row),
                **{group.name: row.label(group.name) or "" for group in GRID_GROUPS},
            )
        if left_out:
            draft.notes.append(
                f"Buses that carry no AC count as out of service: {shortlist(left_out)}."
            )

    def add_devices(self) -> None:
        draft, rows = self.draft, self.components.rows
        for kind in ("loads", "generators", "storage_units", "stores"):
            for row in rows(kind, "bus", "name p_nom"):
                draft.inject(f"row of {kind}", [bus := row.needed_bus("bus")])
                if kind in ("generators", "storage_units") and self.carriers.get(bus) == "AC":
                    mw = _detail(row, "p_nom", 0)
                    draft.generators.add(bus=bus, label=row.label("name") or "", mw=mw)
        for shunt in rows("shunt_impedances", "bus", f"g b {_STATE}"):
            bus, siemens = shunt.needed_bus("bus"), _pair(shunt, "g", "b")
            if shunt.flag("active") is not False and self._exists(shunt)[0]:
                draft.shunts.append((bus, siemens * self.kv.get(bus, math.nan) ** 2 / _BASE_MVA))
        # Without both, it is a bare network, in which every bus would look passive.
        draft.knows_injections = "loads" in self.components and "generators" in self.components
        draft.tells |= {"converters"} | ({"generators"} if len(draft.generators) else set())

    def add_links(self) -> None:
        draft, optional = self.draft, " ".join([*_PORTS[2:], "name carrier"])
        for kind in ("links", "processes", "converters"):
            for link in self.components.rows(kind, "bus0 bus1", optional):
                ports = [link.needed_bus(port) for port in link.cells if port in _PORTS]
                draft.inject(f"row of {kind}", ports)
                carriers = {self.carriers.get(bus, "AC") for bus in ports}
                draft.hvdc_links += link.text("carrier") == "DC" or carriers == {"AC"}
                for bus in ports if carriers <= {"AC", "DC"} else ():
                    if self.carriers.get(bus) == "AC":
                        draft.converters.add(bus=bus, label=link.label("name") or "")


def _line(row: Row, kv: float) -> Section:
    ohms = kv**2 / _BASE_MVA
    half = _pair(row, "g", "b") * ohms / 2
    return Section(_pair(row, "r", "x") / ohms, half, half)


def _transformer(row: Row) -> Section:
    rating = positive(_detail(row, "s_nom", 0)) / _BASE_MVA
    impedance, shunt = _pair(row, "r", "x") / rating, _pair(row, "g", "b") * rating
    ratio = _detail(row, "tap_ratio", 1) or 1
    near, far = (1.0, ratio) if row.number("tap_side") else (ratio, 1.0)
    tap = polar(near, _detail(row, "phase_shift", 0))
    if row.text("model") == "pi":
        return Section(impedance, shunt / 2, shunt / 2, tap).with_far_tap(far)
    return tee(impedance / 2, impedance / 2, shunt, tap).with_far_tap(far)


def _detail(row: Row, name: str, default: float) -> float:
    """A number that cannot change the connections. A bad or an infinite one is unknown."""
    try:
        return row.number_or(name, default)
    except InputError:
        return math.nan


def _pair(row: Row, real: str, imaginary: str) -> complex:
    return complex(_detail(row, real, 0), _detail(row, imaginary, 0))

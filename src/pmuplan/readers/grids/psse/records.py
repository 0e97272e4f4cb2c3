"""What PSS/E's records mean, whether they come from RAW or from RAWX."""

import cmath
from collections.abc import Mapping
from operator import mul

from pmuplan.errors import shortlist
from pmuplan.model.records import Branch
from pmuplan.readers.grids.building.details import admittance, detail, label, names_by_label, phasor
from pmuplan.readers.grids.building.draft import (
    UNKNOWN,
    Draft,
    Star,
    Switch,
    Winding,
    windings_in_service,
)
from pmuplan.readers.grids.building.fields import Fields, positive
from pmuplan.readers.grids.building.sections import Section, polar, star_impedances

from .corrections import Corrections
from .devices import add_devices
from .substations import Stations
from .transformers import PerUnit

_GROUPS = {"area": ("iarea", "arname"), "zone": ("izone", "zoname"), "owner": ("iowner", "owname")}


def fill(draft: Draft, tables: Mapping[str, list[Fields]]) -> None:
    """Add the records to the draft. ``tables`` gives an empty list for a table that is absent."""
    case = _Case(draft, tables)
    for record in tables["acline"]:
        case.add_line(record)
    for record in tables["sysswd"]:
        case.add_switch(record)
    for record in tables["transformer"]:
        case.add_transformer(record)
    case.stations.warn_of_unmatched()
    for record in tables["msline"]:
        _add_sectioned_line(draft, record)
    add_devices(draft, tables, case.stations, case.base)
    draft.group_names = {kind: names_by_label(tables[kind], *_GROUPS[kind]) for kind in _GROUPS}
    draft.tells |= {"generators", "converters", "regulating"}
    if case.uncorrected:
        draft.notes.append(
            "An impedance correction table is missing or does not fit, so the impedance is unknown "
            f"for the transformers at: {shortlist(case.uncorrected)}."
        )


class _Case:
    def __init__(self, draft: Draft, tables: Mapping[str, list[Fields]]) -> None:
        self.draft = draft
        header = tables["caseid"][0]
        self.base = positive(header.number("sbase", 100))
        self.revision = header.whole("rev", 35)
        self.corrections = Corrections(tables["impcor"])
        self.uncorrected: list[str] = []
        if header.code("ic", 0, 1):
            draft.warnings.append(
                f"{draft.source} is marked as changes to another case (IC = 1). It was read as a "
                "whole grid; check that it is one."
            )
        self.kv: dict[int, float] = {}
        for bus in tables["bus"]:
            self._add_bus(bus)
        self.stations = Stations(draft, tables)
        self.per_unit = PerUnit(self.base, self.kv)
        self.adjustments = {_key(record): record for record in tables["adjustment"]}

    def _add_bus(self, bus: Fields) -> None:
        number, kind = bus.whole("ibus"), bus.code("ide", 1, 4)
        self.kv[number] = positive(bus.number("baskv"))
        bus.whole("area", 1)  # A fraction here shows that the revision is wrong.
        self.draft.buses.add(
            id=number,
            name=bus.text("name"),
            kv=self.kv[number],
            in_service=kind != 4,
            shunt=admittance(bus, "gl", "bl") / self.base,
            voltage=polar(detail(bus, "vm", 1), detail(bus, "va", 0)),
            place=bus.place,
            **{group: label(bus, group, "1") for group in _GROUPS},
        )
        if kind == 3:
            self.draft.inject("swing generator", [number])
        elif self.revision < 24 and admittance(bus, "pl", "ql"):
            self.draft.inject("load", [number])

    def add_line(self, line: Fields) -> None:
        # Before switches had records of their own, these marks made a branch one.
        if self.revision >= 31 and line.text("ckt").startswith(("@", "*")):
            self.add_switch(line)
            return
        impedance = complex(line.number("rpu", 0), line.number("xpu"))
        if detail(line, "bp", 0):  # A series capacitor that is bypassed.
            impedance = UNKNOWN
        # Up to revision 26, a transformer is a branch with a ratio.
        ratio, regulating = line.number("ratio", 0), False
        if self.adjustments and (adjustment := self.adjustments.get(_key(line))):
            regulating = bool(detail(adjustment, "icont", 0))
            if detail(adjustment, "table", 0):
                impedance = UNKNOWN
                self.uncorrected.append("-".join(map(str, _buses(line))))
        tap, charging = polar(ratio or 1, line.number("angle", 0)), 0.5j * line.number("bpu", 0)
        near = charging + line.complex("gi", "bi") * abs(tap) ** 2
        section = Section(impedance, near, charging + line.complex("gj", "bj"), tap)
        self._add_branch(line, section, bool(ratio), regulating)

    def add_switch(self, switch: Fields) -> None:
        (first, near), (second, far) = self.stations.ends(switch, _buses(switch))
        closed = switch.code("stat", 1, 2) != 0 and near and far
        self.draft.switches.append(Switch(first, second, closed, switch.text("ckt"), switch.place))

    def _add_branch(
        self, record: Fields, section: Section, transformer: bool, regulating: bool
    ) -> None:
        (first, near), (second, far) = self.stations.ends(record, _buses(record))
        self.draft.branches.add(
            from_bus=first,
            to_bus=second,
            from_closed=near,
            to_closed=far,
            circuit=record.text("ckt"),
            in_service=all(
                windings_in_service(record.code("stat", 1, 4 if transformer else 1))[:2]
            ),
            transformer=transformer,
            regulating=regulating,
            place=record.place,
            **section._asdict(),
        )

    def add_transformer(self, record: Fields) -> None:
        buses = _buses(record)
        taps = [self.per_unit.tap(record, n, bus) for n, bus in enumerate(buses, 1)]
        pairs = [self.per_unit.impedance(record, pair) for pair in ("1_2", "2_3", "3_1")]
        factors = [self._correction(record, n, tap) for n, tap in enumerate(taps, 1)]
        if cmath.isnan(sum(factors)):
            self.uncorrected.append("-".join(map(str, buses)))
        # The magnetising admittance is at the first bus, outside the ideal transformer.
        magnetising = self.per_unit.magnetising(record, buses[0]) * abs(taps[0]) ** 2
        # A negative code only holds the tap still in the power flow.
        regulating = [bool(detail(record, f"cod{n}", 0)) for n in (1, 2, 3)]
        if len(buses) == 2:
            section = Section(pairs[0] * factors[0], magnetising, 0, taps[0]).with_far_tap(
                abs(taps[1])
            )
            self._add_branch(record, section, True, regulating[0])
            return
        legs = zip(
            self.stations.ends(record, buses),
            windings_in_service(record.code("stat", 1, 4)),
            map(mul, star_impedances(*pairs), factors),
            (magnetising, 0, 0),
            taps,
            regulating,
            strict=True,
        )
        windings = [
            Winding(bus, on, impedance, shunt, 0, tap, closed, moves)
            for (bus, closed), on, impedance, shunt, tap, moves in legs
        ]
        voltage = phasor(record, "vmstar", "anstar")
        self.draft.stars.append(Star(windings, record.text("ckt"), voltage, record.place))

    def _correction(self, record: Fields, winding: int, tap: complex) -> complex:
        table = detail(record, f"tab{winding}", 0)
        if table and detail(record, "zcod", 0):  # The tables are for the pairs of windings.
            return UNKNOWN
        shifts = abs(detail(record, f"cod{winding}", 0)) in (3, 5)
        return self.corrections.factor(table, abs(tap), record.number(f"ang{winding}", 0), shifts)


def _add_sectioned_line(draft: Draft, record: Fields) -> None:
    """Its sections stay branches, but a contingency may name them as one."""
    names = ("ibus", *(f"dum{n}" for n in range(1, 10)), "jbus")
    route = [abs(number) for name in names if (number := detail(record, name, 0))]
    if len(route) > 2 and all(number % 1 == 0 for number in route):
        buses = tuple(map(int, route))
        draft.sectioned_lines[Branch(buses[0], buses[-1], record.text("mslid", "&1"))] = buses


def _key(record: Fields) -> tuple[frozenset[int], str]:
    return frozenset(_buses(record)), record.text("ckt", "1")


def _buses(record: Fields) -> list[int]:
    """A negative number only marks the metered end."""
    buses = [abs(record.whole("ibus")), abs(record.whole("jbus")), abs(record.whole("kbus", 0))]
    return buses if buses[2] else buses[:2]

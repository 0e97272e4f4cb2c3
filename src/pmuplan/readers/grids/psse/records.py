"""What PSS/E's records mean, whether they come from RAW or from RAWX."""

from collections.abc import Mapping

from pmuplan.errors import shortlist
from pmuplan.readers.grids.building.draft import (
    UNKNOWN,
    Draft,
    Star,
    Switch,
    Winding,
    windings_in_service,
)
from pmuplan.readers.grids.building.fields import Fields, positive
from pmuplan.readers.grids.building.sections import Section, other_side, polar, star_impedances

from .substations import Stations

_DEVICES = {
    "twotermdc": ("ipr", "ipi"),
    "vscdc": ("ibus1", "ibus2"),
    "ntermdcconv": ("ib",),
    "facts": ("ibus", "jbus"),
    "gne": ("bus1", "bus2"),
    "indmach": ("ibus",),
}


def fill(draft: Draft, tables: Mapping[str, list[Fields]]) -> None:
    """Add the records to the draft. ``tables`` gives an empty list for a table that is absent."""
    case = _Case(draft, tables)
    for record in tables["acline"]:
        case.add_line(record)
    for record in tables["sysswd"]:
        case.add_switch(record)
    for record in tables["transformer"]:
        case.add_transformer(record)
    case.add_injections(tables)
    if case.corrected:
        draft.notes.append(
            "Impedance correction tables are not applied, so the impedance is unknown for the "
            f"transformers at: {shortlist(case.corrected)}."
        )


class _Case:
    def __init__(self, draft: Draft, tables: Mapping[str, list[Fields]]) -> None:
        self.draft = draft
        header = tables["caseid"][0]
        self.base = positive(header.number("sbase", 100))
        self.revision = header.whole("rev", 35)
        self.corrected: list[str] = []
        if header.code("ic", 0, 1):
            draft.warnings.append(
                f"{draft.source} is marked as changes to another case (IC = 1). It was read as a "
                "whole grid; check that it is one."
            )
        self.kv: dict[int, float] = {}
        for bus in tables["bus"]:
            number = bus.whole("ibus")
            self.kv[number] = positive(bus.number("baskv"))
            bus.whole("area", 1)  # A fraction here shows that the revision is wrong.
            draft.buses.add(
                id=number,
                name=bus.text("name"),
                kv=self.kv[number],
                in_service=bus.code("ide", 1, 4) != 4,
                shunt=bus.complex("gl", "bl") / self.base,
                voltage=polar(bus.number("vm", 1), bus.number("va", 0)),
                place=bus.place,
            )
        self.stations = Stations(draft, tables)

    def add_line(self, line: Fields) -> None:
        # Before switches had records of their own, these marks made a branch one.
        if self.revision >= 31 and line.text("ckt").startswith(("@", "*")):
            self.add_switch(line)
            return
        charging = 0.5j * line.number("bpu", 0)
        section = Section(
            complex(line.number("rpu", 0), line.number("xpu")),
            charging + line.complex("gi", "bi"),
            charging + line.complex("gj", "bj"),
        )
        self._add_branch(line, section, transformer=False)

    def add_switch(self, switch: Fields) -> None:
        (first, near), (second, far) = self.stations.ends(switch, _buses(switch))
        closed = switch.code("stat", 1, 2) != 0 and near and far
        self.draft.switches.append(Switch(first, second, closed, switch.text("ckt"), switch.place))

    def _add_branch(self, record: Fields, section: Section, transformer: bool) -> None:
        (first, near), (second, far) = self.stations.ends(record, _buses(record))
        self.draft.branches.add(
            from_bus=first,
            to_bus=second,
            from_closed=near,
            to_closed=far,
            circuit=record.text("ckt"),
            in_service=record.code("stat", 1, 4 if transformer else 1) != 0,
            transformer=transformer,
            place=record.place,
            **section._asdict(),
        )

    def add_transformer(self, record: Fields) -> None:
        buses = _buses(record)
        taps = [self._tap(record, n, bus) for n, bus in enumerate(buses, 1)]
        pairs = [self._impedance(record, pair) for pair in ("1_2", "2_3", "3_1")]
        if any(record.number(f"tab{n}", 0) for n in range(1, len(buses) + 1)):
            pairs = [UNKNOWN] * 3
            self.corrected.append("-".join(map(str, buses)))
        # The magnetising admittance is at the first bus, outside the ideal transformer.
        magnetising = self._magnetising(record, buses[0]) * abs(taps[0]) ** 2
        if len(buses) == 2:
            section = Section(pairs[0], magnetising, 0, taps[0]).with_far_tap(abs(taps[1]))
            self._add_branch(record, section, transformer=True)
            return
        legs = zip(
            self.stations.ends(record, buses),
            windings_in_service(record.code("stat", 1, 4)),
            star_impedances(*pairs),
            (magnetising, 0, 0),
            taps,
            strict=True,
        )
        windings = [
            Winding(bus, on, impedance, shunt, 0, tap, closed)
            for (bus, closed), on, impedance, shunt, tap in legs
        ]
        voltage = polar(record.number("vmstar"), record.number("anstar", 0))
        self.draft.stars.append(Star(windings, record.text("ckt"), voltage, record.place))

    def _nominal(self, record: Fields, winding: int, bus: int) -> float:
        """A winding's nominal voltage, in per unit of its bus's."""
        nominal = record.number(f"nomv{winding}", 0)
        return nominal / self.kv.get(bus, positive(0)) if nominal else 1

    def _tap(self, record: Fields, winding: int, bus: int) -> complex:
        unit, kv = record.code("cw", 1, 3), self.kv.get(bus, positive(0))
        ratio = record.number(f"windv{winding}", kv if unit == 2 else 1)
        ratio *= {2: 1 / kv, 3: self._nominal(record, winding, bus)}.get(unit, 1)
        return polar(ratio, record.number(f"ang{winding}", 0))

    def _rating(self, record: Fields, pair: str) -> float:
        return positive(record.number(f"sbase{pair}", self.base))

    def _impedance(self, record: Fields, pair: str) -> complex:
        unit, rating = record.code("cz", 1, 3), self._rating(record, pair)
        r, x = record.number(f"r{pair}", 0), record.number(f"x{pair}")
        if unit == 3:  # The load loss in watts, and the impedance's magnitude.
            r /= 1e6 * rating
            x = other_side(x, r)
        return complex(r, x) * (self.base / rating if unit > 1 else 1)

    def _magnetising(self, record: Fields, bus: int) -> complex:
        given = record.complex("mag1", "mag2")
        if record.code("cm", 1, 2) != 2 or not given:
            return given
        # The no-load loss in watts, and the exciting current on the winding's own base.
        loss = given.real / 1e6 / self.base
        current = given.imag * self._rating(record, "1_2") / self.base
        reactive = other_side(current, loss) if current else 0
        return complex(loss, -reactive) / positive(self._nominal(record, 1, bus)) ** 2

    def add_injections(self, tables: Mapping[str, list[Fields]]) -> None:
        draft = self.draft
        for kind in ("load", "generator"):
            for record in tables[kind]:
                if (bus := abs(record.whole("ibus"))) not in self.kv:
                    raise record.error(f"the {kind} names bus {bus}, which is missing. Correct it.")
                draft.inject(kind, [bus])
        for shunt in tables["fixshunt"]:
            if shunt.code("stat", 1, 1):
                draft.shunts.append((shunt.whole("ibus"), shunt.complex("gl", "bl") / self.base))
        for shunt in tables["swshunt"]:
            if shunt.whole("modsw", 1):
                draft.inject("switched shunt", [shunt.whole("ibus")])
            if shunt.whole("stat", 1):
                draft.shunts.append(
                    (shunt.whole("ibus"), 1j * shunt.number("binit", 0) / self.base)
                )
        terminals = {
            abs(record.whole(end, 0))
            for kind, ends in _DEVICES.items()
            for record in tables[kind]
            for end in ends
        }
        draft.inject("converter or machine", terminals & self.kv.keys())
        if missing := sorted(terminals - self.kv.keys() - {0}):
            draft.warnings.append(
                f"{draft.source} has converters or machines at buses that it does not define, "
                f"which were skipped: {shortlist(missing)}."
            )
        draft.hvdc_links = sum(len(tables[kind]) for kind in ("twotermdc", "vscdc", "ntermdc"))
        if series := [device.text("name") for device in tables["facts"] if device.whole("jbus", 0)]:
            draft.notes.append(f"Series FACTS devices, which are no branches: {shortlist(series)}.")


def _buses(record: Fields) -> list[int]:
    """A negative number only marks the metered end."""
    buses = [abs(record.whole("ibus")), abs(record.whole("jbus")), abs(record.whole("kbus", 0))]
    return buses if buses[2] else buses[:2]

"""pandapower nets, from a file or in memory."""

import math
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from pmuplan.errors import InputError, shortlist
from pmuplan.readers.grids.building.details import detail
from pmuplan.readers.grids.building.draft import UNKNOWN, Draft, Meter, Star, Switch, Winding
from pmuplan.readers.grids.building.fields import Fields, positive
from pmuplan.readers.grids.building.sections import Section, polar

from .assets import add_units, label, regulating
from .frames import Frames, from_file, from_memory
from .per_unit import (
    impedance_section,
    line_section,
    switch_section,
    trafo_section,
    winding_sections,
)

_SIDES = {
    "line": ("from", "to"),
    "trafo": ("hv", "lv"),
    "impedance": ("from", "to"),
    "trafo3w": ("hv", "mv", "lv"),
}
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_POINT = re.compile(r'"coordinates\\?"\s*:\s*\[\s*([-+.\deE]+)\s*,\s*([-+.\deE]+)')
# Tables that name a bus without putting anything on it.
_NO_INJECTION = {*_SIDES, "switch", "shunt", "measurement"}
_COMPENSATORS = ("svc", "ssc")
_POWERED = ("load", "gen", "sgen", "ext_grid", "dcline")


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from a file that ``to_json`` or ``to_excel`` wrote."""
    _Net(from_file(path, draft)).fill()


def from_net(net: Any) -> Draft:
    """The draft of a net in memory."""
    name = str(net.get("name") or "pandapower net")
    draft = Draft(name, name, "pandapower")
    _Net(from_memory(net, draft)).fill()
    return draft


class _Net:
    def __init__(self, frames: Frames) -> None:
        self.draft, self.frames, settings = frames.draft, frames, frames.settings
        self.base = positive(settings.number("sn_mva", 1))
        self.hertz = settings.number("f_hz", 50)
        self.kv: dict[int, float] = {}
        self.elements = {name: self.frames.table(name) for name in _SIDES}
        self.open_ends: set[tuple[str, int, int]] = set()
        self.branch_at: dict[tuple[str, int, int], int] = {}
        self.resistive_switches: list[Fields] = []
        add_units(frames)
        self.regulating = regulating(frames)

    def fill(self) -> None:
        self._add_buses()
        self._add_switches()
        self._add_branches()
        self._add_resistive_switches()
        self._add_stars()
        self._add_injections()
        self._add_meters()

    def _add_buses(self) -> None:
        results, places = self.frames.detail("res_bus"), self.frames.detail("bus_geodata")
        nothing = Fields(self.draft, {})
        for index, bus in self.frames.table("bus").items():
            self.kv[index] = positive(bus.number("vn_kv"))
            result, place = results.get(index, nothing), places.get(index, nothing)
            if point := _POINT.search(bus.text("geo")):
                place = Fields(self.draft, {"x": point[1], "y": point[2]}, bus.place)
            self.draft.buses.add(
                id=index,
                name=bus.text("name"),
                kv=self.kv[index],
                in_service=bus.flag("in_service", True),
                substation=bus.text("substation", bus.text("substat")),
                area=label(bus, "area", "country", "GeographicalRegion_name"),
                zone=label(bus, "zone"),
                owner=label(bus, "owner"),
                longitude=detail(place, "x"),
                latitude=detail(place, "y"),
                voltage=polar(detail(result, "vm_pu"), detail(result, "va_degree")),
                place=bus.place,
            )

    def _ends(self, kind: str, element: Fields) -> list[int]:
        return [element.whole(f"{side}_bus") for side in _SIDES[kind]]

    def _add_switches(self) -> None:
        for switch in self.frames.table("switch").values():
            bus, index, code = switch.whole("bus"), switch.whole("element"), switch.text("et")
            closed = switch.flag("closed", True)
            if code == "b" and switch.number("z_ohm", 0) > 0:
                self.resistive_switches.append(switch)
            elif code == "b":
                self.draft.switches.append(Switch(bus, index, closed, place=switch.place))
            elif code not in _SWITCHED:
                raise switch.error(f"et is {code!r}. Use b, l, t or t3.")
            elif not closed:
                kind = _SWITCHED[code]
                element = self.elements[kind].get(index)
                if element is None or bus not in self._ends(kind, element):
                    raise switch.error(f"no {kind} {index} ends at bus {bus}. Correct the switch.")
                self.open_ends.add((kind, index, bus))

    def _add_branches(self) -> None:
        bundled = []
        for kind in ("line", "trafo", "impedance"):
            for index, element in self.elements[kind].items():
                ends = self._ends(kind, element)
                self.branch_at |= {(kind, index, bus): len(self.draft.branches) for bus in ends}
                self.draft.branches.add(
                    from_bus=ends[0],
                    to_bus=ends[1],
                    in_service=element.flag("in_service", True),
                    from_closed=(kind, index, ends[0]) not in self.open_ends,
                    to_closed=(kind, index, ends[1]) not in self.open_ends,
                    transformer=kind == "trafo",
                    regulating=(kind, index) in self.regulating,
                    place=element.place,
                    **self._section(kind, element)._asdict(),
                )
                if element.number("parallel", 1) > 1:
                    bundled.append(element.place)
        if bundled:
            self.draft.notes.append(
                f"Rows that stand for several circuits count as one branch: {shortlist(bundled)}."
            )

    def _add_resistive_switches(self) -> None:
        """A switch with an impedance is a branch. It takes its circuit number after the others."""
        for switch in self.resistive_switches:
            bus = switch.whole("bus")
            self.draft.branches.add(
                from_bus=bus,
                to_bus=switch.whole("element"),
                in_service=switch.flag("closed", True),
                place=switch.place,
                **switch_section(switch, self.kv.get(bus, math.nan), self.base)._asdict(),
            )

    def _voltages(self, kind: str, element: Fields) -> list[float]:
        return [self.kv.get(bus, math.nan) for bus in self._ends(kind, element)]

    def _section(self, kind: str, element: Fields) -> Section:
        kv = self._voltages(kind, element)
        if kind == "line":
            return line_section(element, kv[0], self.base, self.hertz)
        if kind == "trafo":
            return trafo_section(element, kv, self.base)
        return impedance_section(element, self.base)

    def _add_stars(self) -> None:
        for index, element in self.elements["trafo3w"].items():
            sections = winding_sections(element, self._voltages("trafo3w", element), self.base)
            first_leg = len(self.draft.branches) + 3 * len(self.draft.stars)
            windings = []
            for leg, bus in enumerate(self._ends("trafo3w", element)):
                self.branch_at["trafo3w", index, bus] = first_leg + leg
                closed = ("trafo3w", index, bus) not in self.open_ends
                is_tapped = (
                    element.text("tap_side", _SIDES["trafo3w"][leg]) == _SIDES["trafo3w"][leg]
                )
                moves = is_tapped and ("trafo3w", index) in self.regulating
                on = element.flag("in_service", True)
                windings.append(Winding(bus, on, *sections[leg], closed, moves))
            self.draft.stars.append(Star(windings, place=element.place))

    def _add_injections(self) -> None:
        """Whatever else is on a bus counts, so that a new kind of element is never overlooked."""
        draft = self.draft
        between, astray = [], []
        for name in self.frames.raw:
            columns = self.frames.columns(name)
            ends = [end for end in ("bus", "from_bus", "to_bus") if end in columns]
            if ends and name not in _NO_INJECTION and not name.startswith("res_"):
                record = draft.compensate if name in _COMPENSATORS else draft.inject
                for element in self.frames.table(name).values():
                    # Users add tables of their own, whose column "bus" may hold anything.
                    if name not in _POWERED and any(
                        detail(element, end) not in self.kv for end in ends
                    ):
                        astray.append(element.place)
                        continue
                    record(name, [element.whole(end) for end in ends])
                    if len(ends) > 1 and name != "dcline":
                        between.append(element.place)
        draft.hvdc_links = len(self.frames.table("dcline")) + len(self.frames.detail("line_dc"))
        if astray:
            draft.warnings.append(
                f"These rows name no bus of the net, and were skipped: {shortlist(astray)}."
            )
        if between:
            draft.warnings.append(
                "These elements lie between two buses, but count as no branch, so a PMU does not "
                f"see across them: {shortlist(between)}."
            )
        controlled = "shunt" in str(self.frames.raw.get("controller")).lower()
        for shunt in self.frames.table("shunt").values():
            bus = shunt.whole("bus")
            kv = self.kv.get(bus, math.nan)
            admittance = shunt.complex("p_mw", "q_mvar").conjugate() * shunt.number("step", 1)
            admittance *= (kv / positive(shunt.number("vn_kv", kv))) ** 2 / self.base
            if shunt.flag("step_dependency_table", False) or "q_mvar" not in shunt.values:
                admittance = UNKNOWN
            if controlled:
                draft.compensate("controlled shunt", [bus])
            if shunt.flag("in_service", True):
                draft.shunts.append((bus, admittance))

    def _add_meters(self) -> None:
        quantities: dict[tuple[int, int | None], dict[str, Fields]] = defaultdict(dict)
        unused, faulty = [], []
        for meter in self.frames.detail("measurement").values():
            if meter.text("element_type") not in ("bus", *_SIDES):
                unused.append(meter.place)
                continue
            try:
                quantities[self._metered(meter)].setdefault(meter.text("measurement_type"), meter)
            except InputError as error:
                faulty.append(error)
        if faulty:
            self.draft.warnings.append(
                f"Measurements left out ({len(faulty):,}), as at {faulty[0]}"
            )
        for (bus, branch), meters in quantities.items():
            power = meters.pop("p", None), meters.pop("q", None)
            if first := power[0] or power[1]:
                kind = "injection" if branch is None else "flow"
                self.draft.meters.append(Meter(kind, bus, branch, str(first.place)))
            size, kind = ("v", "voltage_phasor") if branch is None else ("i", "current_phasor")
            if {size, f"{size}a"} <= meters.keys():
                del meters[f"{size}a"]
                self.draft.meters.append(Meter(kind, bus, branch, str(meters.pop(size).place)))
            unused += [meter.place for meter in meters.values()]
        if unused:
            self.draft.notes.append(
                "Measurements that are no phasor and no power of a whole bus or branch, left out "
                f"({len(unused):,}): {shortlist(unused)}."
            )

    def _metered(self, meter: Fields) -> tuple[int, int | None]:
        kind, index = meter.text("element_type"), meter.whole("element")
        if kind == "bus" and index in self.kv:
            return index, None
        if (element := self.elements.get(kind, {}).get(index)) is None:
            raise meter.error(f"there is no {kind} {index}. Correct or drop the measurement.")
        ends = self._ends(kind, element)
        side = meter.text("side").lower()
        bus = ends[_SIDES[kind].index(side)] if side in _SIDES[kind] else meter.whole("side")
        if bus not in ends:
            raise meter.error(f"{kind} {index} does not end at bus {bus}. Correct the side.")
        return bus, self.branch_at[kind, index, bus]

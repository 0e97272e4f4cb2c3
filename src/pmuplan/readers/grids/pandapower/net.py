"""pandapower nets, from their JSON or in memory. No module that a file names is imported."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pmuplan.errors import shortlist
from pmuplan.readers.files.text import parse_json, read_text
from pmuplan.readers.grids.building.draft import UNKNOWN, Draft, Meter, Star, Switch, Winding
from pmuplan.readers.grids.building.fields import Fields, positive
from pmuplan.readers.grids.building.sections import Section, polar

from .per_unit import impedance_section, line_section, trafo_section, winding_sections

_Table = dict[int, Fields]
_SIDES = {
    "line": ("from", "to"),
    "trafo": ("hv", "lv"),
    "impedance": ("from", "to"),
    "trafo3w": ("hv", "mv", "lv"),
}
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_POINT = re.compile(r'"coordinates"\s*:\s*\[\s*([-+.\deE]+)\s*,\s*([-+.\deE]+)')
# Tables that name a bus without putting anything on it.
_NO_INJECTION = {*_SIDES, "switch", "shunt", "measurement"}


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from the file that ``pandapower.to_json`` writes."""
    net = parse_json(read_text(path, draft.warnings), path)
    if isinstance(net, dict) and "_object" in net:
        net = _unwrapped(net, path)
    if not isinstance(net, dict):
        net = {}
    frames = {
        name: _unwrapped(value, f"{path}, table {name}")
        for name, value in net.items()
        if isinstance(value, dict) and value.get("_class") in ("DataFrame", "GeoDataFrame")
    }
    if not {"bus", "line"} <= frames.keys():
        raise draft.error(
            "the JSON holds no pandapower net with buses and lines. Write it with to_json of "
            "pandapower 2 or later, or name its format with --format."
        )
    _Net(draft, frames, net).fill()


def from_net(net: Any) -> Draft:
    """The draft of a net in memory."""
    name = str(net.get("name") or "pandapower net")
    draft = Draft(name, name, "pandapower")
    frames = {
        key: frame.astype(object).where(frame.notna(), None).to_dict("split")
        for key, frame in net.items()
        if hasattr(frame, "columns") and not key.startswith("_")
    }
    _Net(draft, frames, net).fill()
    return draft


def _unwrapped(wrapper: dict[str, Any], source: object) -> Any:
    content = wrapper.get("_object")
    return parse_json(content, source) if isinstance(content, str) else content


class _Net:
    def __init__(self, draft: Draft, frames: Mapping[str, Any], net: Mapping[str, Any]) -> None:
        self.draft, self.frames = draft, frames
        settings = Fields(draft, net)
        self.base = positive(settings.number("sn_mva", 1))
        self.hertz = settings.number("f_hz", 50)
        self.kv: dict[int, float] = {}
        self.elements = {name: self._table(name) for name in _SIDES}
        self.open_ends: set[tuple[str, int, int]] = set()
        self.branch_at: dict[tuple[str, int, int], int] = {}

    def fill(self) -> None:
        self._add_buses()
        self._add_switches()
        self._add_branches()
        self._add_stars()
        self._add_injections()
        self._add_meters()

    def _table(self, name: str) -> _Table:
        frame = self.frames.get(name, {"columns": [], "index": [], "data": []})
        try:
            if "data" not in frame:  # Written column by column.
                index = list(next(iter(frame.values()), ()))
                data = [[column[row] for column in frame.values()] for row in index]
                frame = {"columns": list(frame), "index": index, "data": data}
            table = {
                int(row): Fields(
                    self.draft, dict(zip(frame["columns"], values, strict=True)), f"{name} {row}"
                )
                for row, values in zip(frame["index"], frame["data"], strict=True)
            }
        except (AttributeError, LookupError, TypeError, ValueError):
            raise self.draft.error(f"the table {name} is damaged. Write the net again.") from None
        if len(table) != len(frame["index"]):
            raise self.draft.error(f"the table {name} repeats an index. Give each row its own.")
        return table

    def _add_buses(self) -> None:
        results, nothing = self._table("res_bus"), Fields(self.draft, {})
        places = (
            {}
            if "features" in str(self.frames.get("bus_geodata"))[:200]
            else self._table("bus_geodata")
        )
        for index, bus in self._table("bus").items():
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
                longitude=place.number("x"),
                latitude=place.number("y"),
                voltage=polar(result.number("vm_pu"), result.number("va_degree")),
                place=bus.place,
            )

    def _ends(self, kind: str, element: Fields) -> list[int]:
        return [element.whole(f"{side}_bus") for side in _SIDES[kind]]

    def _add_switches(self) -> None:
        for switch in self._table("switch").values():
            bus, index, code = switch.whole("bus"), switch.whole("element"), switch.text("et")
            closed = switch.flag("closed", True)
            if code == "b":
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
                    place=element.place,
                    **self._section(kind, element)._asdict(),
                )
                if element.number("parallel", 1) > 1:
                    bundled.append(element.place)
        if bundled:
            self.draft.notes.append(
                f"Rows that stand for several circuits count as one branch: {shortlist(bundled)}."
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
                windings.append(
                    Winding(bus, element.flag("in_service", True), *sections[leg], closed)
                )
            self.draft.stars.append(Star(windings, place=element.place))

    def _add_injections(self) -> None:
        """Whatever else is on a bus counts, so that a new kind of element is never overlooked."""
        draft = self.draft
        for name, frame in self.frames.items():
            columns = frame.get("columns", frame) if isinstance(frame, dict) else None
            ends = [
                end
                for end in ("bus", "from_bus", "to_bus")
                if isinstance(columns, list | dict) and end in columns
            ]
            if ends and name not in _NO_INJECTION and not name.startswith("res_"):
                for element in self._table(name).values():
                    draft.inject(name, [element.whole(end) for end in ends])
        draft.hvdc_links = len(self._table("dcline")) + len(self._table("line_dc"))
        if series := [element.place for element in self._table("tcsc").values()]:
            draft.notes.append(f"Series FACTS devices, which are no branches: {shortlist(series)}.")
        controlled = "shunt" in str(self.frames.get("controller")).lower()
        for shunt in self._table("shunt").values():
            bus = shunt.whole("bus")
            kv = self.kv.get(bus, math.nan)
            admittance = shunt.complex("p_mw", "q_mvar").conjugate() * shunt.number("step", 1)
            admittance *= (kv / positive(shunt.number("vn_kv", kv))) ** 2 / self.base
            if shunt.flag("step_dependency_table", False) or "q_mvar" not in shunt.values:
                admittance = UNKNOWN
            if controlled:
                draft.inject("controlled shunt", [bus])
            if shunt.flag("in_service", True):
                draft.shunts.append((bus, admittance))

    def _add_meters(self) -> None:
        quantities: dict[tuple[int, int | None], dict[str, Fields]] = defaultdict(dict)
        unused = []
        for meter in self._table("measurement").values():
            if meter.text("element_type") in ("bus", *_SIDES):
                quantities[self._metered(meter)].setdefault(meter.text("measurement_type"), meter)
            else:
                unused.append(meter.place)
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
        if kind == "bus":
            return index, None
        if (element := self.elements[kind].get(index)) is None:
            raise meter.error(f"there is no {kind} {index}. Correct or drop the measurement.")
        ends = self._ends(kind, element)
        side = meter.text("side").lower()
        bus = ends[_SIDES[kind].index(side)] if side in _SIDES[kind] else meter.whole("side")
        if bus not in ends:
            raise meter.error(f"{kind} {index} does not end at bus {bus}. Correct the side.")
        return bus, self.branch_at[kind, index, bus]

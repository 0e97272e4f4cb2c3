"""The lines and transformers of an XIIDM network."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from pmuplan.readers.grids.building.draft import UNKNOWN, Draft, Star, Winding
from pmuplan.readers.grids.building.fields import Fields, positive
from pmuplan.readers.grids.building.sections import Section, from_ohms, polar

from .document import fields
from .topology import Terminal, Topology


class HalfLine(NamedTuple):
    """A line from a bus to the border, in ohms, with its admittance to ground at the bus."""

    terminal: Terminal
    series: complex
    shunt: complex


def add_line(topology: Topology, element: Element) -> None:
    line = fields(topology.draft, element)
    ends = [topology.terminal(line, side) for side in "12"]
    shunts = line.complex("g1", "b1"), line.complex("g2", "b2")
    section = from_ohms(line.complex("r", "x"), shunts, [end.kv for end in ends])
    _add(line, ends, section)


def add_tie_line(topology: Topology, element: Element, unpaired: dict[str, HalfLine]) -> None:
    """Two half lines are one branch. They are taken out of ``unpaired``."""
    tie = fields(topology.draft, element)
    near, far = (_half(topology, tie, side, unpaired) for side in "12")
    ends = [near.terminal, far.terminal]
    section = from_ohms(near.series + far.series, (near.shunt, far.shunt), [e.kv for e in ends])
    _add(tie, ends, section)


def _half(topology: Topology, tie: Fields, side: str, unpaired: dict[str, HalfLine]) -> HalfLine:
    name = tie.text(f"boundaryLineId{side}") or tie.text(f"danglingLineId{side}")
    if not name:
        # Before version 1.10 a tie line holds both halves itself.
        shunt = sum(tie.complex(f"g{end}_{side}", f"b{end}_{side}") for end in "12")
        return HalfLine(topology.terminal(tie, side), tie.complex(f"r_{side}", f"x_{side}"), shunt)
    if name not in unpaired:
        raise tie.error(f"its half {name!r} is missing or used twice. Export the file again.")
    return unpaired.pop(name)


def add_transformer(topology: Topology, element: Element) -> None:
    unit = fields(topology.draft, element)
    ends = [topology.terminal(unit, side) for side in "12"]
    ratio = unit.number("ratedU1") / positive(unit.number("ratedU2"))
    section, regulating = _winding(topology.draft, element, "", [end.kv for end in ends], ratio)
    _add(unit, ends, section, transformer=True, regulating=regulating)


def add_star(topology: Topology, element: Element) -> None:
    draft, unit = topology.draft, fields(topology.draft, element)
    star_kv, windings = positive(unit.number("ratedU0", unit.number("ratedU1"))), []
    for side in "123":
        end, ratio = topology.terminal(unit, side), unit.number(f"ratedU{side}") / star_kv
        section, regulating = _winding(draft, element, side, [end.kv, star_kv], ratio)
        windings.append(Winding(end.bus, True, *section, end.closed, regulating))
    draft.stars.append(Star(windings, unit.text("id"), place=unit.place))


def _winding(
    draft: Draft, element: Element, side: str, kv: list[float], ratio: complex
) -> tuple[Section, bool]:
    """The section at the present taps, and whether a control moves them."""
    unit, regulating = fields(draft, element), False
    values = {name: unit.number(f"{name}{side}", 0) for name in "rxgb"}
    for kind in ("ratioTapChanger", "phaseTapChanger"):
        for changer in element.iterfind(f"{kind}{side}"):
            taps = Fields(draft, changer.attrib, unit.place)
            regulating |= taps.flag("regulating", False)
            steps = dict(enumerate(changer.iterfind("step"), taps.whole("lowTapPosition", 0)))
            position = taps.number("solvedTapPosition", taps.number("tapPosition"))
            if position not in steps:
                ratio = UNKNOWN
                continue
            step = Fields(draft, steps[int(position)].attrib, unit.place)
            ratio *= polar(1 / positive(step.number("rho", 1)), -step.number("alpha", 0))
            values = {name: v * (1 + step.number(name, 0) / 100) for name, v in values.items()}
    series, shunt = complex(values["r"], values["x"]), complex(values["g"], values["b"])
    return from_ohms(series, (shunt, 0), kv, ratio), regulating


def _add(branch: Fields, ends: list[Terminal], section: Section, **kind: bool) -> None:
    branch.draft.branches.add(
        from_bus=ends[0].bus,
        to_bus=ends[1].bus,
        circuit=branch.text("id"),
        from_closed=ends[0].closed,
        to_closed=ends[1].closed,
        place=branch.place,
        **section._asdict(),
        **kind,
    )

"""A pandapower net's generating units, converters and regulating transformers."""

import math
from collections.abc import Iterator
from typing import Any

from pmuplan.errors import InputError
from pmuplan.readers.files.text import parse_json
from pmuplan.readers.grids.building.fields import Fields

from .frames import Frames, unwrapped

_YES = ("true", "1", "1.0")


def label(element: Fields, *columns: str) -> str:
    """The first of these values that is there, with ``3`` for pandas's ``3.0``."""
    return next(filter(None, map(element.text, columns)), "").removesuffix(".0")


def add_units(frames: Frames) -> None:
    draft = frames.draft
    draft.tells |= {"generators", "converters", "regulating"}
    for name in ("gen", "sgen", "asymmetric_sgen", "storage", "ext_grid"):
        for unit in frames.table(name).values():
            # A static generator's p_mw is what is installed, and its scaling what is in use.
            mw = _size(unit, "max_p_mw", *["p_mw"] * (name == "sgen"))
            # An external grid with a limit is the swing generator of a converted case.
            if name != "ext_grid" or mw > 0:
                sizes = {"mw": mw, "mva": _size(unit, "sn_mva")}
                draft.generators.add(bus=unit.whole("bus"), label=unit.place, **sizes)
    for name in frames.raw:
        if name == "dcline" or ("vsc" in name and not name.startswith("res_")):
            ends = [end for end in ("bus", "from_bus", "to_bus") if end in frames.columns(name)]
            for converter in frames.table(name).values() if ends else ():
                for end in ends:
                    draft.converters.add(bus=converter.whole(end), label=converter.place)


def _size(unit: Fields, *columns: str) -> float:
    try:
        return next((size for size in map(unit.number, columns) if size >= 0), math.nan)
    except InputError:
        return math.nan


def regulating(frames: Frames) -> set[tuple[str, int]]:
    """The transformers with an on-load tap changer, or with a controller that moves their tap."""
    found = {
        (kind, index)
        for kind in ("trafo", "trafo3w")
        for index, trafo in frames.table(kind).items()
        if any(trafo.text(mark).lower() in _YES for mark in ("oltc", "autoTap"))
    }
    for row in frames.detail("controller").values():
        if row.text("in_service", "true").lower() in _YES:
            try:
                found.update(_tapped(row.values.get("object", row.values.get("controller"))))
            except (AttributeError, InputError, TypeError, ValueError):
                frames.draft.tells.discard("regulating")
    return found


def _tapped(controller: Any) -> Iterator[tuple[str, int]]:
    if isinstance(controller, str):
        controller = parse_json(controller, "")
    values = unwrapped(controller, "") if isinstance(controller, dict) else vars(controller)
    kind = values.get("trafotable") or values.get("element")
    if kind in ("trafo", "trafo3w") and values.get("variable", "tap_pos") == "tap_pos":
        indices = unwrapped(values.get("element_index", values.get("tid")), "")
        for index in indices if hasattr(indices, "__len__") else [indices]:
            yield kind, int(unwrapped(index, ""))

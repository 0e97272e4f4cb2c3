"""What stands at the buses of a PSS/E case: loads, units, shunts and converters."""

from collections.abc import Mapping

from pmuplan.errors import shortlist
from pmuplan.readers.grids.building.details import admittance, detail, unit_sizes
from pmuplan.readers.grids.building.draft import UNKNOWN, Draft
from pmuplan.readers.grids.building.fields import Fields

from .substations import Stations

# Each kind's terminals, and for a converter the letter that substation data knows it by.
_DEVICES = {
    "twotermdc": (("ipr", "ipi"), "D"),
    "vscdc": (("ibus1", "ibus2"), "V"),
    "ntermdcconv": (("ib",), "N"),
    "facts": (("ibus", "jbus"), ""),
    "gne": (("bus1", "bus2"), ""),
    "indmach": (("ibus",), ""),
}


def add_devices(
    draft: Draft, tables: Mapping[str, list[Fields]], stations: Stations, base: float
) -> None:
    """Add them to a draft that has its buses."""
    known = {bus.whole("ibus") for bus in tables["bus"]}
    missing = _add_shunts(draft, tables, known, base)
    for kind, (ends, letter) in _DEVICES.items():
        for record, end in ((record, end) for record in tables[kind] for end in ends):
            if (bus := abs(record.whole(end, 0))) not in known:
                missing.add(bus)
                continue
            # A device in series is no branch, but it keeps the part beyond it alive.
            is_shunt = kind == "facts" and not record.whole("jbus", 0)
            (draft.compensate if is_shunt else draft.inject)("converter or machine", [bus])
            if letter:
                name = record.text("name")
                draft.converters.add(bus=stations.bus_of(letter, bus, name), label=name)
    for kind in ("load", "generator"):
        for record in tables[kind]:
            if (bus := abs(record.whole("ibus"))) not in known:
                raise record.error(f"the {kind} names bus {bus}, which is missing. Correct it.")
            draft.inject(kind, [bus])
    for unit in tables["generator"]:
        name = unit.text("machid", "1")
        bus = stations.bus_of("M", abs(unit.whole("ibus")), name)
        draft.generators.add(bus=bus, label=name, **unit_sizes(unit, "pt", "mbase"))
    if missing := missing - {0}:
        draft.warnings.append(
            f"{draft.source} has shunts, converters or machines at buses that it does not define, "
            f"which were skipped: {shortlist(sorted(missing))}."
        )
    draft.hvdc_links = sum(len(tables[kind]) for kind in ("twotermdc", "vscdc", "ntermdc"))
    if series := [device.text("name") for device in tables["facts"] if device.whole("jbus", 0)]:
        draft.notes.append(f"Series FACTS devices, which are no branches: {shortlist(series)}.")


def _add_shunts(
    draft: Draft, tables: Mapping[str, list[Fields]], known: set[int], base: float
) -> set[int]:
    """Give the buses that shunts name and the file lacks."""
    missing = set()
    for kind, size in (("fixshunt", ("gl", "bl")), ("swshunt", ("", "binit"))):
        for shunt in tables[kind]:
            if (bus := abs(shunt.whole("ibus"))) not in known:
                missing.add(bus)
                continue
            if kind == "swshunt" and detail(shunt, "modsw", 1):
                draft.compensate("switched shunt", [bus])
            if status := detail(shunt, "stat", 1):
                draft.shunts.append(
                    (bus, admittance(shunt, *size) / base if status == 1 else UNKNOWN)
                )
    return missing

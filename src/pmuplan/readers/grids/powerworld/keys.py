"""Bus numbers for the records of an AUX file that name their buses in another way."""

import re
from collections.abc import Mapping

from pmuplan.readers.grids.building.details import detail
from pmuplan.readers.grids.building.fields import Fields

from .syntax import CONVERTERS

_ENDS = {
    "branch": ("busnumfrom", "busnumto"),
    "lineshunt": ("busnumfrom", "busnumto"),
    "3wxformer": ("busnumpri", "busnumsec", "busnumter", "busnumstar"),
} | dict.fromkeys(("gen", "load", "shunt", *CONVERTERS), ("busnum", "busnum:1"))
# The fields that hold each end's name and kV, in their older and their concise spelling.
_BY_NAME = [
    (f"busname_nomvolt{place}", *(f"namenomkv{side}" for side in sides))
    for place, sides in (("", ("", "from", "pri")), (":1", ("to", "sec")), (":2", ("ter",)))
] + [("busname_nomvolt:3",)]
_ALL_THREE = "busname_nomvolt:4"


def number_buses(objects: Mapping[str, list[Fields]]) -> None:
    """A bus may be written as its name and kV, as in ``North_138.0``."""
    numbers: dict[tuple[str, float], list[str]] = {}
    for bus in objects["bus"]:
        key = bus.text("name").casefold(), round(detail(bus, "nomkv"), 1)
        numbers.setdefault(key, []).append(bus.text("number"))

    def number(word: str) -> str:
        named = re.fullmatch(r"(.*)_ *(\d+\.?\d*)", word)
        key = (named[1].strip().casefold(), round(float(named[2]), 1)) if named else ("", 0)
        return found.pop() if len(found := set(numbers.get(key, ()))) == 1 else word

    for kind, ends in _ENDS.items():
        for record in (record for record in objects[kind] if not record.text(ends[0]).isdigit()):
            together = [a or b for a, b in re.findall(r"'([^']*)'|(\S+)", record.text(_ALL_THREE))]
            values = dict(record.values)
            for n, end in enumerate(ends):
                words = (*map(record.text, (end, *_BY_NAME[n])), *together[:3][n : n + 1])
                values[end] = number(next(filter(None, words), ""))
            record.values = values

"""A further case as plain data, so that a saved plan carries it and needs no other file.

It holds what observability depends on, and no impedances.
"""

import math
from typing import Any

import numpy as np

from .arrays import Floats, Ints
from .assets import GROUP_KINDS, Assets, Grouping, Units
from .case import Branches, Buses, Case, Provenance
from .records import as_bus_id, located


def as_data(case: Case) -> dict[str, Any]:
    """The case in columns that JSON can hold."""
    buses, branches, assets, provenance = case.buses, case.branches, case.assets, case.provenance
    return {
        "name": case.name,
        "fingerprint": case.fingerprint,
        "buses": {
            "id": list(buses.ids),
            "name": list(buses.names),
            "substation": list(buses.substations),
            "kv": _known(buses.kv),
            "star": _ones(buses.star),
            "zero_injection": _ones(buses.zero_injection),
        },
        "branches": {
            "from": branches.from_bus.tolist(),
            "to": branches.to_bus.tolist(),
            "circuit": list(branches.circuits),
            "transformer": _ones(branches.transformer),
            "regulating": _ones(assets.regulating),
        },
        "groups": {
            kind: [list(group.labels), group.names] for kind, group in assets.groups.items()
        },
        **{
            kind: units
            and [units.buses.tolist(), [*units.bus_ids], [*units.labels], *map(_known, units[3:])]
            for kind, units in (
                ("generators", assets.generators),
                ("converters", assets.converters),
            )
        },
        "aliases": [list(entry) for entry in provenance.aliases.items()],
        "out_of_service": sorted(provenance.dead_buses, key=str),
        "branch_names": [list(entry) for entry in provenance.branch_names],
        "split_from": [list(entry) for entry in provenance.split_from.items()],
        "dead_parts": [part.tolist() for part in case.dead_parts],
    }


def from_data(data: Any, origin: str) -> Case:
    """The case that ``as_data`` gave.

    Raises:
        InputError: The data is damaged.
    """
    try:
        case = _rebuilt(data)
        if case.fingerprint == data["fingerprint"]:
            return case
    except (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError):
        pass
    raise located(origin, "a further case is damaged. Give its grid file with --also.")


def _rebuilt(data: Any) -> Case:
    bus, branch = data["buses"], data["branches"]
    size, count = len(bus["id"]), len(branch["circuit"])
    nowhere, nothing = np.full(size, np.nan), np.full(count, np.nan, dtype=complex)
    buses = Buses(
        ids=tuple(map(as_bus_id, bus["id"])),
        names=_texts(bus["name"], size),
        kv=_numbers(bus["kv"], size),
        star=_flags(bus["star"], size),
        zero_injection=_flags(bus["zero_injection"], size),
        substations=_texts(bus["substation"], size),
        longitude=nowhere,
        latitude=nowhere,
        shunt=nowhere + 0j,
        voltage=nowhere + 0j,
    )
    ends = (_places(branch[end], size).reshape(count) for end in ("from", "to"))
    circuits, transformer = _texts(branch["circuit"], count), _flags(branch["transformer"], count)
    branches = Branches(next(ends), next(ends), circuits, transformer, *[nothing] * 4)
    _places([entry[1] for entry in data["aliases"]], size, least=-1)
    _places([entry[3] for entry in data["branch_names"]], count, least=-1)
    provenance = Provenance(
        aliases={as_bus_id(alias): at for alias, at in data["aliases"]},
        split_from={as_bus_id(section): as_bus_id(bus) for section, bus in data["split_from"]},
        dead_buses=frozenset(map(as_bus_id, data["out_of_service"])),
        branch_names=tuple(
            (as_bus_id(a), as_bus_id(b), str(name), at) for a, b, name, at in data["branch_names"]
        ),
    )
    groups = {
        kind: Grouping(_texts(group[0], size), {key: str(name) for key, name in group[1].items()})
        for kind in GROUP_KINDS
        if (group := data["groups"].get(kind))
    }
    units = (data[kind] and _units(data[kind], size) for kind in ("generators", "converters"))
    assets = Assets(groups, _flags(branch["regulating"], count), *units)
    dead_parts = tuple(_places(part, size) for part in data["dead_parts"])
    return Case(str(data["name"]), buses, branches, provenance, assets, dead_parts)


def _units(columns: Any, size: int) -> Units:
    at, ids, labels, mw, mva = columns
    named = tuple(as_bus_id(bus) for bus, _ in zip(ids, at, strict=True))
    sizes = _numbers(mw, len(at)), _numbers(mva, len(at))
    return Units(_places(at, size, least=-1), named, _texts(labels, len(at)), *sizes)


def _known(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]


def _ones(flags: Any) -> list[int] | None:
    return None if flags is None else np.flatnonzero(flags).tolist()


def _flags(ones: Any, size: int) -> Any:
    return None if ones is None else np.isin(np.arange(size), _places(ones, size))


def _numbers(values: Any, size: int) -> Floats:
    return np.array(values, dtype=float).reshape(size)


def _texts(values: Any, size: int) -> tuple[str, ...]:
    return tuple(str(value) for value, _ in zip(values, range(size), strict=True))


def _places(values: Any, size: int, least: int = 0) -> Ints:
    if not all(type(value) is int and least <= value < size for value in values):
        raise IndexError
    return np.array(values, dtype=np.int64)

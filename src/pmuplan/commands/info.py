"""``info``: what was read, so that a planner can trust the import."""

from collections import Counter
from itertools import compress

import numpy as np

from pmuplan.errors import shortlist
from pmuplan.model.assets import GROUP_KINDS
from pmuplan.model.case import Case
from pmuplan.model.grid import Grid, require_grid
from pmuplan.model.inside import inside
from pmuplan.model.records import id_order, plain_id
from pmuplan.model.topology import components
from pmuplan.results.info import Group, Info


def info(grid: Grid) -> Info:
    """Count what a grid holds, and list all that was left out or merged.

    Raises:
        InputError: ``grid`` is not a grid.
    """
    case = inside(require_grid(grid))
    buses, branches, provenance = case.buses, case.branches, case.provenance
    real, first, second = ~buses.star, branches.from_bus, branches.to_bus
    pairs = np.unique(np.minimum(first, second) * len(buses) + np.maximum(first, second))
    neighbours = np.bincount(np.concatenate(np.divmod(pairs, len(buses))), minlength=len(buses))
    notes = list(provenance.notes)
    if lonely := case.ids(np.flatnonzero(neighbours == 0)):
        notes.append(f"Buses in service with no branch ({len(lonely):,}): {shortlist(lonely)}.")
    unknown = np.flatnonzero(np.isnan(branches.impedance)).tolist()
    if 0 < len(unknown) < len(branches):
        named = shortlist([case.branch(branch) for branch in unknown])
        notes.append(f"Branches with no known impedance ({len(unknown):,}): {named}.")
    has = {
        "names": any(buses.names),
        "kV": np.isfinite(buses.kv).any(),
        "impedances": len(branches) and not unknown,
        "voltages": np.isfinite(buses.voltage).any(),
        "substations": any(buses.substations),
        "coordinates": np.isfinite(buses.longitude + buses.latitude).any(),
        "measurements": provenance.measurements,
    }
    passive = buses.zero_injection
    return Info(
        grid=grid,
        format=provenance.format,
        buses=int(real.sum()),
        branches=int((real[first] & real[second]).sum()),
        three_winding=provenance.three_winding,
        components=int(components(len(buses), first, second).max()) + 1,
        radial_buses=int((real & (neighbours == 1)).sum()),
        zero_injection=None if passive is None else case.ids(np.flatnonzero(passive & real)),
        has=tuple(what for what, present in has.items() if present),
        notes=tuple(notes),
        warnings=grid.warnings,
        **{f"{kind}s": _groups(case, kind) for kind in GROUP_KINDS},
    )


def _groups(case: Case, kind: str) -> tuple[Group, ...]:
    labels, names = case.assets.groups.get(kind, ((), {}))
    sizes = Counter(compress(labels, ~case.buses.star))
    groups = (Group(plain_id(key), names.get(key, ""), size) for key, size in sizes.items() if key)
    return tuple(sorted(groups, key=lambda group: id_order(group.id)))

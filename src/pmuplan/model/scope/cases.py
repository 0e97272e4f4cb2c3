"""The grid and its further cases, side by side as one, and where each PMU stands in each.

No branch leads from one case into another, so whatever works on one grid works on all of them at
once. A **site** is a place for a PMU. It goes by the position of the first bus that has its id.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pmuplan.errors import InputError
from pmuplan.model.arrays import Bools, Ints
from pmuplan.model.case import Case
from pmuplan.model.records import Branch, BusId, plain_id
from pmuplan.model.topology import grouped

OWN = -1
"""In the place of a branch: the voltage of the PMU's own bus."""

# Cases of one grid share nearly all their branches. Unrelated grids that both number their buses
# from 1 share up to about a third.
_LEAST_AGREEMENT, _USUAL_AGREEMENT = 0.5, 0.9

Found = TypeVar("Found")


class Reach(NamedTuple):
    """Phasor channels, in columns. A channel at the bus ``at`` on ``branch`` looks at ``far``."""

    holder: Ints
    """Whose channel it is: a site, a place in a fleet, or a variable."""
    at: Ints
    branch: Ints
    far: Ints

    def where(self, chosen: Bools | Ints) -> "Reach":
        return Reach(*(column[chosen] for column in self))


class Cases:
    """Finds what an id names in every case. With the grid alone, a site is simply a bus."""

    def __init__(self, each: Sequence[Case]) -> None:
        self.each = tuple(each)
        self.bus_starts = np.cumsum([0, *(len(case.buses) for case in each)]).tolist()
        self.branch_starts = np.cumsum([0, *(len(case.branches) for case in each)]).tolist()
        self.joined = each[0] if len(each) == 1 else self._joined()

    @cached_property
    def names(self) -> list[str]:
        """What tells the cases apart, also where their files have the same name."""
        counts = Counter(case.name for case in self.each)
        return [
            case.name if counts[case.name] == 1 or n == 1 else f"{case.name} ({n})"
            for n, case in enumerate(self.each, 1)
        ]

    def case_at(self, buses: Ints | list[int]) -> Ints:
        """Which case each of these positions belongs to."""
        return np.searchsorted(self.bus_starts, buses, side="right") - 1

    def buses(self, bus: BusId, origin: str) -> list[int]:
        """The position of a bus in each case that has it in service.

        Raises:
            InputError: No case has such a bus.
        """
        found = self.in_each(lambda case: case.find_bus(bus, origin))
        return [self.bus_starts[n] + at for n, at in found if at is not None]

    def branches(self, branch: Branch, origin: str) -> list[list[int]]:
        """For each case that has some in service, the circuits that a name matches.

        Raises:
            InputError: No case has such a branch.
        """
        found = self.in_each(lambda case: case.find_branches(branch, origin))
        return [[self.branch_starts[n] + at for at in lines] for n, lines in found if lines]

    def in_each(self, find: Callable[[Case], Found]) -> list[tuple[int, Found]]:
        """What each case answers, by its number. An error counts only if every case gives one."""
        found, errors = [], []
        for number, case in enumerate(self.each):
            try:
                found.append((number, find(case)))
            except InputError as error:
                errors.append(error)
        if not found:
            raise errors[0]
        return found

    @cached_property
    def presence(self) -> tuple[Ints, Ints]:
        """Each site, and the bus at which it stands, once for each case that has it in service."""
        if len(self.each) == 1:
            return (np.arange(self.bus_starts[1]),) * 2
        sites = np.array(list(self._sites.values()))
        at = np.array([[where.get(key, -1) for key in self._sites] for where in self._where])
        return np.tile(sites, (len(at), 1))[at >= 0], at[at >= 0]

    @cached_property
    def reach(self) -> Reach:
        """Every channel of a PMU at each site that watches all its circuits."""
        sites, at = self.presence
        branches = self.joined.branches
        ends = np.r_[branches.from_bus, branches.to_bus]
        holder = np.empty(self.bus_starts[-1], dtype=np.int64)
        holder[at] = sites
        holder = holder[ends]
        for end in np.flatnonzero(np.bincount(at)[ends] > 1).tolist():
            # One case merges what another splits, so the file's own end says whose circuit it is.
            side, branch = divmod(end, len(branches))
            holder[end] = self._site_like(self._file_names[branch][side], ends[end], sites, at)
        return Reach(
            np.r_[sites, holder],
            np.r_[at, ends],
            np.r_[np.full(len(at), OWN), np.tile(np.arange(len(branches)), 2)],
            np.r_[at, branches.to_bus, branches.from_bus],
        ).where(np.r_[sites, holder] >= 0)

    @cached_property
    def same_circuit(self) -> Ints:
        """For each branch, the first that is the same circuit, in this case or an earlier one."""
        if len(self.each) == 1:
            return np.arange(self.branch_starts[1])
        first: dict[tuple[frozenset[str], str], int] = {}
        keys = ((frozenset(name[:2]), name[2]) for name in self._file_names)
        return np.array([first.setdefault(key, n) for n, key in enumerate(keys)], dtype=np.int64)

    @cached_property
    def circuits(self) -> dict[int, list[int]]:
        """The circuits at each site that has any, each as its first branch."""
        currents = self.reach.where(self.reach.branch != OWN)
        wires = np.unique(np.c_[currents.holder, self.same_circuit[currents.branch]], axis=0)
        return grouped(*wires.T)

    def compare(self, warnings: list[str]) -> None:
        """Refuse a case whose ids seem to name other buses than the grid's do."""
        grid, ours = self.each[0], _pairs(self.each[0])
        for name, case in zip(self.names[1:], self.each[1:], strict=True):
            shared = set(map(str, grid.positions)) & set(map(str, case.positions))
            if not shared:
                raise InputError(
                    f"--also {name} has no bus id in common with {grid.name}. Buses are matched by "
                    "id, so export both cases with the same ids."
                )
            mine, theirs = ({p for p in pairs if p <= shared} for pairs in (ours, _pairs(case)))
            agreed, most = len(mine & theirs), min(len(mine), len(theirs))
            finding = (
                f"{grid.name} and --also {name} agree on only {agreed:,} of the {most:,} branches "
                "between the bus ids that they share"
            )
            if agreed < _LEAST_AGREEMENT * most:
                raise InputError(
                    f"{finding}, so the same id names different buses in the two files. Buses are "
                    "matched by id: export both cases with the same numbering."
                )
            if agreed < _USUAL_AGREEMENT * most:
                warnings.append(f"{finding}. Check that both files number their buses alike.")

    @cached_property
    def _where(self) -> list[dict[str, int]]:
        """For each case, the position of each id in service. One file's 7 is another's "7"."""
        return [
            {str(bus): start + at for bus, at in case.positions.items() if at >= 0}
            for case, start in zip(self.each, self.bus_starts, strict=False)
        ]

    @cached_property
    def _sites(self) -> dict[str, int]:
        sites: dict[str, int] = {}
        for position, bus in enumerate(chain.from_iterable(c.buses.ids for c in self.each)):
            sites.setdefault(str(bus), position)
        return sites

    def _site_like(self, bus: str, position: int, sites: Ints, at: Ints) -> int:
        """The site at a position that goes with an id in every case; -1 if there is none."""
        if bus in self._sites:
            return self._sites[bus]
        for site in sites[at == position].tolist():
            if all(where.get(bus) in (None, *at[sites == site]) for where in self._where):
                return site
        return -1

    @cached_property
    def _file_names(self) -> list[tuple[str, str, str]]:
        """The ends and the circuit id of each branch, before any buses were merged."""
        names = []
        for case, start in zip(self.each, self.branch_starts, strict=False):
            ids, branches = list(map(str, case.buses.ids)), case.branches
            ends = branches.from_bus.tolist(), branches.to_bus.tolist()
            names += [(ids[a], ids[b], c) for a, b, c in zip(*ends, branches.circuits, strict=True)]
            for first, second, circuit, at in case.provenance.branch_names:
                if at >= 0:
                    names[start + at] = str(first), str(second), circuit
        return names

    def _joined(self) -> Case:
        grid = self.each[0]
        numbered = isinstance(grid.bus_ids[0], int)

        def spelt(bus: BusId) -> BusId:
            return plain_id(str(bus)) if numbered else str(bus)

        buses = [replace(c.buses, ids=tuple(map(spelt, c.buses.ids))) for c in self.each]
        branches = [
            replace(c.branches, from_bus=c.branches.from_bus + n, to_bus=c.branches.to_bus + n)
            for c, n in zip(self.each, self.bus_starts, strict=False)
        ]
        aliases: dict[BusId, int] = {}
        for case, start in zip(self.each, self.bus_starts, strict=False):
            for bus, at in case.provenance.aliases.items():
                if at >= 0 and spelt(bus) not in aliases:
                    site = self._site_like(str(bus), start + at, *self.presence)
                    aliases[spelt(bus)] = (
                        site if site >= 0 else self._sites[str(case.buses.ids[at])]
                    )
        dead = frozenset(spelt(bus) for case in self.each for bus in case.provenance.dead_buses)
        provenance = replace(grid.provenance, aliases=aliases, dead_buses=dead)
        return Case(grid.name, _stacked(buses), _stacked(branches), provenance)


def _stacked(tables: list[Any]) -> Any:
    def column(name: str) -> Any:
        parts = [getattr(table, name) for table in tables]
        if any(part is None for part in parts):
            return None
        return tuple(chain(*parts)) if isinstance(parts[0], tuple) else np.concatenate(parts)

    return type(tables[0])(**{field.name: column(field.name) for field in fields(tables[0])})


def _pairs(case: Case) -> set[frozenset[str]]:
    """The ends of every branch in the file, in service or not."""

    def ends() -> Iterator[tuple[BusId, BusId]]:
        ids, branches = case.buses.ids, case.branches
        moved = {at for *_, at in case.provenance.branch_names}
        pairs = zip(branches.from_bus.tolist(), branches.to_bus.tolist(), strict=True)
        yield from ((ids[a], ids[b]) for at, (a, b) in enumerate(pairs) if at not in moved)
        yield from (name[:2] for name in case.provenance.branch_names)

    return {frozenset(map(str, pair)) for pair in ends()}

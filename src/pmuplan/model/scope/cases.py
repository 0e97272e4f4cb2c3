"""The grid and its further cases, side by side as one, and where each PMU stands in each.

No branch leads from one case into another, so whatever works on one grid works on all of them at
once. A **site** is a place for a PMU: all the ids that name the same bus in every case. It goes by
the position of the first bus that bears one of them. Where each case merges those ids into another
bus, as for a bay that changes busbars, the site gets a position of its own after the last case.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pmuplan.errors import InputError
from pmuplan.model.arrays import Bools, Ints
from pmuplan.model.case import Case
from pmuplan.model.records import Branch, BusId, plain_id
from pmuplan.model.topology import grouped, matches

OWN = -1
"""In the place of a branch: the voltage of the PMU's own bus."""

Name = tuple[BusId, BusId, str]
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
        self.size = self.bus_starts[-1]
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
        lines = [[self.branch_starts[n] + at for at in some] for n, some in found if some]
        if not any(case.provenance.split_from for case in self.each) or len(self.each) == 1:
            return lines
        # In another case the same circuit may end at a section with an id of its own.
        copies = self._copies[self.same_circuit[list(chain(*lines))]].T.tolist()
        return [some for row in copies if (some := list(dict.fromkeys(n for n in row if n >= 0)))]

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

    def padded(self, columns: list[Any], fill: Any) -> Any:
        """A column over all positions, from one for each case."""
        return np.concatenate([*columns, np.full(self.size - self.bus_starts[-1], fill)])

    @cached_property
    def presence(self) -> tuple[Ints, Ints]:
        """Each site, and the bus at which it stands, once for each case that has it in service."""
        if len(self.each) == 1:
            return (np.arange(self.size),) * 2
        case, sites = np.nonzero(self._stands_at.T >= 0)
        return sites, self._stands_at[sites, case]

    @cached_property
    def is_bus(self) -> Bools:
        """Neither a star point, nor the position of a site alone."""
        return self.padded([~case.buses.star for case in self.each], False)

    @cached_property
    def needless(self) -> Bools:
        """The sites with no bus of their own that stand only where one other site stands too."""
        needless = np.zeros(self.size, dtype=bool)
        if self.size > self.bus_starts[-1]:
            extra = np.arange(self.bus_starts[-1], self.size)
            sites, at = self.presence
            one, entry = matches(self._stands_at[extra].max(axis=1), at)
            mine, theirs = self._stands_at[extra[one]], self._stands_at[sites[entry]]
            within = ((mine < 0) | (mine == theirs)).all(axis=1) & (extra[one] != sites[entry])
            needless[extra[one[within]]] = True
        return needless

    @cached_property
    def reach(self) -> Reach:
        """Every channel of a PMU at each site that watches all its circuits."""
        sites, at = self.presence
        branches = self.joined.branches
        near, far = (
            np.r_[branches.from_bus, branches.to_bus],
            np.r_[branches.to_bus, branches.from_bus],
        )
        end: Ints = np.arange(len(near))
        holder = near
        if len(self.each) > 1:
            # A PMU is wired once, so a circuit is its own only if no case parts the two.
            end, entry = matches(near, at)
            mine, theirs = self._stands_at[sites[entry]], self._ends_at[end]
            together = ((mine == theirs) | (mine < 0) | (theirs < 0)).all(axis=1)
            end, holder = end[together], sites[entry[together]]
        branch = end % max(len(branches), 1)
        return Reach(
            np.r_[sites, holder],
            np.r_[at, near[end]],
            np.r_[np.full(len(at), OWN), branch],
            np.r_[at, far[end]],
        )

    @cached_property
    def shares_circuits(self) -> bool:
        """Whether PMUs at two sites can measure the same end of a circuit."""
        if len(self.each) == 1:
            return False
        ends = np.c_[self.reach.at, self.reach.branch][self.reach.branch != OWN]
        return len(np.unique(ends, axis=0)) < len(ends)

    @cached_property
    def same_circuit(self) -> Ints:
        """For each branch, the first that is the same circuit, in this case or an earlier one."""
        if len(self.each) == 1:
            return np.arange(self.branch_starts[1])
        first: dict[object, int] = {}
        keys = (circuit_key(case, name) for case in self.each for name in file_names(case))
        return np.array([first.setdefault(key, n) for n, key in enumerate(keys)], dtype=np.int64)

    @cached_property
    def circuits(self) -> dict[int, list[int]]:
        """The circuits at each site that has any, each as its first branch."""
        currents = self.reach.where(self.reach.branch != OWN)
        wires = np.unique(np.c_[currents.holder, self.same_circuit[currents.branch]], axis=0)
        return grouped(*wires.T)

    def name_of(self, branch: int) -> Branch:
        """A branch by a name that means the same circuit in every case."""
        if len(self.each) == 1:
            return self.joined.branch(branch)
        first, second, circuit = self._names[self.same_circuit[branch]]
        return Branch(self._spelt(first), self._spelt(second), circuit)

    def far_end(self, site: int, branch: int, far: int) -> tuple[BusId, str]:
        """The far bus and the circuit id of a branch, as seen from a site."""
        if len(self.each) > 1:
            *ends, circuit = self._names[branch]
            near, other = ends if self.joined.branches.to_bus[branch] == far else ends[::-1]
            if self._spelt(near) == self.joined.buses.ids[site]:
                return self._spelt(other), circuit
        return self.joined.buses.ids[far], self.joined.branches.circuits[branch]

    @cached_property
    def _names(self) -> list[Name]:
        return [name for case in self.each for name in file_names(case)]

    @cached_property
    def _copies(self) -> Ints:
        """For the first branch of each circuit, its branch in each case; -1 if there is none."""
        branches = np.arange(self.branch_starts[-1])
        case = np.searchsorted(self.branch_starts, branches, side="right") - 1
        copies = np.full((len(branches), len(self.each)), -1)
        copies[self.same_circuit, case] = branches
        return copies

    @cached_property
    def _where(self) -> list[dict[str, int]]:
        """For each case, the position of each id in service. One file's 7 is another's "7"."""
        return [
            {str(bus): start + at for bus, at in case.positions.items() if at >= 0}
            for case, start in zip(self.each, self.bus_starts, strict=False)
        ]

    @cached_property
    def _ends_at(self) -> Ints:
        """For the from end of each branch, then for each to end, its bus in each case, or -1."""
        ends = [str(name[side]) for side in (0, 1) for name in self._names]
        found = np.array([[where.get(bus, -1) for bus in ends] for where in self._where]).T
        found = found.astype(np.int64)
        split = {str(a): str(b) for c in self.each for a, b in c.provenance.split_from.items()}
        whole, count = set(split.values()), len(self._names)
        for end, bus in enumerate(ends):
            if (bus := split.get(bus, bus)) in whole:
                # The id of a section says nothing in another case, but its circuits do.
                for case, copy in enumerate(self._copies[self.same_circuit[end % count]].tolist()):
                    for other in ends[copy::count] if copy >= 0 else ():
                        if split.get(other, other) == bus:
                            found[end, case] = self._where[case][other]
        return found

    def _positions_by_id(self) -> dict[str, tuple[int, ...]]:
        """Where each id stands in each case. A section stands where all its circuits do."""
        found = {bus: [-1] * len(self.each) for where in self._where for bus in where}
        for case, where in enumerate(self._where):
            for bus, at in where.items():
                found[bus][case] = at
        sections = {str(bus) for case in self.each for bus in case.provenance.split_from}
        ends = [str(name[side]) for side in (0, 1) for name in self._names] if sections else []
        for section in sections & found.keys():
            own = self._ends_at[[end for end, bus in enumerate(ends) if bus == section]]
            for case, places in enumerate(own.T.tolist()):
                if found[section][case] < 0 and len(buses := set(places) - {-1}) == 1:
                    found[section][case] = buses.pop()
        return {bus: tuple(positions) for bus, positions in found.items()}

    def _spelt(self, bus: BusId) -> BusId:
        return plain_id(str(bus)) if isinstance(self.each[0].bus_ids[0], int) else str(bus)

    def _joined(self) -> Case:
        grid, positions = self.each[0], self._positions_by_id()
        buses = _stacked(
            [replace(c.buses, ids=tuple(map(self._spelt, c.buses.ids))) for c in self.each]
        )
        sites: dict[tuple[int, ...], int] = {}
        for position, bus in enumerate(buses.ids):
            sites.setdefault(positions[str(bus)], position)
        extra = []
        for bus, key in positions.items():
            if sites.setdefault(key, self.size) == self.size:
                extra.append((self._spelt(bus), next(at for at in key if at >= 0)))
                self.size += 1
        self._stands_at = np.full((self.size, len(self.each)), -1)
        """For each site, its bus in each case; -1 where it has none."""
        self._stands_at[list(sites.values())] = list(sites)
        if extra:
            ids, like = zip(*extra, strict=True)
            buses = _stacked([buses, replace(_picked(buses, list(like)), ids=ids)])
        branches = [
            replace(c.branches, from_bus=c.branches.from_bus + n, to_bus=c.branches.to_bus + n)
            for c, n in zip(self.each, self.bus_starts, strict=False)
        ]
        provenance = replace(
            grid.provenance,
            aliases={
                self._spelt(bus): sites[key]
                for bus, key in positions.items()
                if str(buses.ids[sites[key]]) != bus
            },
            dead_buses=frozenset(
                self._spelt(b) for c in self.each for b in c.provenance.dead_buses
            ),
        )
        return Case(grid.name, buses, _stacked(branches), provenance)


def file_names(case: Case) -> list[Name]:
    """The ends and the circuit id of each branch in service, before any buses were merged."""
    ids, branches = case.buses.ids, case.branches
    ends = branches.from_bus.tolist(), branches.to_bus.tolist()
    names = [
        (ids[a], ids[b], circuit) for a, b, circuit in zip(*ends, branches.circuits, strict=True)
    ]
    for first, second, circuit, at in reversed(case.provenance.branch_names):
        if at >= 0:
            names[at] = first, second, circuit
    return names


def circuit_key(case: Case, name: Name) -> tuple[frozenset[str], str]:
    """What is the same for one circuit in every case."""
    split_from = case.provenance.split_from
    return frozenset(str(split_from.get(bus, bus)) for bus in name[:2]), name[2]


def _by_column(table: Any, make: Callable[[str], Any]) -> Any:
    return type(table)(**{field.name: make(field.name) for field in fields(table)})


def _picked(table: Any, rows: list[int]) -> Any:
    def column(name: str) -> Any:
        values = getattr(table, name)
        if isinstance(values, tuple):
            return tuple(values[row] for row in rows)
        return None if values is None else values[rows]

    return _by_column(table, column)


def _stacked(tables: list[Any]) -> Any:
    def column(name: str) -> Any:
        parts = [getattr(table, name) for table in tables]
        if any(part is None for part in parts):
            return None
        return tuple(chain(*parts)) if isinstance(parts[0], tuple) else np.concatenate(parts)

    return _by_column(tables[0], column)

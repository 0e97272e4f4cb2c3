"""What a study means for each bus and branch, by position."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from pmuplan.model.arrays import Bools, Floats, Ints, Sparse
from pmuplan.model.case import Case
from pmuplan.model.fleet import Fleet
from pmuplan.model.grid import Grid
from pmuplan.model.loss import Loss
from pmuplan.model.meters import Meters
from pmuplan.model.study import Study
from pmuplan.model.topology import components, grouped, incidence, matches

from .bus_table import BusTable
from .cases import OWN, Cases, Reach
from .cuts import Cuts


class Need(NamedTuple):
    """A channel at one of these buses: on the branch, or on the voltage where that is ``OWN``."""

    buses: tuple[int, ...]
    branch: int


class Duty(NamedTuple):
    """One element of a siting rule, which is met when each of its needs is."""

    rule: str
    element: str
    needs: tuple[Need, ...]


@dataclass(frozen=True, eq=False)
class Scope:
    """Its arrays run over the buses or the branches of ``case``."""

    grid: Grid
    """For the results to hand back."""
    case: Case
    """The grid, followed by each further case of ``--also``."""
    cases: Cases
    cuts: Cuts
    table: BusTable
    study: Study
    """With its files read."""
    in_area: Bools
    """In the planner's own area, at any voltage."""
    own: Bools
    existing: Bools
    required: Bools
    barred: Bools
    """No new PMU may go here: forbidden, not an own bus, or a site that stands elsewhere."""
    observe: Bools
    cost: Floats
    weight: Floats
    min_seen: Ints
    unknown_tap: Bools
    meters: Meters
    """Without those that an unknown tap makes useless."""
    in_service: Reach
    """Every phasor channel in service. Each is held by its bus."""
    outages: Ints
    """The branches whose loss the plan must survive."""
    warnings: tuple[str, ...]
    contingencies: tuple[Loss, ...] = ()
    duties: tuple[Duty, ...] = ()
    waived: Mapping[Loss, frozenset[int]] = field(default_factory=dict)
    """The buses that are excused in a loss since no plan could keep them observed."""

    @property
    def size(self) -> int:
        return len(self.observe)

    @property
    def survives_pmu(self) -> bool:
        return "pmu" in self.study.survive

    @property
    def survives_two_lines(self) -> bool:
        return "two-lines" in self.study.survive

    @property
    def has_contingencies(self) -> bool:
        return bool(self.contingencies) or self.survives_two_lines

    @cached_property
    def most_seen(self) -> Ints:
        """``N`` of the shortfall: 1 plus the number of branches at each bus."""
        branches = self.case.branches
        return 1 + np.bincount(np.r_[branches.from_bus, branches.to_bus], minlength=self.size)

    def channels(self, fleet: Fleet) -> Reach:
        """Every channel of a fleet in every case, held by its PMU's place in the fleet."""
        reach = self.cases.reach
        if fleet.wiring is None:
            pmu_at = np.full(self.size, -1)
            pmu_at[fleet.buses] = np.arange(len(fleet.buses))
            holder = pmu_at[reach.holder]
            return reach._replace(holder=holder).where(holder >= 0)
        pmu = np.repeat(np.arange(len(fleet.buses)), [len(wired) + 1 for wired in fleet.wiring])
        branch = np.array([ln for wired in fleet.wiring for ln in (OWN, *wired)], dtype=np.int64)
        channel, entry = matches(self.wire(fleet.buses[pmu], branch), self.wire(*reach[::2]))
        return reach.where(entry)._replace(holder=pmu[channel])

    def wire(self, sites: Ints, branches: Ints) -> Ints:
        """A number for each channel of a site, which is the same in every case."""
        circuits = np.r_[self.cases.same_circuit, OWN][branches]
        return sites.astype(np.int64) * (len(self.unknown_tap) + 1) + circuits + 1

    def sighting(self, channels: Reach) -> Reach:
        """Those of the channels that give the voltage of the bus that they look at."""
        if not self.unknown_tap.any():
            return channels
        return channels.where(~np.r_[self.unknown_tap, False][channels.branch])

    @cached_property
    def in_sight_of(self) -> dict[int, list[int]]:
        """The buses that a PMU at each site can look at."""
        reach = self.cases.reach
        return defaultdict(list, grouped(reach.holder, reach.far))

    def meeting(self, channels: Reach) -> tuple[Ints, Ints]:
        """Each need of the duties, counted through, beside each of the channels that meets it."""
        needs = [need for duty in self.duties for need in duty.needs]
        options = [(n, bus, need.branch) for n, need in enumerate(needs) for bus in need.buses]
        need, at, branch = np.array(options, dtype=np.int64).reshape(-1, 3).T
        option, channel = matches(self.wire(at, branch), self.wire(channels.at, channels.branch))
        return need[option], channel

    @cached_property
    def stands_for(self) -> Sparse:
        """For each bus, those whose coverage falls with it: its own first appearance, as a rule."""
        sites, at = self.cases.presence
        first = np.full(self.size, self.size)
        np.minimum.at(first, sites[self.observe[at]], at[self.observe[at]])
        copy = self.observe[at] & (self.cases.case_at(at) > 0)
        own = np.flatnonzero(self.observe & ~np.isin(np.arange(self.size), at[copy]))
        links = incidence(np.r_[own, at[copy]], np.r_[own, first[sites[copy]]], (self.size,) * 2)
        return links.minimum(1)

    def fallen(self, dark: Bools) -> Bools:
        """The buses that do not count as covered while these are dark."""
        return dark @ self.stands_for > 0 if len(self.cases.each) > 1 else dark

    @cached_property
    def counted(self) -> Bools:
        """The buses that must be observed, with one that several cases have counted once."""
        return self.stands_for.diagonal() > 0 if len(self.cases.each) > 1 else self.observe

    @cached_property
    def substations(self) -> Ints:
        """A label for each bus. Buses with no named substation join along transformers."""
        names = self.substation_names
        first_of_name: dict[object, int] = {}
        leader = [first_of_name.setdefault(n, bus) if n else bus for bus, n in enumerate(names)]
        named = np.array([bool(name) for name in names])
        branches, (sites, at) = self.case.branches, self.cases.presence
        first, second = branches.from_bus, branches.to_bus
        joins = branches.transformer & ~named[first] & ~named[second]
        label = components(
            self.size,
            np.r_[first[joins], leader, sites],
            np.r_[second[joins], np.arange(self.size), at],
        )
        # A group without a name belongs to the first named substation that a transformer reaches.
        named = np.isin(label, label[named])
        owner = np.arange(self.size)
        lines = np.flatnonzero(branches.transformer & (named[first] != named[second]))[::-1]
        firm = np.where(named[first[lines]], first[lines], second[lines])
        owner[label[first[lines] + second[lines] - firm]] = label[firm]
        return owner[label]

    @cached_property
    def substation_names(self) -> tuple[str, ...]:
        """The name that the bus table or the file gives each bus's substation, or ""."""
        return tuple(self.table.described("substation", list(self.case.buses.substations)))

    @cached_property
    def substation_titles(self) -> list[str]:
        """What to call each bus's substation: its name, else its bus of the highest voltage."""
        buses, titles = self.case.buses, {}
        order = np.lexsort((-np.nan_to_num(buses.kv), buses.star))
        for label, members in grouped(self.substations[order], order).items():
            given = next(filter(None, map(self.substation_names.__getitem__, members)), "")
            # The buses of one substation often differ only in the last word of their names.
            words = [buses.names[bus].split() for bus in members if not buses.star[bus]] or [[]]
            shared = takewhile(lambda alike: len(set(alike)) == 1, zip(*words, strict=False))
            name = " ".join([word for word, *_ in shared] or words[0])
            number = f"bus {buses.ids[members[0]]}"
            titles[label] = given or (f"{name} ({number})" if name else number)
        return [titles[label] for label in self.substations.tolist()]

    @cached_property
    def coordinates(self) -> tuple[Floats, Floats]:
        """Longitude and latitude from the bus table, else from the file, else NaN."""
        buses, described = self.case.buses, self.table.described
        return (
            np.array(described("longitude", buses.longitude.tolist()), dtype=float),
            np.array(described("latitude", buses.latitude.tolist()), dtype=float),
        )

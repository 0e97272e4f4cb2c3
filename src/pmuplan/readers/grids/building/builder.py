"""The one place where a file's records become a grid, by the rules of the model."""

from collections.abc import Sequence
from itertools import chain, repeat
from typing import Any

import numpy as np

from pmuplan.errors import shortlist
from pmuplan.model.arrays import Bools, Complexes, Floats, Ints
from pmuplan.model.case import Branches, Buses, Case, Provenance
from pmuplan.model.grid import Grid
from pmuplan.model.records import Branch, BusId, Measurement, plain_id
from pmuplan.model.topology import components
from pmuplan.readers.files.limits import check_bus_count

from .assets import assets_of
from .circuits import number_circuits, renumber_moved
from .draft import UNKNOWN, Draft
from .nodes import joined


def build(draft: Draft) -> Grid:
    """Drop what is out of service, merge across closed switches, and add the star points.

    The draft is used up.

    Raises:
        InputError: A bus id is repeated or unknown, or no bus is in service.
    """
    check_bus_count(len(draft.buses), draft.source)
    with np.errstate(all="ignore"):
        return Grid(_Builder(draft).case())


class _Builder:
    """Its arrays run over the file's records; ``position`` maps a bus record into the grid."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.ids = _uniform(draft.buses["id"])
        self._refuse_repeated_ids()
        self._add_stars()
        self.record_of = dict(zip(draft.buses["id"], range(len(self.ids)), strict=True))
        self.star = draft.buses.array("star", bool)
        self.alive = draft.buses.array("in_service", bool)
        if not self.alive[~self.star].any():
            state = "every bus is out of service" if self.ids else "there are no buses"
            raise draft.error(f"{state}. Give a grid with at least one bus in service.")
        self._connect()
        self.leader = self._leaders()
        self.kept = np.flatnonzero(self.alive & (self.leader == np.arange(len(self.ids))))
        self.position = np.where(self.alive, np.searchsorted(self.kept, self.leader), -1)
        self.shorted = self.closed & (self.leader[self.first] == self.leader[self.second])
        self.live = np.flatnonzero(self.closed & ~self.shorted)
        self.circuits, self.repeats = number_circuits(
            self.first, self.second, draft.branches["circuit"]
        )
        self.pi = self._pi_sections()

    def case(self) -> Case:
        first, second, live = self.leader[self.first], self.leader[self.second], self.live
        moved = (first != self.first) | (second != self.second)
        circuits = renumber_moved(first, second, self.circuits, moved)
        buses = self._buses()
        from_bus, to_bus = self.position[first[live]], self.position[second[live]]
        # Not every format marks its transformers, but nothing else joins two voltage levels.
        steps = abs(np.log(buses.kv[from_bus] / buses.kv[to_bus])) > 0.2
        branches = Branches(
            from_bus,
            to_bus,
            _pick(circuits, live),
            self.draft.branches.array("transformer", bool)[live] | steps,
            *(column[live] for column in self.pi),
        )
        assets = assets_of(self.draft, self._texts, self._positions, live)
        dead = self._dead_parts(branches)
        return Case(self.draft.name, buses, branches, self._provenance(moved, dead), assets, dead)

    def _dead_parts(self, branches: Branches) -> tuple[Ints, ...]:
        """The connected parts that nothing feeds or loads; none if the whole grid is so."""
        draft = self.draft
        powered = self._positions([b for b in draft.injections if b not in draft.only_compensated])
        powered = powered[powered >= 0]
        if not draft.knows_injections or not len(powered):
            return ()
        part = components(len(self.kept), branches.from_bus, branches.to_bus)
        dead = np.flatnonzero(~np.isin(part, part[powered]))
        dead = dead[np.argsort(part[dead], kind="stable")]
        return tuple(np.split(dead, np.flatnonzero(np.diff(part[dead])) + 1)) if len(dead) else ()

    def _refuse_repeated_ids(self) -> None:
        if len(set(self.ids)) == len(self.ids):
            return
        first: dict[BusId, int] = {}
        for record, bus in enumerate(self.ids):
            if first.setdefault(bus, record) != record:
                message = f"bus {bus!r} is defined a second time. Give each bus its own id."
                raise self.draft.error(message, self.draft.buses["place"][record])

    def _add_stars(self) -> None:
        """A star point is named after its buses, so that the file's order does not matter."""
        draft, taken = self.draft, set(self.ids if self.draft.stars else ())
        for star in draft.stars:
            ends = sorted((str(leg.bus) for leg in star.windings), key=lambda end: (len(end), end))
            stem = (
                "star:" + "/".join(ends) + ("" if star.circuit in ("", "1") else f"#{star.circuit}")
            )
            name, copies = stem, 1
            while name in taken:
                copies += 1
                name = f"{stem}#{copies}"
            taken.add(name)
            self.ids.append(name)
            draft.buses.add(id=name, star=True, voltage=star.voltage)
            for winding in star.windings:
                leg = winding._asdict()
                leg |= {"from_bus": leg.pop("bus"), "to_bus": name, "circuit": star.circuit}
                draft.branches.add(**leg, transformer=True, place=star.place)

    def _records(self, buses: Sequence[BusId]) -> Ints:
        return np.fromiter(map(self.record_of.get, buses, repeat(-1)), np.int64, len(buses))

    def _positions(self, buses: Sequence[BusId]) -> Ints:
        return np.r_[self.position, -1][self._records(buses)]

    def _known(self, bus: BusId, what: str, place: object = None) -> int:
        if bus not in self.record_of:
            message = f"{what} names bus {bus!r}, which is not among the buses. Add or correct it."
            raise self.draft.error(message, place)
        return self.record_of[bus]

    def _connect(self) -> None:
        """Find each branch's ends, and whether it carries current from one to the other."""
        branches = self.draft.branches
        ends = branches["from_bus"], branches["to_bus"]
        self.first, self.second = (self._records(end) for end in ends)
        self.on = branches.array("in_service", bool)
        self.absent: list[BusId] = []
        for branch in np.flatnonzero((self.first < 0) | (self.second < 0)).tolist():
            for end, records in zip(ends, (self.first, self.second), strict=True):
                if self.on[branch]:
                    what = f"the branch {ends[0][branch]}-{ends[1][branch]}"
                    self._known(end[branch], what, branches["place"][branch])
                records[branch] = self._record_or_ghost(end[branch])
        self.alive = np.r_[self.alive, np.zeros(len(self.absent), dtype=bool)]
        self.star = np.r_[self.star, np.zeros(len(self.absent), dtype=bool)]
        near, far = (branches.array(end, bool) for end in ("from_closed", "to_closed"))
        self.on &= (self.alive[self.first] | ~near) & (self.alive[self.second] | ~far)
        self.from_closed, self.to_closed = self.on & near, self.on & far
        self.closed = self.from_closed & self.to_closed
        self.alive &= ~self.star | np.isin(np.arange(len(self.ids)), self.second[self.closed])

    def _record_or_ghost(self, bus: BusId) -> int:
        """A bus that only equipment out of service names counts as out of service."""
        if bus not in self.record_of:
            self.record_of[bus] = len(self.ids)
            self.ids.append(bus)
            self.absent.append(bus)
            self.draft.buses.add(id=bus, in_service=False)
        return self.record_of[bus]

    def _leaders(self) -> Ints:
        """For each bus, the one with the lowest id among those that closed switches join it to."""
        joins = []
        for switch in self.draft.switches:
            if switch.closed:
                ends = [self._known(bus, "a closed switch", switch.place) for bus in switch[:2]]
                if self.alive[ends].all():
                    joins.append((ends[0], ends[1]))
        leader = np.arange(len(self.ids))
        for group in joined(chain.from_iterable(joins), joins):
            leader[group] = min(group, key=self.ids.__getitem__)
        return leader

    def _pi_sections(self) -> tuple[Complexes, Complexes, Complexes, Complexes]:
        """Impedance, both shunts and tap. Where any part is unknown, the impedance is."""
        impedance, shunt_from, shunt_to, tap = (
            self.draft.branches.array(name, complex)
            for name in ("impedance", "shunt_from", "shunt_to", "tap")
        )
        known = np.isfinite(impedance + shunt_from + shunt_to + tap + 1 / tap)
        return (
            np.where(known, impedance, UNKNOWN),
            np.where(known, shunt_from, 0),
            np.where(known, shunt_to, 0),
            np.where(known, tap, 1),
        )

    def _shunts(self) -> Complexes:
        """Each bus's admittance to ground, with that of branches that lead nowhere else."""
        shunt = self.draft.buses.array("shunt", complex)
        for bus, fixed in self.draft.shunts:
            shunt[self._known(bus, "a shunt")] += fixed
        impedance, near, far, tap = self.pi
        ratio = abs(tap) ** 2
        circulating = np.where(tap == 1, 0, abs(1 / tap - 1) ** 2 / impedance)
        for hangs, ends, admittance in (
            (self.shorted, self.first, near / ratio + far + circulating),
            (
                self.from_closed & ~self.closed,
                self.first,
                (near + far / (1 + impedance * far)) / ratio,
            ),
            (self.to_closed & ~self.closed, self.second, far + near / (1 + impedance * near)),
        ):
            np.add.at(shunt, ends[hangs], admittance[hangs])
        total = np.zeros(len(self.kept), dtype=complex)
        np.add.at(total, self.position[self.alive], shunt[self.alive])
        return np.where(np.isfinite(total), total, UNKNOWN)

    def _zero_injection(self) -> Bools | None:
        if not self.draft.knows_injections:
            return None
        injections = self.draft.injections
        records = self._records(list(injections))
        for bus in _pick(list(injections), np.flatnonzero(records < 0)):
            self._known(bus, f"a {injections[bus]}")
        return ~np.isin(np.arange(len(self.kept)), self.position[records])

    def _merged(self, values: Any, known: Bools) -> Any:
        """The values of the buses kept. One that lacks a value takes it from a bus merged in."""
        source = self.kept.copy()
        givers = np.flatnonzero(self.alive & known & ~known[self.leader])[::-1]
        source[self.position[givers]] = givers
        return values[source] if isinstance(values, np.ndarray) else _pick(values, source)

    def _texts(self, name: str) -> tuple[str, ...]:
        texts = self.draft.buses[name]
        if not any(texts):
            return ("",) * len(self.kept)
        return self._merged(texts, np.fromiter(map(bool, texts), dtype=bool))

    def _numbers(self, name: str) -> Floats:
        numbers = self.draft.buses.array(name, float)
        known = np.isfinite(numbers) & ((numbers > 0) | (name != "kv"))
        return self._merged(np.where(known, numbers, np.nan), known)

    def _buses(self) -> Buses:
        voltage = self.draft.buses.array("voltage", complex)
        solved = np.isfinite(voltage) & (voltage != 0)
        # Angles that are all zero are a flat start, and no solution.
        solved &= voltage[solved & self.alive].imag.any()
        longitude, latitude = self._numbers("longitude"), self._numbers("latitude")
        placed = np.nan_to_num(longitude).any() or np.nan_to_num(latitude).any()
        return Buses(
            ids=_pick(self.ids, self.kept),
            names=self._texts("name"),
            kv=self._numbers("kv"),
            star=self.star[self.kept],
            zero_injection=self._zero_injection(),
            substations=self._texts("substation"),
            longitude=np.where(placed, longitude, np.nan),
            latitude=np.where(placed, latitude, np.nan),
            shunt=self._shunts(),
            voltage=self._merged(np.where(solved, voltage, UNKNOWN), solved),
        )

    def _named(self, branch: int) -> tuple[BusId, BusId, str]:
        return self.ids[self.first[branch]], self.ids[self.second[branch]], self.circuits[branch]

    def _provenance(self, moved: Bools, dead: tuple[Ints, ...]) -> Provenance:
        draft, ids = self.draft, self.ids
        position = np.full(len(moved), -1)
        position[self.live] = np.arange(len(self.live))
        names = [
            (*self._named(branch), int(position[branch]))
            for branch in np.flatnonzero(moved | (position < 0)).tolist()
        ]
        names += [
            (*self._named(branch)[:2], circuit, int(position[branch]))
            for branch, circuit in draft.other_circuits
        ]
        for switch in draft.switches:
            if switch.first in self.record_of and switch.second in self.record_of:
                a, b = self.record_of[switch.first], self.record_of[switch.second]
                if switch.circuit or self.leader[a] == self.leader[b]:
                    names.append((ids[a], ids[b], switch.circuit or "1", -1))
        merged = np.flatnonzero(self.leader != np.arange(len(ids))).tolist()
        measurements = self._measurements(merged)
        return Provenance(
            source=draft.source,
            format=draft.format,
            warnings=tuple(dict.fromkeys(draft.warnings)),
            notes=(*self._notes(merged, dead), *dict.fromkeys(draft.notes)),
            three_winding=int(self.star[self.kept].sum()),
            aliases=self._aliases(merged),
            dead_buses=frozenset(_pick(ids, np.flatnonzero(~self.alive))),
            branch_names=tuple(names),
            measurements=measurements,
            bus_records=tuple(ids),
            branch_records=tuple(position.tolist()),
            split_from=draft.split_from,
            sectioned_lines=draft.sectioned_lines,
        )

    def _aliases(self, merged: list[int]) -> dict[BusId, int]:
        further = self.draft.aliases
        aliases = dict(zip(further, self._positions(list(further.values())).tolist(), strict=True))
        for bus in self.ids if aliases else ():
            aliases.pop(bus, None)
        return aliases | {self.ids[bus]: int(self.position[bus]) for bus in merged}

    def _measurements(self, merged: list[int]) -> tuple[Measurement, ...]:
        """A merged bus's injection is known only where that of each of its parts is."""
        draft, ids = self.draft, self.ids
        metered = {meter.bus for meter in draft.meters if meter.type == "injection"}
        unmetered = self._records([bus for bus in draft.injections if bus not in metered])
        partly_known = set(self.leader[merged].tolist()) & set(self.leader[unmetered].tolist())
        found, partial = [], []
        for kind, bus, branch, place in draft.meters:
            record, origin = self._known(bus, "a measurement", place), f"{draft.source}, {place}"
            if kind == "injection" and self.leader[record] in partly_known:
                partial.append(ids[record])
            elif branch is None:
                found.append(Measurement(kind, ids[record], _origin=origin))
            else:
                first, second, circuit = self._named(branch)
                far = second if first == ids[record] else first
                found.append(Measurement(kind, ids[record], far, circuit, _origin=origin))
        if partial:
            draft.warnings.append(
                "Injection measurements that cover only part of a bus merged by closed switches "
                f"cannot be used. They are at: {shortlist(list(dict.fromkeys(partial)))}."
            )
        return tuple(dict.fromkeys(found))

    def _notes(self, merged: list[int], dead: tuple[Ints, ...]) -> list[str]:
        ids, leg = self.ids, self.star[self.second]
        in_service = self.draft.branches.array("in_service", bool)
        real = ~self.star & (np.arange(len(ids)) < len(ids) - len(self.absent))

        def branches(chosen: Bools | list[int]) -> list[Branch]:
            return [Branch(*self._named(branch)) for branch in np.arange(len(leg))[chosen]]

        findings: dict[str, Sequence[object]] = {
            "Buses out of service, left out": _pick(ids, np.flatnonzero(~self.alive & real)),
            "Dead buses, which no load, generator or converter is connected to": [
                ids[bus] for part in dead for bus in self.kept[part].tolist() if real[bus]
            ],
            "Missing buses that only branches out of service name": self.absent,
            "Buses merged by closed switches": [
                f"{ids[bus]} into {ids[self.leader[bus]]}" for bus in merged
            ],
            "Open switches between buses, left out": [
                f"{switch.first}-{switch.second}"
                for switch in self.draft.switches
                if not switch.closed
            ],
            "Branches out of service, left out": branches(~in_service & ~leg),
            "Branches at a bus out of service, left out": branches(in_service & ~self.on & ~leg),
            "Branches with an open end, left out": branches(self.on & ~self.closed),
            "Branches with both ends on one bus, left out": branches(self.shorted),
            "Transformer windings out of service, left out": branches(~self.on & leg),
            "Circuits renumbered because their id was repeated": branches(self.repeats),
        }
        notes = [
            f"{what} ({len(found):,}): {shortlist(found)}."
            for what, found in findings.items()
            if found
        ]
        if self.draft.hvdc_links:
            notes.append(f"HVDC links, which are no branches: {self.draft.hvdc_links:,}.")
        return notes


def _pick(values: Sequence[Any], positions: Ints) -> tuple[Any, ...]:
    return tuple(map(values.__getitem__, positions.tolist()))


def _uniform(ids: list[BusId]) -> list[BusId]:
    """The ids as integers if every one spells an integer, else as text."""
    if str not in set(map(type, ids)):
        return ids.copy()
    numbers: list[BusId] = []
    for bus in ids:
        numbers.append(plain_id(bus) if isinstance(bus, str) else bus)
        if isinstance(numbers[-1], str):
            return list(map(str, ids))
    return numbers

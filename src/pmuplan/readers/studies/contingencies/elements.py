"""Find the buses and branches that a file names, in any of a study's cases.

An error raised here says nothing of the place; the caller adds that.
"""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple, TypeVar

from pmuplan.errors import InputError, shortlist
from pmuplan.model.case import Case
from pmuplan.model.records import Branch, BusId

_Place = TypeVar("_Place")
_Found = TypeVar("_Found")
# PSS/E pads a name to 12 characters before the kV, and once padded it to 8.
_NAME_WIDTHS = (12, 8)


class MergedSwitch(InputError):
    """An action would part buses that count as one. No other case can make up for that."""


class Leg(NamedTuple):
    """A winding of a three-winding transformer."""

    bus: BusId
    position: int
    """Among the branches; -1 if it is out of service."""


class FileNames:
    """One case, by the names that its file uses: before switches merged or split its buses."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.renamed = {name[3]: name[:3] for name in case.provenance.branch_names}

    def branch(self, position: int) -> Branch:
        name = self.renamed.get(position)
        return Branch(*name) if name else self.case.branch(position)

    def sections(self, bus: BusId) -> list[BusId]:
        """The bus, and those that open switches split off from it."""
        bus = self.case.spelling(bus, "")
        return [bus, *self._split_off.get(bus, ())]

    @cached_property
    def _split_off(self) -> dict[BusId, list[BusId]]:
        sections = defaultdict(list)
        for section, bus in self.case.provenance.split_from.items():
            sections[bus].append(section)
        return sections

    @cached_property
    def merged(self) -> dict[int, set[BusId]]:
        """The parts of each bus that closed switches join, by its position."""
        parts: dict[int, set[BusId]] = {}
        for bus, position in self.case.provenance.aliases.items():
            parts.setdefault(position, {self.case.buses.ids[position]}).add(bus)
        return parts

    @cached_property
    def left_out(self) -> list[Branch]:
        """The branch records that are no branches of the grid, in file order."""
        provenance = self.case.provenance
        names = [name[:3] for name in provenance.branch_names if name[3] < 0]
        return [Branch(*name) for name in names[: provenance.branch_records.count(-1)]]

    @cached_property
    def _left_out_keys(self) -> set[tuple[frozenset[BusId], str]]:
        return set(map(branch_key, self.left_out))

    def circuits(self, first: BusId, second: BusId, circuit: str | None) -> list[int]:
        """The positions of the branches in service with this name. No circuit id means all."""
        for line, buses in self._sectioned.get(frozenset((first, second)), ()):
            if circuit is not None and circuit.casefold() == str(line.circuit).casefold():
                return self.sections_of(buses)
        pairs = list(product(self.sections(first), self.sections(second)))
        return _in_any(pairs, lambda pair: self._circuits(Branch(*pair, circuit)))

    def sections_of(self, route: Sequence[BusId]) -> list[int]:
        """The positions of the branches in service along a line's buses."""
        found = []
        for first, second in pairwise(route):
            with suppress(InputError):  # A section may be a closed switch.
                found += self.circuits(first, second, None)
        return found

    def _circuits(self, branch: Branch) -> list[int]:
        found = self.case.find_branches(branch, "")
        near, far = (self.case.positions[bus] for bus in (branch.from_bus, branch.to_bus))
        if not found and near == far >= 0 and branch_key(branch) not in self._left_out_keys:
            raise MergedSwitch(
                f"{branch} is a switch inside what counts as one bus, so opening it would split "
                "that bus. Name the branches that are lost instead, or save a case with the switch "
                "open and give it with --also."
            )
        return found

    @cached_property
    def _sectioned(self) -> dict[frozenset[BusId], list[tuple[Branch, tuple[BusId, ...]]]]:
        lines = defaultdict(list)
        for line, buses in self.case.provenance.sectioned_lines.items():
            lines[branch_key(line)[0]].append((line, buses))
        return lines

    @cached_property
    def transformers(self) -> dict[frozenset[BusId], dict[str, list[Leg]]]:
        """The legs of each three-winding transformer, by its buses and its circuit id."""
        case = self.case
        live = case.buses.star[case.branches.to_bus].nonzero()[0].tolist()
        named = [(self.branch(at), at) for at in live] + [(leg, -1) for leg in self.left_out]
        stars: dict[tuple[BusId, str], list[Leg]] = defaultdict(list)
        for leg, position in named:
            if position >= 0 or str(leg.to_bus).startswith("star:"):
                bus = case.provenance.split_from.get(leg.from_bus, leg.from_bus)
                stars[leg.to_bus, branch_key(leg)[1]].append(Leg(bus, position))
        found: dict[frozenset[BusId], dict[str, list[Leg]]] = defaultdict(dict)
        for (_, circuit), legs in stars.items():
            found[frozenset(leg.bus for leg in legs)].setdefault(circuit, []).extend(legs)
        return found

    def windings(self, buses: Sequence[BusId], circuit: str, only_first: bool) -> list[int]:
        """The positions of the legs in service of a three-winding transformer."""
        buses = [self.case.spelling(bus, "") for bus in buses]
        shown, units = "-".join(map(str, buses)), self.transformers.get(frozenset(buses))
        if not units:
            raise InputError(
                f"{self.case.name} has no three-winding transformer at buses {shown}. "
                "Check all three against the grid file."
            )
        if circuit.casefold() not in units:
            raise InputError(
                f"the transformer {shown} has no circuit {circuit!r}. "
                f"Use one of: {', '.join(units).upper()}."
            )
        legs = units[circuit.casefold()]
        return [at for bus, at in legs if at >= 0 and (bus == buses[0] or not only_first)]


class Elements:
    """What is found is named as its case file names it. What is out of service is left out."""

    def __init__(self, cases: Sequence[Case]) -> None:
        self.cases = cases
        self.files = [FileNames(case) for case in cases]

    def buses(self, bus: BusId) -> list[BusId]:
        """The bus in the grid's own spelling, if it is in service."""
        return _in_any(
            self.cases,
            lambda case: [] if case.find_bus(bus, "") is None else [case.spelling(bus, "")],
        )

    def sections(self, bus: BusId) -> list[BusId]:
        """The same, with the buses that open switches split off from it."""
        found = _in_any(self.files, lambda file: file.sections(bus))
        return [section for part in found for section in self.buses(part)]

    def branches(self, ends: Sequence[BusId], circuit: str | None) -> list[Branch]:
        """The circuits between two buses, or the legs of the transformer between three."""
        if len(ends) == 3:
            return self._named(lambda file: file.windings(ends, circuit or "1", only_first=False))
        return self._named(lambda file: file.circuits(ends[0], ends[1], circuit))

    def winding(self, ends: Sequence[BusId], circuit: str) -> list[Branch]:
        """The leg at the first of a transformer's three buses."""
        return self._named(lambda file: file.windings(ends, circuit, only_first=True))

    def _named(self, find: Callable[[FileNames], list[int]]) -> list[Branch]:
        return _in_any(self.files, lambda file: [file.branch(at) for at in find(file)])

    def bus_id(self, word: str) -> BusId:
        """The bus that a number names, or a name that is followed by its kV."""
        if re.fullmatch(r"-?\d{1,15}", word.strip(), re.A):
            return abs(int(word))  # A sign only marks the metered end.
        found = {
            bus: None
            for name, kv in _readings(word)
            for bus, level in self._by_name.get(_plain(name), ())
            if math.isnan(kv) or math.isclose(kv, level, rel_tol=1e-3, abs_tol=0.051)
        }
        if len(found) > 1:
            raise InputError(f"{word!r} fits the buses {shortlist(list(found))}. Use its number.")
        return next(iter(found), word.strip())

    @cached_property
    def _by_name(self) -> dict[str, list[tuple[BusId, float]]]:
        named = defaultdict(list)
        for buses in (case.buses for case in self.cases):
            for bus, name, kv in zip(buses.ids, buses.names, buses.kv.tolist(), strict=True):
                if name:
                    named[_plain(name)].append((bus, kv))
        return named


def branch_key(branch: Branch) -> tuple[frozenset[BusId], str]:
    """What two names of one branch share."""
    return frozenset((branch.from_bus, branch.to_bus)), (branch.circuit or "1").casefold()


def _in_any(places: Sequence[_Place], find: Callable[[_Place], list[_Found]]) -> list[_Found]:
    """All that ``find`` gives. Where it fails everywhere, its first error is raised."""
    found, errors = [], []
    for place in places:
        try:
            found += find(place)
        except MergedSwitch:
            raise
        except InputError as error:
            errors.append(error)
    if len(errors) == len(places):
        raise errors[0]
    return found


def _plain(name: str) -> str:
    """A name without what people and programs change in it."""
    return " ".join(unicodedata.normalize("NFC", name).replace("_", " ").casefold().split())


def _readings(word: str) -> Iterator[tuple[str, float]]:
    """Each way to read a text as a name and a kV. NaN stands for any kV."""
    yield word, math.nan
    last = max(word.rstrip().rfind(mark) for mark in " _") + 1
    for cut in {last, *_NAME_WIDTHS}:
        if re.fullmatch(r"\d+\.?\d*", word[cut:].strip(), re.A):
            yield word[:cut], float(word[cut:])

"""What each siting rule selects, and which channels would meet it."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pmuplan.errors import InputError, shortlist
from pmuplan.model.arrays import Bools, Floats, Ints
from pmuplan.model.assets import Units
from pmuplan.model.records import located, origin_of
from pmuplan.model.siting import SitingRule
from pmuplan.model.topology import grouped

from .cases import OWN
from .own_buses import grouping
from .scope import Duty, Need, Scope


def duties_of(scope: Scope, warnings: list[str]) -> tuple[Duty, ...]:
    """Each rule with each of its elements. One that several cases have must be met in each.

    Raises:
        InputError: A rule needs what the grid file does not say, or names what it lacks.
    """
    duties = []
    for rule in scope.study.siting:
        selection = _Selection(scope, rule, warnings)
        elements: dict[str, dict[Need, None]] = {}
        for element, needs in _SELECTORS[rule.each](selection):
            elements.setdefault(element, {}).update(dict.fromkeys(needs))
        if not elements:
            warnings.append(f"The siting rule {rule.name!r} selects nothing. Check its limits.")
        duties += [Duty(rule.name, element, tuple(needs)) for element, needs in elements.items()]
    return tuple(duties)


class _Unit(NamedTuple):
    bus: int
    name: str
    mw: float
    mva: float


_Elements = Iterator[tuple[str, tuple[Need, ...]]]


class _Selection:
    def __init__(self, scope: Scope, rule: SitingRule, warnings: list[str]) -> None:
        self.scope, self.rule, self.warnings = scope, rule, warnings
        self.case, self.origin = scope.case, origin_of(rule) or f"siting rule {rule.name!r}"

    def buses(self) -> _Elements:
        scope = self.scope
        if self.rule.buses is None:
            high = np.flatnonzero(scope.own & self._high_enough(scope.own)).tolist()
            chosen = [(self.case.buses.ids[at], at) for at in high]
        else:
            found = {bus: scope.cases.buses(bus, self.origin) for bus in self.rule.buses}
            self._warn("skips buses out of service", [bus for bus in found if not found[bus]])
            chosen = [(bus, at) for bus, copies in found.items() for at in copies]
        return ((f"bus {bus}", (Need((at,), OWN),)) for bus, at in chosen)

    def generators(self) -> _Elements:
        units = self._units("generators", "unit")
        large = self._large_enough(units, np.arange(len(units)))
        return self._in_substations(
            unit[:2] for unit, is_large in zip(units, large, strict=True) if is_large
        )

    def plants(self) -> _Elements:
        units, scope = self._units("generators", "unit"), self.scope
        at = np.array([unit.bus for unit in units], dtype=np.int64)
        plants = np.c_[scope.cases.case_at(at), scope.substations[at]]
        _, first, plant = np.unique(plants, True, True, axis=0)
        buses = at[first[self._large_enough(units, plant.ravel())]].tolist()
        return self._in_substations(
            (bus, f"plant at {scope.substation_titles[bus]}") for bus in buses
        )

    def converters(self) -> _Elements:
        return self._in_substations(unit[:2] for unit in self._units("converters", "converter"))

    def lines(self) -> _Elements:
        if self.rule.branches is None:
            return self._currents(self._with_own_end(~self.case.branches.transformer))
        found = {line: self.scope.cases.branches(line, self.origin) for line in self.rule.branches}
        self._warn("skips branches out of service", [line for line in found if not found[line]])
        return self._currents([at for each in found.values() for lines in each for at in lines])

    def ties(self) -> _Elements:
        areas, branches = np.array(grouping(self.scope.table, "area").labels), self.case.branches
        if not (areas != "").any():
            raise self._refusal("the area of each bus", "Add the column area to a bus table")
        near, far = areas[branches.from_bus], areas[branches.to_bus]
        is_leg = self.case.buses.star[branches.to_bus]
        unknown = self._with_own_end((near == "") | ((far == "") & ~is_leg))
        self._warn("skips branches with an end in no area", [*map(self.case.branch, unknown)])
        crosses = (near != far) & (near != "") & (far != "") & ~is_leg
        # What a three-winding transformer carries across is the sum of the own windings' currents.
        high = self._high_enough(np.zeros(self.scope.size, dtype=bool))
        legs = np.flatnonzero(is_leg & (near != "") & high[branches.from_bus])
        for some in grouped(branches.to_bus[legs], legs).values():
            crosses[some] = len(set(near[some].tolist())) > 1
        return self._currents(self._with_own_end(crosses))

    def _with_own_end(self, among: Bools) -> list[int]:
        ends = np.array([self.case.branches.from_bus, self.case.branches.to_bus])
        among = among & self.scope.own[ends].any(axis=0)
        high = self._high_enough(np.isin(np.arange(self.scope.size), ends[:, among]))
        return np.flatnonzero(among & (high | self.case.buses.star)[ends].all(axis=0)).tolist()

    def _currents(self, branches: list[int]) -> _Elements:
        for branch in branches:
            ends = self.scope.cuts.ends[branch]
            own = [end for end in ends if self.scope.own[end]] if self.rule.ends == "both" else []
            needs = tuple(Need((end,), branch) for end in own) or (Need(ends, branch),)
            yield f"branch {self.scope.cases.name_of(branch)}", needs

    def _in_substations(self, things: Iterable[tuple[int, str]]) -> _Elements:
        scope = self.scope
        stations = scope.substations + scope.size * scope.cases.case_at(np.arange(scope.size))
        members = grouped(stations, np.arange(self.scope.size))
        return ((name, (Need(tuple(members[stations[bus]]), OWN),)) for bus, name in things)

    def _units(self, kind: str, noun: str) -> list[_Unit]:
        cases, units, idle = self.scope.cases, [], []
        if getattr(cases.each[0].assets, kind) is None:
            raise self._refusal(f"the {kind} of the grid", "Use a format that has them")
        for case, start in zip(cases.each, cases.bus_starts, strict=False):
            table: Units | None = getattr(case.assets, kind)
            for at, bus, label, mw, mva in zip(*table, strict=True) if table else ():
                name = f"{noun} {label} at bus {bus}"
                if at < 0:
                    idle.append(_Unit(-1, name, mw, mva))
                elif self.scope.in_area[start + at]:
                    units.append(_Unit(int(start + at), name, mw, mva))
        large = self._passes(*self._sizes(idle)) | (self.rule.each == "plant")
        names = [unit.name for unit, counts in zip(idle, large, strict=True) if counts]
        self._warn(f"skips {kind} whose bus is out of service", names)
        return units

    def _large_enough(self, units: list[_Unit], group: Ints) -> Bools:
        """For each group of units, whether together they reach a limit of the rule."""
        mw, mva = self._sizes(units)
        limits = ((self.rule.min_mw, mw, "capacity"), (self.rule.min_mva, mva, "rating"))
        for limit, sizes, word in limits:
            if limit is not None and len(units) and np.isnan(sizes).all():
                raise self._refusal(f"the {word} of each unit", "Use the rule's other limit")
            if limit is not None:
                unknown = [units[n].name for n in np.flatnonzero(np.isnan(sizes))]
                self._warn(f"counts an unknown {word} as 0", unknown)
        # Decimal sizes that add up to the limit must reach it, whatever their floats do.
        mw, mva = (np.bincount(group, np.nan_to_num(x)).astype(float).round(6) for x in (mw, mva))
        return self._passes(mw, mva)

    def _passes(self, mw: Floats, mva: Floats) -> Bools:
        limits = ((self.rule.min_mw, mw), (self.rule.min_mva, mva))
        verdicts = [sizes >= limit for limit, sizes in limits if limit is not None]
        return np.any(verdicts, axis=0) if verdicts else np.ones(len(mw), dtype=bool)

    @staticmethod
    def _sizes(units: list[_Unit]) -> tuple[Floats, Floats]:
        return np.array([unit.mw for unit in units]), np.array([unit.mva for unit in units])

    def _high_enough(self, among: Bools) -> Bools:
        buses = self.case.buses
        if not self.rule.min_kv:
            return np.ones(len(buses), dtype=bool)
        if np.isnan(buses.kv).all():
            raise self._refusal("the voltage of each bus", "Use a format that has it")
        unknown = np.flatnonzero(among & np.isnan(buses.kv) & ~buses.star)
        self._warn("skips buses whose kV is unknown", self.case.ids(unknown))
        return buses.kv >= self.rule.min_kv

    def _warn(self, what: str, items: Iterable[object]) -> None:
        if found := list(dict.fromkeys(items)):
            self.warnings.append(f"The siting rule {self.rule.name!r} {what}: {shortlist(found)}.")

    def _refusal(self, what: str, remedy: str) -> InputError:
        return located(
            self.origin,
            f"the siting rule {self.rule.name!r} needs {what}, which {self.case.name} does not "
            f'give. {remedy}, or list what is meant in a rule with each = "bus" or "line".',
        )


_SELECTORS: dict[str, Callable[[_Selection], _Elements]] = {
    "bus": _Selection.buses,
    "generator": _Selection.generators,
    "plant": _Selection.plants,
    "hvdc": _Selection.converters,
    "line": _Selection.lines,
    "tie": _Selection.ties,
}

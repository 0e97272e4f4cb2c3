"""A utility's study by its definitions, in the slowest and plainest way, with no code from pmuplan.

A PMU is a pair of its bus and the circuits that it is wired to, or None for all of them. A circuit
is a pair of its two ends, as a set, and its id.
"""

import itertools
import random
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import networkx as nx

from tests.support.oracle import PRIME, in_row_space
from tests.support.purchase_oracle import purchases


class Event(NamedTuple):
    kind: str
    label: object
    opened: frozenset = frozenset()
    dead: frozenset = frozenset()
    silent: frozenset = frozenset()
    spared: frozenset = frozenset()


INTACT = Event("intact", None)


def circuit_of(branch):
    return frozenset((branch.from_bus, branch.to_bus)), branch.circuit


def exactly(amount):
    return Fraction(str(amount))


class CaseOracle:
    """One of the study's cases."""

    def __init__(self, grid, study, stations):
        self.name, self.study, self.buses = grid.name, study, list(grid.buses)
        case, rows = grid._inside, {row.bus: row for row in study.buses}
        self.lines = [circuit_of(branch) for branch in grid.branches]
        self.transformers = set(itertools.compress(self.lines, case.branches.transformer))
        marked = {"all": case.branches.transformer, "regulating": case.assets.regulating}
        self.blind = set(itertools.compress(self.lines, marked.get(study.unknown_taps, ())))
        self.area = dict(zip(self.buses, case.assets.groups["area"].labels, strict=True))
        self.kv = dict(zip(self.buses, case.buses.kv.tolist(), strict=True))
        self.in_area = {bus for bus in self.buses if not study.area or self.area[bus] in study.area}
        self.own = {bus for bus in self.in_area if self.kv[bus] >= (study.min_kv or 0)}
        self.required = {
            bus
            for bus in self.buses
            if (bus in self.own if rows[bus].observe is None else rows[bus].observe)
        }
        self.units = list(zip(*case.assets.generators[1:4], strict=True))
        self.meters = [
            (
                meter.type,
                meter.bus,
                meter.to_bus and (frozenset((meter.bus, meter.to_bus)), meter.circuit),
            )
            for meter in study.measurements
        ]
        self.meters = [m for m in self.meters if m[1] in self.buses and m[2] in (None, *self.lines)]
        self.injections = {bus for kind, bus, _ in self.meters if kind == "injection"}
        if study.zero_injection:
            self.injections.update(itertools.compress(self.buses, case.buses.zero_injection))
        self.injections.difference_update(*(ends for ends, _ in self.blind))
        rng = random.Random(1)
        self.susceptance = {line: rng.randrange(1, PRIME) for line in self.lines}
        self.solved, self.cut_off = cache(self.solved), cache(self.cut_off)
        self.events = list(self.listed_events(stations))

    def parts(self, buses, opened=frozenset()):
        graph = nx.Graph([tuple(line[0]) for line in self.lines if line not in opened])
        graph.add_nodes_from(self.buses)
        return list(nx.connected_components(graph.subgraph(buses)))

    def cut_off(self, opened, dead):
        lost = set()
        for whole in self.parts(self.buses):
            parts = self.parts(whole - dead, opened)
            lost.update(*(part for part in parts if len(part) < max(map(len, parts))))
        return lost

    def listed_events(self, stations):
        study, survive = self.study, self.study.survive
        for line in self.lines if "line" in survive else ():
            splits = len(self.parts(self.buses, {line})) > len(self.parts(self.buses))
            if study.observe_cut_off or not splits:
                yield Event("line", line, frozenset([line]))
        for ends in {ends for ends, _ in self.lines} if "double-circuit" in survive else ():
            if len(circuits := frozenset(line for line in self.lines if line[0] == ends)) > 1:
                yield Event("contingency", ends, circuits)
        for count in (1, 2) if "two-lines" in survive else ():
            for lines in map(frozenset, itertools.combinations(self.lines, count)):
                yield Event("lines", lines, lines)
        for bus in self.buses if "bus" in survive else ():
            yield self.event(("bus", bus), (), {bus}, ())
        for station in set(stations.values()) if "substation" in survive else ():
            inside = {bus for bus in self.buses if stations[bus] == station}
            exits = set().union(*(ends for ends, _ in self.lines if not ends <= inside))
            yield self.event(("substation", station), (), (), inside, inside - exits)
        for named in study.contingencies:
            opened = [
                line
                for branch in named.branches
                for line in self.lines
                if line[0] == circuit_of(branch)[0] and branch.circuit in (None, line[1])
            ]
            yield self.event(named.name, opened, set(named.buses), named.pmus)
        for bus in {m[1] for m in self.meters if "phasor" in m[0]} if "pmu" in survive else ():
            yield Event("device", bus)

    def event(self, label, opened, dead, silent, spared=()):
        opened = {*opened, *(line for line in self.lines if line[0] & set(dead))}
        parts = opened, dead, {*silent, *dead}, {*spared, *dead}
        return Event("contingency", label, *map(frozenset, parts))

    def sight(self, pmu, opened=frozenset()):
        bus, wired = pmu
        lines = (ln for ln in self.lines if bus in ln[0] and (wired is None or ln in wired))
        seen = {bus}.union(*(ln[0] for ln in lines if ln not in opened and ln not in self.blind))
        return seen if bus in self.buses else set()

    def dark(self, pmus, event):
        """The buses that must be observed in the event, and are not."""
        silent = event.silent | ({event.label} if event.kind == "device" else set())
        meters = [m for m in self.meters if not ("phasor" in m[0] and m[1] in silent)]
        working = (pmu for pmu in pmus if pmu[0] not in event.silent)
        known = {bus for kind, bus, _ in meters if kind == "voltage_phasor"}
        known = known.union(*(self.sight(pmu, event.opened) for pmu in working))
        flows = {line for *_, line in meters if line} - event.opened - self.blind
        dark = self.required - self.solved(frozenset(known), frozenset(flows), event.opened)
        if event.kind in ("contingency", "lines") and not self.study.observe_cut_off:
            dark -= self.cut_off(event.opened, event.dead)
        return dark - event.spared

    def solved(self, known, flows, opened):
        lines = [line for line in self.lines if line not in opened]
        if self.study.rule == "exact" and (flows or self.injections):

            def vector(*terms):
                return [sum(value for at, value in terms if at == bus) for bus in self.buses]

            rows = [vector((bus, 1)) for bus in known]
            rows += [vector(*zip(ends, (1, -1), strict=True)) for ends, _ in flows]
            for bus in self.injections:
                own = [(line, min(line[0] - {bus})) for line in lines if bus in line[0]]
                terms = [
                    ((bus, self.susceptance[ln]), (far, -self.susceptance[ln])) for ln, far in own
                ]
                rows.append(vector(*itertools.chain(*terms)))
            follows = in_row_space(rows, len(self.buses))
            return {bus for bus in self.buses if follows(vector((bus, 1)))}
        for _ in self.buses:
            known = known.union(*(ends for ends, _ in flows if known & ends))
            for bus in self.injections & known:
                if (
                    len(unknown := set().union(*(ends for ends, _ in lines if bus in ends)) - known)
                    == 1
                ):
                    known |= unknown
        return known

    def too_dark(self, dark, event):
        if not self.study.depth:
            return dark
        parts = self.parts(dark, event.opened)
        return set().union(*(part for part in parts if len(part) > self.study.depth))


class UtilityOracle:
    """The study must have a row of the bus table, with a substation, for each bus."""

    purchases = purchases

    def __init__(self, grid, study):
        self.study, self.rows = study, {row.bus: row for row in study.buses}
        self.stations = {bus: row.substation for bus, row in self.rows.items()}
        self.cases = [CaseOracle(each, study, self.stations) for each in (grid, *study.also)]
        self.wired = study.channels is not None or study.channel_cost > 0
        self.existing = [(bus, None) for bus in self.having("existing")]
        own = set().union(*(case.own for case in self.cases))
        self.allowed = sorted(own - self.having("forbidden"))
        self.waived = {}
        if study.waive_impossible:
            self.waive()
        self.verdict = cache(self.verdict)

    def having(self, status):
        return {bus for bus, row in self.rows.items() if row.status == status}

    def waive(self):
        pmus = [(bus, None) for bus in self.allowed] * (1 + self.wired)
        pmus += [pmu for pmu in self.existing if self.wired or pmu not in pmus]
        for case in self.cases:
            hopeless = self.waived[case, INTACT] = case.too_dark(case.dark(pmus, INTACT), INTACT)
            case.required -= hopeless
        for case, event, _, failing in self.trials(pmus):
            if event != INTACT:
                self.waived[case, event] = self.waived.get((case, event), set()) | failing

    def trials(self, pmus):
        """Each case and loss, with the buses that are dark, and those of them that fail."""
        for case in self.cases:
            fleets = [(event, pmus) for event in (INTACT, *case.events)]
            for n, pmu in enumerate(pmus) if "pmu" in self.study.survive else ():
                fleets.append((Event("pmu", pmu[0]), [*pmus[:n], *pmus[n + 1 :]]))
            for event, working in fleets:
                singles = [Event("lines", frozenset([ln]), frozenset([ln])) for ln in event.opened]
                excuses = [event, *(singles if event.kind == "lines" else ())]
                dark = case.dark(working, event)
                dark = dark.difference(*(self.waived.get((case, e), ()) for e in excuses))
                yield case, event, dark, case.too_dark(dark, event)

    def verdict(self, bought):
        """Whether the buses hold, and those that are dark somewhere."""
        trials = list(self.trials(self.fleet(bought)))
        return not any(trial[3] for trial in trials), set().union(*(trial[2] for trial in trials))

    def failures(self, pmus):
        """The dark buses of the intact grid; and each failure's kind, case and newly dark buses."""
        trials = {(case, event): failing for case, event, _, failing in self.trials(pmus)}
        found = []
        for case, event, _, failing in self.trials(pmus):
            failing = failing - trials[case, INTACT]
            singles = [Event("lines", frozenset([ln]), frozenset([ln])) for ln in event.opened]
            is_pair = event.kind == "lines" and len(singles) == 2
            if failing.difference(*(trials[case, single] for single in singles if is_pair)):
                kind = "contingency" if event.kind == "lines" else event.kind
                found.append((kind, case.name, tuple(sorted(failing))))
        return set().union(*(trials[case, INTACT] for case in self.cases)), sorted(found)

    def demands(self):
        """For each element of each rule, its needs: a case, and a channel's buses and circuit."""
        for rule in self.study.siting:
            elements = {}
            for case in self.cases:
                for key, needs in self.selected(rule, case):
                    elements.setdefault(key, []).extend((case, *need) for need in needs)
            yield from ((rule.name, needs) for needs in elements.values())

    def selected(self, rule, case):
        def station_of(bus):
            return [
                ({other for other, at in self.stations.items() if at == self.stations[bus]}, None)
            ]

        high = {bus for bus in case.buses if case.kv[bus] >= (rule.min_kv or 0)}
        units = [unit for unit in case.units if unit[0] in case.in_area]
        for bus in case.own & high if rule.each == "bus" else ():
            yield bus, [({bus}, None)]
        for bus, label, mw in units:
            plant = sum(unit[2] for unit in units if self.stations[unit[0]] == self.stations[bus])
            if rule.each == "generator" and mw >= rule.min_mw:
                yield (bus, label), station_of(bus)
            if rule.each == "plant" and plant >= rule.min_mw:
                yield self.stations[bus], station_of(bus)
        for line in case.lines if rule.each in ("line", "tie") else ():
            ends = line[0]
            is_tie = len({case.area[bus] for bus in ends}) == 2
            fits = is_tie if rule.each == "tie" else line not in case.transformers
            if fits and ends <= high and ends & case.own:
                both = [({end}, line) for end in ends & case.own]
                yield line, both if rule.ends == "both" else [(ends, line)]

    def compliance(self, pmus):
        """Each element's rule, whether it is met, and by which buses."""
        for rule, needs in self.demands():
            by = []
            for case, buses, line in needs:
                measuring = {bus for bus, wired in pmus if None in (line, wired) or line in wired}
                measuring |= {m[1] for m in case.meters if "phasor" in m[0] and m[2] == line}
                by.append(measuring & buses & set(case.buses))
            yield rule, all(by), tuple(sorted(set().union(*by)))

    def fleet(self, bought):
        return [*self.existing, *bought]

    def seen(self, case, pmus, bus):
        return sum(bus in case.sight(pmu) for pmu in pmus)

    def has_musts(self, bought):
        pmus = self.fleet(bought)
        return (
            self.having("required") <= {bus for bus, _ in bought}
            and all(met for _, met, _ in self.compliance(pmus))
            and all(
                self.seen(case, pmus, bus) >= self.rows[bus].min_seen
                for case in self.cases
                for bus in case.buses
                if self.rows[bus].min_seen
            )
        )

    def is_full(self, bought):
        return self.has_musts(bought) and self.verdict(bought)[0]

    def price(self, bought):
        had = {m[1] for case in self.cases for m in case.meters if "phasor" in m[0]}
        opened = {self.stations[bus] for bus, _ in bought}
        opened -= {self.stations[bus] for bus in had | self.having("existing")}
        return (
            sum(exactly(self.rows[bus].cost) for bus, _ in bought)
            + exactly(self.study.site_cost) * len(opened)
            + exactly(self.study.channel_cost) * sum(len(wired or ()) for _, wired in bought)
        )

    def shortfall(self, bought):
        case, pmus = self.cases[0], self.fleet(bought)
        most = {bus: 1 + sum(bus in ends for ends, _ in case.lines) for bus in case.required}
        missing = {bus: max(most[bus] - self.seen(case, pmus, bus), 0) for bus in most}
        return sum(exactly(self.rows[bus].weight) * missing[bus] ** 2 for bus in most)

    def weight(self, bought):
        counted = self.cases[0].required - self.verdict(bought)[1]
        return sum(exactly(self.rows[bus].weight) for bus in counted)

    def offers(self):
        """Every PMU that can be bought. Free channels are all in use, which never hurts."""
        for bus in self.allowed:
            lines = {ln: None for case in self.cases for ln in case.lines if bus in ln[0]}
            most = min(len(lines), self.study.channels or len(lines))
            if self.wired:
                for size in range(0 if self.study.channel_cost else most, most + 1):
                    yield from ((bus, frozenset(s)) for s in itertools.combinations(lines, size))
            elif (bus, None) not in self.existing:
                yield bus, None

    def richest(self):
        """A purchase that no other beats on what it observes."""
        return tuple(
            (bus, None) for bus in self.allowed if self.wired or (bus, None) not in self.existing
        ) * (1 + 2 * self.wired)

    def bought_in(self, devices):
        """The purchase behind a list of devices, which holds the existing ones too."""
        pmus = [(device.bus, frozenset(map(circuit_of, device.branches))) for device in devices]
        for bus, _ in self.existing:
            pmus.remove((bus, frozenset(ln for c in self.cases for ln in c.lines if bus in ln[0])))
        assert all(len(lines) <= (self.study.channels or len(lines)) for _, lines in pmus)
        return tuple((bus, lines if self.wired else None) for bus, lines in pmus)

"""Further cases in which switches merge and split the buses in other ways."""

import itertools
import random

import networkx as nx
import pytest

import pmuplan
from pmuplan import SitingRule, Study
from pmuplan.readers.grids.building.builder import build
from pmuplan.readers.grids.building.draft import Draft, Switch
from tests.support.seeds import seeds


def state(name, buses, lines, closed=(), sections=None):
    draft = Draft(name, name, "test", switches=[Switch(*ends, True) for ends in closed])
    draft.buses.extend(id=list(buses))
    for first, second in lines:
        draft.branches.add(from_bus=first, to_bus=second)
    draft.inject("load", buses)
    draft.split_from |= sections or {}
    return build(draft)


class States:
    """Some buses and lines under several sets of closed switches, and what a PMU sees in each."""

    def __init__(self, rng):
        self.ids = list(range(1, rng.randint(4, 6) + 1))
        self.lines = [tuple(rng.sample(self.ids, 2)) for _ in range(rng.randint(4, 7))]
        self.groups, self.grids = [], []
        for number in range(rng.choice([2, 2, 3])):
            gone = rng.choice([None, None, rng.choice(self.ids)])
            buses = [bus for bus in self.ids if bus != gone]
            closed = [rng.sample(buses, 2) for _ in range(rng.randint(0, 2))]
            graph = nx.Graph(closed)
            graph.add_nodes_from(buses)
            self.groups.append({bus: min(nx.node_connected_component(graph, bus)) for bus in buses})
            lines = [line for line in self.lines if gone not in line]
            self.grids.append(state(f"case {number}", buses, lines, closed))

    def are_parted(self, a, b):
        return any(a in group and b in group and group[a] != group[b] for group in self.groups)

    def holds(self, pmus, with_outages):
        for group in self.groups:
            live = [n for n, line in enumerate(self.lines) if set(line) <= group.keys()]
            for lost in [None, *live * with_outages]:
                seen = {group[bus] for bus in pmus if bus in group}
                for line in (self.lines[n] for n in live if n != lost):
                    for (near, far), bus in itertools.product((line, line[::-1]), pmus):
                        if bus in group and not self.are_parted(bus, near):
                            seen.add(group[far])
                if seen != set(group.values()):
                    return False
        return True


@pytest.mark.parametrize("with_outages", [False, True])
def test_a_pmu_measures_a_circuit_just_if_no_case_parts_the_two(with_outages, tmp_path):
    for seed in seeds(40):
        rng = random.Random(seed)
        states = States(rng)
        known = sorted(set().union(*states.groups))
        grid, *others = states.grids
        study = Study(also=others, survive="line" * with_outages, observe_cut_off=True)
        fleets = [fleet for n in range(7) for fleet in itertools.combinations(known, n)]
        for pmus in rng.sample(fleets, 6):
            verdict = pmuplan.check(grid, pmus, study).verified
            assert verdict == states.holds(pmus, with_outages), (seed, pmus)
        plan = pmuplan.place(grid, study)
        assert states.holds(plan.pmus, with_outages), seed
        assert plan.cost == next(len(f) for f in fleets if states.holds(f, with_outages)), seed
        if seed % 4 == 0:
            wired = pmuplan.place(grid, Study(**vars(study) | {"channels": 2}))
            for suffix in (".csv", ".json"):
                wired.save(tmp_path / f"plan{suffix}")
                saved = pmuplan.read_plan(tmp_path / f"plan{suffix}")
                assert pmuplan.check(grid, saved, wired.study).verified, (seed, suffix)


def test_a_rule_holds_in_every_case_whichever_comes_first():
    lines = [(2, 3), (1, 4), (1, 3)]
    merged, split = state("a", range(1, 5), lines[:2], [(1, 2)]), state("b", range(1, 5), lines)
    for grid, other in ((merged, split), (split, merged)):
        assert pmuplan.place(grid, Study(also=other, siting=[SitingRule("All", "bus")])).cost == 4
        audit = pmuplan.check(grid, [2, 4], Study(also=other, siting=[SitingRule("All", "line")]))
        assert [entry.element for entry in audit.siting if not entry.met] == ["branch 1-3"]
        with pytest.raises(pmuplan.InfeasibleError, match="bus 2 is forbidden"):
            pmuplan.place(
                grid, Study(also=other, forbid=2, siting=[("Two", "bus", *[None] * 3, [2])])
            )


def test_sections_that_two_files_number_alike_are_different_sites(tmp_path):
    def hubs(first, second):
        return [(1, 2), (1, 3), (first, 4), (first, 5), (2, 6), (second, 7), (second, 8)]

    a = state("a", range(1, 10), hubs(9, 2), sections={9: 1})
    b = state("b", range(1, 10), hubs(1, 9), sections={9: 2})
    plan = pmuplan.place(a, Study(also=b))
    assert plan.pmus == (1, 2, 9, 10)
    assert "In this study, bus 9 of b is called 10." in plan.warnings
    far = {device.bus: [line.to_bus for line in device.branches] for device in plan.devices}
    assert far == {1: [2, 3], 2: [1, 6], 9: [4, 5], 10: [7, 8]}
    assert pmuplan.check(a, [1, 2, 9], Study(also=b)).unobserved == (7, 8, 10)
    plan.save(tmp_path / "plan.json")
    assert pmuplan.check(a, pmuplan.read_plan(tmp_path / "plan.json")).verified
    outage = pmuplan.check(a, plan.pmus, Study(also=b, outages=[(1, 4)]))
    assert [found.case for found in outage.failures] == ["a", "b"]
    with pytest.raises(pmuplan.InputError, match="has a bus of that number"):
        pmuplan.place(a, Study(also=state("c", range(1, 10), [*hubs(1, 2), (8, 9)])))

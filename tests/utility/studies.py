"""Random grids with areas, transformers and units, and a random way to use each option on them."""

from dataclasses import replace

import numpy as np

import pmuplan
from pmuplan.model.assets import Assets, Grouping, Units
from tests.support.grids import changed, make_grid, random_meters


def furnished(rng, edges, ids, facts, name):
    """``facts`` keeps what was drawn for each bus and pair, so that two cases agree on it."""

    def fact(key, *choices):
        return facts.setdefault(key, rng.choice(choices))

    kv = {bus: fact(("kv", bus), 138, 345, 345) for bus in ids}
    grid = make_grid(edges, ids, {bus for bus in ids if rng.random() < 0.45}, kv)
    kinds = [fact(frozenset(edge), 0, 0, 0, 0, 0, 1, 2) for edge in edges]
    at = [n for n, bus in enumerate(ids) for _ in range(fact(("units", bus), 0, 0, 1, 2))]
    labels = tuple(str(at[:n].count(bus)) for n, bus in enumerate(at))
    mw = np.array(
        [fact((ids[bus], label), 100.0, 300.0) for bus, label in zip(at, labels, strict=True)]
    )
    units = Units(np.array(at, dtype=int), tuple(ids[bus] for bus in at), labels, mw, mw)
    areas = Grouping(tuple(fact(("area", bus), "1", "1", "2") for bus in ids), {})
    branches = replace(grid._inside.branches, transformer=np.array(kinds, dtype=int) > 0)
    assets = Assets({"area": areas}, np.array(kinds, dtype=int) > 1, units)
    return changed(grid, name=name, branches=branches, assets=assets)


class Draw:
    """One grid, and a study that gains an option for each name given."""

    def __init__(self, rng, names, most=7):
        self.rng, self.facts = rng, {("kv", 1): 345, ("area", 1): "1"}
        self.ids = ids = list(range(1, rng.randint(3, most) + 1))
        self.edges = [(bus, rng.choice(ids[: bus - 1])) for bus in ids[1:] if rng.random() < 0.95]
        self.edges += [tuple(rng.sample(ids, 2)) for _ in range(rng.randint(1, len(ids) - 1))]
        self.grid = furnished(rng, self.edges, ids, self.facts, "first")
        self.options = {"survive": set(), "buses": {bus: self.row(bus) for bus in ids}}
        for name in names:
            if name in LOSSES:
                self.options["survive"].add(name)
            else:
                self.options |= getattr(self, name)()
        rows = self.options["buses"].values()
        self.study = pmuplan.Study(**self.options | {"buses": list(rows)})

    def row(self, bus):
        rng = self.rng
        is_own = (self.facts["kv", bus], self.facts["area", bus]) == (345, "1")
        statuses = (
            ["candidate"] * 14 + ["forbidden", "existing", "existing"] + ["required"] * is_own
        )
        return pmuplan.BusRow(
            bus,
            status=rng.choice(statuses),
            cost=rng.choice([1, 1, 1.5]),
            weight=rng.choice([1, 1, 2]),
            min_seen=rng.choice([None] * 40 + [2]),
            observe=rng.choice([None] * 12 + [False] * (bus > 1)),
            substation=f"S{rng.randint(1, len(self.ids))}",
        )

    def area(self):
        return {"area": 1, "min_kv": self.rng.choice([None, 200])}

    def also(self):
        rng, gone = self.rng, self.rng.choice([None, None, *self.ids[1:]])
        edges = [edge for edge in self.edges if gone not in edge]
        if len(edges) > 2:
            edges.remove(rng.choice(edges))
        ids = [bus for bus in self.ids if bus != gone]
        if rng.random() < 0.4:
            edges += [(99, bus) for bus in rng.choices(ids, k=rng.randint(1, 2))]
            ids.append(99)
        other = furnished(rng, edges, ids, self.facts, "second")
        self.options["buses"] |= {bus: self.row(bus) for bus in ids if bus == 99}
        return {"also": [other]}

    def contingencies(self):
        def some(items, most):
            return self.rng.sample(items, min(self.rng.randint(0, most), len(items)))

        lines = [*self.grid.branches, *(pmuplan.Branch(*edge) for edge in self.edges[:1])]
        buses = self.ids if self.rng.random() < 0.6 else []
        events = [(f"C{n}", some(lines, 3), some(buses, 1), some(buses, 2)) for n in range(4)]
        return {"contingencies": events}

    def cut_off(self):
        self.options["survive"].add(self.rng.choice(["line", "two-lines", "bus"]))
        return {"observe_cut_off": True}

    def taps(self):
        return {"unknown_taps": self.rng.choice(["all", "regulating"])}

    def waive(self):
        rows = self.options["buses"]
        for bus in self.rng.sample(self.ids, len(self.ids) // 2):
            rows[bus] = replace(rows[bus], status="forbidden", min_seen=None)
        self.options["survive"].add(self.rng.choice(["line", "pmu"]))
        return {"waive_impossible": True}

    def siting(self):
        rng = self.rng
        rules = [
            {"each": "bus", "min_kv": 345},
            {"each": "generator", "min_mw": 300},
            {"each": "plant", "min_mw": 400},
            {"each": "line", "min_kv": 345, "ends": rng.choice(["either", "either", "both"])},
            {"each": "tie", "ends": rng.choice(["either", "both"])},
        ]
        chosen = rng.sample(rules, rng.randint(1, 2))
        return {"siting": [rule | {"name": rule["each"]} for rule in chosen]}

    def depth(self):
        return {"depth": self.rng.choice([1, 1, 2, 3])}

    def meters(self):
        return {
            "rule": self.rng.choice(["exact", "exact", "propagation"]),
            "zero_injection": self.rng.random() < 0.8,
            "measurements": random_meters(self.rng, self.grid),
        }

    def sites(self):
        return {"site_cost": 2}

    def channels(self):
        return self.rng.choice(
            [{"channels": 1}, {"channels": 2}, {"channels": 2, "channel_cost": 0.5}]
        )

    def budget(self):
        return {"budget": self.rng.choice([1, 2.5, 4])}


LOSSES = ("line", "pmu", "double-circuit", "two-lines", "bus", "substation")
NEW = (*LOSSES[2:], "area", "also", "contingencies", "cut_off", "taps", "waive", "siting", "depth")
OLD = ("line", "pmu", "meters", "meters", "meters", "sites")

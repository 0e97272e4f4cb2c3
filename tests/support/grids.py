"""Small grids, written out or drawn at random, and random studies for them."""

from dataclasses import replace

import numpy as np

import pmuplan
from pmuplan.model.case import Branches, Buses, Case
from pmuplan.model.grid import Grid


def make_grid(edges, buses=(), zero_injection=(), kv=None):
    """A grid from pairs of ids, such as ``"1-2 2-3"``. ``buses`` come first and may be lone."""
    if isinstance(edges, str):
        edges = [tuple(map(int, edge.split("-"))) for edge in edges.split()]
    ids = tuple(dict.fromkeys([*buses, *(bus for edge in edges for bus in edge)]))
    at = {bus: position for position, bus in enumerate(ids)}
    pairs, circuits = {}, []
    for edge in edges:
        pairs[frozenset(edge)] = pairs.get(frozenset(edge), 0) + 1
        circuits.append(str(pairs[frozenset(edge)]))
    n, m = len(ids), len(edges)
    case = Case(
        "test grid",
        Buses(
            ids=ids,
            names=("",) * n,
            kv=np.array([(kv or {}).get(bus, np.nan) for bus in ids], dtype=float),
            star=np.zeros(n, bool),
            zero_injection=np.array([bus in zero_injection for bus in ids]),
            substations=("",) * n,
            longitude=np.full(n, np.nan),
            latitude=np.full(n, np.nan),
            shunt=np.zeros(n, complex),
            voltage=np.full(n, np.nan, complex),
        ),
        Branches(
            from_bus=np.array([at[a] for a, _ in edges], dtype=np.int64),
            to_bus=np.array([at[b] for _, b in edges], dtype=np.int64),
            circuits=tuple(circuits),
            transformer=np.zeros(m, bool),
            impedance=np.full(m, np.nan, complex),
            shunt_from=np.zeros(m, complex),
            shunt_to=np.zeros(m, complex),
            tap=np.ones(m, complex),
        ),
    )
    return Grid(case)


def changed(grid, **parts):
    """The grid with another name, or with other buses, branches or provenance."""
    return Grid(replace(grid._inside, **parts))


def lattice(side):
    across = [(r * side + c, r * side + c + 1) for r in range(side) for c in range(side - 1)]
    return make_grid(across + [(bus, bus + side) for bus in range(side * (side - 1))])


def shuffled(grid):
    """The same grid with its buses and branches in another order."""
    rng = np.random.default_rng(1)
    buses, branches = (
        rng.permutation(len(table)) for table in (grid._inside.buses, grid._inside.branches)
    )
    lines, moved_to = _picked(grid._inside.branches, branches), np.argsort(buses)
    lines = replace(lines, from_bus=moved_to[lines.from_bus], to_bus=moved_to[lines.to_bus])
    return Grid(Case(grid.name, _picked(grid._inside.buses, buses), lines))


def _picked(table, rows):
    return type(table)(
        **{
            name: tuple(column[row] for row in rows) if isinstance(column, tuple) else column[rows]
            for name, column in vars(table).items()
        }
    )


def random_grid(rng, least=2, most=8):
    """Often with parallel circuits, several components and a bus with no branch."""
    ids = rng.sample(range(1, 200), rng.randint(least, most))
    edges = [(ids[k], rng.choice(ids[:k])) for k in range(1, len(ids)) if rng.random() < 0.92]
    edges += [tuple(rng.sample(ids, 2)) for _ in range(rng.randint(0, len(ids) * 2 // 3))]
    share = rng.choice([0.2, 0.5, 0.8])
    return make_grid(edges, ids, {bus for bus in ids if rng.random() < share})


def random_meters(rng, grid, channels=True):
    meter = pmuplan.Measurement
    flows, injections = rng.choice([0, 0.2, 0.5]), rng.choice([0, 0.3, 0.6])
    meters = [meter("injection", bus) for bus in grid.buses if rng.random() < injections]
    devices = [bus for bus in grid.buses if channels and rng.random() < 0.1]
    meters += [meter("voltage_phasor", bus) for bus in devices if rng.random() < 0.8]
    for line in grid.branches:
        if rng.random() < flows:
            meters.append(meter("flow", line.from_bus, line.to_bus, line.circuit))
        for bus, far in ((line.from_bus, line.to_bus), (line.to_bus, line.from_bus)):
            if bus in devices and rng.random() < 0.6:
                meters.append(meter("current_phasor", bus, far, line.circuit))
    return meters


def random_options(rng, grid, rule=None):
    """Keywords for a study. With a rule, they include measurements and zero injection."""
    costs = rng.choice([[1], [0, 0.1, 0.2, 0.3, 1], [1, 1.000001, 2.5], None])
    weights = rng.choice([[1], [0, 0.5, 1, 3], None])
    statuses = ["candidate"] * rng.choice([6, 60]) + [
        "forbidden",
        "forbidden",
        "existing",
        "required",
    ]
    rows = [
        pmuplan.BusRow(
            bus,
            status=rng.choice(statuses),
            cost=rng.choice(costs) if costs else round(rng.uniform(0.5, 3), 9),
            weight=rng.choice(weights) if weights else round(rng.uniform(0.1, 3), 7),
            min_seen=rng.choice([None] * 30 + [1, 2]),
            observe=rng.random() > 0.12,
        )
        for bus in grid.buses
    ]
    options = {"buses": rows, "survive": rng.choice(["", "line", "pmu", "line,pmu"])}
    if "line" in options["survive"] and rng.random() < 0.4:
        options["outages"] = [line for line in grid.branches if rng.random() < 0.6]
    if rule:
        options |= {
            "rule": rule,
            "zero_injection": rng.random() < 0.6,
            "measurements": random_meters(rng, grid, channels=rule != "islands"),
        }
    return options

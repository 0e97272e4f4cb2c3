"""Networks that pypowsybl builds and saves have the buses, branches and admittances it reports."""

from functools import cache

import numpy as np
import pytest

import pmuplan
from pmuplan.estimation.solved_state import mismatches
from tests.readers.entsoe.networks import RandomNetwork
from tests.support.seeds import seeds

# The format, the file's extension, and the options of the export.
EXPORTS = {
    "xiidm": ("XIIDM", "xiidm", {}),
    "old xiidm": ("XIIDM", "xiidm", {"iidm.export.xml.version": "1.7"}),
    "jiidm": ("JIIDM", "jiidm", {}),
    "cgmes 2.4": ("CGMES", "zip", {}),
    "cgmes 3": ("CGMES", "zip", {"iidm.export.cgmes.cim-version": "100"}),
    "cgmes switches": (
        "CGMES",
        "zip",
        {"iidm.export.cgmes.profiles": "EQ,SSH", "iidm.export.cgmes.cim-version": "100"},
    ),
    "ucte": ("UCTE", "uct", {}),
    "raw": ("PSS/E", "raw", {}),
    "mat": ("MATPOWER", "mat", {}),
}
KEEP_IDS = [name for name in EXPORTS if "iidm" in name or "cgmes" in name]
network = cache(RandomNetwork)
every_network = pytest.mark.parametrize(
    ("seed", "node_breaker"), [(seed, kind) for seed in seeds(3) for kind in (False, True)]
)


def saved(net, export, folder):
    format, extension, options = EXPORTS[export]
    net.save(folder / f"grid.{extension}", format, options)
    (path,) = folder.iterdir()
    return pmuplan.read_grid(path)._inside


def their_branches(net):
    """The ends and the two-port admittances, in per unit, of each branch with a voltage."""
    kv, buses = net.get_voltage_levels().nominal_v, net.get_buses()
    live = set(buses.index[buses.connected_component == 0])
    for _, line in net.get_lines().iterrows():
        if {line.bus1_id, line.bus2_id} <= live:
            ohms = kv[line.voltage_level1_id] ** 2 / 100
            ports = two_port(
                complex(line.r, line.x) / ohms, 1j * line.b1 * ohms, 1j * line.b2 * ohms, 1
            )
            yield line.bus1_id, line.bus2_id, ports
    for _, unit in net.get_2_windings_transformers(all_attributes=True).iterrows():
        near, far = kv[unit.voltage_level1_id], kv[unit.voltage_level2_id]
        tap = far / near / unit.rho * np.exp(-1j * np.radians(unit.alpha))
        yield (
            unit.bus1_id,
            unit.bus2_id,
            two_port(complex(unit.r, unit.x) * 100 / far**2, 0, 0, tap),
        )
    for name, unit in net.get_3_windings_transformers(all_attributes=True).iterrows():
        for side in "123":
            impedance = complex(unit[f"r{side}"], unit[f"x{side}"]) * 100 / unit.rated_u0**2
            tap = unit.rated_u0 / kv[unit[f"voltage_level{side}_id"]] / unit[f"rho{side}"]
            yield unit[f"bus{side}_id"], name, two_port(impedance, 0, 0, tap)


def two_port(impedance, near, far, tap):
    y = 1 / impedance
    return np.array([(y + near) / abs(tap) ** 2, -y / np.conj(tap), -y / tap, y + far])


@every_network
@pytest.mark.parametrize("export", EXPORTS)
def test_buses_branches_and_admittances_are_those_of_the_tool(tmp_path, export, seed, node_breaker):
    plain = export == "ucte"
    # UCTE has no node-breaker form, so that format gets twice the seeds instead.
    net = network(
        1000 + seed if plain and node_breaker else seed, node_breaker and not plain, plain=plain
    ).net
    case = saved(net, export, tmp_path)
    lines, dead = case.branches, {bus for part in case.dead_parts for bus in part}
    ports = map(two_port, lines.impedance, lines.shunt_from, lines.shunt_to, lines.tap)
    ours = [
        row for row in zip(lines.from_bus, lines.to_bus, ports, strict=True) if row[0] not in dead
    ]
    # Some formats rename everything, so a branch is known by its admittances, which are random.
    either_way = [*ours, *((b, a, port[::-1]) for a, b, port in ours)]
    theirs, positions = list(their_branches(net)), {}
    for first, second, port in theirs:
        tolerance = 1e-3 if export == "ucte" else 1e-5
        matches = [(a, b) for a, b, own in either_way if np.allclose(own, port, rtol=tolerance)]
        assert matches
        for bus, end in ((first, 0), (second, 1)):
            found = {match[end] for match in matches}
            positions[bus] = positions.get(bus, found) & found
    assert len(ours) == len(theirs)
    assert sorted(bus for found in positions.values() for bus in found) == sorted(
        set(range(len(case.buses))) - dead
    )


@every_network
@pytest.mark.parametrize("export", KEEP_IDS)
def test_dead_parts_units_countries_and_the_solution_are_kept(tmp_path, export, seed, node_breaker):
    built = network(seed, node_breaker, plain=False)
    case = saved(built.net, export, tmp_path)
    parts = {bus: number for number, part in enumerate(case.dead_parts) for bus in part}
    generators, converters, areas = (
        case.assets.generators,
        case.assets.converters,
        case.assets.groups["area"],
    )
    assert (generators.mw.tolist(), generators.mva.tolist()) == ([900], [950])
    names = [areas.names.get(areas.labels[bus], areas.labels[bus]) for bus in converters.buses]
    assert sorted(names) == ["BE", "FR"]
    assert generators.buses[0] in converters.buses
    stations = {case.buses.substations[bus] for bus in parts}
    assert {"dead", "gone", "S0"} <= stations
    assert not {"dead", "gone"} & {
        s for b, s in enumerate(case.buses.substations) if b not in parts
    }
    if export != "cgmes switches":
        assert np.nanmax(mismatches(case)) < 1e-5

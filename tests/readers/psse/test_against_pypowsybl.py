"""Random networks that pypowsybl solves and saves as RAW, RAWX and MATPOWER."""

import numpy as np
import pytest

import pmuplan
from tests.readers.support import injected_power
from tests.support.seeds import seeds

pypowsybl = pytest.importorskip("pypowsybl")


def solved_network(rng):
    """Two rings, joined by transformers. Only the even buses have a load."""
    net = pypowsybl.network.create_empty()
    net.create_substations(id="S")
    kv = [230.0] * 5 + [115.0] * 4 + [20.0]
    for n, level in enumerate(kv):
        net.create_voltage_levels(
            id=f"V{n}", substation_id="S", topology_kind="BUS_BREAKER", nominal_v=level
        )
        net.create_buses(id=f"B{n}", voltage_level_id=f"V{n}")
        if n % 2 == 0:
            net.create_loads(id=f"L{n}", **at(n), p0=rng.uniform(5, 30), q0=rng.uniform(0, 9))
    net.create_generators(
        id="G", **at(0), min_p=0, max_p=400, target_p=90, target_v=235, voltage_regulator_on=True
    )
    ends = [(n, (n + 1) % 5) for n in range(5)] + [(5, 6), (6, 7), (7, 8), (8, 5), (0, 1), (1, 3)]
    for n, pair in enumerate(ends):
        r, x, b = rng.uniform(1, 3), rng.uniform(8, 25), rng.uniform(0, 5e-5)
        net.create_lines(id=f"N{n}", **between(*pair), r=r, x=x, g1=0, b1=b, g2=0, b2=b)
    net.update_lines(id=f"N{rng.integers(len(ends))}", connected1=False, connected2=False)
    ratio = rng.uniform(0.95, 1.05, 3)
    net.create_2_windings_transformers(
        id="T", **between(1, 5), rated_u1=230 * ratio[0], rated_u2=115, r=0.3, x=12, g=0, b=0
    )
    legs = {"rated_u0": 230}
    for n, rated in enumerate((230 * ratio[1], 115 * ratio[2], 20), 1):
        legs |= {
            f"rated_u{n}": rated,
            f"r{n}": 1,
            f"x{n}": rng.uniform(20, 60),
            f"g{n}": 0,
            f"b{n}": 0,
        }
    net.create_3_windings_transformers(id="W", **between(3, 7, 9), **legs)
    net.create_extensions("slackTerminal", voltage_level_id="V0", element_id="G")
    assert pypowsybl.loadflow.run_ac(net)[0].status_text == "Converged"
    return net


def at(bus, side=""):
    return {f"voltage_level{side}_id": f"V{bus}", f"bus{side}_id": f"B{bus}"}


def between(*buses):
    return {key: name for side, bus in enumerate(buses, 1) for key, name in at(bus, side).items()}


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize("extension", ["raw", "rawx", "mat"])
def test_the_saved_state_is_a_solution_of_our_model(tmp_path, seed, extension):
    net = solved_network(np.random.default_rng(seed))
    if extension == "mat":
        net.save(tmp_path / "net.mat", "MATPOWER")
    else:
        raw = {"psse.export.update": "false", "psse.export.raw-format": str(extension == "raw")}
        net.save(tmp_path / f"net.{extension}", "PSS/E", raw)
    grid = pmuplan.read_grid(tmp_path / f"net.{extension}")
    case = grid._inside
    # MATPOWER has no three-winding transformers, so there the star point is a bus.
    assert (len(case.buses), len(case.branches)) == (11, 14)
    assert case.buses.zero_injection.sum() == 6
    power = injected_power(grid) * 100
    assert abs(power[case.buses.zero_injection]).max() < 0.1
    loads = net.get_loads().drop("L0")
    drawn = -power[~case.buses.zero_injection].real
    assert np.sort(drawn)[1:] == pytest.approx(np.sort(loads.p0), abs=0.1)

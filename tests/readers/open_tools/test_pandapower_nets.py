"""Seeded pandapower nets, in each form that pandapower writes, against its own power flow."""

import random
import warnings

import numpy as np
import pytest

import pmuplan
from pmuplan import Measurement
from pmuplan.readers.studies.study_tables import read_measurements
from tests.readers.support import admittances, branches
from tests.support.seeds import seeds

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def pp():
    with warnings.catch_warnings(action="ignore"):
        return pytest.importorskip("pandapower")


def random_net(pp, rng):
    """Buses 0 to 5 are a ring; 6 and 7 hang on switches, and 8 and 9 are dead."""
    net = pp.create_empty_network(sn_mva=rng.choice([1, 100]), f_hz=rng.choice([50, 60]))
    pp.create_buses(net, 13, [110] * 10 + [20, 20, 10], zone=[1] * 6 + [2] * 7, geodata=(8, 47))
    pp.create_ext_grid(net, 0)
    chords = [rng.sample(range(6), 2) for _ in range(4)]
    for ends in [(n, (n + 1) % 6) for n in range(6)] + chords + [(8, 9), (6, 3)]:
        pp.create_line_from_parameters(net, *ends, rng.uniform(5, 30), 0.1, 0.4, 10, 1)
    net.line.loc[6, "in_service"] = False
    pp.create_switch(net, rng.choice(chords[1]), 7, "l", closed=False)
    pp.create_switch(net, rng.randrange(3), 6, "b")
    pp.create_switch(net, rng.randrange(6), 7, "b", z_ohm=rng.uniform(0.1, 1))
    pp.create_switch(net, rng.randrange(6), 8, "b", closed=False)

    def tap(sides):
        fixed = {"tap_neutral": 0, "tap_min": -9, "tap_max": 9, "tap_changer_type": "Ratio"}
        moved = {"tap_pos": rng.randint(-3, 3), "tap_step_degree": rng.choice([0, 30])}
        return fixed | moved | {"tap_side": rng.choice(sides), "tap_step_percent": 1.5}

    for high in rng.sample(range(6), 2):
        numbers = 40, 115, 21, 0.3, 12, 30, 0.2
        pp.create_transformer_from_parameters(net, high, 10, *numbers, **tap(["hv", "lv"]))
    numbers = 112, 21, 10.5, 60, 40, 25, 10, 11, 12, 0.3, 0.31, 0.32, 35, 0.5
    pp.create_transformer3w_from_parameters(net, 4, 11, 12, *numbers, **tap(["hv", "mv", "lv"]))
    pp.create_dcline(net, 2, 5, 3, 1, 0, 1, 1)
    pp.create_shunt(net, 1, q_mvar=-4)
    pp.create_sgen(net, 7, 6, sn_mva=7)
    pp.create_loads(net, [10, 11, 12], 5, 1)
    pp.create_measurement(net, "p", "bus", 5, 0.1, 10)
    return net


@pytest.mark.parametrize("seed", seeds(3))
def test_every_export_gives_the_buses_and_admittances_of_pandapower(tmp_path, pp, seed):
    net = random_net(pp, random.Random(seed))
    pp.runpp(net, numba=False)
    # Its matrix also has star points, and a node for each open end of a line.
    own, rows = net._ppc["internal"]["Ybus"].toarray(), net._pd2ppc_lookups["bus"]
    alive = net.res_bus.index[net.res_bus.vm_pu.notna()]
    pp.control.DiscreteTapControl(net, 1, 0.98, 1.02)
    pp.to_json(net, str(tmp_path / "net.json"))
    pp.to_excel(net, str(tmp_path / "net.xlsx"))
    for source in (net, tmp_path / "net.json", tmp_path / "net.xlsx"):
        grid = pmuplan.read_grid(source)
        case = grid._inside
        same = {case.positions[bus]: rows[bus] for bus in alive}
        assert len(same) == len(set(same.values())) == len(alive) - 1
        assert [case.ids(part) for part in case.dead_parts] == [(8, 9)]
        assert np.allclose(seen_from(admittances(grid), [*same]), seen_from(own, [*same.values()]))
        assert len(grid.branches) == 10 + 1 + 2 + 3  # Lines, a switch, transformers, windings.
        assets = case.assets
        assert assets.groups["zone"].labels[:12] == ("1",) * 6 + ("2",) * 6
        assert assets.generators[1:3] == ((7,), ("sgen 0",))
        assert (assets.generators.mw[0], assets.generators.mva[0]) == (6, 7)
        assert assets.converters.bus_ids == (2, 5)
        (moving,) = map(case.branch, assets.regulating.nonzero()[0])
        assert (moving.from_bus, moving.to_bus) == (net.trafo.hv_bus[1], 10)
        assert case.buses.latitude[0] == 47
    assert read_measurements(source, pmuplan.read_grid(net)) == (Measurement("injection", 10),)


def seen_from(matrix, kept):
    """The admittance matrix with all other nodes eliminated."""
    rest = [node for node in range(len(matrix)) if node not in kept]
    inner = np.linalg.pinv(matrix[np.ix_(rest, rest)]) @ matrix[np.ix_(rest, kept)]
    return matrix[np.ix_(kept, kept)] - matrix[np.ix_(kept, rest)] @ inner


def test_a_measurement_of_a_missing_element_does_not_refuse_the_net(pp):
    net = random_net(pp, random.Random(0))
    whole = branches(pmuplan.read_grid(net))
    net.measurement.loc[0, ["element_type", "element"]] = "line", 99
    grid = pmuplan.read_grid(net)
    assert branches(grid) == whole
    assert "there is no line 99" in grid.warnings[0]


def test_a_part_behind_a_series_compensator_is_alive(pp):
    net = random_net(pp, random.Random(0))
    assert len(pmuplan.read_grid(net)._inside.dead_parts) == 1
    pp.create_tcsc(net, 2, 8, 1, -10, 1, 140)
    assert pmuplan.read_grid(net)._inside.dead_parts == ()


def test_a_table_of_the_users_own_does_not_refuse_the_net(pp):
    net = random_net(pp, random.Random(0))
    plain = pmuplan.read_grid(net)
    net["sites"] = type(net.bus)({"bus": ["north", None, 99]})
    grid = pmuplan.read_grid(net)
    assert (grid.fingerprint, "name no bus" in grid.warnings[0]) == (plain.fingerprint, True)

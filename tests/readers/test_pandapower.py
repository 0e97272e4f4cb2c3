import copy
import sys
import warnings

import numpy as np
import pytest

import pmuplan
from pmuplan import Measurement
from pmuplan.readers.studies.study_tables import read_measurements
from tests.readers.support import (
    FILES,
    admittances,
    branches,
    content,
    edited,
    injected_power,
    zero_injections,
)

SMALL = pmuplan.read_grid(FILES / "small.json")
RATIO = {"tap_neutral": 0, "tap_step_percent": 1.5, "tap_pos": 3, "tap_changer_type": "Ratio"}


@pytest.fixture(scope="module")
def pp():
    with warnings.catch_warnings(action="ignore"):
        yield pytest.importorskip("pandapower")


@pytest.fixture(scope="module")
def every_element(pp):
    net = pp.create_empty_network(sn_mva=50)
    for kv in (110, 110, 110, 20, 20, 10, 110, 110):
        pp.create_bus(net, kv, geodata=(8.5, 47.0))
    pp.create_ext_grid(net, 0)
    for first, second, circuits in ((0, 1, 2), (1, 2, 1), (0, 2, 1)):
        pp.create_line_from_parameters(
            net, first, second, 20, 0.1, 0.4, 90, 1, g_us_per_km=1, parallel=circuits
        )
    pp.create_switch(net, 2, 2, "l", closed=False)
    pp.create_switch(net, 2, 7, "b")
    pp.create_transformer_from_parameters(net, 1, 3, 40, 115, 21, 0.3, 12, 30, 0.2, 150, parallel=2)
    pp.create_transformer3w_from_parameters(
        net, 2, 4, 5, 112, 21, 10.5, 60, 40, 25, 10, 11, 12, 0.3, 0.31, 0.32, 35, 0.5, 30, 150
    )
    pp.create_impedance(net, 7, 6, 0.01, 0.05, 100)
    pp.create_shunt(net, 1, q_mvar=-4, p_mw=0.1, vn_kv=100, step=2, max_step=2)
    for bus in (3, 4, 5, 6):
        pp.create_load(net, bus, 5, 1)
    return net


def test_closed_switches_merge_buses_and_an_open_line_switch_takes_the_line_out():
    assert SMALL.buses == (0, 1, 3, 4)
    assert branches(SMALL) == ["0-1", "0-1 circuit 2", "1-3", "3-4"]
    assert SMALL._inside.branches.impedance == pytest.approx([0.01 + 0.1j] * 4)
    assert zero_injections(SMALL) == (3,)


def test_measurements_find_their_circuit_on_a_merged_bus():
    rows = read_measurements(FILES / "small.json", SMALL)
    assert rows == (
        Measurement("flow", 2, 0, "1"),
        Measurement("injection", 4),
        Measurement("voltage_phasor", 0),
    )
    assert SMALL._inside.find_branches(pmuplan.Branch(2, 0, "1"), "") == [1]


def test_an_injection_counts_only_if_every_part_of_a_merged_bus_is_measured(tmp_path):
    assert "cover only part of a bus" in SMALL.warnings[0]
    grid = edited(tmp_path, "small.json", (r"\"p\",\"bus\",4", r"\"p\",\"bus\",2"))
    assert Measurement("injection", 1) in grid._inside.provenance.measurements
    assert grid.warnings == ()


def test_no_module_that_the_file_names_is_imported(tmp_path, monkeypatch):
    (tmp_path / "named_by_the_file.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    grid = edited(tmp_path, "small.json", ("pandas.core.frame", "named_by_the_file"))
    assert content(grid) == content(SMALL)
    assert "named_by_the_file" not in sys.modules


@pytest.mark.parametrize(
    ("table", "taps"),
    [
        ("trafo", {}),
        ("trafo", RATIO | {"tap_side": "hv"}),
        ("trafo", RATIO | {"tap_side": "lv", "tap_step_degree": 60.0}),
        ("trafo", RATIO | {"tap_side": "lv", "tap_changer_type": "Ideal"}),
        ("trafo3w", RATIO | {"tap_side": "hv"}),
        ("trafo3w", RATIO | {"tap_side": "mv", "tap_step_degree": 20.0}),
        ("trafo3w", RATIO | {"tap_side": "hv", "tap_at_star_point": True, "tap_step_degree": 0.0}),
        ("trafo3w", RATIO | {"tap_side": "lv", "tap_at_star_point": True, "tap_step_degree": 0.0}),
    ],
)
def test_the_impedances_give_the_powers_of_pandapowers_own_flow(pp, every_element, table, taps):
    net = copy.deepcopy(every_element)
    for column, value in taps.items():
        net[table][column] = value
    pp.runpp(net, calculate_voltage_angles=True, numba=False)
    grid = pmuplan.read_grid(net)
    slack = complex(*net.res_ext_grid.loc[0, ["p_mw", "q_mvar"]])
    assert grid.buses == (0, 1, 2, 3, 4, 5, 6)
    assert 50 * injected_power(grid) == pytest.approx([slack, 0, 0, *[-5 - 1j] * 4, 0], abs=1e-5)


def test_a_net_and_its_json_give_the_same_grid(pp, every_element, tmp_path):
    net = copy.deepcopy(every_element)
    pp.create_switch(net, 5, 0, "t3", closed=False)
    pp.create_measurement(net, "p", "trafo3w", 1, 1, 0, side="mv")
    pp.to_json(net, str(tmp_path / "net.json"))
    held, saved = pmuplan.read_grid(net), pmuplan.read_grid(tmp_path / "net.json")
    for grid in (held, saved):
        assert branches(grid)[-2:] == ["2-star:2/4/5", "4-star:2/4/5"]
        assert grid._inside.provenance.measurements == (Measurement("flow", 4, "star:2/4/5", "1"),)
        assert grid._inside.buses.latitude[0] == 47
    assert held.fingerprint == saved.fingerprint
    assert np.allclose(admittances(held), admittances(saved))

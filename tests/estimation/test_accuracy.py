import math
import pickle
import random
from dataclasses import replace

import numpy as np
import pytest

import pmuplan
from pmuplan import Branch, BusRow, Device, InputError, Measurement, Study
from tests.estimation.circuits import circuit, dense_gains, gains_of, with_random_parameters
from tests.support.grids import changed, make_grid, random_grid
from tests.support.reference import named_grid

KIRCHHOFF = Study(zero_injection=True)
ONE_BRANCH = math.hypot(1, 0.05)
"""The gain across a branch of at least the median impedance, which drops 5% at nominal current."""


def bases(accuracy):
    return {row.bus: row.basis for row in accuracy.buses}


@pytest.mark.parametrize("seed", range(150))
def test_gains_match_a_dense_computation(seed):
    rng = random.Random(seed)
    grid = with_random_parameters(rng, random_grid(rng, 3, 12))
    pmus, study = rng.sample(grid.buses, rng.randint(0, 3)), Study(zero_injection=seed % 4 > 0)
    found = pmuplan.accuracy(grid, pmus, study)
    expected = dense_gains(grid, pmus, study.zero_injection)
    for row, gain in zip(found.buses, expected, strict=True):
        assert (row.basis == "unobserved") == (row.bus in found.audit.unobserved)
        if row.basis == "phasors":
            assert row.error_gain == pytest.approx(gain, rel=1e-5, abs=1e-4)


def test_a_lone_pmu_has_a_gain_of_one_and_errors_follow_the_device_error():
    found = pmuplan.accuracy(circuit("1-2", 0.1j), [1], Study(max_error_gain=2), tve=0.2)
    assert gains_of(found) == {1: 1, 2: pytest.approx(ONE_BRANCH)}
    assert [row.standard_error for row in found.buses] == pytest.approx([0.002, 0.002 * ONE_BRANCH])
    assert found.verified
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


def test_a_gain_above_the_limit_fails_the_study():
    found = pmuplan.accuracy(circuit("1-2", 0.1j), [1], Study(max_error_gain=1))
    assert found.audit.verified
    assert not found.verified


def test_a_current_error_follows_the_solved_state_down_to_a_floor():
    def gain(far_voltage):
        grid = circuit("1-2", 0.1j)
        buses = replace(grid._inside.buses, voltage=np.array([1, far_voltage], dtype=complex))
        return gains_of(pmuplan.accuracy(changed(grid, buses=buses), [1]))[2]

    assert gain(0.8) == pytest.approx(math.hypot(1, 0.2) / 0.8)
    assert gain(1) == pytest.approx(math.hypot(1, 0.005))
    assert gain(-1) == pytest.approx(ONE_BRANCH)  # No power flow has such a drop.


def test_gains_do_not_depend_on_the_power_base():
    impedance = np.array([0.01j, 0.3j, 0.05j, 0.1j])
    on_100, on_1 = (
        gains_of(pmuplan.accuracy(circuit("1-2 2-3 2-4 4-5", z, [2]), [1, 5], KIRCHHOFF))
        for z in (impedance, impedance / 100)
    )
    assert on_1 == pytest.approx(on_100)


def test_buses_that_need_not_be_observed_do_not_count_as_the_worst():
    grid = circuit("1-2 2-3 2-4 4-5", [0.1j, 0.1j, 0.001j, 0.1j], [2])
    assert pmuplan.accuracy(grid, [1, 5], KIRCHHOFF).max_error_gain > 100
    exempt = replace(KIRCHHOFF, buses=[BusRow(3, observe=False)])
    assert pmuplan.accuracy(grid, [1, 5], exempt).max_error_gain == pytest.approx(ONE_BRANCH)


def test_a_bus_that_depends_on_scada_says_so_and_cannot_meet_a_limit():
    grid, study = circuit("1-2 2-3 3-4", 0.1j), Study(measurements=[Measurement("flow", 2, 3)])
    found = pmuplan.accuracy(grid, [1], study)
    assert bases(found) == {1: "phasors", 2: "phasors", 3: "scada", 4: "unobserved"}
    assert gains_of(found)[3] is None
    assert "SCADA" in found.warnings[0]
    study = replace(study, buses=[BusRow(4, observe=False)])
    assert pmuplan.accuracy(grid, [1], study).verified
    assert not pmuplan.accuracy(grid, [1], replace(study, max_error_gain=10)).verified


def test_channels_in_service_count_even_away_from_a_voltage():
    meters = [Measurement("voltage_phasor", 1), Measurement("current_phasor", 3, 2)]
    found = pmuplan.accuracy(circuit("1-2 2-3", 0.1j), [1], Study(measurements=meters))
    assert list(gains_of(found).values()) == pytest.approx(np.sqrt([0.5, 0.5025, 0.505]))


def test_only_wired_branches_count_and_each_device_reads_the_voltage():
    devices = [Device(1, [Branch(1, 2)]), Device(1, [Branch(1, 3)])]
    found = pmuplan.accuracy(circuit("1-2 1-3 1-4", 0.1j), devices)
    assert gains_of(found) == pytest.approx({1: 0.5**0.5, 2: 0.5025**0.5, 3: 0.5025**0.5, 4: None})


def test_a_star_point_passes_the_voltage_on_and_has_no_row():
    grid = circuit([(1, "star"), (2, "star"), (3, "star")], 0.1j)
    grid = changed(
        grid, buses=replace(grid._inside.buses, star=np.array([False, True, False, False]))
    )
    found = pmuplan.accuracy(grid, [1, 2], KIRCHHOFF)
    assert bases(found) == {1: "phasors", 2: "phasors", 3: "phasors"}
    assert found.max_error_gain < 1


@pytest.mark.parametrize("tiny", [0, 1e-14j, 1e-9j, 1e-6j, 1e-4j])
def test_a_branch_without_impedance_joins_its_ends(tiny):
    grid = circuit("1-2 2-3 3-4 4-5", [0.1j, tiny, 0.1j, 0.1j], [2, 3, 4])
    gains = list(gains_of(pmuplan.accuracy(grid, [1], KIRCHHOFF)).values())
    assert gains == pytest.approx(np.hypot(1, [0, 0.05, 0.05, 0.1, 0.15]), rel=1e-4)


def test_a_loop_without_impedance_does_no_harm():
    grid = circuit("1-2 2-3 2-3 3-4 4-2 4-5", [0.1j, 0, 0, 0, 0, 0.1j], [2, 3, 4])
    assert gains_of(pmuplan.accuracy(grid, [1], KIRCHHOFF))[5] == pytest.approx(math.hypot(1, 0.1))


@pytest.mark.parametrize(
    ("grid", "pmus", "singular"),
    [
        # Two zero injections reach buses 4 and 5 through equal impedances: one equation, not two.
        (circuit("1-2 1-3 2-4 2-5 3-4 3-5", 0.03 + 0.1j, [2, 3]), [1], [4, 5]),
        # No voltages tell the current between 2 and 4, so none tells that to bus 3.
        (circuit("1-2 2-3 2-4 4-5", [0.1j, 0.1j, 0, 0.1j], [2]), [1, 5], [3]),
    ],
)
def test_parameters_that_defeat_the_structure_show_as_the_highest_gain(grid, pmus, singular):
    found = pmuplan.accuracy(grid, pmus, KIRCHHOFF)
    assert found.audit.verified
    for bus, gain in gains_of(found).items():
        assert gain == 1e10 if bus in singular else 0.7 < gain < 1.01
    assert "all but fail" in found.warnings[0]


def test_unknown_parameters_cost_only_the_buses_that_need_them():
    grid = circuit("1-2 1-3 2-4", [0.1j, np.nan, 0.1j], [2], shunt=[0, np.nan, 0, 0])
    found = pmuplan.accuracy(grid, [1], KIRCHHOFF)
    assert bases(found) == {1: "phasors", 2: "phasors", 3: "missing_data", 4: "missing_data"}
    assert found.warnings[0].endswith("no figure: 3, 4.")


def test_without_pmus_no_bus_has_a_figure():
    found = pmuplan.accuracy(named_grid("ieee14"), [], KIRCHHOFF)
    assert found.max_error_gain is None
    assert set(bases(found).values()) == {"unobserved"}


@pytest.mark.parametrize("grid", [make_grid("1-2"), circuit("1-2", 0)])
def test_a_grid_without_impedances_is_refused(grid):
    with pytest.raises(InputError, match="has no branch impedances"):
        pmuplan.accuracy(grid, [1])


@pytest.mark.parametrize("tve", [0, -1, 101, math.nan, "1", None])
def test_a_device_error_out_of_range_is_refused(tve):
    with pytest.raises(InputError, match=r"--tve is .* percentage"):
        pmuplan.accuracy(named_grid("ieee14"), [2], tve=tve)

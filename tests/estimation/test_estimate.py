import math

import numpy as np
import pytest

import pmuplan
from pmuplan import InputError, Study
from tests.estimation import power_flow as pf
from tests.estimation.circuits import circuit
from tests.support.grids import make_grid
from tests.support.reference import named_grid

HEADER = "type,bus,to_bus,circuit,magnitude,angle"
LINE = circuit("1-2 2-3 2-3", [0.1j, 0.2j, 0.4j])


@pytest.fixture
def estimate(tmp_path):
    def from_rows(*rows, header=HEADER, grid=LINE, study=None):
        (path := tmp_path / "phasors.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        return pmuplan.estimate(grid, path, study)

    return from_rows


def test_current_counts_from_the_bus_into_the_branch_and_the_rest_is_named(estimate):
    found = estimate("voltage_phasor,1,,,1,0", "current_phasor,1,2,,0.5,-90")
    assert pf.estimated(found) == pytest.approx({1: 1, 2: 0.95})
    assert found.undetermined == (3,)
    assert found.warnings == ()
    assert found.buses[0].standard_error == pytest.approx(0.01)


def test_a_current_needs_no_voltage_at_its_own_bus(estimate):
    found = estimate("voltage,2,,,1,0", "current,3,2,2,0.1,-90")
    assert pf.estimated(found) == pytest.approx({2: 1, 3: 1.04})


def test_currents_alone_determine_nothing(estimate):
    assert estimate("current,1,2,,0.5,0").undetermined == (1, 2, 3)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("type,bus,real,imag", "voltage,1,0,1"),
        ("Type;Bus;Magnitude (pu);Angle (deg)", "V;1;1,00;90,0"),
        ("type,bus,magnitude,angle [rad]", f"voltage,1,1,{math.pi / 2}"),
        ("type,bus,magnitude,angle_rad", f"voltage,1,1,{math.pi / 2}"),
        ("time,type,bus,mag,ang,re,im", "12:00:00,Voltage Phasor,1,1,-270,0,1"),
    ],
)
def test_values_come_in_either_form(estimate, header, row):
    assert pf.estimated(estimate(row, header=header)) == pytest.approx({1: 1j})


def test_sigma_weighs_the_readings(estimate):
    rows = "voltage,1,1.00,0,0.01", "voltage,1,1.01,0,0.02"
    (bus,) = estimate(*rows, header="type,bus,real,imag,sigma").buses
    assert (bus.magnitude, bus.standard_error) == pytest.approx((1.002, 0.02 / math.sqrt(5)))


def test_a_zero_injection_holds_exactly_against_noisy_readings(estimate):
    grid = circuit("1-2 2-3", 0.1j, [2])
    rows = "voltage,1,,,1,0", "voltage,2,,,0.99,0", "voltage,3,,,1,0"
    found = pf.estimated(estimate(*rows, grid=grid, study=Study(zero_injection=True)))
    assert found[2] == pytest.approx((found[1] + found[3]) / 2, abs=1e-13)


def test_buses_that_equal_impedances_hide_are_undetermined(estimate):
    grid = circuit("1-2 1-3 2-4 2-5 3-4 3-5", 0.1j, [2, 3])
    rows = "voltage,1,,,1,0", "current,1,2,,0.5,-90", "current,1,3,,0.5,-90"
    found = estimate(*rows, grid=grid, study=Study(zero_injection=True))
    assert found.undetermined == (4, 5)
    assert pf.estimated(found) == pytest.approx({1: 1, 2: 0.95, 3: 0.95})


def test_a_voltage_with_a_large_error_is_flagged(estimate):
    grid = circuit("1-2 2-3", [0.001j, 0.1j], [2])
    found = estimate(
        "voltage,1,,,1,0", "voltage,2,,,1,0", grid=grid, study=Study(zero_injection=True)
    )
    assert found.warnings[0].endswith("mean little: 3.")


@pytest.mark.parametrize(
    ("rows", "grid", "warning"),
    [
        (["voltage,2,,,,"], LINE, "no value: voltage_phasor at 2"),
        (["voltage,2,,,NaN,NaN"], LINE, "no value: voltage_phasor at 2"),
        (["outage,2,1", "current,1,2,,0,0"], LINE, "out of service: current_phasor on 1-2"),
        (["current,1,2,,0,0"], LINE, "If the branch is open"),
        (["voltage,2,,,0.23,0"], LINE, "below 0.5 per unit"),
        (["current,1,2,,1,0"], circuit("1-2 2-3", [np.nan, 0.1j]), "impedance is unknown"),
    ],
)
def test_doubtful_rows_get_a_warning(estimate, rows, grid, warning):
    (only,) = estimate("voltage,1,,,1,0", *rows, grid=grid).warnings
    assert warning in only
    assert "phasors.csv, row" in only


def test_an_open_circuit_leaves_its_twin_unambiguous(estimate):
    found = estimate("outage,2,3,1", "voltage,2,,,1,0", "current,2,3,2,0.1,-90")
    assert pf.estimated(found) == pytest.approx({2: 1, 3: 0.96})


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("voltage,1,,,132.4,0", "132.4, which looks like kV"),
        ("current,1,2,,420,0", "420, which looks like amperes"),
        ("voltage,9,,,1,0", "no bus 9"),
        ("current,1,3,,1,0", "no branch between"),
        ("current,1,,,1,0", "has no to_bus"),
        ("current,2,3,,1,0", "several circuits"),
        ("outage,2,3", "several circuits"),
        ("outage,2", "to_bus is empty"),
        ("voltag,1,,,1,0", "Did you mean 'voltage'"),
        ("flow,1,2,,1,0", "type is 'flow'"),
        ("voltage,1,,,1,", "magnitude is given but angle is not"),
        ("voltage,1,,,-1,0", "magnitude is -1"),
        ("voltage,1,,,1,9000", "angle is 9000"),
        ("voltage,1,,,inf,0", "Give a number"),
    ],
)
def test_a_bad_row_is_named(estimate, row, message):
    with pytest.raises(InputError, match=rf"phasors\.csv, row 2: .*{message}"):
        estimate(row, "voltage,2,,,1,0")


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        (HEADER, [], "holds no phasor"),
        ("type,bus,magnitude", ["voltage,1,1"], "no pair of columns"),
        ("type,bus,magnitude (kV),angle", ["voltage,1,0.69,0"], "not per unit"),
        ("type,bus,real,imag,sigma (%)", ["voltage,1,1,0,1"], "not per unit"),
        ("type,bus,real,imag,sigma", ["voltage,1,1,0,0"], "sigma is 0"),
        ("type,bus,real,imag,magnitude,angle", ["voltage,1,1,0,1,30"], "contradict"),
        ("time,type,bus,real,imag", ["0.02,voltage,1,1,0", "0.04,voltage,1,1,0"], "one instant"),
    ],
)
def test_a_bad_table_is_refused(estimate, header, rows, message):
    with pytest.raises(InputError, match=message):
        estimate(*rows, header=header)


def test_a_grid_without_impedances_and_rows_in_place_of_a_path_are_refused(estimate):
    with pytest.raises(InputError, match="has no branch impedances"):
        estimate("voltage,1,,,1,0", grid=make_grid("1-2"))
    with pytest.raises(InputError, match="Give the path of a table"):
        pmuplan.estimate(LINE, [("voltage", 1)])


def misfit(tmp_path, readings):
    table = pf.write_phasors(tmp_path / "phasors.csv", readings)
    warnings = pmuplan.estimate(named_grid("ieee14"), table).warnings
    return next((warning for warning in warnings if "do not fit" in warning), None)


def test_noise_within_the_device_error_raises_no_alarm(tmp_path):
    readings, rng = pf.readings(pf.solved(pf.case(14)), [2, 6, 7, 9]), np.random.default_rng(0)
    for _ in range(50):
        factors = 1 + rng.normal(size=(len(readings), 2)) @ [1, 1j] * 0.01 / math.sqrt(2)
        noisy = [r._replace(value=r.value * f) for r, f in zip(readings, factors, strict=True)]
        assert misfit(tmp_path, noisy) is None


@pytest.mark.parametrize(
    ("place", "factor", "name"),
    [((7, ""), 1.06, "voltage_phasor at 7"), ((9, 4), -1, "current_phasor on 9-4")],
)
def test_a_bad_reading_is_the_first_suspect(tmp_path, place, factor, name):
    readings = pf.readings(pf.solved(pf.case(14)), [2, 6, 7, 9])
    spoilt = [r._replace(value=r.value * factor) if r[1:3] == place else r for r in readings]
    assert f"Suspect first: {name} " in misfit(tmp_path, spoilt)


def test_a_branch_that_is_really_out_shows_in_the_residuals(tmp_path):
    case = pf.case(14)
    case["branch"][8, pf.STATUS] = 0
    assert "current_phasor on 9-4" in misfit(tmp_path, pf.readings(pf.solved(case), [2, 6, 7, 9]))

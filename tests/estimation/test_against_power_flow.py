"""Place, measure, estimate, and compare with an independent power flow."""

import numpy as np
import pytest

import pmuplan
from pmuplan import Study
from tests.estimation import power_flow as pf
from tests.support.reference import named_grid


@pytest.mark.parametrize("zero_injection", [False, True])
@pytest.mark.parametrize("size", [14, 57, 118, 300])
def test_noise_free_phasors_give_back_every_voltage(size, zero_injection, tmp_path):
    flow, study = pf.solved(pf.case(size)), Study(zero_injection=zero_injection)
    grid = pmuplan.read_grid(pf.write_case(tmp_path / "grid.m", flow))
    plan = pmuplan.place(grid, study)
    table = pf.write_phasors(tmp_path / "phasors.csv", pf.readings(flow, plan.pmus))
    estimate = pmuplan.estimate(grid, table, study)
    assert len(estimate.buses) == size
    assert pf.worst_miss(estimate, flow) < 1e-8
    assert not [warning for warning in estimate.warnings if "mean little" not in warning]


@pytest.fixture(scope="module")
def flows_after_outages():
    """Each branch of IEEE 57 but the one radial one, with the power flow without it."""
    flows = {}
    for row, branch in enumerate(pf.circuits(pf.case(57))):
        if branch[:2] != (32, 33):
            case = pf.case(57)
            case["branch"][row, pf.STATUS] = 0
            # At full load some outages have no power flow.
            case["bus"][:, 2:4] /= 2
            case["gen"][:, 1] /= 2
            flows[branch] = pf.solved(case)
    return flows


@pytest.mark.parametrize("zero_injection", [False, True])
def test_a_plan_that_survives_line_outages_gives_every_voltage_after_each(
    zero_injection, flows_after_outages, tmp_path
):
    intact, study = named_grid("ieee57"), Study(zero_injection=zero_injection, survive="line")
    plan = pmuplan.place(intact, study)
    assert plan.audit.outages_checked == len(flows_after_outages) == 79
    for number, (branch, flow) in enumerate(flows_after_outages.items()):
        # The two ways to say that a branch is out take turns.
        if number % 2 == zero_injection:
            grid, rows = intact, [("outage", *branch)]
        else:
            grid, rows = pmuplan.read_grid(pf.write_case(tmp_path / "grid.m", flow)), []
        table = pf.write_phasors(tmp_path / "phasors.csv", pf.readings(flow, plan.pmus), rows)
        estimate = pmuplan.estimate(grid, table, Study(zero_injection=zero_injection))
        assert not estimate.undetermined
        assert pf.worst_miss(estimate, flow) < 1e-8


@pytest.mark.parametrize("zero_injection", [False, True])
def test_a_plan_that_survives_pmu_losses_gives_every_voltage_after_each(zero_injection, tmp_path):
    grid, study = named_grid("ieee57"), Study(zero_injection=zero_injection, survive="pmu")
    pmus, flow = set(pmuplan.place(grid, study).pmus), pf.solved(pf.case(57))
    for lost in pmus:
        table = pf.write_phasors(tmp_path / "phasors.csv", pf.readings(flow, pmus - {lost}))
        estimate = pmuplan.estimate(grid, table, study)
        assert not estimate.undetermined
        assert pf.worst_miss(estimate, flow) < 1e-8


def test_phase_shifts_shunts_and_a_tiny_impedance_are_modelled(tmp_path):
    case = pf.case(14)
    case["branch"][7, 9], case["branch"][9, 9] = 5, -3
    case["bus"][6, [pf.GS, pf.BS]] = 3, -12
    case["branch"][14, [pf.R, pf.X]] = 0, 1e-5
    case["bus"][8, pf.VM : pf.VA + 1] = case["bus"][6, pf.VM : pf.VA + 1]
    flow, study = pf.solved(case, tolerance=1e-9), Study(zero_injection=True)
    grid = pmuplan.read_grid(pf.write_case(tmp_path / "grid.m", case))
    table = pf.write_phasors(tmp_path / "phasors.csv", pf.readings(flow, [2, 6, 9]))
    estimate = pmuplan.estimate(grid, table, study)
    assert not estimate.undetermined
    assert pf.worst_miss(estimate, flow) < 1e-8


@pytest.mark.parametrize(
    ("size", "zero_injection", "runs"), [(14, False, 400), (57, True, 200), (300, True, 60)]
)
def test_predicted_errors_agree_with_monte_carlo(size, zero_injection, runs, tmp_path):
    flow, study = pf.solved(pf.case(size)), Study(zero_injection=zero_injection)
    grid = pmuplan.read_grid(pf.write_case(tmp_path / "grid.m", flow))
    plan = pmuplan.place(grid, study)
    readings, truth = pf.readings(flow, plan.pmus), pf.voltages(flow)
    lengths = abs(flow["branch"][:, pf.R] + 1j * flow["branch"][:, pf.X])
    floors = {}
    for (a, b, circuit), length in zip(pf.circuits(flow), lengths, strict=True):
        floors[a, b, circuit] = floors[b, a, circuit] = 0.005 / max(length, np.median(lengths))
    sigmas = [0.005 * max(abs(row.value), floors.get(row[1:4], 0)) for row in readings]
    # Each run is a copy of the grid, so that one estimate does them all.
    shifts, rng, noisy = [10_000 * run for run in range(runs)], np.random.default_rng(size), []
    for shift in shifts:
        noise = rng.normal(size=(len(readings), 2)) @ [1, 1j] / np.sqrt(2) * sigmas
        noisy += [
            pf.Reading(kind, bus + shift, far and far + shift, circuit, value + error)
            for (kind, bus, far, circuit, value), error in zip(readings, noise, strict=True)
        ]
    copies = pmuplan.read_grid(pf.write_case(tmp_path / "copies.m", pf.copies(flow, shifts)))
    table = pf.write_phasors(tmp_path / "phasors.csv", noisy)
    found = pf.estimated(pmuplan.estimate(copies, table, study))
    squares = np.array([sum(abs(found[b + s] - truth[b]) ** 2 for s in shifts) for b in grid.buses])
    predicted = [row.standard_error for row in pmuplan.accuracy(grid, plan, tve=0.5).buses]
    # The root of a mean of n squared complex errors has a relative deviation of 1 / sqrt(4 n).
    deviations = (np.sqrt(squares / runs) / predicted - 1) * np.sqrt(4 * runs)
    assert abs(deviations).max() < 4

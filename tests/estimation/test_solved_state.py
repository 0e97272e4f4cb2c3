"""The warning that a file's solved voltages contradict its branch data."""

from dataclasses import replace

import numpy as np
import pytest

import pmuplan
from pmuplan.estimation.solved_state import mismatch_warnings
from pmuplan.model.grid import Grid
from tests.readers.support import written


def solved(name="ieee39", branch=None, **bus_columns):
    """A built-in grid as if it came from a file, with one wrong tap or other bus columns."""
    case = pmuplan.read_grid(name)._inside
    tap = case.branches.tap.copy()
    if branch:
        tap[case.find_branches(pmuplan.Branch(*branch), "")] *= 1.15
    return replace(
        case,
        buses=replace(case.buses, **bus_columns),
        branches=replace(case.branches, tap=tap),
        provenance=replace(case.provenance, format="matpower"),
    )


def complaints(result):
    return [warning for warning in result.warnings if "solved voltages" in warning]


@pytest.mark.parametrize(("branch", "count"), [(None, 0), ((2, 30), 1)])
def test_accuracy_and_estimate_warn_of_a_wrong_tap_and_only_then(tmp_path, branch, count):
    grid = Grid(solved(branch=branch))
    table = written(tmp_path, "phasors.csv", "type,bus,magnitude,angle\nvoltage_phasor,2,1,0\n")
    for result in (pmuplan.accuracy(grid, [2]), pmuplan.estimate(grid, table)):
        assert ["buses: 2." in warning for warning in complaints(result)] == [True] * count


@pytest.mark.parametrize("name", ["ieee14", "ieee24", "ieee30", "ieee57", "ieee118"])
def test_published_solutions_raise_no_alarm(name):
    assert mismatch_warnings(solved(name)) == []


def test_a_state_that_is_no_ac_solution_raises_no_alarm():
    voltage = solved().buses.voltage
    half_started = np.where(np.arange(39) % 2, 1, voltage)
    for state in (abs(voltage) + 0j, voltage / abs(voltage), half_started, voltage * np.nan):
        assert mismatch_warnings(solved(voltage=state)) == []


def test_a_state_that_was_solved_without_the_phase_shifts_raises_no_alarm():
    case = solved()
    tap = case.branches.tap * np.where(case.branches.transformer, np.exp(0.5j), 1)
    assert mismatch_warnings(replace(case, branches=replace(case.branches, tap=tap))) == []

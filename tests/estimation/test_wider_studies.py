"""Accuracy under further cases and unknown taps."""

import pmuplan
from pmuplan import Study


def test_a_further_case_does_not_change_the_figures_of_the_first():
    grid, pmus = pmuplan.read_grid("ieee14"), [2, 6, 7, 9]
    found = pmuplan.accuracy(grid, pmus, Study(also=["ieee14"]))
    assert found.buses == pmuplan.accuracy(grid, pmus).buses


def test_a_bus_beyond_an_unknown_tap_is_unobserved():
    found = pmuplan.accuracy(pmuplan.read_grid("ieee14"), [5], Study(unknown_taps="all"))
    basis = {row.bus: row.basis for row in found.buses}
    assert (basis[4], basis[6]) == ("phasors", "unobserved")

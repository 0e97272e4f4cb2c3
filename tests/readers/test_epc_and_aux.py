import numpy as np
import pytest

import pmuplan
from pmuplan import InputError
from tests.readers.support import (
    FILES,
    branches,
    content,
    edited,
    zero_injections,
)


def test_epc_joins_the_sections_of_a_line_and_follows_breakers_and_windings():
    grid = pmuplan.read_grid(FILES / "small.epc")
    assert grid.buses == (1, 2, 4, 5, 6)
    assert branches(grid) == ["1-2", "2-4 circuit T", "2-star:3/5/6", "6-star:3/5/6"]
    assert grid._inside.branches.impedance[:2] == pytest.approx([0.01 + 0.06j, 0.2j])
    assert (grid._inside.branches.tap[1], grid._inside.buses.shunt[1]) == (1.05, 0.19j)
    assert (grid._inside.buses.names[0], grid._inside.buses.latitude[0]) == ("Zürich: A", 47.4)
    assert zero_injections(grid) == (2, 6)


def test_epc_takes_a_line_out_with_any_of_its_sections(tmp_path):
    grid = edited(tmp_path, "small.epc", (": 1 0.0 -0.04", ": 0 0.0 -0.04"))
    assert "1-2" not in branches(grid)


def test_aux_reads_both_sets_of_field_names_and_later_changes():
    grid = pmuplan.read_grid(FILES / "small.aux")
    assert grid.buses == (1, 2, 4, 5)
    assert branches(grid) == ["1-2", "2-4 circuit T", "1-star:1/4/5", "5-star:1/4/5"]
    assert grid._inside.branches.impedance == pytest.approx([0.01 + 0.1j, 0.2j, 0.1j, 0.3j])
    assert (grid._inside.branches.tap[1], grid._inside.buses.shunt[1]) == (1.05, 0.19j)
    assert (grid._inside.buses.names[0], grid._inside.buses.substations[0]) == (
        'The "A" {bus}',
        "Zürich",
    )
    assert (grid._inside.buses.longitude[0], zero_injections(grid)) == (8.5, (2,))


def test_an_aux_transformer_whose_tap_is_not_given_has_no_known_impedance(tmp_path):
    grid = edited(tmp_path, "small.aux", ('1 2 "1" "Line"', '1 2 "1" "Transformer"'))
    assert np.isnan(grid._inside.branches.impedance[0])


def test_aux_refuses_a_record_that_lacks_a_value(tmp_path):
    with pytest.raises(InputError, match="line 14: the record does not have the 6 values"):
        edited(tmp_path, "small.aux", ('3 "C" 230 "Connected" 0 ""', '3 "C" "Connected" 0 ""'))


def test_aux_reads_branches_in_a_block_named_line(tmp_path):
    grid = edited(tmp_path, "small.aux", ("DATA (Branch,", "DATA (Line,"))
    assert branches(grid) == branches(pmuplan.read_grid(FILES / "small.aux"))


@pytest.mark.parametrize("key", ["1 4 5", "'The \"\"A\"\" {bus}_230.0' 'D_69' 'E_13.8'"])
def test_aux_may_give_a_transformer_its_three_buses_in_one_field(tmp_path, key):
    grid = edited(
        tmp_path,
        "small.aux",
        ("BusNumPri,BusNumSec,BusNumTer,BusNumStar", "BusName_NomVolt:4,BusNum3W:3"),
        ('1 4 5 9 "1"', f'"{key}" 9 "1"'),
    )
    assert content(grid) == content(pmuplan.read_grid(FILES / "small.aux"))


def test_aux_opens_a_branch_that_is_named_by_its_buses_names(tmp_path):
    change = 'Branch (NameNomkVFrom,NameNomkVTo,Circuit,Status)\n{\n"C_230.0" "D_69" "T" Open\n}\n'
    grid = edited(tmp_path, "small.aux", ("3WXFormer", change + "3WXFormer"))
    assert "2-4 circuit T" in branches(pmuplan.read_grid(FILES / "small.aux"))
    assert "2-4 circuit T" not in branches(grid)


def test_aux_adds_the_shunts_in_a_lines_own_record(tmp_path):
    change = 'DATA (Branch, [BusNum,BusNum:1,LineCircuit,LineShuntMVR:1])\n{\n1 2 "1" -30\n}\n'
    lines = edited(tmp_path, "small.aux", ("3WXFormer", change + "3WXFormer"))._inside.branches
    assert (lines.shunt_from[0], lines.shunt_to[0]) == pytest.approx((0.01j, -0.29j))


@pytest.mark.parametrize(
    ("name", "before", "added", "word"),
    [
        ("small.aux", "3WX", "RemovedBranch (BusNumFrom,BusNumTo)\n{\n1 2\n}\n", "removedbranch"),
        ("small.aux", "3WX", "Branch (BusNumFrom,BusNumTo,Online)\n{\n1 2 NO\n}\n", "online"),
        ("small.aux", "3WX", "MultiSectionLine (Status)\n{\nOpen\n}\n", "multi-section"),
        ("small.epc", "svd data", 'node data [1]\n 1 "N" : 0\n', "node data (line 33)"),
    ],
)
def test_what_may_open_a_branch_and_is_not_read_is_warned_of(tmp_path, name, before, added, word):
    assert word in edited(tmp_path, name, (before, added + before)).warnings[0]

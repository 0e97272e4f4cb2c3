import re

import numpy as np
import pytest

import pmuplan
from pmuplan import InputError
from tests.readers.support import FILES, branches, content, edited, written, zero_injections

SMALL = pmuplan.read_grid(FILES / "small.raw")
OLD = """0, 100.0
A case with no revision

1,'A',230.0,3,0.0,0.0,1,1,1.02,0.0,1
2,'B',230.0,1,0.0,19.0,1,1,1.01,-2.0,1
3,'C',230.0,1,0.0,0.0,1,1,1.01,-2.0,1
0
0
1,'1',20.0
0
1,2,'1',0.01,0.1
2,3,'1',0.01,0.1
0
0
0
0
0
3,1,1.05,0.95,0,100,' ',10.0
0
Q
"""


def test_names_may_hold_apostrophes_commas_and_slashes_between_any_separators():
    assert SMALL._inside.buses.names[:3] == ("O'BRIEN, A/B", "ST JOHNS' BAY", "Zürich")
    assert SMALL._inside.buses.kv[:5].tolist() == [230, 230, 230, 69, 13.8]


def test_metered_ends_repeated_circuits_and_omitted_fields_are_understood():
    assert branches(SMALL)[:4] == ["1-2", "1-2 circuit 2", "2-3 circuit A", "2-4 circuit T1"]
    assert SMALL._inside.branches.impedance[:2].tolist() == [0.01 + 0.1j, 0.01 + 0.2j]


def test_only_a_branch_out_of_service_may_name_a_missing_bus(tmp_path):
    assert (
        "Missing buses that only branches out of service name (1): 77." in pmuplan.info(SMALL).notes
    )
    with pytest.raises(InputError, match="line 20: the branch 3-77 names bus 77"):
        edited(tmp_path, "small.raw", ("0,0,0,0,0,0,0,0\n", "0,0,0,0,0,0,0,1\n"))


@pytest.mark.parametrize(
    ("status", "live"), [(0, []), (1, [3, 4, 5]), (2, [3, 5]), (3, [3, 4]), (4, [4, 5])]
)
def test_a_winding_that_is_out_of_service_is_no_branch(tmp_path, status, live):
    grid = edited(tmp_path, "small.raw", ("'THREE',3", f"'THREE',{status}"))
    assert [leg.from_bus for leg in grid.branches[4:]] == live
    expected = [{3: 0.1j, 4: 0.2j, 5: 0.3j}[bus] for bus in live]
    assert grid._inside.branches.impedance[4:] == pytest.approx(expected)


@pytest.mark.parametrize(
    "record",
    [
        "2,4,0,'T1',1,1,1,0.001,-0.002,2,'TWO',1\n0.012,0.016\n1.05,0,30.0\n1.1,0",
        "2,4,0,'T1',2,2,1,0.001,-0.002,2,'TWO',1\n0.006,0.008,50\n241.5,0,30.0\n75.9,0",
        "2,4,0,'T1',3,3,2,1e5,0.004472136,2,'TWO',1\n3e5,0.01,50\n1.05,0,30.0\n1.0,75.9",
    ],
)
def test_every_choice_of_units_gives_the_same_transformer(tmp_path, record):
    old = "2,4,0,'T1',2,2,1,0,0,2,'TWO',1\n0,0.1,50.0\n241.5,0,30.0\n69.0,0"
    lines = edited(tmp_path, "small.raw", (old, record))._inside.branches
    assert lines.impedance[3] == pytest.approx((0.012 + 0.016j) * 1.1**2)
    assert lines.tap[3] == pytest.approx(1.05 / 1.1 * np.exp(1j * np.pi / 6))
    assert lines.shunt_from[3] / abs(lines.tap[3]) ** 2 == pytest.approx(0.001 - 0.002j)


def test_a_transformer_whose_correction_table_is_missing_has_no_known_impedance(tmp_path):
    grid = edited(tmp_path, "small.raw", ("241.5,0,30.0", "241.5,0,30.0,0,0,0,0,0,1,1,1,1,33,2"))
    assert np.isnan(grid._inside.branches.impedance).tolist() == [False] * 3 + [True] + [False] * 2


def test_a_switched_shunt_injects_unless_it_is_locked(tmp_path):
    assert zero_injections(SMALL) == (2, 3)
    locked = edited(tmp_path, "small.raw", ("5,1,0,1,1.05", "5,0,0,1,1.05"))
    assert (zero_injections(locked), locked._inside.buses.shunt[4]) == ((2, 3, 5), 0.1j)


def test_a_header_with_no_revision_is_read_by_its_buses_with_a_warning(tmp_path):
    old = pmuplan.read_grid(written(tmp_path, "old.txt", OLD))
    assert (branches(old), zero_injections(old)) == (["1-2", "2-3"], (2,))
    assert old._inside.buses.shunt.tolist() == [0, 0.19j, 0.1j]
    assert "read as revision 30" in old.warnings[0]
    new = edited(tmp_path, "small.raw", (", 33, 0, 0, 50.0", ""))
    assert content(new) == content(SMALL)
    assert "read as revision 33" in new.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 33, ", " 30, ", "line 14: this line ends the fixed shunt data, but revision 30"),
        (" 33, ", " 37, ", "line 1: the revision is 37"),
        ("0 / END OF LOAD DATA, BEGIN FIXED SHUNT DATA\n", "", "ends the fixed shunt data"),
        ("0.01,0.2", "0.01,O.2", "line 18: xpu is 'O.2'"),
        ("4,'1 ',1,1,1,20.0", "8,'1 ',1,1,1,20.0", "line 11: the load names bus 8"),
    ],
)
def test_a_file_out_of_step_is_refused_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        edited(tmp_path, "small.raw", (old, new))


def test_system_switching_devices_merge_buses_when_closed():
    grid = pmuplan.read_grid(FILES / "switches.raw")
    assert grid.buses == (1, 2, 4, 5, 6)
    assert branches(grid) == ["1-2", "1-2 circuit 2", "2-4", "4-5", "4-6", "4-1"]
    assert zero_injections(grid) == (4,)
    assert (grid._inside.buses.substations[2], grid._inside.buses.latitude[2]) == ("DELTA", 47.5)


def test_a_branch_marked_as_a_breaker_is_a_switch(tmp_path):
    assert edited(tmp_path, "small.raw", ("'A '", "'@1'")).buses == (1, 2, 4, 5)


def test_an_open_breaker_in_a_substation_takes_its_line_out(tmp_path):
    grid = edited(tmp_path, "switches.raw", ("'BREAKER',2,1", "'BREAKER',2,0"))
    assert branches(grid) == ["1-2", "1-2 circuit 2", "2-4", "4-5", "4-6"]


def test_an_open_coupler_splits_its_bus(tmp_path):
    grid = edited(tmp_path, "switches.raw", ("'COUPLER',2,1", "'COUPLER',2,0"))
    assert branches(grid)[2:] == ["2-4", "7-5", "7-6", "4-1"]
    assert "split bus 4" in grid.warnings[0]


def test_rawx_gives_the_same_meanings():
    grid = pmuplan.read_grid(FILES / "small.rawx")
    assert (branches(grid), zero_injections(grid)) == (["1-2 circuit A", "2-4"], (2,))
    assert grid._inside.branches.tap.tolist() == [1, 1.05]

"""The layouts of RAW from revision 23 to 36, and files that stray from them."""

import re

import numpy as np
import pytest

import pmuplan
from pmuplan import InputError
from tests.readers.support import (
    FILES,
    branches,
    content,
    edited,
    sample,
    written,
    zero_injections,
)

UTILITY = pmuplan.read_grid(FILES / "utility.raw")
BUSES = {
    23: "1,3,0,0,0,0,1,1.0,0,'A',230,1\n2,1,0,0,0,0,1,1.0,0,'B',230,1\n"
    "3,1,9.0,0,0,0,2,1.0,0,'C',115,4\n0\n",
    26: "1,'A',230,3,0,0,1,1,1.0,0,1\n2,'B',230,1,0,0,1,1,1.0,0,1\n"
    "3,'C',115,1,0,0,2,4,1.0,0,1\n0\n3,'1'\n0\n",
}
WITH_RATIOS = """1,'1'
0
1,2,'1',0,0.1,0,0,0,0,0,0,0.0,0.0,0.0,0.0,1
1,3,'1',0,0.1,0,0,0,0,0,0,0.0,0.0,0.0,0.0,0
2,3,'1',0,0.1,0,0,0,0,1.05,0,0.0,0.0,0.0,0.0,1
0
2,3,'1',3
0
0
0
2,0,1.1,0.9,0,50.0,2,25.0
0
Q
"""


def test_revision_36_is_read_with_its_new_sections():
    assert UTILITY.buses == (1, 2, 3, 4, 5, 6, 7, 9)
    assert branches(UTILITY)[:6] == ["1-2", "1-2 circuit B", "2-3", "3-6", "6-7", "1-7"]
    assert UTILITY._inside.buses.shunt[4] == 0.1j
    assert UTILITY._inside.buses.substations[0] == "UPLAND PLANT"


def test_the_order_of_the_sections_is_enough_without_their_comments(tmp_path):
    bare = re.sub(r" / END.*", "", sample("utility.raw"))
    assert content(pmuplan.read_grid(written(tmp_path, "bare.raw", bare))) == content(UTILITY)


def test_minor_sections_may_be_left_out_or_moved_where_the_comments_say_so(tmp_path):
    text = re.sub(r", BEGIN.*", "", sample("utility.raw"))
    text = re.sub(r"(?m)^'(DROOP|SET|HOMES|BORDER)',.*\n0 / END.*\n", "", text)
    shunts = re.search(r"5,'1',0,0,1,1.05.*\n.*\n", text)[0]
    text = text.replace(shunts, "").replace("'LINK',1", shunts + "'LINK',1")
    assert content(pmuplan.read_grid(written(tmp_path, "few.raw", text))) == content(UTILITY)


@pytest.mark.parametrize("stated", [False, True])
@pytest.mark.parametrize("revision", [23, 26])
def test_up_to_revision_26_a_transformer_is_a_branch_with_a_ratio(tmp_path, revision, stated):
    header = f"0 100.0{f' / PSS/E-{revision}.0' * stated}\n\n\n"
    grid = pmuplan.read_grid(written(tmp_path, "old.raw", header + BUSES[revision] + WITH_RATIOS))
    case = grid._inside
    assert (branches(grid), zero_injections(grid)) == (["1-2", "2-3"], (2,))
    assert (case.branches.tap.tolist(), case.assets.regulating.tolist()) == ([1, 1.05], [0, 1])
    assert (case.buses.shunt[1], case.buses.names[2]) == (0.5j, "C")
    assert case.assets.groups["zone"].labels == ("1", "1", "4")
    assert stated or f"read as revision {revision}" in grid.warnings[0]


def test_an_old_file_may_stop_after_any_section_that_follows_its_branches(tmp_path):
    text = "0 100.0\n\n\n" + BUSES[23] + WITH_RATIOS
    grid = pmuplan.read_grid(written(tmp_path, "old.raw", text[: text.index("2,0,1.1")]))
    assert branches(grid) == ["1-2", "2-3"]
    assert "ends before its switched shunt data" in grid.warnings[1]
    with pytest.raises(InputError, match="ends in the branch data"):
        pmuplan.read_grid(written(tmp_path, "old.raw", text[: text.index("2,3,'1',0")]))


@pytest.mark.parametrize(
    ("header", "record"),
    [
        ("0,100 / PSS/E-29.0", "2,0,1.05,0.95,0,'',50.0,2,25.0"),
        ("0,100 / PSS/E-29.0", "2,0,1.05,0.95,0,,50.0,2,25.0"),
        ("0,100 / PSS/E-30.0", "2,0,1.05,0.95,0,100.0,'',50.0,2,25.0"),
        ("0,100", "2,0,1.05,0.95,0,'',50.0,2,25.0"),
    ],
)
def test_a_switched_shunt_has_its_size_in_another_field_in_revision_29(tmp_path, header, record):
    text = f"{header}\n\n\n{BUSES[26]}0\n1,2,'1',0,0.1\n0\n0\n0\n0\n0\n{record}\n0\nQ\n"
    assert pmuplan.read_grid(written(tmp_path, "old.raw", text))._inside.buses.shunt[1] == 0.5j


@pytest.mark.parametrize(("titles", "line"), [("", 2), ("First title\n", 3)])
def test_a_bus_record_in_the_place_of_a_title_is_refused(tmp_path, titles, line):
    with pytest.raises(InputError, match=f"line {line}: a bus record stands where a title belongs"):
        edited(tmp_path, "small.raw", ("First title\n\n", titles))


def test_records_after_the_last_section_are_warned_of(tmp_path):
    grid = edited(tmp_path, "small.raw", ("DATA\nQ", "DATA\n1,'STATION',0,0\nQ"))
    assert "revision 33 has no more sections" in grid.warnings[0]


def test_details_that_cannot_change_the_connections_never_refuse_a_file(tmp_path):
    grid = edited(
        tmp_path,
        "utility.raw",
        ("230.0,3,1,1,1", "230.0,3,1,1,1,*******,NaN"),
        ("47.5,8.5", "N47,E8"),
        ("100,450,0", "100,n/a,0"),
        ("5,'1',0,0,1,1.05", "55,'1',0,0,1,1.05"),
    )
    assert branches(grid) == branches(UTILITY)
    assert "buses that it does not define, which were skipped: 55" in grid.warnings[0]


def test_a_node_out_of_service_opens_the_branches_at_it(tmp_path):
    grid = edited(tmp_path, "utility.raw", ("'BAR 1',1,1", "'BAR 1',1,0"))
    assert set(branches(UTILITY)) - set(branches(grid)) == {"1-2", "1-7"}


def test_an_open_terminal_that_matches_no_branch_is_warned_of(tmp_path):
    grid = edited(
        tmp_path, "switches.raw", ("'BREAKER',2,1", "'BREAKER',2,0"), ("'B',1,'1 '", "'B',1,'9'")
    )
    assert "terminals that match no branch" in grid.warnings[0]


@pytest.mark.parametrize(
    ("winding", "table", "factor"),
    [
        ("1.05,0,0,{}1", "0.9,2,0, 1.0,1,0, 1.1,1.2,0.2, 0,0,0", 1.1 + 0.1j),
        ("1.2,0,0,{}1", "0.9,2,0, 1.0,1,0, 1.1,1.2,0, 0,0,0", 1.2),
        ("1.0,0,15,{}3", "-30,2,0, -9,1,0, -6,1,0, -3,1,0, -1,1,0, 0,1,0\n30,1.4,0, 0,0,0", 1.2),
        ("1.0,0,15,{}0", "-30,2,0, 0,1,0, 30,1.4,0, 0,0,0", np.nan),
    ],
)
def test_a_correction_table_follows_the_tap_or_the_shift(tmp_path, winding, table, factor):
    old = re.search(r"1\.0,0,0,.*-1,0,0,.*", sample("utility.raw"))[0]
    grid = edited(
        tmp_path,
        "utility.raw",
        (old, winding.format("0," * 12) + ",0,0,1.1,0.9,1.1,0.9,33,4"),
        ("0 / END OF IMPEDANCE", f"4, {table}\n0 / END OF IMPEDANCE"),
    )
    impedance = grid._inside.branches.impedance[branches(grid).index("7-9 circuit T")]
    assert np.isnan(impedance) if np.isnan(factor) else impedance == pytest.approx(0.1j * factor)


@pytest.mark.parametrize(("status", "is_in"), [(0, False), (1, True), (2, False), (4, False)])
def test_two_windings_are_a_branch_only_while_both_are_in_service(tmp_path, status, is_in):
    grid = edited(tmp_path, "small.raw", ("'TWO',1", f"'TWO',{status}"))
    assert ("2-4 circuit T1" in branches(grid)) == is_in

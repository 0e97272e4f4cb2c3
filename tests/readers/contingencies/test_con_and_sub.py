import re

import pytest

import pmuplan
from pmuplan import InputError
from pmuplan.readers.studies.contingencies import read_contingencies, read_subsystem
from tests.readers.contingencies.reading import LEGS, UTILITY, read
from tests.readers.support import PUBLIC_GRIDS, edited, needs_public_grids, written

SUB = """COM Three subsystems
SUBSYSTEM 'Up land'
   AREA 1
END
SYSTEM HIGH KVRANGE 200 999 END
SUBSYSTEM ODD
   EXCEPT 5
END
"""


def event(folder, *actions, grids=()):
    text = "CONTINGENCY A\n" + "".join(f"  {action}\n" for action in actions) + "END\nEND\n"
    return read(folder, "a.con", text, *grids)


@pytest.mark.parametrize(
    ("action", "lost"),
    [
        ("OPEN BRANCH FROM BUS 2 TO BUS 1", ["1-2"]),
        ("trip line from bus 1 to 2 ckt 'b ' / the second", ["1-2 circuit B"]),
        ('DISCONNECT BRANCH FROM BUS 1 TO BUS -2 CIRCUIT "B"', ["1-2 circuit B"]),
        ("OPEN LINE FROM BUS 'MILL RUN    230.00' TO BUS 'O'HARA 230'", ["2-3"]),
        ("OPEN LINE FROM BUS 8 TO BUS 1", ["1-8"]),
        ("OPEN LINE FROM BUS 7 TO BUS 3 CKT &1", ["3-6", "6-7"]),
        ("OPEN BRANCH FROM BUS 5 TO BUS 2 TO BUS 4 CKT 1", LEGS),
        ("OPEN THREEWINDING AT BUS 4 TO BUS 2 TO BUS 5", LEGS[1:2]),
        ("DISCONNECT BUS 3/* the one in the hills */", [3]),
    ],
)
def test_each_way_to_name_a_loss(tmp_path, action, lost):
    assert event(tmp_path, action) == ({"A": lost}, [])


def test_changes_of_power_are_counted_in_one_warning(tmp_path):
    found, (warning,) = event(
        tmp_path,
        "REMOVE UNIT 1 FROM BUS 1 DISPATCH\nBUS 7 100\nEND",
        "MOVE 50% LOAD FROM BUS 9 TO BUS 4",
        "SET BUS 9 LOAD TO 0 MW",
        "BLOCK TWOTERMDC 'LINK'",
    )
    assert found == {}
    assert "no effect: 4. Contingencies with no other action, left out: 1." in warning


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ("OPEN LINE FROM BUS 1 TO BUS 3", "out of service already"),
        ("OPEN LINE FROM BUS 3 TO BUS 8 CKT @1", "out of service already"),
        ("DISCONNECT BUS 10", "out of service already"),
        ("REMOVE LOAD 1 FROM BUS 77", "at a bus that the grid lacks"),
    ],
)
def test_what_has_nothing_to_act_on_is_warned_of_with_its_line(tmp_path, action, message):
    found, warnings = event(tmp_path, "DISCONNECT BUS 3", action)
    assert found == {"A": [3]}
    assert message in warnings[-1]
    assert "line 3, contingency 'A'" in warnings[-1]


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ("OPEN LINE FROM BUS 1 TO BUS 9", "no branch between buses 1 and 9"),
        ("OPEN LINE FROM BUS 1 TO BUS 2 CKT 7", "no circuit '7'. Use one of: 1, B"),
        ("OPEN LINE FROM BUS 1 TO BUS 77", "no bus 77"),
        ("OPEN LINE FROM BUS 1 TO BUS 'MILL RUN'", "fits the buses 2, 4"),
        ("OPEN LINE FROM BUS 1 TO BUS 2 TO BUS 3", "no three-winding transformer"),
        ("OPEN LINE FROM BUS 1 TO BUS 2 CKT", "does not name a branch"),
        ("OPEN LINE FROM BUS 7 TO BUS 8 CKT @1", "would split that bus"),
        ("DISCONNECT BUS 8", "closed switches join bus 8 to 7"),
        ("CLOSE LINE FROM BUS 1 TO BUS 3", "closes a branch"),
        ("MOVE BRANCH FROM BUS 1 TO BUS 2 TO BUS 3", "is not understood"),
        ("SPLIT BUS 1", "is not understood"),
        ("ISOLATE BRANCH FROM BUS 1 TO BUS 2", "is not understood"),
    ],
)
def test_a_fault_is_refused_with_its_contingency_and_line(tmp_path, action, message):
    with pytest.raises(InputError, match=f"a.con, line 2, contingency 'A': .*{re.escape(message)}"):
        event(tmp_path, action)


def test_one_refusal_shows_where_the_other_faults_are(tmp_path):
    with pytest.raises(InputError, match=r"at fault \(1\): \(line 3, contingency 'A'\)"):
        event(tmp_path, "SPLIT BUS 1", "DISCONNECT BUS 77")


def test_a_merged_bus_is_lost_when_all_its_parts_are(tmp_path):
    assert event(tmp_path, "DISCONNECT BUS 7", "DISCONNECT BUS 8")[0] == {"A": [7, 8]}


def test_the_files_own_numbers_reach_the_sections_of_a_split_bus(tmp_path):
    split = edited(tmp_path, "utility.raw", ("'COUPLER',2,1", "'COUPLER',2,0"))
    actions = "OPEN LINE FROM BUS 1 TO BUS 2 CKT B", "DISCONNECT BUS 1"
    assert event(tmp_path, *actions, grids=[split])[0] == {"A": ["11-2 circuit B", 1, 11]}


def test_a_branch_exists_if_any_case_has_it(tmp_path):
    winter = edited(tmp_path, "utility.raw", ("4,9,'1'", "4,9,'W'"))
    action = "OPEN LINE FROM BUS 4 TO BUS 9 CKT W"
    assert event(tmp_path, action, grids=[UTILITY, winter]) == ({"A": ["4-9 circuit W"]}, [])
    found, _ = read(tmp_path, "a.con", "SINGLE TIE FROM BUS 9\nEND", UTILITY, winter)
    assert list(found) == ["SINGLE 4-9(1)", "SINGLE 7-9(T)", "SINGLE 4-9(W)"]


def test_names_stay_text_and_become_distinct(tmp_path):
    names = ["007", "'O'Hara / 2' CATEGORY 'P1'", "007", "'007 (2)'", "'END'"]
    text = "".join(f"CONTINGENCY {name}\nDISCONNECT BUS 3\nEND\n" for name in names)
    found, _ = read(tmp_path, "list.txt", text + "END")
    assert list(found) == ["007", "O'Hara / 2", "007 (3)", "007 (2)", "END"]


def test_every_cut_is_refused_or_warned_of(tmp_path):
    text = (
        "CONTINGENCY A\nDISCONNECT BUS 3\nEND\nCONTINGENCY B\nOPEN LINE FROM BUS 1 TO 2\nEND\nEND"
    )
    for size in range(1, len(text)):
        try:
            message = read(tmp_path, "a.con", text[:size])[1][0]
        except InputError as error:
            message = str(error)
        assert re.search(r"a\.con, line \d", message)


@pytest.mark.parametrize(
    ("line", "names"),
    [
        ("SINGLE BRANCH IN SUBSYSTEM 'UP LAND'", "2-4-5(1), 1-2(1), 1-2(B), 2-3(1)"),
        ("SINGLE BRANCH IN SUBSYSTEM HIGH", "3-7(&1), 1-2(1), 1-2(B), 2-3(1), 1-8(1)"),
        ("SINGLE LINE IN KV 115 3WLOWVOLTAGE", "2-4-5(1), 4-9(1)"),
        ("SINGLE BRANCH IN AREA 1 IN KVRANGE 200 300", "1-2(1), 1-2(B), 2-3(1)"),
        ("SINGLE TIE FROM AREA 1", "3-7(&1), 1-8(1), 4-9(1)"),
        ("SINGLE TIE FROM AREA 1\nSKIP\n8 TO 1\n3 TO 7 CKT &1\nEND", "4-9(1)"),
        ("SINGLE BUS IN ZONE 1", "BUS 1, BUS 2"),
        ("DOUBLE TIE FROM BUS 9", "4-9(1) + 7-9(T)"),
        ("PARALLEL BRANCH IN AREA 1", "1-2(1) + 1-2(B)"),
        ("BUSDOUBLE TIE FROM AREA 1", "3-7(&1) + 1-8(1)"),
    ],
)
def test_automatic_lines_expand_over_the_subsystem_of_the_same_name(tmp_path, line, names):
    written(tmp_path, "a.SUB", SUB)
    found, warnings = read(tmp_path, "a.con", f"{line}\nEND\n")
    assert list(found) == [f"{line.split()[0]} {name}" for name in names.split(", ")]
    assert not warnings


def test_another_subsystem_file_may_be_given_and_one_must_be_there(tmp_path):
    text = "SINGLE BRANCH IN SUBSYSTEM 'Up land'\nEND"
    with pytest.raises(InputError, match=r"line 1: .* no a\.sub beside .* --subsystems"):
        read(tmp_path, "a.con", text)
    found, _ = read(tmp_path, "a.con", text, subsystems=written(tmp_path, "b.sub", SUB))
    assert found["SINGLE 2-4-5(1)"] == LEGS


def test_files_may_include_others_but_not_themselves(tmp_path):
    written(tmp_path, "More.con", "CONTINGENCY B\nDISCONNECT BUS 3\nEND\nEND\n")
    assert read(tmp_path, "a.con", "INCLUDE '.\\more.con'\nEND\n") == ({"B": [3]}, [])
    with pytest.raises(InputError, match="line 1: the files include one another"):
        read(tmp_path, "a.con", "INCLUDE a.con\nEND\n")


@pytest.mark.parametrize(
    ("body", "buses"),
    [
        ("AREA 2", (6, 7, 9)),
        ("ZONE 1\nZONE 3\nKV 230", (1, 2, 6, 7)),
        ("AREAS 1 2\nOWNER 2\nSKIP BUS 5", (4, 6, 7, 9)),
        ("BUSES 2 4", (2, 3, 4)),
        ("BUS 8\nBUS 'TOWN 115'\nBUS 10", (7, 9)),
        ("JOIN 'A'\nAREA 1\nKVRANGE 0 120\nEND\nJOIN\nBUS 1\nEND\nBUS 9", (1, 4, 5, 9)),
        ("BUS 1\nPARTICIPATE\nBUS 1 100\nEND\nSCALE ALL FOR EXPORT", (1,)),
    ],
)
def test_selectors_of_one_kind_add_up_and_different_kinds_narrow(tmp_path, body, buses):
    path = written(tmp_path, "a.sub", f"{SUB}SUBSYSTEM S\n{body}\nEND\nEND\n")
    assert read_subsystem(path, "s", [UTILITY._inside]) == buses


@pytest.mark.parametrize(
    ("more", "name", "message"),
    [
        ("", "Upland", "no subsystem 'Upland'. Use one of: Up land, HIGH, ODD."),
        ("", "ODD", "line 7: 'EXCEPT 5' in the subsystem 'ODD' is not understood"),
        ("SUBSYSTEM S\nBUS 77\nEND", "S", "line 10: utility has no bus 77"),
        ("SUBSYSTEM S\nAREA 9\nEND", "S", "line 9: the subsystem 'S' has no bus in service"),
        ("SUBSYSTEM S\nKVRANGE 100\nEND", "S", "line 10: 'KVRANGE 100' needs two values"),
        ("SUBSYSTEM S\nJOIN\nAREA 1\nEND", "S", "line 9: the subsystem 'S' has no END"),
        ("SUBSYSTEM HIGH\nAREA 1\nEND", "HIGH", "line 9: the subsystem 'HIGH' is defined twice"),
    ],
)
def test_a_subsystem_at_fault_is_refused(tmp_path, more, name, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_subsystem(written(tmp_path, "a.sub", SUB + more), name, [UTILITY._inside])


@needs_public_grids
@pytest.mark.parametrize(("name", "count"), [("ieee30", 41), ("goc14", 6), ("savnw", 5)])
def test_public_files(name, count):
    stem = PUBLIC_GRIDS / "contingencies" / name
    case = pmuplan.read_grid(stem.with_suffix(".raw"))._inside
    assert len(read_contingencies(stem.with_suffix(".con"), [case], None, [])) == count

import re

import pytest

import pmuplan
from pmuplan import InputError
from pmuplan.readers.studies.contingencies import read_contingencies
from tests.readers.contingencies.reading import LEGS, UTILITY, read
from tests.readers.support import PUBLIC_GRIDS, needs_public_grids, workbook

HEADER = "contingency,type,bus,to_bus,circuit\n"


def aux(*actions, more=""):
    lines = "".join(f"    {action}\n" for action in actions)
    return (
        f'Contingency (Name,Skip)\n{{\n"A" NO\n<SUBDATA CTGElement>\n{lines}</SUBDATA>\n}}\n{more}'
    )


def test_rows_with_one_name_are_lost_together(tmp_path):
    rows = "007,branch,2,1,\n1.0,bus,8,,\n007,PMU,3.0,,\n1.0,line,1,2,b\n1.0,load,9,,\n"
    found, (warning,) = read(tmp_path, "a.csv", HEADER + rows)
    assert found == {"007": ["1-2", "1-2 circuit B", "PMU 3"], "1.0": ["1-2 circuit B", 8]}
    assert "no effect: 1." in warning


def test_a_workbook_is_a_table_too(tmp_path):
    path = workbook(tmp_path / "a.xlsx", list=[["Name", "Type", "From bus"], [12, "bus", 3]])
    (found,) = read_contingencies(path, [UTILITY._inside], None, [])
    assert (found.name, found.buses) == ("12", (3,))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,branch,1,9,", "row 2, contingency 'A': utility has no branch between buses 1 and 9"),
        ("A,branch,1,,", "row 2, contingency 'A': to_bus is empty"),
        ("A,branch,7,8,", "would split that bus"),
        ("A,bus,1,2,", "the bus 1 has to_bus 2"),
        ("A,brunch,1,2,", "Did you mean 'branch'?"),
        (",bus,1,,", "row 2: the contingency has no name"),
        ("", "holds no contingency"),
    ],
)
def test_a_row_at_fault_is_refused(tmp_path, row, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(tmp_path, "a.csv", HEADER + row)


@pytest.mark.parametrize(
    ("action", "lost"),
    [
        ('"BRANCH 2 1 B OPEN" "" CHECK 0 NO // the second', ["1-2 circuit B"]),
        ("\"Branch 'NORTH_230.0' 'MILL RUN_230' '1' OPEN\"", ["1-2"]),
        ("BRANCH 1 2 1 OPEN", ["1-2"]),
        ('"3WXFORMER 2 4 5 1 OPEN"', LEGS),
        ('"BRANCH 4 2 5 1 OPEN"', LEGS[1:2]),
        ('"BUS 3 OPEN"\n"BUS 4 OPEN" "" NEVER', [3]),
    ],
)
def test_each_way_that_aux_names_a_loss(tmp_path, action, lost):
    assert read(tmp_path, "a.txt", aux(action)) == ({"A": lost}, [])


@pytest.mark.parametrize(
    "header",
    [
        "ContingencyElement (Contingency,Object,Action,CriteriaStatus)",
        "DATA (ContingencyElement, [CTGLabel,Object,Action,ActionStatus])",
    ],
)
def test_aux_may_list_the_actions_apart(tmp_path, header):
    rows = 'A "BUS 3" OPEN CHECK\nA "BUS 4" OPEN CHECK\nB "BUS 5" OPEN ALWAYS\nB "BUS 9" OPEN NEVER'
    found, _ = read(tmp_path, "a.aux", aux('"BUS 3 OPEN"', more=f"{header}\n{{\n{rows}\n}}"))
    assert found == {"A": [3, 4], "B": [5]}


def test_aux_follows_blocks_and_warns_of_what_it_does_not_follow(tmp_path):
    more = """ContingencyBlock (Name) {
    "Both"
    <SUBDATA CTGElement>
    "BUS 4 OPEN" "Overload" CHECK
    "CONTINGENCYBLOCK Both"
    </SUBDATA>
    }
    Contingency (Name,Skip) {
    "Later" YES
    }
    RemedialActionElement (RemedialAction,Object,Action) {
    "Scheme" "BUS 5" OPEN
    }"""
    actions = "\"CONTINGENCYBLOCK 'Both'\"", '"GEN 1 1 OPEN"', '"BRANCH 1 2 1 SET_TO 90 LimitMVA"'
    found, warnings = read(tmp_path, "a.aux", aux(*actions, more=more))
    assert found == {"A": [4]}
    for word, warning in zip(("remedial", "effect: 2", "condition", "Skip"), warnings, strict=True):
        assert word in warning


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ("BRANCH 1 9 1 OPEN", "no branch between"),
        ("BRANCH 1 3 1 CLOSE", "closes a branch"),
        ("BRANCH 'a label' OPEN", "labels are not read"),
        ("BRANCH 1 2 1 SET_TO Open Status", "is not understood"),
        ("GEN 1 1 OPENCBS", "opens the breakers around a device"),
        ("INTERFACE 'BORDER' OPEN", "is not understood"),
        ("CONTINGENCYBLOCK Other", "no contingency block 'Other'"),
    ],
)
def test_an_aux_action_at_fault_is_refused(tmp_path, action, message):
    with pytest.raises(InputError, match=f"a.aux, line 5, contingency 'A': .*{message}"):
        read(tmp_path, "a.aux", aux(f'"{action}"'))


def test_every_cut_of_an_aux_block_is_refused_with_a_line(tmp_path):
    text = aux('"BUS 3 OPEN"').strip()
    for size in range(1, len(text)):
        with pytest.raises(InputError, match=r"line 1: .*cut short"):
            read(tmp_path, "a.aux", text[:size])


@needs_public_grids
def test_a_case_may_hold_its_own_contingencies():
    path = PUBLIC_GRIDS / "aux" / "ACTIVSg200.aux"
    found = read_contingencies(path, [pmuplan.read_grid(path)._inside], None, [])
    assert [len(each.branches) for each in found] == [1] * 245

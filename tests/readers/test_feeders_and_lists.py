import numpy as np
import pytest

import pmuplan
from pmuplan import InputError
from tests.readers.support import (
    FILES,
    branches,
    content,
    edited,
    written,
    zero_injections,
)


def test_opendss_follows_commands_controls_and_series_elements():
    grid = pmuplan.read_grid(FILES / "small.dss")
    assert sorted(branch.circuit for branch in grid.branches) == [
        "feed",
        "later",
        "main",
        "ra",
        "series",
        "step",
    ]
    assert grid.buses == ("Source", "REG", "b", "c", "d", "low", "far")
    assert zero_injections(grid) == ("REG", "b", "c", "low")
    assert grid._inside.buses.kv.tolist() == [12.47] * 5 + [0.48] * 2
    assert np.isnan(grid._inside.branches.impedance).all()


def test_opendss_includes_files_as_windows_names_and_saves_them(tmp_path):
    (tmp_path / "Parts").mkdir()
    line = "New Line.feed bus1=low bus2=far"
    (tmp_path / "Parts" / "Feed.DSS").write_text(line, encoding="utf-16")
    grid = edited(tmp_path, "small.dss", (line, r"Redirect parts\feed.dss"))
    assert content(grid) == content(pmuplan.read_grid(FILES / "small.dss"))
    assert content(pmuplan.read_grid(tmp_path)) == content(grid)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("Redirect lost.dss", "line 25: the file lost.dss is missing"),
        ("Redirect small.dss", "the files include each other"),
        ("Remove Line.feed", "changes the grid in a way that is not followed"),
    ],
)
def test_opendss_refuses_what_it_cannot_follow(tmp_path, command, message):
    with pytest.raises(InputError, match=message):
        edited(tmp_path, "small.dss", ("Solve", command))


def test_pypsa_leaves_out_dc_and_reads_ohms_and_taps(tmp_path):
    tables = {
        "buses": "name,v_nom,carrier\na,100,AC\nb,100,AC\nc,20,\nd,200,DC\ne,200,DC\nh,1,heat",
        "lines": "name,bus0,bus1,x,type,active\n0,a,b,10,,True\n1,a,b,10,,False\n"
        "2,d,e,1,,True\n3,b,a,,Al,True",
        "transformers": "name,bus0,bus1,x,s_nom,tap_ratio\n0,b,c,0.1,50,1.05",
        "links": "name,bus0,bus1\n0,a,d",
        "loads": "name,bus\n0,c",
        "generators": "name,bus\n0,h",
    }
    for name, text in tables.items():
        written(tmp_path, f"{name}.csv", text)
    grid = pmuplan.read_grid(tmp_path)
    assert (grid.buses, branches(grid)) == (("a", "b", "c"), ["a-b", "b-a circuit 3", "b-c"])
    assert grid._inside.branches.impedance[[0, 2]] == pytest.approx([0.1j, 0.2j])
    assert np.isnan(grid._inside.branches.impedance[1])
    assert (grid._inside.branches.tap[2], zero_injections(grid)) == (1.05, ("b",))


def test_a_line_list_gives_impedances_but_does_not_guess_zero_injections():
    grid = pmuplan.read_grid(FILES / "small.csv")
    assert branches(grid) == ["Zürich-Bern", "Bern-Sion", "Sion-Genève circuit A"]
    assert (grid._inside.branches.impedance[0], grid._inside.branches.shunt_to[0]) == (
        0.01 + 0.1j,
        0.01j,
    )
    with pytest.raises(InputError, match="list them in a bus table"):
        pmuplan.check(grid, ["Bern"], pmuplan.Study(zero_injection=True))


def test_a_line_list_in_ohms_has_no_known_impedances(tmp_path):
    grid = edited(tmp_path, "small.csv", (",x,", ",X (Ohm),"))
    assert np.isnan(grid._inside.branches.impedance).all()
    assert "'X (Ohm)' is not in per unit" in grid.warnings[0]


def test_a_line_list_warns_of_ids_that_look_like_one_bus(tmp_path):
    assert "'Sion' and 'SION'" in edited(tmp_path, "small.csv", ("\nSion", "\nSION")).warnings[0]


def test_a_line_list_warns_of_a_text_among_its_numbers(tmp_path):
    grid = pmuplan.read_grid(written(tmp_path, "lines.csv", "Bus 1,Bus 2\n1,2\n2,3\n1E+00,3\n"))
    assert "all ids count as text: '1E+00'" in grid.warnings[0]


def test_graphml_and_networkx_give_the_same_grid():
    grid = pmuplan.read_grid(FILES / "small.graphml")
    assert branches(grid) == ["1-2", "2-1 circuit 2", "2-3"]
    assert (grid._inside.buses.kv.tolist(), zero_injections(grid)) == ([230, 230, 69], None)
    networkx = pytest.importorskip("networkx")
    graph = networkx.MultiGraph(
        [(1, 2, {"x": 0.1}), (1, 2, {"x": 0.2}), (2, 3, {"x": np.float64(0.3)})]
    )
    networkx.set_node_attributes(graph, {1: 230, 2: 230, 3: 69}, "kv")
    held = pmuplan.read_grid(graph)
    assert held.fingerprint == grid.fingerprint
    assert held._inside.branches.impedance.tolist() == grid._inside.branches.impedance.tolist()


def test_the_two_directions_of_an_edge_are_no_double_line(tmp_path):
    grid = edited(tmp_path, "small.graphml", ('"undirected"', '"directed"'))
    assert branches(grid) == ["1-2", "2-3"]


@pytest.mark.parametrize(("ids", "circuits"), [("B A A", "B A A"), ("7 8 9", "1 2 1")])
def test_the_id_of_a_line_list_is_the_circuit_unless_it_names_the_rows(ids, circuits, tmp_path):
    path = tmp_path / "lines.csv"
    path.write_text("From Bus,To Bus,Id\n1,2,{}\n1,2,{}\n2,3,{}\n".format(*ids.split()))
    assert [branch.circuit for branch in pmuplan.read_grid(path).branches] == circuits.split()

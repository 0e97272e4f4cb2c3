"""Line lists as operators and other programs publish them."""

import random

import numpy as np
import pytest

from pmuplan import InputError, read_grid
from pmuplan.readers.tables.cells import Row
from pmuplan.readers.tables.headers import Column
from pmuplan.readers.tables.table import read_table
from tests.readers.support import branches, workbook, written
from tests.support.seeds import seeds

LINES = [["from", "to"], [1, 2], [2, 3]]


def listed(folder, text):
    return read_grid(written(folder, "l.csv", text))


@pytest.mark.parametrize(
    "text",
    [
        "From Bus  Number,From Bus  Name,To Bus  Number,To Bus  Name,Id,Line R (pu),Line X (pu),"
        "Charging B (pu),In Service\n1,A,2,B,1,0.01,0.1,0,1",
        "Node 1,Node 2,OHL Length (km),R (% on 100 MVA),X (% on 100 MVA)\n1,2,7,1,10",
        "BusNum,BusNum:1,LineR,LineX\n1,2,0.01,0.1",
        "to_bus,from_bus,r,r_pu,x,x_pu\n2,1,5,0.01,50,0.1",
    ],
)
def test_the_headers_of_operators_and_programs(tmp_path, text):
    grid = listed(tmp_path, text)
    assert (branches(grid), grid.warnings) == (["1-2"], ())
    assert grid._inside.branches.impedance == pytest.approx([0.01 + 0.1j])


def test_a_list_between_substations_has_a_bus_for_each_voltage(tmp_path):
    text = ",Substation_1,Substation_2,,\nNE_name,Full_name,Full_name,Voltage_level(kV),"
    grid = listed(tmp_path, text + "Reactance_X(Ω)\nL1,A,B,380,9\nL2,B,C,220,9")
    assert branches(grid) == ["A 380-B 380", "B 220-C 220"]
    assert "names substations, not buses" in grid.warnings[0]
    assert np.isnan(grid._inside.branches.impedance).all()


def test_an_impedance_that_cannot_be_read_does_not_refuse_the_list(tmp_path):
    grid = listed(tmp_path, "from,to,x\n1,2,0.1\n2,3,n/a")
    assert branches(grid) == ["1-2", "2-3"]
    assert "unknown, because of row 3: x is 'n/a'" in grid.warnings[0]


@pytest.mark.parametrize("header", ["u", "Available", "online", "In operation"])
def test_a_status_under_another_name_takes_a_line_out(tmp_path, header):
    grid = listed(tmp_path, f"from,to,{header}\n1,2,true\n2,3,0\n")
    assert (branches(grid), grid.warnings) == (["1-2"], ())


@pytest.mark.parametrize(
    ("columns", "first", "second"),
    [
        ("Betrieb", "1", "0"),
        ("Outage", "", "x"),
        ("Outage", "", "2025-01-01"),
        ("Estado", "Cerrado", "Abierto"),
        ("Zustand", "Ein", "Aus"),
        ("Состояние", "Вкл", "Откл"),
        ("状态", "运行", "停运"),
        ("State", "C", "O"),
        ("Switch", "NC", "NO"),
        ("Cable available", "1", "0"),
        ("Decommissioned", "", "2019"),
        ("Remark", "", "Normally open point"),
        ("in_service", "x", ""),
        ("Remark", "", "Decommissioned in 2019"),
        ("in_service,Breaker", "1,closed", "1,open"),
        ("in_service,To status", "1,0", "1,0"),
    ],
)
def test_a_column_that_may_be_a_status_is_warned_of(tmp_path, columns, first, second):
    (warning,) = listed(tmp_path, f"from,to,{columns}\n1,2,{first}\n2,3,{second}\n").warnings
    assert f"the column {columns.split(',')[-1]!r}" in warning


def test_columns_that_are_no_status_get_no_warning(tmp_path):
    grid = listed(tmp_path, "from,to,U (kV),rateB,underground\n1,2,380,0,t\n2,3,220,0,f\n")
    assert (branches(grid), grid.warnings) == (["1-2", "2-3"], ())


def test_measures_and_regions_are_no_status(tmp_path):
    text = "from,to,State,Outage rate,Operator,Station\n1,2,TX,0.5,A,P\n2,3,OK,1,B,Q\n"
    assert listed(tmp_path, text).warnings == ()


@pytest.mark.parametrize(
    "words", ["Active,Inactive", "In-Service,Out-of-Service", "Connected,Disconnected", "Oui,Non"]
)
def test_the_usual_words_for_a_status_are_read(tmp_path, words):
    grid = listed(tmp_path, "from,to,status\n1,2,{}\n2,3,{}\n".format(*words.split(",")))
    assert (branches(grid), grid.warnings) == (["1-2"], ())


def test_a_graph_warns_of_dc_links_and_reads_a_status_on_the_tag(tmp_path):
    nodes = "".join(f'<node id="{n}"/>' for n in "123")
    edges = '<edge source="1" target="2" kind="VSC-HVDC"/><edge source="2" target="3" status="0"/>'
    text = f"<graphml><graph>{nodes}{edges}</graph></graphml>"
    grid = read_grid(written(tmp_path, "g.graphml", text))
    assert (branches(grid), "DC links" in grid.warnings[0]) == (["1-2"], True)


@pytest.mark.parametrize(("name", "header"), [("Schalter", "Feld"), ("Sheet2", "element")])
def test_a_sheet_of_switches_is_told_by_its_name_or_its_columns(tmp_path, name, header):
    book = workbook(tmp_path / "g.xlsx", Lines=LINES, **{name: [[header, "closed"], [1, 0]]})
    assert "seems to open or join" in read_grid(book).warnings[0]


def test_a_folder_may_hold_workbooks_and_isolated_buses(tmp_path):
    written(tmp_path, "branch.csv", "from,to\n1,2\n")
    written(tmp_path, "bus.csv", "bus_i,type\n1,3\n2,4\n3,1\n")
    workbook(tmp_path / "transformers.xlsx", Units=[["from", "to"], [1, 3]])
    workbook(tmp_path / "switches.xlsx", Units=LINES)
    grid = read_grid(tmp_path)
    assert branches(grid) == ["1-2", "1-3"]
    assert ["'switches'" in grid.warnings[0], "'type'" in grid.warnings[1]] == [True, True]


def test_a_graph_reads_a_status_under_any_name(tmp_path):
    networkx = pytest.importorskip("networkx")
    edges = [(1, 2, {"available": True}), (2, 3, {"available": False}), (3, 4, {})]
    assert branches(read_grid(networkx.Graph(edges))) == ["1-2", "3-4"]
    edges = [(1, 2, {"in_service": False}), (2, 3, {"status": 0}), (3, 4, {})]
    assert branches(read_grid(networkx.Graph(edges))) == ["3-4"]


def test_a_table_of_switches_beside_the_lines_is_warned_of(tmp_path):
    book = workbook(tmp_path / "g.xlsx", Lines=LINES, Switches=[["line", "closed"], [1, False]])
    assert "'Switches' seems to open or join" in read_grid(book).warnings[0]
    written(tmp_path, "branch.csv", "from,to\n1,2\n")
    written(tmp_path, "breakers.csv", "line,closed\n1,no\n")
    assert "'breakers' seems to open or join" in read_grid(tmp_path).warnings[0]


def test_a_sheet_of_buses_gives_their_status_and_areas(tmp_path):
    buses = [["idx", "u", "country"], [3, 0, "FR"], [2, 1, "FR"], [1, 1, "DE"]]
    grid = read_grid(workbook(tmp_path / "g.xlsx", Line=LINES, Bus=buses))
    assert (grid.buses, grid._inside.assets.groups["area"].labels) == ((1, 2), ("DE", "FR"))
    grid = read_grid(workbook(tmp_path / "g.xlsx", Line=LINES, Bus=buses[:3]))
    assert (grid.buses, "lacks the buses 1" in grid.warnings[0]) == ((1, 2, 3), True)


def test_a_line_list_may_mark_its_regulating_transformers(tmp_path):
    grid = listed(tmp_path, "from,to,regulating\n1,2,\n2,3,yes\n")
    assert grid._inside.assets.regulating.tolist() == [False, True]
    assert listed(tmp_path, "from,to\n1,2\n")._inside.assets.regulating is None


@pytest.mark.parametrize("seed", seeds(3))
def test_a_column_read_at_once_is_what_its_cells_give_one_by_one(tmp_path, seed):
    def outcome(reading):
        try:
            return reading()
        except InputError as error:
            return str(error)

    rng = random.Random(seed)
    cells = ["7", "0", "007", "7.0", "-3", "1.234", "1,5", "1e3", "1e999", "1_0", "e", "-", "nan"]
    cells += ["n/a", "A", "A b", " x ", "²", "Ä", "+2", ".5", "", "1.2.3"]
    for _ in range(60):
        text = "key;a\n" + "".join(f"k;{cell}\n" for cell in rng.sample(cells, 2))
        text = text if rng.random() < 0.5 else text.replace(";", "\t")
        table = read_table(written(tmp_path, "t.csv", text), [Column("key"), Column("a")])
        for whole, single in (
            (lambda t=table: t.buses("a"), Row.needed_bus),
            (lambda t=table: t.numbers("a", -1).tolist(), lambda row, a: row.number_or(a, -1)),
        ):
            assert outcome(whole) == outcome(lambda t=table, f=single: [f(r, "a") for r in t.rows])

import csv
import datetime
import io
import random
import re

import pytest

from pmuplan import Branch, BusRow, InputError, Measurement, read_grid
from pmuplan.readers.studies.study_tables import read_bus_table, read_measurements, read_outages
from pmuplan.readers.tables.plain_rows import PlainRows
from tests.readers.support import FILES, content, sample, workbook, written

CLEAN = (BusRow(7, "required", 1.5), BusRow("007", cost=2000), BusRow("Zürich", observe=False))


@pytest.mark.parametrize(
    "text",
    [
        "bus,status,cost,observe\n7,required,1.5,\n007,,2000,\nZürich,,,no\n",
        "Bus;Status;Cost;Observe\n7,0;Required;1,5;\n007;;2.000,00;\nZürich;;;FALSCH",
        "sep=;\nbus;status;cost;observe\n7;required;1.5;\n007;;2 000;\nZürich;;;0",
        "BUS NO.\tstatus\tCost (USD)\tobserve\tnotes\n"
        "7.0\trequired\t$1.50\t\tx\n007\t\t2e3\nZürich\t\t\tN",
        "Costs by bus, 2026\n,,,\n\n,bus , status , cost , observe\n"
        ',7,required,1.5\n,,,,\n,="007",,"2,000.0" \n# a remark\n,Zürich\xa0,,,No\n',
    ],
)
def test_a_table_as_people_save_it_gives_the_clean_rows(tmp_path, text):
    assert read_bus_table(written(tmp_path, "buses.csv", text)) == CLEAN


def test_a_workbook_gives_the_same_rows_from_the_sheet_that_fits(tmp_path):
    rows = [
        ["My buses"],
        [],
        ["Bus", "Status", "Cost", "Observe"],
        [7.0, "required", 1.5],
        ["007", None, 2000],
        ["Zürich", None, None, False],
    ]
    found = read_bus_table(workbook(tmp_path / "b.xlsx", notes=[["Read me"]], data=rows))
    assert found == CLEAN
    assert found[0]._origin.endswith("b.xlsx, sheet data, row 4")


def test_a_line_list_reads_from_a_workbook(tmp_path):
    rows = [line.split(",")[:7] for line in sample("small.csv").splitlines()]
    grid = read_grid(workbook(tmp_path / "grid.xlsx", lines=rows, outages=rows[:2]))
    assert content(grid) == content(read_grid(FILES / "small.csv"))


def test_two_sheets_that_fit_are_refused_unless_one_has_the_tables_name(tmp_path):
    one, two = [["bus"], [1]], [["bus"], [2]]
    assert read_bus_table(workbook(tmp_path / "a.xlsx", old=one, Buses=two)) == (BusRow(2),)
    with pytest.raises(InputError, match="the sheets 'old' and 'new' could both be the table"):
        read_bus_table(workbook(tmp_path / "b.xlsx", old=one, new=two))


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("=1+1", "a formula with no value"),
        ("#DIV/0!", "is an error"),
        (datetime.date(2026, 5, 1), "is the date"),
    ],
)
def test_a_spreadsheet_cell_that_lost_its_value_is_not_taken_as_empty(tmp_path, cell, message):
    with pytest.raises(InputError, match=f"row 2: cost .*{message}"):
        read_bus_table(workbook(tmp_path / "b.xlsx", buses=[["bus", "cost"], [1, cell]]))


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("cots", "cost"),
        ("wieght", "weight"),
        ("staus", "status"),
        ("Total cost", "cost"),
        ("zero injecton", "zero_injection"),
    ],
)
def test_a_misspelt_column_is_refused_with_a_suggestion(tmp_path, header, meant):
    with pytest.raises(InputError, match=f"row 1: the column '{header}' .* Did you mean '{meant}'"):
        read_bus_table(written(tmp_path, "b.csv", f"bus,{header}\n1,2\n"))


@pytest.mark.parametrize("text", ['bus,cost\n1,"12,000"\n2,0.5', "bus;cost\n1;12.000\n2;0,5"])
def test_other_fractions_in_a_table_tell_thousands_from_decimals(tmp_path, text):
    assert [row.cost for row in read_bus_table(written(tmp_path, "b.csv", text))] == [12000, 0.5]


def test_a_cell_merged_down_several_rows_counts_in_each(tmp_path):
    path = workbook(tmp_path / "b.xlsx", buses=[["bus", "cost"], [1, 5], [2], [3]])
    book = pytest.importorskip("openpyxl").load_workbook(path)
    book["buses"].merge_cells("B2:B3")
    book.save(path)
    assert [row.cost for row in read_bus_table(path)] == [5, 5, None]


def test_other_columns_are_ignored(tmp_path):
    path = written(tmp_path, "b.csv", "name,bus,kv,state,height,crew,feeder\nA,1,230,TX,3,x,2\n")
    assert read_bus_table(path) == (BusRow(1),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bus,cost\n1,2\n2,-1", "b.csv, row 3: cost of bus 2 is -1"),
        ("bus,cost\n1,cheap", "row 2: cost is 'cheap'"),
        ("bus,cost\n1,nan", "row 2: cost is 'nan'"),
        ('bus,cost\n1,"1,234"', "may mark decimals or thousands"),
        ("bus;cost\n1;1.234", "may mark decimals or thousands"),
        ("bus,cost\n1,1,5", "row 2: the row has more cells than the header"),
        ('bus,substation\n1,"North\n2,South', "row 2: a quote is misplaced or never closed"),
        ("bus,cost\n#N/A,3", "bus is '#N/A', which stands for no value"),
        ("bus,cost\n,3", "row 2: bus is empty"),
        ("bus,observe\n1,maybe", "observe is 'maybe'"),
        ("bus,cost,Cost\n1,2,3", "both mean cost"),
        ("buss,cost\n1,2", "Did you mean 'bus'"),
        ("1,2\n3,4", "row 1: the header has no column 'bus'"),
        (" \n", "b.csv is empty"),
    ],
)
def test_a_wrong_or_ambiguous_table_is_refused_with_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_bus_table(written(tmp_path, "b.csv", text))


@pytest.mark.parametrize("header", ["From Bus,To Bus,CKT", "fbus,tbus,circuit id", "from,to,Ckt"])
def test_outages_take_the_usual_synonyms(tmp_path, header):
    rows = read_outages(written(tmp_path, "o.csv", f"{header}\n1,2,2.0\n2,3,\n"))
    assert rows == (Branch(1, 2, "2"), Branch(2, 3))


def test_p_and_q_rows_for_one_place_are_one_measurement(tmp_path):
    text = "Type,From Bus,To Bus\nP,1,2\nQ,1,2\nP injection,3,\nq,3,\nVoltage phasor,4,\n"
    rows = read_measurements(written(tmp_path, "m.csv", text), read_grid("ieee14"))
    assert rows == (
        Measurement("flow", 1, 2),
        Measurement("injection", 3),
        Measurement("voltage_phasor", 4),
    )
    assert rows[1]._origin.endswith("m.csv, row 4")


def test_a_bus_table_gives_areas_zones_and_owners_as_text(tmp_path):
    (tmp_path / "buses.csv").write_text("bus,Area Num,zone,owner\n1,3.0,North,007\n")
    assert read_bus_table(tmp_path / "buses.csv") == (
        BusRow(1, area=3.0, zone="North", owner="007"),
    )
    assert BusRow(1, area=3.0).area == "3"


def test_a_column_that_resembles_area_or_zone_is_ignored(tmp_path):
    (tmp_path / "buses.csv").write_text("bus,done,areas\n1,yes,2\n")
    assert read_bus_table(tmp_path / "buses.csv") == (BusRow(1),)


def test_a_table_in_another_code_page_warns(tmp_path):
    path, warnings = tmp_path / "table.csv", []
    path.write_text("type,bus,from_bus,to_bus\nflow,Mâcon,Mâcon,Lyon\n", encoding="cp1252")
    read_bus_table(path, warnings)
    read_outages(path, warnings)
    read_measurements(path, read_grid("ieee14"), warnings)
    assert ["Windows-1252" in warning for warning in warnings] == [True] * 3


@pytest.mark.parametrize("seed", range(5))
def test_plain_rows_are_those_of_the_csv_module(seed):
    rng, accepted = random.Random(seed), 0
    cells = ["", "1", "2.5", "a b ", "Łódź", "'", "\t"] * 9 + [" x", '"y"', "a;b", "\n"]
    for _ in range(100):
        width, end = rng.randint(1, 4), rng.choice(["", "\n"])
        lines = [";".join(rng.choices(cells, k=width)) for _ in range(rng.randint(1, 5))]
        if rows := PlainRows.of(text := "\n".join(lines) + end, ";"):
            accepted += 1
            expected = list(csv.reader(io.StringIO(text), delimiter=";", skipinitialspace=True))
            assert (list(rows), rows[1:]) == (expected, expected[1:])
    assert accepted > 20


def test_a_line_list_with_decimal_commas_gives_the_same_impedances(tmp_path):
    text = "from;to;r;x\n1;2;0.01;1.234\n2;3;;2.5e-1\n"
    for name, spelt in (("points.csv", text), ("commas.csv", text.replace(".", ","))):
        branches = read_grid(written(tmp_path, name, spelt))._inside.branches
        assert branches.impedance.tolist() == [0.01 + 1.234j, 0.25j]

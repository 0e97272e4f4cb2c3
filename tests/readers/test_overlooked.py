"""Parts of a file that change the answer are read, refused or warned of, and never dropped."""

import pytest

import pmuplan
from pmuplan import InputError, Measurement, read_grid
from pmuplan.readers.studies.study_tables import read_bus_table, read_measurements
from tests.readers.support import branches, sample, workbook, written, zero_injections

LINES = [["from", "to"], [1, 2], [2, 3]]


def measurements(folder, text):
    return read_measurements(written(folder, "m.csv", text), read_grid("ieee14"))


@pytest.mark.parametrize("header", ["Line Status", "Branch status", "Enabled"])
def test_the_usual_names_of_a_status_take_a_line_out(tmp_path, header):
    grid = read_grid(written(tmp_path, "l.csv", f"from,to,{header}\n1,2,1\n2,3,0\n"))
    assert branches(grid) == ["1-2"]


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("State", "Open"),
        ("Out of service", "x"),
        ("Normally Open", "1"),
        ("In-Svc", "0"),
        ("Last Bus Number", "4"),
        ("bus0", "4"),
    ],
)
def test_an_unread_column_that_changes_the_connections_is_refused(tmp_path, header, value):
    with pytest.raises(InputError, match=f"l.csv: the column '{header}' seems to say"):
        read_grid(written(tmp_path, "l.csv", f"from,to,{header}\n1,2,\n2,3,{value}\n"))


def test_such_columns_are_ignored_where_they_say_nothing(tmp_path):
    text = "from,to,State,Last Bus Number,Out of service\n1,2,TX,0,\n"
    assert branches(read_grid(written(tmp_path, "l.csv", text))) == ["1-2"]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("from,to,type\n1,2,AC\n2,3,HVDC\n", "seems to mark DC links"),
        ("from,to\n1,2\n2,1\n2,3\n3,2\n", "every branch in both directions"),
    ],
)
def test_rows_that_may_be_no_circuits_get_a_warning(tmp_path, text, warning):
    (found,) = read_grid(written(tmp_path, "l.csv", text)).warnings
    assert warning in found


def test_a_sheet_of_transformers_is_read_and_other_sheets_are_named(tmp_path):
    sheets = {"Lines": LINES, "Transformers": [["HV bus", "LV bus"], [1, 4]], "Notes": [["a"]]}
    grid = read_grid(workbook(tmp_path / "g.xlsx", **sheets, Cables=LINES, Outages=LINES))
    assert branches(grid) == ["1-2", "2-3", "1-4"]
    assert grid._inside.branches.transformer.tolist() == [False, False, True]
    (warning,) = grid.warnings
    assert "'Cables' lists branches too" in warning
    assert "Sheets that were not read: Notes, Outages." in pmuplan.info(grid).notes


def test_a_folder_gives_its_transformers_and_the_status_of_its_buses(tmp_path):
    written(tmp_path, "lines.csv", "from,to\n1,2\n2,3\n")
    written(tmp_path, "transformers.csv", "from,to\n1,4\n")
    written(tmp_path, "buses.csv", "bus,in_service\n1,\n2,yes\n3,no\n4,\n")
    grid = read_grid(tmp_path)
    assert (grid.buses, branches(grid)) == ((1, 2, 4), ["1-2", "1-4"])


@pytest.mark.parametrize("text", ["bus,Existing\n1,yes\n", "bus,role\n1,Forbidden\n"])
def test_a_pmu_status_in_another_column_is_refused(tmp_path, text):
    with pytest.raises(InputError, match="Give that as a column 'status'"):
        read_bus_table(written(tmp_path, "b.csv", text))


def test_a_meter_out_of_service_does_not_count(tmp_path):
    rows = "\ninjection,1,0\ninjection,2,1\n"
    assert measurements(tmp_path, "type,bus,In service" + rows) == (Measurement("injection", 2),)
    with pytest.raises(InputError, match="'Status' seems to say what is in service"):
        measurements(tmp_path, "type,bus,Status" + rows)


@pytest.mark.parametrize("header", ["Remote bus", "circuit"])
def test_a_power_that_may_be_a_flow_is_not_taken_as_an_injection(tmp_path, header):
    with pytest.raises(InputError, match="row 2: P has no to_bus"):
        measurements(tmp_path, f"type,bus,{header}\nP,1,2\n")


def test_a_power_beside_harmless_columns_is_an_injection(tmp_path):
    found = measurements(tmp_path, "type,bus,bus name,value,status\nP,1,North,2,good\n")
    assert found == (Measurement("injection", 1),)


@pytest.mark.parametrize("code", ["mpc.storage = [20 0 0];", "mpc.convdc = [1 20 1 1];"])
def test_storage_and_converters_of_powermodels_inject(tmp_path, code):
    assert zero_injections(read_grid(written(tmp_path, "c.m", sample("small.m") + code))) == ()


@pytest.mark.parametrize(("state", "status", "buses"), [(1, 1, 3), (0, 1, 4), (1, 0, 4)])
def test_a_switch_of_powermodels_merges_only_when_closed(tmp_path, state, status, buses):
    code = f"mpc.switch = [30 20 0 0 {state} 100 {status}];"
    assert len(read_grid(written(tmp_path, "c.m", sample("small.m") + code)).buses) == buses


def test_an_empty_winding_line_never_swallows_the_next_transformer(tmp_path):
    def grid(winding):
        units = "".join(f"{ends},0,'1'\n0,0.1\n1\n{winding}\n" for ends in ("1,2", "2,3"))
        text = f"0,100,33\n\n\n1\n2\n3\n0\n0\n0\n0\n0\n{units}0\nQ\n"
        return read_grid(written(tmp_path, "t.raw", text))

    assert branches(grid(",")) == ["1-2", "2-3"]
    with pytest.raises(InputError, match="line 15: a line inside a transformer is empty"):
        grid("")


def test_opposite_edges_that_are_directed_one_by_one_are_one_branch(tmp_path):
    edges = "".join(f'<edge source="{a}" target="{b}" directed="true"/>' for a, b in ("12", "21"))
    text = f'<graphml><graph><node id="1"/><node id="2"/>{edges}</graph></graphml>'
    assert branches(read_grid(written(tmp_path, "g.graphml", text))) == ["1-2"]


@pytest.mark.parametrize(("far", "dead"), [(2, 0), (0, 1)])
def test_a_series_facts_device_keeps_the_part_beyond_it_alive(tmp_path, far, dead):
    text = "0,100,33\n\n\n1\n2\n0\n1\n" + "0\n" * 14 + f"'F',1,{far}\n0\nQ\n"
    assert len(read_grid(written(tmp_path, "t.raw", text))._inside.dead_parts) == dead

"""Areas, units, converters and tap changers, from each planning format."""

import json

import numpy as np
import pytest

import pmuplan
from tests.readers.support import (
    FILES,
    PUBLIC_GRIDS,
    edited,
    needs_public_grids,
    sample,
    written,
    zero_injections,
)


def groups(grid, kind):
    labels = grid._inside.assets.groups[kind].labels
    return dict(zip(grid._inside.buses.ids, labels, strict=True))


def units(grid, kind="generators"):
    found = getattr(grid._inside.assets, kind)
    mw, mva = (np.nan_to_num(size, nan=-1).round(2).tolist() for size in (found.mw, found.mva))
    return list(zip(found.bus_ids, found.labels, mw, mva, strict=True))


def regulating(grid):
    return [str(grid._inside.branch(at)) for at in np.flatnonzero(grid._inside.assets.regulating)]


def test_raw_gives_them_all():
    grid = pmuplan.read_grid(FILES / "utility.raw")
    assert [groups(grid, kind)[9] for kind in ("area", "zone", "owner")] == ["2", "3", "2"]
    assert {kind: found.names for kind, found in grid._inside.assets.groups.items()} == {
        "area": {"1": "UPLAND", "2": "COAST"},
        "zone": {"3": "HARBOUR"},
        "owner": {"2": "CO-OP"},
    }
    assert units(grid) == [(1, "1", 450, 500), (7, "G1", 100, 120), (7, "G2", -1, 60)]
    assert [unit[:2] for unit in units(grid, "converters")] == [(1, "LINK"), (9, "LINK")]
    assert regulating(grid) == ["7-9 circuit T", "4-star:2/4/5"]


def test_units_and_areas_follow_a_bus_that_is_split(tmp_path):
    grid = edited(tmp_path, "utility.raw", ("'COUPLER',2,1", "'COUPLER',2,0"))
    assert (units(grid)[0][0], units(grid, "converters")[0][0]) == (11, 11)
    assert groups(grid, "area")[11] == "1"


def test_older_revisions_keep_these_fields_in_other_places(tmp_path):
    unit = "1,'1 ',20.0,0,99,-99,1.0,0,75.0,0,1,0,0,1,1,100,60.0"
    grid = edited(
        tmp_path, "small.raw", ("1,'1 ',20.0", unit), ("241.5,0,30.0", "241.5,0,30.0,0,0,0,3")
    )
    assert (units(grid), regulating(grid)) == ([(1, "1", 60, 75)], ["2-4 circuit T1"])


def test_rawx_gives_them_by_name_and_skips_tables_that_are_not_used(tmp_path):
    document = json.loads(sample("small.rawx"))
    document["network"] |= {
        "generator": {"fields": ["ibus", "machid", "pt", "mbase"], "data": [[1, "A", 80, 90]]},
        "area": {"fields": ["iarea", "arname"], "data": [[1, "ALL"]]},
        "fixshunt": {"fields": ["ibus", "stat", "bl"], "data": [[2, 1e-7, 20]]},
        "solver": {},
    }
    grid = pmuplan.read_grid(written(tmp_path, "grid.rawx", json.dumps(document)))
    assert units(grid) == [(1, "A", 80, 90)]
    assert grid._inside.assets.groups["area"].names == {"1": "ALL"}
    assert np.isnan(grid._inside.buses.shunt[1])


def test_epc_gives_them_all(tmp_path):
    more = 'area data [1]\n 1 "WEST" 0\ndc converter data [1]\n 2 "B" 230.0 90 "DC" 500 : 1\nend\n'
    grid = edited(
        tmp_path,
        "small.epc",
        ('"1 " " " : 0\nload', '"1 " " " : 0 1 "A" 230.0 1 1 1 1 20 80 0 0 9 -9 90\nload'),
        ('"T " " " : 1 1', '"T " " " : 1 2'),
        ("end\n", more),
    )
    assert [groups(grid, kind)[1] for kind in ("area", "zone", "owner")] == ["1"] * 3
    assert grid._inside.assets.groups["area"].names == {"1": "WEST"}
    assert (units(grid), units(grid, "converters")[0][0]) == ([(1, "1", 80, 90)], 2)
    assert regulating(grid) == ["2-4 circuit T"]


def test_aux_gives_them_all_and_tells_of_tap_changers_only_with_their_field(tmp_path):
    assert pmuplan.read_grid(FILES / "small.aux")._inside.assets.regulating is None
    more = """
    Bus (Number,AreaNumber) {
    1 7
    }
    Area (Number,Name) {
    7 "WEST"
    }
    Gen (BusNum,ID,MWMax,MVABase) {
    1 "1" 80 90
    }
    Branch (BusNumFrom,BusNumTo,Circuit,ControlType) {
    3 4 "T" "LTC"
    }"""
    grid = pmuplan.read_grid(written(tmp_path, "grid.aux", sample("small.aux") + more))
    assert (groups(grid, "area")[1], grid._inside.assets.groups["area"].names) == (
        "7",
        {"7": "WEST"},
    )
    assert (units(grid), regulating(grid)) == ([(1, "1", 80, 90)], ["2-4 circuit T"])
    assert [unit[0] for unit in units(grid, "converters")] == [1, 5]


@needs_public_grids
def test_one_case_has_the_same_zones_and_units_as_raw_and_as_aux():
    raw = pmuplan.read_grid(PUBLIC_GRIDS / "psse" / "v33_ACTIVSg200.raw")
    aux = pmuplan.read_grid(PUBLIC_GRIDS / "aux" / "ACTIVSg200.aux")
    assert groups(raw, "zone") == groups(aux, "zone")
    assert len(set(groups(raw, "zone").values())) == 6
    assert [unit[:2] for unit in units(raw)] == [unit[:2] for unit in units(aux)]
    assert len(units(raw)) == 49


SWING_BUS_ALONE = {
    "grid.raw": "0,100,33\n\n\n1,'A',230,3\n2,'B',230\n3,'C',230\n0\n3,'1'\n0\n0\n0\n"
    "1,2,'1',0,0.1\n2,3,'1',0,0.1\n0\nQ\n",
    "grid.m": "mpc.bus=[1 3 0 0 0 0 1 1 0 1;2 1 0 0 0 0 1 1 0 1;3 1 5 0 0 0 1 1 0 1];\n"
    "mpc.gen=[];\nmpc.branch=[1 2 0 1 0 0 0 0 0 0 1;2 3 0 1 0 0 0 0 0 0 1];\n",
    "grid.epc": 'bus data [3]\n1 "A" 230 : 0\n2 "B" 230 : 1\n3 "C" 230 : 1\nbranch data [2]\n'
    '1 "A" 230 2 "B" 230 "1" 1 : 1 0 1\n2 "B" 230 3 "C" 230 "1" 1 : 1 0 1\n'
    'load data [1]\n3 "C" 230 "1" : 1\nend\n',
    "grid.aux": "Bus (Number,Slack) {\n1 YES\n2 NO\n3 NO\n}\nGen (BusNum) {\n3\n}\n"
    "Load (BusNum) {\n3\n}\nBranch (BusNumFrom,BusNumTo) {\n1 2\n2 3\n}\n",
}


@pytest.mark.parametrize("name", SWING_BUS_ALONE)
def test_a_swing_bus_injects_also_with_no_generator(tmp_path, name):
    grid = pmuplan.read_grid(written(tmp_path, name, SWING_BUS_ALONE[name]))
    assert zero_injections(grid) == (2,)

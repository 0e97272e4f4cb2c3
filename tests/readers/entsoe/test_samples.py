"""Small CGMES, XIIDM, UCTE and CDF files, each with one thing that a reader can get wrong."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import pmuplan
from pmuplan import InputError, Study
from tests.readers.support import branches, edited, zero_injections

SAMPLES = Path(__file__).parent / "files"
END = "</rdf:RDF>"
FIRST_WINDING = "T_TW1"


def read(name):
    return pmuplan.read_grid(SAMPLES / name)


def changed(folder, name, **additions):
    """A sample model, with more objects at the end of the profiles that the keywords name."""
    shutil.copytree(SAMPLES / name, folder, dirs_exist_ok=True)
    for profile, objects in additions.items():
        (path,) = folder.glob(f"*_{profile}.xml")
        path.write_text(path.read_text().replace(END, "".join(objects) + END))
    return folder


def cim(kind, key, **values):
    """An object. A key with # names one that exists, and so does a value; _ stands for a dot."""
    properties = [
        f'<cim:{name} rdf:resource="{value}"/>'
        if str(value).startswith("#")
        else f"<cim:{name}>{value}</cim:{name}>"
        for name, value in ((name.replace("_", "."), value) for name, value in values.items())
    ]
    how = "about" if key.startswith("#") else "ID"
    return f'<cim:{kind} rdf:{how}="{key}">{"".join(properties)}</cim:{kind}>'


def dead(grid):
    return [grid._inside.ids(part) for part in grid._inside.dead_parts]


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("coupler", 1),
        ("dc", 1),
        ("empty_nodes", 1),
        ("empty_property.xiidm", 1),
        ("equivalent", 2),
        ("foreign_node", 1),
        ("grid.jiidm", 1),
        ("manifest", 1),
        ("open_bay", 1),
        ("profile_name", 1),
        ("spare_busbar.xiidm", 1),
    ],
)
def test_a_sample_is_planned_at_its_least_cost(name, cost):
    assert pmuplan.place(read(name)).cost == cost


def test_empty_nodes_need_no_spare_pmus():
    assert pmuplan.place(read("empty_nodes"), Study(survive="pmu")).cost == 3


def test_a_line_behind_open_switches_is_no_branch_and_its_nodes_are_dead():
    grid = read("open_bay")
    assert [branch.circuit for branch in grid.branches] == ["LAB", "LBC"]
    assert dead(grid) == [("X",), ("Y",), ("Z",)]


@pytest.mark.parametrize("name", ["cnB", "BBB"])
def test_without_a_topology_profile_a_bus_answers_to_its_nodes_and_busbars(name):
    assert pmuplan.place(read("ids"), Study(existing=[name])).cost == 0


@pytest.mark.parametrize("name", ["ids", "profile_name"])
@pytest.mark.parametrize(
    "state",
    [
        cim("Terminal", "#_LBCt2", ACDCTerminal_connected="false"),
        cim("Equipment", "#_LBC", Equipment_inService="false"),
        cim("SvStatus", "_s", SvStatus_ConductingEquipment="#_LBC", SvStatus_inService="false"),
        cim("Cut", "_cut", Cut_ACLineSegment="#_LBC", Switch_open="true"),
    ],
)
def test_each_way_to_open_a_cgmes_line_is_followed(tmp_path, name, state):
    grid = pmuplan.read_grid(changed(tmp_path, name, SSH=[state]))
    assert [branch.circuit for branch in grid.branches] == ["LAB"]


def test_files_that_disagree_on_a_connection_are_warned_of(tmp_path):
    state = cim("Terminal", "#_LBCt2", ACDCTerminal_connected="false")
    assert "disagree" in pmuplan.read_grid(changed(tmp_path, "ids", SSH=[state])).warnings[0]


def terminals(device, *nodes):
    return [
        cim(
            "Terminal",
            f"{device}{node}",
            Terminal_ConductingEquipment=f"#{device}",
            Terminal_ConnectivityNode=f"#{node}",
        )
        for node in nodes
    ]


def test_an_open_switch_splits_a_bus_that_the_topology_profile_has_whole(tmp_path):
    bay = [cim("ConnectivityNode", "_far"), cim("Breaker", "_Q"), *terminals("_Q", "_cnC", "_far")]
    line = [cim("ACLineSegment", "_LAC"), *terminals("_LAC", "_cnA", "_far")]
    node = cim("ConnectivityNode", "#_far", ConnectivityNode_TopologicalNode="#_C")
    for is_open, count in (("false", 3), ("true", 2)):
        state = cim("Breaker", "#_Q", Switch_open=is_open)
        grid = pmuplan.read_grid(
            changed(tmp_path, "manifest", EQ=bay + line, TP=[node], SSH=[state])
        )
        assert len(grid.branches) == count
    assert "open switches split buses" in grid.warnings[0]


def test_an_empty_node_behind_a_switch_that_is_out_of_service_names_the_live_bus(tmp_path):
    switch = cim("Disconnector", "_Q", Switch_open="false", Equipment_inService="false")
    spur = [cim("ConnectivityNode", "_far"), switch, *terminals("_Q", "_cnC", "_far")]
    nodes = [
        cim("TopologicalNode", "_0"),
        cim("ConnectivityNode", "#_far", ConnectivityNode_TopologicalNode="#_0"),
    ]
    grid = pmuplan.read_grid(changed(tmp_path, "manifest", EQ=spur, TP=nodes))
    assert grid.buses[grid._inside.find_bus("0", "")] == "C"


def test_unknown_equipment_between_two_buses_is_warned_of(tmp_path):
    device = [cim("FrequencyConverter", "_F"), *terminals("_F", "_cnA", "_cnB")]
    grid = pmuplan.read_grid(changed(tmp_path, "ids", EQ=device))
    assert ("not understood" in grid.warnings[0], zero_injections(grid)) == (True, ())


def test_a_difference_model_is_refused(tmp_path):
    with pytest.raises(InputError, match="changes to a model"):
        pmuplan.read_grid(changed(tmp_path, "ids", SSH=[cim("DifferenceModel", "_d")]))


@pytest.mark.parametrize("name", ["off_nominal", "off_nominal.xiidm"])
def test_a_transformer_rated_above_its_bus_gives_the_true_voltage(name):
    found = pmuplan.estimate(read(name), SAMPLES / "phasors.csv")
    assert {row.bus: row.magnitude for row in found.buses}["B"] == pytest.approx(1.051, abs=1e-4)


def tapped(folder, kind, *more, **values):
    """How a tap changer at step 2 of -2 to 2, on the first winding, changes tap and impedance."""
    steps = {"TapChanger_lowStep": -2, "TapChanger_highStep": 2, "TapChanger_neutralStep": 0}
    steps |= {"TapChanger_step": 2, "TapChanger_controlEnabled": "true"}
    steps[f"{kind[:5]}TapChanger_TransformerEnd"] = f"#_{FIRST_WINDING}"
    changer = cim(kind, "_tap", **steps | values)
    plain, case = (
        read("off_nominal")._inside,
        pmuplan.read_grid(changed(folder, "off_nominal", EQ=[changer, *more]))._inside,
    )
    unit = case.branches.circuits.index("T")
    assert np.flatnonzero(case.assets.regulating).tolist() == [unit]
    impedance = case.branches.impedance[unit].imag / plain.branches.impedance[unit].imag
    return case.branches.tap[unit] / plain.branches.tap[unit], impedance


RATIO = {"RatioTapChanger_stepVoltageIncrement": 1}
SHIFT = {"PhaseTapChangerNonLinear_voltageStepIncrement": 5}


@pytest.mark.parametrize(
    ("kind", "values", "ratio"),
    [
        ("RatioTapChanger", RATIO, 1.02),
        ("PhaseTapChangerLinear", {"PhaseTapChangerLinear_stepPhaseShiftIncrement": 45}, 1j),
        ("PhaseTapChangerSymmetrical", SHIFT, (1 + 0.05j) / (1 - 0.05j)),
        (
            "PhaseTapChangerAsymmetrical",
            SHIFT | {"PhaseTapChangerAsymmetrical_windingConnectionAngle": 90},
            1 + 0.1j,
        ),
    ],
)
def test_each_design_of_tap_changer_gives_its_ratio(tmp_path, kind, values, ratio):
    assert tapped(tmp_path, kind, **values) == pytest.approx((ratio, 1))


def test_the_solved_tap_position_counts_and_one_out_of_range_is_unknown(tmp_path):
    def at(position):
        solved = cim("SvTapStep", "_sv", SvTapStep_TapChanger="#_tap", SvTapStep_position=position)
        return tapped(tmp_path, "RatioTapChanger", solved, **RATIO)

    assert at(-1) == pytest.approx((0.99, 1))
    assert np.isnan(at(7)[1])


@pytest.mark.parametrize(("steps", "expected"), [(range(-2, 3), (1.2, 1.1)), ([2], (1.02, 1))])
def test_a_tap_table_counts_if_it_covers_the_steps(tmp_path, steps, expected):
    points = [
        cim(
            "RatioTapChangerTablePoint",
            f"_p{step}",
            RatioTapChangerTablePoint_RatioTapChangerTable="#_table",
            TapChangerTablePoint_step=step,
            TapChangerTablePoint_ratio=1 + step / 10,
            TapChangerTablePoint_x=5 * step,
        )
        for step in steps
    ]
    table = RATIO | {"RatioTapChanger_RatioTapChangerTable": "#_table"}
    assert tapped(tmp_path, "RatioTapChanger", *points, **table) == pytest.approx(expected)


def test_a_fictitious_injection_is_an_injection():
    assert zero_injections(read("fictitious.xiidm")) == ()


def test_xiidm_gives_owners_zones_and_tap_controls(tmp_path):
    zone = '<n:area id="Z" name="Alps" areaType="BiddingZone"><n:voltageLevelRef id="C"/></n:area>'
    assets = edited(
        tmp_path,
        "small.xiidm",
        ('id="P"', 'id="P" country="CH" tso="Grid AG"'),
        ('regulating="false"', 'regulating="true"'),
        ("</n:network>", f"{zone}</n:network>"),
    )._inside.assets
    assert assets.groups["area"].labels[:4] == ("CH",) * 4
    assert assets.groups["owner"].labels[:4] == ("Grid AG",) * 4
    assert assets.groups["zone"] == (("", "", "", "Z", ""), {"Z": "Alps"})
    assert assets.regulating.tolist() == [True, False, False, False]


def test_xiidm_warns_of_an_unknown_kind_of_branch(tmp_path):
    grid = edited(tmp_path, "small.xiidm", ('<n:line id="tie"', '<n:cable id="tie"'))
    assert ("unknown kind" in grid.warnings[0], len(branches(grid))) == (True, 3)


def test_ucte_gives_countries_plants_and_tap_controls(tmp_path):
    assets = edited(tmp_path, "small.uct", ("2.000  7  -3", "2.000  7  -3 400.0"))._inside.assets
    assert assets.groups["area"].labels == ("CH",) * 4 + ("XX",)
    assert assets.generators.bus_ids == ("SALPHA11", "SDELTA21")
    assert assets.generators.mw == pytest.approx([np.nan, 300], nan_ok=True)
    assert assets.regulating.tolist() == [False, False, False, True]


def test_cdf_gives_areas_plants_and_tap_controls(tmp_path):
    names = f"INTERCHANGE DATA FOLLOWS\n{' 1   10':45}North\n-9\nEND OF DATA"
    changes = ("1 1 1  0.0 ", "1 1 2  0.0 "), ("END OF DATA", names)
    assets = edited(tmp_path, "small.cdf", *changes)._inside.assets
    assert assets.groups["area"] == (("1",) * 4, {"1": "North"})
    assert assets.generators.bus_ids == (10, 40)
    assert assets.regulating.tolist() == [False, False, True, False]


def test_jiidm_is_told_by_its_content(tmp_path):
    copy = shutil.copy(SAMPLES / "grid.jiidm", tmp_path / "grid.json")
    assert pmuplan.read_grid(copy).fingerprint == read("grid.jiidm").fingerprint


def test_a_bad_coordinate_or_solved_voltage_is_only_unknown(tmp_path):
    place = cim("Location", "_l", Location_PowerSystemResources="#_SA")
    point = cim("PositionPoint", "_p", PositionPoint_Location="#_l", PositionPoint_xPosition="8,5")
    state = cim("SvVoltage", "_v", SvVoltage_TopologicalNode="#_A", SvVoltage_v="-nan(ind)")
    grid = pmuplan.read_grid(changed(tmp_path, "manifest", EQ=[place, point, state]))
    assert grid.fingerprint == read("manifest").fingerprint


def test_a_closed_switch_to_a_border_node_brings_its_injection(tmp_path):
    border = [cim("ConnectivityNode", "_X"), cim("Breaker", "_Q"), *terminals("_Q", "_cnB", "_X")]
    border += [cim("EquivalentInjection", "_abroad"), *terminals("_abroad", "_X")]
    nodes = [
        cim("TopologicalNode", "_0", TopologicalNode_boundaryPoint="true"),
        cim("ConnectivityNode", "#_X", ConnectivityNode_TopologicalNode="#_0"),
    ]
    assert zero_injections(read("manifest")) == ("B",)
    grid = pmuplan.read_grid(changed(tmp_path, "manifest", EQ=border, TP=nodes))
    assert (len(grid.buses), zero_injections(grid)) == (3, ())
    assert "border" not in grid._inside.assets.groups["area"].labels


@pytest.mark.parametrize(("normally", "count"), [("true", 3), ("false", 2)])
def test_a_branch_that_no_steady_state_covers_is_as_normal_with_a_warning(
    tmp_path, normally, count
):
    line = cim("ACLineSegment", "_LAC", Equipment_normallyInService=normally)
    more = [line, *terminals("_LAC", "_cnA", "_cnC")]
    grid = pmuplan.read_grid(changed(tmp_path, "manifest", EQ=more))
    assert (len(grid.branches), "covers these branches" in grid.warnings[0]) == (count, True)


def test_a_coupler_to_an_x_node_keeps_a_part_alive(tmp_path):
    line = "SBRAVO21 SDELTA21 1 0", "SBRAVO21 SDELTA21 1 8"
    plant = " 0.00000 -300.00 10.0000 -40.000", ""
    coupler = "SALPHA11 XBORDE11 1 0", "SDELTA21 XBORDE11 1 2"
    assert dead(edited(tmp_path, "small.uct", line, plant)) == [("SDELTA21",)]
    assert dead(edited(tmp_path, "small.uct", line, plant, coupler)) == []

"""The grid files of other projects, read where they lie."""

import csv
import re
import shutil
from functools import cache

import numpy as np
import pytest

import pmuplan
from pmuplan import InputError
from pmuplan.estimation.solved_state import mismatches
from tests.readers.support import PUBLIC_GRIDS, admittances, injected_power, needs_public_grids

pytestmark = needs_public_grids

COUNTS = PUBLIC_GRIDS / "expected.csv"
RECORDS = {
    row[0]: row[1:4]
    for row in (csv.reader(COUNTS.read_text().splitlines()[1:]) if COUNTS.exists() else ())
}
INVALID = {
    "psse/v29_synthetic.raw": "the generator names bus 104",
    "psse/v33_IEEE_14_buses_duplicate_ids.raw": "bus 2 is defined a second time",
}
# What takes no part among a file's bus, branch and three-winding records, and why.
LEFT_OUT = {
    "psse/v32_example.raw": (0, 1, 0),  # A branch from bus 3 to itself.
    "psse/v33_IEEE_14_isolated_buses.raw": (2, 0, 0),  # Type 4.
    "psse/v33_case7_tplgy.raw": (1, 2, 0),  # A bus of type 4, with two branches.
    "psse/v33_three_winding_test.raw": (0, 0, 1),  # Status 0.
    "ucte/elementName.uct": (1, 0, 0),  # A closed coupler, as in the next two.
    "ucte/expectedExport.uct": (1, 0, 0),
    "ucte/multipleStatusTests.uct": (1, 0, 0),
    "cgmes/micro_assembled_2.4.15": (2, 0, 0),  # A closed breaker, and an unused border node.
    "cgmes/mini_nodebreaker_meas_2.4.15": (2, 0, 0),  # Border nodes whose lines are open.
    "pandapower/3bus_wls.json": (1, 0, 0),  # Out of service.
    "pandapower/example_2.14.11.json": (30, 1, 0),  # Closed bus switches; an open line switch.
    "pandapower/example_simple.json": (2, 1, 0),  # The same.
    "pandapower/mv_oberrhein.json": (0, 6, 0),  # Open line switches.
    "pypsa/ac-dc-meshed": (3, 3, 0),  # A DC ring.
    "opendss/ieee13/IEEE13Nodeckt.dss": (1, 3, 0),  # A closed switch; 3 regulators are 1 bank.
    "opendss/ieee123/IEEE123Master.dss": (8, 11, 0),  # Closed switches; 5 regulators, 2 banks.
}
MORE_CGMES = [
    f"cgmes-more/{name}.zip"
    for name in ("fullgrid_3.0", "pypowsybl_full", "simbench_hvmv", "svedala")
]
# Files whose own voltages do not quite fit their data: the range of the worst mismatch.
STALE = {
    # The published solutions; MATPOWER's copies of these cases are off by as much.
    "cdf/ieee57cdf.txt": (0.017, 0.018),
    "cdf/ieee118cdf.txt": (0.017, 0.018),
    "xiidm/ieee118cdf.xiidm": (0.017, 0.018),
    "psse/v32_example.raw": (0.003, 0.004),
    # A sample of every class, with 14 degrees across a line of 0.0006 per unit.
    "cgmes-more/fullgrid_3.0.zip": (0.2, 0.3),
}
IEEE = {
    "ieee14": r"(?i)psse/v3._IEEE_?14(_bus|_wh|_iso|\.)(?!es)|"
    r"rawx/IEEE_14|ieee14cdf|IEEE_14_bus.epc",
    "ieee57": r"ieee57",
    "ieee118": r"118|small_two_zips",
}


@cache
def read(name):
    return pmuplan.read_grid(PUBLIC_GRIDS / name)


def model(folder, name, keep=lambda file: True):
    for file in (PUBLIC_GRIDS / "cgmes" / name).iterdir():
        if keep(file.name):
            shutil.copyfile(file, folder / file.name)
    return folder


@pytest.mark.parametrize("name", [name for name in RECORDS if name not in INVALID])
def test_a_valid_file_agrees_with_its_record_counts_and_can_be_planned(name):
    summary = pmuplan.info(read(name))
    if all(RECORDS[name]):
        expected = np.array(RECORDS[name], dtype=int) - LEFT_OUT.get(name, 0)
        assert [summary.buses, summary.branches, summary.three_winding] == expected.tolist()
    assert pmuplan.place(read(name), pmuplan.Study(redundancy="none"), time_limit=2).verified


@pytest.mark.parametrize("name", INVALID)
def test_an_invalid_file_is_refused(name):
    with pytest.raises(InputError, match=INVALID[name]):
        read(name)


@pytest.mark.parametrize(
    ("grid", "pmus", "files"), [("ieee14", 4, 11), ("ieee57", 17, 1), ("ieee118", 32, 6)]
)
def test_an_ieee_grid_needs_as_many_pmus_in_every_format(grid, pmus, files):
    names = [name for name in RECORDS if re.search(IEEE[grid], name)]
    assert [len(pmuplan.place(read(name)).pmus) for name in names] == [pmus] * files


@pytest.mark.parametrize(
    "name",
    [
        "aux/ACTIVSg200.aux",
        "cdf/ieee14cdf.txt",
        "cgmes/mini_nodebreaker_meas_2.4.15",
        "cgmes/small_two_zips",
        "epc/IEEE_118_Bus.EPC",
        "epc/IEEE_24_bus.EPC",
        "psse/v29_nine_bus_spaces.raw",
        "psse/v32_ieee118.raw",
        "psse/v33_ACTIVSg200.raw",
        "psse/v35_ieee14_substations.raw",
        "rawx/twoSubstations_rev35.rawx",
        "xiidm/tieline_1_15.xiidm",
    ],
)
def test_the_files_own_solution_balances_at_its_zero_injections(name):
    buses = read(name)._inside.buses
    assert abs(injected_power(read(name))[buses.zero_injection & ~buses.star]).max() < 0.004


def test_cgmes_lines_between_two_base_voltages_balance_and_its_phase_shifter_is_known():
    grid = read("cgmes/micro_assembled_2.4.15")
    power = dict(zip(grid._inside.buses.names, injected_power(grid), strict=True))
    # Half of each tie line's charging aside, nothing enters at a border node.
    assert max(abs(power[f"TN_Border_{name}"].real) for name in ("GY11", "AL11", "MA11")) < 0.02
    assert np.isfinite(grid._inside.branches.impedance).all()
    assert abs(power["BE_TR_BUS2"]) < 0.01


@pytest.mark.parametrize(
    "name",
    [
        "aux/ACTIVSg200.aux",
        "epc/IEEE_39_bus.EPC",
        "psse/v33_RTS-GMLC.raw",
        "psse/v33_three_winding_test_2.raw",
        "rawx/IEEE_24_bus_rev35.rawx",
    ],
)
def test_our_own_readers_give_the_admittances_that_powerio_gives(name):
    theirs = (
        pytest.importorskip("powerio").parse(PUBLIC_GRIDS / name).value.calc_admittance_matrix()
    )
    assert admittances(read(name)) == pytest.approx(theirs.toarray(), abs=1e-5)


def test_a_folder_of_branches_and_buses_matches_the_same_grid_as_raw():
    listed, raw = read("csv/rts-gmlc"), read("psse/v33_RTS-GMLC.raw")
    assert listed.buses == raw.buses
    assert {frozenset((b.from_bus, b.to_bus)) for b in listed.branches} == {
        frozenset((b.from_bus, b.to_bus)) for b in raw.branches
    }
    assert (listed._inside.buses.names[0], round(listed._inside.buses.latitude[0], 1)) == (
        "Abel",
        33.4,
    )


def test_cgmes_reads_from_a_zip_as_from_a_folder(tmp_path):
    name = "cgmes/micro_assembled_2.4.15"
    archive = shutil.make_archive(tmp_path / "model", "zip", PUBLIC_GRIDS / name)
    assert pmuplan.read_grid(archive).fingerprint == read(name).fingerprint


def test_cgmes_without_its_boundary_set_warns_and_guesses_no_voltage():
    grid = read("cgmes/mini_busbranch_2.4.15")
    assert "has no boundary set" in " ".join(grid.warnings)
    whole = read("cgmes/mini_nodebreaker_meas_2.4.15")._inside.buses
    kv = dict(zip(whole.names, whole.kv, strict=True))
    for name, value in zip(grid._inside.buses.names, grid._inside.buses.kv, strict=True):
        assert np.isnan(value) or value == kv[name]


@pytest.mark.parametrize(
    ("name", "lacking"),
    [
        ("micro_assembled_2.4.15", "NL_EQ"),
        ("micro_assembled_2.4.15", "NL_TP"),
        ("micro_assembled_2.4.15", "_EQ_V"),
    ],
)
def test_cgmes_that_lacks_a_profile_is_not_read_as_a_smaller_grid(tmp_path, name, lacking):
    with pytest.raises(InputError):
        pmuplan.read_grid(model(tmp_path, name, lambda file: not re.search(lacking, file)))


def test_cgmes_without_its_topology_profile_gets_the_same_buses_from_its_switches(tmp_path):
    name = "mini_nodebreaker_meas_2.4.15"
    folder = model(tmp_path, name, lambda file: not re.search("_TP_v|_SV_", file))
    found, whole = pmuplan.read_grid(folder)._inside, read(f"cgmes/{name}")._inside
    nodes = [node for node in found.provenance.aliases if whole.positions[node] >= 0]
    pairs = {(found.positions[node], whole.positions[node]) for node in nodes}
    assert len(pairs) == len(found.bus_ids) == len(whole.bus_ids)
    assert found.branches.circuits == whole.branches.circuits


@pytest.mark.parametrize("name", MORE_CGMES)
def test_cgmes_of_other_programs_is_read_and_planned(name):
    assert pmuplan.place(read(name), pmuplan.Study(redundancy="none"), time_limit=2).verified


def test_simbench_has_the_buses_and_branches_that_pypowsybl_finds():
    case = read("cgmes-more/simbench_hvmv.zip")._inside
    assert (len(case.buses) - sum(map(len, case.dead_parts)), len(case.branches)) == (158, 196)


def test_the_empty_nodes_of_svedala_are_dead_and_get_no_pmu():
    grid = read("cgmes-more/svedala.zip")
    case = grid._inside
    loaded = ~case.buses.zero_injection
    empty = np.flatnonzero(np.isnan(case.buses.voltage) & ~loaded)
    assert len(empty) > 60
    assert set(empty) <= set(np.concatenate(case.dead_parts))
    assert not set(pmuplan.place(grid).pmus) & set(case.ids(empty))


@pytest.mark.parametrize("name", [name for name in (*RECORDS, *MORE_CGMES) if name not in INVALID])
def test_our_model_reproduces_the_solved_state_of_a_file(name):
    worst = np.nan_to_num(mismatches(read(name)._inside)).max()
    least, most = STALE.get(name, (0, 0.002))
    assert least <= worst < most


def test_cgmes_with_a_cut_profile_is_refused(tmp_path):
    (profile,) = model(tmp_path, "micro_assembled_2.4.15").glob("*NL_SSH*")
    profile.write_bytes(profile.read_bytes().rpartition(b"</rdf:RDF>")[0])
    with pytest.raises(InputError, match=r"NL_SSH.* cut short"):
        pmuplan.read_grid(tmp_path)

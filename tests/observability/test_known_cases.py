import pytest

import pmuplan
from pmuplan import Branch, Device, Measurement, Study
from pmuplan.model.case import Provenance
from tests.support.grids import changed, make_grid
from tests.support.reference import FOLDER, named_grid, rows_of


def meters(flows="", injections=""):
    rows = [("flow", *map(int, flow.split("-"))) for flow in flows.split()]
    return rows + [("injection", int(bus)) for bus in injections.split()]


@pytest.mark.parametrize(
    ("pmus", "seen"),
    [
        ([2, 7, 10, 13], [1, 1, 1, 2, 1, 1, 1, 1, 2, 1, 1, 1, 1, 1]),
        ([2, 6, 7, 9], [1, 1, 1, 3, 2, 1, 2, 1, 2, 1, 1, 1, 1, 1]),
    ],
)
def test_the_audit_reproduces_table_ii(pmus, seen):
    audit = pmuplan.check(named_grid("ieee14"), pmus)
    assert audit.verified
    assert [len(bus.seen_by) for bus in audit.buses] == seen


@pytest.mark.parametrize("row", rows_of("islands.csv"), ids=lambda row: row["islands"])
def test_islands_match_the_known_cases(row):
    grid = named_grid("ieee14") if row["grid"] == "ieee14" else make_grid(row["grid"])
    found = pmuplan.islands(grid, Study(measurements=meters(row["flows"], row["injections"])))
    expected = [tuple(map(int, island.split())) for island in row["islands"].split("|")]
    assert sorted(found.islands) == sorted(expected)


def test_the_papers_meters_give_its_seven_islands():
    study = Study(measurements=FOLDER / "scada" / "ieee14.csv")
    islands = pmuplan.islands(named_grid("ieee14"), study).islands
    assert islands == ((1, 2, 3, 4, 5, 7, 8, 9), (6,), (10,), (11,), (12,), (13,), (14,))


def test_one_injection_cannot_resolve_two_buses():
    audit = pmuplan.check(named_grid("ieee14"), [2, 6, 7], Study(measurements=meters("", "9")))
    assert audit.unobserved == (10, 14)


def test_injections_at_both_ends_of_the_only_tie_are_one_equation():
    grid, study = make_grid("1-2 2-3 3-4 4-5"), Study(measurements=meters("2-3 4-5", "3 4"))
    found = pmuplan.islands(grid, study)
    assert found.islands == ((2, 3, 4, 5), (1,))
    assert not [meter for meter in found.critical_measurements if meter.type == "injection"]
    # Two equations for two unknown islands, and yet only their difference follows.
    assert pmuplan.check(make_grid("1-2 2-3 3-4 4-5 1-6"), [6], study).unobserved == (2, 3, 4, 5)


def test_the_audit_says_how_each_bus_is_observed_and_what_each_loss_darkens():
    channels = [("voltage_phasor", 6), ("current_phasor", 6, 5)]
    study = Study(measurements=meters("2-3") + channels, survive="pmu")
    audit = pmuplan.check(make_grid("1-2 2-3 3-4 4-5 5-6"), [1], study)
    hows = ["pmu", "seen", "derived", "unobserved", "channel", "channel"]
    assert [bus.how for bus in audit.buses] == hows
    assert audit.buses[1].seen_by == (1,)
    losses = [(failure.kind, failure.lost, failure.dark) for failure in audit.failures]
    assert losses == [("pmu", 1, (1, 2, 3)), ("device", 6, (5, 6))]


def test_only_the_wired_branches_of_a_device_count():
    audit = pmuplan.check(make_grid("1-2 1-3"), [Device(1, (Branch(1, 2),))])
    assert audit.unobserved == (3,)


@pytest.mark.parametrize(
    ("row", "complaint"),
    [("injection,99,,", "no bus 99"), ("flow,1,14,", "no branch"), ("flow,1,2,B", "circuit 'B'")],
)
def test_a_measurement_on_something_unknown_is_refused_with_its_row(row, complaint, tmp_path):
    table = tmp_path / "scada.csv"
    table.write_text(f"type,bus,to_bus,circuit\nflow,2,3,\n{row}\n")
    with pytest.raises(pmuplan.InputError, match=rf"scada\.csv, row 3: .*{complaint}"):
        pmuplan.islands(named_grid("ieee14"), Study(measurements=table))


def test_a_measurement_on_a_branch_out_of_service_is_skipped_with_a_warning():
    grid = changed(make_grid("1-2 2-3"), provenance=Provenance(branch_names=((1, 3, "1", -1),)))
    found = pmuplan.islands(grid, Study(measurements=meters("1-3")))
    assert len(found.islands) == 3
    assert "out of service: flow on 1-3" in found.warnings[0]


def test_repeats_count_once_and_a_flow_without_a_circuit_takes_the_first():
    study = Study(measurements=meters("1-2 2-1 1-2"), survive="line")
    grid = make_grid("1-2 1-2 1-3")
    found = pmuplan.islands(grid, study)
    assert found.critical_measurements == (Measurement("flow", 1, 2, "1"),)
    assert "first of the parallel circuits" in found.warnings[0]
    assert [failure.lost for failure in pmuplan.check(grid, [3], study).failures] == [
        Branch(1, 2, "1")
    ]

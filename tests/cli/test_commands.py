from pathlib import Path

import pytest

import pmuplan

SCADA = Path(__file__).parents[1] / "reference" / "scada"


@pytest.mark.parametrize(
    ("line", "keys"),
    [
        (
            "place ieee14",
            "status pmus new_pmus cost cost_bound shortfall sori verified unobserved failures "
            "study seconds",
        ),
        (
            "check ieee14 --pmus 2,6,7,9",
            "verified unobserved failures shortfall sori critical_pmus",
        ),
        ("islands ieee14", "islands unobservable_branches critical_measurements"),
        ("info ieee14", "buses branches three_winding components radial_buses zero_injection"),
        ("curve ieee14", "points status"),
        ("rollout ieee14 --stages 1,3", "stages status"),
        ("accuracy ieee14 --pmus 2,6,7,9", "max_error_gain buses"),
    ],
)
def test_json_is_one_object_with_the_promised_keys(cli, line, keys):
    outcome = cli(f"{line} --json -o saved.json")
    assert outcome.status == 0
    assert outcome.json["format_version"] == 1
    assert {*keys.split(), "warnings"} <= outcome.json.keys()
    assert Path("saved.json").read_text() == outcome.out


def test_every_study_option_reaches_the_study(cli):
    Path("buses.csv").write_text("bus,cost\n1,2\n")
    Path("outages.csv").write_text("from_bus,to_bus\n1,2\n")
    Path("meters.csv").write_text("type,bus\ninjection,4\n")
    study = cli(
        "place ieee30 --json --survive line --survive pmu --outages outages.csv --require 2 "
        "--require 10,12 --forbid 3 --existing 27 --buses buses.csv --min-kv 5 --zero-injection "
        "--measurements meters.csv --rule propagation --redundancy sori --redundancy-weight 0.01"
    ).json["study"]
    assert pmuplan.Study(**study) == pmuplan.Study(
        survive="line,pmu",
        outages=[(1, 2)],
        require=[2, 10, 12],
        forbid=[3],
        existing=[27],
        buses=[{"bus": 1, "cost": 2}],
        min_kv=5,
        zero_injection=True,
        measurements=[("injection", 4)],
        rule="propagation",
        redundancy="sori",
        redundancy_weight=0.01,
    )


def test_an_audit_that_fails_prints_its_result_and_exits_1(cli):
    outcome = cli("check ieee14 --pmus 2,6,7")
    assert outcome.status == 1
    assert "2 buses: 10, 14" in outcome.out


def test_a_plan_that_fails_its_audit_is_printed_saved_and_exits_1(cli):
    line = "place ieee298 --rule islands --survive line,pmu -o plan.json --measurements"
    outcome = cli(line, SCADA / "ieee298-1.csv")
    assert outcome.status == 1
    assert outcome.out.startswith("25 PMUs do not meet the requirement")
    assert "verified" not in outcome.out
    assert len(pmuplan.read_plan("plan.json").pmus) == 25


@pytest.mark.parametrize("line", ["place ieee14 --budget 2", "rollout ieee14 --stages 1,1"])
def test_falling_short_on_a_budget_is_coverage_and_not_failure(cli, line):
    outcome = cli(line)
    assert outcome.status == 0
    assert "10 of the 14 buses of ieee14 (71.4% coverage)" in outcome.out.splitlines()[0]
    assert "fail" not in outcome.out.lower()
    assert cli(f"{line} --json").json["verified"] is False


def test_an_impossible_study_exits_1_and_names_the_buses(cli):
    outcome = cli("place ieee14 --forbid 7,8 --json")
    assert outcome.status == 1
    assert outcome.json.keys() == {"format_version", "error", "buses"}
    assert outcome.json["buses"] == [8]
    assert outcome.json["error"] in outcome.err


def test_options_override_a_saved_study_and_leave_the_rest(cli):
    Path("outages.csv").write_text("from_bus,to_bus\n1,2\n")
    cli("place ieee14 --zero-injection --outages outages.csv -o plan.json")
    kept = cli("check ieee14 --plan plan.json --json")
    assert (kept.status, kept.json["outages_checked"]) == (0, 1)
    harder = cli("check ieee14 --plan plan.json --survive pmu --json")
    assert harder.status == 1
    assert harder.json["study"]["survive"] == ["pmu"]
    assert harder.json["study"]["zero_injection"] is True
    bare = cli("check ieee14 --plan plan.json --survive none --no-zero-injection --json").json
    assert pmuplan.Study(**bare["study"]) == pmuplan.Study()


def test_warnings_go_to_standard_error(cli):
    cli("place ieee14 -o plan.json")
    outcome = cli("check ieee30 --plan plan.json")
    assert "grid has changed" in outcome.err
    assert "grid has changed" not in outcome.out


def test_the_device_error_scales_the_standard_errors(cli):
    one, two = (cli(f"accuracy ieee14 --pmus 2,6,7,9 --json --tve {n}").json for n in (1, 2))
    assert two["buses"][0]["standard_error"] == pytest.approx(2 * one["buses"][0]["standard_error"])


def test_accuracy_above_the_limit_exits_1(cli):
    outcome = cli("accuracy ieee14 --pmus 2,6,7,9 --max-error-gain 0.01")
    assert outcome.status == 1
    assert "is exceeded" in outcome.out


def test_a_limit_is_not_said_to_hold_where_a_bus_has_no_figure(cli):
    line = "accuracy ieee14 --pmus 6,9 --max-error-gain 100 --measurements"
    outcome = cli(line, SCADA / "ieee14.csv")
    assert outcome.status == 1
    assert "cannot be confirmed" in outcome.out
    assert "Depend on SCADA" in outcome.out


def test_estimate_names_the_buses_that_it_cannot_determine(cli):
    Path("phasors.csv").write_text("type,bus,magnitude,angle\nvoltage_phasor,1,1.06,-2\n")
    outcome = cli("estimate ieee14 --phasors phasors.csv -o v.csv -o v.xlsx")
    assert outcome.status == 0
    assert "1 of the 14 buses" in outcome.out
    assert "13 buses: 2, 3, 4" in outcome.out
    assert len(Path("v.csv").read_text().splitlines()) == 15


def test_version_and_help_exit_0(cli):
    assert cli("--version") == (0, f"pmuplan {pmuplan.__version__}\n", "")
    helped = cli("check --help")
    assert helped.status == 0
    assert "--pmus" in helped.out
    assert "--budget" not in helped.out

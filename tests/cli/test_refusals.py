import dataclasses
import json
import re
from pathlib import Path

import pytest

import pmuplan
from pmuplan.cli.options import COMMANDS, OPTIONS, STUDY_OPTIONS, attribute_of


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "No command"),
        ("plase ieee14", "Did you mean 'place'"),
        ("place", "GRID"),
        ("place iee14", "ieee14"),
        ("place missing.raw", "missing.raw"),
        ("place empty.csv", "empty.csv is empty"),
        ("place ieee14 --require 99", "no bus '99'"),
        ("place ieee14 --require 2 6", "'6' is left over"),
        ("place ieee14 --require 2 --forbid 2", "both required"),
        ("place ieee14 --buses negative.csv", "negative.csv, row 2"),
        ("place ieee14 --buses wordy.csv", "'much'"),
        ("place ieee14 --buses misspelt.csv", "Did you mean 'cost'"),
        ("place ieee14 --buses wordy.csv --buses negative.csv", "--buses is given twice"),
        ("place ieee14 --buses ''", "--buses: the name is empty"),
        ("place ieee14 --survive lines", "Did you mean 'line'"),
        ("place ieee14 --survive ,", "--survive is empty"),
        ("place ieee14 --survive none --outages wordy.csv", "contradicts"),
        ("place ieee14 --survve line", "Did you mean '--survive'"),
        ("place ieee14 --budget nan", "'nan' is not a number"),
        ("place ieee14 --channels 1.5", "--channels is 1.5"),
        ("place ieee14 --time-limit -1", "--time-limit is -1"),
        ("place ieee14 --time-limit", "--time-limit: expected one argument"),
        ("place ieee14 --format word", "'word'"),
        ("check ieee14", "needs --pmus BUSES or --plan FILE"),
        ("check ieee14 --pmus 2 --plan empty.csv", "only one"),
        ("check ieee14 --pmus 2 --budget 3", "check cannot use --budget"),
        ("info ieee14 --survive=line", "info cannot use --survive"),
        ("rollout ieee14", "needs --stages"),
        ("rollout ieee14 --stages 1,,2", "'' is not a number"),
        ("place ieee14 -o plan.xls", "Did you mean '.xlsx'"),
        ("place ieee14 -o plan", "no extension"),
        ("place ieee14 -o nowhere/plan.csv", "no folder nowhere"),
        ("place ieee14 -o folder.csv", "not a file"),
        ("info ieee14 -o info.html", "no .html form"),
    ],
)
def test_bad_input_gets_one_message_that_names_the_cause(cli, line, cause):
    Path("empty.csv").touch()
    Path("folder.csv").mkdir()
    Path("negative.csv").write_text("bus,cost\n1,-3\n")
    Path("wordy.csv").write_text("bus,cost\n1,much\n")
    Path("misspelt.csv").write_text("bus,cots\n1,3\n")
    status, out, err = cli(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.parametrize("line", ["place iee14", "place ieee14 --nonsense", "nonsense"])
def test_with_json_an_error_is_one_object_too(cli, line):
    outcome = cli(f"{line} --json")
    assert outcome.status == 2
    assert outcome.json == {"format_version": 1, "error": outcome.err[len("Error: ") : -1]}


def test_an_output_is_checked_before_the_grid_is_read(cli):
    assert "plan.txt" in cli("place missing.raw -o plan.txt").err


@pytest.mark.parametrize(
    "line",
    [
        "place input.csv -o ./input.csv",
        "place ieee14 --buses input.csv -o input.csv",
        "check ieee14 --plan input.csv -o input.csv",
        "place . -o input.csv",
    ],
)
def test_an_input_is_never_overwritten(cli, line):
    Path("input.csv").write_text("bus\n2\n")
    outcome = cli(line)
    assert outcome.status == 2
    assert "would overwrite" in outcome.err
    assert Path("input.csv").read_text() == "bus\n2\n"


@pytest.mark.parametrize("options", ["--require 99", "--forbid 7,8"])
def test_a_failed_run_leaves_an_existing_output_as_it_was(cli, options):
    Path("plan.json").write_text("earlier")
    assert cli(f"place ieee14 {options} -o plan.json -o plan.csv").status != 0
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"plan.json": "earlier"}


def test_a_crash_is_not_mistaken_for_a_verdict(cli, monkeypatch):
    monkeypatch.setattr("pmuplan.commands.place.best_plan", lambda *_, **__: 1 / 0)
    outcome = cli("place ieee14 --json")
    assert outcome.status == 70
    assert "defect" in outcome.json["error"]
    assert "ZeroDivisionError" in outcome.err


def test_control_characters_in_a_message_are_spelt_out(cli):
    err = cli("place", "\x1b[2Jgone.m").err
    assert "\x1b" not in err
    assert r"\x1b[2Jgone.m" in err


def test_every_field_of_a_study_is_an_option_of_place():
    fields = {field.name for field in dataclasses.fields(pmuplan.Study)}
    options = set(map(attribute_of, filter(COMMANDS["place"].takes, STUDY_OPTIONS)))
    # Only a study file holds siting rules, and only rollout takes stages.
    assert options | {"siting", "stages"} == fields
    assert COMMANDS["rollout"].takes("--stages")


def test_the_manual_lists_every_command_and_option():
    manual = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text(encoding="utf-8")
    assert {*OPTIONS, *COMMANDS} <= set(re.findall(r"[-\w]+", manual))


def test_a_saved_plan_is_audited_without_what_the_grid_has_lost_but_a_slip_is_refused(cli):
    Path("old.csv").write_text("from_bus,to_bus\n1,2\n2,3\n1,3\n3,4\n")
    Path("new.csv").write_text("from_bus,to_bus\n1,2\n2,3\n")
    Path("scada.csv").write_text("type,bus,to_bus\nflow,1,3\n")
    cli("place old.csv --require 1,4 --channels 2 --measurements scada.csv -o plan.json")
    outcome = cli("check new.csv --plan plan.json --json")
    assert (outcome.status, json.loads(outcome.out)["unobserved"]) == (1, [3])
    assert "The grid has changed" in outcome.err
    assert "the grid lacks: bus 4, branch 1-3." in outcome.err
    assert cli("check new.csv --plan plan.json --require 99").status == 2

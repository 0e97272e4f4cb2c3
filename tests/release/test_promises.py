"""Whatever a release offered still works. Each folder here was written by the release it names."""

import json
from functools import cache
from pathlib import Path

import pytest

import pmuplan
from pmuplan import cli
from tests.release import record

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
PLANS = sorted(Path(__file__).parent.glob("*/*.csv"))
today = cache(record.python_surface)


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def folder(request):
    return request.param


@pytest.fixture
def released(folder):
    return json.loads((folder / "surface.json").read_text(encoding="utf-8"))


def test_every_name_attribute_and_error_class_is_still_there(released):
    assert set(released["names"]) <= set(today()["names"]) <= set(dir(pmuplan))
    for section in ("attributes", "bases"):
        for name, members in released[section].items():
            assert set(members) <= set(today()[section][name]), name


def test_every_call_takes_the_same_arguments_and_needs_no_new_one(released):
    for name, before in released["parameters"].items():
        now = today()["parameters"][name]
        in_order = [entry for entry in before if entry[1] != "KEYWORD_ONLY"]
        assert now[: len(in_order)] == in_order, name
        # An argument that had to be given may gain a default.
        kept = [*now, *([key, passed, None] for key, passed, _ in now)]
        assert [entry for entry in before if entry not in kept] == [], name
        assert [entry for entry in now if entry not in before and entry[2] is None] == [], name


def test_every_command_keeps_its_options(released, capsys):
    for command, options in released["options"].items():
        assert cli.run([command, "--help"]) == 0
        assert set(options) <= set(record.options_of(capsys.readouterr().out)), command


def test_every_command_keeps_its_exit_status_and_json_keys(released, capsys, tmp_path):
    for line, before in released["runs"].items():
        assert cli.run(record.arguments_of(line, tmp_path)) == before["status"], line
        keys = record.key_paths(json.loads(capsys.readouterr().out))
        assert set(before["keys"]) - keys == set(), line


@pytest.mark.parametrize(("error", "status"), [(RuntimeError, 70), (KeyboardInterrupt, 130)])
def test_a_defect_and_an_abort_keep_their_exit_status(error, status, monkeypatch):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("pmuplan.readers.grids.source.build", fail)
    assert cli.run(["info", "ieee14"]) == status


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
@pytest.mark.parametrize("table", PLANS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_saved_plan_opens_whole_and_passes_its_audit(table, suffix):
    folder, name = table.parent, table.stem
    content = json.loads((folder / f"{name}.json").read_text(encoding="utf-8"))
    saved = pmuplan.read_plan(folder / f"{name}{suffix}")
    assert list(saved.pmus) == content["pmus"]
    assert list(saved.study.existing) == content["study"]["existing"]
    assert (saved.devices is None) == ("devices" not in content)
    if suffix == ".json":
        assert saved.to_dict() == content
        assert saved.study.to_dict().items() >= content["study"].items()
    audit = pmuplan.check(pmuplan.read_grid("ieee14"), saved, pmuplan.Study(**content["study"]))
    assert (audit.verified, audit.warnings) == (True, ())
    for key in ("shortfall", "sori", "outages_checked", "observed"):
        assert getattr(audit, key) == content[key], key
    assert audit.to_dict().get("devices") == content.get("devices")

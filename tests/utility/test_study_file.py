import json
import shlex
from dataclasses import fields
from pathlib import Path

import pytest

import pmuplan
from tests.support.reference import FOLDER

FILES = {
    "buses.csv": "bus,cost,owner\n" + "".join(f"{bus},{1 + bus % 2},us\n" for bus in range(1, 40)),
    "outages.csv": "from_bus,to_bus\n1,2\n",
    "scada.csv": "type,bus,to_bus\nflow,2,3\n",
    "events.csv": "contingency,type,bus,to_bus\nstorm,branch,3,4\nstorm,pmu,16,\n",
    "all.sub": "SUBSYSTEM MINE\nAREA 1\nAREA 2\nEND\nEND\n",
}
# Each command line, and the same in a study file. Together they use every option.
SAME = [
    (
        "place --survive line,pmu --outages outages.csv --require 1 --forbid 7 --existing 2,6 "
        "--buses buses.csv --min-kv 100 --measurements scada.csv --zero-injection "
        "--rule propagation --redundancy sori --redundancy-weight 0.01 --site-cost 2",
        'survive = ["line", "pmu"]\noutages = "../outages.csv"\nrequire = [1]\nforbid = [7]\n'
        'existing = [2, 6]\nbuses = "../buses.csv"\nmin-kv = 100\nmeasurements = "../scada.csv"\n'
        'zero_injection = true\nrule = "propagation"\nredundancy = "sori"\n'
        "redundancy_weight = 0.01\nsite_cost = 2",
    ),
    (
        "place --area 1,2 --zone 1 --owner us --buses buses.csv --subsystem mine "
        "--also ieee39 --contingencies events.csv --survive bus --observe-cut-off --depth 1 "
        "--subsystems all.sub --unknown-taps all --waive-impossible",
        'area = [1, 2]\nzone = 1\nowner = "us"\nbuses = "../buses.csv"\nsubsystem = "mine"\n'
        'subsystems = "../all.sub"\nalso = ["ieee39"]\ncontingencies = "../events.csv"\n'
        'survive = "bus"\nobserve_cut_off = true\ndepth = 1\nunknown_taps = "all"\n'
        "waive_impossible = true",
    ),
    (
        "place --budget 3 --channels 3 --channel-cost 0.5 --alternatives 2 --survive none",
        'budget = 3\nchannels = 3\nchannel_cost = 0.5\nalternatives = 2\nsurvive = "none"',
    ),
    ("place --zero-injection --max-error-gain 5", "zero_injection = true\nmax_error_gain = 5"),
    ("rollout --stages 2,2", "stages = [2, 2]"),
]


def study_file(text, folder=Path()):
    (folder / "kept").mkdir(exist_ok=True)
    (path := folder / "kept" / "study.toml").write_text(text, encoding="utf-8")
    return path


def without_seconds(outcome):
    return json.loads(outcome.out, object_hook=lambda entry: entry | {"seconds": 0})


@pytest.mark.parametrize(("line", "text"), SAME, ids=range(len(SAME)))
def test_a_study_file_gives_the_plan_of_its_command_line(cli, line, text):
    for name, content in FILES.items():
        Path(name).write_text(content)
    typed, filed = (
        cli(f"{line} ieee39 --json"),
        cli(f"{line.split()[0]} ieee39 --json --study", study_file(text)),
    )
    assert (typed.status, filed.status) == (0, 0), typed.err + filed.err
    assert without_seconds(typed) == without_seconds(filed)


def test_those_lines_use_every_key_but_the_rules():
    flags = {word[2:].replace("-", "_") for line, _ in SAME for word in shlex.split(line)}
    assert {field.name for field in fields(pmuplan.Study)} - flags == {"siting"}


def test_an_option_replaces_its_key_and_leaves_the_others(cli):
    path = study_file('survive = "pmu"\nexisting = [2]\nzero_injection = true')
    study = cli("place ieee14 --json --survive line --no-zero-injection --study", path).json[
        "study"
    ]
    assert (study["survive"], study["zero_injection"], study["existing"]) == (["line"], False, [2])


RULE = '# rules\n[[siting]]\nname = "A"\neach = "bus"\n\n[[siting]]\nname = "B"\n'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("\nsurvve = 1", "line 2: 'survve' is not a key of a study. Did you mean 'survive'?"),
        ('area = 1\n\nsite_cost = "3"', "line 3: site_cost is '3'. Give a finite number"),
        ('survive = ["lines"]', "line 1: survive is 'lines'. Use one of"),
        ("depth = 1\ntime_limit = 5", "line 2: 'time_limit' is not a key of a study. Give it on"),
        ("depth = 1\nsurvive = line", "line 2: 'survive = line' is not valid TOML"),
        ("depth = 1\nexisting = [1,\n2,", "line 3: '2,' is not valid TOML"),
        ('buses = "C:\\Users\\b.csv"', "Write a path with / for"),
        ('\n\nbuses = "gone.csv"', "line 3: buses is 'gone.csv', but there is no"),
        ("outages = 3", "line 1: outages is 3. Give a path"),
        ("min_kv = 1\nmin-kv = 2", "min_kv is given twice"),
        ('redundancy = "none"\nredundancy_weight = 1', "line 2: redundancy_weight has nothing"),
        (RULE + 'each = "lines"', "line 8: each is 'lines'. Use one of"),
        (RULE + 'each = "tie"\nmin_mw = 3', "line 9: min_mw means nothing for each = 'tie'"),
        (RULE + 'each = "tie"\nmin_kv = -1', "line 9: min_kv is -1"),
        (RULE + 'each = "tie"\nsite_cost = 3', "move it above the first [[siting]]"),
        (RULE, "line 6: {'name': 'B'} is not a whole row. Add each."),
        (RULE.replace("B", "A") + 'each = "tie"', "two siting rules have the name 'A'"),
        ('[siting]\nname = "A"', "line 1: write [[siting]]"),
    ],
)
def test_an_error_names_the_key_and_the_line(tmp_path, text, words):
    with pytest.raises(pmuplan.InputError, match=r"study\.toml, line") as refusal:
        pmuplan.read_study(study_file(text, tmp_path))
    assert words in str(refusal.value)


def test_a_code_page_is_not_guessed(tmp_path):
    (tmp_path / "study.toml").write_text('area = "Zürich"', encoding="cp1252")
    with pytest.raises(pmuplan.InputError, match="Save it as UTF-8"):
        pmuplan.read_study(tmp_path / "study.toml")


@pytest.mark.parametrize("key", ["existing = [99]", "area = 7", "min_kv = 900", "require = [99]"])
def test_a_value_that_does_not_fit_the_grid_is_traced_to_its_line_too(cli, key):
    outcome = cli("place ieee39 --study", study_file(f"depth = 0\n{key}"))
    assert (outcome.status, "study.toml, line 2" in outcome.err) == (2, True)


def test_a_file_that_the_study_names_is_never_overwritten(cli):
    Path("buses.csv").write_text("bus\n2\n")
    outcome = cli("place ieee14 -o buses.csv --study", study_file('buses = "../buses.csv"'))
    assert (outcome.status, Path("buses.csv").read_text()) == (2, "bus\n2\n")


def test_a_study_comes_back_from_its_own_json():
    study = pmuplan.read_study(FOLDER / "studies" / "siting.toml")
    assert [rule.each for rule in study.siting] == ["generator", "line", "tie"]
    assert pmuplan.Study(**json.loads(json.dumps(study.to_dict()))) == study

import itertools
import json
import pickle
import random
from pathlib import Path

import pytest

import pmuplan
from pmuplan import Branch, Device
from pmuplan.readers.studies.study_tables import read_measurements
from tests.support.grids import make_grid
from tests.support.seeds import seeds

SAMPLE = Path(__file__).parent / "samples" / "plan_version_1.json"
IEEE14 = pmuplan.read_grid("ieee14")
SUFFIXES = [".json", ".csv", ".xlsx"]


def reread(result, path):
    result.save(path)
    return pmuplan.read_plan(path)


def test_a_plan_of_format_version_1_opens_whole_and_still_passes_its_audit():
    saved = pmuplan.read_plan(SAMPLE)
    assert saved.to_dict() == json.loads(SAMPLE.read_text())
    assert saved.study.survive == {"line", "pmu"}
    assert len(saved.study.measurements) > 0
    assert saved.fingerprint == IEEE14.fingerprint
    audit = pmuplan.check(IEEE14, saved)
    assert (audit.verified, audit.warnings) == (True, ())
    assert audit.shortfall == saved.to_dict()["shortfall"]


def test_a_saved_plan_is_immutable_and_can_be_pickled():
    saved = pmuplan.read_plan(SAMPLE)
    saved.to_dict()["pmus"].clear()
    copy = pickle.loads(pickle.dumps(saved))
    assert copy == saved
    assert copy.to_dict()["pmus"] == list(saved.pmus)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_plan_reads_back_with_its_existing_pmus(suffix, tmp_path):
    plan = pmuplan.place(IEEE14, pmuplan.Study(existing=[4]))
    saved = reread(plan, tmp_path / f"plan{suffix}")
    assert (saved.pmus, saved.devices, saved.study.existing) == (plan.pmus, None, (4,))


def test_a_curve_and_a_rollout_read_back_as_their_last_fleet(tmp_path):
    for result in (pmuplan.curve(IEEE14), pmuplan.rollout(IEEE14, stages=[1, 1])):
        saved = reread(result, tmp_path / "plan.json")
        assert pmuplan.check(IEEE14, saved).observed == result.audit.observed
        assert saved.pmus == result.audit.pmus


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_limited_channels_are_never_widened(suffix, tmp_path):
    hub, odd, far = "=1+1", 'a; to "b" circuit 2', "007"
    grid = make_grid([(hub, odd), (hub, odd), (hub, far), (hub, "'=x"), ("'=x", "end")])
    devices = [
        Device(hub, (Branch(hub, odd, "2"),)),
        Device(hub, (Branch(hub, far, "1"),)),
        Device("'=x", ()),
    ]
    audit = pmuplan.check(grid, devices)
    again = pmuplan.check(grid, reread(audit, tmp_path / f"plan{suffix}"))
    assert set(again.devices) == set(devices)
    assert again.unobserved == ("end",)


def test_a_plain_list_of_buses_is_a_plan(tmp_path):
    (tmp_path / "fleet.csv").write_text("Bus No;Owner\n2;north\n6;south\n")
    assert pmuplan.read_plan(tmp_path / "fleet.csv").pmus == (2, 6)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 2}, "format_version 2.*Upgrade"),
        ({"format_version": "1"}, "no valid format_version"),
        ({"error": "No plan"}, "a run that failed"),
        ({"pmus": "2,6"}, "'pmus' is missing or is not a list"),
        ({"pmus": [2, None]}, "None is not a bus id"),
        ({"study": None}, "'study' is missing"),
        ({"study": {"survives": ["pmu"]}}, "Did you mean 'survive'"),
        ({"study": {"rule": "guess"}}, "--rule is 'guess'"),
        ({"study": {"buses": "another/file.csv"}}, "'buses' is missing or is not a list"),
        ({"devices": []}, "only one of pmus and devices"),
        ({"devices": [{"bus": 2}]}, "device 1: 'branches'"),
        ({"devices": [{"bus": 2, "branches": [7]}]}, "device 1: 'circuit'"),
        ({"grid": []}, "'fingerprint'"),
    ],
)
def test_damaged_json_is_refused_with_the_cause(change, cause, tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(pmuplan.InputError, match=f"plan.json.*{cause}"):
        pmuplan.read_plan(tmp_path / "plan.json")


def test_any_value_in_any_place_gives_a_plan_or_a_refusal(tmp_path):
    refused = 0
    for name in pmuplan.Study().to_dict():
        for value in (None, True, -1, "x", [[]], [{"bus": {}}], [[1, 2, 3, 4, 5]], {"a": 1}):
            content = {"format_version": 1, "pmus": [2], "study": {name: value}}
            (tmp_path / "plan.json").write_text(json.dumps(content))
            try:
                assert pmuplan.read_plan(tmp_path / "plan.json").pmus == (2,)
            except pmuplan.InputError:
                refused += 1
    assert refused > 100


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SAMPLE.read_text()[:300], "cut short"),
        ("bus,wiring\n2,listed\n", "no column 'branches'"),
        ("bus,wiring,branches\n2,listed,to 1\n6,all,\n", "row 3: wiring is 'all'"),
        ("bus,branches\n2,1 and 3\n", "row 2: the branches '1 and 3' cannot be read"),
        ("bus,status\n2,forbidden\n", "row 2: status is 'forbidden'"),
        ("bus,weight\n2,3\n", "not a list of PMUs"),
    ],
    ids=range(6),
)
def test_a_damaged_or_foreign_file_is_refused(text, cause, tmp_path):
    (tmp_path / "plan.txt").write_text(text)
    with pytest.raises(pmuplan.InputError, match=cause):
        pmuplan.read_plan(tmp_path / "plan.txt")


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("command", [pmuplan.info, pmuplan.islands])
def test_another_result_is_not_taken_for_a_pmu_at_every_bus(command, suffix, tmp_path):
    with pytest.raises(pmuplan.InputError):
        reread(command(IEEE14), tmp_path / f"other{suffix}")


@pytest.mark.parametrize(
    "option",
    [
        *({name: "other.con"} for name in ("contingencies", "subsystems", "also", "siting")),
        *({name: [{}, "other.con"]} for name in ("contingencies", "also")),
    ],
)
def test_a_plan_cannot_name_a_file_to_open(option, tmp_path):
    content = json.loads(SAMPLE.read_text())
    content["study"] |= option
    (tmp_path / "plan.json").write_text(json.dumps(content))
    with pytest.raises(pmuplan.InputError, match=r"names the file 'other\.con'"):
        pmuplan.read_plan(tmp_path / "plan.json")


AWKWARD = [
    *"#10-='\"@+;, \t\n\r\\\xa0\u200b\u2212\uff11",
    *("# ", ".0", ",0", "007", "n/a", "NaN", "#N/A", '="', "bus", "to ", "TRUE", "_x000A_"),
    *("e\u0301", "<r>", "1e3"),
]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("seed", seeds(6))
def test_any_id_survives_saving(seed, suffix, tmp_path):
    rng = random.Random(seed)
    mixed = ("".join(rng.choices(AWKWARD, k=rng.randint(1, 3))) for _ in range(80))
    ids = [
        *dict.fromkeys(filter(None, map(str.strip, ["# 1", "1.0", "1", "'=\n1", '"1.0"', *mixed])))
    ]
    grid = make_grid(list(itertools.pairwise(ids)))
    devices = [Device(b.from_bus, (b,)) for b in grid.branches]
    for fleet in (ids, devices):
        audit = pmuplan.check(grid, fleet)
        again = pmuplan.check(grid, reread(audit, tmp_path / f"plan{suffix}"))
        assert (again.pmus, again.devices) == (audit.pmus, audit.devices)
    if suffix == ".xlsx":
        channels = read_measurements(tmp_path / "plan.xlsx", grid)
        assert {str(channel.bus) for channel in channels} == set(ids[:-1])

import pickle
import re
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import pmuplan
from benchmarks.paper import comparison
from pmuplan import Study
from pmuplan.solver import tuning
from tests.support.grids import lattice, make_grid, shuffled
from tests.support.reference import FOLDER, label_of, named_grid, rows_of, study_of

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("row", rows_of("published.csv"), ids=label_of)
def test_each_published_placement_passes_and_ours_is_no_worse(row):
    grid, study = named_grid(row["grid"]), study_of(row | {"rule": "islands"})
    theirs, ours = pmuplan.check(grid, row["pmus"].split(), study), pmuplan.place(grid, study)
    assert theirs.verified
    assert ours.shortfall <= theirs.shortfall == int(row["shortfall"])
    assert len(ours.pmus) == len(theirs.pmus)
    if row["table"] == "III":
        assert ours.pmus == theirs.pmus


def test_the_docs_show_the_comparison_with_the_paper_as_it_stands():
    table = comparison()
    assert table in (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    assert table.count("**") == 2 * 6


def test_the_papers_rule_gives_a_plan_that_fails_41_line_outages():
    meters = FOLDER / "scada" / "ieee298-1.csv"
    study = Study(measurements=meters, survive="line,pmu", rule="islands")
    plan = pmuplan.place(named_grid("ieee298"), study)
    assert (plan.cost, plan.verified, plan.unobserved) == (25, False, ())
    assert [failure.kind for failure in plan.failures] == ["line"] * 41


@pytest.mark.parametrize(
    ("costs", "pmus"),
    [((0.1, 0.3, 0.2), (1, 3)), ((0.1, 0.299999999, 0.2), (2,)), ((2 / 3, 4 / 3, 2 / 3), (1, 3))],
)
def test_fractional_costs_tie_exactly_and_the_least_saving_counts(costs, pmus):
    """On a tie, the two ends win by their redundancy."""
    rows = [{"bus": bus, "cost": cost} for bus, cost in enumerate(costs, 1)]
    assert pmuplan.place(make_grid("1-2 2-3"), Study(buses=rows)).pmus == pmus


def test_costs_too_far_apart_to_compare_are_refused():
    rows = [{"bus": 1, "cost": 1e30}, {"bus": 2, "cost": 1.5}]
    with pytest.raises(pmuplan.InputError, match=r"1e\+30.*forbid"):
        pmuplan.place(make_grid("1-2 2-3"), Study(buses=rows))


def test_buses_below_min_kv_hold_no_pmu_and_need_not_be_observed():
    grid = make_grid("1-2 2-3 3-4 4-5", kv={1: 400, 2: 20, 3: 400, 4: 20, 5: 20})
    plan = pmuplan.place(grid, Study(min_kv=100))
    assert (plan.pmus, plan.verified, plan.observed) == ((1, 3), True, 2)


@pytest.mark.parametrize(
    ("options", "buses", "remedy"),
    [
        ({"forbid": [7, 8]}, (8,), "--forbid"),
        ({"forbid": [8], "survive": "pmu"}, (8,), "drop --survive pmu"),
        ({"forbid": [8], "outages": [(7, 8)]}, (8,), "--outages"),
        ({"buses": [{"bus": 8, "min_seen": 3}]}, (8,), "min_seen"),
        ({"forbid": [7, 8], "zero_injection": True, "outages": [(7, 8)]}, (8,), "--outages"),
    ],
)
def test_an_impossible_study_names_the_buses_and_the_remedy(options, buses, remedy):
    with pytest.raises(pmuplan.InfeasibleError, match=remedy) as refusal:
        pmuplan.place(named_grid("ieee14"), Study(**options))
    assert pickle.loads(pickle.dumps(refusal.value)).buses == buses


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"survive": "line"},
        {"zero_injection": True},
        {"zero_injection": True, "survive": "line,pmu"},
    ],
)
def test_a_stopped_search_returns_an_audited_plan_and_a_true_bound(options):
    grid, stop = named_grid("ieee300"), threading.Event()
    least = pmuplan.place(grid, Study(**options, redundancy="none")).cost
    stop.set()
    for how in ({"stop": stop}, {"time_limit": 0}):
        plan = pmuplan.place(grid, Study(**options), **how)
        assert (plan.verified, plan.status) == (True, "feasible")
        assert 0 < plan.cost_bound <= least <= plan.cost


def test_a_lattice_that_no_solver_closes_reports_progress_and_can_be_stopped():
    stop, reports = threading.Event(), []

    def progress(report):
        reports.append(report)
        stop.set()

    plan = pmuplan.place(lattice(100), time_limit=30, progress=progress, stop=stop)
    # The optimum is the known domination number of this lattice: 102 * 102 // 5 - 4.
    assert (plan.status, plan.verified, reports[0].objective) == ("feasible", True, "cost")
    assert reports[0].bound <= 2076
    assert 1900 < plan.cost_bound <= 2076 <= plan.cost


def test_a_program_ends_after_a_stop_although_its_time_limit_is_endless():
    program = """
import math, threading, pmuplan
from tests.support.grids import lattice
stop = threading.Event()
print(pmuplan.place(lattice(100), time_limit=math.inf, stop=stop, progress=lambda _: stop.set()))
"""
    # The timeout only turns a hang into a failure.
    run = subprocess.run(
        [sys.executable, "-c", program], cwd=ROOT, capture_output=True, timeout=120
    )
    assert (run.returncode, run.stderr) == (0, b"")


@pytest.mark.parametrize("survive", ["", "pmu"])
def test_the_wait_for_a_proof_does_not_change_the_plan(survive, monkeypatch):
    """Every part counts as wide here, and the second run starts its side searches at once."""
    monkeypatch.setattr(tuning, "ELIMINATION_WIDEST", 1)
    monkeypatch.setattr(tuning, "EASY_CORE", -1)
    monkeypatch.setattr(tuning, "FIRST_PATIENCE", 1)
    monkeypatch.setattr(tuning, "FEW_BROKEN", 0)
    grid, study = named_grid("ieee57"), Study(zero_injection=True, survive=survive)
    patient = pmuplan.place(grid, study, time_limit=600)
    monkeypatch.setattr(tuning, "PATIENCE_SECONDS", 0)
    monkeypatch.setattr(tuning, "POLL_SECONDS", 0)
    hasty = pmuplan.place(grid, study, time_limit=600)
    assert (hasty.status, hasty.pmus) == ("optimal", patient.pmus)
    assert (hasty.cost, hasty.shortfall) == ((22, 349) if survive else (11, 563))


def test_a_shuffled_real_grid_has_the_same_optimum():
    plan = pmuplan.place(shuffled(named_grid("case2869pegase")), Study(survive="pmu"))
    assert (plan.status, plan.cost, plan.shortfall) == ("optimal", 1984, 13565)


def test_a_plan_is_immutable_and_survives_pickling():
    plan = pmuplan.place(named_grid("ieee30"), Study(zero_injection=True, survive="line"))
    assert pickle.loads(pickle.dumps(plan)).audit.to_dict() == plan.audit.to_dict()
    with pytest.raises(AttributeError):
        plan.cost = 0


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_example_of_the_docs_runs(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S)
    exec(example)
    assert capsys.readouterr().out.startswith("optimal ")

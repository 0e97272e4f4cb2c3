"""``--export-model``, checked with CBC, and ``--gap``, and what progress reports."""

import math
import subprocess

import pulp
import pytest

import pmuplan
from pmuplan import BusRow, Study
from pmuplan.cli import run
from pmuplan.planning import tuning
from tests.support.grids import lattice, make_grid
from tests.support.reference import named_grid

STUDIES = {
    "plain": {"survive": "line"},
    "matching": {"zero_injection": True},
    "learnt": {"zero_injection": True, "survive": "line,pmu"},
    "propagation": {"zero_injection": True, "rule": "propagation", "redundancy_weight": 0.5},
    "equipment": {"site_cost": 2.5, "channels": 3, "channel_cost": 0.1, "redundancy": "none"},
}


def optimum_by_cbc(path):
    answer = path.with_suffix(".txt")
    command = [pulp.PULP_CBC_CMD.pulp_cbc_path, path, "solve", "solution", answer]
    subprocess.run(command, check=True, capture_output=True)
    verdict, *_, value = answer.read_text().splitlines()[0].split()
    assert verdict == "Optimal"
    return float(value)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("name", STUDIES)
def test_another_solver_confirms_the_proven_cost(name, suffix, tmp_path):
    path, grid = (
        tmp_path / f"model{suffix}",
        named_grid("ieee30" if name == "equipment" else "ieee57"),
    )
    plan = pmuplan.place(grid, Study(**STUDIES[name]), export_model=path)
    assert plan.status == "optimal"
    assert optimum_by_cbc(path) == pytest.approx(plan.cost_bound)


@pytest.mark.parametrize("suffix", [".mps", ".LP"])
@pytest.mark.parametrize("existing", [[], ["a\nEnd", "ü *"]])
def test_odd_ids_and_a_model_with_nothing_to_buy(existing, suffix, tmp_path):
    path = tmp_path / f"model{suffix}"
    pmuplan.place(make_grid([("a\nEnd", "ü *")]), Study(existing=existing), export_model=path)
    assert optimum_by_cbc(path.rename(path.with_suffix(suffix.lower()))) == (not existing)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--export-model model.txt", ".mps or .lp"),
        ("--export-model nowhere/model.lp", "no folder"),
        ("--export-model model.lp --budget 2", "cannot be combined"),
        ("--gap -1", "--gap is"),
    ],
)
def test_bad_options_are_refused(options, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run(["place", "ieee14", *options.split()]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_gap_ends_searches_that_would_never_end(monkeypatch):
    monkeypatch.setattr(tuning, "GAP_PATIENCE_SECONDS", 0)
    grid, endless = lattice(40), {"time_limit": math.inf, "gap": 40}
    plan = pmuplan.place(grid, **endless)
    assert plan.verified and 0.6 * plan.cost <= plan.cost_bound <= 348 <= plan.cost
    plan = pmuplan.place(grid, Study(budget=330), **endless)
    assert plan.coverage >= 0.6 * plan.coverage_bound


def test_progress_reports_money_under_a_blended_objective():
    grid, reports = named_grid("ieee118"), []
    rows = [BusRow(bus, cost=10) for bus in grid.buses]
    study = Study(buses=rows, zero_injection=True, redundancy_weight=0.37)
    plan = pmuplan.place(grid, study, progress=reports.append)
    assert reports[-1].best == plan.cost
    assert all(step.bound <= 280 and (step.best or 0) % 10 == 0 for step in reports)

"""The methods for large grids with zero injection, on small ones against brute force."""

import random
import time
from dataclasses import replace

import numpy as np
import pytest

import pmuplan
from pmuplan import BusRow, Study
from pmuplan.commands.inputs import load_scope
from pmuplan.planning import least_cost, tuning
from pmuplan.planning.formulation.fort_cuts import FortCuts
from pmuplan.planning.formulation.matching_rows import injection_matching
from pmuplan.planning.formulation.model import Model
from pmuplan.planning.purchase.coverage import Coverage
from pmuplan.planning.purchase.coverage_annealing import CoverageAnnealer
from pmuplan.solver import tuning as solver_tuning
from pmuplan.solver.clock import Clock
from pmuplan.solver.heuristics.annealing import annealing
from tests.support.back_ends import as_on_a_large_grid, force
from tests.support.grids import make_grid
from tests.support.purchase_oracle import PurchaseOracle
from tests.support.reference import named_grid
from tests.support.seeds import seeds


def studies(count, rules=("exact", "exact", "propagation"), losses=("", "line", "pmu", "line,pmu")):
    """Many injections, with parallel circuits, buses that do not count, and existing PMUs."""
    for seed in seeds(count):
        rng = random.Random(seed)
        buses = list(range(rng.randint(4, 7)))
        edges = [(bus, rng.randrange(bus)) for bus in buses[1:]]
        edges += [tuple(rng.sample(buses, 2)) for _ in range(rng.randrange(4))]
        grid = make_grid(edges, buses, set(rng.sample(buses, rng.randint(1, len(buses) - 1))))
        rows = [BusRow(bus, observe=not bus or rng.random() < 0.85) for bus in buses]
        study = Study(
            buses=rows,
            existing=rng.sample(buses, seed % 5 == 0),
            zero_injection=True,
            rule=rng.choice(rules),
            survive=rng.choice(losses),
        )
        yield seed, np.random.default_rng(seed), grid, study


def every_purchase(equipment):
    return (np.arange(2**equipment.size)[:, None] >> np.arange(equipment.size)) % 2 > 0


def test_no_cut_rules_out_a_purchase_with_its_true_coverage(monkeypatch):
    monkeypatch.setattr(tuning, "LARGE_GRID", 0)
    found = 0
    for seed, rng, grid, study in studies(20):
        scope, oracle = load_scope(grid, study), PurchaseOracle(grid, study)
        coverage = Coverage(scope, scope.observe)
        problem = coverage.pool.problem.keeping_rows(
            np.zeros(len(coverage.pool.problem.demand), bool)
        )
        for _ in range(3):
            problem = problem.with_rows(*coverage.cuts(rng.random(coverage.size) ** 3, Clock()))
        found += len(problem.demand)
        for x in every_purchase(coverage.equipment):
            counted = oracle.counted(scope.case.ids(coverage.equipment.new_buses(x)))
            choice = np.r_[x, [scope.case.buses.ids[bus] not in counted for bus in coverage.buses]]
            assert problem.allows(choice), seed
            if matching := coverage.pool.matching:
                assert matching.added_to(problem).allows(matching.completed(problem, choice)), seed
    assert found > 60


def test_the_quick_search_for_forts_agrees_with_the_audit():
    agreed = []
    for seed, _, grid, study in studies(20, ["exact"]):
        scope, oracle = load_scope(grid, study), PurchaseOracle(grid, study)
        model = Model(scope)
        cuts, purchases = FortCuts(model), every_purchase(model.equipment)
        new = map(scope.case.ids, map(model.equipment.new_buses, purchases))
        is_good = np.array([oracle.is_full(pmus) for pmus in new])
        for x, good in zip(purchases[::3], is_good[::3], strict=True):
            rows, demand = model.rows_of(cuts.missed_by(x, Clock()))
            assert (purchases[is_good] @ rows.T >= demand).all(), seed
            assert not len(demand) or (rows @ x < demand).any(), seed
            agreed.append(good != bool(len(demand)))
    assert np.mean(agreed) > 0.98


def test_the_annealer_keeps_the_true_coverage_of_each_stage():
    for seed, _, grid, study in studies(20, ["exact"], [""]):
        scope = load_scope(grid, study)
        coverage = Coverage(scope, scope.observe)
        annealer = CoverageAnnealer(coverage, 2)
        task = annealer.task([np.zeros(coverage.size, bool)] * 2, [1, 2])
        with annealing(annealer._landscape(), [task], Clock(), sweeps=500) as call:
            call.wait(Clock())
        (stages,), (missed,) = call.latest[:2]
        assert (stages[0] <= stages[1]).all() and (stages.sum(axis=1) <= [1, 2]).all(), seed
        assert missed == sum(coverage.missed.value(coverage.choice(x)) for x in stages), seed


def test_a_last_stage_that_must_observe_everything_never_walks_out_of_its_budget():
    grid = named_grid("ieee118")
    scope, plan = load_scope(grid, Study()), pmuplan.place(grid)
    annealer = CoverageAnnealer(Coverage(scope, scope.observe), 2, finishes=True)
    last = np.isin(scope.case.buses.ids, plan.new_pmus)
    task = annealer.task([np.zeros_like(last), last], [10, plan.cost])
    for seed in range(5):
        with annealing(annealer._landscape(), [task], Clock(), 600, 20, (0, 0), seed) as call:
            call.wait(Clock())
        assert call.latest.present[1].sum() == plan.cost, seed


def test_a_budget_gets_the_same_answer_by_the_methods_for_large_grids(monkeypatch):
    for seed, _, grid, study in studies(12):
        study, answers = replace(study, budget=1 + seed % 3), set()
        for large in (0, 500):
            monkeypatch.setattr(tuning, "LARGE_GRID", large)
            plan = pmuplan.place(grid, study, time_limit=600)
            answers.add((plan.status, plan.coverage, plan.cost, plan.shortfall))
        assert len(answers) == 1, seed


@pytest.mark.parametrize("huge_matching", [0, 10**6])
def test_least_cost_is_the_same_by_the_methods_for_large_grids(huge_matching, monkeypatch):
    for seed, _, grid, study in studies(15, losses=("", "", "line", "pmu", "line,pmu")):
        usual = pmuplan.place(grid, study)
        with monkeypatch.context() as patch:
            as_on_a_large_grid(patch)
            patch.setattr(solver_tuning, "HUGE_MATCHING", huge_matching)
            plan = pmuplan.place(grid, study, time_limit=600)
        assert (plan.status, plan.cost, plan.shortfall) == ("optimal", usual.cost, usual.shortfall)
        assert plan.verified, seed


def test_trials_by_weighting_and_a_bound_beside_them_lead_to_the_same_optimum(monkeypatch):
    grid = named_grid("ieee118")
    for options in ({}, {"rule": "propagation"}, {"survive": "line"}):
        study = Study(zero_injection=True, **options)
        usual = pmuplan.place(grid, study)
        with monkeypatch.context() as patch:
            force(patch, "cuts")
            patch.setattr(solver_tuning, "FEW_BROKEN", 0)
            patch.setattr(solver_tuning, "HUGE_MATCHING", 0)
            patch.setattr(solver_tuning, "FIRST_BOUND_DUE", 0.01)
            plan = pmuplan.place(grid, study, time_limit=600)
        assert (plan.status, plan.cost, plan.shortfall) == ("optimal", usual.cost, usual.shortfall)


def test_annealing_on_the_matching_finds_only_plans_that_observe_every_bus():
    grid, study = named_grid("ieee300"), Study(zero_injection=True, redundancy="none")
    model = Model(load_scope(grid, study))
    problem, least = model.problem().with_rows(*model.first_rows()), pmuplan.place(grid, study).cost
    walk, clock, cost = (
        injection_matching(model).annealing(problem, Clock()),
        Clock().within(600),
        300,
    )
    try:
        while cost > 1.03 * least and not clock.expired:
            time.sleep(0.05)
            if (x := walk.news()) is not None:
                assert not len(model.broken_by(x)[1])
                cost = x.sum()
    finally:
        walk.end()
    assert least <= cost <= 1.03 * least


@pytest.mark.parametrize("few", [0, 1], ids=["made last", "made first"])
def test_a_plan_with_equations_falls_back_on_the_plan_without_them(few, monkeypatch):
    """The search here finds nothing better than a PMU at every bus."""
    grid, study = named_grid("ieee57"), Study(survive="line")
    without = pmuplan.place(grid, study).cost

    def poor(problem, *_):
        x = np.ones(problem.size, bool)
        return least_cost.Solution(x, problem.values(x), (0.0, 0.0))

    monkeypatch.setattr(least_cost, "solve_lazily", poor)
    monkeypatch.setattr(tuning, "EARLY_SIGHT_EQUATIONS", few)
    monkeypatch.setattr(tuning, "FALLBACK_GRACE_SECONDS", 0 if few else 600)
    assert pmuplan.place(grid, replace(study, zero_injection=True)).cost == without

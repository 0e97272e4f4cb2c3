"""Wherever time ends or a stop comes, every claim holds, and an early finish is always alike."""

import itertools
import random
import time
from functools import partial
from types import SimpleNamespace

import pytest

import pmuplan
from pmuplan import BusRow, Study
from pmuplan.planning import gain_search, outcome, run
from pmuplan.planning.purchase import coverage
from pmuplan.solver import clock
from pmuplan.solver.schedule import repeatably
from tests.support.reference import named_grid

LIMIT = 60
STUDIES = {
    "outages": {"survive": "line,pmu"},
    "zero injection": {"zero_injection": True},
    "channels": {"channels": 2, "site_cost": 0.5, "redundancy": "none"},
}


class StopAtLook:
    """An event that is set once it has been asked so many times."""

    def __init__(self, last=float("inf")):
        self.last, self.looks = last, 0

    def is_set(self):
        self.looks += 1
        return self.looks > self.last


def with_time_for(looks, search):
    """The answer when each look at the time takes this share of the limit."""
    ticks = itertools.count(0, LIMIT / looks)
    with pytest.MonkeyPatch.context() as patch:
        for module in (clock, run, outcome, coverage, gain_search):
            patch.setattr(module, "time", SimpleNamespace(monotonic=partial(next, ticks)))
        return search(time_limit=LIMIT)


def whole_and_cut_short(search):
    counter = StopAtLook()
    whole = search(stop=counter)
    assert whole.status == "optimal"
    looks = [1 + int(counter.looks * share) for share in (0.03, 0.3, 0.7)]
    cut = [search(stop=StopAtLook(last)) for last in looks]
    cut += [with_time_for(count, search) for count in looks]
    assert any(answer.status != "optimal" for answer in cut)
    return whole, cut


def priced(name, **options):
    grid, rng = named_grid("ieee14"), random.Random(name)
    rows = [
        BusRow(bus, cost=rng.choice([1, 1, 2]), weight=rng.choice([1, 3])) for bus in grid.buses
    ]
    return grid, Study(buses=rows, **STUDIES[name], **options)


def rank(plan):
    redundancy = 0 if plan.audit.study.redundancy == "none" else plan.shortfall
    return -plan.coverage, plan.cost, redundancy


@pytest.mark.parametrize("budget", [None, 3])
@pytest.mark.parametrize("name", STUDIES)
def test_plans_that_are_cut_short_claim_nothing_false(name, budget):
    grid, study = priced(name, budget=budget, alternatives=3)
    best, cut = whole_and_cut_short(partial(pmuplan.place, grid, study))
    essential = {entry.bus for entry in best.necessity if entry.essential}
    for plan in cut:
        proven = {"optimal": 3, "cost_optimal": 2, "feasible": 0}[plan.status]
        assert rank(plan)[:proven] == rank(best)[:proven]
        assert plan.cost_bound <= best.cost
        assert plan.verified if budget is None else plan.cost <= budget
        assert budget is None or plan.coverage_bound >= best.coverage
        ranked = plan.alternatives[: plan.proven_alternatives]
        assert [*map(rank, ranked)] == [*map(rank, best.alternatives[: len(ranked)])]
        assert all(entry.essential in (None, entry.bus in essential) for entry in plan.necessity)


@pytest.mark.parametrize("name", ["outages", "zero injection"])
def test_a_rollout_that_is_cut_short_has_a_true_bound(name):
    best, cut = whole_and_cut_short(partial(pmuplan.rollout, *priced(name), stages=[1, 2]))
    for rollout in cut:
        assert rollout.total_coverage_bound >= best.total_coverage - 1e-12
        assert rollout.cost <= 3
        if rollout.status != "feasible":
            assert rollout.total_coverage == pytest.approx(best.total_coverage)
            assert rollout.cost == best.cost


def test_a_curve_that_is_cut_short_has_true_bounds():
    whole, cut = whole_and_cut_short(partial(pmuplan.curve, *priced("zero injection")))
    for point in (point for curve in cut for point in curve.points):
        best = [other for other in whole.points if other.budget <= point.budget][-1]
        assert point.cost <= point.budget
        assert point.coverage_bound >= best.coverage - 1e-12
        if point.status != "feasible":
            assert (point.coverage, point.cost) == (best.coverage, best.cost)


def test_a_slow_round_under_an_error_gain_does_not_change_a_finished_plan(monkeypatch):
    grid = named_grid("ieee57")
    study = Study(zero_injection=True, max_error_gain=10, redundancy="none")
    best, cheapest, rounds = pmuplan.place(grid, study), gain_search.cheapest, itertools.count()

    def first_round_cut(model, run, share, report):
        return cheapest(model, run, share if next(rounds) else share.within(0), report)

    monkeypatch.setattr(gain_search, "cheapest", first_round_cut)
    plan = pmuplan.place(grid, study)
    assert (plan.status, plan.pmus) == ("optimal", best.pmus)


def test_a_step_that_runs_into_the_time_it_kept_back_is_done_again():
    def step(share):
        return "hurried" if share.leaving(500).expired else "finished"

    whole = clock.Clock(time.monotonic() + 1000)
    assert repeatably(lambda schedule: schedule.run(0.3, step), whole) == "finished"

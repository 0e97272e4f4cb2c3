"""Known answers, refusals and limits of budgets, curves, rollouts, channels and alternatives."""

import json
import pickle
import runpy
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import pmuplan
from pmuplan import BusRow, Measurement, Study
from pmuplan.planning.purchase import coverage
from tests.support.grids import lattice, make_grid
from tests.support.reference import named_grid

OBSERVED = {
    "ieee14": {1: 6, 2: 10, 3: 13, 4: 14},
    "ieee57": {5: 28, 10: 46, 15: 55},
    "ieee118": {5: 40, 10: 68, 20: 100, 30: 116},
}
PMUS_BY_CHANNELS = {
    "ieee14": [7, 5, 4, 4],
    "ieee30": [15, 11, 10, 10],
    "ieee57": [29, 19, 17, 17],
    "ieee118": [61, 41, 33, 32],
}


def wiring(plan):
    return sorted((d.bus, [(b.to_bus, b.circuit) for b in d.branches]) for d in plan.devices)


@pytest.mark.parametrize("name", OBSERVED)
def test_budgets_observe_the_known_number_of_buses(name):
    grid = named_grid(name)
    for budget, observed in OBSERVED[name].items():
        plan = pmuplan.place(grid, Study(budget=budget))
        assert (plan.status, plan.observed, plan.cost) == ("optimal", observed, budget)
        assert plan.coverage == plan.coverage_bound == observed / len(grid.buses)
        assert plan.verified == (observed == len(grid.buses))


@pytest.mark.parametrize("seed", range(3))
def test_priced_budgets_agree_with_a_plain_integer_program(seed):
    grid, rng = named_grid("ieee118"), np.random.default_rng(seed)
    cost, weight = rng.uniform(0.5, 3, (2, 118)).round(2 + seed)
    sees = np.eye(118)
    for line in grid.branches:
        sees[line.from_bus - 1, line.to_bus - 1] = sees[line.to_bus - 1, line.from_bus - 1] = 1
    rows = np.block([[-sees, np.eye(118)], [cost, np.zeros(118)]])
    within = LinearConstraint(rows, ub=np.r_[np.zeros(118), 20])
    exact = {"integrality": 1, "bounds": (0, 1), "options": {"mip_rel_gap": 0}}
    best = milp(np.r_[np.zeros(118), -weight], constraints=within, **exact)
    table = [BusRow(n + 1, cost=cost[n], weight=weight[n]) for n in range(118)]
    plan = pmuplan.place(grid, Study(budget=20, buses=table))
    assert plan.status == "optimal"
    assert plan.coverage == pytest.approx(-best.fun / weight.sum(), rel=1e-9)


def test_a_curve_has_every_step_up_to_the_plan_of_place():
    curve = pmuplan.curve(named_grid("ieee57"))
    observed = {point.budget: point.observed for point in curve.points}
    assert curve.status == "optimal"
    assert list(observed) == list(range(18))
    assert observed.items() >= (OBSERVED["ieee57"] | {0: 0, 17: 57}).items()
    assert curve.audit.shortfall == pmuplan.place(named_grid("ieee57")).shortfall


def test_a_large_grid_gets_about_twenty_points_that_never_fall():
    grid = make_grid([(bus, bus + 1) for bus in range(899)])
    curve = pmuplan.curve(grid)
    assert curve.status == "optimal"
    assert [(p.budget, p.observed) for p in curve.points] == [(15 * n, 45 * n) for n in range(21)]


@pytest.mark.parametrize("name", PMUS_BY_CHANNELS)
def test_channel_limits_need_the_known_number_of_pmus(name):
    for channels, count in enumerate(PMUS_BY_CHANNELS[name], 1):
        plan = pmuplan.place(named_grid(name), Study(channels=channels, redundancy="none"))
        assert (plan.status, plan.verified, len(plan.devices)) == ("optimal", True, count)
        assert max(len(device.branches) for device in plan.devices) <= channels


def test_ieee14_has_exactly_five_plans_of_four_pmus():
    plan = pmuplan.place(named_grid("ieee14"), Study(alternatives=6))
    ranks = [(other.cost, other.shortfall) for other in plan.alternatives]
    assert ranks[:5] == [(4, 97), (4, 111), (4, 116), (4, 116), (4, 132)]
    assert (ranks[5][0], plan.proven_alternatives) == (5, 6)
    statuses = [other.status for other in plan.alternatives]
    assert statuses == ["optimal", *["cost_optimal"] * 4, "feasible"]
    verdicts = {entry.bus: (entry.essential, entry.replacement) for entry in plan.necessity}
    assert (verdicts[2], verdicts[7]) == ((True, None), (False, 8))
    assert not verdicts[6][0] and not verdicts[9][0]


def test_a_list_of_alternatives_that_ends_early_says_so():
    plan = pmuplan.place(make_grid("1-2"), Study(alternatives=5))
    assert sorted(other.pmus for other in plan.alternatives) == [(1,), (1, 2), (2,)]
    assert "No other plan exists" in plan.warnings[-1]


def test_a_price_for_each_branch_at_the_bus_gives_a_least_cost_of_five():
    grid = named_grid("ieee14")
    ends = [end for line in grid.branches for end in (line.from_bus, line.to_bus)]
    rows = [BusRow(bus, cost=1 + 0.1 * ends.count(bus)) for bus in grid.buses]
    assert pmuplan.place(grid, Study(buses=rows)).cost == 5


def test_buses_joined_by_transformers_share_one_site_cost():
    plan = pmuplan.place(named_grid("ieee14"), Study(site_cost=10))
    assert (plan.cost, plan.pmus) == (25, (4, 5, 6, 7, 9))


def test_a_substation_with_a_device_in_service_is_open_already():
    meters = [Measurement("current_phasor", 1, 2)]
    plan = pmuplan.place(make_grid("1-2"), Study(site_cost=10, measurements=meters))
    assert (plan.cost, plan.pmus) == (1, (1,))


def test_two_pmus_at_one_bus_can_survive_the_loss_of_either():
    study = Study(channels=2, survive="pmu", forbid=[2, 3])
    both = (1, [(2, "1"), (3, "1")])
    assert wiring(pmuplan.place(make_grid("1-2 1-3"), study)) == [both, both]


def test_two_pmus_wired_to_one_branch_both_fail_with_it():
    study = Study(channels=1, survive="pmu", outages=[(1, 2)], forbid=[2])
    with pytest.raises(pmuplan.InfeasibleError, match="Bus 2 "):
        pmuplan.place(make_grid("1-2"), study)
    plan = pmuplan.place(make_grid("1-2 1-2"), study)
    assert wiring(plan) == [(1, [(2, "1")]), (1, [(2, "2")])]


def test_one_pmu_on_both_circuits_survives_a_line_and_is_one_sighting():
    plan = pmuplan.place(make_grid("1-2 1-2"), Study(channel_cost=0.1, survive="line", forbid=[2]))
    assert (plan.cost, plan.sori, wiring(plan)) == (1.2, 2, [(1, [(2, "1"), (2, "2")])])


def test_free_channels_are_never_left_idle_and_priced_ones_are():
    grid = named_grid("ieee30")
    ends = [end for line in grid.branches for end in (line.from_bus, line.to_bus)]
    free = pmuplan.place(grid, Study(channels=3, redundancy="none"))
    assert all(len(device.branches) == min(3, ends.count(device.bus)) for device in free.devices)
    assert pmuplan.place(grid, Study(channels=3, channel_cost=0.01)).sori == 30


def test_a_saved_plan_is_audited_with_its_own_wiring(tmp_path):
    grid, path = named_grid("ieee14"), tmp_path / "plan.json"
    plan = pmuplan.place(grid, Study(channels=1, budget=4, survive="pmu", existing=[4]))
    plan.save(path)
    assert len(json.loads(path.read_text())["devices"]) == 5
    again = pmuplan.check(grid, pmuplan.read_plan(path))
    assert (again.devices, again.observed) == (plan.devices, plan.observed)


def test_money_is_added_exactly_and_carried_over():
    grid = named_grid("ieee14")
    study = Study(buses=[BusRow(bus, cost=0.8) for bus in grid.buses])
    rollout = pmuplan.rollout(grid, study, stages=[0.7, 0.1, 1.7])
    stages = [(stage.cost, stage.carried_over, stage.observed) for stage in rollout.stages]
    assert stages == [(0, 0.7, 0), (0.8, 0, 6), (1.6, 0.1, 12)]


@pytest.mark.parametrize("seed", range(6))
def test_a_budget_of_just_the_prices_suffices_however_many_digits_they_have(seed):
    grid = named_grid("ieee14")
    costs = dict(zip(grid.buses, np.random.default_rng(seed).uniform(0.5, 3, 14), strict=True))
    study = Study(buses=[BusRow(bus, cost=cost) for bus, cost in costs.items()])
    full = pmuplan.place(grid, study)
    prices = [costs[bus] for bus in full.pmus]
    for budget in (full.cost, sum(prices)):
        assert pmuplan.place(grid, replace(study, budget=budget)).pmus == full.pmus
    assert not pmuplan.place(grid, replace(study, budget=full.cost - 1e-11)).verified
    assert pmuplan.place(grid, replace(study, require=[2], budget=costs[2])).pmus == (2,)
    rollout = pmuplan.rollout(grid, study, stages=prices)
    assert rollout.audit.verified
    assert min(stage.carried_over for stage in rollout.stages) >= 0


def test_a_rollout_gives_up_early_coverage_to_finish_within_the_money():
    rollout = pmuplan.rollout(named_grid("ieee14"), stages=[1, 3])
    assert [stage.observed for stage in rollout.stages] == [5, 14]
    assert (rollout.status, rollout.audit.verified) == ("optimal", True)


def test_a_bus_out_of_reach_lowers_the_coverage_and_is_no_error():
    grid, study = make_grid("1-2 2-3 3-4"), Study(forbid=[3, 4])
    assert pmuplan.place(grid, replace(study, budget=9)).coverage_bound == 0.75
    assert pmuplan.curve(grid, study).points[-1].observed == 3
    assert pmuplan.rollout(grid, study, stages=[9]).cost == 1


def test_required_buses_that_the_money_cannot_pay_for_are_named():
    grid, study = named_grid("ieee14"), Study(require=[1, 3, 8])
    with pytest.raises(pmuplan.InfeasibleError, match="cost at least 3") as refusal:
        pmuplan.place(grid, replace(study, budget=2))
    assert refusal.value.buses == (1, 3, 8)
    with pytest.raises(pmuplan.InfeasibleError, match="cost at least 3"):
        pmuplan.rollout(grid, study, stages=[1, 1])


def call(command, grid, study, **settings):
    stages = {"stages": [15, 15, 30]} if command == "rollout" else {}
    return getattr(pmuplan, command)(grid, study, **stages | settings)


@pytest.mark.parametrize(
    ("command", "options"),
    [
        *(
            ("place", {name: 2, other: 2})
            for name in ("budget", "alternatives", "channels", "channel_cost")
            for other in ("redundancy_weight", "max_error_gain")
        ),
        *(
            (command, {name: 2})
            for command in ("curve", "rollout")
            for name in ("budget", "alternatives", "redundancy_weight", "max_error_gain")
        ),
        ("place", {"channels": 2, "survive": "pmu", "zero_injection": True}),
        ("curve", {"channel_cost": 2, "survive": "pmu", "zero_injection": True}),
    ],
)
def test_an_unsupported_combination_is_refused_by_name(command, options):
    with pytest.raises(pmuplan.InputError, match="cannot be combined") as refusal:
        call(command, named_grid("ieee14"), Study(**options))
    assert "--" + next(iter(options)).replace("_", "-") in str(refusal.value)


@pytest.mark.parametrize("stages", [[], [1, -1], [float("nan")], ["ten"], "10,10", None])
def test_bad_stages_are_refused(stages):
    with pytest.raises(pmuplan.InputError, match="--stages"):
        pmuplan.rollout(named_grid("ieee14"), stages=stages)


def test_a_budget_needs_some_weight():
    with pytest.raises(pmuplan.InputError, match="weight 0"):
        pmuplan.curve(make_grid("1-2"), Study(buses=[BusRow(1, weight=0), BusRow(2, weight=0)]))


@pytest.mark.parametrize(
    "options",
    [{}, {"zero_injection": True, "site_cost": 0.5}, {"channels": 2, "survive": "line,pmu"}],
    ids=str,
)
def test_a_stopped_search_returns_an_audited_answer_and_a_true_bound(options):
    grid, study, stop = named_grid("ieee30"), Study(**options), threading.Event()
    stop.set()
    hasty = pmuplan.place(grid, replace(study, budget=5, alternatives=2), stop=stop)
    best = pmuplan.place(grid, replace(study, budget=5, redundancy="none"))
    assert 0 < hasty.coverage <= best.coverage <= hasty.coverage_bound
    assert hasty.cost_bound <= hasty.cost <= 5
    assert pmuplan.place(grid, study, stop=stop).verified
    curve = pmuplan.curve(grid, study, stop=stop)
    assert curve.audit.verified
    assert all(p.cost <= p.budget and p.coverage <= p.coverage_bound for p in curve.points)
    assert next(p for p in curve.points if p.budget >= 5).coverage_bound >= best.coverage
    rollout = pmuplan.rollout(grid, study, stages=[5, 99], time_limit=0)
    assert rollout.audit.verified and rollout.stages[0].cost <= 5
    assert rollout.total_coverage <= best.coverage + 1 <= rollout.total_coverage_bound + 1e-12


def test_a_search_that_cannot_finish_claims_nothing():
    reports = []
    plan = pmuplan.place(lattice(40), Study(budget=330), time_limit=0.5, progress=reports.append)
    assert plan.status == "feasible" and 0.7 < plan.coverage < plan.coverage_bound <= 1
    assert any(r.objective == "coverage" and r.best <= r.bound for r in reports)


@pytest.mark.parametrize(
    ("command", "options"),
    [("place", {"budget": 4, "alternatives": 3}), ("curve", {}), ("rollout", {"channels": 3})],
)
def test_answers_repeat_and_can_be_pickled(command, options):
    study = Study(zero_injection=True, **options)
    first, second = (call(command, named_grid("ieee24"), study) for _ in range(2))
    texts = [json.dumps(result.to_dict()) for result in (first, pickle.loads(pickle.dumps(second)))]
    timeless = [json.loads(text, object_hook=lambda d: d | {"seconds": 0}) for text in texts]
    assert timeless[0] == timeless[1]


def test_an_audit_that_gives_less_than_was_claimed_is_raised(monkeypatch):
    honest = coverage.audit_fleet
    monkeypatch.setattr(coverage, "audit_fleet", lambda *a: replace(honest(*a), coverage=0.1))
    with pytest.raises(RuntimeError, match="defect"):
        pmuplan.place(named_grid("ieee14"), Study(budget=2))


def test_the_example_study_finishes_in_three_years(capsys):
    script = Path(__file__).parents[2] / "examples" / "three_year_rollout" / "plan.py"
    rollout = runpy.run_path(str(script), run_name="__main__")["rollout"]
    assert (rollout.status, rollout.audit.verified) == ("optimal", True)
    assert [stage.observed for stage in rollout.stages] == [68, 102, 118]
    seen = {row.bus: len(row.seen_by) for row in rollout.audit.buses}
    assert all(seen[row.bus] >= (row.min_seen or 0) for row in rollout.audit.study.buses)
    assert "3 stages" in capsys.readouterr().out

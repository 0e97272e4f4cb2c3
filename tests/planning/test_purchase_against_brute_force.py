"""Each feature of a purchase, alone and in pairs, with outages, statuses and measurements."""

import random
from collections import Counter
from dataclasses import replace

import pytest

import pmuplan
from pmuplan.planning import tuning as planning_tuning
from tests.support.back_ends import force, forced_back_end  # noqa: F401
from tests.support.grids import random_grid, random_options
from tests.support.purchase_oracle import PurchaseOracle, bus_of, exactly
from tests.support.seeds import seeds

RULES = [None, None, "exact", "exact", "propagation", "islands"]
EQUIPMENT = ["plain", "sites", "channels", "channel-cost", "sites channels channel-cost"]


def cases(count, features, budget=False):
    """Random studies with these features; grids with channels are smaller, to stay countable."""
    features = features.split()
    wired = "channels" in features or "channel-cost" in features
    for seed in seeds(count):
        rng = random.Random(f"{features} {budget} {seed}")
        grid = random_grid(rng, most=(4 if "channel-cost" in features else 5) if wired else 7)
        options = random_options(rng, grid, rng.choice(RULES))
        options["redundancy"] = rng.choice(["squares", "squares", "sori", "none"])
        rows = options["buses"]
        rows[0] = replace(rows[0], weight=rows[0].weight or 1, observe=True)
        if wired:
            rows = [replace(row, cost=rng.choice([1, 1, 1.3, 2])) for row in rows]
            if "rule" in options:
                options["survive"] = "line" * ("line" in options["survive"])
        if "sites" in features:
            options["site_cost"] = rng.choice([0.3, 1, 2.5])
            rows = [replace(row, substation=rng.choice(["A", "A", "B", None])) for row in rows]
        if "channels" in features:
            options["channels"] = rng.choice([1, 1, 2, 3])
        if "channel-cost" in features:
            options["channel_cost"] = rng.choice([0.3, 0.5, 1.2])
        if budget:
            options["budget"] = rng.choice([0, 1, 1.3, 2, 2.5, 3, 4.2])
        study = pmuplan.Study(**options | {"buses": rows})
        yield seed, rng, grid, study, PurchaseOracle(grid, study)


def as_published(oracle):
    """Without a budget, the paper's rule plans only for the outages between islands."""
    if oracle.study.rule == "islands" and oracle.study.budget is None:
        islands = oracle.islands()
        oracle.outages = [ln for ln in oracle.outages if not any({*ln[:2]} <= i for i in islands)]
    return oracle


def placed(grid, study, oracle):
    """The plan; None if it is refused, and the oracle agrees that there is none."""
    try:
        return pmuplan.place(grid, study)
    except pmuplan.InfeasibleError as refusal:
        assert refusal.buses
    if study.budget is None:
        assert not oracle.allows(tuple(oracle.offers()) * (2 if oracle.wired else 1))
    else:
        assert not any(map(oracle.allows, oracle.purchases(exactly(study.budget))))
    return None


@pytest.mark.parametrize("budget", [False, True], ids=["in full", "budget"])
@pytest.mark.parametrize("features", [*EQUIPMENT, "sites channels"])
def test_no_purchase_beats_the_plan(features, budget):
    for seed, _, grid, study, oracle in cases(16, features, budget):
        if (plan := placed(grid, study, as_published(oracle))) is None:
            continue
        bought = oracle.bought_in(plan.devices)
        assert plan.status == "optimal", seed
        assert oracle.allows(bought), seed
        assert plan.cost_bound == plan.cost == float(oracle.price(bought)), seed
        assert set(plan.new_pmus) == set(map(bus_of, bought)), seed
        own = oracle.rank(bought)
        rivals = oracle.purchases(exactly(study.budget) if budget else oracle.price(bought))
        assert not any(oracle.rank(rival) < own and oracle.allows(rival) for rival in rivals), seed
        if budget:
            assert plan.observed == len(oracle.counted(bought)), seed
            assert plan.coverage_bound == plan.coverage == pytest.approx(oracle.coverage(bought))
            assert plan.verified == oracle.is_full(bought), seed


@pytest.mark.parametrize("budget", [False, True], ids=["in full", "budget"])
@pytest.mark.parametrize("features", EQUIPMENT[:4])
def test_alternatives_are_the_best_sets_of_buses_and_necessity_is_right(features, budget):
    for seed, rng, grid, study, oracle in cases(7, features, budget):
        count = rng.choice([1, 3, 4])
        if (plan := placed(grid, replace(study, alternatives=count), as_published(oracle))) is None:
            continue
        found = [oracle.bought_in(other.devices) for other in plan.alternatives]
        assert all(map(oracle.allows, found)), seed
        assert len({other.new_pmus for other in plan.alternatives}) == len(found), seed
        assert plan.alternatives[0].devices == plan.devices, seed
        assert plan.proven_alternatives == len(found), seed
        most = (
            exactly(study.budget) if budget else oracle.price(found[-1]) if oracle.wired else None
        )
        best = {}
        for bought in filter(oracle.allows, oracle.purchases(most)):
            buses = frozenset(map(bus_of, bought))
            best[buses] = min(oracle.rank(bought), best.get(buses, oracle.rank(bought)))
        if oracle.wired and oracle.existing:
            # A further PMU beside an existing one is offered only where it can be of use.
            assert oracle.rank(found[0]) == min(best.values()), seed
        else:
            assert list(map(oracle.rank, found)) == sorted(best.values())[:count], seed
        for other, bought in zip(plan.alternatives, found, strict=True):
            as_good = (rank[-2] for rank in best.values() if rank[:-2] <= oracle.rank(bought)[:-2])
            assert other.cost_bound <= float(min(as_good)), seed
        cheapest = [buses for buses in best if best[buses][:-1] == oracle.rank(found[0])[:-1]]
        assert [entry.bus for entry in plan.necessity] == list(plan.new_pmus), seed
        for entry in plan.necessity:
            without = [buses for buses in cheapest if entry.bus not in buses]
            assert entry.essential == (not without), seed
            if entry.replacement is not None:
                assert entry.replacement not in plan.new_pmus, seed
                assert any(entry.replacement in buses for buses in without), seed
            elif without:
                assert any(buses < set(plan.new_pmus) for buses in without) or oracle.wired, seed


@pytest.mark.parametrize("features", EQUIPMENT[:4])
def test_a_curve_has_every_rise_of_the_best_coverage(features):
    for seed, _, grid, study, oracle in cases(5, features):
        try:
            curve = pmuplan.curve(grid, study)
        except pmuplan.InfeasibleError:
            assert not oracle.has_musts(tuple(oracle.offers()) * (2 if oracle.wired else 1)), seed
            continue
        last = curve.points[-1]
        known = filter(oracle.has_musts, oracle.purchases(exactly(last.budget)))
        known = [(oracle.price(bought), oracle.weight(bought)) for bought in known]
        assert curve.status == "optimal", seed
        assert exactly(curve.points[0].budget) == min(known)[0], seed
        reached = set()
        for point in curve.points:
            bought = oracle.bought_in(point.devices) if oracle.wired else point.new_pmus
            own = -oracle.weight(bought), oracle.price(bought)
            best = min((-weight, cost) for cost, weight in known if cost <= exactly(point.budget))
            assert oracle.has_musts(bought), seed
            assert own == best or (point is last and own[0] == best[0]), seed
            assert (point.observed, point.cost) == (len(oracle.counted(bought)), float(own[1]))
            reached.add(-own[0])
        assert reached == {max(w for c, w in known if c <= cost) for cost, _ in known}, seed
        everything = tuple(oracle.offers()) * (2 if oracle.wired else 1)
        assert last.observed == len(oracle.counted(everything)), seed


@pytest.mark.parametrize("features", EQUIPMENT[:4])
def test_no_rollout_beats_the_one_found(features):
    for seed, rng, grid, study, oracle in cases(12, features):
        stages = [rng.choice([0, 0.7, 1, 1.3, 2]) for _ in range(rng.choice([1, 2, 2, 3]))]
        if (best := oracle.best_rollout(stages)) is None:
            with pytest.raises(pmuplan.InfeasibleError):
                pmuplan.rollout(grid, study, stages=stages)
            continue
        rollout = pmuplan.rollout(grid, study, stages=stages)
        bought, money, weight = (), 0, 0
        for stage, budget in zip(rollout.stages, stages, strict=True):
            before = bought
            bought = oracle.bought_in(stage.devices) if oracle.wired else bought + stage.new_pmus
            money, weight = money + exactly(budget), weight + oracle.weight(bought)
            assert not Counter(map(bus_of, before)) - Counter(map(bus_of, bought)), seed
            assert stage.carried_over == float(money - oracle.price(bought)) >= 0, seed
            assert stage.cost == float(oracle.price(bought) - oracle.price(before)), seed
            assert stage.observed == len(oracle.counted(bought)), seed
        assert (-weight, *oracle.rank(bought)) == best, seed
        assert rollout.status == "optimal", seed
        assert rollout.total_coverage_bound == rollout.total_coverage, seed


def test_the_methods_for_large_grids_give_the_same_answers(monkeypatch):
    monkeypatch.setattr(planning_tuning, "MANY_CHANNELS", 0)
    force(monkeypatch, "cuts")
    monkeypatch.setattr(planning_tuning, "LARGE_GRID", 0)
    monkeypatch.setattr(planning_tuning, "SKETCH_WIDTH", -1)
    test_no_purchase_beats_the_plan("sites", budget=True)
    test_no_purchase_beats_the_plan("sites channels", budget=False)
    test_no_rollout_beats_the_one_found("plain")

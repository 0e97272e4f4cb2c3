import random

import numpy as np
import pytest

import pmuplan
from pmuplan.commands.inputs import load_scope
from pmuplan.planning.fallback_plan import with_sight_of
from pmuplan.planning.formulation.model import Model
from tests.support.back_ends import forced_back_end  # noqa: F401
from tests.support.grids import make_grid, random_grid, random_options
from tests.support.oracle import Oracle
from tests.support.seeds import seeds


@pytest.mark.parametrize("rule", [None, "exact", "propagation"])
def test_place_agrees_on_both_objectives_and_on_infeasibility(rule):
    impossible = 0
    for seed in seeds(200):
        rng = random.Random(seed)
        grid = random_grid(rng)
        options = random_options(rng, grid, rule)
        options["redundancy"] = rng.choice(["squares", "squares", "sori", "none"])
        if options["redundancy"] != "none" and rng.random() < 0.2:
            options["redundancy_weight"] = rng.choice([0, 0.05, 0.3])
        study = pmuplan.Study(**options)
        oracle = Oracle(grid, study)
        best = oracle.optimum()
        if best is None:
            impossible += 1
            with pytest.raises(pmuplan.InfeasibleError) as refusal:
                pmuplan.place(grid, study)
            assert refusal.value.buses, seed
            continue
        plan = pmuplan.place(grid, study)
        assert (plan.status, plan.verified) == ("optimal", True), seed
        assert oracle.accepts(plan.pmus), seed
        assert oracle.objectives(plan.pmus) == best, seed
        assert plan.cost_bound <= plan.cost == float(oracle.cost(plan.pmus)), seed
        assert oracle.having("required") <= set(plan.pmus), seed
        assert not oracle.having("forbidden") & set(plan.pmus), seed
    assert 0.05 < impossible / len(seeds(200)) < 0.6


def test_the_islands_rule_meets_the_papers_constraints_at_least_cost():
    for seed in seeds(60):
        rng = random.Random(seed)
        grid = random_grid(rng, most=7)
        study = pmuplan.Study(**random_options(rng, grid, "islands"))
        oracle = Oracle(grid, study)
        islands = oracle.islands()
        oracle.outages = [ln for ln in oracle.outages if not any({*ln[:2]} <= i for i in islands)]
        if (best := oracle.optimum()) is None:
            with pytest.raises(pmuplan.InfeasibleError):
                pmuplan.place(grid, study)
        else:
            assert oracle.objectives(pmuplan.place(grid, study).pmus) == best, seed


@pytest.mark.parametrize("zero_injection", [False, True])
def test_renumbering_and_reordering_change_neither_objective(zero_injection):
    for seed in seeds(15):
        rng = random.Random(seed)
        ids = list(range(40))
        edges = [(bus, rng.randrange(bus)) for bus in ids[1:]]
        edges += [tuple(rng.sample(ids, 2)) for _ in range(15)]
        passive = rng.sample(ids, 10)
        costs = {bus: rng.choice([1, 1.5, 2]) for bus in ids}
        survive = rng.choice(["", "line", "pmu"])
        results = set()
        for _ in range(3):
            name = dict(zip(ids, rng.sample(range(1000), 40), strict=True))
            grid = make_grid(
                [(name[a], name[b]) for a, b in rng.sample(edges, len(edges))],
                [name[bus] for bus in rng.sample(ids, 40)],
                {name[bus] for bus in passive},
            )
            rows = [{"bus": name[bus], "cost": cost} for bus, cost in costs.items()]
            study = pmuplan.Study(buses=rows, survive=survive, zero_injection=zero_injection)
            plan = pmuplan.place(grid, study)
            results.add((plan.status, plan.cost, plan.shortfall))
        assert len(results) == 1, seed


@pytest.mark.parametrize("rule", ["exact", "propagation"])
def test_a_failed_trial_holds_once_its_failing_buses_are_seen(rule):
    mended = 0
    for seed in seeds(150):
        rng = random.Random(seed)
        grid = random_grid(rng)
        options = random_options(rng, grid, rule)
        options |= rng.choice([{}, {}, {"depth": 1}, {"survive": "two-lines", "outages": None}])
        model = Model(load_scope(grid, study := pmuplan.Study(**options)))
        trial = model.repair(
            model.problem(), np.random.default_rng(seed).random(model.equipment.size) < 0.2
        )
        model.broken_by(trial)
        if (failing := model.forts.last_failing) and (
            x := with_sight_of(model, trial, failing)
        ) is not None:
            new = model.scope.case.ids(model.equipment.new_buses(x))
            assert pmuplan.check(grid, new, study).verified, seed
            mended += 1
    assert mended > 15

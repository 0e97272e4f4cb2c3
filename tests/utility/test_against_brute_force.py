"""Each option of a utility's study, alone and with others, against its definition."""

import itertools
import random
from dataclasses import replace

import pytest

import pmuplan
from tests.support.back_ends import forced_back_end  # noqa: F401
from tests.support.seeds import seeds
from tests.utility.oracle import INTACT, UtilityOracle, exactly
from tests.utility.studies import NEW, OLD, Draw


def draws(option, count, *always, most=7, never=()):
    """The option alone at first, and then with two or three others."""
    for seed in seeds(count):
        rng = random.Random(f"{option} {seed}")
        pool = [name for name in (*NEW, *OLD, *OLD) if name not in never]
        others = rng.sample(pool, 0 if seed % 6 == 0 else rng.choice([2, 2, 3]))
        names = dict.fromkeys([option, *others, *always])
        draw = Draw(rng, names, most)
        if not ("channels" in names and "pmu" in draw.study.survive and "meters" in names):
            yield draw, UtilityOracle(draw.grid, draw.study), (seed, *names)


def listed(failures):
    return sorted((found.kind, found.case or "first", found.dark) for found in failures)


@pytest.mark.parametrize("option", NEW)
def test_the_audit_finds_just_the_failures_of_the_definition(option):
    failed = 0
    for draw, oracle, label in draws(option, 40, most=9):
        buses = [row.bus for row in draw.study.buses if draw.rng.random() < 0.4]
        pmus = [(bus, None) for bus in {*buses, *oracle.having("existing")}]
        audit = pmuplan.check(draw.grid, buses, draw.study)
        assert (set(audit.unobserved), listed(audit.failures)) == oracle.failures(pmus), label
        met = sorted((entry.rule, entry.met, entry.by) for entry in audit.siting)
        assert met == sorted(oracle.compliance(pmus)), label
        bought = tuple(pmu for pmu in pmus if pmu not in oracle.existing)
        required = set().union(*(case.required for case in oracle.cases))
        assert audit.observed == len(required - oracle.verdict(bought)[1]), label
        assert audit.shortfall == oracle.shortfall(bought), label
        failed += bool(audit.failures)
    assert failed


def assert_best(draw, oracle, label):
    """Returns whether there was a plan."""
    if not oracle.is_full(oracle.richest()):
        with pytest.raises(pmuplan.InfeasibleError) as refusal:
            pmuplan.place(draw.grid, draw.study)
        assert refusal.value.buses, label
        return False
    plan = pmuplan.place(draw.grid, draw.study)
    bought = oracle.bought_in(plan.devices)
    assert (plan.status, plan.verified, oracle.is_full(bought)) == ("optimal", True, True), label
    assert (plan.cost, plan.shortfall) == (oracle.price(bought), oracle.shortfall(bought)), label
    rivals = list(itertools.islice(oracle.purchases(exactly(plan.cost)), 3000))
    for rival in rivals if len(rivals) < 3000 else ():
        if (oracle.price(rival), oracle.shortfall(rival)) < (plan.cost, plan.shortfall):
            assert not oracle.is_full(rival), (label, rival)
    waived = {bus for buses in oracle.waived.values() for bus in buses}
    assert {waiver.bus for waiver in plan.waived} == waived, label
    return len(rivals) < 3000


@pytest.mark.parametrize("option", NEW)
def test_place_agrees_on_cost_redundancy_and_infeasibility(option):
    assert sum(assert_best(*drawn) for drawn in draws(option, 24)) >= len(seeds(24)) / 2


@pytest.mark.parametrize("option", ["waive", "depth", "also", "two-lines"])
def test_so_it_does_with_equations(option):
    never = ["two-lines", "substation"]
    drawn = draws(option, 12 if option == "two-lines" else 40, "meters", most=6, never=never)
    assert sum(assert_best(*each) for each in drawn) >= 6


@pytest.mark.parametrize("option", NEW)
def test_so_it_does_with_channels(option):
    assert sum(assert_best(*drawn) for drawn in draws(option, 10, "channels", most=4)) >= 3


@pytest.mark.parametrize("channels", [(), ("channels",)], ids=["whole", "channels"])
@pytest.mark.parametrize("option", NEW[:-1])
def test_a_budget_buys_the_most_coverage_and_meets_the_rules_in_full(option, channels):
    planned = 0
    sizes = {"most": 4 if channels else 6, "never": ["depth"]}
    for draw, oracle, label in draws(option, 4 if channels else 10, "budget", *channels, **sizes):
        affordable = list(filter(oracle.has_musts, oracle.purchases(exactly(draw.study.budget))))
        if not affordable:
            with pytest.raises(pmuplan.InfeasibleError):
                pmuplan.place(draw.grid, draw.study)
        elif oracle.cases[0].required:
            plan = pmuplan.place(draw.grid, draw.study)
            bought = oracle.bought_in(plan.devices)
            ranks = [
                (-oracle.weight(some), oracle.price(some), oracle.shortfall(some))
                for some in (bought, *affordable)
            ]
            assert (plan.status, oracle.has_musts(bought)) == ("optimal", True), label
            assert ranks[0] == min(ranks), label
            planned += 1
    assert planned


@pytest.mark.parametrize("option", NEW[:-1])
def test_a_rollout_and_a_curve_are_the_best_and_end_within_the_rules(option):
    planned = 0
    for draw, oracle, label in draws(option, 6, most=5, never=["depth", "sites"]):
        affordable = list(oracle.purchases(5))
        ends = [*filter(oracle.is_full, affordable)] or [*filter(oracle.has_musts, affordable)]
        total = sum(exactly(oracle.rows[bus].weight) for bus in oracle.cases[0].required)
        if not (ends and total):
            continue
        best = max(
            oracle.weight(end) + oracle.weight(first)
            for end in ends
            for first in affordable
            if oracle.price(first) <= 1.5 and set(first) <= set(end)
        )
        rollout = pmuplan.rollout(draw.grid, replace(draw.study, stages=[1.5, 3.5]))
        assert rollout.status == "optimal", label
        assert rollout.total_coverage == pytest.approx(best / total), label
        assert oracle.bought_in(rollout.audit.devices) in [tuple(sorted(end)) for end in ends], (
            label
        )
        for point in pmuplan.curve(draw.grid, draw.study).points:
            within = filter(oracle.has_musts, oracle.purchases(exactly(point.budget)))
            assert point.coverage == pytest.approx(max(map(oracle.weight, within)) / total), label
        planned += 1
    assert planned


@pytest.mark.parametrize("option", [*NEW[:-1], "line", "pmu"])
def test_a_reason_is_what_fails_without_that_pmu(option):
    needed = 0
    for draw, oracle, label in draws(option, 15, never=["depth", "waive"] * (option != "waive")):
        if draw.study.depth or not oracle.is_full(oracle.richest()):
            continue
        plan = pmuplan.place(draw.grid, draw.study)
        pmus = oracle.fleet(oracle.bought_in(plan.devices))
        for reason in plan.reasons:
            others = [pmu for pmu in pmus if pmu[0] != reason.bus]
            trials = list(oracle.trials(others))
            intact = set().union(*(failing for _, event, _, failing in trials if event == INTACT))
            assert set(reason.buses) == intact, label
            assert len(reason.rules) == sum(not met for _, met, _ in oracle.compliance(others)), (
                label
            )
            later = set().union(*(failing for *_, failing in trials)) - intact
            named = {bus for loss in reason.losses for bus in loss.dark} - intact
            assert named <= later if reason.more_losses else named == later, label
            needed += bool(later)
    assert needed

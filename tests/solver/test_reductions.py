from functools import partial

import numpy as np
import pytest
from scipy import sparse

from pmuplan.solver.clock import Clock
from pmuplan.solver.exact.linear_form import linear_form, with_shared_prices
from pmuplan.solver.presolve.pruning import settled_by_first
from pmuplan.solver.presolve.reductions import (
    Reduced,
    forced,
    one_sided,
    reduce,
    tightened,
    without_implied_rows,
)
from pmuplan.solver.presolve.stronger_rows import with_stronger_rows
from pmuplan.solver.problem import Objective, Problem
from tests.support.problems import good_choices, optimum, random_problem
from tests.support.seeds import seeds

FIXING_RULES = {
    "forced": lambda state: state.fixing(forced),
    "one-sided": lambda state: state.fixing(one_sided),
    "dominated": Reduced.without_dominated,
    "settled by the first objective": lambda state: state.fixing(
        partial(settled_by_first, np.ones(state.problem.size, bool), Clock())
    ),
    "all together": lambda state: reduce(state.problem, Clock()),
}


def solvable_problems():
    for seed in seeds(200):
        problem = random_problem(seed, signed=seed % 5 < 2)
        if (best := optimum(problem)) is not None:
            yield seed, problem, best


@pytest.mark.parametrize("rule", FIXING_RULES)
def test_fixing_variables_keeps_the_optimum(rule):
    fixed = 0
    for seed, problem, best in solvable_problems():
        whole = Reduced(tightened(problem), np.zeros(problem.size, bool), np.arange(problem.size))
        state = FIXING_RULES[rule](whole)
        assert optimum(state.problem) == best, seed
        x = good_choices(state.problem)[0]
        assert problem.allows(state.restore(x)), seed
        assert problem.values(state.restore(x)) == state.problem.values(x), seed
        fixed += problem.size - state.problem.size
    assert fixed > 50


@pytest.mark.parametrize("rule", [tightened, without_implied_rows])
def test_rewriting_rows_keeps_just_the_same_choices(rule):
    removed = 0
    for seed, problem, _ in solvable_problems():
        rewritten = rule(problem)
        assert np.array_equal(good_choices(rewritten), good_choices(problem)), seed
        removed += problem.rows.sum() - rewritten.rows.sum()
    assert removed > 50


def test_a_choice_carried_into_the_reduced_problem_stays_good_and_gets_no_worse():
    for seed, problem, _ in solvable_problems():
        reduced, choices = reduce(problem, Clock()), good_choices(problem)
        for x in choices[:: len(choices) // 3 + 1]:
            assert reduced.problem.allows(reduced.project(x)), seed
            assert reduced.problem.values(reduced.project(x)) <= problem.values(x), seed


def test_the_stronger_rows_rule_out_no_choice():
    added = 0
    for seed, problem, _ in solvable_problems():
        stronger = with_stronger_rows(problem)
        assert np.array_equal(good_choices(stronger), good_choices(problem)), seed
        added += len(stronger.demand) - len(problem.demand)
    assert added > 20


def test_the_stronger_rows_rule_out_a_member_with_half_of_one_that_counts_twice():
    row = sparse.csr_array([[2, 1, 1]])
    stronger = with_stronger_rows(Problem(row, np.array([2]), (Objective.of_linear(np.ones(3)),)))
    assert (row @ [0.5, 1, 0] >= 2).all()
    assert not (stronger.rows @ [0.5, 1, 0] >= stronger.demand).all()


def test_shared_prices_keep_the_optimum_and_never_make_a_choice_look_cheaper():
    changed = 0
    for seed in seeds(60):
        rng = np.random.default_rng(seed)
        each, sites = np.eye(9, dtype=int), rng.integers(6, 9, size=6)
        covers = (rng.random((4, 9)) < 0.4) & (np.arange(9) < 6 + seed % 2) | each[:4] > 0
        rows = sparse.csr_array(np.r_[covers, each[sites] - each[:6]])
        cost = Objective.of_linear(rng.integers(4, size=9))
        problem = Problem(rows, np.repeat([1, 0], [4, 6]), (cost,))
        shared = with_shared_prices(linear_form(problem)[0], problem)
        rows = sparse.csr_array((shared.coefficients, shared.columns, shared.starts))
        rows.resize(len(shared.demand), len(shared.cost))
        choices = good_choices(Problem(rows, shared.demand, ()))
        prices = choices @ shared.cost
        assert prices.min() == optimum(problem)[0], seed
        assert (prices >= choices[:, :9] @ cost.linear).all(), seed
        changed += len(shared.cost) > 9
    assert changed > 50


def test_two_better_buys_take_the_place_of_one_where_rows_ask_for_two():
    by_two = 0
    for seed in seeds(200):
        rng = np.random.default_rng(seed)
        rows = (rng.random((4, 9)) < 0.6) * rng.choice([1] * 9 + [2], (4, 9))
        demand = np.minimum(rng.choice([1, 2, 2, 2, 3], 4), rows.sum(axis=1))
        cost = Objective.of_linear(rng.choice([0, 1, 1, 1, 2], 9))
        problem = tightened(Problem(sparse.csr_array(rows), demand, (cost,)))
        state = Reduced(problem, np.zeros(9, bool), np.arange(9)).without_dominated()
        assert optimum(state.problem) == optimum(problem), seed
        for x in good_choices(problem)[::7]:
            assert state.problem.allows(state.project(x)), seed
            assert state.problem.values(state.project(x)) <= problem.values(x), seed
        by_two += sum(first != second for _, first, second in state.swaps[0])
    assert by_two > 100

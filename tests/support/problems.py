"""Small random covering problems, and their optimum by trying every choice."""

import numpy as np
from scipy import sparse

from pmuplan.solver.problem import Objective, Problem


def random_problem(seed, *, signed=False, large_numbers=False):
    """Unequal costs and weights, demands of 1 and 2, and now and then one merged objective."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(4, 13))

    def sets(count):
        members = rng.random((count, size)) < rng.uniform(0.1, 0.4)
        members[np.arange(count), rng.integers(size, size=count)] = True
        return members.astype(np.int64)

    rows = sets(int(rng.integers(2, size + 3)))
    demand = np.minimum(rng.choice([1, 1, 2], len(rows)), rows.sum(axis=1) + (seed % 17 == 0))
    rows *= rng.choice([1] * 6 + [2], rows.shape)
    if signed:
        links = sets(2) * rng.choice([-2, -1, -1, 1], (2, size))
        rows, demand = np.r_[rows, links], np.r_[demand, rng.integers(-3, 1, 2)]
    if signed and seed % 3:
        # Some variables need one of the first two.
        each, these = np.eye(size, dtype=np.int64), np.flatnonzero(rng.random(size - 2) < 0.7) + 2
        links = each[rng.integers(2, size=len(these))] - each[these]
        rows, demand = np.r_[rows[:-2], links], np.r_[demand[:-2], 0 * these]
    scale = 10**10 if large_numbers else 1
    cost = rng.choice([[1, 1, 1], [0, 1, 2], [2, 3, 7]][seed % 3], size) * scale
    cost += rng.integers(2, size=size) * large_numbers
    groups = sets(size) if seed % 2 else (rows > 0).astype(np.int64)
    target = np.maximum(groups.sum(axis=1) + rng.integers(-1, 3, len(groups)), 0)
    weight = rng.choice([0.0, 1, 1, 5], len(groups))
    merged = seed % 7 == 0
    second = Objective(9.0 * cost * merged, sparse.csr_array(groups), target, weight, 11.0)
    objectives = (second,) if merged else (Objective.of_linear(cost, 3.0), second)
    return Problem(sparse.csr_array(rows), demand, objectives)


def good_choices(problem):
    """Every choice that meets the rows, as the lines of an array."""
    choices = (np.arange(2**problem.size)[:, None] >> np.arange(problem.size)) % 2
    return choices[(choices @ problem.rows.toarray().T >= problem.demand).all(axis=1)] > 0


def optimum(problem):
    """The best values, or None if no choice meets the rows."""
    choices = good_choices(problem).astype(np.int64)
    columns = []
    for goal in problem.objectives:
        missing = np.maximum(goal.target - choices @ goal.groups.toarray().T, 0)
        columns.append(goal.constant + choices @ goal.linear + missing**2 @ goal.weight)
    return min(zip(*columns, strict=True), default=None)

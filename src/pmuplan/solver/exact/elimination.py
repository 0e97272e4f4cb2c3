"""Dynamic programming that removes one variable at a time, in exact arithmetic.

Each step adds up the tables that mention one variable and keeps the better of its two values,
which leaves a table over its neighbours. Grids are nearly trees, so the tables stay small.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmuplan.model.arrays import Bools, Ints, Sparse
from pmuplan.solver import tuning
from pmuplan.solver.clock import Clock
from pmuplan.solver.problem import Problem, row_sizes

_EXACT_BELOW = 2.0**53

Table = tuple[list[int], NDArray[Any]]
"""Variables in rising order, and a value for each of their settings; the first is the top bit."""


def packing(problem: Problem) -> list[float] | list[complex] | None:
    """Factors that pack the objectives into one number that sorts alike; None if none can."""
    factors, reach = [], 1.0
    for objective in reversed(problem.objectives):
        factors.append(reach)
        reach *= np.abs(objective.linear).sum() + (objective.weight * objective.target**2).sum() + 1
    if reach < _EXACT_BELOW or len(factors) == 1:
        return factors[::-1]
    # NumPy orders complex numbers by their real part first.
    return [1 + 0j, 1j] if len(factors) == 2 else None


def eliminate(problem: Problem, variables: list[int], clock: Clock) -> Bools | None:
    """The best choice, by removing all the variables in this order. None if time runs out.

    Where no choice meets the rows, the answer does not either.
    """
    order = np.array(variables, dtype=np.int64)
    choices = [
        (others, one < zero) for others, zero, one in sweep(problem, order, len(order), clock)
    ]
    if len(choices) < len(order):
        return None
    x = np.empty(len(order), dtype=bool)
    x[order] = _read_back(choices)
    return x


def sweep(
    problem: Problem, order: Ints, count: int, clock: Clock
) -> Iterator[tuple[list[int], NDArray[Any], NDArray[Any]]]:
    """Remove the first ``count`` variables of the order, or fewer if time runs out.

    Yields for each its neighbours, as places in the order, and for every setting of those the
    best value with the variable at 0 and at 1. The arrays are good until the next step.
    """
    factors = packing(problem)
    assert factors is not None
    dtype = np.result_type(*factors)
    linear = sum(f * o.linear[order] for f, o in zip(factors, problem.objectives, strict=True))
    prices = np.asarray(linear).tolist()
    demands = problem.demand.tolist()
    buckets: list[list[Table]] = [[] for _ in range(count)]
    for line, scope, coefficients in _lines(problem.rows, order, count):
        make = _small_row_table if len(scope) <= tuning.CACHED_TABLE_WIDTH else _row_table
        table = make(tuple(coefficients), demands[line], dtype)
        buckets[scope[0]].append((scope, table))
    for factor, objective in zip(factors, problem.objectives, strict=True):
        targets, weights = objective.target.tolist(), (factor * objective.weight).tolist()
        for line, scope, _ in _lines(objective.groups, order, count):
            squares = (
                _small_squares_table if len(scope) <= tuning.CACHED_TABLE_WIDTH else _squares_table
            )
            table = squares(len(scope), targets[line], weights[line], dtype)
            buckets[scope[0]].append((scope, table))
    for position in range(count):
        bag, total = _summed(buckets[position] or [([position], np.zeros(2, dtype))])
        buckets[position] = []
        if (len(bag) > 12 or not position % 512) and clock.expired:
            return
        half = len(total) // 2
        without, chosen = total[:half], total[half:] + prices[position]
        neighbours = bag[1:]
        yield neighbours, without, chosen
        if neighbours and neighbours[0] < count:
            buckets[neighbours[0]].append((neighbours, np.minimum(without, chosen, out=chosen)))


def _read_back(choices: list[Table]) -> list[bool]:
    values = [False] * len(choices)
    for position in reversed(range(len(choices))):
        neighbours, best = choices[position]
        cell = 0
        for neighbour in neighbours:
            cell += cell + values[neighbour]
        values[position] = best.item(cell)
    return values


def _lines(matrix: Sparse, order: Ints, count: int) -> Iterator[tuple[int, list[int], list[int]]]:
    """The lines that touch the first ``count`` variables of the order, renumbered by it."""
    if not matrix.nnz:
        return
    arranged = matrix[:, order]
    arranged.sort_indices()
    starts, columns, data = (a.tolist() for a in (arranged.indptr, arranged.indices, arranged.data))
    filled = np.flatnonzero(row_sizes(arranged))
    for line in filled[arranged.indices[arranged.indptr[filled]] < count].tolist():
        start, end = starts[line], starts[line + 1]
        yield line, columns[start:end], data[start:end]


def _summed(tables: list[Table]) -> Table:
    if len(tables) == 1:
        return tables[0]
    bag = sorted({variable for scope, _ in tables for variable in scope})
    if len(bag) > tuning.UNSORTED_TABLE_WIDTH:
        tables.sort(key=lambda table: (len(table[0]), table[0][-1]))
    total = None
    for scope, values in tables:
        spread = values.reshape([2 if variable in scope else 1 for variable in bag])
        total = spread if total is None else total + spread
    assert total is not None
    return bag, total.ravel()


def _activity(coefficients: tuple[int, ...]) -> Ints:
    sums = np.zeros(1, dtype=np.int64)
    for coefficient in reversed(coefficients):
        sums = np.concatenate([sums, sums + coefficient])
    return sums


def _row_table(coefficients: tuple[int, ...], demand: int, dtype: np.dtype[Any]) -> NDArray[Any]:
    return np.where(_activity(coefficients) >= demand, dtype.type(0), np.inf)


def _squares_table(size: int, target: int, weight: complex, dtype: np.dtype[Any]) -> NDArray[Any]:
    by_count = np.maximum(target - np.arange(size + 1), 0) ** 2 * dtype.type(weight)
    return by_count[np.bitwise_count(np.arange(2**size))]


_small_row_table = lru_cache(maxsize=4096)(_row_table)
_small_squares_table = lru_cache(maxsize=4096)(_squares_table)

"""Sets of nearly tight rows whose sum is odd, found by compiled loops. Only a worker imports this.

Around each seed row lies a ball of rows. Gaussian elimination modulo 2 cancels its heaviest columns
first, so that a light sum remains (Koster, Zymolka and Kutschka, 2009). A row's slack is a column
that only this row has.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pmuplan.model.arrays import Bools, Ints
from pmuplan.solver import tuning

from .compiled import compiled, draw, inlined
from .landscape import Parities


class Ball(NamedTuple):
    luck: Ints
    is_odd: Ints
    is_pivot: Ints
    sums: NDArray[np.uint8]
    """A line for each row, to which others get added. The slacks are the first columns."""
    weight: Ints
    urgency: Ints
    rows: Ints
    variables: Ints
    column: Ints
    row_taken: Ints
    variable_taken: Ints
    """These two hold the seed of the last ball that took a row or a variable."""


def odd_sums(parities: Parities, height: int, seed: int) -> Ints:
    """A line for each sum of at most ``height`` rows, filled up with -1."""
    rows, size = len(parities.slack), len(parities.weight)
    width = height * tuning.BALL_COLUMNS_PER_ROW
    is_odd, is_pivot = np.zeros((2, height), dtype=np.uint8)
    weight, urgency = np.zeros((2, width), dtype=np.int16)
    sums = np.zeros((height, width), dtype=np.uint8)
    places = (np.full(length, -1) for length in (height, width, size, rows, size))
    ball = Ball(np.array([seed]), is_odd, is_pivot, sums, weight, urgency, *places)
    found = np.full((rows, height), -1, dtype=np.int32)
    seeds = np.random.default_rng(seed).permutation(rows)
    return found[: _search(parities, ball, seeds, np.zeros(rows, dtype=bool), found)]


@inlined
def _gather(p: Parities, ball: Ball, seed: int) -> tuple[int, int]:
    """Take in rows breadth first. Returns the height and the width of the ball."""
    most, room = ball.sums.shape
    height, width, done, row, entry, end = 0, most, most, seed, 0, 0
    while height < most:
        first, last = p.members.starts[row], p.members.starts[row + 1]
        if ball.row_taken[row] != seed and width + last - first <= room:
            ball.row_taken[row], ball.rows[height], ball.is_pivot[height] = seed, row, 0
            for column in range(room):
                ball.sums[height, column] = column == height
            ball.is_odd[height], ball.weight[height] = p.is_odd[row], p.slack[row]
            for variable in p.members.items[first:last]:
                if ball.variable_taken[variable] != seed:
                    ball.variable_taken[variable], ball.column[variable] = seed, width
                    ball.variables[width], ball.weight[width] = variable, p.weight[variable]
                    width += 1
                ball.sums[height, ball.column[variable]] = 1
            height += 1
        while entry == end and done < width:
            # A little disorder gives each round other balls.
            place = done + int(draw(ball.luck) * min(width - done, 4))
            variable, ball.variables[place] = ball.variables[place], ball.variables[done]
            done, entry = done + 1, p.rows_of.starts[variable]
            end = min(p.rows_of.starts[variable + 1], entry + tuning.BALL_ROWS_PER_VARIABLE)
        if entry == end:
            break
        row, entry = p.rows_of.items[entry], entry + 1
    return height, width


@inlined
def _eliminate(ball: Ball, height: int, width: int, lightest: Ints) -> bool:
    """Whether a light odd sum came up on the way. ``lightest`` then has its rows."""
    sums, least, left = ball.sums, tuning.HEAVIEST_ODD_SUM, height
    for column in range(width):
        is_used = not height <= column < len(sums)
        ball.urgency[column] = is_used * int(ball.weight[column] * (1 + 0.4 * draw(ball.luck)))
    while left:
        heaviest, most, pivot = 0, ball.urgency[0], -1
        for column in range(width):
            if ball.urgency[column] > most:
                heaviest, most = column, ball.urgency[column]
        if not most:
            break
        ball.urgency[heaviest] = 0
        for line in range(height):
            if sums[line, heaviest] and not ball.is_pivot[line]:
                pivot = line
        if pivot < 0:
            continue
        ball.is_pivot[pivot], left = 1, left - 1
        for line in range(height):
            if line == pivot or not sums[line, heaviest]:
                continue
            ball.is_odd[line] ^= ball.is_odd[pivot]
            weight = 0
            for column in range(width):
                sums[line, column] ^= sums[pivot, column]
                weight += sums[line, column] * ball.weight[column]
            if ball.is_odd[line] and weight < least:
                least = weight
                for place in range(height):
                    lightest[place] = ball.rows[place] if sums[line, place] else -1
    return least < tuning.HEAVIEST_ODD_SUM


@compiled
def _search(p: Parities, ball: Ball, seeds: Ints, is_done: Bools, found: Ints) -> int:
    count = 0
    for seed in seeds:
        if is_done[seed] or p.members.starts[seed] == p.members.starts[seed + 1]:
            continue
        height, width = _gather(p, ball, seed)
        for row in ball.rows[: min(height, tuning.SEEDS_PER_BALL)]:
            is_done[row] = True
        count += _eliminate(ball, height, width, found[count])
    return count

"""Sparse linear algebra modulo a large prime, which decides rank with no tolerance.

Random residues stand for generic branch parameters. By the Schwartz-Zippel lemma, one decision
about ``n`` unknowns differs from the generic one with a probability of about ``n / PRIME``.
"""

import heapq
import random
from collections.abc import Iterable

PRIME = 2**61 - 1

Row = dict[int, int]


class Echelon:
    """Equations ``row . x = 0`` in triangular form. The rows given are consumed.

    The column ``keep`` never becomes a pivot and its unknown is 1, so it carries a right-hand side.
    """

    def __init__(self, rows: list[Row], keep: int | None = None) -> None:
        self.keep = keep
        self.pivots: list[tuple[int, Row]] = []
        rows_of: dict[int, set[int]] = {}
        for number, row in enumerate(rows):
            for column in row:
                rows_of.setdefault(column, set()).add(number)
        # The column in the fewest rows goes first, which keeps a grid's equations sparse.
        queue = [(len(users), column) for column, users in rows_of.items() if column != keep]
        heapq.heapify(queue)
        while queue:
            count, column = heapq.heappop(queue)
            users = rows_of[column]
            if count != len(users) or not users:
                continue
            chosen = min(users, key=lambda number: len(rows[number]))
            pivot = rows[chosen]
            for other in pivot:
                rows_of[other].discard(chosen)
            scale = pivot.pop(column)
            inverse = pow(scale, -1, PRIME) if users else 0
            for number in users:
                _cancel(rows[number], number, column, pivot, inverse, rows_of)
            users.clear()
            for other in pivot:
                if other != keep:
                    heapq.heappush(queue, (len(rows_of[other]), other))
            pivot[column] = scale
            self.pivots.append((column, pivot))

    def random_solution(self, columns: Iterable[int], rng: random.Random) -> Row:
        """A solution with random free unknowns: it is 0 only where every solution is 0."""
        values = {column: rng.getrandbits(60) + 1 for column in columns}
        if self.keep is not None:
            values[self.keep] = 1
        for column, row in reversed(self.pivots):
            values[column] = 0
            total = sum([factor * values[other] for other, factor in row.items()]) % PRIME
            if total:
                values[column] = -total * pow(row[column], -1, PRIME) % PRIME
        return values


def _cancel(
    row: Row, number: int, column: int, pivot: Row, inverse: int, rows_of: dict[int, set[int]]
) -> None:
    factor = row.pop(column) * inverse % PRIME
    for other, entry in pivot.items():
        if value := (row.get(other, 0) - factor * entry) % PRIME:
            row[other] = value
            rows_of[other].add(number)
        else:
            del row[other]
            rows_of[other].discard(number)


def generic_weights(count: int) -> list[int]:
    """A residue for each branch, the same in every run."""
    rng = random.Random(2009)
    return [rng.getrandbits(60) + 1 for _ in range(count)]

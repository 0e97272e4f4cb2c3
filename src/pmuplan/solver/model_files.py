"""A problem as the text of an MPS or LP file, for any other solver to read."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from pmuplan.model.arrays import Ints, Sparse


def as_mps(costs: Sequence[float], rows: Sparse, demand: Ints, notes: Sequence[str]) -> str:
    """Free MPS, laid out so that readers of the fixed format take it too where the numbers fit."""
    lines = [*(f"* {note}" for note in notes), "NAME          pmuplan", "ROWS", " N  cost"]
    lines += [f" G  r{row}" for row in range(1, len(demand) + 1)]
    lines += ["COLUMNS", "    MARKER    'MARKER'                 'INTORG'"]
    for column, entries in enumerate(_entries(rows.T.tocsr()), 1):
        named = [("cost", costs[column - 1]), *((f"r{row}", value) for row, value in entries)]
        lines += [f"    x{column:<7}  {row:<8}  {value!r}" for row, value in named]
    lines += ["    MARKER    'MARKER'                 'INTEND'", "RHS"]
    lines += [f"    demand    r{row:<7}  {least}" for row, least in enumerate(demand.tolist(), 1)]
    lines += ["BOUNDS", *(f" UP most      x{column:<7}  1" for column in range(1, len(costs) + 1))]
    return "\n".join([*lines, "ENDATA", ""])


def as_lp(costs: Sequence[float], rows: Sparse, demand: Ints, notes: Sequence[str]) -> str:
    """The LP format of CPLEX."""
    lines = [
        *(f"\\ {note}" for note in notes),
        "Minimize",
        f" cost: {_sum([*enumerate(costs, 1)])}",
    ]
    lines.append("Subject To")
    for row, (entries, least) in enumerate(zip(_entries(rows), demand.tolist(), strict=True), 1):
        lines.append(f" r{row}: {_sum(entries)} >= {least}")
    lines += ["Binary", *(f" x{column}" for column in range(1, len(costs) + 1))]
    return "\n".join([*lines, "End", ""])


def _entries(matrix: Sparse) -> Iterator[list[tuple[int, int]]]:
    """For each row, its columns from 1 with their values."""
    starts, entries = matrix.indptr.tolist(), (matrix.indices + 1).tolist()
    pairs = list(zip(entries, matrix.data.tolist(), strict=True))
    return (pairs[start:end] for start, end in pairwise(starts))


def _sum(entries: Sequence[tuple[int, float]]) -> str:
    """Some readers take no long lines, and none takes an empty sum."""
    terms = [f"{'-' if value < 0 else '+'} {abs(value)!r} x{column}" for column, value in entries]
    return "\n  ".join(" ".join(terms[k : k + 6]) for k in range(0, len(terms), 6)) or "0 x1"

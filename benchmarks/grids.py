"""The grids, meters and costs that the benchmark makes for itself. Every draw is seeded."""

import csv
import random
import sys
from dataclasses import fields, replace
from typing import TextIO

import numpy as np

import pmuplan
from pmuplan.model.case import Case
from tests.support.grids import lattice

from .cases import LATTICE, TEN_COPIES


def load(name: str) -> pmuplan.Grid:
    if name == TEN_COPIES:
        return _tied_copies(pmuplan.read_grid("case_ACTIVSg70k"), 10)
    return lattice(100) if name == LATTICE else pmuplan.read_grid(name)


def scada(grid: pmuplan.Grid) -> list[pmuplan.Measurement]:
    """Flows on 70% of the branches and injections at 30% of the buses, as in the paper."""
    rng = random.Random(1)
    lines = rng.sample(grid.branches, round(0.7 * len(grid.branches)))
    buses = rng.sample(grid.buses, round(0.3 * len(grid.buses)))
    flows = [pmuplan.Measurement("flow", ln.from_bus, ln.to_bus, ln.circuit) for ln in lines]
    return flows + [pmuplan.Measurement("injection", bus) for bus in buses]


def unequal(grid: pmuplan.Grid) -> list[pmuplan.BusRow]:
    """Costs and weights between 0.5 and 2, with all the digits of a float."""
    draw = random.Random(1).uniform
    return [pmuplan.BusRow(bus, cost=draw(0.5, 2), weight=draw(0.5, 2)) for bus in grid.buses]


def _tied_copies(grid: pmuplan.Grid, copies: int) -> pmuplan.Grid:
    """Each copy is tied to the next by three lines between random buses."""
    size, count = len(grid._inside.buses), len(grid._inside.branches)
    rng = np.random.default_rng(1)
    tie_starts = np.repeat(np.arange(copies - 1), 3) * size
    starts = np.repeat(np.arange(copies), count) * size
    ends = [
        np.r_[
            np.tile(end, copies) + starts,
            tie_starts + step + rng.integers(size, size=len(tie_starts)),
        ]
        for end, step in ((grid._inside.branches.from_bus, 0), (grid._inside.branches.to_bus, size))
    ]
    buses = replace(
        _repeated(grid._inside.buses, copies * size), ids=tuple(range(1, copies * size + 1))
    )
    branches = replace(
        _repeated(grid._inside.branches, len(ends[0])), from_bus=ends[0], to_bus=ends[1]
    )
    return pmuplan.Grid(Case(TEN_COPIES, buses, branches))


def _repeated(table, length: int):
    columns = {}
    for field in fields(table):
        column = getattr(table, field.name)
        is_text = isinstance(column, tuple)
        columns[field.name] = (
            (column * (length // len(column) + 1))[:length]
            if is_text
            else np.resize(column, length)
        )
    return type(table)(**columns)


def _write_scada(grid: pmuplan.Grid, file: TextIO) -> None:
    table = csv.DictWriter(file, ["type", "bus", "to_bus", "circuit"])
    table.writeheader()
    table.writerows(row.to_dict() for row in scada(grid))


def _write_lines(grid: pmuplan.Grid, file: TextIO) -> None:
    """The branches in random order, between buses that are numbered at random."""
    rng, branches = np.random.default_rng(1), grid._inside.branches
    numbers = rng.permutation(len(grid.buses)) + 1
    lines = rng.permutation(np.c_[numbers[branches.from_bus], numbers[branches.to_bus]])
    csv.writer(file).writerows([["from_bus", "to_bus"], *lines.tolist()])


if __name__ == "__main__":
    kind, name, path = sys.argv[1:]
    with open(path, "w", newline="", encoding="utf-8") as file:
        {"scada": _write_scada, "lines": _write_lines}[kind](load(name), file)

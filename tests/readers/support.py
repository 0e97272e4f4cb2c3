"""What the readers' tests share."""

from pathlib import Path

import numpy as np
import pytest

import pmuplan

FILES = Path(__file__).parent / "files"
PUBLIC_GRIDS = Path(__file__).parents[3] / "shared" / "grids"
needs_public_grids = pytest.mark.skipif(not PUBLIC_GRIDS.is_dir(), reason="no public grid files")


def sample(name):
    return (FILES / name).read_text(encoding="utf-8")


def written(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def workbook(path, **sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def edited(folder, name, *replacements):
    """The grid of a sample file, after each (old, new) pair is replaced."""
    text = sample(name)
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return pmuplan.read_grid(written(folder, name, text))


def branches(grid):
    return [str(branch) for branch in grid.branches]


def zero_injections(grid):
    return pmuplan.info(grid).zero_injection


def content(grid):
    """Everything that was read, in a form that compares equal for equal grids."""
    tables = {"bus": grid._inside.buses, "branch": grid._inside.branches}
    return {
        (kind, name): repr(column.tolist() if isinstance(column, np.ndarray) else column)
        for kind, table in tables.items()
        for name, column in vars(table).items()
    }


def admittances(grid):
    """The bus admittance matrix, by the formulas in the docstring of ``Branches``."""
    lines = grid._inside.branches
    near, far, y, tap = lines.from_bus, lines.to_bus, 1 / lines.impedance, lines.tap
    matrix = np.diag(grid._inside.buses.shunt).copy()
    np.add.at(matrix, (near, near), (y + lines.shunt_from) / abs(tap) ** 2)
    np.add.at(matrix, (near, far), -y / tap.conj())
    np.add.at(matrix, (far, near), -y / tap)
    np.add.at(matrix, (far, far), y + lines.shunt_to)
    return matrix


def injected_power(grid):
    """What flows into the network at each bus under the file's voltages, star points solved for."""
    with np.errstate(invalid="ignore"):
        matrix, voltage = admittances(grid), grid._inside.buses.voltage.copy()
        for star in np.flatnonzero(grid._inside.buses.star):
            around = np.flatnonzero((matrix[star] != 0) & ~grid._inside.buses.star)
            voltage[star] = -matrix[star, around] @ voltage[around] / matrix[star, star]
        return voltage * np.where(matrix != 0, matrix * voltage, 0).sum(axis=1).conj()

"""Small grids with parameters, and their errors worked out densely from the documented model."""

from dataclasses import replace

import numpy as np
from scipy.linalg import null_space

from tests.support.grids import changed, make_grid


def with_parameters(grid, impedance, *, shunt=0, **columns):
    columns = {
        name: np.broadcast_to(value, len(grid._inside.branches)).astype(complex)
        for name, value in {"impedance": impedance, **columns}.items()
    }
    shunt = np.broadcast_to(shunt, len(grid._inside.buses)).astype(complex)
    return changed(
        grid,
        branches=replace(grid._inside.branches, **columns),
        buses=replace(grid._inside.buses, shunt=shunt),
    )


def circuit(edges, impedance, zero_injection=(), **columns):
    return with_parameters(make_grid(edges, zero_injection=zero_injection), impedance, **columns)


def with_random_parameters(rng, grid, spread=1.0):
    def each(draw, count=None):
        return [draw() for _ in range(count or len(grid._inside.branches))]

    return with_parameters(
        grid,
        each(lambda: complex(rng.random() / 3, 1) * 0.1 * 10 ** rng.uniform(-spread, spread)),
        shunt_from=each(lambda: 0.05j * rng.random()),
        shunt_to=each(lambda: 0.05j * rng.random()),
        tap=each(lambda: rng.uniform(0.9, 1.1) * np.exp(0.3j * rng.random())),
        shunt=each(lambda: complex(rng.random(), rng.random()) / 20, len(grid._inside.buses)),
    )


def dense_gains(grid, pmus, zero_injection):
    """The gain of each bus of a grid with no solved state; infinite where it is undetermined."""
    lines, size = grid._inside.branches, len(grid._inside.buses)
    unit = np.eye(size, dtype=complex)
    rows = [unit[grid._inside.positions[bus]] for bus in pmus]
    admittance = np.diag(grid._inside.buses.shunt)
    for k, (a, b) in enumerate(zip(lines.from_bus, lines.to_bus, strict=True)):
        y, tap = 1 / lines.impedance[k], lines.tap[k]
        nominal = 0.05 / max(abs(lines.impedance[k]), np.median(abs(lines.impedance)))
        into = {
            a: (y + lines.shunt_from[k]) / abs(tap) ** 2 * unit[a] - y / tap.conj() * unit[b],
            b: (y + lines.shunt_to[k]) * unit[b] - y / tap * unit[a],
        }
        for bus, row in into.items():
            admittance[bus] += row
            rows += [row / nominal] if grid._inside.buses.ids[bus] in pmus else []
    passive = grid._inside.buses.zero_injection & zero_injection
    passive = passive & np.isin(np.arange(size), np.r_[lines.from_bus, lines.to_bus])
    basis = null_space(admittance[passive]) if passive.any() else unit
    if not basis.size:
        return np.zeros(size)
    seen = np.vstack([*rows, np.zeros((size, size))]) @ basis
    _, strengths, directions = np.linalg.svd(seen)
    patterns, blind = basis @ directions.conj().T, strengths < 1e-9
    gains = np.linalg.norm(patterns[:, ~blind] / strengths[~blind], axis=1)
    return np.where(np.linalg.norm(patterns[:, blind], axis=1) > 1e-9, np.inf, gains)


def gains_of(accuracy):
    return {row.bus: row.error_gain for row in accuracy.buses}

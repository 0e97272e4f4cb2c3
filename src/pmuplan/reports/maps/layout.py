"""Where each bus is drawn: at its coordinates where it has any, else where its links put it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from pmuplan.model.arrays import Bools, Complexes, Floats, Ints
from pmuplan.model.topology import components
from pmuplan.solver.workers.service import Caller

from .embedding import as_pairs, embed, factorised, separated, spacing, symmetric

_MOST_TO_TIDY = 600
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


@dataclass(frozen=True, eq=False)
class Layout:
    points: Complexes
    """East is real and north imaginary. Neighbouring points are about one unit apart."""
    located: Bools
    """Which buses stand at their own coordinates."""


def lay_out(first: Ints, second: Ints, longitude: Floats, latitude: Floats) -> Layout:
    """A distinct point for each bus, given the ends of each branch."""
    size = len(longitude)
    first, second = np.unique(np.sort([first, second], axis=0), axis=1)
    places, located = _projected(longitude, latitude)
    if located.all():
        return Layout(_untangled(places), located)
    labels = components(size, first, second)
    drawn = _each_component(labels, first, second)
    if not located.any():
        return Layout(_in_units(_packed(drawn, labels)), located)
    return Layout(_untangled(_completed(places, located, drawn, labels, first, second)), located)


def run(caller: Caller, *arguments: Any) -> None:
    """``lay_out`` as a worker's job."""
    caller.tell(lay_out(*arguments))


def _projected(longitude: Floats, latitude: Floats) -> tuple[Complexes, Bools]:
    located = np.isfinite(longitude) & np.isfinite(latitude)
    x, y = np.where(located, longitude, 0), np.where(located, latitude, 0)
    elsewhere = located & ((x != 0) | (y != 0))
    if len(np.unique((x + 1j * y)[located])) < 2 or not elsewhere.any():
        return np.zeros(len(x), dtype=complex), np.zeros(len(x), dtype=bool)
    # Files write (0, 0) for "unknown". It is a real place only if the others are near it.
    others = (x + 1j * y)[elsewhere]
    if abs(others).min() > 2 * abs(others - others.mean()).max() > 0:
        located = elsewhere
    if abs(x).max() <= 360 and abs(y).max() <= 90:
        if np.ptp(x[located] % 360) < np.ptp(x[located]) - 180:
            x = x % 360
        x = x * np.cos(np.radians(min(abs(np.median(y[located])), 80)))
    places = (x + 1j * y) / max(abs(x).max(), abs(y).max())
    return places - places[located].mean(), located


def _members(labels: Ints, groups: int) -> list[Ints]:
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.cumsum(np.bincount(labels, minlength=groups))[:-1])


def _each_component(labels: Ints, first: Ints, second: Ints) -> Complexes:
    """Every component drawn around the origin. Those of the same shape are drawn once."""
    points, local = np.zeros(len(labels), dtype=complex), np.zeros(len(labels), dtype=np.int64)
    count = labels.max() + 1
    drawings: dict[bytes, Complexes] = {}
    for buses, lines in zip(_members(labels, count), _members(labels[first], count), strict=True):
        local[buses] = np.arange(len(buses))
        ends = local[first[lines]], local[second[lines]]
        shape = np.concatenate(ends).tobytes()
        if shape not in drawings:
            drawings[shape] = embed(len(buses), *ends, tidy=len(labels) <= _MOST_TO_TIDY)
        points[buses] = drawings[shape]
    return points


def _packed(points: Complexes, labels: Ints) -> Complexes:
    """The components side by side in rows, the tallest first, with the top left at the origin."""
    labels = np.unique(labels, return_inverse=True)[1]
    low, high = np.full((2, labels.max() + 1, 2), [[[np.inf]], [[-np.inf]]])
    np.minimum.at(low, labels, as_pairs(points))
    np.maximum.at(high, labels, as_pairs(points))
    widths, heights = (1.04 * (high - low) + 1.2).T
    row_width = max(1.4 * np.sqrt(widths @ heights), widths.max())
    corners = np.zeros(len(widths), dtype=complex)
    x = y = bottom = 0.0
    for part in np.argsort(-heights, kind="stable").tolist():
        if x + widths[part] > row_width:
            x, y = 0.0, bottom
        corners[part] = complex(x, y)
        x, bottom = x + widths[part], min(bottom, y - heights[part])
    return points + (corners - low[:, 0] - 1j * high[:, 1])[labels]


def _completed(
    places: Complexes, located: Bools, drawn: Complexes, labels: Ints, first: Ints, second: Ints
) -> Complexes:
    """The automatic drawing, bent so that it passes through the coordinates that are known."""
    size = len(labels)
    unit = float(np.std(places[located])) / max(float(np.std(drawn[located])), 1)
    anchored = np.isin(labels, labels[located])
    guess = drawn * unit
    for buses in _members(labels, 0):
        if len(pins := buses[located[buses]]) > 1:
            guess[buses] = _fitted(drawn[buses], drawn[pins], places[pins], unit)
    # The more is known, the less the automatic drawing has to say.
    guess *= max(1 - located.mean(), 0.25)
    points, free = np.where(located, places, guess), anchored & ~located
    if free.any():
        springs = csgraph.laplacian(symmetric(size, first, second, np.ones(len(first)))).tocsr()
        strain = -springs[free][:, located] @ as_pairs((places - guess)[located])
        points[free] += factorised(springs[free][:, free]).solve(strain) @ [1, 1j]
    if not anchored.all():
        corner = complex(points[anchored].real.max() + 2 * unit, points[anchored].imag.max())
        points[~anchored] = corner + unit * _packed(drawn[~anchored], labels[~anchored])
    return points


def _fitted(points: Complexes, pins: Complexes, targets: Complexes, unit: float) -> Complexes:
    """The points turned, and mirrored if that fits better, so that the pins face their targets."""
    pins, targets = pins - pins.mean(), targets - targets.mean()
    if abs(np.vdot(pins.conj(), targets)) > abs(np.vdot(pins, targets)):
        points, pins = points.conj(), pins.conj()
    scale = np.std(targets) / np.std(pins) or unit
    return points * scale * np.exp(1j * np.angle(np.vdot(pins, targets)))


def _untangled(points: Complexes) -> Complexes:
    """The buses of one substation fanned out around it, so that each can be seen and clicked."""
    sites, site, counts = np.unique(points.round(9), return_inverse=True, return_counts=True)
    rank = np.empty(len(points))
    rank[np.argsort(site, kind="stable")] = np.arange(len(points)) - np.repeat(
        np.cumsum(counts) - counts, counts
    )
    fan = 0.5 * np.sqrt(rank) * np.exp(1j * _GOLDEN_ANGLE * rank)
    # Where most sites come in close pairs, the gap within a pair is too fine a measure.
    unit = max(spacing(sites), 0.15 * float(abs(sites - sites.mean()).mean() / np.sqrt(len(sites))))
    return _in_units(separated(points / unit + fan, 0.6))


def _in_units(points: Complexes) -> Complexes:
    return (points - points.mean()) / spacing(points)

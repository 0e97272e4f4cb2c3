"""Positions for the nodes of one connected graph, with neighbours about one unit apart.

A small graph is drawn by stress majorisation (Gansner, Koren and North, 2004). A large one starts
from pivot MDS (Brandes and Pich, 2006); springs then pull along its edges while all nodes repel
each other, much as in the maxent-stress model (Gansner, Hu and North, 2013). A point is a complex
number throughout.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.sparse import csgraph, csr_array, eye_array
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree

from pmuplan.model.arrays import Complexes, Floats, Ints, Sparse

from .tidying import crossings, tidied

_MOST_FOR_STRESS = 400
_MOST_EDGES_A_NODE = 3
_PIVOTS = 40
_STEPS = 120
_REACH = 0.04
"""The share of the drawing's width beyond which repulsion fades."""


def embed(size: int, first: Ints, second: Ints, *, tidy: bool) -> Complexes:
    """The same graph gives the same points every time. Each pair of nodes is listed once.

    ``tidy`` asks for the slow last touches, which pay only where the whole drawing is small.
    """
    if size <= 2:
        return np.arange(size, dtype=complex)
    rng = np.random.default_rng(0)
    degree = np.bincount(np.r_[first, second], minlength=size)
    # Edges between busy nodes are longer, which leaves room for the rest of their neighbours.
    lengths = np.sqrt(degree[first] + degree[second])
    lengths /= np.median(lengths)
    graph = symmetric(size, first, second, lengths)
    if size <= _MOST_FOR_STRESS and len(first) <= _MOST_EDGES_A_NODE * size:
        points = _least_tangled(graph, first, second, rng)
        # Around a hub with many leaves, the edges must be longer to make room.
        unit = min(float(np.median(abs(points[first] - points[second]))), 2.5 * spacing(points))
        points = separated(points / unit, 0.55)
        return _lying_flat(tidied(points, first, second, rng) if tidy else points)
    points = _relaxed(_pivot_mds(graph) + 0.1 * _noise(size, rng), first, second, lengths)
    return _lying_flat(separated(_loosened(points, first, second), 0.55))


def symmetric(size: int, first: Ints, second: Ints, values: Floats) -> Sparse:
    ends = np.r_[first, second].astype(np.int32), np.r_[second, first].astype(np.int32)
    return csr_array((np.r_[values, values], ends), shape=(size, size))


def factorised(matrix: Sparse) -> Sparse:
    """The factors of a symmetric positive definite matrix."""
    options = {"SymmetricMode": True}
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)


def as_pairs(points: Complexes) -> Floats:
    return np.column_stack([points.real, points.imag])


def spacing(points: Complexes) -> float:
    """The usual distance from a point to the nearest other."""
    if len(points) < 2:
        return 1.0
    pairs = as_pairs(points)
    return float(np.median(KDTree(pairs).query(pairs, k=[2])[0])) or 1.0


def separated(points: Complexes, gap: float) -> Complexes:
    """The points, with each nudged away from the neighbours that are nearer than ``gap``."""
    points, twist = points.copy(), 0.05 * gap * np.exp(2.4j * np.arange(len(points)))
    for step in range(40):
        # Points move little, so those that are near now will do for a few steps.
        if step % 5 == 0:
            nodes, others = _near_pairs(points, 6, 1.5 * gap)
        away = points[nodes] - points[others]
        close = np.flatnonzero(abs(away) < 0.95 * gap)
        if not (len(close) or step % 5):
            break
        node, away = nodes[close], away[close]
        # A slight twist parts points that coincide, or that are jammed in a line.
        turned = away + twist[node]
        np.add.at(points, node, 0.5 * (gap - abs(away)) * turned / np.maximum(abs(turned), 1e-9))
    return points


def _near_pairs(points: Complexes, most: int, reach: float) -> tuple[Ints, Ints]:
    """Each point with each of its nearest others, as far as they are within reach."""
    pairs = as_pairs(points)
    tree = KDTree(pairs, balanced_tree=False)
    near = tree.query(pairs, k=most + 1, distance_upper_bound=reach)[1]
    nodes, rank = np.nonzero((near < len(near)) & (near != np.arange(len(near))[:, None]))
    return nodes, near[nodes, rank]


def _noise(size: int, rng: np.random.Generator) -> Complexes:
    return rng.normal(size=size) + 1j * rng.normal(size=size)


def _pivot_mds(graph: Sparse) -> Complexes:
    """The two main axes of the distances to a few nodes that lie far apart."""
    rows, nearest, pivot = [], np.inf, 0
    for _ in range(min(_PIVOTS, graph.shape[0])):
        rows.append(csgraph.dijkstra(graph, indices=pivot))
        nearest = np.minimum(nearest, rows[-1])
        pivot = int(np.argmax(nearest))
    squares = np.array(rows) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes = np.linalg.eigh(squares @ squares.T)[1]
    points = (axes[:, -1] + 1j * axes[:, -2]) @ squares
    return points * np.max(rows) / (2 * abs(points).max())


def _least_tangled(graph: Sparse, first: Ints, second: Ints, rng: np.random.Generator) -> Complexes:
    """Of a few drawings that keep graph distances, the one with the fewest crossings."""
    size = graph.shape[0]
    distances = csgraph.dijkstra(graph)
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / size)
    wanted, start, drawings = weights * distances, _pivot_mds(graph), []
    for attempt in range(int(np.clip(1000 // size, 2, 12))):
        points = start + (0.05 + 0.4 * attempt) * _noise(size, rng)
        for _ in range(120):
            ratio = wanted / np.maximum(abs(points[:, None] - points), 1e-9)
            pairs = as_pairs(points)
            points = inverse @ (ratio.sum(axis=1)[:, None] * pairs - ratio @ pairs) @ [1, 1j]
        drawings.append(points)
    return min(drawings, key=lambda points: crossings(*[points[first], points[second]] * 2).sum())


def _relaxed(points: Complexes, first: Ints, second: Ints, lengths: Floats) -> Complexes:
    """Each step solves for all springs at once, so a push travels through the whole graph."""
    size = len(points)
    springs = csgraph.laplacian(symmetric(size, first, second, lengths**-2))
    solve = factorised(springs + eye_array(size) * (2 / size**0.75)).solve
    spectrum = lru_cache(1)(_spectrum)
    for step in range(_STEPS):
        # Any size of drawing is as good as another, so fix it at about a unit of area a node.
        points = points - points.mean()
        points *= np.sqrt(size / (2 * np.pi * np.mean(abs(points) ** 2)))
        pull = springs @ points
        push = _repulsion(points, spectrum, finely=step > 0.75 * _STEPS)
        balance = np.vdot(points, pull).real / np.vdot(points, push).real
        move = solve(as_pairs(balance * push - pull)) @ [1, 1j]
        points += 0.5 * (1 - 0.8 * step / _STEPS) * move
    return points


def _repulsion(points: Complexes, spectrum: Callable[..., Complexes], finely: bool) -> Complexes:
    """The push of all points on each, as a convolution on a mesh. It fades with distance."""
    size = len(points)
    cells = int(np.clip(np.sqrt(size) * (3 if finely else 1.2), 24, 500 if finely else 200))
    x, y = points.real - points.real.min(), points.imag - points.imag.min()
    # With only a few pitches and shapes, most steps can use the spectrum of the step before.
    pitch = 1.02 ** math.ceil(math.log(max(x.max(), y.max()) / (cells - 1.001), 1.02))
    x, y = (x / pitch).astype(np.float32), (y / pitch).astype(np.float32)
    shape = [fft.next_fast_len(int(1.5 * (axis.max() + 2)), real=True) for axis in (x, y)]
    row, column, width = np.floor(x), np.floor(y), shape[1]
    cell, dx, dy = (row * width + column).astype(int), x - row, y - column
    around = np.array([cell, cell + 1, cell + width, cell + width + 1])
    shares = np.array([(1 - dx) * (1 - dy), (1 - dx) * dy, dx * (1 - dy), dx * dy])
    density = np.bincount(around.ravel(), shares.ravel(), math.prod(shape)).astype(np.float32)
    field = fft.ifft2(fft.fft2(density.reshape(shape)) * spectrum(size, pitch, *shape))
    return (field.ravel()[around] * shares).sum(axis=0)


def _spectrum(size: int, pitch: float, *shape: int) -> Complexes:
    """The Fourier transform of one point's push on a mesh."""
    x, y = ((fft.fftfreq(width) * width * pitch).astype(np.float32) for width in shape)
    offset, square = x[:, None] + 1j * y, x[:, None] ** 2 + y**2
    return fft.fft2(offset / ((square + pitch**2) * (1 + square / (_REACH**2 * size))))


def _loosened(points: Complexes, first: Ints, second: Ints) -> Complexes:
    """Open the knots that are finer than the mesh, by pushes between near neighbours."""
    size = len(points)
    degree, anchors = np.bincount(np.r_[first, second], minlength=size), points
    # A hub cannot have all its neighbours close by, so its edges pull less.
    strength = np.minimum(6 / np.maximum(degree[first], degree[second]), 1)
    springs = csgraph.laplacian(symmetric(size, first, second, strength)).tocsr()
    for step in range(24):
        if step % 3 == 0:
            nodes, others = _near_pairs(points, 8, 1.6)
        away, push = points[nodes] - points[others], np.zeros_like(points)
        np.add.at(push, nodes, away * np.maximum(1.1 / np.maximum(abs(away), 1e-9) - 1, 0))
        pull = -(springs @ points) / degree
        points = points + 0.15 * push + 0.3 * pull + 0.02 * (anchors - points)
    return points


def _lying_flat(points: Complexes) -> Complexes:
    """Turned so that the longest axis is level, as screens and pages are."""
    points = points - points.mean()
    return points * np.exp(-0.5j * np.angle(np.sum(points**2)))

"""The last touches to a small drawing, where a reader follows every single line."""

import numpy as np

from pmuplan.model.arrays import Complexes, Floats, Ints

_CLEAR_OF_EDGES = 0.3
_CLEAR_OF_NODES = 0.65
_TRIES = 24


def crossings(starts: Complexes, ends: Complexes, tails: Complexes, heads: Complexes) -> Ints:
    """For each segment from a start to an end, how many of the other segments it crosses."""
    starts, ends = starts[..., None], ends[..., None]

    def straddle(a: Complexes, b: Complexes, c: Complexes, d: Complexes) -> np.ndarray:
        along = (b - a).conj()
        return (along * (c - a)).imag * (along * (d - a)).imag < -1e-9

    return (straddle(starts, ends, tails, heads) & straddle(tails, heads, starts, ends)).sum(-1)


def tidied(points: Complexes, first: Ints, second: Ints, rng: np.random.Generator) -> Complexes:
    """Move one node at a time to where it crosses least and sits on no line that is not its own.

    Edges are taken to be about one unit long.
    """
    home, points = points, points.copy()
    for reach in (1.0, 0.7, 0.5, 0.3, 0.15):
        for node in range(len(points)):
            own = (first == node) | (second == node)
            ends = (first + second - node)[own]
            tries = points[node] + reach * rng.normal(size=(_TRIES, 2)) @ [1, 1j]
            tries[0] = points[node]
            tails, heads = points[first[~own]], points[second[~own]]
            others = np.delete(np.arange(len(points)), node)
            others = others[abs(points[others] - points[node]) < 5]
            # Axes: the place tried, the node's own edge, and what that edge may run into.
            starts, tips = np.broadcast_arrays(tries[:, None], points[ends])
            passed = _distance(points[others], starts[..., None], tips[..., None])
            passed[:, ends[:, None] == others] = np.inf
            mess = (
                crossings(starts, tips, tails, heads).sum(axis=1)
                + _crowding(passed, _CLEAR_OF_EDGES).sum(axis=1)
                + _crowding(_distance(tries[:, None], tails, heads), _CLEAR_OF_EDGES)
                + 2 * _crowding(abs(tries[:, None] - points[others]), _CLEAR_OF_NODES)
                + 0.3 * ((abs(tips - starts) - 1) ** 2).sum(axis=1)
                + 0.3 * abs(tries - home[node]) ** 2
            )
            points[node] = tries[mess.argmin()]
    return points


def _distance(points: Complexes, starts: Complexes, ends: Complexes) -> Floats:
    span = ends - starts + 1e-12
    return abs(starts + np.clip(((points - starts) / span).real, 0, 1) * span - points)


def _crowding(distances: Floats, clearance: float) -> Floats:
    return 5 * (np.maximum(1 - distances / clearance, 0) ** 2).sum(axis=-1)

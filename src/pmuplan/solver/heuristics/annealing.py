"""Simulated annealing for covering with servers, where a move may pass servers along a chain.

Servers tie distant rows together, which defeats the search by elimination.
"""

import math
import random
from itertools import pairwise

import numpy as np

from pmuplan.model.arrays import Bools, Sparse
from pmuplan.solver import tuning
from pmuplan.solver.problem import Problem

_FREE = -1


class Annealer:
    """Walks through choices that meet every row, by adding, dropping and swapping variables."""

    def __init__(self, problem: Problem, x: Bools, is_server: Bools) -> None:
        self._is_server, self._rng = is_server, random.Random(0)
        needs, capacity = problem.rows[problem.demand > 0], -problem.rows[problem.demand < 0]
        bought, serving = needs[:, ~is_server], needs[:, is_server]
        self._server_of_way = capacity[:, is_server].T.tocsr().indices
        self._need_of_way = serving.T @ np.arange(1, needs.shape[0] + 1) - 1
        self._members, self._needs_of = _lists(bought), _lists(bought.T.tocsr())
        self._servers_at = _lists(serving @ capacity[:, is_server].T)
        cost = problem.objectives[0].linear[~is_server]
        self._cost: list[float] = (cost / cost.mean()).tolist()
        self._chosen: list[bool] = x[~is_server].tolist()
        self._picks: list[int] = np.flatnonzero(x[~is_server]).tolist()
        spare = bought @ x[~is_server] - problem.demand[problem.demand > 0]
        self._spare: list[int] = spare.tolist()
        """How far the chosen variables pass each row's demand; -1 where a server serves it."""
        self._serves, self._served_by = [_FREE] * capacity.shape[0], [_FREE] * needs.shape[0]
        for way in np.flatnonzero(x[is_server]).tolist():
            server, need = int(self._server_of_way[way]), int(self._need_of_way[way])
            if need >= 0 and spare[need] < 0 and self._served_by[need] == _FREE:
                self._serves[server], self._served_by[need] = need, server

    @classmethod
    def suited_to(cls, problem: Problem, x: Bools) -> "Annealer | None":
        """An annealer that starts from ``x``, if the problem is one of covering with servers."""
        rows, demand, cost = problem.rows, problem.demand, problem.objectives[0]
        if problem.is_covering or len(cost.target) or (abs(rows.data) != 1).any():
            return None
        capacity, needs = rows[demand < 0], rows[demand >= 0]
        is_server = capacity.sum(axis=0) < 0
        fits = (
            (demand >= -1).all()
            and (demand != 0).all()
            and (capacity.data < 0).all()
            and (needs.data > 0).all()
            and (capacity.sum(axis=0) >= -1).all()
            and (needs.sum(axis=0)[is_server] <= 1).all()
            and (demand[demand >= 0][needs @ is_server > 0] == 1).all()
            and not cost.linear[is_server].any()
            and cost.linear.min() >= 0 < cost.linear.max()
            and x[~is_server].any()
        )
        return cls(problem, x, is_server) if fits else None

    def choice(self) -> Bools:
        x = np.empty(len(self._is_server), dtype=bool)
        x[~self._is_server] = self._chosen
        served = np.array(self._serves)[self._server_of_way]
        x[self._is_server] = (served == self._need_of_way) & (served != _FREE)
        return x

    def walk(self, moves: int, cooled: float) -> None:
        """Try so many moves; ``cooled`` runs from 0 at the start of the cooling to 1 at its end."""
        heat = tuning.HOT + (tuning.COLD - tuning.HOT) * cooled
        draw, picks, chosen, cost = self._rng.random, self._picks, self._chosen, self._cost
        members, needs_of, spare, servers_at = (
            self._members,
            self._needs_of,
            self._spare,
            self._servers_at,
        )
        # Almost every addition is refused, so they are drawn only as often as one would pass.
        adds = tuning.SHARE_OF_ADDS * math.exp(-1 / heat)
        nothing: list[int] = []
        for _ in range(moves):
            kind = draw()
            if kind < adds or not picks:
                new = int(draw() * len(chosen))
                if not chosen[new] and draw() < math.exp(min((1 - cost[new]) / heat, 0)):
                    self._exchange(nothing, needs_of[new], nothing)
                    chosen[new] = True
                    picks.append(new)
                continue
            place = int(draw() * len(picks))
            old = picks[place]
            lost = needs_of[old]
            tight = [need for need in lost if not spare[need]]
            new, gained = _FREE, nothing
            if tight and kind > tuning.SHARE_OF_DROPS:
                members_there = members[tight[int(draw() * len(tight))]]
                new = members_there[int(draw() * len(members_there))]
                rise = cost[new] - cost[old]
                if chosen[new] or (rise > 0 and draw() > math.exp(-rise / heat)):
                    continue
                gained = needs_of[new]
                tight = [need for need in tight if need not in gained]
            if all(map(servers_at.__getitem__, tight)) and self._exchange(lost, gained, tight):
                chosen[old] = False
                if new == _FREE:
                    picks[place] = picks[-1]
                    picks.pop()
                else:
                    picks[place], chosen[new] = new, True

    def _exchange(self, lost: list[int], gained: list[int], bared: list[int]) -> bool:
        """Make the move if servers can take over the needs that it bares."""
        serves, served_by, spare = self._serves, self._served_by, self._spare
        undo: list[tuple[int, int]] = []
        for need in gained:
            if (server := served_by[need]) != _FREE:
                undo.append((server, need))
                serves[server] = served_by[need] = _FREE
        for need in bared:
            if not self._pass_servers_to(need, undo):
                for server, before in reversed(undo):
                    if serves[server] != _FREE and served_by[serves[server]] == server:
                        served_by[serves[server]] = _FREE
                    serves[server] = before
                    if before != _FREE:
                        served_by[before] = server
                return False
        for need in gained:
            spare[need] += 1
        for need in lost:
            spare[need] -= 1
        return True

    def _pass_servers_to(self, bare: int, undo: list[tuple[int, int]]) -> bool:
        """Find a free server nearby, and shift every server on the way from it by one need."""
        serves, served_by, servers_at = self._serves, self._served_by, self._servers_at
        wanted_by: dict[int, int] = {}
        queue = [bare]
        for need in queue:
            for server in servers_at[need]:
                if server in wanted_by:
                    continue
                wanted_by[server] = need
                if serves[server] == _FREE:
                    while server != _FREE:
                        need = wanted_by[server]
                        undo.append((server, serves[server]))
                        serves[server], served_by[need], server = need, server, served_by[need]
                    return True
                queue.append(serves[server])
            if len(queue) > tuning.LONGEST_AUGMENTING_SEARCH:
                break
        return False


def _lists(matrix: Sparse) -> list[list[int]]:
    starts, columns = matrix.indptr.tolist(), matrix.indices.tolist()
    return [columns[start:end] for start, end in pairwise(starts)]

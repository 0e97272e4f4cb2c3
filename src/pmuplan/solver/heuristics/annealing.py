"""Simulated annealing for covering with tokens, where a move may pass tokens along a chain.

Tokens tie distant rows together, which defeats the search by elimination.
"""

import math
import random
from itertools import pairwise

import numpy as np

from pmuplan.model.arrays import Bools, Sparse
from pmuplan.solver.problem import Problem

_FREE = -1
_LONGEST_SEARCH = 100
# In units of the mean cost.
_HOT, _COLD = 0.125, 0.075
_SHARE_OF_ADDS, _SHARE_OF_DROPS = 0.2, 0.1


class Annealer:
    """Walks through choices that meet every row, by adding, dropping and swapping variables."""

    def __init__(self, problem: Problem, x: Bools, is_token: Bools) -> None:
        self._is_token, self._rng = is_token, random.Random(0)
        needs, spending = problem.rows[problem.demand > 0], -problem.rows[problem.demand < 0]
        bought, serving = needs[:, ~is_token], needs[:, is_token]
        self._token_of_way = spending[:, is_token].T.tocsr().indices
        self._need_of_way = serving.T @ np.arange(1, needs.shape[0] + 1) - 1
        self._members, self._needs_of = _lists(bought), _lists(bought.T.tocsr())
        self._tokens_at = _lists(serving @ spending[:, is_token].T)
        cost = problem.objectives[0].linear[~is_token]
        self._cost: list[float] = (cost / cost.mean()).tolist()
        self._chosen: list[bool] = x[~is_token].tolist()
        self._picks: list[int] = np.flatnonzero(x[~is_token]).tolist()
        spare = bought @ x[~is_token] - problem.demand[problem.demand > 0]
        self._spare: list[int] = spare.tolist()
        """How far the chosen variables pass each row's demand; -1 where a token serves it."""
        self._serves, self._served_by = [_FREE] * spending.shape[0], [_FREE] * needs.shape[0]
        for way in np.flatnonzero(x[is_token]).tolist():
            token, need = int(self._token_of_way[way]), int(self._need_of_way[way])
            if need >= 0 and spare[need] < 0 and self._served_by[need] == _FREE:
                self._serves[token], self._served_by[need] = need, token

    @classmethod
    def suited_to(cls, problem: Problem, x: Bools) -> "Annealer | None":
        """An annealer that starts from ``x``, if the problem is one of covering with tokens."""
        rows, demand, cost = problem.rows, problem.demand, problem.objectives[0]
        if problem.is_covering or len(cost.target) or (abs(rows.data) != 1).any():
            return None
        spending, needs = rows[demand < 0], rows[demand >= 0]
        is_token = spending.sum(axis=0) < 0
        fits = (
            (demand >= -1).all()
            and (demand != 0).all()
            and (spending.data < 0).all()
            and (needs.data > 0).all()
            and (spending.sum(axis=0) >= -1).all()
            and (needs.sum(axis=0)[is_token] <= 1).all()
            and (demand[demand >= 0][needs @ is_token > 0] == 1).all()
            and not cost.linear[is_token].any()
            and cost.linear.min() >= 0 < cost.linear.max()
            and x[~is_token].any()
        )
        return cls(problem, x, is_token) if fits else None

    def choice(self) -> Bools:
        x = np.empty(len(self._is_token), dtype=bool)
        x[~self._is_token] = self._chosen
        served = np.array(self._serves)[self._token_of_way]
        x[self._is_token] = (served == self._need_of_way) & (served != _FREE)
        return x

    def walk(self, moves: int, cooled: float) -> None:
        """Try so many moves; ``cooled`` runs from 0 at the start of the cooling to 1 at its end."""
        heat = _HOT + (_COLD - _HOT) * cooled
        draw, picks, chosen, cost = self._rng.random, self._picks, self._chosen, self._cost
        members, needs_of, spare, tokens_at = (
            self._members,
            self._needs_of,
            self._spare,
            self._tokens_at,
        )
        # Almost every addition is refused, so they are drawn only as often as one would pass.
        adds = _SHARE_OF_ADDS * math.exp(-1 / heat)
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
            if tight and kind > _SHARE_OF_DROPS:
                rivals = members[tight[int(draw() * len(tight))]]
                new = rivals[int(draw() * len(rivals))]
                rise = cost[new] - cost[old]
                if chosen[new] or (rise > 0 and draw() > math.exp(-rise / heat)):
                    continue
                gained = needs_of[new]
                tight = [need for need in tight if need not in gained]
            if all(map(tokens_at.__getitem__, tight)) and self._exchange(lost, gained, tight):
                chosen[old] = False
                if new == _FREE:
                    picks[place] = picks[-1]
                    picks.pop()
                else:
                    picks[place], chosen[new] = new, True

    def _exchange(self, lost: list[int], gained: list[int], bared: list[int]) -> bool:
        """Make the move if tokens can take over the needs that it bares."""
        serves, served_by, spare = self._serves, self._served_by, self._spare
        undo: list[tuple[int, int]] = []
        for need in gained:
            if (token := served_by[need]) != _FREE:
                undo.append((token, need))
                serves[token] = served_by[need] = _FREE
        for need in bared:
            if not self._pass_tokens_to(need, undo):
                for token, before in reversed(undo):
                    if serves[token] != _FREE and served_by[serves[token]] == token:
                        served_by[serves[token]] = _FREE
                    serves[token] = before
                    if before != _FREE:
                        served_by[before] = token
                return False
        for need in gained:
            spare[need] += 1
        for need in lost:
            spare[need] -= 1
        return True

    def _pass_tokens_to(self, bare: int, undo: list[tuple[int, int]]) -> bool:
        """Find a free token nearby, and shift every token on the way from it by one need."""
        serves, served_by, tokens_at = self._serves, self._served_by, self._tokens_at
        wanted_by: dict[int, int] = {}
        queue = [bare]
        for need in queue:
            for token in tokens_at[need]:
                if token in wanted_by:
                    continue
                wanted_by[token] = need
                if serves[token] == _FREE:
                    while token != _FREE:
                        need = wanted_by[token]
                        undo.append((token, serves[token]))
                        serves[token], served_by[need], token = need, token, served_by[need]
                    return True
                queue.append(serves[token])
            if len(queue) > _LONGEST_SEARCH:
                break
        return False


def _lists(matrix: Sparse) -> list[list[int]]:
    starts, columns = matrix.indptr.tolist(), matrix.indices.tolist()
    return [columns[start:end] for start, end in pairwise(starts)]

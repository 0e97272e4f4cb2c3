"""The annealer's inner loop, compiled by Numba. Only a worker imports this.

All that a move changes is in one array of cells, and a journal of the old values takes it back.
"""

import math
from typing import NamedTuple

import numpy as np

from pmuplan.model.arrays import Floats, Ints
from pmuplan.solver.tuning import SHARE_OF_ADDS, SHARE_OF_DROPS

from .compiled import compiled, draw, inlined, listed
from .landscape import Landscape

NONE = -1


class Layout(NamedTuple):
    """Where each table begins among the cells of a stage. The variables come first."""

    slack: int
    unmet: int
    """For each need, how many of its rows are not met."""
    missed: int
    misses: int
    """For each weight, how many of its needs are missed."""
    server: int
    served: int
    stage: int
    """How many cells a stage has."""


class State(NamedTuple):
    at: Layout
    cells: Ints
    journal: Ints
    counters: Ints
    """The length of the journal, and the number of the present search."""
    luck: Ints
    totals: Floats
    """For each stage: the weight missed, the money spent, and the forbidden misses."""
    visited: Ints
    came_from: Ints
    queue: Ints
    pending: Ints


def empty_state(land: Landscape, seed: int) -> State:
    (stages, weights), size, needs = land.weight.shape, len(land.price), len(land.counts_for)
    tables = size, len(land.demand), needs, needs, weights, needs, len(land.reach.starts) - 1
    at = Layout(*np.cumsum(tables).tolist())
    cells = np.zeros((stages, at.stage), dtype=np.int32)
    cells[:, at.server :] = NONE
    visited, came_from, queue = np.zeros((3, needs), dtype=np.int64)
    entries = len(land.reach.items) + len(land.prerequisites.items)
    return State(
        at,
        cells.ravel(),
        np.zeros(2**18 + 8 * at.stage, dtype=np.int32),
        np.zeros(2, dtype=np.int64),
        np.array([seed]),
        np.zeros((stages, 3)),
        visited,
        came_from,
        queue,
        np.zeros((2, entries + 2), dtype=np.int64),
    )


@inlined
def _set(s: State, cell: int, value: int) -> None:
    length = s.counters[0]
    if length < len(s.journal):  # It is full only in ``begin``, which takes nothing back.
        s.journal[length], s.journal[length + 1] = cell, s.cells[cell]
        s.counters[0] = length + 2
    s.cells[cell] = value


@inlined
def _mark(land: Landscape, s: State, stage: int, need: int, missed: int) -> None:
    _set(s, stage * s.at.stage + s.at.missed + need, missed)
    cell = stage * s.at.stage + s.at.misses + land.counts_for[need]
    _set(s, cell, s.cells[cell] + 2 * missed - 1)
    weight = land.weight[stage, land.counts_for[need]]
    if weight == np.inf:
        s.totals[stage, 2] += 2 * missed - 1
    elif s.cells[cell] == missed:
        s.totals[stage, 0] += (2 * missed - 1) * weight


@inlined
def _lose(land: Landscape, s: State, stage: int, need: int, longest: int) -> bool:
    """Find the need a server along an augmenting path, or miss every need that the search met.

    False if the search grew too long, and the move must be taken back.
    """
    base, cells = stage * s.at.stage, s.cells
    s.counters[1] += 1
    s.queue[0], done, count = need, 0, 1
    while done < count:
        asking = s.queue[done]
        done += 1
        for server in listed(land.servers_of, asking):
            other = cells[base + s.at.served + server]
            if other == NONE:
                while True:
                    given_up = cells[base + s.at.server + asking]
                    _set(s, base + s.at.server + asking, server)
                    _set(s, base + s.at.served + server, asking)
                    if asking == need:
                        return True
                    server, asking = given_up, s.came_from[asking]
            if s.visited[other] != s.counters[1] and not cells[base + s.at.missed + other]:
                s.visited[other], s.came_from[other] = s.counters[1], asking
                s.queue[count] = other
                count += 1
        if count > longest:
            return False
    for place in range(count):
        _mark(land, s, stage, s.queue[place], 1)
    return True


@inlined
def _search_back(land: Landscape, s: State, base: int, need: int) -> int:
    """A need without a server that could take this one's; else minus the number of needs met."""
    s.counters[1] += 1
    s.visited[need] = s.counters[1]
    s.queue[0], done, count = need, 0, 1
    while done < count:
        holder = s.queue[done]
        done += 1
        server = s.cells[base + s.at.server + holder]
        if server == NONE:
            return holder
        for other in listed(land.reach, server):
            if s.cells[base + s.at.missed + other] and s.visited[other] != s.counters[1]:
                s.visited[other], s.came_from[other] = s.counters[1], holder
                s.queue[count] = other
                count += 1
    return -count


@inlined
def _gain(land: Landscape, s: State, stage: int, need: int) -> None:
    """Pass the need's server on, and spare the needs that were missed only for its sake."""
    base, cells = stage * s.at.stage, s.cells
    if not cells[base + s.at.missed + need]:
        _set(s, base + s.at.served + cells[base + s.at.server + need], NONE)
        _set(s, base + s.at.server + need, NONE)
        return
    if cells[base + s.at.server + need] != NONE:
        taker = _search_back(land, s, base, need)
        while taker != need:
            server = cells[base + s.at.server + s.came_from[taker]]
            _set(s, base + s.at.server + taker, server)
            _set(s, base + s.at.served + server, taker)
            taker = s.came_from[taker]
        _set(s, base + s.at.server + need, NONE)
    _mark(land, s, stage, need, 0)
    spared = s.pending[0]
    spared[0], count = need, 1
    while count:
        count -= 1
        for server in listed(land.servers_of, spared[count]):
            other = cells[base + s.at.served + server]
            if other != NONE and cells[base + s.at.missed + other]:
                for place in range(-_search_back(land, s, base, other)):
                    _mark(land, s, stage, s.queue[place], 0)
                    spared[count] = s.queue[place]
                    count += 1


@inlined
def _switch(land: Landscape, s: State, stage: int, first: int, on: int, longest: int) -> bool:
    """Set a variable, and those that must follow it. False if the move must be taken back."""
    base, cells, sign, waiting = stage * s.at.stage, s.cells, 2 * on - 1, s.pending[1]
    waiting[0], count = first, 1
    while count:
        count -= 1
        variable = waiting[count]
        if cells[base + variable] == on:
            continue
        if 2 * s.counters[0] > len(s.journal):
            return False
        _set(s, base + variable, on)
        s.totals[stage, 1] += sign * land.price[variable]
        for entry in range(land.rows_of.starts[variable], land.rows_of.starts[variable + 1]):
            row = land.rows_of.items[entry]
            before = cells[base + s.at.slack + row]
            after = before + sign * land.coefficients[entry]
            _set(s, base + s.at.slack + row, after)
            if (before < 0) == (after < 0):
                continue
            for need in listed(land.needs_of, row):
                unmet = cells[base + s.at.unmet + need] + (1 if after < 0 else -1)
                _set(s, base + s.at.unmet + need, unmet)
                if unmet == 0:
                    _gain(land, s, stage, need)
                elif unmet == 1 and after < 0 and not _lose(land, s, stage, need, longest):
                    return False
        for other in listed(land.prerequisites if on else land.dependants, variable):
            waiting[count] = other
            count += 1
        if not on:
            for other in listed(land.prerequisites, variable):
                useful = len(listed(land.rows_of, other))
                for dependant in listed(land.dependants, other):
                    useful += cells[base + dependant]
                if not useful:
                    waiting[count] = other
                    count += 1
    return True


@compiled
def begin(land: Landscape, s: State, start: Ints) -> None:
    """Fill an empty state with a choice for each stage."""
    for stage in range(len(start)):
        base, cells = stage * s.at.stage, s.cells
        for variable in range(len(land.price)):
            if start[stage, variable]:
                cells[base + variable] = 1
                s.totals[stage, 1] += land.price[variable]
                for k in range(land.rows_of.starts[variable], land.rows_of.starts[variable + 1]):
                    cells[base + s.at.slack + land.rows_of.items[k]] += land.coefficients[k]
        for row in range(len(land.demand)):
            cells[base + s.at.slack + row] -= land.demand[row]
            if cells[base + s.at.slack + row] < 0:
                for need in listed(land.needs_of, row):
                    cells[base + s.at.unmet + need] += 1
                    if cells[base + s.at.unmet + need] == 1:
                        _lose(land, s, stage, need, len(s.queue))


@inlined
def _stand_in(land: Landscape, s: State, base: int, variable: int) -> int:
    """Another member of one of the variable's rows, by preference of one with nothing to spare."""
    rows = listed(land.rows_of, variable)
    if not len(rows):
        return NONE
    for _ in range(4):
        row = rows[int(draw(s.luck) * len(rows))]
        if s.cells[base + s.at.slack + row] <= 0:
            break
    members = listed(land.members, row)
    for _ in range(3):
        other = members[int(draw(s.luck) * len(members))]
        if not s.cells[base + other]:
            return other
    return NONE


class Steering(NamedTuple):
    """How the walk trades money against missed weight in each stage."""

    budget: Floats
    """Infinite where the rate is fixed."""
    rate: Floats
    leeway: Floats
    """Spending this much beyond the budget doubles the rate."""
    ceiling: Floats
    """No move takes the spending above this."""


@compiled
def walk(
    land: Landscape,
    s: State,
    steering: Steering,
    heat: float,
    moves: int,
    longest: int,
    before: Floats,
    best: Ints,
    record: Floats,
) -> None:
    """Try so many moves. ``best`` and ``record`` keep the best choice within the budgets."""
    stages, size, cells, totals = len(best), len(land.price), s.cells, s.totals
    for stage in range(stages):
        for k in range(3):
            before[stage, k] = totals[stage, k]
    for _ in range(moves):
        stage = int(draw(s.luck) * stages)
        old, new, first, last = NONE, int(draw(s.luck) * size), stage, stages - 1
        kind, limit = draw(s.luck), -heat * math.log(draw(s.luck))
        for _ in range(20 * (kind > SHARE_OF_ADDS)):
            if cells[stage * s.at.stage + new]:
                break
            new = int(draw(s.luck) * size)
        if cells[stage * s.at.stage + new]:
            old, new = new, NONE
            if kind > SHARE_OF_ADDS + SHARE_OF_DROPS:
                new = _stand_in(land, s, stage * s.at.stage, old)
                while first and cells[(first - 1) * s.at.stage + old]:
                    first -= 1
                if new == NONE:
                    continue
                # The two change places in the order of purchase.
                while stage < last and not cells[(stage + 1) * s.at.stage + new]:
                    stage += 1
        s.counters[0], fine, rise = 0, True, 0.0
        for each in range(stages):
            if fine and new != NONE and each >= first:
                fine = _switch(land, s, each, new, 1, longest)
            if fine and old != NONE and each <= stage:
                fine = _switch(land, s, each, old, 0, longest)
            fine = fine and totals[each, 2] <= before[each, 2]
            fine = fine and totals[each, 1] <= max(steering.ceiling[each], before[each, 1])
            rate, budget = steering.rate[each], steering.budget[each]
            if budget < np.inf:
                excess = (totals[each, 1] + before[each, 1]) / 2 - budget
                rate *= max(1 + excess / steering.leeway[each], 0.0)
            rise += totals[each, 0] - before[each, 0] + rate * (totals[each, 1] - before[each, 1])
        if not fine or rise > limit:
            for place in range(s.counters[0] - 2, -1, -2):
                cells[s.journal[place]] = s.journal[place + 1]
            for each in range(stages):
                for k in range(3):
                    totals[each, k] = before[each, k]
            continue
        missed, allowed = 0.0, True
        for each in range(stages):
            for k in range(3):
                before[each, k] = totals[each, k]
            missed += totals[each, 0]
            allowed = allowed and totals[each, 1] <= steering.budget[each] and not totals[each, 2]
        if allowed and (missed, totals[-1, 1]) < (record[0], record[1]):
            record[0], record[1] = missed, totals[-1, 1]
            for each in range(stages):
                for variable in range(size):
                    best[each, variable] = cells[each * s.at.stage + variable]

"""Local search for the cheapest cover, compiled by Numba. Only a worker imports this.

It keeps a choice that costs less than the best one, and so breaks some rows. Each step mends one of
those, drops what is least missed, and raises the weight of every row that is still broken (Gao,
Yao, Weise and Li, 2015). No entry may be negative, and every price must be positive.
"""

from typing import NamedTuple

import numpy as np

from pmuplan.model.arrays import Bools, Floats, Ints
from pmuplan.solver import tuning

from .compiled import compiled, draw, inlined, listed
from .landscape import Cover
from .service import Caller

NONE = -1


class Members(NamedTuple):
    """A set of numbers. The last item is their count."""

    items: Ints
    place: Ints


class State(NamedTuple):
    luck: Ints
    x: Bools
    chosen: Members
    broken: Members
    missing: Ints
    weight: Ints
    holders: Ints
    holder_entries: Ints
    """For each row, how many chosen variables it has, and the sum of their places in it."""
    score: Ints
    """For each variable, the weighted demand that is met with it and not without it."""
    changed_at: Ints
    may_return: Bools
    """False from when a variable is dropped until one of its rows changes."""
    worth: Floats
    """One over the price."""
    spent: Floats
    """By the present choice, and by the best."""
    best: Bools


def run(caller: Caller, cover: Cover, start: Bools, steps: int, seed: int) -> None:
    """Tell the best choice after each batch of steps. ``start`` must meet the rows."""
    height, size = len(cover.demand), len(start)
    missing, weight, holders, holder_entries = np.zeros((4, height), dtype=np.int64)
    missing += cover.demand
    weight += tuning.FIRST_ROW_WEIGHT
    score, changed_at = np.zeros((2, size), dtype=np.int64)
    chosen, broken = (Members(*np.zeros((2, n + 1), dtype=np.int32)) for n in (size, height))
    s = State(
        *(np.array([seed]), np.zeros_like(start), chosen, broken, missing, weight, holders),
        *(holder_entries, score, changed_at, np.ones_like(start), 1 / cover.price),
        *(np.array([0.0, cover.price[start].sum()]), start.copy()),
    )
    for done in range(0, steps, tuning.STEPS_PER_BATCH):
        if caller.stop.is_set():
            return
        _search(cover, s, done, min(done + tuning.STEPS_PER_BATCH, steps))
        caller.tell(s.best.copy())


@inlined
def _put(members: Members, item: int, is_in: bool) -> None:
    items, place = members
    if is_in:
        items[items[-1]], place[item] = item, items[-1]
        items[-1] += 1
    else:
        items[-1] -= 1
        last = items[items[-1]]
        items[place[item]], place[last] = last, place[item]


@inlined
def _gives(amount: int, missing: int, is_chosen: bool) -> int:
    return min(amount, max(missing + amount * is_chosen, 0))


@inlined
def _flip(c: Cover, s: State, variable: int, now: int) -> None:
    is_added = not s.x[variable]
    sign = 2 * is_added - 1
    for own in listed(c.entries_of, variable):
        row = c.row[own]
        before, first, end = s.missing[row], c.members.starts[row], c.members.starts[row + 1]
        after = s.missing[row] = before - sign * c.amount[own]
        if max(before, after) <= 0:
            # A row that stays met matters only to its other holders, of which there is mostly one.
            if max(before, after) + c.largest[row] <= 0:
                end = first
            elif s.holders[row] == 2 - is_added:
                first = s.holder_entries[row] - own * (not is_added)
                end = first + 1
        elif min(before, after) <= 0:
            _put(s.broken, row, after > 0)
        for entry in range(first, end):
            other, amount = c.members.items[entry], c.amount[entry]
            if other != variable:
                change = _gives(amount, after, s.x[other]) - _gives(amount, before, s.x[other])
                s.score[other] += s.weight[row] * change
                s.may_return[other] = True
        s.holders[row] += sign
        s.holder_entries[row] += sign * own
    s.x[variable], s.changed_at[variable], s.may_return[variable] = is_added, now, False
    s.spent[0] += sign * c.price[variable]
    _put(s.chosen, variable, is_added)


@inlined
def _weigh(c: Cover, s: State, row: int, more: int) -> None:
    for entry in range(c.members.starts[row], c.members.starts[row + 1]):
        variable = c.members.items[entry]
        s.score[variable] += more * _gives(c.amount[entry], s.missing[row], s.x[variable])


@inlined
def _least_missed(s: State, spared: int) -> int:
    """Of a stretch of the chosen variables. Among equals, the one that has been in longest."""
    count, best, least = s.chosen.items[-1], NONE, np.inf
    first = int(draw(s.luck) * (count + tuning.DROP_SAMPLE)) - tuning.DROP_SAMPLE
    first = max(min(first, count - tuning.DROP_SAMPLE), 0)
    for variable in s.chosen.items[first : min(first + tuning.DROP_SAMPLE, count)]:
        loss = s.score[variable] * s.worth[variable]
        is_better = loss <= least and (loss < least or s.changed_at[variable] < s.changed_at[best])
        if is_better and (variable != spared or count == 1):
            best, least = variable, loss
    return best


@inlined
def _best_buy(c: Cover, s: State, row: int) -> int:
    best, most = NONE, -1.0
    for variable in listed(c.members, row):
        gain = s.score[variable] * s.worth[variable] * s.may_return[variable]
        is_better = gain >= most and (gain > most or s.changed_at[variable] < s.changed_at[best])
        if is_better and not s.x[variable]:
            best, most = variable, gain
    return best


@inlined
def _keep_if_best(s: State) -> None:
    if not s.broken.items[-1] and s.spent[0] < s.spent[1]:
        s.spent[1] = s.spent[0]
        for variable in range(len(s.x)):
            s.best[variable] = s.x[variable]


@inlined
def _begin(c: Cover, s: State) -> None:
    for row in range(len(c.demand)):
        _put(s.broken, row, True)
        _weigh(c, s, row, s.weight[row])
    for variable in range(len(s.x)):
        if s.best[variable]:
            _flip(c, s, variable, 0)


@compiled
def _search(c: Cover, s: State, first: int, end: int) -> None:
    if not first:
        _begin(c, s)
    added, broken = NONE, s.broken.items
    for now in range(first + 1, end + 1):
        while s.spent[0] and s.spent[0] + c.least_price >= s.spent[1]:
            _flip(c, s, _least_missed(s, added), now)
            _keep_if_best(s)
        if broken[-1]:
            added = _best_buy(c, s, broken[int(draw(s.luck) * broken[-1])])
            _flip(c, s, added, now)
            _keep_if_best(s)
        for place in range(broken[-1]):
            s.weight[broken[place]] += 1
            _weigh(c, s, broken[place], 1)

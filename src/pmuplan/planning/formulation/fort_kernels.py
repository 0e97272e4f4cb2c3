"""Forts of injections alone, found by compiled loops. Only a worker imports this.

With generic impedances, injections resolve just those buses that every largest matching of unseen
buses to injections serves. So a set that is reached from one bus by giving each injection on the
way one more bus has an unknown too many, and every bus of it is dark while none is seen.
"""

from typing import NamedTuple

import numpy as np

from pmuplan.model.arrays import Floats, Ints
from pmuplan.planning import tuning
from pmuplan.solver.workers.compiled import compiled, draw, inlined, listed
from pmuplan.solver.workers.service import Caller

from .fort_graph import INTACT_GRID, NO_BRANCH, FortGraph


class Scratch(NamedTuple):
    counters: Ints
    """The number of the present search, and how much of ``found`` is used."""
    luck: Ints
    buses: Ints
    injections: Ints
    in_set: Ints
    met: Ints
    counted: Ints
    """These three hold the number of the last search that took a bus, an injection or a PMU."""
    per_bus: Ints
    """Four lines of working space."""
    found: Ints
    """For each fort: the branch lost, the number of buses, and the buses with its seed first."""


def run(
    caller: Caller, graph: FortGraph, x: Floats, wanted: Floats, whole: bool, seed: int
) -> None:
    """Tell forts that ``x`` sees less than their seeds are ``wanted``."""
    size = len(wanted)
    shapes = (
        2,
        1,
        size,
        size,
        size,
        size,
        len(x),
        (4, size),
        tuning.FORT_BUSES_PER_BUS * size + 9999,
    )
    s = Scratch(*(np.zeros(shape, dtype=np.int64) for shape in shapes))
    s.luck[0] = seed
    if whole:
        _match_after_each_loss(graph, s, x, wanted)
    else:
        _grow_from_each_bus(graph, s, x, wanted, np.random.default_rng(seed).permutation(size))
    caller.tell(s.found[: s.counters[1]])


@inlined
def _keep(s: Scratch, count: int, lost: int) -> None:
    at = s.counters[1]
    if at + count + 2 <= len(s.found):
        s.found[at], s.found[at + 1], s.counters[1] = lost, count, at + count + 2
        for place in range(count):
            s.found[at + 2 + place] = s.buses[place]


@inlined
def _more_sight(g: FortGraph, s: Scratch, x: Floats, bus: int, lost: int, take: bool) -> float:
    """How much a bus adds to the sight of the present set."""
    more, last = 0.0, -1
    for way in range(g.seers.starts[bus], g.seers.starts[bus + 1]):
        seer = g.seers.items[way]
        if g.seen_over[way] != lost and s.counted[seer] != s.counters[0] and seer != last:
            more, last = more + x[seer], seer
            if take:
                s.counted[seer] = s.counters[0]
    return more


@inlined
def _grow(
    g: FortGraph, s: Scratch, x: Floats, seed: int, lost: int, limit: float
) -> tuple[int, float]:
    """Give each injection the bus that adds least sight. The sight is infinite if that fails."""
    s.counters[0] += 1
    search, terms = s.counters[0], s.per_bus[0]
    bus, count, met, fed, sight = seed, 0, 0, 0, 0.0
    while True:
        s.buses[count], s.in_set[bus] = bus, search
        count += 1
        sight += _more_sight(g, s, x, bus, lost, True)
        if sight >= limit or count > tuning.LARGEST_GROWN_FORT:
            return count, np.inf
        for entry in range(g.near.starts[bus], g.near.starts[bus + 1]):
            other = g.near.items[entry]
            if g.has_injection[other] and g.joined_by[entry] != lost:
                if s.met[other] != search:
                    s.met[other], s.injections[met], terms[other] = search, other, 0
                    met += 1
                terms[other] += 2 if other == bus else 1
        # Under propagation an injection is idle with two unknowns, or with its own bus unknown.
        while fed < met and not g.is_exact and terms[s.injections[fed]] > 1:
            fed += 1
        if fed == met:
            return count, sight
        injection, bus, least = s.injections[fed], -1, np.inf
        fed += 1
        for entry in range(g.near.starts[injection], g.near.starts[injection + 1]):
            other = g.near.items[entry]
            if s.in_set[other] != search and g.joined_by[entry] != lost:
                burden = draw(s.luck)
                for further in listed(g.near, other):
                    burden += g.has_injection[further] and s.met[further] != search
                burden = tuning.SIGHT_PER_INJECTION * burden + _more_sight(
                    g, s, x, other, lost, False
                )
                if burden < least:
                    bus, least = other, burden
        if bus < 0:
            return count, np.inf


@compiled
def _grow_from_each_bus(g: FortGraph, s: Scratch, x: Floats, wanted: Floats, order: Ints) -> None:
    """A fort of the intact grid for each seed or, failing that, one after the loss of a branch."""
    held, losses = s.per_bus[1], s.per_bus[2]
    for seed in order:
        limit = wanted[seed] - tuning.LEAST_VIOLATION
        if limit <= 0 or (held[seed] and g.one_row_serves_all):
            continue
        attempt, attempts = 0, 1
        losses[0] = INTACT_GRID
        while attempt < attempts:
            lost, most = losses[attempt], limit * (g.sightings if attempt == 0 else 1)
            # The intact fort may be seen by one more PMU, whose branch is then tried as the loss.
            reach = max(most, limit + 1) if attempt == 0 and g.has_outages else most
            count, sight = _grow(g, s, x, seed, lost, reach)
            if sight < most:
                _keep(s, count, lost)
                for place in range(count):
                    held[s.buses[place]] = 1
                break
            for place in range(count if attempt == 0 else 0):
                for entry in range(
                    g.near.starts[s.buses[place]], g.near.starts[s.buses[place] + 1]
                ):
                    room = attempts < min(tuning.MOST_LOSSES_TRIED, len(losses))
                    is_inside = s.in_set[g.near.items[entry]] == s.counters[0]
                    if room and g.joined_by[entry] != NO_BRANCH and not is_inside:
                        losses[attempts] = g.joined_by[entry]
                        attempts += 1
            attempt += 1


@inlined
def _serve(g: FortGraph, s: Scratch, wanted: Floats, bus: int, lost: int) -> bool:
    """Match an unseen bus to an injection, or else keep the fort that stands in the way."""
    server, served, came_from = s.per_bus[0], s.per_bus[1], s.per_bus[2]
    s.counters[0] += 1
    s.buses[0], done, count, matters = bus, 0, 1, False
    while done < count:
        asking = s.buses[done]
        done, matters = done + 1, matters or wanted[asking] > 0
        for entry in range(g.near.starts[asking], g.near.starts[asking + 1]):
            injection = g.near.items[entry]
            if not g.has_injection[injection] or g.joined_by[entry] == lost:
                continue
            other = served[injection]
            if other < 0:
                while True:
                    given_up, server[asking], served[injection] = server[asking], injection, asking
                    if asking == bus:
                        return True
                    injection, asking = given_up, came_from[asking]
            if s.in_set[other] != s.counters[0]:
                s.in_set[other], came_from[other], s.buses[count] = s.counters[0], asking, other
                count += 1
    if matters:
        _keep(s, count, lost)
    return False


@inlined
def _release(s: Scratch, bus: int) -> None:
    if s.per_bus[0, bus] >= 0:
        s.per_bus[1, s.per_bus[0, bus]] = -1
        s.per_bus[0, bus] = -1


@inlined
def _is_seen(g: FortGraph, x: Floats, bus: int, lost: int, silent: int) -> bool:
    for way in range(g.seers.starts[bus], g.seers.starts[bus + 1]):
        if x[g.seers.items[way]] and g.seen_over[way] != lost and g.seers.items[way] != silent:
            return True
    return False


@compiled
def _match_after_each_loss(g: FortGraph, s: Scratch, x: Floats, wanted: Floats) -> None:
    """For a whole plan: mend the matching after each loss of a branch or a PMU, and put it back."""
    size, server = len(wanted), s.per_bus[0]
    for bus in range(size):
        server[bus] = s.per_bus[1, bus] = -1
    for bus in range(size):
        if not _is_seen(g, x, bus, INTACT_GRID, -1):
            _serve(g, s, wanted, bus, INTACT_GRID)
    first_pmu = len(g.struck.starts) - 1 - len(x)
    for loss in range(first_pmu + len(x) * (g.sightings > 1)):
        lost, silent = (loss, -1) if loss < first_pmu else (INTACT_GRID, loss - first_pmu)
        if silent >= 0 and not x[silent]:
            continue
        struck, waiting = listed(g.struck, loss), s.per_bus[3]
        for bus in struck:
            is_cut_off = silent < 0 and server[bus] >= 0 and server[bus] == struck.sum() - bus
            was_seen = _is_seen(g, x, bus, INTACT_GRID, -1)
            waiting[bus] = is_cut_off or (was_seen and not _is_seen(g, x, bus, lost, silent))
            if is_cut_off:
                _release(s, bus)
        for bus in struck:
            if waiting[bus] and _serve(g, s, wanted, bus, lost):
                waiting[bus] = 0
        for bus in struck:
            if _is_seen(g, x, bus, INTACT_GRID, -1):
                _release(s, bus)
                waiting[bus] = 0
        for bus in struck:
            if waiting[bus]:
                _serve(g, s, wanted, bus, INTACT_GRID)

"""Which PMUs of a plan every plan of least cost needs, and what can stand in for the others."""

import numpy as np

from pmuplan.model.arrays import Bools
from pmuplan.results.plan import Necessity
from pmuplan.solver.clock import Clock
from pmuplan.solver.k_best import KBest
from pmuplan.solver.moves import Moves
from pmuplan.solver.schedule import Schedule

from .formulation.equipment import Equipment, without_links


def necessity_of(
    k_best: KBest, equipment: Equipment, levels: int, schedule: Schedule
) -> tuple[tuple[Necessity, ...], list[Bools]]:
    """A verdict for each bus with a new PMU, and the other plans of least cost that were found.

    The first ``levels`` objectives end with the cost.
    """
    scope, sites = equipment.scope, equipment.sites
    others: list[Bools] = []
    settled = False
    if k_best.best.proven >= levels:
        others, settled = k_best.doing_without(levels, schedule)
    stand_ins: dict[int, int | None] = {}
    for other in others:
        stand_ins = _stand_ins(k_best, other) | stand_ins
    swaps = schedule.run(0.3, lambda c: _swaps(k_best, equipment, levels, sorted(stand_ins), c))
    stand_ins |= swaps
    ids, verdicts = scope.case.buses.ids, []
    for site in np.flatnonzero(k_best.x[: len(sites)]).tolist():
        essential = True if settled or scope.required[sites[site]] else None
        replacement = stand_ins.get(site)
        verdicts.append(
            Necessity(
                ids[sites[site]],
                False if site in stand_ins else essential,
                None if replacement is None else ids[sites[replacement]],
            )
        )
    return tuple(sorted(verdicts, key=lambda verdict: verdict.bus)), others


def _stand_ins(k_best: KBest, other: Bools) -> dict[int, int | None]:
    """For each site that the other plan lacks, the nearest that it has instead."""
    x, marked, problem = k_best.x, k_best.marked, k_best.pool.problem
    moves = Moves(problem.only(()), x, other)
    move = np.full(len(x), -1)
    move[moves.variables] = moves.labels
    dropped, added = np.flatnonzero((x & ~other)[:marked]), np.flatnonzero((other & ~x)[:marked])
    rows = abs(problem.rows)
    shared = (rows[:, dropped].T @ rows[:, added]).tocsr()
    # Under a budget, the money saved in one place may go to another.
    fallback = int(added[0]) if k_best.side and len(added) else None
    in_move = dict(zip(move[added].tolist(), added.tolist(), strict=True))
    found = {}
    for line, site in enumerate(dropped.tolist()):
        span = slice(shared.indptr[line], shared.indptr[line + 1])
        near = added[shared.indices[span][np.argsort(-shared.data[span], kind="stable")]]
        near = near[move[near] == move[site]]
        found[site] = int(near[0]) if len(near) else in_move.get(move[site], fallback)
    return found


def _swaps(
    k_best: KBest, equipment: Equipment, levels: int, sites: list[int], clock: Clock
) -> dict[int, int]:
    """For each of these sites, the best to which its PMU can move with no other change, if any."""
    x, problem = k_best.x, k_best.pool.posed(k_best.objectives)
    local = without_links(problem)
    columns, slack = local.rows.T.tocsr(), local.rows @ x - local.demand
    found = {}
    for site in sites:
        if clock.expired:
            break
        span = slice(columns.indptr[site], columns.indptr[site + 1])
        vital = columns.indices[span][columns.data[span] > slack[columns.indices[span]]]
        helpers, counts = np.unique(local.rows[vital].indices, return_counts=True)
        swaps = []
        for other in helpers[(counts == len(vital)) & (helpers < k_best.marked) & ~x[helpers]]:
            moved = x.copy()
            moved[[site, other]] = False, True
            moved[: equipment.size] = equipment.completed(moved[: equipment.size])
            if (
                not moved[site]
                and (values := problem.values(moved))[:levels] == k_best.best.values[:levels]
            ):
                swaps.append((values, int(other), moved))
        for _, other, moved in sorted(swaps, key=lambda swap: swap[:2]):
            if k_best.offer(moved, accepted=False):
                found[site] = other
                break
    return found

"""``--waive-impossible``: excuses each bus in each loss that no plan could see it through."""

from dataclasses import replace
from itertools import chain

import numpy as np

from pmuplan.model.fleet import Fleet
from pmuplan.model.loss import INTACT, Loss, lines_lost
from pmuplan.model.scope import Scope
from pmuplan.model.study import is_wired

from .evidence import judged
from .forts import FortFinder
from .requirement import Judge
from .rules import equations_under
from .survey import Survey


def with_waivers(scope: Scope) -> Scope:
    """The scope with what fails even with a PMU on every allowed bus excused.

    A bus that is waived in the intact grid is waived throughout, and one that is waived for a
    branch is waived for each pair that holds the branch.
    """
    fleet, equations = _fullest_fleet(scope), equations_under(scope, scope.study.rule)
    hopeless = Judge(Survey(scope, fleet, equations), scope.observe.tolist()).unobserved
    observe = scope.observe.copy()
    observe[list(hopeless)] = False
    scope = replace(scope, observe=observe, weight=scope.weight * observe)
    judge = Judge(Survey(scope, fleet, equations), observe.tolist())
    waived: dict[Loss, frozenset[int]] = {INTACT: frozenset(hopeless)} if hopeless else {}
    # The paper's rule plans for outages in one way, and audits them in another.
    planned = FortFinder(scope).blackouts(fleet) if scope.study.rule == "islands" else ()
    audited = (found._replace(loss=judge.by_site(found.loss)) for found in judged(judge))
    for loss, _, failing in chain(audited, planned):
        if len(loss.branches) == 2 and not loss.name:
            failing = failing.difference(*(waived.get(lines_lost(b), ()) for b in loss.branches))
        waived[loss] = waived.get(loss, frozenset()) | failing
    return replace(scope, waived=waived)


def _fullest_fleet(scope: Scope) -> Fleet:
    allowed = np.flatnonzero(~scope.barred)
    sites = np.union1d(allowed, np.flatnonzero(scope.existing))
    if not is_wired(scope.study):
        return Fleet(sites)
    # Where channels are chosen, a bus can hold a second PMU.
    sites, circuits = np.sort(np.r_[sites, allowed]), scope.cases.circuits
    return Fleet(sites, tuple(tuple(circuits.get(site, ())) for site in sites.tolist()))

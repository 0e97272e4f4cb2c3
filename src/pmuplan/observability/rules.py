"""The equations that each ``--rule`` may use."""

from pmuplan.model.scope import Scope

from .equations import Equations
from .islands import as_island_flows


def equations_under(scope: Scope, rule: str) -> Equations | None:
    """None where there is no measurement, so that observed means seen."""
    if not scope.meters:
        return None
    meters = as_island_flows(scope) if rule == "islands" else scope.meters
    return Equations(scope.case, meters, exact=rule == "exact")

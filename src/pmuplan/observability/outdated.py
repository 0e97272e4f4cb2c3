"""A plan on a grid that has changed: what it names may be gone."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from pmuplan.errors import InputError, shortlist
from pmuplan.model.case import Case
from pmuplan.model.contingency import Contingency
from pmuplan.model.grid import Grid
from pmuplan.model.inside import inside
from pmuplan.model.records import Branch, Device
from pmuplan.model.siting import SitingRule
from pmuplan.model.study import Study

_LISTS = (
    "require",
    "forbid",
    "existing",
    "buses",
    "measurements",
    "outages",
    "contingencies",
    "siting",
)


def without_what_is_gone(
    case: Case, pmus: Iterable[Any], study: Study, planned: Study, warnings: list[str]
) -> tuple[list[Any], Study]:
    """The plan's PMUs and the study, less what the plan brought along and the grid lacks.

    What the caller added to the ``planned`` study stays, so that a slip there is still refused.
    """
    gone: dict[str, None] = {}
    others = [inside(other) for other in study.also if isinstance(other, Grid)]  # type: ignore[union-attr]

    def kept(items: Iterable[Any]) -> list[Any]:
        found = []
        for item in items:
            if isinstance(item, Contingency | SitingRule):
                found.append(trimmed(item))
            elif (missing := _missing(case, item)) and all(_missing(c, item) for c in others):
                gone[missing] = None
            else:
                found.append(item)
        return found

    def trimmed(record: Any) -> Any:
        lists = {key: getattr(record, key, None) for key in ("buses", "branches", "pmus")}
        return replace(record, **{key: kept(items) for key, items in lists.items() if items})

    pmus = [trimmed(pmu) if isinstance(pmu, Device) else pmu for pmu in kept(pmus)]
    inherited = [name for name in _LISTS if getattr(study, name) == getattr(planned, name)]
    lists: dict[str, Any] = {
        name: kept(items) for name in inherited if (items := getattr(study, name))
    }
    if isinstance(study.subsystems, Mapping) and study.subsystems == planned.subsystems:
        lists["subsystems"] = {name: kept(buses) for name, buses in study.subsystems.items()}
    if gone:
        warnings.append(f"Skipped what the plan names and the grid lacks: {shortlist([*gone])}.")
    return pmus, replace(study, **lists)


def _missing(case: Case, item: Any) -> str | None:
    """What the grid lacks of an id or a record, in words."""
    bus = item.from_bus if isinstance(item, Branch) else getattr(item, "bus", item)
    far = getattr(item, "to_bus", None)
    branch = None if far is None else Branch(bus, far, item.circuit)
    try:
        if branch:
            case.find_branches(branch, "")
        else:
            case.find_bus(bus, "")
    except InputError:
        return f"branch {branch}" if branch else f"bus {bus}"
    return None

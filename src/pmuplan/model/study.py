"""The question that a planner asks of a grid."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from numbers import Number
from typing import Any, TypeAlias

from pmuplan.errors import InputError

from .assets import GROUP_KINDS
from .case_data import as_data, from_data
from .contingency import Contingency
from .grid import Grid
from .inside import inside
from .records import (
    AnyRow,
    Branch,
    BusId,
    BusRow,
    Measurement,
    Row,
    as_amount,
    as_bus_id,
    as_choice,
    as_count,
    as_flag,
    as_row,
    listed,
    located,
    origin_of,
    settle,
)
from .siting import SitingRule

RULES = ("exact", "islands", "propagation")
REDUNDANCIES = ("squares", "sori", "none")
LOSSES = ("line", "pmu", "double-circuit", "two-lines", "bus", "substation")
TAPS = ("none", "all", "regulating")

FilePath: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class Study:
    """What a plan must achieve and what it may use. The fields mirror the command's options.

    ``buses``, ``measurements`` and ``outages`` each take the path of a table or its rows, as
    records, dictionaries or tuples. ``contingencies`` takes paths and records, ``also`` paths and
    grids, and ``subsystems`` a path or the buses of each name. The study in a result always holds
    what was read, and no path.

    Raises:
        InputError: A value is out of range, or two options contradict each other.
    """

    survive: Collection[str] = ()
    outages: FilePath | Collection[Branch] | None = None
    require: Collection[BusId] = ()
    forbid: Collection[BusId] = ()
    existing: Collection[BusId] = ()
    buses: FilePath | Collection[BusRow] = ()
    min_kv: float | None = None
    measurements: FilePath | Collection[Measurement] = ()
    zero_injection: bool = False
    rule: str = "exact"
    redundancy: str = "squares"
    redundancy_weight: float | None = None
    budget: float | None = None
    site_cost: float = 0.0
    channels: int | None = None
    channel_cost: float = 0.0
    alternatives: int | None = None
    max_error_gain: float | None = None
    area: Collection[int | str] = ()
    zone: Collection[int | str] = ()
    owner: Collection[int | str] = ()
    subsystem: str | None = None
    subsystems: FilePath | Mapping[str, Collection[BusId]] | None = None
    also: FilePath | Grid | Collection[FilePath | Grid] = ()
    contingencies: FilePath | Collection[FilePath | Contingency] = ()
    observe_cut_off: bool = False
    unknown_taps: str = "none"
    waive_impossible: bool = False
    siting: Collection[SitingRule] = ()
    depth: int = 0
    stages: Collection[float] = ()

    def __post_init__(self) -> None:
        losses = {as_choice(word, "--survive", LOSSES) for word in listed(self.survive)}
        settle(
            self,
            survive=frozenset(losses),
            outages=None if self.outages is None else _table(self.outages, Branch, "outages"),
            buses=_table(self.buses, BusRow, "buses"),
            measurements=_table(self.measurements, Measurement, "measurements"),
            siting=_siting(self.siting),
            also=tuple(map(_further_case, _files_or_items(self.also))),
            contingencies=_contingencies(self.contingencies),
            subsystem=None if self.subsystem is None else _label(self.subsystem, "subsystem"),
            subsystems=_subsystems(self.subsystems),
            unknown_taps=as_choice(self.unknown_taps, "--unknown-taps", TAPS),
            depth=as_count(self.depth, "--depth", 0),
            stages=as_stages(self.stages) if listed(self.stages) else (),
            rule=as_choice(self.rule, "--rule", RULES),
            redundancy=as_choice(self.redundancy, "--redundancy", REDUNDANCIES),
            site_cost=as_amount(self.site_cost, "--site-cost"),
            channel_cost=as_amount(self.channel_cost, "--channel-cost"),
        )
        for name in ("zero_injection", "observe_cut_off", "waive_impossible"):
            settle(self, **{name: as_flag(getattr(self, name), name)})
        for name in GROUP_KINDS:
            given = getattr(self, name)
            labels = (
                _label(label, name)
                for label in (
                    [given] if isinstance(given, str) and not listed(given) else listed(given)
                )
            )
            settle(self, **{name: tuple(dict.fromkeys(labels))})
        for name in ("require", "forbid", "existing"):
            ids = (as_bus_id(bus, f"--{name}") for bus in listed(getattr(self, name)))
            settle(self, **{name: tuple(dict.fromkeys(ids))})
        for name in ("min_kv", "redundancy_weight", "budget", "max_error_gain"):
            if (value := getattr(self, name)) is not None:
                settle(self, **{name: as_amount(value, f"--{name.replace('_', '-')}")})
        for name in ("channels", "alternatives"):
            if (value := getattr(self, name)) is not None:
                settle(self, **{name: as_count(value, f"--{name}", 1)})
        if self.outages is not None:
            # Nobody lists outages in order to have them ignored.
            settle(self, survive=frozenset(losses | {"line"}))
        if self.redundancy_weight is not None and self.redundancy == "none":
            raise InputError(
                "--redundancy-weight has nothing to weigh under --redundancy none. Drop one."
            )

    def to_dict(self) -> dict[str, Any]:
        """The study as JSON shows it. ``Study(**study.to_dict())`` gives it back."""
        return {field.name: _plain(getattr(self, field.name)) for field in fields(self)}

    def __repr__(self) -> str:
        chosen = [
            f"{field.name}={_brief(value)}"
            for field in fields(self)
            if (value := getattr(self, field.name)) not in (field.default, frozenset())
        ]
        return f"Study({', '.join(chosen)})"


def is_wired(study: Study) -> bool:
    """Whether a plan chooses the branches of each PMU."""
    return study.channels is not None or study.channel_cost > 0


def selects_an_area(study: Study) -> bool:
    """Whether the planner owns only a part of the grid."""
    return bool(study.area or study.zone or study.owner or study.subsystem)


def _brief(value: object) -> str:
    return f"<{len(value)} items>" if isinstance(value, tuple) and len(value) > 12 else repr(value)


def _plain(value: object) -> object:
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Grid):
        return as_data(inside(value))
    return value.to_dict() if isinstance(value, Row) else value


def as_stages(stages: object) -> tuple[float, ...]:
    """The budget of each stage, of which there must be one at least."""
    if not (values := listed(stages)) or isinstance(stages, str):
        raise InputError(
            f"--stages is {stages!r}. Give a list with the budget of each stage, such as 10,10,12."
        )
    return tuple(as_amount(value, f"stage {n} of --stages") for n, value in enumerate(values, 1))


def _label(value: object, name: str) -> str:
    try:
        return str(as_bus_id(value))
    except InputError:
        raise InputError(f"--{name} is {value!r}. Give a name or a whole number.") from None


def _files_or_items(value: object) -> list[object]:
    """A text is one path here, since a path may hold a comma."""
    items = [value] if isinstance(value, str | Mapping) else listed(value)
    return [os.fspath(item) if isinstance(item, os.PathLike) else item for item in items]


def _further_case(item: object) -> str | Grid:
    if isinstance(item, Mapping) and "fingerprint" in item:
        return Grid(from_data(item, "also"))
    if not isinstance(item, str | Grid):
        raise InputError(
            f"also holds a {type(item).__name__}. Give the path or name of a grid, or the result "
            "of pmuplan.read_grid()."
        )
    return item


def _contingencies(value: object) -> tuple[str | Contingency, ...]:
    return tuple(
        item if isinstance(item, str) else as_row(item, Contingency, f"contingencies, item {n}")
        for n, item in enumerate(_files_or_items(value), 1)
    )


def _siting(value: object) -> tuple[SitingRule, ...]:
    items = enumerate(_files_or_items(value), 1)
    rules: dict[str, SitingRule] = {}
    for rule in (as_row(item, SitingRule, f"siting, rule {n}") for n, item in items):
        if rule.name in rules:
            raise located(
                origin_of(rule), f"two siting rules have the name {rule.name!r}. Rename one."
            )
        rules[rule.name] = rule
    return tuple(rules.values())


class _Subsystems(dict[str, tuple[BusId, ...]]):
    """A study can be hashed, so its parts must be too."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def _subsystems(value: object) -> str | _Subsystems | None:
    if value is None or isinstance(value, str | os.PathLike):
        return value if value is None else os.fspath(value)
    if not isinstance(value, Mapping):
        raise InputError(f"subsystems is {value!r}. Give a file, or the buses of each name.")
    return _Subsystems(
        (str(name), tuple(as_bus_id(bus, f"subsystem {name}") for bus in listed(buses)))
        for name, buses in value.items()
    )


def _table(value: Any, row_type: type[AnyRow], name: str) -> str | tuple[AnyRow, ...]:
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping | Number) or hasattr(value, "columns"):
        raise InputError(
            f"{name} is a {type(value).__name__}. Give the path of a table, or a list of "
            f"pmuplan.{row_type.__name__} rows or of dictionaries."
        )
    return tuple(
        as_row(item, row_type, f"{name}, row {n}") for n, item in enumerate(listed(value), 1)
    )

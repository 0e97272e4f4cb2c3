"""The question that a planner asks of a grid."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from numbers import Number
from typing import Any, TypeAlias

from pmuplan.errors import InputError

from .records import (
    AnyRow,
    Branch,
    BusId,
    BusRow,
    Measurement,
    as_amount,
    as_bus_id,
    as_choice,
    as_count,
    as_flag,
    as_row,
    listed,
    settle,
)

RULES = ("exact", "islands", "propagation")
REDUNDANCIES = ("squares", "sori", "none")
LOSSES = ("line", "pmu")

FilePath: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class Study:
    """What a plan must achieve and what it may use. The fields mirror the command's options.

    ``buses``, ``measurements`` and ``outages`` each take the path of a table or its rows, as
    records, dictionaries or tuples. The study in a result always holds the rows.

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

    def __post_init__(self) -> None:
        losses = {as_choice(word, "--survive", LOSSES) for word in listed(self.survive)}
        settle(
            self,
            survive=frozenset(losses),
            outages=None if self.outages is None else _table(self.outages, Branch, "outages"),
            buses=_table(self.buses, BusRow, "buses"),
            measurements=_table(self.measurements, Measurement, "measurements"),
            zero_injection=as_flag(self.zero_injection, "zero_injection"),
            rule=as_choice(self.rule, "--rule", RULES),
            redundancy=as_choice(self.redundancy, "--redundancy", REDUNDANCIES),
            site_cost=as_amount(self.site_cost, "--site-cost"),
            channel_cost=as_amount(self.channel_cost, "--channel-cost"),
        )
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


def _brief(value: object) -> str:
    return f"<{len(value)} items>" if isinstance(value, tuple) and len(value) > 12 else repr(value)


def _plain(value: object) -> object:
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, tuple):
        return [item if isinstance(item, int | str) else item.to_dict() for item in value]
    return value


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

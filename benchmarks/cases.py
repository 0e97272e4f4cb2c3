"""What the benchmark runs, in groups."""

import ast
import csv
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

TEN_COPIES = "10 x case_ACTIVSg70k"
LATTICE = "100 x 100 lattice"
LARGE = (
    "case_ACTIVSg2000",
    "case6515rte",
    "case9241pegase",
    "case13659pegase",
    "case_ACTIVSg25k",
    "case_ACTIVSg70k",
    "case_SyntheticUSA",
)
_WITH_ZERO_INJECTION = (*LARGE[:3], "case_ACTIVSg10k", *LARGE[4:6])
_BOTH = {"survive": "line,pmu"}
_COST_ONLY = {"zero_injection": True, "redundancy": "none"}


@dataclass(frozen=True)
class Case:
    grid: str
    label: str
    options: dict[str, Any] = field(default_factory=dict)
    """For the study. A text for ``buses`` or ``measurements`` names a maker in grids.py."""
    time_limit: float = 60
    command: str = "place"
    baseline: bool = False
    best_known: float | None = None
    """The best value that any run has reached, which no bound may pass."""


def _planner_set() -> list[Case]:
    """The studies of planner_set.csv, whose options are written as on the command line."""
    with Path(__file__).with_name("planner_set.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    cases = []
    for row in rows:
        flags = (flag.strip().partition(" ") for flag in row["options"].split("--")[1:])
        options = {name.replace("-", "_"): _value(text) for name, _, text in flags}
        label = f"{row['command']} {row['options']}".removeprefix("place ")
        best = float(row["best_known"]) if row["best_known"] else None
        cases.append(Case(row["grid"], label, options, command=row["command"], best_known=best))
    return cases


def _value(text: str) -> object:
    return ast.literal_eval(text) if text[:1].isdigit() else text or True


GROUPS: dict[str, list[Case]] = {
    "large": [
        Case(grid, label, options, baseline=True)
        for label, options in (("intact", {}), ("line,pmu", _BOTH))
        for grid in LARGE
    ],
    "line": [Case(grid, "line", {"survive": "line"}, baseline=True) for grid in LARGE],
    "unequal": [
        Case(grid, label, options | {"buses": "unequal"})
        for label, options in (("intact", {}), ("line,pmu", _BOTH))
        for grid in LARGE
    ],
    "zero-injection": [
        Case(
            grid,
            rule,
            _COST_ONLY | {"rule": rule},
            120 if grid in LARGE[4:] else 60,
            baseline=rule == "exact",
        )
        for rule in ("exact", "propagation")
        for grid in _WITH_ZERO_INJECTION
    ],
    "equations": [
        *(
            Case(grid, "zero injection, line,pmu", _BOTH | {"zero_injection": True})
            for grid in ("ieee300", "case2383wp", "case9241pegase")
        ),
        Case("case9241pegase", "SCADA, line,pmu", _BOTH | {"measurements": "scada"}),
        Case(
            "case2383wp", "zero injection, gain 10", {"zero_injection": True, "max_error_gain": 10}
        ),
    ],
    "purchase": [
        Case("case_ACTIVSg10k", "budget 1500", {"budget": 1500}),
        Case("case_ACTIVSg10k", "curve", command="curve"),
        Case(
            "case_ACTIVSg10k",
            "rollout 1000,1000,1140",
            {"stages": (1000, 1000, 1140)},
            command="rollout",
        ),
        Case("case_ACTIVSg10k", "site cost 3", {"site_cost": 3}),
        Case("case_ACTIVSg10k", "3 channels", {"channels": 3}),
        Case("case_ACTIVSg10k", "5 alternatives", {"alternatives": 5}),
    ],
    "planner": _planner_set(),
    "scaling": [Case(grid, "intact") for grid in ("case_ACTIVSg70k", TEN_COPIES)],
    "limits": [
        *(Case(LATTICE, f"limit {limit} s", time_limit=limit) for limit in (1, 10)),
        Case("case_ACTIVSg70k", "line, limit 0 s", {"survive": "line"}, 0),
        *(
            Case("case_ACTIVSg70k", f"{label}, limit {limit} s", options, limit)
            for label, options, limits in (
                ("zero injection", {"zero_injection": True}, (0, 5, 10)),
                ("zero injection, line,pmu", _BOTH | {"zero_injection": True}, (5, 20)),
                ("SCADA, line,pmu", _BOTH | {"measurements": "scada"}, (5, 20)),
            )
            for limit in limits
        ),
    ],
}

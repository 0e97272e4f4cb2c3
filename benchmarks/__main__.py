"""Run pmuplan and the baseline side by side, and print a Markdown table for each group."""

import argparse
import json
import statistics

from .cases import GROUPS
from .commands import print_commands
from .process import run_python

_COLUMNS = [
    "Grid",
    "Study",
    "Solver",
    "Status",
    "Seconds",
    "MB",
    "Value",
    "Bound",
    "Gap",
    "Shortfall",
]


def main() -> None:
    names = [*GROUPS, "commands"]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"all by default: {', '.join(names)}")
    parser.add_argument("--no-baseline", action="store_true", help="run pmuplan alone")
    arguments = parser.parse_args()
    for group in set(arguments.groups).difference(names):
        parser.error(f"there is no group {group!r}")
    for group in arguments.groups or names:
        print(f"\n## {group}\n", flush=True)
        if group == "commands":
            print_commands()
        else:
            _print_group(group, with_baseline=not arguments.no_baseline)


def _print_group(group: str, *, with_baseline: bool) -> None:
    print(f"| {' | '.join(_COLUMNS)} |\n{'|---' * len(_COLUMNS)}|")
    ratios = []
    for number, case in enumerate(GROUPS[group]):
        seconds = []
        for side in ["pmuplan", "baseline"] if case.baseline and with_baseline else ["pmuplan"]:
            run = run_python("benchmarks.measure", group, str(number), side)
            if run.status:
                raise SystemExit(f"{side} failed on {case.grid}, {case.label}.")
            figures = json.loads(run.output)
            names = ["", ""] if seconds else [case.grid, case.label]
            print(f"| {' | '.join([*names, side, *_cells(figures, run.megabytes)])} |", flush=True)
            seconds.append(figures["seconds"])
        if len(seconds) == 2:
            ratios.append(seconds[1] / seconds[0])
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(
            f"\nBaseline time over ours: {mean:.1f} (geometric mean), {min(ratios):.1f} at least."
        )


def _cells(figures: dict, megabytes: float) -> list[str]:
    value, bound = figures["value"], figures["bound"]
    gap = "" if value is None else f"{abs(value - bound) / max(value, bound):.2%}"
    spent = [f"{figures['seconds']:.2f}", f"{megabytes:,.0f}"]
    return [
        figures["status"],
        *spent,
        _number(value),
        _number(bound),
        gap,
        _number(figures.get("shortfall")),
    ]


def _number(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:,.{0 if value == int(value) else 4 if value < 10 else 1}f}"


if __name__ == "__main__":
    main()

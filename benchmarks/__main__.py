"""Run pmuplan and the baselines side by side, and print a Markdown table for each group."""

import argparse
import json
import statistics

from .cases import GROUPS, Case
from .commands import print_commands
from .line_lists import print_line_lists
from .process import run_python
from .utility import print_utility

_BASELINES, _BASELINE_SECONDS = ["HiGHS", "CP-SAT"], 120
_WHOLE_COMMANDS = {
    "commands": print_commands,
    "line-lists": print_line_lists,
    "utility": print_utility,
}
_COLUMNS = [
    "Grid",
    "Study",
    "Solver",
    "Status",
    "Seconds",
    "Proof",
    "MB",
    "Value",
    "Bound",
    "Gap",
    "Shortfall",
]


def main() -> None:
    names = [*GROUPS, *_WHOLE_COMMANDS]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"all by default: {', '.join(names)}")
    parser.add_argument("--no-baseline", action="store_true", help="run pmuplan alone")
    parser.add_argument("--rows", type=_numbers, help="only these rows, such as 1,4,5")
    parser.add_argument("--time-limit", type=float, help="pmuplan's, in place of each row's own")
    parser.add_argument("--gap", type=float, default=0, help="pmuplan's, in percent")
    arguments = parser.parse_args()
    for group in set(arguments.groups).difference(names):
        parser.error(f"there is no group {group!r}")
    for group in arguments.groups or names:
        print(f"\n## {group}\n", flush=True)
        if group in _WHOLE_COMMANDS:
            _WHOLE_COMMANDS[group]()
        else:
            _print_group(group, arguments)


def _numbers(text: str) -> list[int]:
    return [int(number) for number in text.split(",")]


def _print_group(group: str, arguments: argparse.Namespace) -> None:
    print(f"| {' | '.join(_COLUMNS)} |\n{'|---' * len(_COLUMNS)}|")
    ratios, gaps = [], []
    for number, case in enumerate(GROUPS[group]):
        if arguments.rows and number + 1 not in arguments.rows:
            continue
        limit = case.time_limit if arguments.time_limit is None else arguments.time_limit
        sides = ["pmuplan", *_BASELINES * (case.baseline and not arguments.no_baseline)]
        runs = []
        for side in sides:
            # Only the faster baseline counts, so the second need not outlast the first.
            seconds = [limit, _BASELINE_SECONDS, *(run["seconds"] for run in runs[1:])][len(runs)]
            runs.append(figures := _measured(group, number, side, seconds, arguments.gap))
            names = [case.grid, case.label] if side == "pmuplan" else ["", ""]
            print(f"| {' | '.join([*names, side, *_cells(figures)])} |", flush=True)
        ours, *baselines = runs
        _check_bound(case, ours)
        gaps.append(ours["gap"])
        if baselines:
            done = [run["seconds"] for run in baselines if run["status"] == "optimal"]
            ratios.append(min(done, default=baselines[0]["seconds"]) / ours["seconds"])
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(
            f"\nThe faster baseline's time over ours: {mean:.1f} (geometric mean), "
            f"{min(ratios):.1f} at least."
        )
    if any(gaps):
        close = sum(gap <= 0.01 for gap in gaps)
        print(f"\n{close} of {len(gaps)} are within 1%, and the widest gap is {max(gaps):.2%}.")


def _measured(group: str, number: int, side: str, limit: float, gap: float) -> dict:
    run = run_python("benchmarks.measure", *map(str, (group, number, side, limit, gap)))
    if run.status:
        raise SystemExit(f"{side} failed on row {number + 1} of {group}.")
    figures = json.loads(run.output)
    figures["megabytes"] = max(figures["megabytes"], run.megabytes)
    value, bound = figures["value"], figures["bound"]
    return {"gap": None if value is None else abs(value - bound) / max(value, bound)} | figures


def _check_bound(case: Case, figures: dict) -> None:
    if case.best_known is None:
        return
    is_coverage = case.command == "rollout" or "budget" in case.options
    beyond = (figures["bound"] - case.best_known) * (-1 if is_coverage else 1)
    if beyond > 1e-4:  # The best known values have four decimals.
        raise SystemExit(f"The bound passes the best known value, {case.best_known}.")


def _cells(figures: dict) -> list[str]:
    proof = figures.get("proof")
    return [
        figures["status"],
        f"{figures['seconds']:.2f}",
        "" if proof is None else f"{proof:.2f}",
        f"{figures['megabytes']:,.0f}",
        _number(figures["value"]),
        _number(figures["bound"]),
        "" if figures["gap"] is None else f"{figures['gap']:.2%}",
        _number(figures.get("shortfall")),
    ]


def _number(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:,.{0 if value == int(value) else 4 if value < 10 else 1}f}"


if __name__ == "__main__":
    main()

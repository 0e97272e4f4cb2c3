"""Whole commands from a renumbered line list, beside the textbook model on HiGHS."""

import json
import statistics
import sys
import tempfile
import time
from pathlib import Path

from .process import run_python

GRIDS = ("case9241pegase", "case13659pegase", "case_ACTIVSg25k", "case_ACTIVSg70k")


def print_line_lists() -> None:
    print("| Grid | Study | Reading | pmuplan | HiGHS | Ratio |\n" + "|---" * 6 + "|")
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "lines.csv"))
        for grid in GRIDS:
            run_python("benchmarks.grids", "lines", grid, path)
            reading = float(run_python("benchmarks.line_lists", path).output)
            for label, options in (("intact", ()), ("line,pmu", ("--survive", "line,pmu"))):
                ours = run_python("pmuplan", "place", path, "--json", *options)
                theirs = run_python("benchmarks.baseline", path, *options[:1])
                plan = json.loads(ours.output)
                status, cost, _ = theirs.output.split()
                if plan["status"] != "optimal" or (
                    status == "optimal" and plan["cost"] != int(cost)
                ):
                    raise SystemExit(f"The answers for {grid}, {label} differ.")
                ratios.append(theirs.seconds / ours.seconds)
                seconds = " | ".join(f"{s:.2f}" for s in (reading, ours.seconds, theirs.seconds))
                print(f"| {grid} | {label} | {seconds} | {ratios[-1]:.1f} |", flush=True)
    mean = statistics.geometric_mean(ratios)
    print(f"\nHiGHS's time over ours: {mean:.1f} (geometric mean), {min(ratios):.1f} at least.")


if __name__ == "__main__":
    from pmuplan import read_grid

    started = time.perf_counter()
    read_grid(sys.argv[1])
    print(time.perf_counter() - started)

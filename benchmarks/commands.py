"""Whole commands as a user runs them, with start-up and reading."""

import tempfile
from pathlib import Path

from .process import run_python

_PAPER_STUDY = "place ieee298 --measurements ieee298-1.csv --survive line,pmu"
COMMANDS = (
    "place ieee118",
    "place case_ACTIVSg10k --survive line,pmu",
    "info case_ACTIVSg70k",
    "place case_ACTIVSg70k",
    "place case_ACTIVSg70k -o plan.html",
    "place case_ACTIVSg70k --zero-injection --time-limit 10 -o plan.html",
    f"{_PAPER_STUDY} --rule islands",
    _PAPER_STUDY,
    "islands case_ACTIVSg70k --measurements scada.csv",
    "place case9241pegase --zero-injection --redundancy none -o plan.json",
    "check case9241pegase --plan plan.json --survive line,pmu",
    "accuracy case9241pegase --plan plan.json",
)


def print_commands() -> None:
    print("| `pmuplan …` | Exit status | Seconds | MB |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        files = {name: Path(folder, name) for name in ("plan.html", "plan.json", "scada.csv")}
        files["ieee298-1.csv"] = Path(__file__).parents[1] / "tests/reference/scada/ieee298-1.csv"
        # A child's peak memory starts from its parent's, so this process loads no grid.
        run_python("benchmarks.grids", "scada", "case_ACTIVSg70k", str(files["scada.csv"]))
        for command in COMMANDS:
            run = run_python("pmuplan", *(str(files.get(word, word)) for word in command.split()))
            print(
                f"| `{command}` | {run.status} | {run.seconds:.2f} | {run.megabytes:,.0f} |",
                flush=True,
            )

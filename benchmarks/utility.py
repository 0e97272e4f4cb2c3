"""A utility's own area and its own contingencies, as whole commands."""

import json
import tempfile
from pathlib import Path

from .process import run_python

_COST = "--redundancy none"
COMMANDS = (
    "info case_ACTIVSg70k",
    "place case_ACTIVSg70k --area 39 --min-kv 100 --site-cost 12 --survive line,double-circuit",
    f"place case_ACTIVSg10k --contingencies contab_ACTIVSg10k {_COST}",
    f"place case_ACTIVSg10k --survive two-lines {_COST}",
    f"place case_ACTIVSg10k --zero-injection {_COST} -o plan.json",
    "check case_ACTIVSg10k --plan plan.json --contingencies contab_ACTIVSg10k",
)


def print_utility() -> None:
    print("| `pmuplan …` | Seconds | MB | Status | Cost | Losses checked |\n" + "|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        files = {"plan.json": Path(folder, "plan.json")}
        for command in COMMANDS:
            words = (str(files.get(word, word)) for word in command.split())
            run = run_python("pmuplan", *words, "--json")
            if run.status > 1:
                raise SystemExit(f"'{command}' failed.")
            result = json.loads(run.output)
            cells = [f"`{command}`", f"{run.seconds:.2f}", f"{run.megabytes:,.0f}"]
            cells += [str(result.get(key, "")) for key in ("status", "cost", "outages_checked")]
            print(f"| {' | '.join(cells)} |", flush=True)

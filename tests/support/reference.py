"""The known answers in tests/reference."""

import csv
from functools import cache
from pathlib import Path

import pmuplan

FOLDER = Path(__file__).parents[1] / "reference"

named_grid = cache(pmuplan.read_grid)


def rows_of(name):
    with open(FOLDER / name, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def study_of(row):
    return pmuplan.Study(
        survive=row["survive"].replace("+", ","),
        zero_injection=bool(row.get("zero_injection")),
        measurements=FOLDER / row["measurements"] if row["measurements"] else (),
        rule=row.get("rule", "exact"),
        redundancy="squares" if row["shortfall"] else "none",
    )


def label_of(row):
    keys = ("grid", "survive", "measurements", "rule")
    words = [row.get(key) for key in keys] + [row.get("zero_injection") and "zero-injection"]
    return " ".join(filter(None, words))

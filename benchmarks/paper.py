"""Print the table of docs/paper.md: the paper's placements, audited, beside ours."""

import pmuplan
from tests.support.reference import named_grid, rows_of, study_of


def comparison() -> str:
    lines = [
        "| Table | Grid | Survives | Audit | Its PMUs | Our PMUs | Its shortfall | Our shortfall |",
        "|---" * 8 + "|",
    ]
    for row in rows_of("published.csv"):
        if row["measurements"]:
            continue
        grid, study = named_grid(row["grid"]), study_of(row)
        theirs, ours = pmuplan.check(grid, row["pmus"].split(), study), pmuplan.place(grid, study)
        cells = [
            *(row["table"], f"`{row['grid']}`", row["survive"].replace("+", ", ") or "nothing"),
            *("passes" if theirs.verified else "fails", len(theirs.pmus), len(ours.pmus)),
            theirs.shortfall,
            f"**{ours.shortfall}**" if ours.shortfall < theirs.shortfall else ours.shortfall,
        ]
        lines.append(f"| {' | '.join(map(str, cells))} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(comparison())

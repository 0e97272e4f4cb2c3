"""From parsed options to one call of the public API, and from its result to the outputs."""

import os
from argparse import Namespace
from pathlib import Path
from typing import Any

import pmuplan
from pmuplan.errors import InputError
from pmuplan.reports import check_output, save_all
from pmuplan.results.base import Result

from . import console
from .options import COMMANDS
from .progress import watched_search
from .study import spelt_like, study_of, traced_to_study_file

_INPUT_FILES = (
    "grid",
    "buses",
    "measurements",
    "outages",
    "plan",
    "phasors",
    "study",
    "subsystems",
    "contingencies",
    "also",
)


def execute(options: Namespace) -> bool:
    """Run the command, show and save its result, and tell whether the requirement holds."""
    for path in options.output:
        check_output(path, COMMANDS[options.command].drawable)
        _protect_inputs(path, vars(options))
    with traced_to_study_file(options):
        result = _compute(options)

    from pmuplan.reports.summaries import falls_short, warnings_of

    for warning in warnings_of(result):
        console.note(f"Warning: {warning}")
    # Text goes first, since a report takes a while. JSON goes last, since a failure replaces it.
    if not options.json:
        console.show_result(result)
    save_all(result, options.output)
    for path in [*options.output, *_given(options, "export_model").values()]:
        console.note(f"Wrote {path}")
    if options.json:
        console.show_json(result.to_dict())
    return not falls_short(result)


def _compute(options: Namespace) -> Result:
    saved = None if options.plan is None else pmuplan.read_plan(options.plan)
    study = study_of(options, saved)
    for path in options.output:
        _protect_inputs(path, vars(study))
    grid = pmuplan.read_grid(options.grid, format=options.format)
    study = spelt_like(grid, study)
    pmus = saved or options.pmus or ()
    match options.command:
        case "info":
            return pmuplan.info(grid)
        case "islands":
            return pmuplan.islands(grid, study)
        case "check":
            return pmuplan.check(grid, pmus, study)
        case "accuracy":
            return pmuplan.accuracy(grid, pmus, study, **_given(options, "tve"))
        case "estimate":
            return pmuplan.estimate(grid, options.phasors, study)
    search = getattr(pmuplan, options.command)
    with watched_search() as (progress, stop):
        settings = _given(options, "time_limit", "gap", "export_model")
        return search(grid, study, progress=progress, stop=stop, **settings)


def _given(options: Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def _protect_inputs(output: str, inputs: dict[str, Any]) -> None:
    if not os.path.exists(output):
        return
    sources = [(name, source) for name in _INPUT_FILES for source in _items(inputs.get(name))]
    for name, source in sources:
        if not (isinstance(source, str) and os.path.exists(source)):
            continue
        role = "the grid" if name == "grid" else f"the file of --{name}"
        if os.path.samefile(source, output):
            raise InputError(f"-o {output} would overwrite {role}. Choose another name.")
        target = Path(output).resolve()
        if target.suffix.lower() in (".csv", ".json") and os.path.samefile(source, target.parent):
            raise InputError(
                f"-o {output} would overwrite a file in the grid's folder. Write it elsewhere."
            )


def _items(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]

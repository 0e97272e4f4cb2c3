"""From parsed options to one call of the public API, and from its result to the outputs."""

import os
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import pmuplan
from pmuplan.errors import InputError
from pmuplan.model.inside import inside
from pmuplan.reports import check_output, save_all
from pmuplan.results.base import Result

from . import console
from .options import COMMANDS, STUDY_OPTIONS, attribute_of
from .progress import watched_search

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
    result = _compute(options)

    from pmuplan.reports.summaries import falls_short, warnings_of

    for warning in warnings_of(result):
        console.note(f"Warning: {warning}")
    # Text goes first, since a report takes a while. JSON goes last, since a failure replaces it.
    if not options.json:
        console.show_result(result)
    save_all(result, options.output)
    for path in options.output:
        console.note(f"Wrote {path}")
    if options.json:
        console.show_json(result.to_dict())
    return not falls_short(result)


def _compute(options: Namespace) -> Result:
    saved = None if options.plan is None else pmuplan.read_plan(options.plan)
    base = saved.study if saved else pmuplan.Study()
    if options.study is not None:
        base = pmuplan.read_study(options.study)
    study = _study(options, base)
    for path in options.output:
        _protect_inputs(path, vars(study))
    grid = pmuplan.read_grid(options.grid, format=options.format)
    # On the command line every id is text. The result has them as the grid does.
    for name, ids in (
        _given(options, "require", "forbid", "existing").items() if not study.also else ()
    ):
        spelt: dict[str, Any] = {name: [inside(grid).spelling(bus, f"--{name}") for bus in ids]}
        study = replace(study, **spelt)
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
        settings = _given(options, "time_limit")
        return search(grid, study, progress=progress, stop=stop, **settings)


def _given(options: Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def _study(options: Namespace, base: "pmuplan.Study") -> "pmuplan.Study":
    """The base study with each option that the command line gives in place of its own."""
    changes = _given(options, *map(attribute_of, STUDY_OPTIONS))
    if "survive" in changes:
        losses = [word.lower() for word in changes["survive"]]
        if not losses:
            raise InputError(
                "--survive is empty. Give line, pmu, line,pmu or none; see --help for more."
            )
        if losses == ["none"]:
            if "outages" in changes:
                raise InputError("--survive none contradicts --outages. Drop one of them.")
            changes["survive"] = ()
        if "line" not in losses:
            # A saved outage table would bring line losses back in.
            changes.setdefault("outages", None)
    return replace(base, **changes)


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

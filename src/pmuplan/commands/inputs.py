"""Reads every file that a study names, so that the core gets data and never a path."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, cast

from pmuplan.errors import InputError
from pmuplan.model.fleet import Fleet
from pmuplan.model.grid import Grid, require_grid
from pmuplan.model.inside import inside
from pmuplan.model.scope import Scope, resolve
from pmuplan.model.scope.agreement import aligned
from pmuplan.model.scope.first_case import first_case
from pmuplan.model.study import Study


def load_scope(grid: Grid, study: Study | None) -> Scope:
    """The study, with its files read, laid on the grid.

    Raises:
        InputError: A file is wrong, or the study does not fit the grid.
    """
    grid = require_grid(grid)
    if study is not None and not isinstance(study, Study):
        raise InputError(f"{study!r} is not a study. Pass a pmuplan.Study.")
    warnings: list[str] = []
    scope = resolve(grid, _with_files_read(grid, study or Study(), warnings))
    scope = replace(scope, warnings=(*scope.warnings, *warnings)) if warnings else scope
    if scope.study.waive_impossible:
        from pmuplan.observability.waivers import with_waivers

        return with_waivers(scope)
    return scope


# Each reader is imported only when there is a file for it, to keep the plain command quick.
def _with_files_read(grid: Grid, study: Study, warnings: list[str]) -> Study:
    read: dict[str, Any] = {}
    if _has_path([study.buses, study.measurements, study.outages]):
        from pmuplan.readers.studies import study_tables

        if isinstance(study.buses, str):
            read["buses"] = study_tables.read_bus_table(study.buses, warnings)
        if isinstance(study.measurements, str):
            read["measurements"] = study_tables.read_measurements(
                study.measurements, grid, warnings
            )
        if isinstance(study.outages, str):
            read["outages"] = study_tables.read_outages(study.outages, warnings)
    also = cast(tuple[Any, ...], study.also)
    if _has_path(also):
        from pmuplan.readers.grids.source import read_grid

        also = tuple(map(read_grid, also))
    if also:
        others = aligned(inside(grid), [inside(other) for other in also], warnings)
        pairs = zip(also, others, strict=True)
        read["also"] = also = tuple(old if inside(old) is new else Grid(new) for old, new in pairs)
    items = cast(tuple[Any, ...], study.contingencies)
    if _has_path([study.subsystems, *items]):
        from pmuplan.readers.studies.contingencies import read_contingencies, read_subsystem

        cases, name = [inside(each) for each in (grid, *also)], study.subsystem
        file = study.subsystems if isinstance(study.subsystems, str) else None
        if file and not (name or _has_path(items)):
            raise InputError("--subsystems is for --subsystem or --contingencies. Add one of them.")
        if file:
            read["subsystems"] = name and {name: read_subsystem(file, name, cases)}
        read["contingencies"] = [
            found
            for item in items
            for found in (
                read_contingencies(item, cases, file, warnings) if isinstance(item, str) else [item]
            )
        ]
    return replace(study, **read) if read else study


def _has_path(items: Iterable[object]) -> bool:
    return any(isinstance(item, str) for item in items)


def load_first_case(grid: Grid, study: Study | None) -> Scope:
    """The same for a command that knows one case only, and no PMUs."""
    scope = load_scope(grid, study)
    return first_case(scope, Fleet(scope.outages[:0]))[0] if scope.study.also else scope

"""Reads every file that a study names, so that the core gets data and never a path."""

from dataclasses import replace

from pmuplan.errors import InputError
from pmuplan.model.grid import Grid, require_grid
from pmuplan.model.scope import Scope, resolve
from pmuplan.model.study import Study


def load_scope(grid: Grid, study: Study | None) -> Scope:
    """The study, with its files read, laid on the grid.

    Raises:
        InputError: A file is wrong, or the study does not fit the grid.
    """
    grid = require_grid(grid)
    if study is not None and not isinstance(study, Study):
        raise InputError(f"{study!r} is not a study. Pass a pmuplan.Study.")
    return resolve(grid, _with_tables(grid, study or Study()))


def _with_tables(grid: Grid, study: Study) -> Study:
    tables = study.buses, study.measurements, study.outages
    if not any(isinstance(table, str) for table in tables):
        return study
    from pmuplan.readers.studies.study_tables import read_bus_table, read_measurements, read_outages

    if isinstance(study.buses, str):
        study = replace(study, buses=read_bus_table(study.buses))
    if isinstance(study.measurements, str):
        study = replace(study, measurements=read_measurements(study.measurements, grid))
    if isinstance(study.outages, str):
        study = replace(study, outages=read_outages(study.outages))
    return study

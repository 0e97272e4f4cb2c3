"""The static tables in a file from PyPSA's ``export_to_netcdf``, which is an HDF5 file."""

import math
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from pmuplan.readers.files.limits import check_unpacked_size
from pmuplan.readers.grids.building.draft import Draft
from pmuplan.readers.tables.sheets import Sheet

_CONNECTIONS = ("bus", "bus0", "bus1", "active")


def read_netcdf(path: Path, names: Sequence[str], draft: Draft) -> dict[str, Sheet]:
    """Each table of ``names`` that the file has.

    Raises:
        InputError: The extra is not installed, or the file is damaged.
    """
    try:
        h5py = import_module("h5py")
    except ImportError:
        raise draft.error(
            "reading netCDF needs the library h5py. Run: pip install 'pmuplan[netcdf]'. Or write "
            "the network with export_to_csv_folder."
        ) from None
    try:
        with open(path, "rb") as stream, h5py.File(stream) as file:
            # A link or a variable may stand for another file, which is not ours to open.
            own = (name for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink))
            variables = {
                name: variable
                for name in own
                if isinstance(variable := file[name], h5py.Dataset)
                and not (variable.external or variable.is_virtual)
            }
            tables = {name: _sheet(name, variables, path, draft) for name in names}
    except (OSError, LookupError, RuntimeError, TypeError, ValueError) as error:
        raise draft.error(
            f"the file is cut short, damaged or no netCDF-4 ({error}). Write it again with "
            "export_to_netcdf."
        ) from None
    return {name: sheet for name, sheet in tables.items() if len(sheet.rows) > 1}


def _sheet(table: str, variables: dict[str, Any], path: Path, draft: Draft) -> Sheet:
    """``lines_i`` has the names of the lines, ``lines_x`` a column and ``lines_t_*`` a series."""
    index = variables.get(f"{table}_i", variables.get(table))
    if index is None or not index.size:
        return Sheet(str(path), [])
    chosen = {"name": index} | {
        column: variable
        for name, variable in variables.items()
        if (column := name.removeprefix(f"{table}_")) != name
        and column not in ("i", "name")
        and not column.startswith("t_")
    }
    check_unpacked_size(sum(v.nbytes for v in chosen.values()), path.stat().st_size, path)
    columns = []
    for name, variable in chosen.items():
        # A stochastic network has a row of values for each scenario.
        scenarios = variable[()].reshape(-1, index.size)
        if name in _CONNECTIONS and (scenarios != scenarios[0]).any():
            draft.warnings.append(f"{path}: the scenarios differ in {table}. The first was read.")
        columns.append([name, *map(_cell, scenarios[0].tolist())])
    return Sheet(f"{path}, {table}", list(zip(*columns, strict=True)))


def _cell(value: object) -> object:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if isinstance(value, float) and math.isnan(value) else value

"""The tables of a PyPSA network, from a folder of CSV files, a workbook or a netCDF file."""

from collections.abc import Sequence
from pathlib import Path

from pmuplan.readers.files.text import folder_files, read_bytes
from pmuplan.readers.grids.building.draft import Draft
from pmuplan.readers.tables.headers import Column
from pmuplan.readers.tables.sheets import Sheet
from pmuplan.readers.tables.table import WORKBOOKS, Row, as_table, read_table

from .netcdf import read_netcdf

NAMES = (
    "buses", "lines", "transformers", "loads", "generators", "storage_units", "stores", "links",
    "processes", "converters", "shunt_impedances", "investment_periods",
)  # fmt: skip


class Components:
    """The static tables. Time series are not opened."""

    def __init__(self, path: Path, draft: Draft) -> None:
        self._draft = draft
        self._tables: dict[str, Path | Sheet] = {}
        if path.is_dir():
            files = {file.name.lower(): file for file in folder_files(path)}
            self._tables |= {name: files[f"{name}.csv"] for name in NAMES if f"{name}.csv" in files}
            draft.warnings += [
                f"{file} is no table of PyPSA's, and was not read. Mark the branches that it "
                "opens in their column 'active'."
                for name, file in files.items()
                if name.startswith(("switch", "breaker"))
            ]
        elif (start := read_bytes(path, 8)).startswith(WORKBOOKS):
            from pmuplan.readers.tables.workbooks import read_sheets

            self._tables |= read_sheets(read_bytes(path), path, NAMES.__contains__)
        elif start.startswith((b"\x89HDF", b"CDF")):
            self._tables |= read_netcdf(path, NAMES, draft)
        if "buses" not in self:
            raise draft.error(
                "this is no PyPSA network with buses. Give a netCDF file, a workbook, or the "
                "folder that holds buses.csv."
            )

    def __contains__(self, name: str) -> bool:
        return name in self._tables

    def rows(
        self, name: str, required: str, optional: str = "", more: Sequence[Column] = ()
    ) -> tuple[Row, ...]:
        """The rows of a table, with the columns named in two texts; none if it is missing."""
        columns = [Column(word, required=True) for word in required.split()]
        columns += [*map(Column, optional.split()), *more]
        table = self._tables.get(name)
        if isinstance(table, Path):
            return read_table(table, columns, warnings=self._draft.warnings, typed=False).rows
        return () if table is None else as_table(table, columns, typed=False).rows

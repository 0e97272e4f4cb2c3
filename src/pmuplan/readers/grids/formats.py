"""The grid formats, and how a file's content and extension tell them apart."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from pmuplan.errors import InputError
from pmuplan.model.records import as_choice
from pmuplan.readers.files.archives import member_names
from pmuplan.readers.files.text import folder_files, preview, read_bytes


class Format(NamedTuple):
    """``module`` has ``read(path, draft)``. ``signature`` matches the start of such a file."""

    module: str
    extensions: tuple[str, ...]
    signature: str


_NUMBER = r"[-+]?[\d.]++"
FORMATS = {
    "mat": Format("matpower.binary", (".mat",), r"\AMATLAB \d\.\d MAT-file"),
    "cgmes": Format("cgmes.equipment", (".zip", ".rdf"), r"<rdf:RDF\b"),
    "xiidm": Format(
        "xiidm",
        (".xiidm", ".iidm", ".jiidm"),
        r'<(\w+:)?network\b[^>]*/iidm/|\A\s*+\{[^\[]*"forecastDistance"',
    ),
    "graphml": Format("graphml", (".graphml",), r"<graphml\b"),
    "pandapower": Format("pandapower.net", (), r'\A\s*+\{.*"pandapowerNet"'),
    "rawx": Format("psse.rawx", (".rawx",), r'\A\s*+\{.*"caseid"'),
    "matpower": Format("matpower.script", (".m",), r"^[ \t]*+(function\b[^\n]*=|mpc\.\w+ *=)"),
    "cdf": Format("ieee_cdf", (".cdf", ".cf"), r"^BUS DATA FOLLOWS"),
    "ucte": Format("ucte", (".uct", ".ucte"), r"^##(C \d{4}\.|N *$)"),
    "epc": Format("pslf_epc", (".epc",), r"^(bus data +\[|solution parameters *$)"),
    "aux": Format(
        "powerworld.records", (".aux",), r"^[ \t]*+(DATA *\( *\w+ *, *\[|Bus *\( *Number\b)"
    ),
    "opendss": Format("opendss.feeder", (".dss",), r"^[ \t]*+new +(object *= *)?\"?circuit\."),
    "raw": Format("psse.raw", (".raw",), r"\A\s*+@!IC|^ *0 */ *end of bus data"),
    "pypsa": Format("pypsa.network", (".nc",), r"(?!)"),
    "lines": Format("line_list", (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods"), r"(?!)"),
}
_OTHER_NAMES = {"m": "matpower", "psse": "raw", "pslf": "epc", "powerworld": "aux", "uct": "ucte"}
_OTHER_NAMES |= {"dss": "opendss", "csv": "lines", "xlsx": "lines", "excel": "lines"}
# Closed formats that planners hold, and what their programs can export instead.
_EXPORTS = {
    ".sav": "a PSS/E or PSLF saved case. Export it as RAW or EPC",
    ".pwb": "a PowerWorld binary case. Export it as AUX or RAW",
    ".pfd": "a PowerFactory project. Export it as CGMES or RAW",
    ".h5": "an HDF5 store, which holds pickles. In PyPSA, write it with export_to_netcdf",
    ".db": "a database. In pandapower, write it with to_json",
    ".p": "a pickle, which can run code. In pandapower, write it with to_json",
}
# Without its comments, a RAW file shows only in its first line: 0 or 1, then the MVA base.
_RAW_HEADER = rf"\A\s*+[01][ \t]*+[, \t][ \t]*+{_NUMBER}[ \t]*+(/|$|[, \t][ \t]*+(29|3\d)\b)"


def named_format(name: object) -> str:
    """The format that a user's ``--format`` means."""
    word = str(name).strip().lower().lstrip(".")
    return as_choice(_OTHER_NAMES.get(word, word), "--format", list(FORMATS))


def detect_format(path: Path, guess: bool = True) -> str:
    """The format of a file or folder. Content counts for more than the extension.

    A ``guess`` from its first line is only for a file that is known to be a grid.
    """
    if os.path.isdir(path):
        return _folder_format(path)
    data, extension = read_bytes(path, 1 << 16), path.suffix.lower()
    if data.startswith(b"PK"):
        return _workbook_format(path) if is_workbook(path) else "cgmes"
    if data.startswith(b"\x89HDF") and extension != ".h5":
        return "pypsa"
    start = preview(data)
    by_extension = [name for name, known in FORMATS.items() if extension in known.extensions]
    for name in (*by_extension, *FORMATS):
        if re.search(FORMATS[name].signature, start, re.I | re.M | re.S):
            return name
    if by_extension:
        return by_extension[0]
    if extension in _EXPORTS:
        raise InputError(f"{path} is {_EXPORTS[extension]}.")
    if guess and re.match(r"\s*\{", start):
        return "pandapower"
    if re.search(_RAW_HEADER, start, re.M):
        return "raw"
    if guess and re.search(
        r"^[^\n<]{0,200}\b(from|f_?bus|source|(bus|node) ?1)", start, re.I | re.M
    ):
        return "lines"
    raise InputError(
        f"{path} is in no grid format that pmuplan knows. If it is one of {', '.join(FORMATS)}, "
        "name it with --format."
    )


def is_workbook(path: Path) -> bool:
    """Whether a zip is a spreadsheet."""
    if path.suffix.lower() in FORMATS["lines"].extensions:
        return True
    return not {"[Content_Types].xml", "mimetype"}.isdisjoint(member_names(read_bytes(path), path))


def _workbook_format(path: Path) -> str:
    from pmuplan.readers.tables.workbooks import sheet_names

    names = set(sheet_names(read_bytes(path)))
    if {"bus", "dtypes"} <= names:
        return "pandapower"
    return "pypsa" if {"buses", "network"} <= names and names & {"snapshots", "meta"} else "lines"


def _folder_format(folder: Path) -> str:
    files = {file.name.lower(): file for file in folder_files(folder)}
    names = set(files)
    extensions = {Path(name).suffix for name in names}
    if "buses.csv" in names and not names & {"branch.csv", "branches.csv"}:
        start = preview(read_bytes(files["lines.csv"], 4096)) if "lines.csv" in names else "bus0"
        return "pypsa" if "bus0" in start.lower() else "lines"
    if names & {"branch.csv", "branches.csv", "lines.csv"}:
        return "lines"
    if ".dss" in extensions:
        return "opendss"
    if extensions & {".xml", ".zip", ".rdf"}:
        return "cgmes"
    raise InputError(
        f"{folder} holds no CGMES, PyPSA or OpenDSS model and no branch.csv. "
        "Give the path of the grid file itself."
    )

"""MATPOWER cases in MATLAB's binary files (``.mat``)."""

import io
import warnings
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from pmuplan.readers.files.limits import check_unpacked_size
from pmuplan.readers.files.text import read_bytes
from pmuplan.readers.grids.building.draft import Draft

from .tables import COLUMNS, fill

_HEADER_BYTES = 128
_COMPRESSED = 15
# pandapower adds these tables to the cases that it writes.
_CONTROLLERS = ("svc", "ssc", "vsc", "tcsc")


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from a file with a case struct, or with the tables as variables."""
    data = read_bytes(path)
    if data.startswith(b"MATLAB 7.3"):
        raise draft.error("this is MATLAB's format 7.3. Save the case with save(..., '-v7').")
    _check_variables(data, draft)
    try:
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(data))
    except Exception as error:  # SciPy raises many kinds for a damaged file.
        raise draft.error(f"this is no whole MATLAB file ({error}). Save the case again.") from None
    structs = {
        name: {field: value.flat[0][field] for field in value.dtype.names}
        for name, value in variables.items()
        if isinstance(value, np.ndarray) and "bus" in (value.dtype.names or ()) and value.size == 1
    }
    if len(structs) > 1:
        raise draft.error(f"the file holds several cases: {', '.join(structs)}. Save one alone.")
    case = next(iter(structs.values()), variables)
    tables = {
        name: _numbers(case[name], name, draft) for name in (*COLUMNS, "baseMVA") if name in case
    }
    names = [
        "".join(map(str, np.ravel(name))).strip() for name in np.ravel(case.get("bus_name", []))
    ]
    fill(draft, tables, names)
    if unread := [name for name in _CONTROLLERS if np.size(case.get(name, ()))]:
        draft.knows_injections = False
        draft.warnings.append(
            f"{draft.source} has tables that are not read: {', '.join(unread)}. Their devices join "
            "no buses here, and zero injections are unknown. Give pandapower's own file instead."
        )


def _numbers(value: Any, name: str, draft: Draft) -> Any:
    if not (isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.ndim == 2):
        raise draft.error(f"{name} is not a table of real numbers. Save the case with savecase.")
    return value.astype(float)


def _check_variables(data: bytes, draft: Draft) -> None:
    """Refuse a variable that is cut short, or that would unpack past the limit."""
    if not data.startswith(b"MATLAB 5"):
        return
    at, unpacked = _HEADER_BYTES, 0
    while at < len(data):
        kind, size = (
            int.from_bytes(data[start : start + 4], "little" if data[126:128] == b"IM" else "big")
            for start in (at, at + 4)
        )
        at += 8 + size
        if at > len(data):
            raise draft.error("the file is cut short. Get the whole file.")
        stream = zlib.decompressobj()
        for start in range(at - size, at, 1 << 16) if kind == _COMPRESSED else ():
            try:
                unpacked += len(stream.decompress(data[start : min(start + (1 << 16), at)]))
            except zlib.error:
                raise draft.error("the file is damaged. Save the case again.") from None
            check_unpacked_size(unpacked, len(data), draft.source)

"""A grid of any format inside a zip, a tar or a compressed file."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from pmuplan.errors import InputError, shortlist
from pmuplan.readers.files.archives import is_packed, members, unpack
from pmuplan.readers.files.text import read_bytes

from .formats import detect_format, is_workbook

_EXTRAS = re.compile(r"(^|/)(__MACOSX/|\.[^./]|~\$)")


def needs_unpacking(path: Path, format: str | None) -> bool:
    """Workbooks and CGMES sets are zips too, but their readers open them as they are."""
    if not os.path.isfile(path) or not is_packed(start := read_bytes(path, 1 << 16)):
        return False
    if not start.startswith(b"PK"):
        return True
    if is_workbook(path) or format == "cgmes":
        return False
    inner = unpack(read_bytes(path), path, re.compile(r"\.(xml|rdf|zip)$", re.I).search)
    is_cgmes = any(data.startswith(b"PK") or b":RDF" in data[: 1 << 16] for _, data in inner)
    return format is not None or not is_cgmes


@contextmanager
def unpacked(archive: Path, format: str | None) -> Iterator[tuple[Path, str]]:
    """The grid's file or folder, and the temporary folder that holds it until the block ends."""
    with TemporaryDirectory(prefix="pmuplan-") as root:
        try:
            files = _extract(archive, Path(root))
            yield _grid_among(files, archive, format), root
        except InputError as error:
            raise InputError(str(error).replace(root, str(archive))) from None


def _extract(archive: Path, root: Path) -> list[Path]:
    files = []
    for name, content in members(read_bytes(archive), archive, archive.stem):
        name = name.replace("\\", "/")
        # No member may lead out of the folder, by two dots or by the letter of a drive.
        parts = [part.replace(":", "_") for part in name.split("/") if part.strip(". ")]
        if parts and not _EXTRAS.search(name):
            files.append(file := root.joinpath(*parts))
            try:
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(content)
            except (OSError, ValueError) as error:
                message = f"{archive}: {name!r} cannot be unpacked ({error}). Unpack it yourself."
                raise InputError(message) from None
    return files


def _grid_among(files: list[Path], archive: Path, format: str | None) -> Path:
    if len(files) == 1:
        return files[0]
    # Any table looks like a line list, so tables count only where there is nothing else.
    every = {file: _format_of(file) for file in files}
    tables = {file: kind for file, kind in every.items() if kind == "lines"}
    parts = ("lines", "opendss", "cgmes")
    singles = {file: kind for file, kind in every.items() if kind not in parts}
    folders = {folder: _format_of(folder) for folder in {file.parent for file in files}}
    # A feeder's subfolders hold the files that its master script includes.
    folders = {
        folder: kind
        for folder, kind in folders.items()
        if not any(folders.get(parent) == kind for parent in folder.parents)
    }
    # Any XML file makes its folder look like a CGMES model.
    if "cgmes" not in every.values():
        folders = {folder: kind for folder, kind in folders.items() if kind != "cgmes"}
    for found in (singles, folders, tables):
        grids = sorted(path for path, kind in found.items() if kind and format in (None, kind))
        if len(grids) == 1:
            return grids[0]
        if grids:
            raise InputError(
                f"{archive} holds {len(grids)} grids: {shortlist(grids, 5)}. Unpack it, and give "
                "the path of one."
            )
    raise InputError(f"{archive} holds no grid that pmuplan knows. Unpack it, and give the file.")


def _format_of(path: Path) -> str | None:
    try:
        return detect_format(path, guess=False)
    except InputError:
        return None

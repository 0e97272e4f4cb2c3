"""An OpenDSS script as one text, with the files that it includes. No command is run."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from pmuplan.errors import InputError
from pmuplan.readers.files.limits import check_unpacked_size
from pmuplan.readers.files.text import folder_files, names_beside, read_text
from pmuplan.readers.grids.building.draft import Draft

_COMMAND = re.compile(
    r"""\s*(\w+)\s+(?:(?:file|object|element)\s*=\s*)?("[^"]*"|'[^']*'|\([^)]*\)|\[[^\]]*\]|[^\s!]+)"""
)
_MOST_DEPTH = 20
_MOST_INCLUDES = 10**5


class Script:
    """``text`` is the script, and ``companions`` holds the coordinate files that it names."""

    def __init__(self, path: Path, draft: Draft) -> None:
        self.draft = draft
        self.companions: dict[str, bytes] = {}
        self._texts: dict[str, str] = {}
        self._on_disk = self._expanded = self._includes = 0
        self.text = "\n".join(self._lines(_master(path) if path.is_dir() else path, 0)) + "\n"

    def _read(self, path: Path) -> str:
        if (key := os.path.realpath(path)) not in self._texts:
            self._texts[key] = read_text(path, self.draft.warnings)
            self._on_disk += len(self._texts[key])
        self._expanded += len(self._texts[key])
        check_unpacked_size(self._expanded, self._on_disk, self.draft.source)
        return self._texts[key]

    def _lines(self, path: Path, depth: int) -> Iterator[str]:
        folder, commented = path.parent, False
        for number, line in enumerate(self._read(path).split("\n"), 1):
            commented |= line.lstrip().startswith("/*")
            if commented:
                commented = "*/" not in line
                continue
            command = _COMMAND.match(line)
            verb, target = (
                (command[1].lower(), command[2].strip("\"'()[]")) if command else ("", "")
            )
            place = f"{path}, line {number}"
            if len(verb) > 2 and ("redirect".startswith(verb) or "compile".startswith(verb)):
                self._includes += 1
                if depth > _MOST_DEPTH or self._includes > _MOST_INCLUDES:
                    raise InputError(f"{place}: the files include each other. Remove the loop.")
                included = _find(folder, target)
                if not os.path.isfile(included):
                    raise InputError(f"{place}: the file {target} is missing. Put it there.")
                yield from self._lines(included, depth + 1)
                folder = included.parent if verb[0] == "c" else folder
            elif verb in ("buscoords", "latlongcoords"):
                yield self._coordinates(verb, _find(folder, target))
            elif verb in ("disable", "enable") and "*" not in target:
                # The library leaves these two commands undone, but it does follow an edit.
                yield f"edit {target} enabled={'yes' if verb == 'enable' else 'no'}"
            elif verb in ("disable", "enable", "remove") or re.match(
                r"\s*(reduce\b|batchedit\s+(line|transformer|reactor|capacitor|swt)\w*\.[^!]*\b(enabled|bus\w*|switch|state|action)\s*=)",
                line,
                re.I,
            ):
                raise InputError(
                    f"{place}: {line.strip()[:60]!r} changes the grid in a way that is not "
                    "followed. Write the circuit out with 'save circuit', and read that."
                )
            else:
                yield line

    def _coordinates(self, verb: str, path: Path) -> str:
        try:
            text = self._read(path)
        except InputError as error:
            self.draft.notes.append(f"No coordinates were read: {error}")
            return ""
        name = f"coordinates{len(self.companions)}.csv"
        self.companions[name] = text.encode()
        return f"{verb} {name}"


def _find(folder: Path, name: str) -> Path:
    """Scripts come from Windows, where neither letter case nor the kind of slash matters."""
    path = folder
    # A leading pair of slashes would name another computer.
    for part in re.sub(r"^[\\/]{2,}", "", name).replace("\\", "/").split("/"):
        same = (other for other in names_beside(path / "_") if other.lower() == part.lower())
        path /= part if os.path.exists(path / part) and part else next(same, part or "/")
    return path


def _master(folder: Path) -> Path:
    """The one script in a folder that starts a circuit."""
    scripts = [file for file in folder_files(folder) if file.suffix.lower() == ".dss"]
    starts = re.compile(r"^[ \t]*new\s+(object\s*=\s*)?\"?circuit\.", re.I | re.M)
    masters = [file for file in scripts if file.stat().st_size and starts.search(read_text(file))]
    if len(masters) != 1:
        raise InputError(
            f"{folder} has {len(masters)} scripts that start a circuit. Give the path of the "
            "master script."
        )
    return masters[0]

"""The commands of an OpenDSS script in order, with those of the files that it includes."""

import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePath, PureWindowsPath
from typing import NamedTuple, TypeVar

from pmuplan.errors import InputError
from pmuplan.model.records import located
from pmuplan.readers.files.limits import check_unpacked_size
from pmuplan.readers.files.text import folder_files, names_beside, read_text
from pmuplan.readers.grids.building.draft import Draft

from .syntax import Parameter, number, parameters, spelt_out
from .vocabulary import COMMANDS, OPTIONS

_MOST_DEPTH = 20
_MOST_INCLUDES = 10**5
_STARTS_CIRCUIT = re.compile(r"^[ \t]*new\s+(object\s*=\s*)?\"?circuit\.", re.I | re.M)
_AnyPath = TypeVar("_AnyPath", bound=PurePath)


class Command(NamedTuple):
    verb: str
    """In full; ``=`` for a line such as ``Line.a.enabled=no``; "" for an unknown one."""
    parameters: list[Parameter]
    place: str
    text: str


class Script:
    """Follows includes, folders, variables and coordinates itself, and passes on the rest."""

    def __init__(self, path: Path, draft: Draft) -> None:
        self.coordinates: dict[str, tuple[float, float]] = {}
        """The x and y of each bus, by its name in lower case."""
        self._draft = draft
        self._master = _master(path, draft) if path.is_dir() else path
        self._folder = self._master.parent
        self._variables: dict[str, str] = {}
        self._texts: dict[str, str] = {}
        self._on_disk = self._expanded = self._includes = 0

    def __iter__(self) -> Iterator[Command]:
        return self._commands(self._master, 0)

    def _lines(self, path: Path) -> list[str]:
        if (key := os.path.realpath(path)) not in self._texts:
            self._texts[key] = read_text(path, self._draft.warnings, lenient=path != self._master)
            self._on_disk += len(self._texts[key])
        self._expanded += len(self._texts[key])
        check_unpacked_size(self._expanded, self._on_disk, self._draft.source)
        return self._texts[key].split("\n")

    def _commands(self, path: Path, depth: int) -> Iterator[Command]:
        commented = False
        for count, line in enumerate(self._lines(path), 1):
            commented |= line.lstrip().startswith("/*")
            if commented:
                commented = "*/" not in line
                continue
            if not (words := parameters(line, self._variables)):
                continue
            verb = "=" if words[0][0] else spelt_out(words.pop(0)[1].lower(), COMMANDS)
            command = Command(verb, words, f"{path}, line {count}", line.strip()[:60])
            if verb in ("redirect", "compile") and words:
                yield from self._include(command, depth)
            else:
                self._follow(command)
                yield command

    def _include(self, command: Command, depth: int) -> Iterator[Command]:
        self._includes += 1
        if depth > _MOST_DEPTH or self._includes > _MOST_INCLUDES:
            raise located(command.place, "the files include each other. Remove the loop.")
        name, before = command.parameters[0][1], self._folder
        found = (_find(before, name + ending) for ending in ("", ".dss"))
        if (path := next(filter(os.path.isfile, found), None)) is None:
            message = f"the file {name} is missing. Put it there, or correct the path."
            raise located(command.place, message)
        self._folder = path.parent
        yield from self._commands(path, depth + 1)
        self._folder = path.parent if command.verb == "compile" else before

    def _follow(self, command: Command) -> None:
        verb, words = command[:2]
        if verb == "var":
            self._variables.update(words)
        elif verb in ("cd", "set", "solve"):
            for name, value in words:
                if verb == "cd" or spelt_out(name, OPTIONS) == "datapath":
                    # A folder on its author's computer is often one for results alone.
                    folder = _find(self._folder, value)
                    self._folder = folder if os.path.isdir(folder) else self._folder
        elif verb in ("buscoords", "latlongcoords") and words:
            try:
                lines = self._lines(_find(self._folder, words[0][1]))
            except InputError as error:
                self._draft.notes.append(f"No coordinates were read: {error}")
                return
            for line in lines:
                self._place(parameters(line), "byx" if verb == "latlongcoords" else "bxy")
        elif verb == "setbusxy":
            self._place(words, "bxy")

    def _place(self, words: list[Parameter], order: str) -> None:
        given = {name[:1] or key: value for key, (name, value) in zip(order, words, strict=False)}
        if given.keys() == set(order):
            self.coordinates[given["b"].lower()] = number(given["x"]), number(given["y"])


def path_steps(folder: _AnyPath, name: str) -> tuple[_AnyPath, tuple[str, ...]]:
    """Where a path in a script starts from, and the names that follow."""
    # A leading pair of slashes would name another computer.
    path = PureWindowsPath(re.sub(r"^[\\/]{2,}", "", name.strip()))
    return folder / path.anchor.replace("\\", "/"), path.parts[bool(path.anchor) :]


def _find(folder: Path, name: str) -> Path:
    """Scripts come from Windows, where neither letter case nor the kind of slash matters."""
    path, parts = path_steps(folder, name)
    for part in parts:
        if not os.path.exists(path / part):
            part = next((n for n in names_beside(path / "_") if n.lower() == part.lower()), part)
        path /= part
    return path


def _master(folder: Path, draft: Draft) -> Path:
    """The one script in a folder that starts a circuit."""
    scripts = [file for file in folder_files(folder) if file.suffix.lower() == ".dss"]
    texts = {file: read_text(file, lenient=True) for file in scripts}
    masters = [file for file in scripts if _STARTS_CIRCUIT.search(texts[file])]
    if len(masters) != 1:
        raise InputError(
            f"{folder} has {len(masters)} scripts that start a circuit. Give the path of the "
            "master script."
        )
    includes = re.compile(rf"^[ \t]*(red|comp)\w*\W+{re.escape(masters[0].stem)}\b", re.I | re.M)
    if callers := [file.name for file in scripts if includes.search(texts[file])]:
        draft.warnings.append(
            f"{masters[0]} was read, but not {callers[0]}, which includes it. If that script adds "
            "to the feeder or switches it, give its path instead."
        )
    return masters[0]

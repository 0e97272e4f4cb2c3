"""The study file: TOML whose keys are those of ``Study``."""

import os
import re
import tomllib
from dataclasses import fields
from pathlib import Path
from typing import Any

from pmuplan.errors import InputError, did_you_mean
from pmuplan.model.contingency import Contingency
from pmuplan.model.records import Branch, BusRow, Measurement, Row, as_row, listed, located
from pmuplan.model.siting import SitingRule
from pmuplan.model.study import FilePath, Study
from pmuplan.readers.files.text import read_text

_KEYS = [field.name for field in fields(Study)]
_ROWS: dict[str, type[Row]] = {
    "buses": BusRow,
    "measurements": Measurement,
    "outages": Branch,
    "contingencies": Contingency,
    "siting": SitingRule,
}
_PATHS = ("buses", "measurements", "outages", "subsystems", "contingencies", "also")
_NOT_OF_A_STUDY = ("grid", "format", "time_limit", "gap", "output", "pmus", "plan", "tve", "json")


def read_study(path: FilePath) -> Study:
    """Read a study file. The paths in it are relative to its own folder.

    Raises:
        InputError: The file is not TOML, or a key or a value is wrong.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{path!r} is not a path. Give a file name, such as 'study.toml'.")
    return StudyFile(path).study()


class StudyFile:
    """Knows the line of each key, which the TOML parser does not tell."""

    def __init__(self, path: FilePath) -> None:
        guesses: list[str] = []
        self.path, text = path, read_text(path, guesses)
        if guesses:
            raise InputError(f"{path} is not in UTF-8, as TOML must be. Save it as UTF-8.")
        self._lines = text.split("\n")
        try:
            self._content = tomllib.loads(text)
        except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
            raise self._syntax_error(str(error)) from None

    def study(self) -> Study:
        options: dict[str, Any] = {}
        for key, value in self._content.items():
            name, origin = key.replace("-", "_"), self.origin(key)
            if name not in _KEYS:
                hint = did_you_mean(name, _KEYS) or f" The keys are {', '.join(_KEYS)}."
                if name in _NOT_OF_A_STUDY:
                    hint = " Give it on the command line."
                raise located(origin, f"{key!r} is not a key of a study.{hint}")
            if name in options:
                raise located(origin, f"{name} is given twice. Keep one.")
            options[name] = self._value(name, key, value)
            try:
                Study(**options)
            except InputError as error:
                message = re.sub(
                    r"--(\w[\w-]*)", lambda flag: flag[1].replace("-", "_"), str(error)
                )
                if isinstance(value, str) and re.fullmatch(r"[\d.]+|true|false", value):
                    message += " Write it without quotes."
                raise located(origin, message if name in message else f"{key}: {message}") from None
        return Study(**options)

    def origin_of_key(self, name: str) -> str | None:
        """The file and the line of a field of ``Study``, if the file sets it."""
        return self.origin(name) if {name, name.replace("_", "-")} & self._content.keys() else None

    def origin(self, key: str) -> str:
        """The file and the line at which a key of the study is set."""
        return self._at(self._find(rf"\[*\s*{_spelt(key)}\s*[=\].]", 0))

    def _value(self, name: str, key: str, value: Any) -> Any:
        if name == "survive" and listed(value) == ["none"]:
            return ()
        if name in _PATHS and isinstance(value, str):
            return self._beside(key, value)
        if name == "siting" and isinstance(value, dict):
            raise located(self.origin(key), "write [[siting]], with two brackets, above each rule.")
        if isinstance(value, dict) and name != "subsystems":
            raise located(self.origin(key), f"{key} is a table. Give a value, or a list in [ ].")
        if name == "also" or name in _ROWS:
            if not isinstance(value, list):
                wanted = "[[siting]] tables" if name == "siting" else "a path in quotes, or a list"
                raise located(self.origin(key), f"{key} is {value!r}. Give {wanted}.")
            header = rf"\[\[\s*{_spelt(key)}\s*\]\]"
            starts = [n for n, line in enumerate(self._lines) if re.match(rf"\s*{header}", line)]
            starts = starts if len(starts) == len(value) else [-1] * len(value)
            return [self._item(name, key, *entry) for entry in zip(value, starts, strict=True)]
        return value

    def _item(self, name: str, key: str, item: Any, start: int) -> Any:
        if name == "also" or (name == "contingencies" and isinstance(item, str)):
            if not isinstance(item, str):
                raise located(self.origin(key), f"{key} holds {item!r}. Give paths in quotes.")
            return self._beside(key, item)
        origin = self.origin(key) if start < 0 else self._at(start)
        if isinstance(item, dict):
            item = {field.replace("-", "_"): value for field, value in item.items()}
        try:
            return as_row(item, _ROWS[name], origin)
        except InputError as error:
            # A message about one key of a table opens with that key.
            message = str(error).removeprefix(f"{origin}: ")
            field = re.match(r"'?(\w+)", message)
            if start < 0 or not field or field[1] not in item:
                raise
            if field[1] in _KEYS and "is not a field" in message:
                message += f" To set {field[1]} for the study, move it above the first [[{key}]]."
            line = self._find(rf"{_spelt(field[1])}\s*=", start)
            raise located(self._at(line), message) from None

    def _beside(self, key: str, name: str) -> str:
        """A name with no extension that no file here has, such as ``ieee118``, stays a name."""
        if not name.strip():
            raise located(self.origin(key), f"{key} is empty. Give a file, or remove the key.")
        path = Path(self.path).parent / os.path.expanduser(name.replace("\\", "/"))
        if os.path.exists(path):
            return os.path.abspath(path)
        if key in ("also", "contingencies") and Path(name).stem == name:
            return name
        raise located(
            self.origin(key),
            f"{key} is {name!r}, but there is no {path}. Paths start at this file's folder.",
        )

    def _find(self, pattern: str, start: int) -> int:
        lines = enumerate(self._lines[start:], start)
        return next((n for n, line in lines if re.match(rf"\s*{pattern}", line)), start)

    def _at(self, line: int) -> str:
        return f"{self.path}, line {line + 1}"

    def _syntax_error(self, message: str) -> InputError:
        place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", message)
        line = (
            int(place[1]) - 1
            if place and place[1]
            else len("\n".join(self._lines).rstrip().split("\n")) - 1
        )
        cause, text = message[: place.start()] if place else message, self._lines[line].strip()
        remedy = 'Write key = value, with text in quotes, such as survive = ["line", "pmu"].'
        if "\\" in text:
            remedy = "Write a path with / for \\, or in single quotes."
        return located(self._at(line), f"{text[:80]!r} is not valid TOML: {cause}. {remedy}")


def _spelt(key: str) -> str:
    return "[\"']?" + "[-_]".join(map(re.escape, re.split("[-_]", key))) + "[\"']?"

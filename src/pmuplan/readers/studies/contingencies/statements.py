"""The lines of PSS/E's contingency and subsystem files, as words."""

import os
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pmuplan.errors import InputError
from pmuplan.model.records import located
from pmuplan.readers.files.limits import check_unpacked_size
from pmuplan.readers.files.text import read_text

# A name may hold an apostrophe, so a quote closes it only where the word ends.
_WORD = re.compile(r"""'(.{0,500}?)'(?![^\s,/])|"([^"]*+)"|(/.*)|((?:[^\s,/]++|/(?![*/]))++)""")
_COMMENT = re.compile(r"\s*+([/!#]|@!|(COM|COMMENT|REM|TEXT|ECHO)\b|$)", re.I)
_TYPOGRAPHIC = str.maketrans("\u2018\u2019\u201c\u201d", "''\"\"")
_DEEPEST_INCLUDE = 20


class Statement(NamedTuple):
    """One line that is no comment."""

    origin: str
    words: list[str]
    """Without their quotes."""
    keys: list[str]
    """The same in capitals, with "" for one in quotes, which is never a keyword."""

    def error(self, message: str) -> InputError:
        """An error that opens with the file and the line."""
        return located(self.origin, message)

    def __str__(self) -> str:
        return repr(" ".join(self.words)[:100])


def split_words(line: str) -> tuple[list[str], list[str]]:
    """The words of a line up to its comment, and their keys."""
    words, keys = [], []
    for single, double, comment, bare in _WORD.findall(line):
        if comment:
            break
        words.append(single or double or bare)
        keys.append(bare.upper())
    return words, keys


def statements(path: Path, warnings: list[str]) -> Iterator[Statement]:
    """Those of a file, with those of each included file in its place."""
    sizes: dict[str, int] = {}
    unpacked = 0

    def of_file(file: Path, text: str, depth: int) -> Iterator[Statement]:
        nonlocal unpacked
        sizes[os.path.realpath(file)] = len(text)
        unpacked += max(len(text), 10_000)  # Opening a file takes as long as reading so much.
        check_unpacked_size(unpacked, sum(sizes.values()), str(path))
        source, text = str(file), unicodedata.normalize("NFC", text).translate(_TYPOGRAPHIC)
        for number, line in enumerate(text.split("\n"), 1):
            statement = Statement(f"{source}, line {number}", *split_words(line))
            if _COMMENT.match(line) or not statement.words:
                continue
            if statement.keys[0] != "INCLUDE":
                yield statement
                continue
            if depth == _DEEPEST_INCLUDE:
                raise statement.error("the files include one another without end. Delete the line.")
            name = " ".join(statement.words[1:]).replace("\\", "/")
            included = sibling(file.parent / name)
            try:
                content = read_text(included, warnings)
            except InputError as error:
                raise statement.error(str(error)) from None
            yield from of_file(included, content, depth + 1)

    return of_file(path, read_text(path, warnings), 0)


def sibling(path: Path) -> Path:
    """The file of this name in any letter case, since these files are written on Windows."""
    if os.path.exists(path) or not os.path.isdir(path.parent):
        return path
    found = (file for file in path.parent.glob("*") if file.name.lower() == path.name.lower())
    return min(found, default=path)

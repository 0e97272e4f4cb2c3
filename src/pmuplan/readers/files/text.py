"""The one way in for files and their text, however they were saved."""

import codecs
import json
import os
import re
import stat
from pathlib import Path
from typing import Any

from pmuplan.errors import InputError, did_you_mean
from pmuplan.model.study import FilePath

from .limits import check_size

# UTF-32 first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding=["']([-\w]{1,30})["']""")
# A file must not choose which codec module is imported, so only these names are honoured.
_CODE_PAGE = re.compile(r"iso-8859-([1-9]|1[013-6])|(windows-|cp)125[0-8]|latin-?1", re.I)


def read_bytes(path: FilePath, most: int = -1) -> bytes:
    """A file's content, or its first ``most`` bytes.

    Raises:
        InputError: The file is missing, unreadable, empty or too large.
    """
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "not a regular file"
            raise InputError(f"{path} is {kind}. Give the path of a file.")
        check_size(status.st_size, path)
        with open(path, "rb") as file:
            data = file.read(most)
    except FileNotFoundError:
        hint = did_you_mean(Path(path).name, names_beside(path))
        raise InputError(f"{path} does not exist. Check the path.{hint}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read: {reason}. Check the path and rights.") from None
    if not data:
        raise _empty(path)
    return data


def names_beside(path: FilePath) -> list[str]:
    """The names in the folder where a missing file was expected."""
    try:
        return os.listdir(Path(path).parent)[:2000]
    except (OSError, ValueError):
        return []


def read_text(path: FilePath, warnings: list[str] | None = None, lenient: bool = False) -> str:
    """A file's text with ``\\n`` for every line end. A guessed code page adds to ``warnings``.

    A ``lenient`` reading, for a file that another includes, allows no text at all and stray NULs.

    Raises:
        InputError: The file is missing, unreadable, empty, too large or not text.
    """
    if lenient and os.path.isfile(path) and not os.path.getsize(path):
        return ""
    return decode(read_bytes(path), path, warnings, lenient)


def decode(
    data: bytes, source: object, warnings: list[str] | None = None, lenient: bool = False
) -> str:
    """What ``read_text`` gives for a file with these bytes."""
    try:
        text = _decoded(data, source, [] if warnings is None else warnings)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{source} is cut short or damaged: it stops being {error.encoding} text at byte "
            f"{error.start:,}. Save it again as UTF-8."
        ) from None
    # DOS ends a file with Ctrl-Z, and some exporters pad it with NULs.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if lenient and text.count("\0") <= 1 + len(text) // 100:
        text = text.replace("\0", " ")
    if "\0" in text:
        raise InputError(f"{source} is not a text file. Export it as text.")
    if not lenient and (not text or text.isspace()):
        raise _empty(source)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def preview(data: bytes) -> str:
    """The start of a file as text, good enough to tell its format by."""
    text = data.decode(_wide_encoding(data) or "utf-8", errors="replace")
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff"))


def parse_json(text: str, source: object) -> Any:
    """The value of a JSON text.

    Raises:
        InputError: The text is not whole JSON.
    """
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        place, reason = f"{source}, line {error.lineno}", error.msg
    except (RecursionError, ValueError):
        place, reason = str(source), "a value is too deep or too long"
    raise InputError(f"{place}: the JSON is cut short or damaged ({reason}). Export it again.")


def _empty(source: object) -> InputError:
    return InputError(f"{source} is empty. Check that it was saved in full.")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of each ASCII character.
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) and others.count(0) < 0.1 * len(others):
            return encoding
    return None


def _decoded(data: bytes, source: object, warnings: list[str]) -> str:
    if encoding := _wide_encoding(data):
        return data.decode(encoding)
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    declared = _DECLARED.match(data)
    if declared and _CODE_PAGE.fullmatch(code_page := declared[1].decode()):
        return data.decode(code_page, errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    # Files are pieced together, so UTF-8 with a few stray bytes stays UTF-8.
    mixed = data.decode(errors="surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", mixed))
    is_mixed = len(re.findall("[^\0-\x7f]", mixed)) >= 2 * strays
    warnings.append(
        f"{source} is not UTF-8 (see line {line}), so {'a part' if is_mixed else 'it'} was read "
        "as Windows-1252. If names look wrong, save it as UTF-8."
    )
    # Latin-1 fills the five gaps of Windows-1252, so that different ids stay different.
    table = {0xDC00 + n: bytes([n]).decode("cp1252", "ignore") or chr(n) for n in range(128, 256)}
    return (mixed if is_mixed else data.decode("ascii", "surrogateescape")).translate(table)


def folder_files(folder: Path) -> list[Path]:
    """The files directly in a folder, without hidden ones."""
    try:
        files = [file for file in folder.iterdir() if file.is_file()]
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}. Check its rights.") from None
    return sorted(file for file in files if not file.name.startswith((".", "~$")))

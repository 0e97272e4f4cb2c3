"""Archives and compressed files, unpacked in memory and within the limits."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from pmuplan.errors import InputError

from .limits import check_size, check_unpacked_size

_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_CHUNK = 1 << 24


def is_packed(start: bytes) -> bool:
    """Whether a file that starts like this is a zip, a tar, or one of gzip, bzip2 and xz."""
    return start.startswith(b"PK\3\4") or _is_tar(start) or _opener(start) is not None


def members(data: bytes, source: object, name: str) -> Iterator[tuple[str, bytes]]:
    """The name and content of each file packed in the data. A lone stream is called ``name``.

    Raises:
        InputError: The data is damaged, encrypted or too large when unpacked.
    """
    if data.startswith(b"PK"):
        yield from unpack(data, source, lambda member: not member.endswith("/"))
        return
    with _refusing_damage(source):
        content = bytearray() if (opener := _opener(data)) else data
        with opener(io.BytesIO(data)) if opener else io.BytesIO() as stream:
            while chunk := stream.read(_CHUNK):
                content += chunk
                check_unpacked_size(len(content), len(data), source)
                check_size(len(content), source)
        if not _is_tar(content):
            yield name, bytes(content)
            return
        with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
            files = [member for member in archive if member.isfile()]
            check_unpacked_size(sum(member.size for member in files), len(data), source)
            for member in files:
                yield member.name, (archive.extractfile(member) or io.BytesIO()).read()


def _opener(start: bytes) -> Callable[[io.BytesIO], Any] | None:
    return next((opener for mark, opener in _STREAMS.items() if re.match(mark, start)), None)


def _is_tar(start: bytes | bytearray) -> bool:
    return start[257:263] in (b"ustar\0", b"ustar ") and b"\0" in start[:257]


def unpack(
    data: bytes, source: object, wanted: Callable[[str], object]
) -> Iterator[tuple[str, bytes]]:
    """The name and content of each wanted member.

    Raises:
        InputError: The archive is damaged, encrypted or too large when unpacked.
    """
    with _refusing_damage(source), zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = archive.infolist()
        check_unpacked_size(sum(entry.file_size for entry in entries), len(data), source)
        for entry in entries:
            if wanted(entry.filename):
                check_size(entry.file_size, f"{entry.filename} in {source}")
                with archive.open(entry) as file:
                    yield entry.filename, file.read(entry.file_size + 1)


def member_names(data: bytes, source: object) -> list[str]:
    """The names in a zip.

    Raises:
        InputError: The archive is damaged.
    """
    with _refusing_damage(source), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.namelist()


@contextmanager
def _refusing_damage(source: object) -> Iterator[None]:
    try:
        yield
    except (
        tarfile.TarError,
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
        EOFError,
        OSError,
        RuntimeError,
        ValueError,
    ) as error:
        raise InputError(
            f"{source} is cut short, damaged or encrypted ({error}). Save it again."
        ) from None

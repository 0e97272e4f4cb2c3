"""Zip archives, unpacked in memory and within the limits."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator

from pmuplan.errors import InputError

from .limits import check_size, check_unpacked_size


def unpack(
    data: bytes, source: object, wanted: Callable[[str], object]
) -> Iterator[tuple[str, bytes]]:
    """The name and content of each wanted member.

    Raises:
        InputError: The archive is damaged, encrypted or too large when unpacked.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            check_unpacked_size(sum(member.file_size for member in members), len(data), source)
            for member in members:
                if wanted(member.filename):
                    check_size(member.file_size, f"{member.filename} in {source}")
                    with archive.open(member) as file:
                        yield member.filename, file.read(member.file_size + 1)
    except (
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

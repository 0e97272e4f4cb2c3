"""Writing files whole or not at all."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from pmuplan.errors import InputError


def check_writable(path: Path) -> None:
    """Refuse a path at which no file can be put."""
    with _explained(path):
        target = _behind_links(path)
        if not target.parent.is_dir():
            raise InputError(
                f"Cannot write {path}: there is no folder {path.parent}. Create it first."
            )
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is not a file. Choose another name.")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"Cannot write {path}: it is read-only. Choose another name.")
        # Only trying tells whether a folder takes new files.
        probe = _draft_of(target)
        probe.touch(exist_ok=False)
        probe.unlink()


def write_all(contents: Mapping[Path, bytes]) -> None:
    """Write each file beside its place, then move them all in."""
    drafts = {path: _draft_of(_behind_links(path)) for path in contents}
    try:
        for path, draft in drafts.items():
            with _explained(path), draft.open("xb") as file:
                file.write(contents[path])
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(path, draft)
        for path, draft in drafts.items():
            with _explained(path):
                draft.replace(_behind_links(path))
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _behind_links(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _draft_of(target: Path) -> Path:
    return target.with_name(f".pmuplan-{os.urandom(6).hex()}.tmp")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot write {path}: {cause}. Close it if it is open, or choose another place."
        ) from None

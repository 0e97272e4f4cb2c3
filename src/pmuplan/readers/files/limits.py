"""How much input the readers accept. The limits stop a wrong or hostile file early."""

from pmuplan.errors import InputError

MOST_FILE_BYTES = 4 * 10**9
MOST_UNPACKED_BYTES = 16 * 10**9
MOST_BUSES = 10**7
# Repetitive XML shrinks about 50 times; only padding shrinks much further.
MOST_COMPRESSION = 500


def check_size(size: int, source: object) -> None:
    """Refuse a file past the limit."""
    if size > MOST_FILE_BYTES:
        raise InputError(
            f"{source} has {size:,} bytes, and the limit is {MOST_FILE_BYTES:,}. "
            "Check that it is the right file, or export a smaller area."
        )


def check_unpacked_size(unpacked: int, packed: int, source: object) -> None:
    """Refuse an archive that would unpack past the limit, or out of all proportion."""
    limit = min(MOST_UNPACKED_BYTES, max(MOST_COMPRESSION * packed, 10**8))
    if unpacked > limit:
        raise InputError(
            f"{source} unpacks to more than {limit:,} bytes, the limit for its size. "
            "Check that it is the right file, or export a smaller area."
        )


def check_bus_count(count: int, source: object) -> None:
    """Refuse a grid past the limit."""
    if count > MOST_BUSES:
        raise InputError(
            f"{source} has {count:,} buses or more, and the limit is {MOST_BUSES:,}. "
            "Export a smaller area."
        )

"""Match a table's header to the columns that a reader wants."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from pmuplan.model.assets import GROUP_KINDS
from pmuplan.model.records import located


class Column(NamedTuple):
    """A column that a reader wants. Case, blanks, punctuation and a unit do not matter."""

    name: str
    synonyms: tuple[str, ...] = ()
    required: bool = False
    is_keyword: bool = False
    """Whether any other header with this word in it, such as ``total cost``, is suspect."""
    is_incidental: bool = False
    """Whether few studies use it, so that a header which resembles it is no cause to refuse."""
    fallbacks: tuple[str, ...] = ()
    """Looser names. Where the others are missing, the first of these that is there counts."""


FROM_BUS = Column(
    "from_bus",
    ("from", "fbus", "bus from", "from bus number", "from bus no", "from bus id", "from number",
     "from node", "from id", "source", "start bus", "sending bus", "bus1"),
    required=True,
)  # fmt: skip
TO_BUS = Column(
    "to_bus",
    ("to", "tbus", "bus to", "to bus number", "to bus no", "to bus id", "to number", "to node",
     "to id", "target", "end bus", "receiving bus", "bus2"),
    required=True,
)  # fmt: skip
BUS = Column(
    "bus",
    ("bus id", "bus number", "bus no", "bus nr", "bus num", "bus i", "node", "node id", "busbar"),
    required=True,
)
CIRCUIT = Column(
    "circuit", ("ckt", "cct", "ck", "circuit id", "ckt id", "circuit no", "circuit number")
)
SUBSTATION = Column("substation", ("sub", "station", "site", "substation name", "sub name"))
LATITUDE = Column("latitude", ("lat",))
LONGITUDE = Column("longitude", ("lon", "lng", "long"))
GROUPS = tuple(
    Column(kind, (f"{kind} number", f"{kind} num", f"{kind} no"), is_incidental=True)
    for kind in GROUP_KINDS
)
# Pairs of headers for a branch's ends. They count only together, and where no to_bus is found.
SUBSTATION_ENDS = (
    ("fullname", "fullname"), ("substation1", "substation2"), ("sub1", "sub2"),
    ("fromsubstation", "tosubstation"), ("fromstation", "tostation"), ("fromsub", "tosub"),
)  # fmt: skip
_ENDS = (
    ("bus0", "bus1"), ("node1", "node2"), ("nodea", "nodeb"), ("busa", "busb"), ("ibus", "jbus"),
    ("busi", "busj"), ("busnum", "busnum1"), ("busnumfrom", "busnumto"), ("nodefrom", "nodeto"),
    ("frombusnum", "tobusnum"), ("startnode", "endnode"), ("end1", "end2"),
    ("frombusname", "tobusname"), ("fromname", "toname"), *SUBSTATION_ENDS,
)  # fmt: skip

_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$|[\s_/](p\.?u\.?|k?usd|k?eur|gbp|deg|degrees)$")
_PER_UNIT = re.compile(r"[\s_/(\[]p\.?u\.?[)\]]?$", re.I)
# Real words that are one slip away from a column's name.
_WORDS = {
    "height",
    "altitude",
    "coast",
    "post",
    "host",
    "state",
    "states",
    "but",
    "bay",
    "observer",
    "circuits",
}


def key(header: object) -> str:
    """A header without all that does not matter."""
    return _key(str(header)[:200])


@lru_cache(maxsize=4096)
def _key(header: str) -> str:
    text = unicodedata.normalize("NFKC", header).casefold().strip()
    return re.sub(r"[\W_]+", "", _UNIT.sub("", text))


def recognised(header: Sequence[object], columns: Sequence[Column]) -> dict[str, list[int]]:
    """Where each column is. Its own name goes before its synonyms."""
    keys = [key(cell) for cell in header]
    found = {}
    for column in columns:
        for spellings in ({key(column.name)}, set(map(key, column.synonyms))):
            if places := [place for place, word in enumerate(keys) if word in spellings]:
                found[column.name] = places
                break
        else:
            if looser := [keys.index(word) for word in map(key, column.fallbacks) if word in keys]:
                found[column.name] = looser[:1]
    if "to_bus" not in found and {"from_bus", "to_bus"} <= {column.name for column in columns}:
        for near, far in _ENDS:
            places = [at for at, word in enumerate(keys) if word in (near, far)]
            if len(places) == 2 and near in keys and far in keys:
                places.sort(key=lambda at: keys[at] != near)
                return found | {"from_bus": places[:1], "to_bus": places[1:]}
    return found


def misspelt(header: Sequence[object], columns: Sequence[Column]) -> list[tuple[object, str]]:
    """Each unknown header that looks meant for a column that the table lacks, and that column."""
    found = recognised(header, columns)
    known = {key(word) for column in columns for word in (column.name, *column.synonyms)} | _WORDS
    known |= {key(header[at]) for places in found.values() for at in places}
    return [
        (cell, column.name)
        for cell in header
        if key(cell) not in known
        for column in columns
        if column.name not in found and _resembles(str(cell)[:200], column)
    ]


def refuse_misspelt(header: Sequence[object], columns: Sequence[Column], origin: str) -> None:
    """A misspelt column would otherwise be ignored, and its values replaced by defaults."""
    for cell, name in misspelt(header, columns):
        raise located(
            origin,
            f"the column {cell!r} is unknown. Did you mean {name!r}? "
            "Correct it, or give it a clearly different name to have it ignored.",
        )


def locate(
    header: Sequence[object], columns: Sequence[Column], origin: str, exactly: bool = False
) -> dict[str, int]:
    """The position of each column that the header has. Taken ``exactly``, ``x_pu`` is no ``x``.

    Raises:
        InputError: A column is there twice, or is required and missing.
    """
    if exactly:
        header = ["" if _UNIT.search(str(cell)) else cell for cell in header]
    found = recognised(header, columns)
    for column in columns:
        places = found.get(column.name, [])
        if len(per_unit := [at for at in places if _PER_UNIT.search(str(header[at]))]) == 1:
            places = found[column.name] = per_unit
        if len(places) > 1:
            first, second = (header[place] for place in places[:2])
            message = f"the columns {first!r} and {second!r} both mean {column.name}. Keep one."
            raise located(origin, message)
        if column.required and not places:
            raise located(
                origin,
                f"the header has no column {column.name!r}. The first row of the table must name "
                f"its columns, from: {', '.join(column.name for column in columns)}.",
            )
    return {name: places[0] for name, places in found.items()}


def _resembles(header: str, column: Column) -> bool:
    if column.is_incidental:
        return False
    if column.is_keyword and column.name in re.split(r"[\W_]+", header.casefold()):
        return True
    word, name = key(header), key(column.name)
    if len(name) >= 3 and _within(word, name, 1 if len(name) < 7 else 2):
        return True
    return any(len(other) >= 6 and _within(word, other, 1) for other in map(key, column.synonyms))


def _within(word: str, other: str, slips: int) -> bool:
    """Whether so many dropped, added, changed or swapped letters turn one into the other."""
    if abs(len(word) - len(other)) > slips:
        return False
    while word and other and word[0] == other[0]:
        word, other = word[1:], other[1:]
    if word == other or not slips:
        return word == other
    rests = [(word[1:], other), (word, other[1:]), (word[1:], other[1:])]
    if word[:2] == other[1::-1]:
        rests.append((word[2:], other[2:]))
    return any(_within(*rest, slips - 1) for rest in rests)

"""PSS/E RAW files, revisions 29 to 35: from lines of text to named records."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from pmuplan.readers.files.limits import check_bus_count
from pmuplan.readers.files.text import read_text
from pmuplan.readers.grids.building.draft import Draft
from pmuplan.readers.grids.building.fields import Fields

from .records import fill

# A name may hold an apostrophe, so a quote closes it only where another field can follow.
_FIELD = re.compile(
    r"""[ \t]*+(?:'(.{0,200}?)'(?=\s*+(?:[,/]|$)|\s++(?:['"]|[-+.\d][-+.\deE]*+(?![^\s,/])))"""
    r"""|"([^"]*+)"|'([^']*+)'|([^\s,/]*+))\s*+(,|/.*|)"""
)
_REVISION = re.compile(r"(?:PSS\S{0,6}E|VER(?:SION)?|REV(?:ISION)?)[- .:]{0,3}(\d\d)\b", re.I)
_END_OF = re.compile(
    r"/\s*end of (bus|load|fixed shunt|generator|branch|system switching device|transformer) data",
    re.I,
)
_TITLES = {
    "fixshunt": "fixed shunt",
    "acline": "branch",
    "sysswd": "system switching device",
    "twotermdc": "two-terminal DC",
    "vscdc": "VSC DC",
    "impcor": "impedance correction",
    "ntermdc": "multi-terminal DC",
    "msline": "multi-section line",
    "iatrans": "inter-area transfer",
    "swshunt": "switched shunt",
    "indmach": "induction machine",
    "sub": "substation",
}


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from a RAW file."""
    text = read_text(path, draft.warnings)
    if end := re.search(r"\n *0 */ *end of bus", text, re.I):
        # Counted before they are parsed. The header takes fewer than 50 of these lines.
        check_bus_count(text.count("\n", 0, end.start()) - 50, path)
    fill(draft, _Parser(text, draft).tables())


def split_fields(line: str) -> list[str]:
    """The fields of a line, up to its comment. Commas or blanks separate them."""
    fields = []
    for name, double, single, bare, end in _FIELD.findall(line):
        fields.append(name.replace("''", "'") or double or single or bare)
        if end.startswith("/"):
            break
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _sections(revision: int) -> list[str]:
    """The sections in their order, by the names that RAWX gives them."""
    return " ".join(
        [
            "bus load",
            "fixshunt" * (revision >= 31),
            "generator acline",
            "sysswd" * (revision >= 34),
            "transformer area twotermdc vscdc",
            "swshunt" * (revision < 31),
            "impcor ntermdc msline zone iatrans owner facts",
            "swshunt" * (revision >= 31),
            "gne" * (revision >= 32),
            "indmach" * (revision >= 33),
            "sub" * (revision >= 34),
        ]
    ).split()


def _layouts(revision: int) -> dict[str, list[str]]:
    """The fields of each kind of line, up to the last one used. ``_`` is one that is not."""
    old, new = revision < 31, revision >= 34
    ratings = "_ " * (12 if new else 3)
    layouts = {
        "caseid": "ic sbase rev",
        "bus": f"ibus name baskv ide {'gl bl area zone' if old else 'area zone owner'} vm va",
        "load": "ibus",
        "fixshunt": "ibus _ stat gl bl",
        "generator": "ibus",
        "acline": f"ibus jbus ckt rpu xpu bpu {'_ ' * new}{ratings}gi bi gj bj stat",
        "sysswd": f"ibus jbus ckt _ {ratings}stat",
        "transformer": "ibus jbus kbus ckt cw cz cm mag1 mag2 _ _ stat",
        "impedances": "r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1 vmstar anstar",
        "swshunt": "ibus modsw _ _ _ _ _ binit"
        if revision < 32
        else "ibus modsw _ stat _ _ _ _ _ binit"
        if revision < 35
        else "ibus _ modsw _ stat _ _ _ _ _ _ binit",
        "ntermdc": "name nconv ndcbs ndcln",
        "facts": "name ibus jbus",
        "indmach": "ibus",
        "sub": "isub name lati long",
        "subnode": "inode name ibus stat",
        "subswd": "inode jnode _ _ _ stat",
    }
    for n in "123":
        layouts[f"winding{n}"] = (
            f"windv{n} nomv{n} ang{n} {ratings}{'_ ' * (8 if revision == 35 else 7)}tab{n}"
        )
    return {kind: names.split() for kind, names in layouts.items()}


class _Quit(Exception):
    """The line ``Q`` says that all further sections are empty."""


class _Parser:
    def __init__(self, text: str, draft: Draft) -> None:
        self.draft = draft
        self.lines = text.split("\n")
        self.number = 0
        self.section = "header"
        self.found: dict[str, list[Fields]] = defaultdict(list)
        header = self._header()
        self.revision = self._revision(header)
        self.layouts = _layouts(self.revision)
        self.found["caseid"].append(self._named("caseid", header, rev=self.revision))
        self.number += 2

    def tables(self) -> dict[str, list[Fields]]:
        try:
            if self.revision >= 34 and not self._first_bus_is_next():
                self.section = "system-wide"
                list(self._records())
            for section in _sections(self.revision):
                if section == "indmach" and self._ends_with_gne_data():
                    break
                self.section = section
                for fields in self._records():
                    self._take(fields)
        except _Quit:
            pass
        return self.found

    def _ends_with_gne_data(self) -> bool:
        """Some programs stop here. A line cut short has no line end, or announces more data."""
        rest = self.lines[self.number :]
        announced = "begin" in self.lines[self.number - 1].lower()
        return bool(rest) and not announced and all(line.strip()[:1] in ("", "/") for line in rest)

    def _header(self) -> list[str]:
        while self.lines[self.number].lstrip()[:2] in ("", "@!"):
            self.number += 1
            if self.number == len(self.lines):
                raise self.draft.error("the file holds only comments. Get the whole file.")
        self.number += 1
        return split_fields(self.lines[self.number - 1])

    def _peek(self, after: int) -> list[str]:
        lines = (split_fields(line) for line in self.lines[after : after + 50] if line[:2] != "@!")
        return next(filter(None, lines), [""])

    def _first_bus_is_next(self) -> bool:
        return bool(re.fullmatch(r"[1-9]\d*", self._peek(self.number)[0]))

    def _revision(self, header: list[str]) -> int:
        stated = Fields(
            self.draft, dict(zip(("ic", "sbase", "rev"), header, strict=False)), self.number
        )
        remarked = _REVISION.search(self.lines[self.number - 1])
        revision = stated.whole("rev", int(remarked[1]) if remarked else 0)
        if not revision:
            bus = self._peek(self.number + 2)
            if not re.fullmatch(r"[1-9]\d*", bus[0]):
                raise stated.error(
                    "the header has no revision, and the data does not show it. "
                    "Write it as the third value, as in '0, 100.0, 35'."
                )
            # Up to revision 30 a bus has 11 fields, with its shunt where the area is later.
            revision = 30 if len(bus) == 11 or "." in "".join(bus[4:6]) else 33
            self.draft.warnings.append(
                f"{self.draft.source} states no revision. It was read as revision {revision}, "
                "which its bus records fit."
            )
        if not 29 <= revision <= 35:
            raise stated.error(f"the revision is {revision}. Export the case as 29 to 35.")
        return revision

    def _next(self) -> list[str]:
        """The fields of the next line that has any."""
        while self.number < len(self.lines):
            line = self.lines[self.number].strip()
            self.number += 1
            if line and not line.startswith(("@!", "/")):
                return split_fields(line) or [""]
        raise self.draft.error(
            f"the file ends in the {_TITLES.get(self.section, self.section)} data, so it is cut "
            "short. Get the whole file; or, if nothing is missing, add a last line with a Q.",
            self.number,
        )

    def _records(self) -> Iterator[list[str]]:
        """The first line of each record, up to the line that ends the section."""
        while (fields := self._next())[0] != "0" or (self.section == "gne" and len(fields) > 1):
            if fields in (["Q"], ["q"]):
                raise _Quit
            yield fields
        said, title = (
            _END_OF.search(self.lines[self.number - 1]),
            _TITLES.get(self.section, self.section),
        )
        if said and said[1].lower() != title:
            raise self.draft.error(
                f"this line ends the {said[1].lower()} data, but revision {self.revision} has its "
                f"{title} data here. Check the revision in the header, and the lines above.",
                self.number,
            )
        if len(fields) > 3 and self.section in ("bus", "acline", "transformer"):
            raise self.draft.error("0 is not a bus number. Correct the record.", self.number)

    def _named(self, kind: str, fields: list[str], **more: object) -> Fields:
        values = dict(zip(self.layouts[kind], fields, strict=False))
        return Fields(self.draft, values | more, self.number)

    def _take(self, fields: list[str]) -> None:
        section, start = self.section, self.number
        more: dict[str, object] = {}
        if section == "transformer":
            windings = 3 if self._named(section, fields).whole("kbus", 0) else 2
            more |= self._named("impedances", self._next()).values
            double_spaced = self.number > start + 1 and not self.lines[start].strip()
            for winding in range(1, windings + 1):
                if not double_spaced:
                    self._refuse_empty_winding()
                more |= self._named(f"winding{winding}", self._next()).values
        elif section in ("twotermdc", "vscdc"):
            ends = ("ipr", "ipi") if section == "twotermdc" else ("ibus1", "ibus2")
            more = {end: self._next()[0] for end in ends}
        elif section == "ntermdc":
            self._take_converters(self._named(section, fields))
        elif section == "impcor" and self.revision >= 34:
            points = fields[1:]
            while len(points) == 18 and "".join(points[-3:]).strip("0.+-Ee"):
                points = self._next()
        elif section == "gne":
            # Only the first line of a device has two names and then its number of terminals.
            if (
                len(fields) < 4
                or not re.search("[A-Za-z]{2}", fields[1])
                or fields[2] not in ("1", "2")
            ):
                return
            more = dict(zip(("bus1", "bus2"), fields[3 : 3 + int(fields[2])], strict=False))
        elif section == "sub":
            self._take_substation(self._named(section, fields).whole("isub"))
        values = dict(zip(self.layouts.get(section, ()), fields, strict=False))
        self.found[section].append(Fields(self.draft, values | more, start))

    def _refuse_empty_winding(self) -> None:
        """Skipping a line that stands for a winding's defaults would swallow the next record."""
        if self.number + 1 < len(self.lines) and not self.lines[self.number].strip():
            raise self.draft.error(
                "a line inside a transformer is empty. Delete it; or, if it stands for a winding "
                "with default values, write a comma on it.",
                self.number + 1,
            )

    def _take_converters(self, line: Fields) -> None:
        for _ in range(line.whole("nconv")):
            self.found["ntermdcconv"].append(
                Fields(self.draft, {"ib": self._next()[0]}, self.number)
            )
        for _ in range(line.whole("ndcbs") + line.whole("ndcln")):
            self._next()

    def _take_substation(self, substation: int) -> None:
        for kind in ("subnode", "subswd"):
            self.found[kind] += (
                self._named(kind, fields, isub=substation) for fields in self._records()
            )
        for fields in self._records():
            values = dict(zip(("ibus", "inode", "type", "jbus", "kbus"), fields[:-1], strict=False))
            values |= {"isub": str(substation), "eqid": fields[-1]}
            self.found["subterm"].append(Fields(self.draft, values, self.number))

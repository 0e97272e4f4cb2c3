"""PSS/E RAW files, revisions 23 to 36: from lines of text to named records."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from pmuplan.readers.files.limits import check_bus_count
from pmuplan.readers.files.text import read_text
from pmuplan.readers.grids.building.draft import Draft
from pmuplan.readers.grids.building.fields import Fields

from .layouts import ESSENTIAL, TITLES, layouts, named_sections, sections, switched_shunt
from .records import fill
from .revision import revision_of
from .syntax import SECTION_END, first_text, split_fields

_BUS_RECORD = re.compile(r"""\s*+\d++[\s,]++(['"]).{0,40}\1[\s,]++[\d.]++[\s,]++[1-4]\s*+[\s,/]""")
_BYPASS_COLUMN = re.compile(r"^@!.*STAT *, *BP\b", re.M)


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from a RAW file."""
    text = read_text(path, draft.warnings)
    if end := re.search(r"\n *0 */ *end of bus", text, re.I):
        # Counted before they are parsed. The header takes fewer than 50 of these lines.
        check_bus_count(text.count("\n", 0, end.start()) - 50, path)
    fill(draft, _Parser(text, draft).tables())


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
        self.layouts = layouts(self.revision, bool(_BYPASS_COLUMN.search(text)))
        self.found["caseid"].append(self._named("caseid", header, rev=self.revision))
        self.number += 2

    def tables(self) -> dict[str, list[Fields]]:
        unread = sections(self.revision)
        ahead = unread.copy()
        with suppress(_Quit):
            if self.revision >= 34 and not self._first_bus_is_next():
                self.section = "system-wide"
                list(self._records())
            while ahead and not self._stops_before(ahead):
                self.section = self._choose_section(ahead, unread)
                unread.remove(self.section)
                if self.section in ahead:
                    del ahead[: ahead.index(self.section) + 1]
                for fields in self._records():
                    self._take(fields)
            self._warn_of_rest()
        return self.found

    def _choose_section(self, ahead: list[str], unread: list[str]) -> str:
        """Programs leave out and reorder the minor sections, and then their comments say so."""
        expected = ahead[0]
        if expected in ESSENTIAL or named_sections(self.lines[self.number - 1])[1] == expected:
            return expected
        rest = islice(self.lines, self.number, None)
        said = named_sections(next(filter(SECTION_END.match, rest), ""))[0]
        passed = ahead[: ahead.index(said)] if said in ahead else []
        return said if said in unread and not set(passed) & set(ESSENTIAL) else expected

    def _warn_of_rest(self) -> None:
        """More records may be those of a later revision, whose switches could open a branch."""
        for number, line in enumerate(self.lines[self.number :], self.number + 1):
            fields = split_fields(line)
            if fields in (["Q"], ["q"]):
                return
            if len(fields) > 2 and fields[0].isdigit() and fields[0] != "0":
                self.draft.warnings.append(
                    f"{self.draft.source}, line {number}: revision {self.revision} has no more "
                    "sections, so the records from here on were not read. Check the revision in "
                    "the header."
                )
                return

    def _stops_before(self, ahead: list[str]) -> bool:
        """Some programs stop early. A line cut short has no line end, or announces more data."""
        is_old = self.revision < 27 and "acline" not in ahead
        if not (is_old or ahead[0] == "indmach"):
            return False
        rest = self.lines[self.number :]
        announced = "begin" in self.lines[self.number - 1].lower()
        if announced or not rest or any(line.strip()[:1] not in ("", "/") for line in rest):
            return False
        if "swshunt" in ahead:
            self.draft.warnings.append(
                f"{self.draft.source} ends before its {TITLES.get(ahead[0], ahead[0])} data, so it "
                "may be cut short. If nothing is missing, add a last line with a Q."
            )
        return True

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
        for number, title in enumerate(self.lines[self.number : self.number + 2], self.number + 1):
            if _BUS_RECORD.match(title + " "):
                raise self.draft.error(
                    "a bus record stands where a title belongs. The header is followed by two "
                    "title lines, which may be empty; add what is missing.",
                    number,
                )
        stated = dict(zip(("ic", "sbase", "rev"), header, strict=False))
        return revision_of(
            Fields(self.draft, stated, self.number),
            self.lines[self.number - 1],
            self.lines[self.number + 2 :],
        )

    def _next(self) -> list[str]:
        """The fields of the next line that has any."""
        while self.number < len(self.lines):
            line = self.lines[self.number].strip()
            self.number += 1
            if line and not line.startswith(("@!", "/")):
                return split_fields(line) or [""]
        raise self.draft.error(
            f"the file ends in the {TITLES.get(self.section, self.section)} data, so it is cut "
            "short. Get the whole file; or, if nothing is missing, add a last line with a Q.",
            self.number,
        )

    def _records(self) -> Iterator[list[str]]:
        """The first line of each record, up to the line that ends the section."""
        while (fields := self._next())[0] != "0" or (self.section == "gne" and len(fields) > 1):
            if fields in (["Q"], ["q"]):
                raise _Quit
            yield fields
        said = named_sections(self.lines[self.number - 1])[0]
        if said in (*ESSENTIAL, "sysswd", "adjustment") and said != self.section:
            ended, expected = (TITLES.get(section, section) for section in (said, self.section))
            raise self.draft.error(
                f"this line ends the {ended} data, but revision {self.revision} has its "
                f"{expected} data here. Check the revision in the header, and the lines above.",
                self.number,
            )
        if len(fields) > 3 and self.section in ("bus", "acline", "transformer"):
            raise self.draft.error("0 is not a bus number. Correct the record.", self.number)

    def _named(self, kind: str, fields: list[str], **more: object) -> Fields:
        values = dict(zip(self.layouts[kind], fields, strict=False))
        return Fields(self.draft, values | more, self.number)

    def _take(self, fields: list[str]) -> None:
        section, start = self.section, self.number
        names = self.layouts.get(section, [])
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
        elif section == "swshunt":
            names = switched_shunt(self.revision, first_text(self.lines[start - 1])).split()
        elif section == "ntermdc":
            self._take_converters(self._named(section, fields))
        elif section == "impcor":
            self._take_corrections(fields)
            return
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
        values = dict(zip(names, fields, strict=False))
        self.found[section].append(Fields(self.draft, values | more, start))

    def _refuse_empty_winding(self) -> None:
        """Skipping a line that stands for a winding's defaults would swallow the next record."""
        if self.number + 1 < len(self.lines) and not self.lines[self.number].strip():
            raise self.draft.error(
                "a line inside a transformer is empty. Delete it; or, if it stands for a winding "
                "with default values, write a comma on it.",
                self.number + 1,
            )

    def _take_corrections(self, fields: list[str]) -> None:
        """From revision 34, a factor is complex, and a table runs on until a point of zeros."""
        names = ("tap", "refact", "imfact") if self.revision >= 34 else ("tap", "refact")
        points = line = fields[1:]
        while len(names) == 3 and len(line) == 18 and "".join(line[-3:]).strip("0.+-Ee"):
            line = self._next()
            points = points + line
        for at in range(0, len(points), len(names)):
            values = dict(zip(names, points[at:], strict=False), itable=fields[0])
            self.found["impcor"].append(Fields(self.draft, values, self.number))

    def _take_converters(self, line: Fields) -> None:
        for _ in range(line.whole("nconv")):
            values = {"name": line.text("name"), "ib": self._next()[0]}
            self.found["ntermdcconv"].append(Fields(self.draft, values, self.number))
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

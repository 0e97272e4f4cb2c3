"""The sections and fields of each revision of RAW, by the names that RAWX gives them."""

import re
from functools import lru_cache

OLDEST, NEWEST = 23, 36
TITLES = {
    "fixshunt": "fixed shunt",
    "voltagedroop": "voltage droop control",
    "swdratset": "switching device rating set",
    "acline": "branch",
    "sysswd": "system switching device",
    "adjustment": "transformer adjustment",
    "twotermdc": "two-terminal DC",
    "vscdc": "VSC DC",
    "impcor": "impedance correction",
    "ntermdc": "multi-terminal DC",
    "msline": "multi-section line",
    "iatrans": "inter-area transfer",
    "swshunt": "switched shunt",
    "indmach": "induction machine",
    "loadtype": "load type",
    "itfelmt": "interface element",
    "sub": "substation",
}
# How the comments between the sections name them, where that is not by their titles.
_SPELLINGS = {title.lower(): section for section, title in TITLES.items()} | {
    "voltage source converter": "vscdc",
    "vsc dc line": "vscdc",
    "two-terminal dc line": "twotermdc",
    "multi-terminal dc line": "ntermdc",
    "facts device": "facts",
    "facts control device": "facts",
    "gne device": "gne",
    "area interchange": "area",
    "substation node": "sub",
}
ESSENTIAL = ("bus", "load", "fixshunt", "generator", "acline", "transformer")
"""A file cannot leave out or reorder these, so a comment that says otherwise shows a fault."""


def sections(revision: int) -> list[str]:
    """The sections in their order."""
    return " ".join(
        [
            "bus",
            "load" * (revision >= 24),
            "fixshunt" * (revision >= 31),
            "voltagedroop" * (revision >= 36),
            "generator",
            "swdratset" * (revision >= 36),
            "acline",
            "sysswd" * (revision >= 34),
            "transformer" if revision >= 27 else "adjustment",
            "area twotermdc",
            "vscdc" * (revision >= 29),
            "swshunt" * (revision < 31),
            "impcor ntermdc msline zone iatrans",
            "owner" * (revision >= 24),
            "facts" * (revision >= 26),
            "swshunt" * (revision >= 31),
            "gne" * (revision >= 32),
            "indmach" * (revision >= 33),
            "loadtype interface itfelmt" * (revision >= 36),
            "sub" * (revision >= 34),
        ]
    ).split()


@lru_cache(maxsize=256)
def named_sections(line: str) -> tuple[str, str]:
    """The sections that a line's comment says it ends and begins; "" for one that is not known."""
    known = {*sections(NEWEST), "adjustment"}

    def named(verb: str) -> str:
        said = re.search(rf"{verb} +([-a-z ]{{1,50}}?) +data", line.lower())
        section = _SPELLINGS.get(said[1], said[1]) if said else ""
        return section if section in known else ""

    return named("/ *end of"), named("begin")


def layouts(revision: int, has_bypass: bool = False) -> dict[str, list[str]]:
    """The fields of each kind of line, up to the last one used. ``_`` is one that is not."""
    ratings = "_ " * (12 if revision >= 34 else 3)
    name, node = "_ " * (revision >= 34), "_ " * (revision >= 35)
    fields = {
        "caseid": "ic sbase rev",
        "bus": "ibus ide pl ql gl bl area vm va name baskv zone"
        if revision < 24
        else "ibus name baskv ide gl bl area zone vm va owner"
        if revision < 31
        else "ibus name baskv ide area zone owner vm va",
        "load": "ibus",
        "fixshunt": "ibus _ stat gl bl",
        "generator": f"ibus machid _ _ _ _ _ _ {node}mbase _ _ _ _ _ _ _ pt",
        "acline": f"ibus jbus ckt rpu xpu bpu {name}{ratings}{'ratio angle ' * (revision < 27)}"
        f"gi bi gj bj stat{' bp' * has_bypass}",
        "sysswd": f"ibus jbus ckt _ {'_ ' if revision >= 36 else ratings}stat",
        "transformer": f"ibus jbus kbus ckt cw cz cm mag1 mag2 _ _ stat {'_ ' * 9}zcod",
        "impedances": "r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1 vmstar anstar",
        "adjustment": "ibus jbus ckt icont _ _ _ _ _ table",
        "area": "iarea _ _ _ arname",
        "twotermdc": "name",
        "vscdc": "name",
        "swshunt": switched_shunt(revision),
        "ntermdc": "name nconv ndcbs ndcln",
        "msline": f"ibus jbus mslid {'_ ' * (revision >= 31)}"
        + " ".join(f"dum{n}" for n in range(1, 10)),
        "zone": "izone zoname",
        "owner": "iowner owname",
        "facts": "name ibus jbus",
        "indmach": "ibus",
        "sub": "isub name lati long",
        "subnode": "inode name ibus stat",
        "subswd": "inode jnode _ _ _ stat",
    }
    for n in "123":
        fields[f"winding{n}"] = f"windv{n} nomv{n} ang{n} {ratings}cod{n} {node}{'_ ' * 6}tab{n}"
    return {kind: names.split() for kind, names in fields.items()}


def switched_shunt(revision: int, text_at: int | None = None) -> str:
    """The place of the record's first quoted text shows its layout better than the revision."""
    by_place = {5: 29, 6: 30, 8: 32, 1: 35}
    revision = by_place.get(text_at or 0, revision)
    if revision >= 35:
        return "ibus _ modsw _ stat _ _ _ _ _ _ binit"
    if revision >= 32:
        return "ibus modsw _ stat _ _ _ _ _ binit"
    return f"ibus modsw _ _ _ {'_ ' * ((revision >= 29) + (revision >= 30))}binit"

"""The records in a PowerWorld auxiliary file, by object type and field."""

import re
from collections import defaultdict
from collections.abc import Iterator

from pmuplan.readers.grids.building.draft import Draft
from pmuplan.readers.grids.building.fields import Fields

_TOKEN = re.compile(
    r'(?P<skip>//[^\n]*|^[ \t]*<SUBDATA\b(?s:.*?)(?:</SUBDATA>|\Z))|"(?P<text>(?:[^"\n]|"")*+)"'
    r'|(?P<mark>[(){}\n])|(?P<word>(?:[^\s,"(){}\[\]/]|/(?!/))++)',
    re.I | re.M,
)
# The older names of the fields that are read, by their concise names.
_OLDER_NAMES = {
    "bus": "BusNum=Number BusName=Name BusNomVolt=NomkV BusPUVolt=Vpu BusAngle=Vangle "
    "BusStatus=Status BusG:1=NomG BusB:1=NomB SubNum=SubNumber",
    "substation": "SubNum=Number SubName=Name",
    "branch": "BusNum=BusNumFrom BusNum:1=BusNumTo LineCircuit=Circuit LineStatus=Status LineR=R "
    "LineX=X LineC=B LineG=G LineTap=Tap LineXFRatio=Tap "
    "LinePhase=Phase SeriesCapStatus=ByPass LineR:1=Rxfbase "
    "LineX:1=Xxfbase LineG:1=Gxfbase LineC:1=Bxfbase XfrmerMagnetizingG:1=Gmagxfbase "
    "XfrmerMagnetizingB:1=Bmagxfbase XFNominalKV=XFNomkVbaseFrom XFNominalKV:1=XFNomkVbaseTo "
    "XFFixedTap=TapFixedFrom XFFixedTap:1=TapFixedTo LineTap:1=Tapxfbase XFTableNum=ImpCorrTable",
    "lineshunt": "BusNum=BusNumFrom BusNum:1=BusNumTo LineCircuit=Circuit",
    "shunt": "ShuntID=ID SSStatus=Status SSCMode=ShuntMode SSNMW=MWNom SSNMVR=MvarNom "
    "ShuntStatus=Status ShuntMW=MWNom ShuntMVR=MvarNom",
    "3wxformer": "LineCircuit=Circuit LineStatus=StatusPri LineStatus:1=StatusSec "
    "LineStatus:2=StatusTer "
    + " ".join(
        f"{stem}{place}=BusNum{side} BusIdentifier{side}=BusNum{side}"
        for stem in ("BusIdentifier", "BusNum3W", "BusNum")
        for place, side in (("", "Pri"), (":1", "Sec"), (":2", "Ter"), (":3", "Star"))
    ),
    "sim_solution_options_value": "VariableName=Option ValueField=Value",
}
CONVERTERS = ("dctransmissionline", "vscdcline", "mtdcconverter")
_READ = {*_OLDER_NAMES, *CONVERTERS, "gen", "load"}


def read_objects(text: str, draft: Draft) -> dict[str, list[Fields]]:
    """The records of each type. Types and fields are in lower case."""
    objects: dict[str, list[Fields]] = defaultdict(list)
    for header, body in _blocks(text, draft):
        words = [word.lower() for word in header]
        if words[:1] == ["script"]:
            draft.warnings.append(f"{draft.source} has SCRIPT commands, which were not run.")
            continue
        if "(" not in words[1:]:
            raise draft.error(
                f"{' '.join(header)[:40]!r} is no header of a data block. Correct it."
            )
        names = [word for word in words[words.index("(") + 1 :] if word != ")"]
        kind = words[words.index("(") - 1]
        if words[0] == "data" and names:
            kind, *names = names
            # The options after the list of fields.
            while names and names[-1] in (
                "auxdef",
                "auxcsv",
                "csvaux",
                "aux",
                "yes",
                "no",
                "prompt",
            ):
                names.pop()
        kind = "branch" if kind in ("transformer", "line") else kind
        concise = dict(pair.split("=") for pair in _OLDER_NAMES.get(kind, "").lower().split())
        names = [concise.get(name, name) for name in names]
        objects[kind] += _records(names, body, draft, is_read=kind in _READ)
    return objects


def _records(
    names: list[str], body: list[tuple[int, list[str]]], draft: Draft, is_read: bool
) -> Iterator[Fields]:
    """A record may run over several lines, but it starts on a new one."""
    values: list[str] = []
    start = 0
    for number, words in body:
        start = start if values else number
        values += words
        if len(values) > len(names) and is_read:
            break
        if len(values) >= len(names):
            yield Fields(draft, dict(zip(names, values, strict=False)), start)
            values = []
    if values and is_read:
        message = f"the record does not have the {len(names)} values that its header names."
        raise draft.error(f"{message} Correct it.", start)


def _blocks(text: str, draft: Draft) -> Iterator[tuple[list[str], list[tuple[int, list[str]]]]]:
    """The words before each pair of braces, and the lines of values between them."""
    header: list[str] = []
    body: list[tuple[int, list[str]]] | None = None
    line = 1
    for token in _TOKEN.finditer(text):
        kind, value = token.lastgroup, token[token.lastgroup or 0]
        if kind == "skip" or (kind == "mark" and value == "\n"):
            line += value.count("\n")
        elif kind == "mark" and value == "{" and body is None:
            body = []
        elif body is None:
            header.append(value)
        elif kind == "mark" and value == "}":
            yield header, body
            header, body = [], None
        elif kind != "mark":
            if not body or body[-1][0] != line:
                body.append((line, []))
            body[-1][1].append(value.replace('""', '"'))
    if header or body is not None:
        raise draft.error(
            "the last block is not closed, so the file is cut short. Get the whole file."
        )

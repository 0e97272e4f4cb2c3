"""The records in a PowerWorld auxiliary file, by object type and field."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from pmuplan.readers.grids.building.draft import Draft
from pmuplan.readers.grids.building.fields import Fields

_TOKEN = re.compile(
    r"(?P<skip>//[^\n]*)|(?P<subdata>^[ \t]*<SUBDATA\b(?s:.*?)(?:</SUBDATA>|\Z))"
    r'|"(?P<text>(?:[^"\n]++|"")*+)"'
    r'|(?P<mark>[(){}\n])|(?P<word>(?:[^\s,"(){}\[\]/]|/(?!/))++)',
    re.I | re.M,
)
# The older names of the fields that are read, by their concise names.
_OLDER_NAMES = {
    "bus": "BusNum=Number BusName=Name BusNomVolt=NomkV BusPUVolt=Vpu BusAngle=Vangle "
    "BusStatus=Status BusG:1=NomG BusB:1=NomB SubNum=SubNumber BusSlack=Slack BusKVVolt=kV "
    "AreaNum=AreaNumber ZoneNum=ZoneNumber OwnerNum=OwnerNumber",
    "area": "AreaNum=Number AreaName=Name",
    "zone": "ZoneNum=Number ZoneName=Name",
    "owner": "OwnerNum=Number OwnerName=Name",
    "gen": "GenID=ID GenMWMax=MWMax GenMVABase=MVABase",
    "substation": "SubNum=Number SubName=Name",
    "branch": "BusNum=BusNumFrom BusNum:1=BusNumTo LineCircuit=Circuit LineStatus=Status LineR=R "
    "LineXFType=ControlType LineX=X LineC=B LineG=G LineTap=Tap LineXFRatio=Tap "
    "LinePhase=Phase SeriesCapStatus=ByPass LineR:1=Rxfbase "
    "LineX:1=Xxfbase LineG:1=Gxfbase LineC:1=Bxfbase XfrmerMagnetizingG:1=Gmagxfbase "
    "XfrmerMagnetizingB:1=Bmagxfbase XFNominalKV=XFNomkVbaseFrom XFNominalKV:1=XFNomkVbaseTo "
    "XFFixedTap=TapFixedFrom XFFixedTap:1=TapFixedTo LineTap:1=Tapxfbase XFTableNum=ImpCorrTable",
    "lineshunt": "BusNum=BusNumFrom BusNum:1=BusNumTo LineCircuit=Circuit",
    "shunt": "ShuntID=ID SSStatus=Status SSCMode=ShuntMode SSNMW=MWNom SSNMVR=MvarNom "
    "ShuntStatus=Status ShuntMW=MWNom ShuntMVR=MvarNom",
    "3wxformer": "LineCircuit=Circuit LineStatus=StatusPri LineStatus:1=StatusSec "
    "LineStatus:2=StatusTer LineXFType=ControlTypePri LineXFType:1=ControlTypeSec "
    "LineXFType:2=ControlTypeTer "
    + " ".join(
        f"{stem}{place}=BusNum{side} BusIdentifier{side}=BusNum{side}"
        for stem in ("BusIdentifier", "BusNum3W", "BusNum")
        for place, side in (("", "Pri"), (":1", "Sec"), (":2", "Ter"), (":3", "Star"))
    ),
    "multisectionline": "LineStatus=Status MSLineStatus=Status",
    "sim_solution_options_value": "VariableName=Option ValueField=Value",
}
CONVERTERS = ("dctransmissionline", "vscdcline", "mtdcconverter")
CASE_TYPES = {*_OLDER_NAMES, *CONVERTERS, "load"}
_Line = tuple[int, list[str]]


@dataclass
class _Block:
    """The words before a pair of braces, and what stands between them."""

    start: int = 0
    header: list[str] = field(default_factory=list)
    body: list[_Line] = field(default_factory=list)
    subdata: dict[int, list[tuple[int, str]]] = field(default_factory=dict)
    """By the last line of values before them, each with its own first line."""


def read_objects(text: str, draft: Draft, wanted: Collection[str]) -> dict[str, list[Fields]]:
    """The records of the wanted types, and no records for each other type that has some.

    Types and fields are in lower case.
    """
    objects: dict[str, list[Fields]] = defaultdict(list)
    for block in _blocks(text, draft):
        words = [word.lower() for word in block.header]
        if words[:1] == ["script"]:
            draft.warnings.append(f"{draft.source} has SCRIPT commands, which were not run.")
            continue
        if "(" not in words[1:]:
            shown = " ".join(block.header)[:40]
            raise draft.error(f"{shown!r} is no header of a data block. Correct it.", block.start)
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
        if block.body:
            objects[kind] += _records(names, block, draft) if kind in wanted else ()
    return objects


def subdata(record: Fields, kinds: Collection[str]) -> Iterator[_Line]:
    """The lines of values in a record's SUBDATA sections of these kinds."""
    for start, section in record.values.get("<subdata>", ()):
        opening, _, rest = section.partition(">")
        if opening.split()[-1].lower() in kinds:
            for number, line in enumerate(rest[: -len("</SUBDATA>")].split("\n"), start):
                tokens = (token for token in _TOKEN.finditer(line) if token.lastgroup != "skip")
                if words := [token[token.lastgroup or 0].replace('""', '"') for token in tokens]:
                    yield number, words


def _records(names: list[str], block: _Block, draft: Draft) -> Iterator[Fields]:
    """A record may run over several lines, but it starts on a new one."""
    values: list[str] = []
    start = 0
    for number, words in block.body:
        start = start if values else number
        values += words
        if len(values) > len(names) or (len(values) < len(names) and number in block.subdata):
            break
        if len(values) == len(names):
            named: dict[str, object] = dict(zip(names, values, strict=True))
            if number in block.subdata:
                named["<subdata>"] = block.subdata[number]
            yield Fields(draft, named, start)
            values = []
    if values:
        message = f"the record does not have the {len(names)} values that its header names."
        raise draft.error(f"{message} Correct it.", start)


def _blocks(text: str, draft: Draft) -> Iterator[_Block]:
    block, is_open, line = _Block(), False, 1
    for token in _TOKEN.finditer(text):
        kind, value = token.lastgroup, token[token.lastgroup or 0]
        if kind == "subdata" and block.body:
            block.subdata.setdefault(block.body[-1][0], []).append((line, value))
        if kind in ("skip", "subdata") or (kind == "mark" and value == "\n"):
            line += value.count("\n")
        elif not is_open:
            block.start, is_open = block.start or line, kind == "mark" and value == "{"
            block.header += () if is_open else (value,)
        elif kind != "mark":
            if not block.body or block.body[-1][0] != line:
                block.body.append((line, []))
            block.body[-1][1].append(value.replace('""', '"'))
        elif value == "}":
            yield block
            block, is_open = _Block(), False
    if block.start:
        raise draft.error(
            "the block that starts here is not closed, so the file is cut short. "
            "Get the whole file.",
            block.start,
        )

"""Extra columns are ignored, except where that would change a table's meaning."""

import re
from collections.abc import Iterable

from pmuplan.model.records import located

from .cells import NO, YES, cleaned
from .headers import key
from .table import Table

_OUT = {"open", "normallyopen", "outofservice", "outaged", "disabled", "disconnected", "inactive"}
_SERVICE = re.compile(r"stat(us|e)|service|svc|operation|inuse|enabled|energi[sz]ed")
_NO = {"0", "0.0", "no", "n", "false", "off", "out", "bad", "failed"}
_PMU_STATUS = {"existing", "required", "forbidden", "installed", "existingpmu", "haspmu"}
_THIRD_BUS = re.compile(r"bus[03]|kbus|(last|third|tertiary|mv)bus(number|no|id)?")
_FAR_END = re.compile(r"(?!busname$).*(bus|node|end|line|branch|element)|far|remote")
# Headers that mean a status only above yes and no: a "U" may as well be a voltage.
_AVAILABLE = {
    "u", "available", "availability", "online", "on", "inuse", "inoperation", "operational",
    "connected", "energized", "energised", "isactive", "isinservice", "initialstatus", "onstatus",
    "status", "active", "enabled", "inbetrieb", "enservicio", "inservizio", "inbedrijf",
}  # fmt: skip
_NOT_BUILT = re.compile(
    r"planned|proposed|under.?construction|decommission|retired|removed|mothball|dismantl|abandon"
    r"|de.?energi|unavailable|off.?line|not in (service|use)|out.of.service|normally.open"
    r"|disconnected|hors service|ausser betrieb|fuera de servicio|fuori servizio|fora de servi"
    r"|^(open|out|future|oos|o/s|nop|n\.o\.?|offen|geöffnet|ouverte?|abiert[oa]|a[pb]ert[oa])$"
)
# Headers that speak of a status in some language, whatever words stand under them.
_ABOUT_STATUS = re.compile(
    r"stat(us|e|o|ut)|[eé]tat|estado|zustand|betrieb|bedrijf|toestand|servi[czç]|svc|operati[on]"
    r"|avail|dispon|outage|online|energi[sz]ed|switch|breaker|schalt|состояни|статус|状[态態]|상태"
    r"|\b(on|off|open|closed|active|connected|drift|stan|stav|durum)\b"
)
_MEASURE = re.compile(r"(?!-?[01](\.0)?$)[-+\d.,e]+")
_BUS_TYPE = {"type", "bustype", "code", "buscode", "ide"}
_DC = re.compile(r"hvdc|^dc([ _-]?(line|link|cable))?$")
_HARMLESS = re.compile(
    r"underground|cable|overhead|transformer|isxf|meter|monitor|weight|length|^len$|^rat|^ang|^tap"
    r"|^u?id$|index|^[gb]\d?$|area|zone|owner|extendable|substation|slack"
)
_FLAGS = YES | NO | {"0.0", "1.0"}


def with_status(table: Table, warnings: list[str]) -> Table:
    """A grid's table with its status read under any name, or else refused or warned of."""
    for header, values in table.ignored.items():
        is_status = key(header) in _AVAILABLE and values and values <= _FLAGS
        if is_status and "in_service" not in table.headers:
            table = table.reading(header, "in_service")
    refuse_unread_service(table)
    marks = {str(cell).casefold() for cell in set(table.cells.get("in_service", ()))}
    if "" in marks and marks & YES and not marks & (NO | _NO):
        warnings.append(
            f"{table.source}: the column {table.headers['in_service']!r} marks some rows and "
            "leaves others empty. Those count as in service too, so write no where they are not."
        )
    for header, values in table.ignored.items():
        if _may_be_status(table, header, values):
            shown = ", ".join(map(repr, sorted(values)[:4]))
            warnings.append(
                f"{table.source}: the column {header!r} ({shown}) was not read. If it says what "
                "is in service, give that in a column 'in_service' of yes and no."
            )
    return table


def _may_be_status(table: Table, header: str, values: set[str]) -> bool:
    if any(map(_NOT_BUILT.search, values)) or _says(header, values - _NO, _OUT):
        return True
    if not values:
        return False
    if _NOT_BUILT.search(header.casefold()) and values - _NO - NO:
        return True
    if key(header) in _BUS_TYPE and "bus" in table.headers and values & {"4", "4.0", "isolated"}:
        return True
    if _speaks_of_status(table, header, values):
        return True
    if _HARMLESS.search(key(header)):
        return False
    if _SERVICE.search(key(header)) and values & _NO:
        return True
    if not values <= _FLAGS:
        return False
    return _varies(table, header, values)


def _speaks_of_status(table: Table, header: str, values: set[str]) -> bool:
    if not _ABOUT_STATUS.search(header.casefold().replace("_", " ")):
        return False
    # A state is as often a part of a country.
    is_region = key(header) == "state" and (
        "bus" in table.headers or all(len(value) == 2 for value in values)
    )
    is_measure = any(map(_MEASURE.fullmatch, values)) and not any(v.count("-") > 1 for v in values)
    return not (is_region or is_measure) and _varies(table, header, values)


def _varies(table: Table, header: str, values: set[str]) -> bool:
    """A mark in some rows and nothing in the others is a yes and a no too."""
    return len(values) > 1 or (not values & _NO and "" in map(cleaned, table.unread[header]))


def warn_of_dc(table: Table, warnings: list[str]) -> None:
    """Warn of a table of branches that seems to hold DC links."""
    for header, values in table.ignored.items():
        if any(map(_DC.search, values)):
            warnings.append(
                f"{table.source}: the column {header!r} seems to mark DC links, but every row "
                "counts as an AC branch. Delete those rows, since a PMU sees nothing across DC."
            )


def refuse_unread_service(table: Table) -> None:
    """Refuse a table that takes rows out of service in a column that is not read."""
    if "in_service" in table.headers:
        return
    for header, values in table.ignored.items():
        if _says(header, values, _OUT) or (_SERVICE.search(key(header)) and values & _NO):
            _refuse(table, header, "what is in service", "a column 'in_service' of yes and no")


def refuse_unread_status(table: Table) -> None:
    """Refuse a bus table that places or bars PMUs in a column that is not read."""
    if "status" in table.headers:
        return
    for header, values in table.ignored.items():
        if _says(header, values, _PMU_STATUS):
            remedy = "a column 'status' of existing, required and forbidden"
            _refuse(table, header, "where PMUs are or may go", remedy)


def refuse_third_bus(table: Table) -> None:
    """Refuse a line list whose rows have more than the two ends that are read."""
    for header, values in table.ignored.items():
        if _THIRD_BUS.fullmatch(key(header)) and values - {"0", "0.0"}:
            _refuse(table, header, "that a row has a third bus", "rows with two ends each")


def unread_far_end(table: Table) -> str | None:
    """A header that may name a measurement's branch, where the table has no ``to_bus``."""
    headers = () if "to_bus" in table.headers else table.ignored
    return next((header for header in headers if _FAR_END.match(key(header))), None)


def _says(header: str, values: Iterable[str], words: set[str]) -> bool:
    return bool(values) and not words.isdisjoint(map(key, (header, *values)))


def _refuse(table: Table, header: str, meaning: str, remedy: str) -> None:
    raise located(
        table.source,
        f"the column {header!r} seems to say {meaning}, but it cannot be read. "
        f"Give that as {remedy}, or delete the column.",
    )

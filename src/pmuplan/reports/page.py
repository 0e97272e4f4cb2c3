"""The HTML report, which is one file that needs no network, and the summary for notebooks."""

import base64
import gzip
import json
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from pmuplan import __version__
from pmuplan.errors import InputError
from pmuplan.model.collector import collector_paused
from pmuplan.results.accuracy import Accuracy
from pmuplan.results.base import Drawable, Result
from pmuplan.results.purchase import Curve, Rollout

from . import selection, tables
from .content import Table, inert
from .fleet_tables import FleetTables
from .loss_tables import LossTables
from .summaries import accuracy_facts, audit_of, summary, warnings_of

if TYPE_CHECKING:
    from pmuplan.results.audit import Audit

_ROWS_AT_FIRST = 100


@dataclass(frozen=True)
class _Section:
    title: str
    tables: tuple[Table, ...] = ()
    facts: tuple[tuple[str, str], ...] = ()
    chart: str = ""
    """An SVG image in base 64."""
    remark: str = ""


def as_fragment(result: Result) -> str:
    """What the terminal shows, without scripts or colours, so that it suits any notebook theme."""
    return _filled("notebook.html", result, tables=selection.brief_tables(result))


@collector_paused()
def as_page(result: Drawable) -> str:
    """The whole report. The first rows of each table are plain HTML; a script shows the rest."""
    from .maps.map_data import map_data
    from .maps.views import Scene

    fleet = FleetTables(audit_of(result))
    scene = Scene(fleet)
    with scene.laid_out_meanwhile():
        accuracy, refusal = _accuracy(result, fleet.audit)
        sections = _sections(result, scene.losses, accuracy, refusal)
    data = map_data(result, scene, accuracy)
    data["tables"] = [table.texts() for section in sections for table in section.tables]
    return _filled(
        "report.html",
        result,
        kind=f"PMU {type(result).__name__.lower()}",
        grid=fleet.case.name,
        placing=scene.placing,
        sections=sections,
        rows_at_first=_ROWS_AT_FIRST,
        data=_packed(data),
        version=__version__,
    )


def _filled(template: str, result: Result, **values: object) -> str:
    opening = {"answer": summary(result), "warnings": warnings_of(result)}
    return _templates().get_template(template).render(opening | values)


def _accuracy(result: Drawable, audit: "Audit") -> tuple[Accuracy | None, str]:
    """The accuracy, or the reason why there is none."""
    if isinstance(result, Accuracy):
        return result, ""
    from pmuplan.estimation.prediction import accuracy_of

    try:
        return accuracy_of(audit), ""
    except InputError as error:
        return None, f"Accuracy is not available. {error}"


def _sections(
    result: Drawable, losses: LossTables, accuracy: Accuracy | None, refusal: str
) -> list[_Section]:
    def shown(*found: Table) -> tuple[Table, ...]:
        return tuple(table.filled() for table in found if table.items)

    fleet, sections = losses.fleet, []
    if purchase := shown(*selection.purchase(result)):
        chart = _chart(result) if isinstance(result, Curve | Rollout) else ""
        sections.append(_Section(purchase[0].title, purchase, chart=chart))
    pmus = selection.pmus(result, fleet).without("wiring", "branches", "currents", "pmu_cost")
    sites, weak = shown(selection.substations(result, fleet), pmus), shown(losses.outages())
    extras = shown(fleet.compliance(), losses.waivers(), losses.contingencies())
    sections += [
        _Section("Sites and wiring", sites, remark="" if sites else "There is no PMU."),
        *(_Section(table.title, (table,)) for table in extras),
        _Section("Weak spots", weak, remark="" if weak else "No single loss darkens a bus."),
    ]
    if accuracy is None:
        errors = _Section("Accuracy", remark=refusal)
    else:
        facts = [] if accuracy is result else [*accuracy_facts(accuracy)]
        said = warnings_of(result)
        facts += [("Warning", warning) for warning in accuracy.warnings if warning not in said]
        chart = "" if accuracy.max_error_gain is None else _chart(accuracy)
        errors = _Section("Accuracy", shown(tables.errors(accuracy, fleet)), tuple(facts), chart)
    sections.insert(0 if accuracy is result else len(sections), errors)
    inputs = shown(*selection.inputs(fleet.audit))
    return [*sections, _Section("Buses", shown(fleet.buses())), _Section("Study", inputs)]


def _chart(result: Curve | Rollout | Accuracy) -> str:
    from .figures import chart_figure, encoded

    return base64.b64encode(encoded(chart_figure(result, 2.4), "svg")).decode()


def _packed(data: dict[str, Any]) -> str:
    """Compressed to keep a large report fit for e-mail; and base 64 cannot end a script element."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False, check_circular=False)
    return base64.b64encode(gzip.compress(text.encode(), 5, mtime=0)).decode()


@cache
def _templates() -> Environment:
    return Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: inert(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )

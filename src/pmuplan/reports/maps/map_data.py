"""All that the report's script needs for the map, by position. The script decides nothing."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from pmuplan.model.loss import Loss
from pmuplan.model.scope.cases import OWN
from pmuplan.reports.content import inert, number, rough
from pmuplan.reports.figures import first_view
from pmuplan.reports.fleet_tables import HOW
from pmuplan.reports.phrases import what_was_lost
from pmuplan.results.accuracy import Accuracy
from pmuplan.results.base import Drawable

from .views import OUTLINES, Scene, View


def map_data(result: Drawable, scene: Scene, accuracy: Accuracy | None) -> dict[str, Any]:
    """The buses, branches, losses and views of a scene, ready for JSON."""
    views = [first_view(result, scene), scene.observation(), scene.reasons(), scene.weak_spots()]
    if scene.islands is not None:
        views.append(scene.island_view(scene.islands))
    if accuracy is not None:
        views.append(scene.accuracy(accuracy))
    branches = scene.case.branches
    return {
        "buses": _buses(scene, accuracy),
        "branches": {
            "from": scene.first.tolist(),
            "to": scene.second.tolist(),
            "circuit": [inert(branches.circuits[line]) for line in scene.lines.tolist()],
            "transformer": branches.transformer[scene.lines].astype(int).tolist(),
            "lane": scene.lanes.tolist(),
            "heavy": scene.backbone.astype(int).tolist(),
        },
        # Both in the order of their tables, whose rows lead to them.
        "losses": list(_weak_spots(scene)),
        "contingencies": [_contingency(scene, loss) for loss in scene.losses.events],
        "views": [_view(view) for view in {view.title: view for view in views}.values()],
        "outlines": {
            shape: [[round(corner.real, 3), round(corner.imag, 3)] for corner in corners]
            for shape, corners in OUTLINES.items()
        },
    }


def _weak_spots(scene: Scene) -> Iterator[dict[str, Any]]:
    asked = set(scene.audit.failures)
    numbers = {loss: number for number, loss in enumerate(scene.losses.dark_in)}
    for failure, loss in scene.losses.weak_spots:
        if loss.kind == "contingency":
            yield {"contingency": numbers[loss]}
            continue
        where = {
            "line": scene.line_places(loss.branches),
            "bus": scene.places(scene.silenced(loss)),
        }
        yield {
            "what": inert(what_was_lost(failure)),
            **{key: places[0] for key, places in where.items() if places},
            "asked": failure in asked,
            "count": len(failure.dark),
            "dark": scene.places_of(failure.dark),
        }


def _contingency(scene: Scene, loss: Loss) -> dict[str, list[int]]:
    dark = (bus for failure in scene.losses.dark_in.get(loss, ()) for bus in failure.dark)
    return {
        "opened": scene.line_places(loss.branches),
        "struck": scene.places([*loss.dead, *scene.silenced(loss), *scene.losses.cut_off(loss)]),
        "dark": scene.places_of(dark),
    }


def _buses(scene: Scene, accuracy: Accuracy | None) -> dict[str, Any]:
    scope, buses, at = scene.scope, scene.case.buses, scene.case.positions
    how = ["star point of a three-winding transformer"] * scope.size
    seen_by: list[list[int]] = [[] for _ in how]
    for row in scene.tables.of_shown_buses(scene.audit.buses):
        how[at[row.bus]] = HOW[row.how] + ("" if row.required else " (need not be observed)")
        seen_by[at[row.bus]] = scene.places_of(row.seen_by)
    own = scene.channels.where(scene.channels.branch == OWN)
    devices = np.bincount(own.at, minlength=scope.size)
    devices[scope.meters.devices] += 1
    reasons: dict[int, list[str]] = {}
    for pmu, bus in zip(own.holder.tolist(), own.at.tolist(), strict=True):
        for place in scene.places([bus]):
            reasons.setdefault(place, []).extend(map(inert, scene.tables.reasons[pmu]))

    def drawn(values: Sequence[Any], spelt: Callable[[Any], Any] = inert) -> list[Any]:
        return [spelt(values[bus]) for bus in scene.buses.tolist()]

    facts = {
        "Name": drawn(buses.names),
        "Substation": drawn(scope.substation_names),
        "Voltage": drawn(buses.kv.tolist(), lambda kv: f"{number(kv)} kV" if kv > 0 else ""),
        "Observed": drawn(how),
    }
    if scene.islands is not None:
        facts["Island"] = drawn(scene.islands.tolist(), str)
    if accuracy is not None:
        gains = scene.gains(accuracy).tolist()
        facts["Error gain"] = drawn(gains, lambda gain: rough(gain) if gain >= 0 else "")
    points, aliases = scene.layout.points.round(2), scene.case.provenance.aliases
    return {
        "id": drawn(buses.ids, lambda bus: inert(str(bus))),
        "star": buses.star[scene.buses].astype(int).tolist(),
        "x": points.real.tolist(),
        "y": (-points.imag).tolist(),
        "devices": devices[scene.buses].tolist(),
        "seenBy": drawn(seen_by, list),
        "reasons": reasons,
        "facts": facts,
        "aliases": [
            [inert(str(alias)), place]
            for alias, bus in aliases.items()
            for place in scene.places([bus] if bus >= 0 else [])
        ],
    }


def _view(view: View) -> dict[str, Any]:
    return {
        "title": view.title,
        "marks": list(map(asdict, view.marks)),
        "markOf": view.mark_of.tolist(),
        "strokes": list(map(asdict, view.strokes)),
        "strokeOf": view.stroke_of.tolist(),
    }

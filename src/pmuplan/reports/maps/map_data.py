"""All that the report's script needs for the map, by position. The script decides nothing."""

from dataclasses import asdict
from typing import Any

import numpy as np

from pmuplan.reports.content import inert, number, rough
from pmuplan.reports.figures import first_view
from pmuplan.reports.fleet_tables import HOW, what_was_lost
from pmuplan.results.accuracy import Accuracy
from pmuplan.results.base import Drawable

from .views import OUTLINES, Scene, View


def map_data(result: Drawable, scene: Scene, accuracy: Accuracy | None) -> dict[str, Any]:
    """The buses, branches, losses and views of a scene, ready for JSON."""
    views = [first_view(result, scene), scene.observation(), scene.weak_spots()]
    if scene.islands is not None:
        views.append(scene.island_view(scene.islands))
    if accuracy is not None:
        views.append(scene.accuracy(accuracy))
    at, asked = scene.case.positions, set(scene.audit.failures)
    return {
        "buses": _buses(scene, accuracy),
        "branches": {
            "from": scene.first.tolist(),
            "to": scene.second.tolist(),
            "circuit": list(map(inert, scene.case.branches.circuits)),
            "transformer": scene.case.branches.transformer.astype(int).tolist(),
            "lane": scene.lanes.tolist(),
            "heavy": scene.backbone.astype(int).tolist(),
        },
        # In the order of the table of weak spots, whose rows lead to them.
        "losses": [
            {
                "what": inert(what_was_lost(loss)),
                "line" if loss.kind == "line" else "bus": scene.position_of(loss),
                "asked": loss in asked,
                "dark": [at[bus] for bus in loss.dark],
            }
            for loss in scene.tables.losses
        ],
        "views": [_view(view) for view in {view.title: view for view in views}.values()],
        "outlines": {
            shape: [[round(corner.real, 3), round(corner.imag, 3)] for corner in corners]
            for shape, corners in OUTLINES.items()
        },
    }


def _buses(scene: Scene, accuracy: Accuracy | None) -> dict[str, Any]:
    scope, buses, at = scene.scope, scene.case.buses, scene.case.positions
    how = ["star point of a three-winding transformer"] * scope.size
    seen_by: list[list[int]] = [[] for _ in how]
    for row in scene.audit.buses:
        how[at[row.bus]] = HOW[row.how] + ("" if row.required else " (need not be observed)")
        seen_by[at[row.bus]] = [at[bus] for bus in row.seen_by]
    devices = np.bincount(scene.tables.fleet.buses, minlength=scope.size)
    devices[scope.meters.devices] += 1
    facts = {
        "Name": list(map(inert, buses.names)),
        "Substation": list(map(inert, scope.substation_names)),
        "Voltage": [f"{number(kv)} kV" if kv > 0 else "" for kv in buses.kv.tolist()],
        "Observed": how,
    }
    if scene.islands is not None:
        facts["Island"] = list(map(str, scene.islands.tolist()))
    if accuracy is not None:
        gains = scene.gains(accuracy).tolist()
        facts["Error gain"] = [rough(gain) if gain >= 0 else "" for gain in gains]
    points = scene.layout.points.round(2)
    return {
        "id": [inert(str(bus)) for bus in buses.ids],
        "star": buses.star.astype(int).tolist(),
        "x": points.real.tolist(),
        "y": (-points.imag).tolist(),
        "devices": devices.tolist(),
        "seenBy": seen_by,
        "facts": facts,
        "aliases": [[inert(str(bus)), n] for bus, n in scene.case.provenance.aliases.items()],
    }


def _view(view: View) -> dict[str, Any]:
    return {
        "title": view.title,
        "marks": list(map(asdict, view.marks)),
        "markOf": view.mark_of.tolist(),
        "strokes": list(map(asdict, view.strokes)),
        "strokeOf": view.stroke_of.tolist(),
    }

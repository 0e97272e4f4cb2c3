"""Figures for print, drawn with Matplotlib but apart from its global ``pyplot`` state."""

import io
import textwrap
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pmuplan.model.arrays import Ints
from pmuplan.results.accuracy import Accuracy
from pmuplan.results.base import Drawable
from pmuplan.results.purchase import Curve, Rollout

from .charts import draw_chart
from .content import inert
from .fleet_tables import FleetTables
from .maps.embedding import as_pairs
from .maps.views import INK, OUTLINES, Mark, Scene, Stroke, View
from .summaries import audit_of, summary

_WIDTH = 7.2
"""Inches: the width of a page with two columns."""
_MOST_VECTOR_BUSES = 15_000
_MOST_LABELS = 320
_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False, "color": INK}


class _ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        """Without this, a notebook shows a figure only once ``pyplot`` is in use."""
        return encoded(self, "png", dpi=120)


def as_figure(result: Drawable) -> Figure:
    """The curve; or the map, above the chart where the result has one."""
    title = textwrap.fill(inert(summary(result).headline), 95)
    if isinstance(result, Curve):
        figure = chart_figure(result)
    else:
        scene = Scene(FleetTables(audit_of(result)))
        points = scene.layout.points
        shape = (np.ptp(points.imag) + 2) / (np.ptp(points.real) + 2)
        tallest = 3.4 if len(points) <= 20 else 6.5
        heights = [float(np.clip(_WIDTH * shape, 2, tallest))]
        heights += [1.6] if isinstance(result, Rollout | Accuracy) else []
        figure = _ShownFigure(
            (_WIDTH, sum(heights) + 0.6 * len(heights) + 0.4), layout="constrained"
        )
        axes = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        _draw_map(axes[0], scene, first_view(result, scene), heights[0])
        if isinstance(result, Rollout | Accuracy):
            draw_chart(result, axes[1])
    figure.suptitle(title, x=0.006, ha="left", fontsize=9, fontweight="bold", **_LITERAL)
    return figure


def first_view(result: Drawable, scene: Scene) -> View:
    """The view that answers the result's own question."""
    if isinstance(result, Rollout):
        return scene.stages(result)
    return scene.accuracy(result) if isinstance(result, Accuracy) else scene.observation()


def chart_figure(result: Curve | Rollout | Accuracy, height: float = 3.4) -> Figure:
    figure = _ShownFigure((_WIDTH, height), layout="constrained")
    draw_chart(result, figure.subplots())
    return figure


def as_image(result: Drawable, kind: str) -> bytes:
    return encoded(as_figure(result), kind)


def encoded(figure: Figure, kind: str, dpi: int = 300) -> bytes:
    """SVG with its text kept as text, or PNG. The same figure gives the same bytes."""
    buffer = io.BytesIO()
    unstamped = ("Date", "Creator", "Format", "Type") if kind == "svg" else ("Software",)
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "pmuplan", "agg.path.chunksize": 3000}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        # Such as for a name in a script that the font lacks.
        warnings.simplefilter("ignore", UserWarning)
        figure.savefig(
            buffer, format=kind, dpi=dpi, facecolor="white", metadata=dict.fromkeys(unstamped)
        )
    return buffer.getvalue()


def _draw_map(axes: Axes, scene: Scene, view: View, height: float) -> None:
    points = scene.layout.points
    margin = 0.4 + 0.025 * np.ptp(points.real)
    low, high = as_pairs(points).min(axis=0) - margin, as_pairs(points).max(axis=0) + margin
    spacing = 72 * min(np.array([_WIDTH, height]) / (high - low))
    radius = float(np.clip(0.3 * spacing, 0.3, 4.5))
    weight = float(np.clip(0.2 * radius, 0.1, 0.8))
    as_pixels = len(points) > _MOST_VECTOR_BUSES

    starts, ends = points[scene.first], points[scene.second]
    aside = 1j * np.exp(1j * np.angle(ends - starts)) * scene.lanes * 2.6 * weight / spacing
    segments = np.array([starts + aside, ends + aside, np.full(len(starts), np.nan + 0j)]).T
    for n, stroke in enumerate(view.strokes):
        for heavy in (False, True):
            path = segments[(view.stroke_of == n) & (scene.backbone == heavy)].ravel()
            width = max(weight, 0.4 * stroke.urgent) * (1.7 if heavy else 1)
            axes.plot(path.real, path.imag, rasterized=as_pixels, **_line_style(stroke, width))
    for n, mark in enumerate(view.marks):
        at = points[view.mark_of == n]
        size = max(radius, min(2.2, 40 / np.sqrt(len(at))) * mark.urgent)
        axes.plot(at.real, at.imag, rasterized=as_pixels, **_marker_style(mark, size))
    if len(points) <= _MOST_LABELS and spacing > 7:
        _label_buses(axes, scene, view, radius, spacing)
    axes.update_datalim([low, high])
    axes.set(xmargin=0, ymargin=0, xticks=[], yticks=[])
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_frame_on(False)
    axes.set_title(scene.placing, loc="left", fontsize=6.5, color="#566472", pad=2)
    _add_legend(axes, view)


def _add_legend(axes: Axes, view: View) -> None:
    def counts(styles: Ints) -> list[int]:
        return np.bincount(styles).tolist()

    marks = zip(view.marks, counts(view.mark_of), strict=True)
    handles = [
        Line2D([], [], label=f"{mark.label} ({count:,})", **_marker_style(mark, 3.2))
        for mark, count in reversed([*marks])
        if mark.label
    ]
    handles += [
        Line2D([], [], label=stroke.label, **_line_style(stroke, 0.9))
        for stroke in reversed(view.strokes)
    ]
    axes.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=len(handles) if len(handles) <= 4 else 3,
        frameon=False,
        fontsize=7.5,
    )


def _label_buses(axes: Axes, scene: Scene, view: View, radius: float, spacing: float) -> None:
    """Each id goes on the side of its bus that is freest of branches, buses and other ids."""
    points, buses = scene.layout.points * spacing, scene.case.buses
    size = float(np.clip(0.28 * spacing, 4.5, 8))
    starts, ends = points[scene.first], points[scene.second]
    taken = np.r_[
        np.tile(points, 8), (starts + np.linspace(0, 1, 12)[:, None] * (ends - starts)).ravel()
    ]
    sides = np.exp(2j * np.pi * (np.arange(12) + 1) / 12)
    for bus in np.flatnonzero(~buses.star[scene.buses]).tolist():
        text = inert(str(buses.ids[scene.buses[bus]]))
        text = text if len(text) <= 14 else f"{text[:6]}\u2026{text[-7:]}"
        reach = radius * view.marks[view.mark_of[bus]].size * 1.15 + 0.5 * size
        offsets = reach * sides + 0.28 * size * (len(text) - 1) * sides.real
        span = np.linspace(-0.3, 0.3, 3) * size * len(text)
        covered = (points[bus] + offsets[:, None] + span)[..., None]
        near = taken[abs(taken - points[bus]) < 4 * size + abs(span[0]) + reach]
        offset = offsets[(1 / (abs(covered - near) ** 4 + 1)).sum(axis=(1, 2)).argmin()]
        # An id on top of another is worse than one on a line, so it counts several times.
        taken = np.r_[taken, np.tile(points[bus] + offset + span, 12)]
        where = (points[bus].real / spacing, points[bus].imag / spacing)
        placing: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "center"}
        shift = (offset.real, offset.imag - 0.1 * size)
        label = axes.annotate(text, where, shift, fontsize=size, **placing, **_LITERAL)
        label.set_in_layout(False)


def _line_style(stroke: Stroke, weight: float) -> dict[str, Any]:
    dashes = (0, (3, 1.6)) if stroke.dashed else "solid"
    return {"color": stroke.colour, "linewidth": stroke.width * weight, "linestyle": dashes}


def _marker_style(mark: Mark, radius: float) -> dict[str, Any]:
    outline = as_pairs(np.array([*OUTLINES[mark.shape], OUTLINES[mark.shape][0]]))
    hollow = mark.shape == "ring"
    return {
        "linestyle": "none",
        "marker": "o" if mark.shape in ("circle", "ring") else outline,
        "markersize": 2 * radius * mark.size * abs(outline).max(),
        "markerfacecolor": "white" if hollow else mark.colour,
        "markeredgecolor": mark.colour if hollow else "white",
        "markeredgewidth": 0.2 * radius if hollow else 0.1 * radius * (radius > 1),
    }

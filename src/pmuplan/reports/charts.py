"""The charts of coverage against budget, of stages, and of error gains."""

from functools import singledispatch

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter, PercentFormatter

from pmuplan.results.accuracy import Accuracy
from pmuplan.results.purchase import Curve, Rollout

from .content import number, percent
from .maps.views import BLUE, GREY, INK, ORANGE, RED
from .summaries import HIGH_GAIN

_MOST_LABELLED_STAGES = 10


def draw_chart(result: Curve | Rollout | Accuracy, axes: Axes) -> None:
    _draw(result, axes)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.tick_params(which="both", labelsize=7.5, color=GREY, labelcolor=INK)
    axes.grid(axis="y", color="#e3e8ed", linewidth=0.6)
    axes.set_axisbelow(True)
    for label in (axes.xaxis.label, axes.yaxis.label):
        label.set(fontsize=8, color=INK)
    if len(axes.get_legend_handles_labels()[1]) > 1:
        axes.legend(frameon=False, fontsize=7.5)


@singledispatch
def _draw(result: object, axes: Axes) -> None:
    raise NotImplementedError(type(result))


@_draw.register
def _curve(curve: Curve, axes: Axes) -> None:
    budgets, found, bounds = np.array(
        [(point.budget, point.coverage, point.coverage_bound) for point in curve.points]
    ).T
    axes.plot(
        budgets, found, "o-", color=BLUE, markersize=4, clip_on=False, label="Best plan found"
    )
    if (bounds > found + 1e-9).any():
        axes.plot(budgets, bounds, "v--", color=ORANGE, markersize=3, label="Upper bound")
    axes.xaxis.set_major_locator(MaxNLocator(integer=bool((budgets % 1 == 0).all())))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    axes.set_xlabel("Budget")
    _coverage_axis(axes)


@_draw.register
def _stages(rollout: Rollout, axes: Axes) -> None:
    stages = rollout.stages
    places = range(1, len(stages) + 1)
    bars = axes.bar(places, [stage.coverage for stage in stages], width=0.5, color=BLUE)
    if len(stages) <= _MOST_LABELLED_STAGES:
        axes.bar_label(bars, [percent(stage.coverage) for stage in stages], fontsize=7.5, padding=2)
        names = [f"Stage {n}\ncost {number(stage.cost)}" for n, stage in enumerate(stages, 1)]
        axes.set_xticks(places, names)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_xlabel("Stage")
    _coverage_axis(axes)


@_draw.register
def _gains(accuracy: Accuracy, axes: Axes) -> None:
    gains = np.array([row.error_gain for row in accuracy.buses], dtype=float)
    gains = np.sort(gains[np.isfinite(gains) & (gains > 0)])[::-1]
    marker = "o" if len(gains) <= 150 else ""
    axes.plot(np.arange(len(gains)) + 1, gains, color=BLUE, marker=marker, ms=2.5, label="Buses")
    limit, worst = accuracy.audit.study.max_error_gain, gains.max(initial=0)
    if limit is not None or worst > HIGH_GAIN:
        level = HIGH_GAIN if limit is None else limit
        axes.axhline(level, color=RED, linestyle="--", linewidth=1, label=f"Gain {number(level)}")
    if worst > HIGH_GAIN:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.7g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Buses, the worst first", ylabel="Error gain")


def _coverage_axis(axes: Axes) -> None:
    axes.set(ylabel="Coverage", ylim=(0, 1.1), yticks=np.linspace(0, 1, 5))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))

"""What a map shows: a mark for each bus and a stroke for each branch.

The bright colours are Okabe and Ito's, which stay apart for colour-blind readers. Marks that
differ in meaning also differ in shape, and strokes in dashes or in weight.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pmuplan.model.arrays import Bools, Floats, Ints
from pmuplan.model.loss import Loss
from pmuplan.model.records import BusId
from pmuplan.model.scope.cases import OWN
from pmuplan.model.study import selects_an_area
from pmuplan.observability.islands import island_labels
from pmuplan.reports.fleet_tables import FleetTables
from pmuplan.reports.loss_tables import LossTables
from pmuplan.results.accuracy import Accuracy
from pmuplan.results.audit import Failure, Reason
from pmuplan.results.purchase import Rollout
from pmuplan.solver.clock import Clock
from pmuplan.solver.workers.jobs import Call

from .layout import Layout, lay_out

BLUE, SKY, GREEN, ORANGE, RED, PINK = (
    "#0072b2", "#56b4e9", "#009e73", "#e69f00", "#d55e00", "#cc79a7",
)  # fmt: skip
NAVY, WINE, INK, GREY, PALE = "#08407a", "#882255", "#1b2733", "#8894a0", "#bcc5ce"


@dataclass(frozen=True)
class Mark:
    label: str
    """Empty for a mark that the legend leaves out."""
    shape: str
    colour: str
    size: float = 1.0
    urgent: bool = False
    """Whether it stays large enough to notice when the whole grid is in view."""


@dataclass(frozen=True)
class Stroke:
    label: str
    colour: str
    width: float = 1.0
    dashed: bool = False
    urgent: bool = False


@dataclass(frozen=True, eq=False)
class View:
    """One way to colour the map. Later marks and strokes are drawn over earlier ones."""

    title: str
    marks: Sequence[Mark]
    mark_of: Ints
    """For each bus that is drawn, its place in ``marks``."""
    strokes: Sequence[Stroke]
    stroke_of: Ints


_LEAST_FOR_A_WORKER = 15_000
_MOST_WITHOUT_BACKBONE = 600
_STAR_POINT = Mark("", "circle", PALE, 0.3)
_OTHER_BUS = Mark("Other bus", "circle", PALE, 0.6)
_UNOBSERVED = Mark("Unobserved", "cross", RED, 1.15, urgent=True)
_PMU = Mark("PMU", "square", NAVY, 1.15)
_EXISTING = Mark("Existing PMU", "diamond", WINE, 1.15)
_BRANCH = Stroke("Branch", PALE)
_STAGE_SHAPES = ("square", "triangle", "pentagon", "wedge", "plus")
_COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, INK)
_REASONS: tuple[tuple[Mark, Callable[[Reason], object]], ...] = (
    (Mark("PMU needed after a loss", "triangle", ORANGE, 1.1), lambda r: r.losses or r.more_losses),
    (replace(_PMU, label="PMU needed in the intact grid"), lambda r: r.buses or r.min_seen),
    (Mark("PMU that a rule demands", "plus", GREEN, 1.2), lambda r: r.rules or r.required),
)


class Scene:
    """The map of one audit."""

    def __init__(self, tables: FleetTables) -> None:
        self.tables, self.audit, self.scope = tables, tables.audit, tables.scope
        self.case, self.losses = tables.case, LossTables(tables)
        self._from, self._to = self.case.branches.from_bus, self.case.branches.to_bus
        self.buses: Ints = np.flatnonzero(tables.shown)
        self.lines: Ints = np.flatnonzero(tables.shown[self._from] & tables.shown[self._to])
        """The positions of what is drawn. Layouts and views run over these, in this order."""
        self._bus_place = np.where(tables.shown, np.cumsum(tables.shown) - 1, -1).tolist()
        self._line_place = dict(zip(self.lines.tolist(), range(len(self.lines)), strict=True))
        self.first, self.second = (
            np.searchsorted(self.buses, end[self.lines]) for end in (self._from, self._to)
        )
        self._real = ~self.case.buses.star
        self.channels = self.scope.channels(tables.fleet)
        self._has_pmu = np.bincount(self.channels.at, minlength=self.scope.size) > 0
        self._unobserved = self._buses(self.audit.unobserved)

    def places(self, buses: Iterable[int]) -> list[int]:
        """Where these buses are among those drawn, as far as they are."""
        return [place for bus in buses if (place := self._bus_place[bus]) >= 0]

    def places_of(self, ids: Iterable[BusId]) -> list[int]:
        return self.places(map(self.case.positions.__getitem__, ids))

    def line_places(self, branches: Sequence[int]) -> list[int]:
        same = dict.fromkeys(self.scope.cases.same_circuit[list(branches)].tolist())
        return [self._line_place[line] for line in same if line in self._line_place]

    def silenced(self, loss: Loss) -> list[int]:
        """The buses of the PMUs and devices that fall silent."""
        lost = [*self.tables.fleet.buses[list(loss.pmus)].tolist(), *loss.devices]
        return lost + [site for site in loss.sites if self._has_pmu[site]]

    @cached_property
    def layout(self) -> Layout:
        return lay_out(*self._to_lay_out)

    @contextmanager
    def laid_out_meanwhile(self) -> Iterator[None]:
        """During this block another process makes the layout, if that takes long enough to pay."""
        if len(self.buses) < _LEAST_FOR_A_WORKER:
            yield
            return
        with Call(lay_out.__module__, *self._to_lay_out) as call:
            yield
            call.wait(Clock())
        self.layout = call.latest

    @property
    def _to_lay_out(self) -> tuple[Ints, Ints, Floats, Floats]:
        longitude, latitude = (column[self.buses] for column in self.scope.coordinates)
        return self.first, self.second, longitude, latitude

    @property
    def placing(self) -> str:
        """How far a reader may trust the positions."""
        real = self._real[self.buses]
        located, buses = int(self.layout.located[real].sum()), int(real.sum())
        if not located:
            source = "Automatic layout: positions are not geographic."
        elif located == buses:
            source = "Positions from coordinates; buses that would overlap are moved apart."
        else:
            source = f"{located:,} of {buses:,} buses have coordinates; the rest are placed freely."
        source += " The own area is shown, with its border." * selects_an_area(self.scope.study)
        return source + " Heavy lines have the highest voltages." * bool(self.backbone.any())

    @cached_property
    def lanes(self) -> Floats:
        """How many lanes to the left of the straight line each branch runs: 0 but for circuits."""
        low, high = np.sort([self.first, self.second], axis=0).astype(np.int64)
        _, pair, counts = np.unique(
            low * self.scope.size + high, return_inverse=True, return_counts=True
        )
        lanes = np.empty(len(low))
        middles = np.repeat(np.cumsum(counts) - (counts + 1) / 2, counts)
        lanes[np.argsort(pair, kind="stable")] = np.arange(len(low)) - middles
        return np.where(self.first == low, lanes, -lanes)

    @cached_property
    def backbone(self) -> Bools:
        """The branches of the highest voltages. On a large map they give the eye a hold."""
        kv = np.nan_to_num(np.minimum(*self.case.buses.kv[self.buses][[self.first, self.second]]))
        return kv > (np.quantile(kv, 0.9) if len(kv) > _MOST_WITHOUT_BACKBONE else np.inf)

    @cached_property
    def islands(self) -> Ints | None:
        """Each bus's island, numbered as ``islands`` lists them; None without any meter."""
        meters = self.scope.meters
        if not (meters.flows or meters.injections or meters.zero_injection.any()):
            return None
        labels, ids = island_labels(self.scope), self.case.buses.ids
        members: dict[int, list[BusId]] = {label: [] for label in labels.tolist()}
        for bus in np.flatnonzero(self._real).tolist():
            members[labels[bus]].append(ids[bus])
        order = sorted(members, key=lambda label: (-len(members[label]), sorted(members[label])))
        return np.argsort(order)[labels] + 1

    def observation(self) -> View:
        how = np.full(self.scope.size, "", dtype="U10")
        how[np.flatnonzero(self._real)[: len(self.audit.buses)]] = [
            row.how for row in self.audit.buses
        ]
        existing = self.scope.existing
        at_risk = self._buses([bus for failure in self.audit.failures for bus in failure.dark])
        critical, opened = self._lost(set(self.audit.failures))
        new = replace(_PMU, label="New PMU") if existing.any() else _PMU
        marks = [
            (Mark("Need not be observed", "ring", GREY, 0.6), self._real),
            (Mark("Seen from a PMU", "circle", SKY, 0.7), how == "seen"),
            (Mark("Derived from the equations", "triangle", GREEN, 0.85), how == "derived"),
            (Mark("Seen by a device in service", "pentagon", PINK, 0.9), how == "channel"),
            *self._border(),
            (
                Mark("Dark, within the depth allowed", "ring", INK, 0.8),
                (how == "unobserved") & self.scope.observe,
            ),
            (
                Mark("Waived in some loss", "wedge", PINK, 1, urgent=True),
                self._buses([waiver.bus for waiver in self.audit.waived]),
            ),
            (Mark("Dark in an outage", "wedge", ORANGE, 1, urgent=True), at_risk),
            (new, self._has_pmu),
            (_EXISTING, existing),
            (Mark("PMU whose loss fails the study", "plus", RED, 1.2, urgent=True), critical),
            (_UNOBSERVED, self._unobserved),
        ]
        failing = Stroke("Its loss fails the study", RED, 1.5, dashed=True, urgent=True)
        strokes = [*self._wiring(), (failing, opened)]
        return self._view("Observation", marks, strokes)

    def weak_spots(self) -> View:
        losses = {spot.failure for spot in self.losses.weak_spots}
        pmus, lines = self._lost(losses)
        at_risk = self._buses([bus for failure in losses for bus in failure.dark])
        marks = [
            (_OTHER_BUS, self._real),
            *self._border(),
            (Mark("Dark after some single loss", "wedge", ORANGE, 0.8), at_risk),
            (replace(_PMU, label="PMU whose loss darkens no bus"), self._has_pmu),
            (Mark("PMU or device whose loss darkens a bus", "plus", RED, 1.2), pmus),
            (replace(_UNOBSERVED, colour=INK), self._unobserved),
        ]
        weak = Stroke("Its loss darkens a bus", RED, 1.3, dashed=True)
        return self._view("Weak spots", marks, [(weak, lines)])

    def island_view(self, islands: Ints) -> View:
        shared = np.bincount(islands[self._real], minlength=islands.max() + 1)[islands] > 1
        inside = islands[self._from] == islands[self._to]
        marks = [(Mark("An island by itself", "ring", GREY, 0.7), self._real)]
        strokes = [(Stroke("Between islands: flow unknown", GREY, 0.9, dashed=True), ~inside)]
        for n, colour in enumerate(_COLOURS[:5]):
            members = shared & ((islands - 1) % 5 == n)
            labels = ("In a larger island", "Within an island") if n == 0 else ("", "")
            marks.append((Mark(labels[0], "circle", colour, 0.8), members))
            strokes.append((Stroke(labels[1], colour, 2.2), inside & members[self._from]))
        marks.append((replace(_PMU, colour=INK), self._has_pmu))
        return self._view("Islands", marks, strokes)

    def stages(self, rollout: Rollout) -> View:
        marks = [(_OTHER_BUS, self._real), *self._border(), (_EXISTING, self.scope.existing)]
        earlier = self._buses(())
        for n, stage in enumerate(rollout.stages):
            mark = Mark(f"Stage {n + 1}", _STAGE_SHAPES[n % 5], _COLOURS[n % 4], 1.15)
            marks.append((mark, self._buses(stage.new_pmus) & ~earlier))
            earlier |= marks[-1][1]
        marks.append((replace(_UNOBSERVED, label="Unobserved at the end"), self._unobserved))
        return self._view("Stages", marks, [])

    def gains(self, accuracy: Accuracy) -> Floats:
        gains = np.full(self.scope.size, np.nan)
        rated = np.flatnonzero(self._real)[: len(accuracy.buses)]
        gains[rated] = np.array([row.error_gain for row in accuracy.buses], dtype=float)
        return gains

    def accuracy(self, accuracy: Accuracy) -> View:
        gains = self.gains(accuracy)
        marks = [
            (Mark("No figure", "ring", GREY, 0.6), self._real),
            (Mark("Gain up to 1", "circle", SKY, 0.7), gains >= 0),
            (Mark("Gain 1 to 3", "pentagon", BLUE, 0.8), gains > 1 + 1e-9),
            (Mark("Gain 3 to 10", "diamond", GREEN, 0.85), gains > 3),
            (Mark("Gain 10 to 100", "triangle", ORANGE, 1.1, urgent=True), gains > 10),
            (Mark("Gain above 100", "plus", RED, 1.25, urgent=True), gains > 100),
            (replace(_UNOBSERVED, colour=INK), self._unobserved),
        ]
        return self._view("Accuracy", marks, [])

    def reasons(self) -> View:
        """Each PMU by the first of its reasons."""
        reasons = self.audit.reasons
        marks = [
            (_OTHER_BUS, self._real),
            *self._border(),
            (Mark("PMU that could be spared", "diamond", GREY, 1.1), self._has_pmu),
            *(
                (mark, self._buses([reason.bus for reason in reasons if applies(reason)]))
                for mark, applies in _REASONS
            ),
        ]
        return self._view("Reasons", marks, [])

    def _border(self) -> list[tuple[Mark, Bools]]:
        foreign = ~self.scope.in_area & ~self.scope.observe & selects_an_area(self.scope.study)
        return [(Mark("Beyond the border", "diamond", PALE, 0.6), foreign)]

    def _wiring(self) -> list[tuple[Stroke, Bools]]:
        wired = np.zeros(len(self._from), dtype=bool)
        wired[self.channels.branch[self.channels.branch != OWN]] = True
        return [(Stroke("Current measured by a PMU", "#5b8db8", 1.5), wired)]

    def _buses(self, ids: Sequence[BusId]) -> Bools:
        found = np.zeros(self.scope.size, dtype=bool)
        found[[self.case.positions[bus] for bus in ids]] = True
        return found

    def _lost(self, failures: Collection[Failure]) -> tuple[Bools, Bools]:
        """The buses, and the branches, at which these losses happen."""
        buses, lines = np.zeros(self.scope.size, dtype=bool), np.zeros(len(self._from), dtype=bool)
        for failure, loss in self.losses.weak_spots if failures else ():
            if failure in failures:
                buses[self.silenced(loss)] = True
                lines[self.scope.cases.same_circuit[list(loss.branches)]] = True
        return buses, lines

    def _view(
        self, title: str, marks: list[tuple[Mark, Bools]], strokes: list[tuple[Stroke, Bools]]
    ) -> View:
        """Each bus and branch takes the last style that claims it. Unused styles are dropped."""
        mark_of = np.zeros(self.scope.size, dtype=np.int64)
        for n, (_, claimed) in enumerate(marks, 1):
            mark_of[claimed & self._real] = n
        stroke_of = np.zeros(len(self._from), dtype=np.int64)
        for n, (_, claimed) in enumerate(strokes, 1):
            stroke_of[claimed] = n
        used_marks, mark_of = np.unique(mark_of[self.buses], return_inverse=True)
        used_strokes, stroke_of = np.unique(stroke_of[self.lines], return_inverse=True)
        return View(
            title,
            [marks[n - 1][0] if n else _STAR_POINT for n in used_marks],
            mark_of,
            [strokes[n - 1][0] if n else _BRANCH for n in used_strokes],
            stroke_of,
        )


def _polygon(corners: int, radius: float, turn: float = 0) -> list[complex]:
    return list(radius * 1j * np.exp(2j * np.pi * (np.arange(corners) / corners + turn)))


_PLUS = [
    corner * 1j**quarter
    for quarter in range(4)
    for corner in (1.15 - 0.42j, 1.15 + 0.42j, 0.42 + 0.42j)
]
OUTLINES = {
    "circle": _polygon(24, 1),
    "ring": _polygon(24, 0.9),
    "square": _polygon(4, 1.27, 1 / 8),
    "diamond": _polygon(4, 1.35),
    "triangle": _polygon(3, 1.4),
    "wedge": _polygon(3, 1.4, 1 / 2),
    "pentagon": _polygon(5, 1.15),
    "plus": _PLUS,
    "cross": [corner * np.exp(0.25j * np.pi) for corner in _PLUS],
}
"""The corners of each shape, for a radius of about 1. A ring is drawn hollow."""

"""The windings of a CGMES transformer, at their present taps.

Phase shifters follow ENTSO-E's formulas, as PowSyBl applies them.
"""

import cmath
import math
from typing import NamedTuple

from pmuplan.readers.grids.building.draft import UNKNOWN
from pmuplan.readers.grids.building.fields import Fields, positive
from pmuplan.readers.grids.building.sections import Section, from_ohms, polar

from .profiles import Model


class End(NamedTuple):
    """One winding: an ideal transformer at its terminal, then ohms at its rated voltage."""

    terminal: str
    rated_kv: float
    series: complex
    shunt: complex
    ratio: complex
    """Of the taps alone."""
    change: tuple[float, float]
    """The factors by which the taps change the resistance and the reactance."""
    regulating: bool


def ends_of(model: Model, transformer: str) -> list[End]:
    """A transformer's windings, in the order of their numbers."""
    keys = model.referrers("PowerTransformerEnd.PowerTransformer", transformer)
    keys = sorted(keys, key=lambda key: model[key].number("TransformerEnd.endNumber", 0))
    rated = [positive(model[key].number("PowerTransformerEnd.ratedU")) for key in keys]
    ohms = [model[key].number("PowerTransformerEnd.x", 0) for key in keys]
    if len(keys) == 2:
        # A phase shifter's limits are those of the whole unit, as seen from its own side.
        whole = sum(x / kv**2 for x, kv in zip(ohms, rated, strict=True))
        ohms = [whole * kv**2 for kv in rated]
    return [_end(model, *end) for end in zip(keys, rated, ohms, strict=True)]


def two_windings(near: End, far: End, kv: list[float]) -> Section:
    """Either winding may hold the ohms, and the taps of both change them."""
    square = (far.rated_kv / near.rated_kv) ** 2
    series = _changed(_changed(near.series * square + far.series, near), far)
    ratio = near.ratio * near.rated_kv / far.rated_kv
    return from_ohms(series, (near.shunt / square, far.shunt), kv, ratio).with_far_tap(far.ratio)


def leg(end: End, kv: float) -> Section:
    """The branch from one of three windings to their star point."""
    return from_ohms(_changed(end.series, end), (end.shunt, 0), [kv, end.rated_kv], end.ratio)


def _changed(series: complex, end: End) -> complex:
    return complex(series.real * end.change[0], series.imag * end.change[1])


def _end(model: Model, key: str, rated_kv: float, reactance: float) -> End:
    end, ratio, regulating = model[key], 1 + 0j, False
    factors = dict.fromkeys("rxgb", 1.0)
    for kind in ("Ratio", "Phase"):
        for changer in model.referrers(f"{kind}TapChanger.TransformerEnd", key):
            tap, percent = _tap(model, changer, kind, reactance)
            ratio *= tap
            factors = {name: f * (1 + percent.get(name, 0) / 100) for name, f in factors.items()}
            regulating |= _regulates(model, changer)
    g, b = (end.number(f"PowerTransformerEnd.{name}", 0) * factors[name] for name in "gb")
    return End(
        end.text("TransformerEnd.Terminal"),
        rated_kv,
        end.complex("PowerTransformerEnd.r", "PowerTransformerEnd.x"),
        complex(g, b),
        ratio,
        (factors["r"], factors["x"]),
        regulating,
    )


def _regulates(model: Model, changer: str) -> bool:
    control = model.follow(changer, "TapChanger.TapChangerControl")
    enabled = model[control].flag("RegulatingControl.enabled", True)
    return enabled and model[changer].flag("TapChanger.controlEnabled", bool(control))


def _tap(model: Model, key: str, kind: str, reactance: float) -> tuple[complex, dict[str, float]]:
    """The ratio of a tap changer, and the percentages by which it changes r, x, g and b."""
    changer = model[key]
    neutral = changer.number("TapChanger.neutralStep")
    step = changer.number("TapChanger.step", changer.number("TapChanger.normalStep", neutral))
    step = model.about("SvTapStep.TapChanger", key).number("SvTapStep.position", step)
    low, high = (changer.number(f"TapChanger.{end}Step", step) for end in ("low", "high"))
    if not low <= step <= high:
        return UNKNOWN, {}
    table = changer.text("RatioTapChanger.RatioTapChangerTable") or changer.text(
        "PhaseTapChangerTabular.PhaseTapChangerTable"
    )
    rows = model.referrers(f"{kind}TapChangerTablePoint.{kind}TapChangerTable", table)
    points = {model[row].number("TapChangerTablePoint.step"): model[row] for row in rows}
    # A table that lacks some of the steps was made for another tap changer.
    if {low, round(step), high} <= points.keys():
        point = points[round(step)]
        size = point.number("TapChangerTablePoint.ratio", 1)
        ratio = polar(size, point.number("PhaseTapChangerTablePoint.angle", 0))
        return ratio, {name: point.number(f"TapChangerTablePoint.{name}", 0) for name in "rxgb"}
    if kind == "Ratio":
        return 1 + (step - neutral) * changer.number(
            "RatioTapChanger.stepVoltageIncrement"
        ) / 100, {}
    design = model.classes.get(key, "").removeprefix("PhaseTapChanger")
    ratio = _shift(changer, design, step - neutral)
    widest = max(cmath.phase(_shift(changer, design, end - neutral)) for end in (low, high))
    return ratio, _reactance_change(changer, design, cmath.phase(ratio), widest, reactance)


def _shift(changer: Fields, design: str, steps: float) -> complex:
    if degrees := changer.number("PhaseTapChangerLinear.stepPhaseShiftIncrement", 0):
        return polar(1, steps * degrees)
    added = steps * changer.number("PhaseTapChangerNonLinear.voltageStepIncrement", 0) / 100
    if design == "Asymmetrical":
        return 1 + polar(
            added, changer.number("PhaseTapChangerAsymmetrical.windingConnectionAngle")
        )
    if design in ("Symmetrical", "Linear"):
        return polar(1, math.degrees(2 * math.atan(added / 2)))
    return UNKNOWN


def _reactance_change(
    changer: Fields, design: str, angle: float, widest: float, reactance: float
) -> dict[str, float]:
    """The reactance grows from its least value at no shift to its largest at the widest."""
    family = "PhaseTapChangerLinear" if design == "Linear" else "PhaseTapChangerNonLinear"
    least, most = changer.number(f"{family}.xMin", 0), changer.number(f"{family}.xMax", 0)
    least = least if least > 0 else reactance
    if not (0 < least <= most and widest and reactance):
        return {}
    if design == "Asymmetrical":
        theta = math.radians(changer.number("PhaseTapChangerAsymmetrical.windingConnectionAngle"))
        now, full = (
            math.sin(a) / math.sin(theta - a) if a != theta else math.nan for a in (angle, widest)
        )
    else:
        now, full = math.sin(angle / 2), math.sin(widest / 2)
    return {"x": 100 * ((least + (most - least) * (now / full) ** 2) / reactance - 1)}

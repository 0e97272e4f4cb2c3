"""pandapower's lines and transformers in per unit, as its power flow models them by default."""

import math
from collections.abc import Sequence

from pmuplan.readers.grids.building.draft import UNKNOWN
from pmuplan.readers.grids.building.fields import Fields, positive
from pmuplan.readers.grids.building.sections import Section, other_side, polar, star_impedances, tee

_WINDINGS = ("hv", "mv", "lv")


def line_section(line: Fields, kv: float, base: float, hertz: float) -> Section:
    """A line, on the voltage of its first bus."""
    ohms, length, circuits = (
        kv**2 / base,
        line.number("length_km"),
        positive(line.number("parallel", 1)),
    )
    series = complex(line.number("r_ohm_per_km"), line.number("x_ohm_per_km"))
    capacitance = 1e-9 * line.number("c_nf_per_km", 0)
    shunt = complex(1e-6 * line.number("g_us_per_km", 0), math.tau * hertz * capacitance)
    half = shunt * length * circuits * ohms / 2
    return Section(series * length / circuits / ohms, half, half)


def switch_section(switch: Fields, kv: float, base: float) -> Section:
    """A switch with an impedance, of which the resistance is twice the reactance."""
    return Section(switch.number("z_ohm") * base / kv**2 * (2 + 1j) / math.sqrt(5))


def impedance_section(element: Fields, base: float) -> Section:
    """An impedance element. One that differs by direction is no pi section, and is unknown."""
    forward, scale = element.complex("rft_pu", "xft_pu"), positive(element.number("sn_mva")) / base
    if forward != element.complex("rtf_pu", "xtf_pu"):
        return Section()
    shunts = element.complex("gf_pu", "bf_pu"), element.complex("gt_pu", "bt_pu")
    return Section(forward / scale, shunts[0] * scale, shunts[1] * scale)


def trafo_section(trafo: Fields, kv: Sequence[float], base: float) -> Section:
    """A two-winding transformer, from its high side."""
    ratios = [
        trafo.number(f"vn_{side}_kv")
        / bus_kv
        * _tap(trafo, side, "tap")
        * _tap(trafo, side, "tap2")
        for side, bus_kv in zip(("hv", "lv"), kv, strict=True)
    ]
    rating = positive(trafo.number("sn_mva")) / base
    circuits = positive(trafo.number("parallel", 1))
    impedance = _short_circuit(trafo, "") / rating / circuits
    first = complex(
        impedance.real * trafo.number("leakage_resistance_ratio_hv", 0.5),
        impedance.imag * trafo.number("leakage_reactance_ratio_hv", 0.5),
    )
    shunt = _magnetising(trafo, rating, base) * circuits
    tap = ratios[0] * polar(1, trafo.number("shift_degree", 0))
    return tee(first, impedance - first, shunt, tap).with_far_tap(ratios[1])


def winding_sections(trafo: Fields, kv: Sequence[float], base: float) -> list[Section]:
    """The three windings, each from its bus to the star point."""
    ratings = [positive(trafo.number(f"sn_{side}_mva")) / base for side in _WINDINGS]
    pairs = [
        _short_circuit(trafo, f"_{side}") / min(ratings[n], ratings[(n + 1) % 3])
        for n, side in enumerate(_WINDINGS)
    ]
    sections = []
    for side, bus_kv, rating, impedance in zip(
        _WINDINGS, kv, ratings, star_impedances(*pairs), strict=True
    ):
        lossy = side == trafo.text("loss_side", "hv")
        shunt = _magnetising(trafo, rating, base) if lossy else 0
        shift = trafo.number(f"shift_{side}_degree", 0)
        ratio, tap = polar(trafo.number(f"vn_{side}_kv") / bus_kv, -shift), _tap(trafo, side, "tap")
        if trafo.flag("tap_at_star_point", False) and tap:
            sections.append(tee(impedance / 2, impedance / 2, shunt, ratio).with_far_tap(1 / tap))
        else:
            sections.append(tee(impedance / 2, impedance / 2, shunt, ratio * tap))
    return sections


def _short_circuit(trafo: Fields, winding: str) -> complex:
    """The impedance on the transformer's own rating; unknown where a table gives it by tap."""
    if trafo.flag("tap_dependency_table", False) or trafo.flag("tap_dependent_impedance", False):
        return UNKNOWN
    real = trafo.number(f"vkr{winding}_percent") / 100
    return complex(real, other_side(trafo.number(f"vk{winding}_percent") / 100, real))


def _magnetising(trafo: Fields, rating: float, base: float) -> complex:
    loss = trafo.number("pfe_kw", 0) / 1000 / base
    current = trafo.number("i0_percent", 0) / 100 * rating
    return complex(loss, -other_side(max(abs(current), loss), loss))


def _tap(trafo: Fields, side: str, changer: str) -> complex:
    """The factor by which a tap changer multiplies the rated voltage of this side."""
    steps = trafo.number(f"{changer}_pos") - trafo.number(f"{changer}_neutral")
    if trafo.text(f"{changer}_side") != side or not abs(steps) > 0:
        return 1
    rise = steps * trafo.number(f"{changer}_step_percent", 0) / 100
    degrees = trafo.number(f"{changer}_step_degree", 0)
    if f"{changer}_changer_type" in trafo.values:
        kind = trafo.text(f"{changer}_changer_type")
    else:
        kind = "Ideal" if trafo.flag(f"{changer}_phase_shifter", False) else "Ratio"
    if kind in ("Ratio", "Symmetrical"):
        return 1 + polar(rise, degrees)
    if kind == "Ideal" and abs(rise) <= 2:
        return polar(1, steps * degrees or math.degrees(2 * math.asin(rise / 2)))
    return UNKNOWN if kind else 1

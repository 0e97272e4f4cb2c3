"""CGMES models: a folder or a zip of profile files, which may be zipped again."""

import math
from pathlib import Path

from pmuplan.readers.grids.building.details import detail
from pmuplan.readers.grids.building.draft import UNKNOWN, Draft, Star, Winding
from pmuplan.readers.grids.building.fields import positive
from pmuplan.readers.grids.building.sections import BASE_MVA, Section, from_ohms

from .buses import add_buses
from .profiles import Model
from .topology import BRANCHES, SWITCHES, Terminal, Topology
from .transformers import ends_of, leg, two_windings

_CONNECTORS = SWITCHES | {"BusbarSection", "Junction"}
_SHUNTS = {"LinearShuntCompensator", "NonlinearShuntCompensator"}
# These draw a current that we do not model, but no power that would show a part to be alive.
_REACTIVE = {
    "EquivalentShunt", "Ground", "GroundingImpedance", "PetersenCoil", "StaticVarCompensator",
}  # fmt: skip
_CONVERTERS = {"CsConverter", "VsConverter"}


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from a model's profiles, and from its boundary set where that is there."""
    model = Model(path, draft)
    if model.of_class("TransformerWinding"):
        raise draft.error("it is a model of CIM 14 or older. Export it as CGMES 2.4.15 or 3.0.")
    if not any("Terminal.ConductingEquipment" in item for item in model.objects.values()):
        raise draft.error(
            "there is no equipment (EQ) profile. Give the folder or zip that holds all the "
            "model's files."
        )
    topology = Topology(model)
    _check_connections(topology)
    kv = add_buses(topology)
    for key, ends in topology.terminals.items():
        kind = model.classes.get(key, "")
        if kind in BRANCHES:
            _add_branch(topology, key, kv)
        elif kind not in _CONNECTORS:
            for end in ends:
                if end.bus in kv:
                    _add_device(topology, key, end, kv[end.bus])
    draft.hvdc_links = len(draft.converters) // 2
    draft.tells |= {"generators", "converters", "regulating"}
    _warn_of_missing_state(topology)


def _warn_of_missing_state(topology: Topology) -> None:
    """A set of several models may lack the steady state of only one of them."""
    model, draft = topology.model, topology.model.draft
    states = ("ACDCTerminal.connected", "Terminal.connected")
    if not any(name in item for item in model.objects.values() for name in states):
        draft.warnings.append(
            f"{draft.source} has no steady-state (SSH) profile, so all equipment counts as "
            "connected."
        )
    elif unstated := [
        key
        for key, ends in topology.terminals.items()
        if model.classes.get(key) in BRANCHES
        and not any(model.follow(end.key, name) for end in ends for name in states)
    ]:
        draft.warnings.append(
            f"No steady-state (SSH) profile of {draft.source} covers these branches, so they "
            f"count as connected: {model.named(unstated)}. Check that each model has its own."
        )


def _check_connections(topology: Topology) -> None:
    """Refuse branches that lead nowhere, and warn of connections that are not understood."""
    model, draft = topology.model, topology.model.draft
    lost, strange = [], []
    for key, kind in model.classes.items():
        ends = topology.terminals.get(key, [])
        if kind in BRANCHES and any(end.connected and not end.bus for end in ends):
            lost.append(key)
        elif kind in BRANCHES:
            strange += [key] * (len(ends) != 2 and (kind != "PowerTransformer" or len(ends) < 2))
        elif kind in ("Cut", "Clamp") or (len(ends) > 1 and kind not in SWITCHES | _CONVERTERS):
            strange.append(key)
    if lost:
        raise draft.error(
            f"these branches end at no bus: {model.named(lost)}. Put the model's topology (TP) "
            "profile and boundary set in the same folder or zip."
        )
    if strange:
        draft.warnings.append(
            f"{draft.source} has equipment whose connections are not understood, so it is no "
            f"branch: {model.named(strange)}. Check the grid around it."
        )


def _add_branch(topology: Topology, key: str, base: dict[str, float]) -> None:
    model, draft, ends = topology.model, topology.model.draft, topology.terminals[key]
    is_transformer, on = model.classes[key] == "PowerTransformer", model.in_service(key)
    on &= not any(map(topology.is_open, model.referrers("Cut.ACLineSegment", key)))
    windings = ends_of(model, key) if is_transformer else []
    by_key = {end.key: end for end in ends}
    if known := sorted(winding.terminal for winding in windings) == sorted(by_key):
        ends = [by_key[winding.terminal] for winding in windings]
    kv = [base.get(end.bus, math.nan) for end in ends]
    placed = [end.bus for end in ends if end.bus]
    if len(ends) > 2 and is_transformer and len(placed) > 1:
        sections = list(map(leg, windings, kv)) if known else [Section()] * len(ends)
        moving = [winding.regulating for winding in windings] if known else [False] * len(ends)
        legs = [
            Winding(end.bus, on, *section, topology.conducts(end), regulating)
            for end, section, regulating in zip(ends, sections, moving, strict=True)
            if end.bus
        ]
        draft.stars.append(Star(legs, key))
    elif len(ends) == len(placed) == 2:
        if is_transformer:
            section = two_windings(windings[0], windings[1], kv) if known else Section()
        else:
            section = _line(model, key, kv)
        draft.branches.add(
            from_bus=ends[0].bus,
            to_bus=ends[1].bus,
            circuit=key,
            in_service=on,
            from_closed=topology.conducts(ends[0]),
            to_closed=topology.conducts(ends[1]),
            transformer=is_transformer,
            regulating=any(winding.regulating for winding in windings),
            **section._asdict(),
        )
    elif on:
        draft.compensate(
            "branch that leads nowhere", (end.bus for end in ends if end.bus and end.connected)
        )


def _line(model: Model, key: str, kv: list[float]) -> Section:
    line, kind = model[key], model.classes[key]
    r, x = line.number(f"{kind}.r", 0), line.number(f"{kind}.x")
    # An equivalent can have another impedance in each direction, which no pi section has.
    if (line.number(f"{kind}.r21", r), line.number(f"{kind}.x21", x)) != (r, x):
        return Section()
    if kind == "EquivalentBranch" and kv[0] != kv[1]:
        # It stands for transformers too, so its ohms are those of its own base voltage.
        base = model[line.text("ConductingEquipment.BaseVoltage")]
        kv = [positive(base.number("BaseVoltage.nominalVoltage"))] * 2
    half = line.complex(f"{kind}.gch", f"{kind}.bch") / 2
    return from_ohms(complex(r, x), (half, half), kv)


def _add_device(topology: Topology, key: str, end: Terminal, kv: float) -> None:
    """Whatever is not known to be passive injects."""
    model, draft = topology.model, topology.model.draft
    device, kind = model[key], model.classes.get(key, "device")
    if kind in _SHUNTS:
        if topology.conducts(end) and model.in_service(key):
            draft.shunts.append((end.bus, _siemens(model, key) * kv**2 / BASE_MVA))
        if device.flag("RegulatingCondEq.controlEnabled", False):
            draft.compensate("controlled shunt", [end.bus])
    elif kind in _REACTIVE or end.bus in topology.bays:
        draft.compensate(kind, [end.bus])
    else:
        draft.inject(kind, [end.bus])
    if kind in _CONVERTERS:
        mw, mva = detail(device, "ACDCConverter.maxP"), detail(device, "ACDCConverter.baseS")
        draft.converters.add(bus=end.bus, label=key, mw=mw, mva=mva)
    elif kind == "PowerElectronicsConnection":
        parts = model.referrers("PowerElectronicsUnit.PowerElectronicsConnection", key)
        mw = sum(detail(model[part], "PowerElectronicsUnit.maxP") for part in parts) or math.nan
        draft.generators.add(bus=end.bus, label=key, mw=mw, mva=detail(device, f"{kind}.ratedS"))
    elif (unit := device.text("RotatingMachine.GeneratingUnit")) or kind == "SynchronousMachine":
        machines = len(model.referrers("RotatingMachine.GeneratingUnit", unit)) or 1
        mw = detail(model[unit], "GeneratingUnit.maxOperatingP") / machines
        mva = detail(device, "RotatingMachine.ratedS")
        draft.generators.add(bus=end.bus, label=key, mw=mw, mva=mva)


def _siemens(model: Model, key: str) -> complex:
    shunt, kind = model[key], model.classes[key]
    count = shunt.number(
        "ShuntCompensator.sections", shunt.number("ShuntCompensator.normalSections")
    )
    solved = model.about("SvShuntCompensatorSections.ShuntCompensator", key)
    count = solved.number("SvShuntCompensatorSections.sections", count)
    if kind == "LinearShuntCompensator":
        return count * shunt.complex(f"{kind}.gPerSection", f"{kind}.bPerSection")
    points = [model[point] for point in model.referrers(f"{kind}Point.{kind}", key)]
    if math.isnan(count) or not points:
        return UNKNOWN
    switched_in = (p for p in points if p.number(f"{kind}Point.sectionNumber") <= round(count))
    return sum(point.complex(f"{kind}Point.g", f"{kind}Point.b") for point in switched_in)

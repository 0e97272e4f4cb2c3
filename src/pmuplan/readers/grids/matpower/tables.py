"""MATPOWER's tables, wherever they were stored."""

from collections.abc import Mapping, Sequence

import numpy as np

from pmuplan.model.arrays import Floats
from pmuplan.readers.grids.building.draft import Draft, Switch

COLUMNS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX "
    "MU_VMIN",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX "
    "PF QF PT QT MU_SF MU_ST MU_ANGMIN MU_ANGMAX",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN "
    "QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF MU_PMAX MU_PMIN MU_QMAX MU_QMIN",
    "dcline": "F_BUS T_BUS",
    "buslink": "LINK_ID LINK_BUS",  # To MATPOWER's three-phase tables, which are not read.
    # PowerModels and its AC/DC extension add these to the format.
    "storage": "STORAGE_BUS",
    "convdc": "BUSDC_I BUSAC_I",
    "dcconv": "BUSDC_I BUSAC_I",
    "switch": "F_BUS T_BUS PSW QSW SW_STATE SW_RATING SW_STATUS",
}
CONSTANTS = {"PQ": 1, "PV": 2, "REF": 3, "NONE": 4} | {
    name: number for columns in COLUMNS.values() for number, name in enumerate(columns.split(), 1)
}
_LEAST_COLUMNS = {"bus": 10, "branch": 11, "gen": 1, "dcline": 2, "buslink": 2}
_LEAST_COLUMNS |= {"storage": 1, "convdc": 2, "dcconv": 2, "switch": 7}
_INJECTING = {"storage": "STORAGE_BUS", "buslink": "LINK_BUS", "convdc": "BUSAC_I"}
_INJECTING |= {"dcconv": "BUSAC_I"}


def fill(draft: Draft, case: Mapping[str, Floats], names: Sequence[str]) -> None:
    """Add a case's tables to the draft. NaN in them stands for a value that is not known."""
    for name in ("bus", "branch"):
        if name not in case:
            raise draft.error(
                f"the case has no {name} table, so it is cut short or is no MATPOWER case. "
                "Save it again with savecase."
            )
    bus, branch, gen, dcline = (
        _table(draft, case, name) for name in ("bus", "branch", "gen", "dcline")
    )
    base = case.get("baseMVA", np.zeros(0)).ravel()
    base_mva = base[0] if base.size == 1 and base[0] > 0 else np.nan
    kinds = _whole(draft, bus["BUS_TYPE"], "bus", "bus type", most=4)
    ids = _whole(draft, bus["BUS_I"], "bus", "bus number")
    if names and len(names) != len(ids):
        draft.warnings.append(
            f"{draft.source} has {len(names):,} bus names for {len(ids):,} buses, so none is used."
        )
    draft.unit = "table row"
    draft.buses.extend(
        id=ids,
        in_service=np.array(kinds) != 4,
        name=list(names) if len(names) == len(ids) else [""] * len(ids),
        kv=bus["BASE_KV"],
        area=_labels(bus["BUS_AREA"]),
        zone=_labels(bus.get("ZONE", np.full(len(ids), np.nan))),
        shunt=(bus["GS"] + 1j * bus["BS"]) / base_mva,
        voltage=bus["VM"] * np.exp(1j * np.radians(bus["VA"])),
        place=range(1, len(ids) + 1),
    )
    draft.branches.extend(
        from_bus=_whole(draft, branch["F_BUS"], "branch", "bus number"),
        to_bus=_whole(draft, branch["T_BUS"], "branch", "bus number"),
        in_service=np.array(_whole(draft, branch["BR_STATUS"], "branch", "status")) != 0,
        transformer=(np.nan_to_num(branch["TAP"]) != 0) | (np.nan_to_num(branch["SHIFT"]) != 0),
        impedance=branch["BR_R"] + 1j * branch["BR_X"],
        shunt_from=0.5j * branch["BR_B"],
        shunt_to=0.5j * branch["BR_B"],
        tap=np.where(branch["TAP"] == 0, 1, branch["TAP"])
        * np.exp(1j * np.radians(branch["SHIFT"])),
        place=range(1, len(branch["TAP"]) + 1),
    )
    draft.inject("load", np.array(ids)[(bus["PD"] != 0) | (bus["QD"] != 0)].tolist())
    draft.inject("swing generator", np.array(ids)[np.array(kinds) == CONSTANTS["REF"]].tolist())
    plants = _whole(draft, gen["GEN_BUS"], "gen", "bus number")
    draft.inject("generator", plants)
    sizes = {"mw": "PMAX", "mva": "MBASE"}
    draft.generators.extend(
        bus=plants, **{k: gen[name] for k, name in sizes.items() if name in gen}
    )
    for end in ("F_BUS", "T_BUS"):
        terminals = _whole(draft, dcline[end], "dcline", "bus number")
        draft.inject("DC line", terminals)
        draft.converters.extend(bus=terminals)
    draft.tells |= {"converters", "generators"} if "gen" in case else {"converters"}
    draft.hvdc_links = len(dcline["F_BUS"])
    _add_extensions(draft, case)
    if "gen" not in case:
        draft.warnings.append(f"{draft.source} has no gen table, so zero injections are unknown.")
    draft.knows_injections = "gen" in case and not np.isnan(bus["PD"] + bus["QD"]).any()


def _add_extensions(draft: Draft, case: Mapping[str, Floats]) -> None:
    for name, end in _INJECTING.items():
        buses = _whole(draft, _table(draft, case, name)[end], name, "bus number")
        draft.inject(f"row of the {name} table", buses)
        if end == "BUSAC_I":
            draft.converters.extend(bus=buses)
        elif buses and name == "buslink":
            draft.warnings.append(
                f"{draft.source} has three-phase tables, which are not read. What they hold counts "
                "as a load at each bus that they are linked to."
            )
    switch = _table(draft, case, "switch")
    columns = (
        _whole(draft, switch[name], "switch", "whole number")
        for name in ("F_BUS", "T_BUS", "SW_STATE", "SW_STATUS")
    )
    for row, (first, second, state, status) in enumerate(zip(*columns, strict=True), 1):
        place = f"row {row} of the switch table"
        draft.switches.append(Switch(first, second, bool(state and status), place=place))


def _labels(column: Floats) -> list[str]:
    values, index = np.unique(column, return_inverse=True)
    texts = np.array(["" if np.isnan(value) else f"{value:.15g}" for value in values.tolist()])
    return texts[index].tolist()


def _table(draft: Draft, case: Mapping[str, Floats], name: str) -> dict[str, Floats]:
    least, table = _LEAST_COLUMNS[name], case.get(name)
    if table is None or not table.size:
        table = np.zeros((0, least))
    if table.shape[1] < least:
        raise draft.error(
            f"the {name} table has {table.shape[1]} columns. MATPOWER's has at least {least}."
        )
    return dict(zip(COLUMNS[name].split(), table.T, strict=False))


def _whole(draft: Draft, column: Floats, table: str, what: str, most: int = 2**53) -> list[int]:
    for row in np.flatnonzero(~((column % 1 == 0) & (abs(column) <= most))):
        message = f"{column[row]:g} is not a {what}. Correct the value."
        raise draft.error(message, f"row {row + 1} of the {table} table")
    return column.astype(np.int64).tolist()

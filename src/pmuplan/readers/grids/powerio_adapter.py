"""The one place that calls ``powerio``, and that knows how its serialized networks look."""

import io
import json
import re
import textwrap
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import powerio

from pmuplan.model.records import BusId

from .building.draft import UNKNOWN, Draft, Star, Switch, Winding
from .building.sections import Section, polar, star_impedances

Network = dict[str, Any]
# After one of these, the network is not the one in the file.
_FATAL = re.compile(r"\S*(INCLUDE|RECORD_DROPPED|REFERENCE_DROPPED swtcontrol)")
_DOUBTFUL = re.compile(r"\b(skipped|dropped)\b")
_SHOWN_OF_A_KIND = 2


def parse(
    draft: Draft, data: bytes, format: str, name: str, companions: Mapping[str, bytes] | None = None
) -> Network:
    """The network in UTF-8 data. Its diagnostics go to the draft, and no file is opened.

    Raises:
        InputError: The library refuses the data, or drops a part of it.
    """
    try:
        module = powerio.parse(io.BytesIO(data), format=format, name=name, named_buffers=companions)
        network = json.loads(powerio.serialize(module).text or "")["value"]["data"]
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in the library is no Exception.
        reason = re.sub(r"^[A-Z_.]+: ", "", str(error))[:400]
        raise draft.error(f"{reason}. Check the file, or export it again.") from None
    messages = defaultdict(list)
    for diagnostic in module.diagnostics:
        message = diagnostic.message.replace(f"{name}/", "")
        if str(diagnostic.severity) == "error" or _FATAL.match(f"{diagnostic.code} {message}"):
            raise draft.error(f"{message[:400]}. Check the file, or export it again.")
        messages[diagnostic.code, bool(_DOUBTFUL.search(message))].append(message)
    for (_, doubtful), found in messages.items():
        # A real model gives thousands, nearly all about data that placement does not use.
        shown = [textwrap.shorten(message, 200) for message in sorted(found)[:_SHOWN_OF_A_KIND]]
        if len(found) > len(shown):
            shown[-1] += f" (and {len(found) - len(shown):,} more of this kind)"
        (draft.warnings if doubtful else draft.notes).extend(f"powerio: {text}" for text in shown)
    return network


def details(network: Network, table: str) -> list[Network]:
    """A table of the substations' detail, which only XIIDM and CGMES have."""
    return (network.get("detailed_connectivity") or {}).get(table) or []


def local_id(reference: Network | None) -> str:
    """The file's own id in one of the library's references."""
    return reference["local_id"] if reference else ""


def fill(
    draft: Draft,
    network: Network,
    ids: Mapping[int, BusId],
    circuit_key: str,
    not_buses: Collection[int] = (),
) -> None:
    """Add a balanced network to the draft.

    A reader that knows better may first give a branch its ``section``, or mark it ``retired``.

    Args:
        ids: The file's own id for each of the library's bus numbers.
        circuit_key: Where the format's circuit id is: ``uid``, or a key of ``extras``.
        not_buses: Nodes that are only the open end of a branch.
    """
    base, stations = network["base_mva"], _substations(network)
    for bus in network["buses"]:
        # The library gives 1 at angle 0 where the file gives nothing.
        solved = (bus["vm"], bus["va"]) != (1, 0) or bus["kind"] == "REF"
        draft.buses.add(
            id=ids[bus["id"]],
            name=(bus.get("name") or "").strip(),
            kv=float(bus["base_kv"]),
            in_service=bus["kind"] != "ISOLATED" and bus["id"] not in not_buses,
            substation=stations.get(bus["id"], ""),
            voltage=polar(float(bus["vm"]), float(bus["va"])) if solved else UNKNOWN,
        )
    open_ends = defaultdict(set)
    for terminal in details(network, "terminals"):
        if not terminal["connected"]:
            open_ends[local_id(terminal["equipment"])].add(terminal["terminal"])

    def circuit(element: Network) -> str:
        return str((element | (element.get("extras") or {})).get(circuit_key) or "").strip()

    def state(element: Network, buses: list[int]) -> tuple[bool, list[bool]]:
        """The library takes out a whole element when one of its ends is open."""
        opened = open_ends.get(element["uid"], set())
        closed = [n not in opened and bus not in not_buses for n, bus in enumerate(buses, 1)]
        return (element["in_service"] or bool(opened)) and not element.get("retired"), closed

    for branch in network["branches"]:
        on, (near, far) = state(branch, [branch["from"], branch["to"]])
        draft.branches.add(
            from_bus=ids[branch["from"]],
            to_bus=ids[branch["to"]],
            circuit=circuit(branch),
            in_service=on,
            from_closed=near,
            to_closed=far,
            transformer=bool(branch["tap"] or branch["shift"]),
            **(branch.get("section") or _section(branch))._asdict(),
        )
    for transformer in network["transformers_3w"]:
        buses = [winding["bus"] for winding in transformer["windings"]]
        on, closed = state(transformer, buses)
        legs = zip(buses, _legs(transformer, base), closed, strict=True)
        windings = [Winding(ids[bus], on, *leg, connected) for bus, leg, connected in legs]
        draft.stars.append(Star(windings, circuit(transformer)))
    for switch in network["switches"]:
        if switch["from"] not in not_buses and switch["to"] not in not_buses:
            ends = ids[switch["from"]], ids[switch["to"]]
            draft.switches.append(Switch(*ends, switch["closed"], circuit(switch)))
    _add_injections(draft, network, ids)


def _section(branch: Network) -> Section:
    half = float(branch["b"]) / 2
    charging = branch.get("charging") or {"g_fr": 0, "b_fr": half, "g_to": 0, "b_to": half}
    return Section(
        _complex(branch, "r", "x"),
        _complex(charging, "g_fr", "b_fr"),
        _complex(charging, "g_to", "b_to"),
        _tap(branch),
    )


def _legs(transformer: Network, base: float) -> list[Section]:
    pairs = [_complex(z, "r", "x") * base / float(z["base_mva"]) for z in transformer["z"]]
    shunts = (_complex(transformer, "mag_g", "mag_b"), 0, 0)
    legs = zip(star_impedances(*pairs), shunts, transformer["windings"], strict=True)
    return [Section(impedance, shunt, 0, _tap(winding)) for impedance, shunt, winding in legs]


def _tap(element: Network) -> complex:
    return polar(float(element["tap"]) or 1, float(element["shift"]))


def _complex(element: Network, real: str, imaginary: str) -> complex:
    return complex(float(element[real]), float(element[imaginary]))


def _add_injections(draft: Draft, network: Network, ids: Mapping[int, BusId]) -> None:
    for kind in ("loads", "generators", "storage", "static_var_compensators"):
        draft.inject("device", (ids[device["bus"]] for device in network.get(kind) or ()))
    for link in network["hvdc"]:
        draft.inject("converter", (ids[link["from"]], ids[link["to"]]))
    draft.hvdc_links = len(network["hvdc"])
    for shunt in network["shunts"]:
        if (shunt.get("control") or {}).get("mode", "locked") != "locked":
            draft.compensate("controlled shunt", [ids[shunt["bus"]]])
        if shunt["in_service"]:
            admittance = _complex(shunt, "g", "b") / network["base_mva"]
            draft.shunts.append((ids[shunt["bus"]], admittance))


def _substations(network: Network) -> dict[int, str]:
    """Each bus's substation by name, or by id where two share a name."""
    stations = {local_id(station["component"]): "" for station in details(network, "substations")}
    for entry in details(network, "component_metadata"):
        if entry["component"]["component_type"] == "substation":
            stations[local_id(entry["component"])] = (entry.get("name") or "").strip()
    uses: dict[str, int] = defaultdict(int)
    for name in stations.values():
        uses[name] += 1
    names = {key: name if name and uses[name] == 1 else key for key, name in stations.items()}
    return {
        bus: names.get(local_id(level.get("substation")), "")
        for level in details(network, "voltage_levels")
        for bus in level.get("buses") or ()
    }

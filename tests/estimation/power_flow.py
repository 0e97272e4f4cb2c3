"""Phasors from PYPOWER's power flow, which shares no code with the estimator."""

import csv
import warnings
from collections import Counter
from typing import NamedTuple

import numpy as np
from pypower import api

FROM, TO, R, X, STATUS, PF, QF, PT, QT = 0, 1, 2, 3, 10, 13, 14, 15, 16
GS, BS, VM, VA = 4, 5, 7, 8


class Reading(NamedTuple):
    type: str
    bus: int
    to_bus: int | str
    circuit: int | str
    value: complex


def case(size):
    return getattr(api, f"case{size}")()


def solved(case, tolerance=1e-11):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        options = api.ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=tolerance, PF_MAX_IT=30)
        result, converged = api.runpf(case, options)
    assert converged
    return result


def copies(case, shifts):
    """Unconnected copies of a case, with each shift added to the bus ids."""
    whole = {"baseMVA": case["baseMVA"]}
    for name, ids in (("bus", 1), ("gen", 1), ("branch", 2)):
        is_id = np.arange(case[name].shape[1]) < ids
        whole[name] = np.vstack([case[name] + shift * is_id for shift in shifts])
    return whole


def voltages(flow):
    return {int(row[0]): row[VM] * np.exp(1j * np.radians(row[VA])) for row in flow["bus"]}


def circuits(case):
    """The ends and the circuit number of each branch."""
    count = Counter()
    for first, second in case["branch"][:, :2].astype(int).tolist():
        count[frozenset((first, second))] += 1
        yield first, second, count[frozenset((first, second))]


def readings(flow, pmus):
    """What PMUs at these buses read. An open branch reads 0."""
    voltage = voltages(flow)
    found = [Reading("voltage", bus, "", "", voltage[bus]) for bus in pmus]
    for (first, second, circuit), row in zip(circuits(flow), flow["branch"], strict=True):
        for bus, far, p, q in ((first, second, PF, QF), (second, first, PT, QT)):
            if bus in pmus:
                current = np.conj(complex(row[p], row[q]) / flow["baseMVA"] / voltage[bus])
                found.append(Reading("current", bus, far, circuit, current))
    return found


def write_phasors(path, readings, more_rows=()):
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["type", "bus", "to_bus", "circuit", "magnitude", "angle"])
        for *place, value in readings:
            writer.writerow([*place, float(abs(value)), float(np.angle(value, deg=True))])
        writer.writerows(more_rows)
    return path


def write_case(path, case):
    lines = ["function mpc = grid", "mpc.version = '2';", f"mpc.baseMVA = {case['baseMVA']};"]
    for name, width in (("bus", 13), ("gen", 10), ("branch", 13)):
        rows = (" ".join(map(repr, row)) + ";" for row in case[name][:, :width].tolist())
        lines += [f"mpc.{name} = [", *rows, "];"]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def estimated(estimate):
    return {row.bus: row.magnitude * np.exp(1j * np.radians(row.angle)) for row in estimate.buses}


def worst_miss(estimate, flow):
    truth = voltages(flow)
    return max(abs(value - truth[bus]) for bus, value in estimated(estimate).items())

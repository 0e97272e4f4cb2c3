"""Describes the public surface of the installed pmuplan, and saves sample plans.

At each release, run this with that release installed, and commit the folder that it fills:

    python -m tests.release.record tests/release/VERSION
"""

import dataclasses
import inspect
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pmuplan

SCADA = Path(__file__).parents[1] / "reference" / "scada" / "ieee14.csv"
TUTORIAL = Path(__file__).parents[2] / "examples" / "tutorial"
PHASORS = "type,bus,to_bus,magnitude,angle\nvoltage,1,,1.06,0\ncurrent,1,2,1.49,7.4\n"
COMMANDS = ("place", "check", "islands", "info", "curve", "rollout", "accuracy", "estimate")
COMMAND_LINES = (
    "info ieee14",
    "place ieee14",
    "place ieee14 --budget 2 --alternatives 2",
    "place ieee14 --zero-injection --max-error-gain 10",
    "place ieee14 --channels 2 --channel-cost 0.1 --site-cost 3",
    "place ieee14 --measurements SCADA --rule islands --survive line",
    "place ieee14 --forbid 7,8",
    "place ieee14 --forbid 99",
    "place ieee14 --survive line,double-circuit --forbid 8 --waive-impossible --gap 1",
    "place ieee14 --depth 1",
    "place TUTORIAL/valley.raw --study TUTORIAL/study.toml --also TUTORIAL/winter.raw",
    "check TUTORIAL/valley.raw --study TUTORIAL/study.toml --also TUTORIAL/winter.raw",
    "info TUTORIAL/valley.raw",
    "check ieee14 --pmus 2,6,7,9",
    "check ieee14 --pmus 2,6,7,9 --survive line,pmu",
    "islands ieee14 --measurements SCADA",
    "curve ieee14 --channels 3",
    "rollout ieee14 --stages 2,2 --channels 3",
    "accuracy ieee14 --pmus 2,6,7,9 --tve 0.5",
    "estimate ieee14 --phasors PHASORS",
)
PLANS = {
    "plain": {"survive": "line,pmu", "existing": [2], "measurements": SCADA},
    "wired": {"channels": 2, "site_cost": 3, "existing": [4], "outages": [(2, 3), (6, 13)]},
    "utility": {
        "survive": "line",
        "forbid": [8],
        "waive_impossible": True,
        "contingencies": [pmuplan.Contingency("Tower", branches=[(2, 3), (2, 4)], pmus=[6])],
        "siting": [pmuplan.SitingRule("Key bus", "bus", buses=[1])],
    },
}


def run(*arguments):
    command = [sys.executable, "-m", "pmuplan", *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


def parameters(function):
    """Each parameter in order: its name, how it may be passed, and its default."""
    return [
        [name, found.kind.name, None if found.default is found.empty else repr(found.default)]
        for name, found in inspect.signature(function).parameters.items()
        if not name.startswith("_")
    ]


def attributes(kind):
    declared = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return sorted(name for name in {*declared, *dir(kind)} if not name.startswith("_"))


def nested_records():
    """The classes that users meet inside results, and cannot import."""
    grid = pmuplan.read_grid("ieee14")
    audit = pmuplan.check(grid, [2, 6, 7, 9], pmuplan.Study(survive="line"))
    with tempfile.TemporaryDirectory() as folder:
        (table := Path(folder, "phasors.csv")).write_text(PHASORS, encoding="utf-8")
        voltage = pmuplan.estimate(grid, table).buses[0]
    return {
        "Audit.failures": audit.failures[0],
        "Audit.buses": audit.buses[0],
        "Plan.necessity": pmuplan.place(grid, pmuplan.Study(alternatives=2)).necessity[0],
        "Curve.points": pmuplan.curve(grid).points[0],
        "Rollout.stages": pmuplan.rollout(grid, stages=[2]).stages[0],
        "Accuracy.buses": pmuplan.accuracy(grid, [2]).buses[0],
        "Estimate.buses": voltage,
    }


def python_surface():
    named = {name: getattr(pmuplan, name) for name in pmuplan.__all__}
    errors = {n: k for n, k in named.items() if inspect.isclass(k) and issubclass(k, Exception)}
    classes = {n: k for n, k in named.items() if inspect.isclass(k) and n not in errors}
    classes |= {name: type(record) for name, record in nested_records().items()}
    calls = {name: value for name, value in named.items() if inspect.isfunction(value)}
    records = "Study", "Branch", "BusRow", "Measurement", "Device", "Contingency", "SitingRule"
    calls |= {name: named[name] for name in records}
    calls |= {"InfeasibleError": named["InfeasibleError"], "Plan.save": pmuplan.Plan.save}
    return {
        "names": sorted(named),
        "parameters": {name: parameters(call) for name, call in calls.items()},
        "attributes": {name: attributes(kind) for name, kind in classes.items()},
        "bases": {name: [base.__name__ for base in kind.__mro__] for name, kind in errors.items()},
    }


def options_of(help_text):
    """The flags that open a line of the help, and so not those that a description mentions."""
    lines = re.findall(r"^  (-.*?)(?:  |$)", help_text, re.MULTILINE)
    return sorted(
        {flag for line in lines for flag in re.findall(r"(?<![\w-])--?[a-z][\w-]*", line)}
    )


def key_paths(value, path=""):
    """The path of each key in a JSON value, with the type that it holds, unless that is null."""
    if isinstance(value, dict):
        return {found for key, item in value.items() for found in key_paths(item, f"{path}.{key}")}
    if isinstance(value, list):
        return {f"{path}[]"}.union(*(key_paths(item, f"{path}[]") for item in value))
    kind = {bool: "flag", int: "number", float: "number", str: "text"}.get(type(value))
    return {path, f"{path}: {kind}"} if kind else {path}


def arguments_of(line, folder):
    (table := Path(folder, "phasors.csv")).write_text(PHASORS, encoding="utf-8")
    files = {"SCADA": str(SCADA), "PHASORS": str(table)}
    words = (word.replace("TUTORIAL", str(TUTORIAL)) for word in line.split())
    return [*(files.get(word, word) for word in words), "--json"]


def record(folder):
    surface = python_surface()
    surface["options"] = {name: options_of(run(name, "--help").stdout) for name in COMMANDS}
    surface["runs"] = {}
    with tempfile.TemporaryDirectory() as scratch:
        for line in COMMAND_LINES:
            done = run(*arguments_of(line, scratch))
            keys = sorted(key_paths(json.loads(done.stdout)))
            surface["runs"][line] = {"status": done.returncode, "keys": keys}
    sections = []
    for title, section in surface.items():
        entries = section.items() if isinstance(section, dict) else ()
        lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries)
        sections.append(f' "{title}": ' + (f"{{\n{lines}\n }}" if lines else json.dumps(section)))
    (folder / "surface.json").write_text("{\n" + ",\n".join(sections) + "\n}\n", encoding="utf-8")
    for name, options in PLANS.items():
        plan = pmuplan.place(pmuplan.read_grid("ieee14"), pmuplan.Study(**options))
        for suffix in (".json", ".csv", ".xlsx"):
            plan.save(folder / f"{name}{suffix}")


if __name__ == "__main__":
    record(Path(sys.argv[1]))

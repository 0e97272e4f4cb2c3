"""Which options each command takes, and how their text becomes values."""

import argparse
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

from pmuplan import __version__
from pmuplan.errors import InputError, did_you_mean

from . import console


def _amount(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number. Write it like 12 or 0.5.")
    return int(value) if value.is_integer() else value


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def _amounts(text: str) -> list[float]:
    return [_amount(word) for word in text.split(",")]


def _path(text: str) -> str:
    if not text.strip():
        raise argparse.ArgumentTypeError("the name is empty. Give a file.")
    return text


class _Once(argparse.Action):
    """Refuses a second value, which would silently replace the first."""

    def __call__(self, parser: Any, namespace: Any, values: Any, flag: str | None = None) -> None:
        if getattr(namespace, self.dest) not in (None, values):
            raise InputError(f"{flag} is given twice, with different values. Give it once.")
        setattr(namespace, self.dest, values)


def _one(metavar: str, help: str, kind: Any = _amount) -> dict[str, Any]:
    return {"metavar": metavar, "help": help, "type": kind, "action": _Once}


def _many(metavar: str, help: str, kind: Any = _words) -> dict[str, Any]:
    return {"metavar": metavar, "help": help, "type": kind, "action": "extend"}


def _files(help: str, metavar: str = "FILE") -> dict[str, Any]:
    return {"metavar": metavar, "help": f"{help}; repeatable", "type": _path, "action": "append"}


def _switch(help: str) -> dict[str, Any]:
    return {"action": argparse.BooleanOptionalAction, "help": help}


STUDY_OPTIONS = {
    "--survive": _many(
        "LOSSES",
        "stay observed after any one loss of these kinds: line, pmu, double-circuit, two-lines, "
        "bus, substation; or none",
    ),
    "--contingencies": _files("named sets of things lost together: a table, .con, AUX or contab"),
    "--observe-cut-off": _switch("buses that a loss cuts off from the grid must be observed too"),
    "--waive-impossible": _switch("excuse each bus in each loss that no plan could see it through"),
    "--also": _files(
        "a further case, such as another season, that the same PMUs must serve", "GRID"
    ),
    "--area": _many("AREAS", "plan for the buses of these areas only, by number or name"),
    "--zone": _many("ZONES", "the same for zones"),
    "--owner": _many("OWNERS", "the same for owners"),
    "--subsystem": _one("NAME", "the same for a subsystem of --subsystems", str),
    "--subsystems": _one("FILE", "a PSS/E subsystem file (.sub)", _path),
    "--unknown-taps": _one(
        "WHICH", "see through no such transformer: all, regulating or none", str
    ),
    "--depth": _one("D", "up to D buses that are joined to each other may be dark (default 0)"),
    "--outages": _one("FILE", "table of the branches whose loss must be survived", _path),
    "--require": _many("BUSES", "buses that must get a PMU, separated by commas"),
    "--forbid": _many("BUSES", "buses that must not get one"),
    "--existing": _many("BUSES", "buses that have one already"),
    "--buses": _one("FILE", "table of each bus's status, cost, weight and more", _path),
    "--min-kv": _one("KV", "buses below KV hold no new PMU and need not be observed"),
    "--measurements": _one("FILE", "table of SCADA meters and phasor channels in service", _path),
    "--zero-injection": _switch("use Kirchhoff's law at buses with no load and no generator"),
    "--rule": _one("RULE", "how equations are used: exact (default), islands or propagation", str),
    "--redundancy": _one("KIND", "second objective: squares (default), sori or none", str),
    "--redundancy-weight": _one(
        "W", "minimise cost + W * shortfall instead of one, then the other"
    ),
    "--budget": _one("B", "observe as much as a cost of B allows"),
    "--site-cost": _one("C", "paid once for each substation that gets its first PMU"),
    "--channels": _one("L", "a PMU measures at most L branch currents"),
    "--channel-cost": _one("C", "paid for each branch current"),
    "--alternatives": _one("K", "list the K best plans, and which sites are essential"),
    "--max-error-gain": _one("G", "no bus's error may exceed G times that of a direct reading"),
    "--stages": _many("BUDGETS", "the budget of each stage, such as 10,10,12", _amounts),
}
_OTHER_OPTIONS = {
    "--study": _one("FILE", "a study file (TOML); an option given here replaces its key", _path),
    "--pmus": _many("BUSES", "the buses that hold a PMU, separated by commas"),
    "--plan": _one("FILE", "a saved plan: .json with its study, or a .csv or .xlsx list", _path),
    "--phasors": _one("FILE", "table of measured phasors", _path),
    "--tve": _one("PERCENT", "total vector error of the devices (default 1)"),
    "--time-limit": _one("SECONDS", "return the best plan found by then (default 60)"),
    "--gap": _one("PERCENT", "end the search once the plan is this close to its bound"),
    "--export-model": _one("FILE", "write the least-cost problem as .mps or .lp", _path),
    "--format": _one("NAME", "the grid file's format, where it is not recognised", str),
}
OPTIONS = STUDY_OPTIONS | _OTHER_OPTIONS


@dataclass(frozen=True)
class Command:
    purpose: str
    options: str
    """The flags that it can use, beside those of every command."""
    needs: tuple[str, ...] = ()
    """One of these flags must be given, unless the study says the same."""
    drawable: bool = True

    def takes(self, flag: str) -> bool:
        return flag == "--format" or flag in self.needs or flag in self.options.split()


_AUDIT = (
    "--survive --outages --require --forbid --existing --buses --min-kv --measurements "
    "--zero-injection --rule --channels --study --contingencies --observe-cut-off --also --area "
    "--waive-impossible --zone --owner --subsystem --subsystems --unknown-taps --depth"
)
_SEARCH = f"{_AUDIT} --redundancy --redundancy-weight --site-cost --channel-cost --time-limit --gap"
COMMANDS = {
    "place": Command(
        "find the least-cost PMU sites",
        f"{_SEARCH} --budget --alternatives --max-error-gain --export-model",
    ),
    "check": Command("audit a set of PMUs", _AUDIT, ("--pmus", "--plan")),
    "islands": Command(
        "show what the present measurements observe",
        "--measurements --zero-injection --buses --study",
        drawable=False,
    ),
    "info": Command("show what was read from a grid file", "", drawable=False),
    "curve": Command("find the best coverage for each budget", _SEARCH),
    "rollout": Command("plan a purchase in stages", _SEARCH, ("--stages",)),
    "accuracy": Command(
        "predict the error of each bus voltage",
        f"{_AUDIT} --max-error-gain --tve",
        ("--pmus", "--plan"),
    ),
    "estimate": Command(
        "estimate the bus voltages from measured phasors",
        "--zero-injection --buses",
        ("--phasors",),
        drawable=False,
    ),
}


def attribute_of(flag: str) -> str:
    """``--min-kv`` is ``min_kv``, in the parsed options and in the Python API alike."""
    return flag[2:].replace("-", "_")


def parse(arguments: Sequence[str]) -> argparse.Namespace | None:
    """The options, with None for each that is not given; or None after the help was shown.

    Raises:
        InputError: The command line is wrong.
    """
    first = arguments[0] if arguments else ""
    if first not in COMMANDS and not first.startswith("-"):
        cause = f"{first!r} is not a command" if first else "No command is given"
        hint = did_you_mean(first, COMMANDS) or " To start, try: pmuplan place ieee14"
        raise InputError(f"{cause}. Use one of: {', '.join(COMMANDS)}.{hint}")
    unset = dict.fromkeys(map(attribute_of, OPTIONS))
    try:
        options, extra = _parser(arguments).parse_known_args(arguments, argparse.Namespace(**unset))
    except SystemExit:
        return None
    if extra:
        raise InputError(_refusal(options.command, extra))
    needs = COMMANDS[options.command].needs
    given = [flag for flag in needs if getattr(options, attribute_of(flag)) is not None]
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} both name the PMUs. Give only one of them.")
    # A study can name the stages, and the PMUs that are installed today.
    studied = options.study or (options.existing and "--pmus" in needs)
    if needs and not (given or studied):
        wanted = " or ".join(f"{flag} {OPTIONS[flag]['metavar']}" for flag in needs)
        raise InputError(f"{options.command} needs {wanted}.")
    return options


def _refusal(command: str, extra: list[str]) -> str:
    flags = [word.partition("=")[0] for word in extra if word.startswith("-")]
    if not flags:
        return (
            f"{command} takes one grid, and {extra[0]!r} is left over. "
            "Separate the items of a list with commas, and quote a name that has spaces."
        )
    flag = flags[0]
    if users := [name for name, other in COMMANDS.items() if other.takes(flag)]:
        return f"{command} cannot use {flag}, which is for {', '.join(users)}. Drop it."
    known = [*filter(COMMANDS[command].takes, OPTIONS), "--json", "--output"]
    hint = did_you_mean(flag, known) or f" See pmuplan {command} --help."
    return f"{command} has no option {flag}.{hint}"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        message = message.removeprefix("argument ")
        if not message.endswith("."):
            message = f"{message[:1].upper()}{message[1:]}. See {self.prog} --help."
        raise InputError(message)

    def _print_message(self, message: str, file: object = None) -> None:
        console.say(message.rstrip())


def _parser(arguments: Sequence[str]) -> _Parser:
    parser = _Parser(
        prog="pmuplan",
        description="Proven least-cost placement of phasor measurement units (PMUs).",
        epilog="To start, try: pmuplan place ieee118 --survive line,pmu -o plan.html",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"pmuplan {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, command in COMMANDS.items():
        needs = " | ".join(f"{flag} {OPTIONS[flag]['metavar']}" for flag in command.needs)
        sub = commands.add_parser(
            name,
            prog=f"pmuplan {name}",
            usage=f"pmuplan {name} GRID {f'({needs}) ' if needs else ''}[options]",
            help=command.purpose,
            description=f"{command.purpose[0].upper()}{command.purpose[1:]}.",
            epilog="Exit status: 0 done, 1 the requirement does not hold, 2 bad input.",
            allow_abbrev=False,
        )
        if name not in arguments:
            continue
        sub.add_argument("grid", metavar="GRID", help="a file, a folder, or a name such as ieee118")
        for group, table in (
            (sub, _OTHER_OPTIONS),
            (sub.add_argument_group("study"), STUDY_OPTIONS),
        ):
            for flag in filter(command.takes, table):
                group.add_argument(flag, **table[flag])
        sub.add_argument("--json", action="store_true", help="print one JSON object and no text")
        formats = ".json, .csv, .xlsx" + (", .html, .svg, .png" if command.drawable else "")
        sub.add_argument(
            "-o",
            "--output",
            metavar="FILE",
            type=_path,
            action="append",
            default=[],
            help=f"also write this file; repeatable ({formats})",
        )
    return parser

"""The options that cannot go together. Each is refused in one sentence, and never ignored."""

from ..errors import InputError
from ..scope import Scope

_WEIGHT = "--redundancy-weight"
_GAIN = "--max-error-gain"
_STRICT = "coverage, cost and redundancy are ranked in strict order"
_NO_GAIN = "a plan that falls short leaves buses with no error gain"
_ENDLESS = "each further PMU at a bus could then pay for itself"

_REFUSED = (
    ("--budget", _WEIGHT, _STRICT),
    ("--alternatives", _WEIGHT, "alternatives are ranked by cost first"),
    ("--channels", _WEIGHT, _ENDLESS),
    ("--channel-cost", _WEIGHT, _ENDLESS),
    ("curve", "--budget", "a curve tries every budget"),
    ("rollout", "--budget", "--stages gives the budgets"),
    *(
        (command, option, reason)
        for command in ("curve", "rollout")
        for option, reason in (
            ("--alternatives", "only place lists several plans"),
            (_WEIGHT, _STRICT),
            (_GAIN, _NO_GAIN),
        )
    ),
)


def refuse_unsupported(scope: Scope, command: str) -> None:
    """Check a study for ``place``, ``curve`` or ``rollout``.

    Raises:
        InputError: The study has an option that does not go with another, or with the command.
    """
    study = scope.study
    values = {
        "--budget": study.budget,
        "--alternatives": study.alternatives,
        "--channels": study.channels,
        "--channel-cost": study.channel_cost or None,
        _WEIGHT: study.redundancy_weight,
        _GAIN: study.max_error_gain,
    }
    given = {command, *(option for option, value in values.items() if value is not None)}
    for first, second, reason in _REFUSED:
        if {first, second} <= given:
            remedy = second if first == command else "one of them"
            raise InputError(
                f"{first} cannot be combined with {second}, since {reason}; drop {remedy}."
            )
    if scope.survives_pmu and scope.meters:
        for option in sorted(given & {"--channels", "--channel-cost"}):
            raise InputError(
                f"{option} cannot be combined with both --survive pmu and measurements or zero "
                "injection, since it then matters which channels share a PMU; drop one of them."
            )

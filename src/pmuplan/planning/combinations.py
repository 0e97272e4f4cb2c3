"""The one table of the options that cannot go together. None is ever ignored in silence."""

from pmuplan.errors import InputError
from pmuplan.model.scope import Scope

_WEIGHT = "--redundancy-weight"
_GAIN = "--max-error-gain"
_CHANNELS = ("--channels", "--channel-cost")
_SPARE_PMU_WITH_EQUATIONS = "both --survive pmu and measurements or zero injection"
_STRICT = "coverage, cost and redundancy are ranked in strict order"
_NO_GAIN = "a plan that falls short leaves buses with no error gain"

# Each entry holds some commands or options, what none of them goes with, and why.
_REFUSED = (
    (("--budget",), _WEIGHT, _STRICT),
    (("--alternatives",), _WEIGHT, "alternatives are ranked by cost first"),
    (_CHANNELS, _WEIGHT, "each further PMU at a bus could then pay for itself"),
    (("curve",), "--budget", "a curve tries every budget"),
    (("rollout",), "--budget", "--stages gives the budgets"),
    (("curve", "rollout"), "--alternatives", "only place lists several plans"),
    (("curve", "rollout"), _WEIGHT, _STRICT),
    (("curve", "rollout"), _GAIN, _NO_GAIN),
    (_CHANNELS, _SPARE_PMU_WITH_EQUATIONS, "it then matters which channels share a PMU"),
    (
        ("--budget", "curve", "rollout"),
        "--depth",
        "coverage counts only the buses that are observed",
    ),
    (("--budget", "--alternatives", _GAIN), "--export-model", "that search solves many models"),
    ((_GAIN,), "--budget", _NO_GAIN),
    ((_GAIN,), "--depth", _NO_GAIN),
    ((_GAIN,), "--also", "the gain is worked out for one case"),
    *(
        ((_GAIN,), option, "its search has no such choice ('pmuplan accuracy' rates any plan)")
        for option in (*_CHANNELS, "--alternatives")
    ),
)


def refuse_unsupported(scope: Scope, command: str, *, exports: bool = False) -> None:
    """Check a study for ``place``, ``curve`` or ``rollout``.

    Raises:
        InputError: The study has an option that does not go with another, or with the command.
    """
    study = scope.study
    given = {
        command: True,
        "--export-model": exports,
        "--budget": study.budget is not None,
        "--alternatives": study.alternatives is not None,
        "--channels": study.channels is not None,
        "--channel-cost": study.channel_cost > 0,
        "--depth": study.depth > 0,
        "--also": bool(study.also),
        _WEIGHT: study.redundancy_weight is not None,
        _GAIN: study.max_error_gain is not None,
        _SPARE_PMU_WITH_EQUATIONS: scope.survives_pmu and bool(scope.meters),
    }
    for firsts, second, reason in _REFUSED:
        for first in firsts:
            if given.get(first) and given[second]:
                remedy = second if first == command else "one of them"
                raise InputError(
                    f"{first} cannot be combined with {second}, since {reason}; drop {remedy}."
                )

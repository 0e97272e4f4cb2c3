"""Losses and reasons in words."""

from pmuplan.errors import shortlist
from pmuplan.results.audit import Failure, Reason, Waiver

_WORDS = {
    "intact": "nothing",
    "line": "line {}",
    "pmu": "PMU at bus {}",
    "device": "device at bus {}",
    "contingency": 'contingency "{}"',
}


def what_was_lost(entry: Failure | Waiver) -> str:
    what = _WORDS[entry.kind].format(entry.lost)
    return f"{what} in {entry.case}" if entry.case else what


def reason_in_words(reason: Reason) -> list[str]:
    """Each thing that would fail without a PMU."""
    phrases = ["required"] * reason.required
    for rule in dict.fromkeys(rule for rule, _ in reason.rules):
        elements = [element for name, element in reason.rules if name == rule]
        phrases.append(f"alone meets {rule} for {shortlist(elements)}")
    if reason.buses:
        phrases.append(f"alone observes {shortlist(reason.buses)}")
    if reason.min_seen:
        phrases.append(f"needed for min_seen at {shortlist(reason.min_seen)}")
    phrases += [f"keeps {shortlist(loss.dark)} after {_event(loss)}" for loss in reason.losses]
    if reason.more_losses:
        phrases.append("may be needed in further losses")
    return phrases or ["nothing fails without it once all the others stand"]


def _event(loss: Failure) -> str:
    return ("" if loss.kind == "contingency" else "losing ") + what_was_lost(loss)

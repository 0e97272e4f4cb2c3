"""The errors that pmuplan raises, and the phrases that their messages share."""

from collections.abc import Iterable, Sequence


class PmuplanError(Exception):
    """The root of every error that pmuplan raises on purpose."""


class InputError(PmuplanError):
    """A file or an option is wrong. The message names the place, the value and the remedy."""


class InfeasibleError(PmuplanError):
    """No plan can meet the study. ``buses`` holds the buses that are the cause."""

    def __init__(self, message: str, buses: Iterable[int | str] = ()) -> None:
        super().__init__(message)
        self.buses = tuple(buses)


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence, with a space before it, that offers the nearest choice; empty if none is near."""
    from difflib import get_close_matches

    by_lower_case = {choice.lower(): choice for choice in choices}
    near = get_close_matches(word.lower(), by_lower_case, n=1)
    return f" Did you mean {by_lower_case[near[0]]!r}?" if near else ""


def shortlist(items: Sequence[object], most: int = 10) -> str:
    """The items separated by commas, cut after ``most``."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"

"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class ScenarioError(ValueError):
    """Bad input: `field` names where, in dotted form, and `reason` says why."""

    def __init__(self, field: str, reason: str) -> None:
        super().__init__(field, reason)
        self.field = field
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.field}: {self.reason}"


def quoted(value: object, most: int = 40) -> str:
    """A user's value as it may stand in a message: short, and on one line."""
    if isinstance(value, list | tuple | dict):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and value.bit_length() > 4 * most:
        return "a huge number"
    return repr(value[: most - 1] + "…" if isinstance(value, str) and len(value) > most else value)


def nearest(word: str, known: Iterable[str], cutoff: float = 0.0) -> str | None:
    """The known name that looks most like `word`, whatever the letter case."""
    folded = {name.casefold(): name for name in known}
    matches = get_close_matches(word[:60].casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None

"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class ScenarioError(ValueError):
    """Bad input. It is a `ValueError`.

    Args:
        field: Where the fault is, as a dotted key.
        reason: What is wrong with it.
        unknown: The name in a formula that needs a value, if that is the fault.

    >>> import kappastar
    >>> try:
    ...     kappastar.Scenario(grid={"cfl": 2})
    ... except kappastar.ScenarioError as error:
    ...     error.field, error.reason
    ('grid.cfl', 'must be at most 1, not 2: the scheme would be unstable')
    """

    def __init__(self, field: str, reason: str, unknown: str | None = None) -> None:
        super().__init__(field, reason)
        self.field = field
        self.reason = reason
        self.unknown = unknown

    def __str__(self) -> str:
        return f"{self.field}: {self.reason}"


def quoted(value: object, most: int = 40) -> str:
    """A user's value as it may stand in a message: short, and on one line."""
    if isinstance(value, list | tuple | dict):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and value.bit_length() > 4 * most:
        return "a huge number"
    if isinstance(value, str):
        return repr(value[: most - 1] + "…" if len(value) > most else str(value))
    if shape := getattr(value, "shape", None):
        return f"an array of shape {shape}"
    text = " ".join(repr(value).split())
    return text if len(text) <= most else f"a value of the type {type(value).__name__}"


def nearest(word: str, known: Iterable[str], cutoff: float = 0.0) -> str | None:
    """The known name that looks most like `word`, whatever the letter case."""
    folded = {name.casefold(): name for name in known}
    matches = get_close_matches(word[:60].casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None

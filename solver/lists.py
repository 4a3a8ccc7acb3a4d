"""Lists as people give them: arrays, pandas objects, JSON, or text such as [[0,1],[4+x,0]]."""

import json
import re
from collections.abc import Sequence
from typing import Any

from solver.errors import quoted
from solver.formula import advice
from solver.limits import MAX_LINK_LENGTH

_PUNCTUATION = re.compile(r"""[()\[\]{},;]""")
_WORDS = re.compile(r"(?:[-+−]?[\d.]+(?:[eE][-+]?\d+)?\s+)++|(?:[A-Za-z]\w*\s+){2}")
_LONGEST_UNQUOTED = 200_000


def as_builtin(value: Any) -> Any:
    """A NumPy or pandas object as a number, a text or nested lists; anything else as it is."""
    if isinstance(value, type):
        return value
    array = value.to_numpy() if hasattr(value, "to_numpy") else value
    return array.tolist() if hasattr(array, "tolist") else value


def from_json(text: str) -> Any:
    """A list or table that was typed into one field or carried by a link."""
    try:
        return json.loads(text[:MAX_LINK_LENGTH].replace("−", "-"))
    except json.JSONDecodeError as error:
        raise MalformedError(f"is not a well-formed list at position {error.pos + 1}") from None
    except (RecursionError, ValueError):
        raise ValueError("is nested too deeply, or holds a huge number") from None


class MalformedError(ValueError):
    """Text that is not JSON, or whose brackets do not match."""


def as_list(value: object) -> Sequence[Any]:
    """The entries of a list. Those of a text without quotes are texts themselves."""
    items = as_builtin(value)
    if isinstance(text := items, str):
        try:
            items = from_json(text)
        except MalformedError:
            if len(text) > _LONGEST_UNQUOTED:
                raise
            items = _split(text.strip())
    if not isinstance(items, list | tuple | range):
        raise ValueError(f"must be a list, not {quoted(items)}{advice.on_problem(items)}")
    return items


def is_enclosed(text: str) -> bool:
    """Whether the bracket with which the text starts is closed only by its last character."""
    depth = 0
    for mark in _PUNCTUATION.finditer(text) if text[:1] in ("[", "(", "{") else ():
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if depth == 0:
            return mark.end() == len(text)
    return False


def split_outside_brackets(text: str, separator: str) -> list[str]:
    parts, start, depth = [], 0, 0
    for mark in _PUNCTUATION.finditer(text):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if mark[0] == separator and depth == 0:
            parts.append(text[start : mark.start()])
            start = mark.end()
    return [*parts, text[start:]]


def _split(text: str) -> list[str] | str:
    """At semicolons, as between MATLAB's rows; or else at commas, or at spaces between numbers."""
    if sum(map(text.count, "([{")) != sum(map(text.count, ")]}")):
        raise MalformedError("is not a well-formed list: its brackets do not match")
    body = text[1:-1].strip() if is_enclosed(text) else text
    for separator in ";,":
        if (parts := split_outside_brackets(body.removesuffix(separator), separator))[1:]:
            return [_unquoted(part.strip()) for part in parts]
    if _WORDS.fullmatch(body + " "):
        return list(body.split())
    return [_unquoted(body)] if body is not text and body else text


def _unquoted(item: str) -> str:
    return item[1:-1] if len(item) > 1 and item[0] in "\"'“‘" and item[-1] in "\"'”’" else item

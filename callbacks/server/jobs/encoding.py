"""Progress and results as JSON. orjson is faster, but has no wheel everywhere."""

import json
import math
from dataclasses import is_dataclass
from typing import Any

try:
    import orjson
except ImportError:
    orjson = None  # type: ignore[assignment]


def to_json(value: Any) -> bytes:
    """JSON of what Dash would accept, with null for a number that is not finite."""
    if orjson is None:
        return json.dumps(_builtin(value), ensure_ascii=False, separators=(",", ":")).encode()
    options = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS
    return orjson.dumps(value, default=_unwrap, option=options)


def _unwrap(value: Any) -> Any:
    """Figures, components and arrays, in the form in which Dash would send them."""
    return value.to_plotly_json() if hasattr(value, "to_plotly_json") else value.tolist()


def _builtin(value: Any) -> Any:
    match value:
        case float():
            return value if math.isfinite(value) else None
        case str() | int() | None:
            return value
        case dict():
            return {key: _builtin(item) for key, item in value.items()}
        case list() | tuple():
            return [_builtin(item) for item in value]
    return _builtin(vars(value) if is_dataclass(value) else _unwrap(value))

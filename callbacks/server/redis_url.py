"""REDIS_URL, read so that redis-py and Celery, which take different options, agree on it."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlencode, urlsplit

# Longer than any command blocks for a job's progress or a preview.
SHORTEST_TIMEOUT = 3
SWITCHES = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class RedisAddress(NamedTuple):
    url: str  # with the database in its path, and no options but those for TLS
    options: dict[str, Any]  # the others, which both libraries take as keywords


def _whole(text: str) -> int:
    if not (text.isascii() and text.isdecimal()):
        raise ValueError("a whole number")
    return int(text)


def _seconds(least: float) -> Callable[[str], float]:
    def read(text: str) -> float:
        with suppress(ValueError):
            if least <= float(text) <= 86_400:
                return float(text)
        raise ValueError(f"a number of seconds from {least:g} to 86400")

    return read


def _switch(text: str) -> bool:
    if text.lower() not in SWITCHES:
        raise ValueError("true or false")
    return SWITCHES[text.lower()]


def _requirement(text: str) -> str:
    if (word := text.lower().removeprefix("cert_")) not in ("none", "optional", "required"):
        raise ValueError("none, optional or required")
    return word


def _name(text: str) -> str:
    if not re.fullmatch(r"[!-~]+", text):
        raise ValueError("a word without spaces")
    return text


OPTIONS: dict[str, Callable[[str], Any]] = {
    "db": _whole,
    "socket_timeout": _seconds(SHORTEST_TIMEOUT),
    "socket_connect_timeout": _seconds(0.1),
    "socket_keepalive": _switch,
    "health_check_interval": _whole,
    "retry_on_timeout": _switch,
    "client_name": _name,
}
TLS_OPTIONS: dict[str, Callable[[str], Any]] = {
    "ssl_cert_reqs": _requirement,
    "ssl_check_hostname": _switch,
    "ssl_ca_certs": str,
    "ssl_certfile": str,
    "ssl_keyfile": str,
}


def read_redis_url(url: str) -> RedisAddress:
    """Raises a `ValueError`, whose message never repeats the address: it may hold a password."""
    try:
        parts = urlsplit(url)
        sound = re.match("rediss?://", url) and parts.port != 0 and not parts.fragment
    except ValueError:
        sound = False
    if not (sound and re.fullmatch(r"(/[0-9]*/?)?", parts.path)):
        raise ValueError("must look like redis://host:6379/0, or rediss://... for TLS")
    known = OPTIONS | (TLS_OPTIONS if parts.scheme == "rediss" else {})
    options = {}
    for name, text in parse_qsl(parts.query):
        if name in TLS_OPTIONS and name not in known:
            raise ValueError(f"{name} needs an address that starts with rediss://")
        if name not in known:
            which = f"the option {name}" if re.fullmatch("[a-z_]{1,30}", name) else "an option"
            raise ValueError(f"{which} is not one of {', '.join(known)}")
        try:
            options[name] = known[name](text)
        except ValueError as wanted:
            raise ValueError(f"{name} must be {wanted}") from None
    database = options.pop("db", parts.path.strip("/") or 0)
    tls = {name: options.pop(name) for name in TLS_OPTIONS if name in options}
    query = f"?{urlencode(tls)}" if tls else ""
    return RedisAddress(f"{parts.scheme}://{parts.netloc}/{database}{query}", options)

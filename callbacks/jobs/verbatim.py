"""A worker's JSON, carried through Dash unread.

Dash would parse, encode and escape every result again, in the one web process that all users share.
It is given a random word in its place, which is exchanged for the JSON once Dash has answered.
"""

import secrets

from flask import Response, g


def stand_in(encoded: bytes) -> str:
    """A value for Dash to send, which the page receives as ``encoded``."""
    word = secrets.token_hex(16)
    g.setdefault("verbatim", {})[word] = encoded
    return word


def fill_in(response: Response) -> Response:
    """Exchange this request's stand-ins. It must run before the response is compressed."""
    for word, encoded in g.pop("verbatim", {}).items():
        response.set_data(response.get_data().replace(f'"{word}"'.encode(), encoded, 1))
    return response

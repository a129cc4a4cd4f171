"""JSON into and out of the borrowed routes."""

import json

from micropython import const

from meterport.web import Refusal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

_LARGE_BODY = const(2048)
_MAX_CONTAINERS = const(128)  # each takes 64 bytes of heap; no route needs more than two, but text holds brackets too


def take(request: "Any") -> "dict[str, Any]":
    """The request's JSON object. A large body's memory is given back."""
    raw = request.body
    if len(raw) > _LARGE_BODY:
        request._body, request.repeatable = b"", False
    try:
        document = json.loads(raw) if raw.count(b"[") + raw.count(b"{") <= _MAX_CONTAINERS else None
    except ValueError:
        document = None
    if not isinstance(document, dict):
        raise Refusal("bad_request")
    return document


def text(document: "dict[str, Any]", name: str, default: "str | None" = None) -> str:
    value = document.get(name, default)
    if not isinstance(value, str) or any(0xD800 <= ord(character) < 0xE000 for character in value):
        raise Refusal("bad_request")
    return value


def _json(before: bytes, value: "Any") -> "Iterator[bytes]":
    """A value that is a generator is JSON already."""
    yield before
    if hasattr(value, "send"):
        yield from value
    else:
        yield json.dumps(value).encode()


def array(items: "Iterable[Any]") -> "Iterator[bytes]":
    """Written an item at a time, so that no long text needs a block of the heap."""
    yield b"["
    for index, item in enumerate(items):
        yield from _json(b"," if index else b"", item)
    yield b"]"


def members(pairs: "Iterable[tuple[str, Any]]") -> "Iterator[bytes]":
    """An object, a member at a time."""
    yield b"{"
    for index, (name, value) in enumerate(pairs):
        yield from _json((b"," if index else b"") + json.dumps(name).encode() + b":", value)
    yield b"}"

"""Chunk results as bytes, and fingerprints of what a chunk was computed from.

Both are part of the checkpoint format: a change to either needs a new format version.
"""

from __future__ import annotations

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from typing import Any

_WIDE = 1 << 64


def encode(result: object) -> bytes:
    """Write a line of JSON, followed by the raw bytes that it refers to. Tuples become lists.

    >>> decode(encode({"counts": (1, 2**70), "states": b"ab"}))
    {'counts': [1, 1180591620717411303424], 'states': b'ab'}
    """
    raw = bytearray()

    def tag(value: Any) -> Any:
        if isinstance(value, int):  # Python limits the length of decimal integers, but not of hex.
            return value if -_WIDE < value < _WIDE else {"int": hex(value)}
        if value is None or isinstance(value, str | float):
            return value
        if isinstance(value, list | tuple):
            return [tag(item) for item in value]
        if isinstance(value, dict) and all(isinstance(key, str) for key in value):
            return {"dict": {key: tag(item) for key, item in value.items()}}
        if isinstance(value, bytes | bytearray):
            raw.extend(value)
            return {"bytes": [len(raw) - len(value), len(raw)]}
        if hasattr(value, "tolist"):
            return tag(value.tolist())
        raise TypeError(f"a chunk's result cannot hold this {type(value).__name__}")

    return json.dumps(tag(result), separators=(",", ":")).encode() + b"\n" + raw


def decode(record: bytes) -> Any:
    line, _, raw = record.partition(b"\n")

    def untag(value: Any) -> Any:
        if type(value) is list:
            return [item if type(item) is int else untag(item) for item in value]
        if type(value) is not dict:
            return value
        if "dict" in value:
            return {key: untag(item) for key, item in value["dict"].items()}
        return int(value["int"], 16) if "int" in value else raw[slice(*value["bytes"])]

    return untag(json.loads(line))


def fingerprint(value: object) -> bytes:
    """Hash a value by its content.

    Unlike a hash of its pickle, this is the same in every process: it depends on neither the order
    of a set nor on which equal parts are one object.
    """
    known: dict[int, tuple[object, bytes]] = {}  # Holding each object keeps its id from reuse.

    def visit(item: Any) -> bytes:
        if item is None or isinstance(item, bool | float):
            return f"{item};".encode()
        if isinstance(item, int):
            return b"i%x;" % item
        if id(item) not in known:
            known[id(item)] = item, b"cycle;"
            known[id(item)] = item, b"#" + hashlib.sha256(content(item)).digest()
        return known[id(item)][1]

    def content(item: Any) -> bytes:
        if isinstance(item, str):
            return b"s" + item.encode(errors="surrogatepass")
        if isinstance(item, bytes | bytearray):
            return b"b" + item
        if isinstance(item, list | tuple):
            return b"l" + b"".join(map(visit, item))
        if isinstance(item, set | frozenset):
            return b"e" + b"".join(sorted(map(visit, item)))
        if isinstance(item, Mapping):
            return b"m" + b"".join(map(visit, item.items()))
        return b"o" + visit(_parts(item))

    return hashlib.sha256(visit(value)).digest()


def _parts(item: Any) -> object:
    if hasattr(item, "__qualname__"):
        return item.__qualname__
    if hasattr(item, "dtype"):
        return item.dtype.str, item.shape, item.tolist() if item.dtype == object else item.tobytes()
    if dataclasses.is_dataclass(item):  # Its fields, without whatever it has cached.
        fields = [getattr(item, field.name) for field in dataclasses.fields(item) if field.init]
        return type(item).__name__, fields
    recipe = item.__reduce_ex__(4)
    return recipe if isinstance(recipe, str) else (recipe[:3], [list(r or ()) for r in recipe[3:5]])

"""Chunk results as bytes. This is part of the checkpoint format: a change needs a new version."""

from __future__ import annotations

import json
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

"""The keys under which a checkpoint stores its job and its chunks.

A key is plain data: None, numbers, text, bytes, arrays, and tuples, lists, sets and mappings of
those. Anything else, a named tuple too, says what its key is with a ``checkpoint_key`` method. So
no name or field of a class gets into a key unless it is written there.

Users' files hold the hashes of these keys. **A released key never changes**: not its tags, not the
order of its parts, and not their types, for 0 and 0.0 differ. It can only grow, through `chosen`.
"""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Boxed:
    """A part of a key that is told apart from the plain data that it holds."""

    content: object


def tagged(tag: str, *parts: object) -> Boxed:
    """The key of a job or of a part of one. `tag` is a literal, and need not name any class."""
    return Boxed((tag, parts))


def tagged_state(tag: str, state: Mapping[str, object]) -> Boxed:
    """The form that format 1 gives to a network and to a labeling tree. Prefer `tagged`."""
    return Boxed(((Boxed("__newobj__"), (Boxed(tag),), state), ((), ())))


def chosen(**conditions: object) -> dict[str, object]:
    """Keep the conditions that are not None, which stands for the default.

    This is how a key or a job's identity grows without discarding what is stored: add
    ``*chosen(start=start).items()`` to the parts of the one, and ``**chosen(start=start)`` to the
    other.

    >>> chosen(start=None, rates=(0.5, 2.0))
    {'rates': (0.5, 2.0)}
    """
    return {name: value for name, value in sorted(conditions.items()) if value is not None}


def fingerprint(key: object) -> bytes:
    """Hash a key by its content, to the same bytes in every process and every release.

    >>> fingerprint(tagged("Toy", 1, *chosen(start=None).items())) == fingerprint(tagged("Toy", 1))
    True
    """
    known: dict[int, tuple[object, bytes]] = {}  # Holding each object keeps its id from reuse.

    def visit(item: Any) -> bytes:
        if item is None or isinstance(item, bool | float):
            return f"{item};".encode()
        if isinstance(item, int):
            return b"i%x;" % item
        if id(item) not in known:
            if hasattr(item, "checkpoint_key"):
                known[id(item)] = item, visit(item.checkpoint_key())
            else:
                known[id(item)] = item, b"#" + hashlib.sha256(content(item)).digest()
        return known[id(item)][1]

    def content(item: Any) -> bytes:
        if isinstance(item, str):
            return b"s" + item.encode(errors="surrogatepass")
        if isinstance(item, bytes | bytearray):
            return b"b" + item
        if type(item) in (list, tuple):
            return b"l" + b"".join(map(visit, item))
        if isinstance(item, set | frozenset):
            return b"e" + b"".join(sorted(map(visit, item)))
        if isinstance(item, Mapping):
            return b"m" + b"".join(map(visit, item.items()))
        if isinstance(item, Boxed):
            return b"o" + visit(item.content)
        if hasattr(item, "dtype") and not item.dtype.hasobject:
            return b"o" + visit((item.dtype.str, item.shape, item.tobytes()))
        raise TypeError(f"a {type(item).__name__} is not plain data: give it a checkpoint_key")

    return hashlib.sha256(visit(key)).digest()

"""Move between packed bits, arrays with one bit a byte, and Python integers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np


def unpack_rows(packed: Any, count: int | None = None) -> Any:
    """Unpack each row's first `count` bits, lowest first, into ``uint8[rows, count]``."""
    return np.unpackbits(packed.view(np.uint8), axis=1, count=count, bitorder="little")


def as_bits(integers: Sequence[int], count: int) -> Any:
    """Unpack integers into ``uint8[integers, count]``. `read_rows` does the reverse."""
    width = (count + 7) // 8
    raw = np.frombuffer(b"".join([each.to_bytes(width, "little") for each in integers]), np.uint8)
    return unpack_rows(raw.reshape(len(integers), width), count)


def read_rows(bits: Any) -> list[int]:
    """Read each row of bits as an integer."""
    packed = np.packbits(bits, axis=1, bitorder="little")
    raw, width = packed.tobytes(), packed.shape[1]
    return [int.from_bytes(raw[i * width : (i + 1) * width], "little") for i in range(len(packed))]

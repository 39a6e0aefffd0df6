"""Live within a limit on the address space, such as a batch system sets with ``ulimit -v``.

Such a limit counts memory that is reserved and never used.
"""

from __future__ import annotations

import contextlib
import sys

_SPARE_BYTES = 32 << 20
"""Left over for the stacks of threads, and for reporting that memory ran out."""
_M_ARENA_MAX = -8


def address_limit() -> int | None:
    """The most bytes that this process may reserve; None if there is no limit."""
    if sys.platform == "win32":
        return None
    import resource

    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min((limit for limit in limits if limit != resource.RLIM_INFINITY), default=None)


def require_room(size: int) -> None:
    """Raise MemoryError unless `size` more bytes can be reserved."""
    import mmap

    try:
        mmap.mmap(-1, size + _SPARE_BYTES, access=mmap.ACCESS_COPY).close()
    except OSError:
        raise MemoryError from None


def share_heaps() -> None:
    """Under a limit, keep glibc from reserving a heap of 64 MiB for every thread."""
    if sys.platform == "linux" and address_limit() is not None:
        import ctypes

        with contextlib.suppress(AttributeError, OSError):  # Another C library.
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 2)

"""End a worker when its parent ends, even by SIGKILL.

A thread of the worker cannot do that while a native call holds the interpreter lock. So on Linux
the kernel does it, and elsewhere a guard process.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import sys

_PR_SET_PDEATHSIG = 1


def tie_to(parent: int) -> bool:
    """Have the kernel kill this process when the thread that started it ends; say if it will."""
    if sys.platform != "linux":
        return False
    try:
        import ctypes

        failed = ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL), 0, 0, 0)
    except (ImportError, AttributeError, OSError):
        return False
    return not failed and os.getppid() == parent  # A launcher may stand between the two.


def guard() -> None:
    """Read a process's id, and kill that process once the pipe closes."""
    import psutil

    with contextlib.suppress(psutil.Error):
        # psutil notes when the process began, and so spares a later one that has the same id.
        worker = psutil.Process(pickle.load(sys.stdin.buffer))
        with contextlib.suppress(OSError):
            sys.stdin.buffer.read()
        worker.kill()

"""Make Ctrl-C stop a command, wherever in the program it arrives."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from types import FrameType


@contextlib.contextmanager
def never_losing_ctrl_c() -> Iterator[None]:
    """Raise a `KeyboardInterrupt` again if Python discards it.

    Python discards any exception in a ``__del__`` method or in a callback from native code, and
    Dask and the compiler run many of those. A Ctrl-C that arrives there would print a traceback,
    and the command would go on.
    """
    report = sys.unraisablehook

    def on_discarded(discarded: sys.UnraisableHookArgs) -> None:
        if issubclass(discarded.exc_type, KeyboardInterrupt):
            # An exception raised here would be discarded too, so the next function call raises it.
            sys.setprofile(_interrupt_next_call)
        else:
            report(discarded)

    sys.unraisablehook = on_discarded
    try:
        yield
    finally:
        sys.unraisablehook = report


def _interrupt_next_call(frame: FrameType, event: str, _argument: object) -> None:
    """Act as a profiler, which Python tells of every call and removes once it raises.

    Built-in functions and the ends of ``with`` blocks go ahead, since they may release a lock.
    """
    if event == "call" and frame.f_code.co_name != "__exit__":
        raise KeyboardInterrupt

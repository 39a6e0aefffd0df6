"""Call a SAT solver so that a deadline or Ctrl-C can stop it."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

CONFLICTS = 1000
"""The length of one native call."""
gets_ctrl_c = True  # A worker process that Ctrl-C cannot reach turns this off.


def decide(
    solver: Any, assumptions: Sequence[int] = (), pause: Callable[[], None] = lambda: None
) -> bool:
    """Solve in short calls, with `pause` between them, which may raise to give up.

    On the main thread PySAT takes over Ctrl-C, raises an error of its own for it, and leaves the
    signal blocked for good. So there the calls run on another thread.
    """
    with ThreadPoolExecutor(1) as thread:
        while True:
            solver.conf_budget(CONFLICTS)
            if gets_ctrl_c and threading.current_thread() is threading.main_thread():
                answer = thread.submit(solver.solve_limited, list(assumptions)).result()
            else:
                answer = solver.solve_limited(list(assumptions))
            if answer is not None:
                return bool(answer)
            pause()

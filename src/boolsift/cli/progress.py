"""The progress bar, on standard error."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterator

from boolsift.runtime.progress import Advance, showing

_QUIET_SECONDS = 0.7


@contextlib.contextmanager
def progress_bar(label: str, total: float | None) -> Iterator[Advance]:
    """Draw a bar with the time left, once the work has turned out to be long."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeRemainingColumn(compact=True),
        TextColumn("left" if total else ""),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task(label, total=total)
    delay = threading.Timer(_QUIET_SECONDS, bar.start)
    delay.start()
    try:
        with showing(lambda text: bar.update(task, description=f"{label}: {text}")):
            yield lambda amount: bar.advance(task, amount)
    finally:
        delay.cancel()
        delay.join()
        if bar.live.is_started:
            bar.stop()

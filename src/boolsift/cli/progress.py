"""The progress bar, on standard error."""

from __future__ import annotations

import threading

from boolsift.runtime.progress import COMPILING, Progress

_QUIET_SECONDS = 0.7


class ProgressBar:
    """Draws each task as a bar with the time left, once the task has turned out to be long."""

    def __init__(self) -> None:
        self._delay: threading.Timer | None = None

    def __call__(self, progress: Progress) -> None:
        delay = self._delay = self._delay or self._begin(progress)
        words = f"{progress.task}: {progress.status}" if progress.status else progress.task
        self._bar.update(self._task, description=words, completed=progress.done)
        if progress.finished:
            self._delay = None
            delay.cancel()
            delay.join()
            if self._bar.live.is_started:
                self._bar.stop()

    def _begin(self, first: Progress) -> threading.Timer:
        from rich import console, progress

        self._bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TimeRemainingColumn(compact=True),
            progress.TextColumn("left" if first.total else ""),
            console=console.Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("", total=first.total)
        delay = threading.Timer(0 if first.task == COMPILING else _QUIET_SECONDS, self._bar.start)
        delay.start()
        return delay

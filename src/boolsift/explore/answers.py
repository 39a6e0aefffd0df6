"""Work out answers in the background, first roughly and then in full."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from boolsift.errors import BoolsiftError, without_warnings
from boolsift.explore.setup import PageQuestion
from boolsift.options import command_line
from boolsift.runtime.progress import Monitor, Progress

_PAUSE_SECONDS = 0.05
"""The pause after an answer, in which the server has Python's lock to itself to send it."""


class Found(NamedTuple):
    """A result, with the very call that gave it."""

    call: PageQuestion
    result: Any


@dataclass(eq=False)
class PageAnswer:
    """The best that is known of one question. Once it is `final`, no better one will come."""

    question: PageQuestion
    found: Found | None = None
    error: str = ""
    final: bool = False

    @property
    def result(self) -> Any:
        return self.found.result if self.found else None

    @property
    def state(self) -> object:
        """A value that changes whenever there is something new to show."""
        return self, self.found is not None, self.final


class AnswerStep(NamedTuple):
    """One attempt at an answer. With `rough` keywords, it is only a first, quick one."""

    answer: PageAnswer
    rough: Mapping[str, Any] | None = None


class Job:
    """Takes steps one after another in a thread, and calls `notify` there whenever it has news.

    A step that `cancel` cuts short leaves no result, unless the job is to `keep_partial` ones.
    A job that comes `after` another leaves the cores to that one until it has its first answer.
    """

    def __init__(
        self,
        steps: Sequence[AnswerStep],
        notify: Callable[[], None],
        *,
        keep_partial: bool = False,
        after: Job | None = None,
    ) -> None:
        self.steps, self._notify, self._keep_partial = steps, notify, keep_partial
        self.progress: Progress | None = None
        self._monitor = Monitor(self._report)
        self._answered = threading.Event()
        self.thread = threading.Thread(target=self._run, args=[after], daemon=True)
        self.thread.start()

    def cancel(self) -> None:
        self._monitor.cancel(finish=self._keep_partial)

    def _report(self, progress: Progress) -> None:
        self.progress = None if progress.finished else progress

    def _run(self, after: Job | None) -> None:
        if after:
            after._answered.wait()
        # Results carry their warnings as notes, which the page shows.
        with command_line(), without_warnings(), self._monitor:
            for answer, rough in self.steps:
                if not (answer.final or (rough and answer.found)):
                    self._attempt(answer, rough)
                    self._notify()
                    time.sleep(_PAUSE_SECONDS)
                self._answered.set()
                if self._monitor.cancelled:
                    return

    def _attempt(self, answer: PageAnswer, rough: Mapping[str, Any] | None) -> None:
        call = answer.question._replace(keywords={**answer.question.keywords, **(rough or {})})
        found, error = None, ""
        try:
            found = Found(call, call.ask())
        except BoolsiftError as refusal:
            error = str(refusal)
        except MemoryError:
            error = "out of memory; hold some nodes"
        except Exception as fault:  # The page must not wait for ever for a thread that has died.
            logging.exception("boolsift.%s failed", call.function)
            error = f"boolsift.{call.function} failed unexpectedly: {fault!r}"
        if self._monitor.cancelled and not self._keep_partial:
            return
        answer.found = found or answer.found
        if not rough:
            answer.error, answer.final = error, True

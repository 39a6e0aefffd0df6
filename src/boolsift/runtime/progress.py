"""Progress of long work. The library only reports it; the command line draws it."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

Advance = Callable[[float], None]
Listener = Callable[[str, float | None], contextlib.AbstractContextManager[Advance]]

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)
_status: ContextVar[Callable[[str], None] | None] = ContextVar("status", default=None)


@contextlib.contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextlib.contextmanager
def showing(show: Callable[[str], None] | None) -> Iterator[None]:
    """Pass each `status` to `show`. A listener that can show text enters this."""
    token = _status.set(show)
    try:
        yield
    finally:
        _status.reset(token)


def status(text: str) -> None:
    """Put the estimate so far beside the announced task."""
    if show := _status.get():
        show(text)


@contextlib.contextmanager
def task(label: str, total: float | None = None) -> Iterator[Advance]:
    """Announce `total` units of work; call the value with each amount done.

    Tasks inside a task are not announced, and neither is their status.
    """
    listener = _listener.get()
    if listener is None:
        with showing(None):
            yield lambda amount: None
    else:
        with listener(label, total) as advance, listening(None):
            yield advance

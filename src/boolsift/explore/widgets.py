"""The few pieces that every part of the page is made with."""

from __future__ import annotations

import asyncio
import contextlib
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any

from nicegui import ui

from boolsift.errors import BoolsiftError
from boolsift.options import command_line


class Area(ui.element):
    """A part of the page that is built again only when what it shows has changed."""

    _shown: object = object()

    def show(self, shown: object, build: Callable[[], object]) -> None:
        if shown != self._shown:
            self._shown = shown
            with self.clear():
                build()


def box(classes: str, tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def button(text: str, action: Callable[..., Any], icon: str = "", props: str = "flat") -> ui.button:
    return ui.button(text, on_click=action, icon=icon or None).props(f"no-caps {props}")


def icon_button(name: str, action: Callable[..., Any], icon: str) -> ui.button:
    made = button("", action, icon, "flat round dense")
    made.props.update({"aria-label": name, "title": name})
    return made


def choice(options: Any, label: str, **keywords: Any) -> ui.select:
    return ui.select(options, label=label, **keywords).props("dense outlined options-dense")


def toggle(options: Any, **keywords: Any) -> ui.toggle:
    return ui.toggle(options, **keywords).props("no-caps unelevated dense")


def remember(widget: Any, store: dict[Any, Any], key: str) -> None:
    """Give a widget the value that `store` has under `key`, and keep its later values there."""
    widget.value = store.setdefault(key, widget.value)
    widget.on_value_change(lambda event: store.update({key: event.value}))


def tell(message: str, kind: Any = "warning") -> None:
    ui.notify(message, type=kind, multi_line=True, close_button="OK", timeout=15_000)


async def in_thread(function: Callable[..., Any], *arguments: Any) -> Any:
    """Keep the page alive during slow work. Unlike asyncio's own threads, Ctrl-C awaits none."""
    future: Future[Any] = Future()

    def run() -> None:
        future.set_running_or_notify_cancel()
        try:
            with command_line():
                future.set_result(function(*arguments))
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(future)


@contextlib.contextmanager
def telling_errors() -> Iterator[None]:
    """Show a refusal as the command line would word it, and let the page live on."""
    try:
        with command_line():
            yield
    except BoolsiftError as error:
        tell(f"Error: {error}", "negative")

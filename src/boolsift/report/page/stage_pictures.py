"""The figures on the page of `analyze`, which a worker process may draw while later stages run.

Within `drawing_ahead`, each stage's result goes to the worker as soon as the stage ends, and the
page collects the pictures. The worker calls the same functions as the page, but draws at once.
Only the process that draws imports the figures, because matplotlib takes half a second to load.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from boolsift.options import command_line
from boolsift.report.page.pictures import Picture, picture
from boolsift.runtime.workers import Worker

_ALSO_SHOWN = {"info": "reduce", "fit": "schedules"}
"""The figures of these stages also show a second stage. The wiring marks the core, for example."""
_AHEAD: ContextVar[_Ahead | None] = ContextVar("drawing_ahead", default=None)


class _Ahead:
    """A worker, and the `pictures` that it was asked for, by their part of the page."""

    def __init__(self, worker: Worker) -> None:
        self._worker, self.pictures = worker, dict[str, Future[list[Picture]]]()

    def send(self, part: str, draw: Callable[..., list[Picture]], *arguments: Any) -> None:
        with suppress(Exception):  # What cannot be pickled is left to the page.
            self.pictures[part] = self._worker.submit(_for_command_line, draw, *arguments)

    def send_stages(self, results: Mapping[str, Any]) -> None:
        """Send each new result, unless its figures must wait for a second stage."""
        if census := results.get("schedules"):  # To unpickle its plan would import numba.
            results = {**results, "schedules": dataclasses.replace(census, _plan=None, _sizes=None)}
        for name, stage in results.items():
            shown = {name, _ALSO_SHOWN.get(name, name)}
            ready = stage is not None and shown <= results.keys()
            if ready and name not in self.pictures and _is_light(stage):
                self.send(name, stage_pictures, {key: results[key] for key in shown}, name)


@contextmanager
def drawing_ahead() -> Iterator[None]:
    """Have a worker draw for one `analyze` command. Leaving the block ends the worker."""
    with Worker() as worker, ExitStack() as stack:
        worker.submit(summary_pictures, None)  # This draws nothing, but makes the imports.
        from boolsift.analysis.analyze.runner import AFTER_STAGE  # The worker starts meanwhile.

        stack.callback(_AHEAD.reset, _AHEAD.set(ahead := _Ahead(worker)))
        stack.callback(AFTER_STAGE.reset, AFTER_STAGE.set(ahead.send_stages))
        yield


def stage_pictures(results: Mapping[str, Any], name: str) -> list[Picture]:
    if (drawn := _from_worker(name)) is not None:
        return drawn
    from boolsift.report.figures.catalogue import stage_panels

    panels = stage_panels(name, results[name], results.get(_ALSO_SHOWN.get(name, "")))
    return [picture(panel, f"-{name}{i}") for i, panel in enumerate(panels)]


def summary_pictures(shares: Any) -> list[Picture]:
    if ahead := _AHEAD.get():
        ahead.send("summary", summary_pictures, shares)
    if (drawn := _from_worker("summary")) is not None:
        return drawn
    from boolsift.report.figures.catalogue import summary_panel

    return [picture(summary_panel(shares), "-summary")] if shares else []


def _from_worker(part: str) -> list[Picture] | None:
    """Wait for a part. After any fault, the page must draw it again, so that a warning is seen."""
    future = ahead.pictures.get(part) if (ahead := _AHEAD.get()) else None
    sound = future and not future.exception() and not any(each.failed for each in future.result())
    return future.result() if future and sound else None


def _is_light(result: Any) -> bool:
    """To send a worker very many attractors takes longer than to draw their figures here."""
    parts = (result, *getattr(result, "__dict__", {}).values())
    return sum(len(x) for x in parts if getattr(x, "view", "") == "attractors") < 20_000


def _for_command_line(draw: Callable[..., list[Picture]], *arguments: Any) -> list[Picture]:
    with command_line():
        return draw(*arguments)

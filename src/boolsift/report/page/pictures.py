"""Figures as SVG that can stand inside a page."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from typing import Any, NamedTuple
from xml.etree import ElementTree

from markupsafe import Markup

from boolsift.errors import warn
from boolsift.options import command_line
from boolsift.report.figures.panel import Panel
from boolsift.runtime.progress import AFTER_STAGE
from boolsift.runtime.workers import Worker

_SVG = "{http://www.w3.org/2000/svg}"
_HREF = "{http://www.w3.org/1999/xlink}href"
_LINKED = re.compile(r"(arc|node)-([\d-]+)-\w+")
_DECIMALS = re.compile(r"(\.\d\d)\d+")
_ALSO_SHOWN = {"info": "reduce", "fit": "schedules"}  # These stages' figures read a second result.


class Picture(NamedTuple):
    """A figure, or with no `svg` a `caption` that says why there is none."""

    title: str
    caption: str
    svg: Markup | None = None
    wide: bool = False
    failed: bool = False


def picture(panel: Panel, number: int | str) -> Picture:
    """Draw a panel. Whatever goes wrong costs this figure alone."""
    from boolsift.report.figures.sheet import WIDTH, NothingToDraw, Sheet, page_svg, style

    try:
        with style():
            sheet = Sheet()
            panel.draw(sheet)
            figure = sheet.finish()
            svg = _inline(page_svg(figure), f"f{number}-", panel.title)
    except NothingToDraw as reason:
        return Picture(panel.title, str(reason))
    except Exception as error:
        reason_text = f"A fault in boolsift stopped it ({error!r}). Please report this."
        warn(f"the figure '{panel.title}' could not be drawn: {error!r}")
        return Picture(panel.title, reason_text, failed=True)
    return Picture(panel.title, panel.caption, svg, figure.get_figwidth() > 1.1 * WIDTH)


@contextmanager
def drawing_ahead() -> Iterator[None]:
    """Have a worker process draw each stage of one `analyze` command while the next stages run."""
    drawn: dict[str, Future[list[Picture]]] = {}

    def begin(results: dict[str, Any], name: str) -> Future[list[Picture]] | None:
        for stage in (name, "info"):  # The wiring shows the core, and so has to wait for it.
            shown = {stage, _ALSO_SHOWN.get(stage, stage)}
            if stage not in drawn and shown <= results.keys() and _is_light(results[stage]):
                sent = {key: results[key] for key in shown}
                if census := sent.get("schedules"):  # To unpickle its plan would import numba.
                    sent["schedules"] = dataclasses.replace(census, _plan=None, _sizes=None)
                with suppress(Exception):  # What cannot be sent is drawn here.
                    drawn[stage] = worker.submit(_draw_stage, sent, stage, command_line)
        return drawn.get(name)

    with Worker() as worker, ExitStack() as stack:
        worker.submit(_draw_stage, {}, "summary")  # This draws nothing, but makes the imports.
        stack.callback(AFTER_STAGE.reset, AFTER_STAGE.set(begin))
        yield


def stage_pictures(results: dict[str, Any], name: str) -> list[Picture]:
    """Take a stage's figures from `drawing_ahead`. If that met any fault, draw them here."""
    future = begin(results, name) if (begin := AFTER_STAGE.get()) else None
    if future and not future.exception() and not any(each.failed for each in future.result()):
        return list(future.result())
    return _draw_stage(results, name)


def _is_light(result: Any) -> bool:
    """To send a worker very many attractors takes longer than to draw their figures here."""
    parts = (result, *getattr(result, "__dict__", {}).values())
    return sum(len(x) for x in parts if getattr(x, "view", "") == "attractors") < 20_000


def _draw_stage(results: dict[str, Any], name: str, wording: Any = nullcontext) -> list[Picture]:
    from boolsift.report.figures.catalogue import stage_panels

    with wording():
        return [picture(each, f"-{name}{i}") for i, each in enumerate(stage_panels(results, name))]


def _inline(svg: str, prefix: str, title: str) -> Markup:
    """Take out what would reach beyond the figure (its style sheet and ids), and spare digits."""
    root = ElementTree.fromstring(svg)
    for element in root.iter():
        element.tag = element.tag.removeprefix(_SVG)
        element[:] = [e for e in element if e.tag not in (f"{_SVG}style", f"{_SVG}metadata")]
        name = element.attrib.pop("id", "")
        if name and element.tag in ("path", "clipPath"):
            element.set("id", prefix + name)
        elif linked := _LINKED.fullmatch(name):
            element.set(f"data-{linked[1]}", linked[2])
        if target := element.attrib.pop(_HREF, ""):
            element.set("href", f"#{prefix}{target[1:]}" if target[0] == "#" else target)
        if clip := element.get("clip-path"):
            element.set("clip-path", clip.replace("#", f"#{prefix}"))
        for key in element.attrib.keys() & {"d", "x", "y"}:
            element.set(key, " ".join(_DECIMALS.sub(r"\1", element.attrib[key]).split()))
        element.tail = None
        if element.tag != "text":
            element.text = None
    root.attrib |= {"stroke-linejoin": "round", "role": "img", "aria-label": title}
    return Markup(ElementTree.tostring(root, encoding="unicode"))

"""Figures as SVG that can stand inside a page."""

from __future__ import annotations

import re
from typing import NamedTuple
from xml.etree import ElementTree

from markupsafe import Markup

from boolsift.errors import warn
from boolsift.report.figures.panel import Panel

_SVG = "{http://www.w3.org/2000/svg}"
_HREF = "{http://www.w3.org/1999/xlink}href"
_LINKED = re.compile(r"(arc|node)-([\d-]+)-\w+")
_DECIMALS = re.compile(r"(\.\d\d)\d+")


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

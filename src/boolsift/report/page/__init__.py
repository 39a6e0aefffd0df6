"""Results as HTML: a self-contained page, and a fragment for notebooks."""

from __future__ import annotations

import base64
import functools
import hashlib
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from boolsift import __version__, report
from boolsift.display import Displayable
from boolsift.report.blocks import Pointer
from boolsift.report.page.tables import lay_out
from boolsift.report.terminal import printable

__all__ = ["fragment", "page"]


def page(result: Any, *, command: Sequence[str] | None = None) -> str:
    """Return a whole page, which needs no network and no other file.

    `command` is the command line that gave the result. Without it, the page gives a Python call.
    """
    from boolsift.report.page.method import method
    from boolsift.report.page.sections import outline

    script = _asset("page.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return _template("page.html").render(
        page=outline(result),
        method=method(result, command),
        version=__version__,
        style=Markup(_asset("page.css")),
        script=Markup(script),
        script_hash=Markup(digest),
    )


def fragment(result: Displayable) -> str:
    """Return the findings and tables, with no script and no style that reaches outside them."""
    blocks = [block for block in report.summary(result) if not isinstance(block, Pointer)]
    return _template("fragment.html").render(blocks=blocks)


def _asset(name: str) -> str:
    return (files(__name__) / "templates" / name).read_text(encoding="utf-8")


@functools.cache
def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters |= {"kind": lambda block: type(block).__name__, "lay_out": lay_out}
    return environment.get_template(name)

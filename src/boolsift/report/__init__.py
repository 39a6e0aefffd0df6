"""Show results: terminal text, JSON, CSV, figures and HTML, all from the same objects.

A result names its *view*, a module of `boolsift.report.views` with four functions of the result:

``findings``
    a few plain sentences that say what was found;
``blocks``
    the details, as `boolsift.report.blocks`, for the terminal and the page alike;
``data``
    the JSON object;
``rows``
    the CSV table, header first, never cut short.
"""

from __future__ import annotations

import dataclasses
import importlib
from collections.abc import Iterable, Sequence
from typing import Any

from boolsift.display import Displayable
from boolsift.report.blocks import Block

FORMAT_VERSION = 1
"""The version of the JSON layout. Keys are only ever added within one version."""


def findings(result: Displayable) -> list[str]:
    return list(_view(result).findings(result))


def blocks(result: Displayable) -> list[Block]:
    return list(_view(result).blocks(result))


def data(result: Displayable) -> dict[str, Any]:
    body = {"format_version": FORMAT_VERSION, **_view(result).data(result)}
    if hasattr(result, "stopped_by"):
        body.setdefault("stopped_by", result.stopped_by)
    if provenance := getattr(result, "provenance", None):
        body["provenance"] = dataclasses.asdict(provenance)
    return body


def rows(result: Displayable) -> Iterable[Sequence[Any]]:
    table: Iterable[Sequence[Any]] = _view(result).rows(result)
    return table


def _view(result: Displayable) -> Any:
    return importlib.import_module(f"boolsift.report.views.{result.view}")

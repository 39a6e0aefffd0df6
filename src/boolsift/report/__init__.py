"""Show results: terminal text, JSON, CSV, figures and HTML, all from the same objects.

A result names its *view*, a module of `boolsift.report.views` with four functions of the result:

``findings``
    a few plain sentences that say what was found;
``blocks``
    the details, as `boolsift.report.blocks`, for the terminal and the page alike;
``data``
    the JSON object, without the keys that every result has (see `own_data`);
``rows``
    the CSV table, header first, never cut short.

`boolsift.report.values` has the helpers for the last two. A view whose details are too long for a
screen also has a ``summary``, which a terminal or a notebook shows in place of the first two.
"""

from __future__ import annotations

import dataclasses
import importlib
from collections.abc import Iterable, Sequence
from typing import Any

from boolsift.display import Displayable
from boolsift.report.blocks import Block, Finding
from boolsift.report.values import fields

FORMAT_VERSION = 1
"""The version of the JSON layout. Keys are only ever added within one version."""


def findings(result: Displayable) -> list[str]:
    return list(_view(result).findings(result))


def blocks(result: Displayable) -> list[Block]:
    return list(_view(result).blocks(result))


def summary(result: Displayable) -> list[Block]:
    """What a terminal or a notebook shows."""
    if own := getattr(_view(result), "summary", None):
        return list(own(result))
    return [*map(Finding, findings(result)), *blocks(result)]


def data(result: Displayable) -> dict[str, Any]:
    body = {"format_version": FORMAT_VERSION, **own_data(result)}
    if provenance := getattr(result, "provenance", None):
        body["provenance"] = dataclasses.asdict(provenance)
    return body


def own_data(result: Displayable) -> dict[str, Any]:
    """The view's keys, and the result's status. A view may name fewer ``STATUS_KEYS``."""
    view = _view(result)
    body: dict[str, Any] = view.data(result)
    status = getattr(view, "STATUS_KEYS", ("complete", "exact", "stopped_by", "notes"))
    return body | fields(result, *(k for k in status if k not in body and hasattr(result, k)))


def rows(result: Displayable) -> Iterable[Sequence[Any]]:
    table: Iterable[Sequence[Any]] = _view(result).rows(result)
    return table


def _view(result: Displayable) -> Any:
    return importlib.import_module(f"boolsift.report.views.{result.view}")

"""Attractors, cores, update schedules, rule repair and drug screens for Boolean networks.

The names exported here are the public interface. Every submodule is internal.

>>> import boolsift
>>> found = boolsift.attractors(boolsift.load("example3"))
>>> [(a.states, a.basin) for a in found]
[(('001', '110'), 4), (('000',), 3), (('111',), 1)]
"""

from __future__ import annotations

import importlib
from typing import Any

__version__ = "0.1.0"

# Loaded on first use, so that a command pays only for the analysis that it runs.
_HOMES = {
    "errors": "BoolsiftError BoolsiftWarning InputError LimitError ParseError",
    "model.network": "Network",
    "model.schedule": "Schedule",
    "formats": "convert load save",
    "formats.interop": "from_aeon to_aeon",
    "analysis.structure": "info",
    "analysis.simulation": "simulate",
    "analysis.attractors": "attractors",
    "analysis.trap_spaces": "trap_spaces",
    "analysis.schedules": "census count_classes count_schedules is_update_digraph "
    "schedule_classes update_digraph",
    "analysis.comparison": "compare",
    "analysis.reduction": "reduce",
    "analysis.fitting": "fit",
    "analysis.screening": "screen",
    "analysis.pipeline": "analyze",
    "paper": "reproduce_paper",
}
_MODULE = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_MODULE)


def __getattr__(name: str) -> Any:
    if name not in _MODULE:
        raise AttributeError(f"module 'boolsift' has no attribute '{name}'")
    return getattr(importlib.import_module(f"boolsift.{_MODULE[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

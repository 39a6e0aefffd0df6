"""Attractors, cores, update schedules, rule repair and drug screens for Boolean networks.

The names exported here are the public interface. Every submodule is internal.

>>> import boolsift
>>> found = boolsift.attractors(boolsift.load("example3"))
>>> [(a.states, a.basin) for a in found]
[(('001', '110'), 4), (('000',), 3), (('111',), 1)]
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from boolsift.analysis.analyze.analyze import analyze as analyze
    from boolsift.analysis.attractors.attractors import attractors as attractors
    from boolsift.analysis.checking.check import check as check
    from boolsift.analysis.comparison.compare import compare as compare
    from boolsift.analysis.fitting.fit import fit as fit
    from boolsift.analysis.reduction.reduce import reduce as reduce
    from boolsift.analysis.schedules import count_classes as count_classes
    from boolsift.analysis.schedules import count_schedules as count_schedules
    from boolsift.analysis.schedules import is_update_digraph as is_update_digraph
    from boolsift.analysis.schedules import schedule_classes as schedule_classes
    from boolsift.analysis.schedules import update_digraph as update_digraph
    from boolsift.analysis.schedules.census import census as census
    from boolsift.analysis.schedules.prove import prove as prove
    from boolsift.analysis.screening.screen import screen as screen
    from boolsift.analysis.simulation import simulate as simulate
    from boolsift.analysis.structure import info as info
    from boolsift.analysis.timecourse.timecourse import timecourse as timecourse
    from boolsift.analysis.trap_spaces import trap_spaces as trap_spaces
    from boolsift.errors import BoolsiftError as BoolsiftError
    from boolsift.errors import BoolsiftWarning as BoolsiftWarning
    from boolsift.errors import InputError as InputError
    from boolsift.errors import LimitError as LimitError
    from boolsift.errors import ParseError as ParseError
    from boolsift.formats import convert as convert
    from boolsift.formats import load as load
    from boolsift.formats import save as save
    from boolsift.formats.models.interop import from_aeon as from_aeon
    from boolsift.formats.models.interop import to_aeon as to_aeon
    from boolsift.model.network import Network as Network
    from boolsift.model.schedule import Schedule as Schedule
    from boolsift.paper import reproduce_paper as reproduce_paper

__version__ = "0.2.0"

# Loaded on first use, so that a command pays only for the analysis that it runs.
_HOMES = {
    "errors": "BoolsiftError BoolsiftWarning InputError LimitError ParseError",
    "model.network": "Network",
    "model.schedule": "Schedule",
    "formats": "convert load save",
    "formats.models.interop": "from_aeon to_aeon",
    "analysis.structure": "info",
    "analysis.simulation": "simulate",
    "analysis.timecourse.timecourse": "timecourse",
    "analysis.attractors.attractors": "attractors",
    "analysis.trap_spaces": "trap_spaces",
    "analysis.schedules.census": "census",
    "analysis.schedules": "count_classes count_schedules is_update_digraph schedule_classes "
    "update_digraph",
    "analysis.checking.check": "check",
    "analysis.schedules.prove": "prove",
    "analysis.comparison.compare": "compare",
    "analysis.reduction.reduce": "reduce",
    "analysis.fitting.fit": "fit",
    "analysis.screening.screen": "screen",
    "analysis.analyze.analyze": "analyze",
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

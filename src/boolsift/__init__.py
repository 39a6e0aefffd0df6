"""Attractors, cores, update schedules, rule repair and drug screens for Boolean networks.

The names in ``__init__.pyi`` are the public interface. Every submodule is internal.

>>> import boolsift
>>> found = boolsift.attractors(boolsift.load("example3"))
>>> [(a.states, a.basin) for a in found]
[(('001', '110'), 4), (('000',), 3), (('111',), 1)]
"""

from __future__ import annotations

import functools
import importlib
import re
from typing import Any

__version__ = "0.3.0"

_STUB = __spec__.loader.get_data(f"{__path__[0]}/__init__.pyi").decode()
_MODULE = {name: module for module, name in re.findall(r"from (\S+) import[\s(]+(\w+) as", _STUB)}
__all__ = sorted(_MODULE)


@functools.cache
def __getattr__(name: str) -> Any:
    """Load a name on first use, so that a command pays only for the analysis that it runs."""
    if name not in _MODULE:
        raise AttributeError(f"module 'boolsift' has no attribute '{name}'")
    from boolsift.options import RENAMED, accepting_former_names

    value = original = getattr(importlib.import_module(_MODULE[name]), name)
    keywords = getattr(value, "__kwdefaults__", None) or ()
    if "time_limit" in keywords:
        from boolsift.analysis.shared.cancelling import cancellable

        if "checkpoint" in keywords:
            from boolsift.analysis.shared.older_checkpoints import with_phenotypes_as_begun

            value = with_phenotypes_as_begun(value)
        value = cancellable(value)
    if name in RENAMED:
        value = accepting_former_names(value)
    if value is not original:
        value.__module__ = __name__  # Where pickle finds it.
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

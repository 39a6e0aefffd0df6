"""Name an option in a message as its reader would type it: a flag, or a Python argument."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Collection, Iterator, Mapping
from contextvars import ContextVar
from typing import Any, NamedTuple

from boolsift.errors import InputError

RENAMED = {
    "census": {"sample": "samples"},
    "check": {"table": "observed"},
    "convert": {"out": "path"},
    "reduce": {"conditions": "observed"},
    "timecourse": {"runs": "samples"},
}
"""For each function, the released keywords that now have another name. They keep working."""
_SPELLINGS = {
    "fix": ("--fix", "Network.fix"),
    "phenotype": ("--phenotype", "Network.with_phenotypes"),
    "json": ("--json", "to_dict()"),
    "csv": ("--csv", "to_frame()"),
    "list": ("--list", "by_class()"),
    "page": ("-o report.html", "to_html()"),
    "start": ("--from", "start"),
    "nodes": ("--node", "the nodes argument"),
    "keep_cycles": ("--keep-cycle", "keep_cycles"),
    "drop_fixed_points": ("--drop-fixed-point", "drop_fixed_points"),
    "executor": ("--scheduler", "executor"),
}
"""The options whose flag is not just the argument with dashes."""
_EVERYWHERE = ("fix", "phenotype", "json", "csv", "page", "stored")
"""The options that need no command named after them: all have them, or the message names it."""


class _Audience(NamedTuple):
    command_line: bool = False
    stage: tuple[str, str] | None = None
    own: Collection[str] = ()


_AUDIENCE: ContextVar[_Audience] = ContextVar("audience", default=_Audience())  # noqa: B039


def option(name: str, value: str = "") -> str:
    """Spell the option that Python calls `name`, with an example `value` if one is given.

    >>> option("time_limit"), option("fix", "A=1")
    ('time_limit', 'Network.fix(A=1)')
    >>> with command_line():
    ...     option("time_limit"), option("fix", "A=1")
    ('--time-limit', '--fix A=1')
    """
    audience = _AUDIENCE.get()
    flag, python = _SPELLINGS.get(name, (f"--{name.replace('_', '-')}", name))
    if audience.command_line:
        spelt = f"{flag} {value}".rstrip()
    elif value:
        spelt = f"{python}({value})" if "." in python else f"{name}={value}"
    else:
        spelt = python
    if audience.stage and name not in audience.own and name not in _EVERYWHERE:
        spelt += f" (of {command(*audience.stage)})"
    return spelt


def with_current_names(function: str, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Replace the former names among the keywords of a public function.

    >>> with_current_names("timecourse", {"runs": 100, "seed": 1})
    {'samples': 100, 'seed': 1}
    """
    renamed = RENAMED.get(function, {})
    for former, current in renamed.items():
        if former in keywords and current in keywords:
            raise named_twice(former, current)
    return {renamed.get(name, name): value for name, value in keywords.items()}


def accepting_former_names(function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def run(*arguments: Any, **keywords: Any) -> Any:
        return function(*arguments, **with_current_names(function.__name__, keywords))

    return run


def named_twice(former: str, current: str) -> InputError:
    return InputError(f"{former} is an older name for {current}; give only {current}")


def command(name: str, function: str = "") -> str:
    """Spell a command, or the `function` that does its work if that has another name."""
    if _AUDIENCE.get().command_line:
        return f"'boolsift {name}'"
    return f"boolsift.{function or name.replace('-', '_')}"


def on_command_line() -> bool:
    """Tell whether the reader types commands, and not Python."""
    return _AUDIENCE.get().command_line


def command_line() -> contextlib.AbstractContextManager[None]:
    """Write messages for a user of the command line."""
    return _addressing(_Audience(command_line=True))


def stage(
    name: str, function: str, own: Collection[str]
) -> contextlib.AbstractContextManager[None]:
    """Write the messages of a command run inside another, which has only its `own` options."""
    return _addressing(_AUDIENCE.get()._replace(stage=(name, function), own=own))


@contextlib.contextmanager
def _addressing(audience: _Audience) -> Iterator[None]:
    token = _AUDIENCE.set(audience)
    try:
        yield
    finally:
        _AUDIENCE.reset(token)

"""The entry point: it finds the command, and turns errors into messages and exit statuses."""

from __future__ import annotations

import contextlib
import functools
import gc
import importlib
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import typer

from boolsift import __version__
from boolsift.cli.interrupts import never_losing_ctrl_c
from boolsift.cli.options import COMMAND
from boolsift.cli.parsing import Command, Program, expand_groups
from boolsift.cli.progress import ProgressBar
from boolsift.display import Displayable
from boolsift.errors import BoolsiftError, BoolsiftWarning, InputError, Interrupted
from boolsift.options import command_line
from boolsift.runtime.garbage import collect_garbage_seldom
from boolsift.runtime.progress import Monitor
from boolsift.runtime.threads import CHUNK_THREAD

SECTIONS = {
    "Start here": ("analyze", "explore", "info"),
    "See what the model does": ("attractors", "simulate", "timecourse", "trap-spaces", "schedules"),
    "Test it against experiments, and repair it": ("check", "fit"),
    "Find treatments": ("screen", "cohort", "control"),
    "Simplify, compare or convert it": ("reduce", "compare", "convert"),
    "Reproduce published results": ("paper",),
}
"""The commands as ``--help`` lists them. Each is the function of that name in its own module."""
COMMANDS = {command: heading for heading, commands in SECTIONS.items() for command in commands}


def build(commands: Iterable[str] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        cls=Program,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    for command in commands:
        name = command.replace("-", "_")
        function = getattr(importlib.import_module(f"boolsift.cli.{name}"), name)
        register = app.command(command, cls=Command, rich_help_panel=COMMANDS[command])
        register(expand_groups(_printing_best(function)))
    return app


def _printing_best(command: Callable[..., None]) -> Callable[..., None]:
    """On Ctrl-C, print the best answer so far, if there is one. No file is written."""

    @functools.wraps(command)
    def run_command(**arguments: Any) -> None:
        try:
            command(**arguments)
        except Interrupted as stop:
            if isinstance(stop.best, Displayable) and "output" in arguments:
                arguments["output"].print(stop.best)
            raise

    return run_command


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status: 0 done, 1 failed or no answer, 2 bad input."""
    with command_line():
        return _run(list(sys.argv[1:] if argv is None else argv))


def _run(args: list[str]) -> int:
    sys.set_int_max_str_digits(0)  # Basins and schedule counts are exact at any size.
    COMMAND.set(["boolsift", *args])
    app = build(args[:1] if args and args[0] in COMMANDS else COMMANDS)
    bar = ProgressBar() if sys.stderr.isatty() else None
    try:
        with warnings.catch_warnings(), Monitor(bar):
            warnings.simplefilter("always", BoolsiftWarning)
            warnings.showwarning = _show_warning
            app(args, prog_name="boolsift")
    except SystemExit as done:
        return done.code if isinstance(done.code, int) else 0
    except BoolsiftError as error:
        _say(f"Error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        _say("Error: out of memory; hold some nodes with --fix")
        return 1
    return 0


def run() -> None:
    """The installed command."""
    # Our own threads use the cores; a pool of idle BLAS threads only slows the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    collect_garbage_seldom()
    sys.setswitchinterval(0.001)  # A worker idles until the thread that feeds it gets its turn.
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        with never_losing_ctrl_c():
            status = main()
    except KeyboardInterrupt:
        status = 128 + signal.SIGINT
    if any(thread.name == CHUNK_THREAD for thread in threading.enumerate()):
        # Every file is closed by now, so there is no need to wait for an abandoned chunk.
        with contextlib.suppress(OSError):
            sys.stderr.flush()
            sys.stdout.flush()
        os._exit(status)
    gc.freeze()  # Nothing is gained by collecting on the way out.
    sys.exit(status)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"boolsift {__version__}")
        raise typer.Exit


def _root(
    _: bool = typer.Option(False, "--version", callback=_print_version, help="Print the version."),
) -> None:
    """Attractors, cores, update schedules, rule repair and drug screens for Boolean networks.

    Example: boolsift analyze nsclc31 --fix DNA_Damage=1

    For a command's options, run 'boolsift COMMAND --help'.
    """


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _say(f"Warning: {message}")


def _say(message: str) -> None:
    from boolsift.report.terminal import printable

    print(printable(message, sys.stderr.encoding or "utf-8"), file=sys.stderr)

"""What boolsift adds to typer: groups of options, help in sections, and no value lost."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any

from typer.core import TyperCommand, TyperGroup, TyperOption

from boolsift.cli.options import HEADINGS
from boolsift.errors import InputError
from boolsift.options import named_twice


def expand_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of each dataclass that `command` takes, in place of the dataclass.

    For ``output: Output``, typer reads ``--json``, ``--csv`` and ``--plot``, and the command is
    called with the `Output` that is made of them.
    """
    parameters: list[inspect.Parameter] = []
    groups = {}
    for name, parameter in inspect.signature(command, eval_str=True).parameters.items():
        if isinstance(group := parameter.annotation, type) and is_dataclass(group):
            fields = inspect.signature(group).parameters
            groups[name] = group, fields
            parameters += fields.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def expanded(**given: Any) -> None:
        for name, (group, fields) in groups.items():
            given[name] = group(**{field: given.pop(field) for field in fields})
        command(**given)

    signature = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in parameters])
    expanded.__signature__ = signature  # type: ignore[attr-defined]
    return expanded


class Command(TyperCommand):
    """One command, such as ``boolsift screen``."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Refuse two values for an option that takes one, of which typer would keep the last."""
        options = [each for each in self.params if isinstance(each, TyperOption)]
        typed = {word.partition("=")[0] for word in args}
        for option in options:
            if (former := _former_flag(option)) and typed >= set(option.opts):
                raise named_twice(former, option.opts[0])
        rest = super().parse_args(ctx, list(args))
        single = [option for option in options if not (option.multiple or option.is_flag)]
        parser = self.make_parser(ctx)
        for option in single:
            parser.add_option(option, option.opts, option.name, action="append")
        given, _, _ = parser.parse_args(args)
        for option in single:
            values = [f"'{value}'" for value in dict.fromkeys(given.get(str(option.name), ()))]
            if len(values) > 1:
                flag = "/".join(option.opts)
                raise InputError(
                    f"{flag} takes one value, but got {' and '.join(values)}; keep one"
                )
        return rest

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [piece.strip("{}") for piece in super().collect_usage_pieces(ctx)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """List the command's own options first, and then the shared ones under their headings."""
        sections: dict[str, list[Any]] = {"Arguments": [], "Options": []}
        for parameter in self.params:
            default = "Options" if isinstance(parameter, TyperOption) else "Arguments"
            heading = getattr(parameter, "rich_help_panel", None) or default
            names, text = parameter.get_help_record(ctx) or ("", "")
            names = names.partition(" <")[0]  # An argument's Python type, such as <str>.
            if former := _former_flag(parameter):
                names = names.replace(f", {former}", "")
            sections.setdefault(heading, []).append((names, text))
        own = [heading for heading in sections if sections[heading] and heading not in HEADINGS]
        shared = [heading for heading in HEADINGS if heading in sections]
        sections["Help"] = [("-h, --help", "Show this message and exit.")]
        _write_sections(formatter, {name: sections[name] for name in (*own, *shared, "Help")})


class Program(TyperGroup):
    """``boolsift`` itself."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """List the commands under their headings, each with its whole first paragraph."""
        sections: dict[str, list[Any]] = {}
        for name, command in self.commands.items():
            summary = (command.help or "").split("\n\n")[0]
            heading = getattr(command, "rich_help_panel", "")
            sections.setdefault(heading, []).append((name, summary))
        _write_sections(formatter, sections)


def _former_flag(parameter: Any) -> str | None:
    """In ``flags="--samples --runs"``, the second is a released name, which the help leaves out."""
    long = [flag for flag in parameter.opts if flag.startswith("--")]
    return long[1] if len(long) > 1 else None


def _write_sections(formatter: Any, sections: dict[str, list[tuple[str, str]]]) -> None:
    """Write the sections so that their descriptions all start in one column."""
    longest = max(len(name) for rows in sections.values() for name, _ in rows)
    width = min(longest, 21)  # A longer name gets a line to itself.
    for heading, rows in sections.items():
        with formatter.section(heading):
            formatter.write_dl([(name.ljust(width), text) for name, text in rows], col_max=width)

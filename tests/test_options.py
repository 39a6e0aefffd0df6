"""The rules that hold for every option of every command, and the layout of the help."""

import inspect
import re

import pytest
import typer

import boolsift
from boolsift.cli.app import COMMANDS, SECTIONS, build

PARSED = typer.main.get_command(build()).commands


def parameters(command, kind):
    return [each for each in PARSED[command].params if each.param_type_name == kind]


def arguments(command):
    """What a command cannot do without."""
    needed = [f"{each.opts[0]}=A" for each in parameters(command, "option") if each.required]
    return ["example3" for _ in parameters(command, "argument")] + needed


def flag(option):
    """The name that the help gives. A short one may come before it, and an older one after."""
    return next(name for name in option.opts if name.startswith("--"))


@pytest.mark.parametrize("command", COMMANDS)
def test_no_option_keeps_only_its_last_value(cli, command):
    for option in parameters(command, "option"):
        if option.is_flag:
            continue
        others = [word for word in arguments(command) if not word.startswith(option.opts[0])]
        words = [*others, option.opts[0], "1", f"{flag(option)}=2"]
        if option.multiple:
            values = PARSED[command].make_context(command, words).params[option.name]
            assert list(map(str, values)) == ["1", "2"], option.opts
            continue
        outcome = cli(command, *words)
        assert (outcome.status, outcome.out) == (2, ""), option.opts
        assert f"{option.opts[-1]} takes one value, but got '1' and '2'; keep one" in outcome.err


@pytest.mark.parametrize(("command", "name"), [("fit", "max_rules"), ("trap-spaces", "limit")])
def test_limits_default_to_those_of_the_library(command, name):
    """The commands state these numbers themselves, so that --help imports no analysis."""
    function = getattr(boolsift, command.replace("-", "_"))
    defaults = {option.name: option.default for option in parameters(command, "option")}
    assert defaults[name] == inspect.signature(function).parameters[name].default


def test_the_same_value_or_switch_may_be_repeated(cli):
    found = cli("attractors", "example3", *["--update", "async", "--json"] * 2).json
    assert found == cli("attractors", "example3", "--update", "async", "--json").json


@pytest.mark.parametrize("command", COMMANDS)
def test_a_word_too_many_is_refused(cli, command):
    outcome = cli(command, *arguments(command), "leftover")
    assert (outcome.status, outcome.out) == (2, "")
    assert "leftover" in outcome.err


@pytest.mark.parametrize("command", COMMANDS)
def test_help_lists_every_option_once(cli, command):
    sections = cli(command, "--help").out.split(":\n", 1)[1]
    listed = re.findall(r"^  (?:-\w, )?(--[\w-]+)", sections, re.M)
    flags = [flag(option) for option in parameters(command, "option")]
    assert sorted(listed) == sorted({*flags, "--help"})


def test_help_puts_a_commands_own_options_first(cli):
    headings = re.findall(r"^(\w.*):$", cli("screen", "--help").out, re.M)
    assert headings[:5] == ["Arguments", "Options", "What is tried", "The model", "How it runs"]


def test_help_groups_the_commands_and_cuts_no_summary_short(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    shown = cli("--help").out
    assert max(map(len, shown.splitlines())) <= 80
    for heading, commands in SECTIONS.items():
        section = "".join(shown.split(f"{heading}:\n")[1].split("\n\n")[0].split())
        for command in commands:
            summary = inspect.getdoc(PARSED[command].callback).splitlines()[0]
            assert "".join([command, *summary.split()]) in section

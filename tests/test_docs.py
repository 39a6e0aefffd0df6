"""The manual's examples run, and it names everything that is public."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import boolsift
from boolsift.cli.app import COMMANDS

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page, language):
    pattern = rf"(<!-- not run -->\n)?^```{language}\n(.*?)^```"
    found = re.findall(pattern, page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    return "\n".join(code for skipped, code in found if not skipped)


@pytest.mark.parametrize(
    ("page", "language"),
    [
        (page, language)
        for page in PAGES
        for language in ("python", "sh")
        if examples(page, language)
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_examples_run(page, language, tmp_path):
    if language == "sh" and not shutil.which("sh"):
        pytest.skip("there is no POSIX shell")
    command = [sys.executable, "-c"] if language == "python" else ["sh", "-ec"]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [*command, examples(page, language)],
        cwd=tmp_path,
        env={**os.environ, "PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]+`", "", page.read_text(encoding="utf-8"))  # Code holds no link.
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_is_in_the_manual(cli, command):
    sections = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8").split("\n## ")
    text = "".join(
        s for s in sections if s.startswith(("Shared options\n", "Conditions\n", f"{command}\n"))
    )
    own = ROOT / "docs" / "commands" / f"{command}.md"
    text += own.read_text(encoding="utf-8") if own.exists() else ""
    options = set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", cli(command, "--help").out, re.MULTILINE))
    assert {option for option in options if option not in text} == {"--help"}


def test_every_public_name_exists_and_is_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in boolsift.__all__:
        assert getattr(boolsift, name).__doc__
        assert re.search(rf"[`.]{name}\b", manual), name

"""The manual is current, builds as a site, and describes everything that is public."""

import inspect
import re
import shutil
import subprocess
import sys

import pytest
import refresh
from refresh import PAGES, PICTURES, ROOT

import boolsift
from boolsift.cli.app import COMMANDS

REMEDY = "this is out of date; run 'make docs-examples'"
FUNCTIONS = [name for name in boolsift.__all__ if not inspect.isclass(getattr(boolsift, name))]
needs_shell = pytest.mark.skipif(not shutil.which("sh"), reason="there is no POSIX shell")


@needs_shell
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_give_what_the_page_shows(page, tmp_path):
    text = page.read_text(encoding="utf-8")
    fresh, drawn = refresh.run_page(text, tmp_path)
    assert text == fresh, REMEDY
    for name in refresh.pictures_in(text):
        assert refresh.source_of(PICTURES / name) == drawn[name], REMEDY


@needs_shell
def test_a_stale_output_is_replaced_and_a_failing_example_stops_the_run(tmp_path):
    page = "```sh\nboolsift --version\n```\n\n<!-- output -->\n```text\n{}\n```\n"
    fresh, _ = refresh.run_page(page.format("old"), tmp_path)
    assert fresh == page.format(f"boolsift {boolsift.__version__}")
    with pytest.raises(RuntimeError, match="status 2"):
        refresh.run_page("```sh\nboolsift info missing.bnet\necho done\n```", tmp_path)


def test_each_stored_picture_belongs_to_one_page():
    shown = [name for page in PAGES for name in refresh.pictures_in(page.read_text("utf-8"))]
    assert sorted(shown) == sorted(path.name for path in PICTURES.iterdir())
    assert refresh.source_of(refresh.REPORT) == refresh.demo_command(), REMEDY


def test_the_site_builds_and_asks_no_other_host(tmp_path):
    pytest.importorskip("sphinx")
    options = ["--quiet", "--fail-on-warning", ROOT / "docs", tmp_path]
    done = subprocess.run(
        [sys.executable, "-m", "sphinx", *options], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    reference = (tmp_path / "reference.html").read_text(encoding="utf-8")
    assert [name for name in boolsift.__all__ if f'id="boolsift.{name}"' not in reference] == []
    assert "Find a treatment" in (tmp_path / "searchindex.js").read_text(encoding="utf-8")
    fetched = r"""(?:\bsrc=|<link[^>]* href=|url\(|@import )["']?(?:https?:)?//.{40}"""
    for path in [*tmp_path.rglob("*.html"), *tmp_path.rglob("*.css")]:
        assert re.findall(fetched, path.read_text(encoding="utf-8")) == [], path


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]+`", "", page.read_text(encoding="utf-8"))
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


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_has_the_parameters_what_is_returned_and_an_example(name):
    """The examples themselves are run as doctests."""
    function = getattr(boolsift, name)
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(function), flags=re.MULTILINE)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    entries = re.findall(r"^(\w.*)\n    \S", sections["Parameters"], re.MULTILINE)
    signature = inspect.signature(function)
    assert sorted(", ".join(entries).split(", ")) == sorted(signature.parameters)
    if signature.return_annotation != "None":
        assert sections.get("Returns") or sections.get("Yields")
    assert re.search(rf"^(>>>|\.\.\.) .*\b{name}\(", sections["Examples"], re.MULTILINE)

"""The settings with which Sphinx builds the manual: `make docs`."""

import inspect
import re
from pathlib import Path

import boolsift

project = "boolsift"
release = boolsift.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 3  # Links to a heading are then spelt as on a code host.
smartquotes = False  # It would turn the -- of an option into a dash.
default_role = "literal"  # Docstrings mark a name as Markdown does: `check`.
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_google_docstring = False
# These two keep an entry such as "seed, jobs" in one piece.
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

# Furo uses the reader's own fonts, and Sphinx's search works from a folder, without a server.
html_theme = "furo"
html_title = f"boolsift {release}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False


def sidebar(index: str) -> str:
    """Make each heading of index.md a group in the sidebar, with the pages linked below it."""
    groups = ""
    for section in index.split("\n## ")[1:]:
        pages = "\n".join(re.findall(r"\]\(([\w/-]+)\.md\)", section))
        groups += f"\n```{{toctree}}\n:hidden:\n:caption: {section.splitlines()[0]}\n{pages}\n```\n"
    return groups


def class_entry(name: str) -> str:
    """Document a class, with those of its members that python.md names. The rest are internal."""
    tour = Path(__file__).with_name("python.md").read_text(encoding="utf-8")
    kind = getattr(boolsift, name)
    own = dir(kind) if name in ("Network", "Result") else vars(kind)
    members = sorted(set(re.findall(r"[`.]([a-z]\w*)", tour)).intersection(own))
    # Users construct only a few classes, so the others are shown without their arguments.
    entry = f".. autoclass:: {name}" + ("" if name in ("Network", "Monitor") else "()")
    if members:
        entry += f"\n   :members: {', '.join(members)}"
    return entry


def reference() -> str:
    classes = [name for name in boolsift.__all__ if inspect.isclass(getattr(boolsift, name))]
    functions = [name for name in boolsift.__all__ if name not in classes]
    sections = {
        "Functions": [f".. autofunction:: {name}" for name in functions],
        "Networks": [class_entry("Network")],
        "Results and other types": [class_entry(name) for name in classes if name != "Network"],
    }
    return "".join(
        f"\n## {title}\n\n```{{eval-rst}}\n.. currentmodule:: boolsift\n\n"
        + "\n\n".join(entries)
        + "\n```\n"
        for title, entries in sections.items()
    )


def add_generated_parts(app, name, source):
    """Keep Sphinx's own syntax out of the pages, so that they read well as plain Markdown."""
    if name == "index":
        source[0] += sidebar(source[0])
    elif name == "reference":
        source[0] += reference()


def setup(app):
    app.connect("source-read", add_generated_parts)

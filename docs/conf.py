"""The settings with which Sphinx builds the manual: `make docs`."""

import inspect
import re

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
napoleon_use_ivar = True
napoleon_use_rtype = False
maximum_signature_line_length = 400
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


def reference() -> str:
    """Document every public name. Network's other members are internal."""
    public = boolsift.__all__
    functions = [name for name in public if not inspect.isclass(getattr(boolsift, name))]
    types = [name for name in public if name not in (*functions, "Network")]
    members = (
        "nodes, free, held, inputs, outputs, arcs, rules, phenotypes, levels, name, digest, fix, "
        "knock_out, overexpress, with_rules, with_phenotypes, equivalent, to_rules, to_networkx"
    )
    shown = "to_dict, to_frame, plot, to_html"
    sections = {
        "Functions": [f".. autofunction:: {name}" for name in functions],
        "Networks": [f".. autoclass:: Network\n   :members: {members}, {shown}"],
        "Results and other types": [f".. autoclass:: {name}()\n   :members:" for name in types],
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

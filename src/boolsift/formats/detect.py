"""Recognise a model's format by its content, and hand it to the reader.

Readers are imported when chosen, so that a small ``.bnet`` file pays for no other.
"""

from __future__ import annotations

import os
import re

from boolsift.errors import InputError, ParseError
from boolsift.formats.decoding import decode, is_archive, tidy, unpack
from boolsift.formats.draft import Draft
from boolsift.formats.limits import MAX_LINES, MAX_NODES
from boolsift.formats.rules import read_text, read_workbook
from boolsift.options import option

_GRAPH_ONLY = "this is an interaction graph, which has no rules; give the model itself"


def read(data: bytes, source: str, suffix: str, config: str | os.PathLike[str] | None) -> Draft:
    """Read a file's bytes. The lower-case `suffix` matters only where content cannot tell."""
    text = "" if is_archive(data) else decode(data, source)
    is_xml = text.lstrip("\ufeff \t\n\xa0").startswith("<")
    if text and not is_xml and _is_maboss(text, suffix):
        from boolsift.formats.maboss.reader import read_maboss

        return read_maboss(text, source, config)
    if config is not None:
        raise InputError(f"{option('config')} is for a MaBoSS model, and {source} is none")
    if is_archive(data):
        return _read_archive(data, source)
    if is_xml:
        return _read_xml(text, source)
    if text.count("\n") > MAX_LINES:
        limits = f"{MAX_LINES:,} lines; a model may have {MAX_NODES:,} nodes"
        raise ParseError(f"the file is over the limit of {limits}", source)
    text = tidy(text)
    _refuse_foreign(text, source, suffix)
    if _is_aeon(text):
        from boolsift.formats.aeon import read_aeon

        return read_aeon(text, source)
    return read_text(text, source, table=suffix in (".csv", ".tsv", ".tab"))


def _read_archive(data: bytes, source: str) -> Draft:
    graphs = unpack(data, source, lambda name: name.endswith("regulatoryGraph.ginml"))
    for name, content in graphs.items():
        if "/._" not in name:  # macOS adds such shadows to the archives that it makes.
            from boolsift.formats.ginsim_stored import MEMBERS, read_stored

            folder, slash, file = name.rpartition("/")
            draft = _read_xml(decode(content, f"{source}/{file}"), f"{source}/{file}")
            wanted = {folder + slash + member: member for member in MEMBERS}
            members = unpack(data, source, wanted.__contains__)
            read_stored(draft, {wanted[key]: members[key] for key in members}, source)
            return draft
    from boolsift.formats.workbook import read_sheets

    return read_workbook(read_sheets(data, source), source)


def _read_xml(text: str, source: str) -> Draft:
    from boolsift.formats.xmltree import parse_xml

    if re.match(r"(?i)\s*<(!doctype\s+)?html", text):
        raise ParseError("this is a web page; download the model's raw file instead", source)
    root = parse_xml(text.lstrip("\ufeff"), source)
    if root.tag == "sbml":
        from boolsift.formats.sbml import read_sbml

        return read_sbml(root)
    if root.tag == "gxl":
        from boolsift.formats.ginsim import read_ginml

        return read_ginml(root)
    other = f"XML that starts with <{root.tag}> is neither SBML-qual nor GINML"
    raise root.error(_GRAPH_ONLY if root.tag == "graphml" else other)


def _is_maboss(text: str, suffix: str) -> bool:
    node = r"(?im)^[ \t]*+node\s++\w++\s*+(//.*\s*+)?\{"
    return suffix == ".bnd" or ("{" in text and re.search(node, text) is not None)


def _is_aeon(text: str) -> bool:
    if "$" not in text and not any(arrow in text for arrow in ("->", "-|", "-?")):
        return False
    # Arcs alone count too: they are a partly specified model, and are refused as one.
    line = r"^[ \t]*+(?:\$[ \t]*+\w[^\s:]*+[ \t]*:|\w++[ \t]*+-[>|?]\??[ \t]*+\w++[ \t]*$)"
    return re.search(line, text, re.MULTILINE) is not None


def _refuse_foreign(text: str, source: str, suffix: str) -> None:
    if "{" in text:
        if re.match(r"\s*+(strict\s+)?(di)?graph\b[^\n{,=]*+\s*\{", text):
            raise ParseError(_GRAPH_ONLY, source)
        if text.lstrip().startswith(("{", "[")):
            raise ParseError("JSON models are not supported; export SBML-qual or .bnet", source)
    if ";" in text and re.search(r"(?m)^[ \t]*+(\S*\.istate|\$\w+|max_time|time_tick) *=", text):
        raise ParseError("this is the .cfg file of a MaBoSS model; give its .bnd file", source)

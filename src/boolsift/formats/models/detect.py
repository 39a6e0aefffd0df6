"""Recognise a model's format by its content, and hand it to the reader.

Readers are imported when chosen, so that a small ``.bnet`` file pays for no other.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from boolsift.errors import InputError, ParseError
from boolsift.formats.decoding.limits import MAX_BYTES, MAX_LINES, MAX_NODES
from boolsift.formats.decoding.text import decode, is_archive, listing, read_bytes, tidy, unpack
from boolsift.formats.models.shared.draft import Draft
from boolsift.options import option

_TABLES = (".csv", ".tsv", ".tab")


def read(data: bytes, source: str, suffix: str, configs: Sequence[str]) -> Draft:
    """Read a file's bytes. The lower-case `suffix` matters only where content cannot tell."""
    try:
        return _read(data, source, suffix, configs)
    except ParseError as error:
        from boolsift.formats.models.foreign import explain

        # A mistake in a file that goes with this one says nothing about this one.
        raise explain(error, data, suffix) if error.source == source else error from None


def read_folder(folder: Path) -> Draft:
    """Read a folder that has a truth table for each node."""
    from boolsift.formats.models.truth_tables import read_files

    entries = sorted(folder.glob("[!.]*"))
    names = [entry.name for entry in entries]
    tables = [x for x in entries if x.is_file() and _may_be_truth_table(x.name)]
    if sum(file.stat().st_size for file in tables) <= MAX_BYTES:
        contents = {file.name: read_bytes(file) for file in tables}
        if draft := read_files(contents, names, str(folder)):
            return draft
    inside = listing(names, most=5) or "nothing"
    raise InputError(f"cannot read {folder}: it is a folder of {inside}; give the model's own file")


def _may_be_truth_table(name: str) -> bool:
    return name.lower().endswith((*_TABLES, ".txt")) and "/._" not in name


def _read(data: bytes, source: str, suffix: str, configs: Sequence[str]) -> Draft:
    text = "" if is_archive(data) else decode(data, source)
    is_xml = text.lstrip("\ufeff \t\n\xa0").startswith("<")
    if text and not is_xml and _is_maboss(text, suffix):
        from boolsift.formats.models.maboss.reader import read_maboss

        return read_maboss(text, source, configs)
    if configs:
        raise InputError(f"{option('config')} is for a MaBoSS model, and {source} is none")
    if is_archive(data):
        return _read_archive(data, source)
    if is_xml:
        return _read_xml(text, source)
    if text.count("\n") > MAX_LINES:
        limits = f"{MAX_LINES:,} lines; a model may have {MAX_NODES:,} nodes"
        raise ParseError(f"the file is over the limit of {limits}", source)
    if (";" in text and "=" in text) or text.lstrip().startswith("##"):
        from boolsift.formats.models.foreign import refuse_lookalikes

        refuse_lookalikes(text, source, suffix)
    return _read_plain(tidy(text), source, suffix in _TABLES)


def _read_plain(text: str, source: str, table: bool) -> Draft:
    # How lines start rules out most formats at once.
    starts = {line.lstrip(' \t",;')[:1] for line in text.split("\n")}
    if starts & {"`", "~"} or any(ruler in text for ruler in ("|-", "| -", "|:-", "| :-")):
        from boolsift.formats.models.wrappers import from_fence, from_markdown_table

        text = from_fence(text, source)
        if (rows := from_markdown_table(text, source)) is not None:
            text, table = rows, True
            starts.add("0")
    if "." in starts and re.search(r"(?m)^[ \t]*+\.[vn]\s+\d", text):
        from boolsift.formats.models.cnet import read_cnet

        return read_cnet(text, source)
    if "quation:" in text and re.search(r"(?im)^[ \t]*equation:.*=", text):
        from boolsift.formats.models.wrappers import from_gitsbe

        text = from_gitsbe(text, source)
    if starts & {"0", "1"} or (starts & {"F", "f"} and "false" in text.lower()):
        from boolsift.formats.models.truth_tables import read_truth_tables

        if draft := read_truth_tables(text, source):
            return draft
    if _is_aeon(text):
        from boolsift.formats.models.aeon import read_aeon

        return read_aeon(text, source)
    from boolsift.formats.models.rules.reader import read_text

    return read_text(text, source, table=table)


def _read_archive(data: bytes, source: str) -> Draft:
    graphs = unpack(data, source, lambda name: name.endswith("regulatoryGraph.ginml"))
    for name, content in graphs.items():
        if "/._" not in name:  # macOS adds such shadows to the archives that it makes.
            from boolsift.formats.models.ginsim.stored import MEMBERS, read_stored

            folder, slash, file = name.rpartition("/")
            draft = _read_xml(decode(content, f"{source}/{file}"), f"{source}/{file}")
            wanted = {folder + slash + member: member for member in MEMBERS}
            members = unpack(data, source, wanted.__contains__)
            read_stored(draft, {wanted[key]: members[key] for key in members}, source)
            return draft
    if tables := unpack(data, source, _may_be_truth_table):
        from boolsift.formats.models.foreign import files_in
        from boolsift.formats.models.truth_tables import read_files

        if archived := read_files(tables, files_in(data), source):
            return archived
    from boolsift.formats.decoding.workbook import read_sheets
    from boolsift.formats.models.rules.reader import read_workbook

    return read_workbook(read_sheets(data, source), source)


def _read_xml(text: str, source: str) -> Draft:
    from boolsift.formats.decoding.xmltree import parse_xml

    root = parse_xml(text.lstrip("\ufeff"), source)
    if root.tag == "sbml":
        from boolsift.formats.models.sbml.reader import read_sbml

        return read_sbml(root)
    if root.tag == "gxl":
        from boolsift.formats.models.ginsim.reader import read_ginml

        return read_ginml(root)
    raise root.error(f"XML that starts with <{root.tag}> is neither SBML-qual nor GINML")


def _is_maboss(text: str, suffix: str) -> bool:
    node = r"(?im)^[ \t]*+node\s++\w++\s*+(//.*\s*+)?\{"
    return suffix == ".bnd" or ("{" in text and re.search(node, text) is not None)


def _is_aeon(text: str) -> bool:
    if "$" not in text and not any(arrow in text for arrow in ("->", "-|", "-?")):
        return False
    # Arcs alone count too: they are a partly specified model, and are refused as one.
    line = r"^[ \t]*+(?:\$[ \t]*+\w[^\s:]*+[ \t]*:|\w++[ \t]*+-[>|?]\??[ \t]*+\w++[ \t]*$)"
    return re.search(line, text, re.MULTILINE) is not None

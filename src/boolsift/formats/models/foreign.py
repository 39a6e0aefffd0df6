"""Say what a file is, and what to do, once it has failed to be a model."""

from __future__ import annotations

import io
import re
import zipfile

from boolsift.errors import ParseError
from boolsift.formats.decoding.text import decode, is_archive, listing
from boolsift.formats.models.rules.headers import GRAPH, NO_RULES, REACTIONS, SIGN

_COPY = "copy its rules into a plain text file, one a line, as in 'A = B AND NOT C'"
_EXPORT = "export the model as SBML-qual or .bnet"
_UNPACK = "unpack it, and give the model inside"
_OFFICE = "an old or encrypted Office file; save it as .xlsx or .csv, unprotected"
_MAP = "a pathway map, which has no rules; give a logical model that was made from it"
_KINETIC = "a kinetic model, whose equations are no Boolean rules; give a logical model"
_BMA = (
    "a BioModelAnalyzer (BMA) model, whose arithmetic target functions are not supported; "
    "convert it to SBML-qual with a tool that reads BMA"
)
_MARKS = {
    rb"%PDF-": f"a PDF document; {_COPY}",
    rb"\s*\{\\rtf": "a Rich Text (RTF) document; save it as plain text",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|BM.{4}\0{4}|RIFF.{4}WEBP|%!PS": (
        "an image, and rules cannot be read from a picture; give the model's own file"
    ),
    rb"\xd0\xcf\x11\xe0.*W\0o\0r\0d\0D\0o\0c": f"a Word document; {_COPY}",
    rb"\xd0\xcf\x11\xe0": _OFFICE,
    rb"\x1f\x8b": f"a gzip file; {_UNPACK}. If R saved it, write the network with saveNetwork",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar": (
        f"an archive; {_UNPACK}"
    ),
    rb"RD[XA]\d\n|X\n\0\0\0": "an R data file; write the network with BoolNet's saveNetwork",
    rb"MATLAB \d": f"a MATLAB data file; {_EXPORT}",
    rb"\x80[\x02-\x05]": f"a Python pickle, which is never opened; {_EXPORT}",
    rb"SQLite format 3": "a database, such as a checkpoint; give the model's own file",
    rb"\x89HDF|\x93NUMPY|PAR1": "a file of numeric data; give the model's own file",
    rb"\0\x05\x16\x07": "a shadow that macOS keeps of a file; give the one without '._'",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file itself with 'git lfs pull'",
}
_MEMBERS = {
    "word/document.xml": f"a Word document; {_COPY}",
    "ppt/presentation.xml": f"a PowerPoint presentation; {_COPY}",
    "xl/workbook.bin": "a binary Excel workbook; save it as .xlsx",
    "content.xml": "an OpenDocument file; save a sheet as .xlsx or .csv, and text as plain text",
    "Index/Document.iwa": "a Numbers or Pages document; export it as .xlsx, .csv or plain text",
}
_ROOTS = {
    **dict.fromkeys(("graphml", "graph", "gexf"), GRAPH),
    "sbgn": f"SBGN-ML, {_MAP}",
    "pathway": f"KGML or GPML, {_MAP}",
    "rdf": f"BioPAX or other RDF, {_MAP}",
    "copasi": f"a COPASI file, {_KINETIC}",
    "pnml": "a Petri net, which is not supported; give the logical model that it was made from",
    "sedml": "SED-ML, which describes a simulation; give the model file that it names",
    "svg": "an SVG image, and rules cannot be read from a picture; give the model's own file",
    "workbook": "an Excel 2003 XML workbook; save it as .xlsx",
    "analysisinput": _BMA,
    "initialstates": "a part of a GINsim model; give the whole .zginml file",
}
_TEXTS = {
    r'\A\s*\{(?=(?s:.*)"Variables")(?=(?s:.*)"(Relationships|RangeTo|Formula)")': _BMA,
    r'\A\s*\{(?=(?s:.*)"cells"\s*:)': "a Jupyter notebook; give the model file that it loads",
    r'\A\s*[{\[](?=(?s:.*)"(edges|links)"\s*:)': f"JSON for {GRAPH}",
    r'\A\s*(\{\s*["}]|\[\s*[{\["])': f"JSON, which is not supported; {_EXPORT}",
    r"\A\s*+(strict\s+)?(di)?graph\b[^\n{,=]*+\s*\{|^graph\s*\[|^\*Vertices\b": GRAPH,
    r"^update rules *:": (
        "a BoolSi input file (YAML); copy the lines under 'update rules' into a file of their own. "
        "Its fixed nodes, perturbations and initial states must be given as options"
    ),
    r"(?i:^\W?Species_ID\b)": (
        "the Species table of a TabularQual model; give its Transitions table, with this one "
        "beside it, named as X_Transitions.csv and X_Species.csv"
    ),
    r"^MODULE main\b": f"a NuSMV model; {_EXPORT} from the tool that wrote it",
    r"\\(documentclass|begin\{)": f"LaTeX; {_COPY}",
    r"^(import \w[\w.]*( as \w+)?$|from [\w.]+ import |def \w+\(.*\):)": (
        f"a Python script, which is never run; {_COPY}"
    ),
    r"^(library\(\w+\)|[\w.]+ *<- *[\w.]+\()": (
        "an R script, which is never run; write the network with BoolNet's saveNetwork"
    ),
    r"^function\b.*=.*\(": f"a MATLAB function, which is never run; {_EXPORT}",
    r"^Boolean network with \d+ genes": (
        "BoolNet's printout of a network; write the network with saveNetwork"
    ),
    r"(?i:^\W?(TR:[^,\n]*,).*\bDV:)": "a MIDAS table of measurements; give the model's own file",
    r"^f\d+ *= *[x\d *+()^]*[*+][x\d *+()^]*$": (
        "a system of polynomials, as ADAM and Cyclone use, where + is xor and not or; "
        "write each * as &, and each + as xor, in parentheses"
    ),
}
_CFG = "the .cfg file of a MaBoSS model; give its .bnd file"
_UPP = "the .upp file of UPMaBoSS, whose division and death are not simulated; give the .bnd file"
_LOOKALIKES = {
    r"(?i)(?:^|;)[ \t]*+(?:(?:\w++|\[[\w, ]++\])\.(?:istate|is_internal|refstate|in_graph)|\$\w++"
    r"|max_time|time_tick|discrete_time|(?:sample|thread)_count|use_\w++(?<=randgen)|statdist_\w++"
    r"|seed_pseudorandom|display_traj)[ \t]*+=[^;\n]*+;": _CFG,
    r"^[ \t]*+(?:MaBoSS *=|steps *= *(?![01] *;)\d|\$?\w++ ++u *=)[^;\n]*+;": _UPP,
    r"^#(?!#) *+\w++ *+\([\w, ]*+\)\s*+(?<=\n)(?=[01](?: ++[01])*+ *+$)": (
        "a truth table of Neet's, which lists only the states that switch a node on; write each "
        "table in full under a row of names, as in 'p q q*', or write the rules"
    ),
}
"""Files that are recognised before reading, since they would pass for rules or for broken ones."""
_NAME = r'"?\w[\w+\-./]*+"?'
_GAP = r"[ \t]*+[,;\t]?[ \t]*+"
_ARCS = rf"{_NAME}{_GAP}(?:{SIGN}(?:[ \t,;]++{_NAME})++|{_NAME}[ \t,;]++{SIGN}(?:[,;\t].*)?)[,;]*"
_LINES = {
    _ARCS: GRAPH,
    rf"!?{_NAME}(?:(?: *\+ *|(?<=\+))!?{_NAME})* *= *{_NAME}": REACTIONS,
    r"(?:[^,;\t]*+[,;\t])?[01][\s,;|]++[01]\b.*": (
        "a table of 0 and 1 with other cells among them. Measurements are no model; in a truth "
        "table, keep only one row of names and the values"
    ),
    rf"[\w\s&|^!()]++-[>|] *+{_NAME}": (
        "a list of 'condition -> target' lines, as BoolSim and SQUAD use, and it is not supported; "
        "convert it to SBML-qual with bioLQM"
    ),
}


def refuse_lookalikes(text: str, source: str, suffix: str) -> None:
    """Refuse a file that is no model, although lines such as ``max_time = 20;`` read as rules."""
    if suffix == ".upp":
        raise ParseError(f"this is {_UPP}", source)
    for pattern, kind in _LOOKALIKES.items():
        if match := re.search(pattern, text, re.MULTILINE):
            raise ParseError(f"this is {kind}", source, text.count("\n", 0, match.start()) + 1)


def explain(error: ParseError, data: bytes, suffix: str) -> ParseError:
    """Replace the `error` that reading gave, if the file is recognisably something else."""
    source = error.source or ""
    if error.reason.removeprefix("this is ") in _LOOKALIKES.values():
        return error
    kind = next((x for mark, x in _MARKS.items() if re.match(mark, data, re.DOTALL)), None)
    if kind is None and is_archive(data):
        kind = _archive(data) or _sheet(data, error)
    elif kind is None:
        try:
            text = decode(data, source, quiet=True)[:100_000]
        except ParseError:
            return error
        kind = _markup(text) if text.lstrip().startswith("<") else _text(text, suffix, error)
    return error if kind is None else ParseError(f"this is {kind}", source)


def files_in(data: bytes) -> list[str]:
    """The names of a zip archive's files, without those that macOS adds."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return [x for x in archive.namelist() if x[-1:] != "/" and "__MACOSX" not in x]


def _archive(data: bytes) -> str | None:
    try:
        names = files_in(data)
    except (zipfile.BadZipFile, OSError, RuntimeError, ValueError):
        return None
    if any(name.endswith(("xl/workbook.xml", "regulatoryGraph.ginml")) for name in names):
        return None
    if any(name.endswith((".xgmml", ".cytable")) for name in names):
        return f"a Cytoscape session, with {GRAPH}"
    other = f"an archive of {listing(names, most=5) or 'nothing'}; {_UNPACK}"
    return next((kind for name, kind in _MEMBERS.items() if name in names), other)


def _sheet(data: bytes, error: ParseError) -> str | None:
    """Look at a workbook of one sheet as at a text file."""
    from boolsift.formats.decoding.workbook import read_sheets

    try:
        rows, *others = read_sheets(data, "").values()
    except ParseError:
        return None
    text = "\n".join("\t".join(cell.text for cell in row).strip() for row in rows[:300])
    return None if others else _text(text, "", error)


def _markup(text: str) -> str | None:
    root = re.search(r"<(?:\w+:)?(\w+)", re.sub(r"(?s)<!--.*?(-->|\Z)", "", text))
    tag = root[1].lower() if root else ""
    if tag in ("html", "head", "body") or re.match(r"(?i)\s*<!doctype\s+html", text):
        if inner := re.search(r"<(sbml|gxl)\b", text):
            return (
                f"a web page wrapped around a model; download the model's raw file, or keep only "
                f"the part from <{inner[1]}> to </{inner[1]}>"
            )
        return "a web page; download the model's raw file instead"
    if tag == "model":
        return f"CellML, {_KINETIC}" if "cellml" in text else _BMA if "RangeTo" in text else None
    return _ROOTS.get(tag)


def _text(text: str, suffix: str, error: ParseError) -> str | None:
    lines = [line.partition("#")[0].strip()[:1000] for line in text.split("\n")]
    lines = [line for line in lines if line][:300]
    text = "\n".join(lines)
    for pattern, kind in _TEXTS.items():
        if re.search(pattern, text, re.MULTILINE):
            return kind
    if suffix == ".sif":
        return GRAPH
    if suffix in (".yaml", ".yml"):
        return f"YAML, which is not supported; {_COPY}"
    if suffix == ".cfg":
        return _CFG
    if "probabilistic" in error.reason or "truth table" in error.reason or not lines:
        return None
    if all(re.fullmatch(rf"{_NAME} *-?-[>|?]\?? *{_NAME}", x) for x in map(_spaced, lines)):
        return f"{GRAPH}. As an .aeon file it is partly specified, which is not supported"
    if "defined twice" in error.reason and all(
        re.fullmatch(rf"{_NAME} *[,;\t=] *{_NAME}", line) for line in lines
    ):
        return f"either a model in which {error.reason.partition(';')[0]}, or {GRAPH}"
    if error.reason == NO_RULES:
        return None
    has_header = re.fullmatch(r'[\w\s",;*]+', lines[0]) and "level" not in lines[0].lower()
    body = lines[1:] if has_header and lines[1:] else lines
    for pattern, kind in _LINES.items():
        if all(re.fullmatch(pattern, line) for line in body) and _is_telling(kind, text):
            return kind
    return None


def _spaced(line: str) -> str:
    return re.sub(r"-?-[>|?]", r" \g<0>", line, count=1)


def _is_telling(kind: str, text: str) -> bool:
    """Lines such as ``a = b`` are reactions only if some left side is more than a name."""
    return kind != REACTIONS or re.search(r"(?m)^[^=\n]*(!|\+ *\w)[^=\n]*=", text) is not None

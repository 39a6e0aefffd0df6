"""Show that loading a model takes time and memory in proportion to its size.

Each format's largest sample is loaded as 1, 10 and (if small) 30 renamed copies in one file,
in a fresh process. Linear growth keeps the last two columns near 1. The samples hold no table,
so CSV and XLSX use the largest .bnet sample; "long rules" is the largest corpus model.
"""

import argparse
import csv
import re
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import openpyxl
from common import CORPUS, answers, run, table

import boolsift

SAMPLES = CORPUS.parent / "samples"
MEMBER = "GINsim-data/regulatoryGraph.ginml"
# A small model goes first, so that imports count in neither time nor memory.
PROBE = """
import sys, time, tracemalloc, warnings, boolsift
warnings.simplefilter("ignore")
boolsift.load(sys.argv[2])
times = []
while sum(times) < 0.5:
    start = time.process_time()
    nodes = len(boolsift.load(sys.argv[1]).nodes)
    times.append(time.process_time() - start)
tracemalloc.start()
boolsift.load(sys.argv[1])
print(nodes, min(times), tracemalloc.get_traced_memory()[1])
"""


def largest(pattern):
    return max(SAMPLES.glob(f"*/{pattern}"), key=lambda path: path.stat().st_size)


def copies(text, names, count):
    """The text `count` times, each with its own suffix on the names."""
    pieces = re.split(r"([\w-]+)" if text.lstrip().startswith("<") else r"(\w+)", text)
    return [
        "".join(f"{piece}_{copy}" if piece in names else piece for piece in pieces)
        for copy in range(count)
    ]


def grow_text(sample, count, out):
    text = re.sub(r"\Atargets.*", "", sample.read_text())
    out.write_text("\n".join(copies(text, set(boolsift.load(sample).nodes), count)))


def grow_table(sample, count, out):
    grow_text(sample, count, out)
    rows = list(boolsift.load(out).to_rules().items())
    if out.suffix == ".csv":
        with out.open("w", newline="") as file:
            csv.writer(file, quoting=csv.QUOTE_ALL).writerows(rows)
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(out)


def grow_xml(text, element, parents, count):
    names = set(re.findall(rf'<{element}\b[^>]*?[ :]id="([^"]+)"', text))
    for parent in parents:
        start = re.search(f"<{parent}[^>]*>", text).end()
        end = text.index(f"</{parent}>")
        text = text[:start] + "".join(copies(text[start:end], names, count)) + text[end:]
    return text


def grow_sbml(sample, count, out):
    parents = ("qual:listOfQualitativeSpecies", "qual:listOfTransitions")
    out.write_text(grow_xml(sample.read_text(), "qual:qualitativeSpecies", parents, count))


def grow_ginsim(sample, count, out):
    text = zipfile.ZipFile(sample).read(MEMBER).decode()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(MEMBER, grow_xml(text, "node", ["graph"], count))


def main():
    answers()  # Stops with advice if the published models are absent.
    cases = {
        "bnet": (largest("*.bnet"), grow_text, "bnet"),
        "rule list": (largest("*.rules"), grow_text, "txt"),
        "aeon": (largest("*.aeon"), grow_text, "aeon"),
        "csv": (largest("*.bnet"), grow_table, "csv"),
        "xlsx": (largest("*.bnet"), grow_table, "xlsx"),
        "sbml": (largest("*.sbml"), grow_sbml, "sbml"),
        "ginsim": (largest("*.zginml"), grow_ginsim, "zginml"),
        "long rules": (CORPUS / "248.bnet", grow_text, "bnet"),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(cases), default=list(cases))
    warnings.simplefilter("ignore")
    rows = []
    for name in parser.parse_args().only:
        sample, grow, suffix = cases[name]
        first = None
        with tempfile.TemporaryDirectory() as folder:
            for count in (1, 10) if name in ("ginsim", "long rules") else (1, 10, 30):
                path = Path(folder, f"{count}.{suffix}")
                grow(sample, count, path)
                warm_up = Path(folder, f"1.{suffix}") if name != "long rules" else "nsclc9"
                out = run(sys.executable, "-c", PROBE, path, warm_up).out
                nodes, seconds, peak = map(float, out.split())
                first = first or (seconds, peak)
                growth = [
                    f"{x / one / count:.2f}" for x, one in zip((seconds, peak), first, strict=True)
                ]
                size = f"{path.stat().st_size / 1e3:,.0f}"
                figures = f"{nodes:,.0f}", f"{seconds:.3f}", f"{peak / 1e6:.1f}"
                rows.append([name, count, size, *figures, *growth])
    header = ["Format", "Copies", "File, kB", "Nodes", "CPU, s", "Python heap, MB"]
    table([*header, "Time a copy, relative", "Memory a copy, relative"], rows)


if __name__ == "__main__":
    main()

"""Cohorts and screens at time 50 beside MaBoSS (``cmaboss``), as whole processes.

    python benchmarks/tumours.py [--jobs N] [--runs N] [--sample N] [--fewer N] [lines] [screen]

``lines`` is the nine prostate models, untreated and under ten knock-outs each. ``screen`` is every
knock-out of Montagud's generic model. Both sides have equal runs, times and cores, and MaBoSS is
asked for its last instant alone. It makes fewer runs of a seeded sample of the rows, and its time
in those runs is scaled; what it spends on reading each row's model is scaled by the rows alone. The
sampled rows must agree within sampling error.
"""

import argparse
import json
import random
import sys
import tempfile
import zipfile
from pathlib import Path

from common import BOOLSIFT, SHARED, run, run_warm, table

STUDIES = SHARED / "studies"
KNOCK_OUTS = ("AKT", "AR", "EGFR", "ERK", "HSPs", "MEK1_2", "PI3K", "SHH", "TERT", "mTORC1")
SCORE = "Apoptosis - Proliferation"
MABOSS = r"""
import json, re, sys, time
from pathlib import Path
from cmaboss_256n import MaBoSSSim
rows, runs, jobs = json.loads(sys.argv[1]), *sys.argv[2:]
found, reading, running = [], 0, 0
for model, node in rows:
    began = time.perf_counter()
    network, config = Path(model).read_text(), Path(model).with_suffix(".cfg").read_text()
    if node:
        off = f"Node {node} {{ rate_up = 0; rate_down = 1; }}"
        network = re.sub(rf"Node {node}\s*{{[^}}]*}}", off, network)
        config = re.sub(rf"(?m)^\[?{node}\]?\.istate.*", "", config) + f"{node}.istate = 0;"
        config = re.sub(rf"\$[ud]_{node}\s*=[^;]*;", "", config)
    config += f"sample_count = {runs}; thread_count = {jobs}; max_time = 50;"
    config += "use_physrandgen = 0; use_mtrandgen = 1;"
    simulation = MaBoSSSim(network_str=network, config_str=config)
    ready = time.perf_counter()
    values, _, names = simulation.run(only_last_state=True).get_last_nodes_probtraj()[:3]
    found.append(dict(zip(names, values.ravel().tolist())))
    reading, running = reading + ready - began, running + time.perf_counter() - ready
print(json.dumps([found, reading, running]))
"""


def lines(folder, options):
    """Time boolsift, and give the activities of each row by its model file and its knock-out."""
    archive, drugs = STUDIES / "montagud2022_cell_lines.zip", folder / "drugs.csv"
    drugs.write_text("drug,target,effect\n" + "".join(f"{n},{n},inhibits\n" for n in KNOCK_OUTS))
    with zipfile.ZipFile(archive) as files:
        files.extractall(folder)
    models = {path.stem: str(path) for path in folder.rglob("*.bnd")}
    ours = run_warm(*BOOLSIFT, "cohort", archive, "--drugs", drugs, *options)
    return ours, {
        (models[member["name"]], "".join(row["drugs"])): row["phenotype_activity"]
        for member in json.loads(ours.out)["members"]
        for row in (member["untreated"], *member["treatments"])
    }


def screen(_, options):
    model = STUDIES / "montagud2022.bnd"
    ours = run_warm(*BOOLSIFT, "screen", model, "--only", "knock-outs", *options)
    found = json.loads(ours.out)
    rows = (found["untreated"], *found["interventions"])
    return ours, {(str(model), "".join(row["fix"])): row["shares"] for row in rows}


def measure(case, args, folder):
    options = ["--at", 50, "--score", SCORE, "--samples", args.runs, "--jobs", args.jobs]
    ours, rows = CASES[case](folder, [*options, "--time-limit", 3600, "--json"])
    sample = random.Random(0).sample(list(rows), min(args.sample, len(rows)))
    theirs = run(sys.executable, "-c", MABOSS, json.dumps(sample), args.fewer, args.jobs)
    found, reading, running = json.loads(theirs.out)
    scaled = theirs.seconds - reading - running
    scaled += (reading + running * args.runs / args.fewer) * len(rows) / len(sample)
    gap = max(
        abs(share - peer.get(name, 0))
        / ((share * (1 - share) + 2 / args.fewer) * (1 / args.fewer + 1 / args.runs)) ** 0.5
        for row, peer in zip(sample, found, strict=True)
        for name, share in rows[row].items()
    )
    if gap > 4.5:
        sys.exit(f"{case}: {gap:.1f} standard errors from MaBoSS")
    return [
        f"{case}, {len(rows)} rows",
        f"{scaled:.0f} s, from {len(sample)} rows of {args.fewer:,} runs",
        f"{ours.seconds:.2f} s",
        f"{scaled / ours.seconds:.0f}",
        f"{ours.megabytes:.0f} MB",
        f"{gap:.1f}",
    ]


CASES = {"lines": lines, "screen": screen}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--runs", type=int, default=5000, help="by default, the study's own")
    parser.add_argument("--sample", type=int, default=20, help="the rows that MaBoSS runs")
    parser.add_argument("--fewer", type=int, default=1000, help="the runs that MaBoSS makes")
    args = parser.parse_args()
    print(f"{args.runs:,} runs a row on {args.jobs} core(s). Target: 60 times faster.\n")
    with tempfile.TemporaryDirectory() as folder:
        table(
            ["Work", "MaBoSS", "boolsift", "Times faster", "Memory", "Largest gap, in errors"],
            [measure(case, args, Path(folder)) for case in args.cases],
        )

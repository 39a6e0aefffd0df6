"""Time courses beside MaBoSS (``cmaboss``), as whole processes with equal runs, times and cores.

    python benchmarks/maboss.py [--jobs N] [cohen] [montagud] [rates]

``rates`` is Montagud's model with seeded random rates from 0.01 to 100. MaBoSS makes fewer runs,
and its time beyond start-up is scaled. Each writes the curves of the file's output nodes; boolsift
writes those of every other node too. The curves must agree within sampling error.
"""

import argparse
import json
import random
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import BOOLSIFT, SHARED, run, run_warm, table

RUNS = 200_000
CASES = {
    "cohen": ("cohen2015", "cmaboss", 100_000),
    "montagud": ("montagud2022", "cmaboss_256n", 10_000),
    "rates": ("montagud2022", "cmaboss_256n", 10_000),
}
"""The model, the smallest build of MaBoSS that takes it, and the runs that MaBoSS makes."""
MABOSS = """
import importlib, json, sys
module, network, config = sys.argv[1:]
result = importlib.import_module(module).MaBoSSSim(network, config).run()
values, _, names = result.get_nodes_probtraj()[:3]
print(json.dumps(dict(zip(names, values.T.tolist()))))
"""


def settings(case, model):
    text = model.with_suffix(".cfg").read_text()
    if case != "rates":
        return text
    rng = random.Random(0)
    return re.sub(r"(\$[ud]_\w+) *=[^;]*", lambda m: f"{m[1]} = {10 ** rng.uniform(-2, 2)}", text)


def worst_gap(ours, theirs, runs):
    """In standard errors. MaBoSS gives the mean over each step, which lies between our instants
    unless a fast node turns within it, so the first steps are left out."""
    worst = 0
    for name, means in theirs.items():
        curve = np.array(ours["activity"][name])[: len(means) + 1]
        low, high = np.minimum(curve[:-1], curve[1:]), np.maximum(curve[:-1], curve[1:])
        gap = np.maximum(low - means, means - high)
        error = np.sqrt((high * (1 - low) + 1 / runs) * (1 / runs + 1 / RUNS))
        worst = max(worst, (gap / error)[3:].max())
    return worst


def measure(case, jobs, folder):
    name, module, fewer = CASES[case]
    model, config = SHARED / "studies" / f"{name}.bnd", folder / f"{case}.cfg"

    def maboss(runs):
        extra = f"\nsample_count = {runs}; thread_count = {jobs}; use_physrandgen = FALSE;\n"
        config.write_text(settings(case, model) + extra)
        return run(sys.executable, "-c", MABOSS, module, model, config)

    start_up, theirs = maboss(2 * jobs).seconds, maboss(fewer)
    scaled = start_up + (theirs.seconds - start_up) * RUNS / fewer
    options = ["--config", config, "--samples", RUNS, "--jobs", jobs, "--json"]
    ours = run_warm(*BOOLSIFT, "timecourse", model, *options)
    curves = json.loads(ours.out)
    gap = worst_gap(curves, json.loads(theirs.out), fewer)
    if curves["runs"] != RUNS or gap > 4.5:
        sys.exit(f"{case}: {curves['runs']} runs, and {gap:.1f} standard errors from MaBoSS")
    return [
        case,
        f"{scaled:.1f} s, from {fewer:,} runs",
        f"{ours.seconds:.2f} s",
        f"{scaled / ours.seconds:.0f}",
        f"{ours.megabytes:.0f} MB",
        f"{gap:.1f}",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    print(f"{RUNS:,} runs on {args.jobs} core(s). Target: 20 times faster, in under 500 MB.\n")
    with tempfile.TemporaryDirectory() as folder:
        table(
            ["Model", "MaBoSS", "boolsift", "Times faster", "Memory", "Largest gap, in errors"],
            [measure(case, args.jobs, Path(folder)) for case in args.cases],
        )

"""Quick answers: `attractors` with a precision, and a screen of a large asynchronous model.

python benchmarks/quick.py [prostate] [knock-outs] [screen] [--few] [--no-release]

`--few` takes one cell line, and one knock-out a model. Release 0.2.0 needs a minute for each
prostate model and for the screen, which `--no-release` leaves out.
"""

import json
import random
import statistics
import sys
import tempfile
import zipfile
from pathlib import Path

from common import BOOLSIFT, SHARED, release, run, run_warm, table, timed

import boolsift

STUDIES = SHARED / "studies"
MONTAGUD = STUDIES / "montagud2022.bnd"
PRECISION = 0.01
RUNS = 10_000
"""About what that precision takes. An exact answer is compared with a time course of so many."""
FEW = "--few" in sys.argv
RELEASES = {"now": None} | ({} if "--no-release" in sys.argv else {"0.2.0": release("4401b27")})


def reach(found):
    """How far the interval of any phenotype's share or activity reaches from its figure."""
    pairs = (
        ("phenotype_shares", "phenotype_intervals"),
        ("phenotype_activity", "phenotype_activity_intervals"),
    )
    ends = [
        abs(end - found[figures][name])
        for figures, intervals in pairs
        for name, interval in (found[intervals] or {}).items()
        for end in interval or ()
    ]
    return max(ends, default=0)


def prostate():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        with zipfile.ZipFile(STUDIES / "montagud2022_cell_lines.zip") as archive:
            archive.extractall(folder)
        for path in [MONTAGUD, *sorted(Path(folder).glob("*/*.bnd"))[: 1 if FEW else None]]:
            command = (*BOOLSIFT, "attractors", path, "--precision", PRECISION, "--json")
            for name, env in RELEASES.items():
                done = run(*command, env=env) if env else run_warm(*command, repeats=1)
                widest = reach(json.loads(done.out))
                rows.append(
                    [path.stem.split("_")[-1], name, f"{done.seconds:.1f}", f"{widest:.4f}"]
                )
    table(["Model", "Release", "Seconds", "Widest half-interval"], rows)


def knock_outs():
    """Each call is timed once, after a call on another mutant has loaded the kernels."""
    paths = [path for path in sorted(STUDIES.iterdir()) if path.suffix in (".zginml", ".bnd")]
    paths += [STUDIES / f"{name}.txt" for name in ("ikonomi2020", "zanudo2015", "zanudo2017")]
    rows, summary = [], []
    for update in ("async", "sync"):
        ratios = []
        for path in paths:
            model = boolsift.load(path)
            nodes = [node for node in model.names if node in model.free]
            first, *others = random.Random(path.name).sample(nodes, 2 if FEW else 4)
            boolsift.attractors(model.fix({first: 0}), update=update, precision=PRECISION)
            boolsift.timecourse(model.fix({first: 0}), update=update, samples=RUNS)
            for node in others:
                mutant = model.fix({node: 0})
                ours, found = timed(boolsift.attractors, mutant, update=update, precision=PRECISION)
                runs = found.samples or RUNS
                course, _ = timed(boolsift.timecourse, mutant, update=update, samples=runs)
                ratios.append(ours / course)
                figures = f"{ours:.3f}", f"{ratios[-1]:.1f}", f"{reach(found.to_dict()):.4f}"
                rows.append([path.name, update, node, found.samples, *figures])
        summary.append([update, f"{statistics.median(ratios):.1f}", f"{max(ratios):.1f}"])
    header = ["Model", "Update", "Knock-out", "Runs", "Seconds", "Ratio", "Widest half-interval"]
    table(header, rows)
    table(["Update", "Median ratio to a time course", "Largest ratio"], summary)


def screen():
    goal = ("--only", "knock-outs", "--score", "Apoptosis - Proliferation")
    rows = []
    for name, env in RELEASES.items():
        done = run(*BOOLSIFT, "screen", MONTAGUD, *goal, "--json", env=env)
        found = json.loads(done.out)
        tried = found["interventions"]
        spop = next((row for row in tried if row["fix"] == {"SPOP": 0}), {})
        unsettled = max(row["unsettled"] for row in [found["untreated"], *tried])
        figures = spop.get("better"), f"{spop.get('unsettled', 1):.2%}", f"{unsettled:.2%}"
        rows.append([name, f"{done.seconds:.0f}", len(tried), *figures])
    header = ["Release", "Seconds", "Rows", "SPOP=0 is better", "Unsettled", "Most in any row"]
    table(header, rows)


if __name__ == "__main__":
    parts = {"prostate": prostate, "knock-outs": knock_outs, "screen": screen}
    for part in [word for word in sys.argv[1:] if word in parts] or parts:
        parts[part]()

"""Screens beside their peers.

nsclc31: its 1,352 single and double interventions, in a quarter of the time that BoolNet takes for
the untreated 27-node model. cohen: Cohen's 1,352 single and double mutants from the published
start, 30 times faster than MaBoSS with as many runs and cores. MaBoSS is timed on a sample of them.
"""

import argparse
import csv
import json
import os
import random
import re
import sys

import common

SCREEN = [
    *common.BOOLSIFT,
    *("screen", "nsclc31", "--fix", "DNA_Damage=1", "--json"),
    *("--avoid", "Drug_Resistance,Proliferation", "--promote", "Apoptosis"),
]
STUDIES = common.SHARED / "studies"
START = "ECMicroenv=random,DNAdamage=random,GF=random,TGFbeta=random"


def nsclc31(options):
    peer = options.boolnet or common.boolnet(common.nsclc27()).seconds
    cases = {
        "singles": ("--size", 1),
        "singles and doubles": ("--size", 2),
        "singles and doubles, one core": ("--size", 2, "--jobs", 1),
        "singles, asynchronous": ("--update", "async"),
    }
    if options.triples:
        cases["up to triples"] = ("--size", 3, "--time-limit", 3600)
    rows = [["BoolNet, untreated 27-node model", 1, "yes", f"{peer:.1f}", "", "1"]]
    common.run(*SCREEN)  # Fills the kernel cache.
    for name, flags in cases.items():
        repeats = 1 if 3 in flags else 3
        run = sorted(common.run(*SCREEN, *flags) for _ in range(repeats))[repeats // 2]
        found = json.loads(run.out)
        exact = "yes" if found["exact"] and found["complete"] else "no"
        figures = f"{run.seconds:.1f}", f"{run.megabytes:.0f}", f"{run.seconds / peer:.3f}"
        rows.append([name, f"{len(found['interventions']):,}", exact, *figures])
    common.table(["Run", "Models", "Exact", "Seconds", "MB", "Time against BoolNet"], rows)


def maboss(fix, runs, jobs):
    """Time one mutant in MaBoSS's quickest mode, which keeps only the last state of each run."""
    import cmaboss

    rules, settings = ((STUDIES / f"cohen2015.{end}").read_text() for end in ("bnd", "cfg"))
    for node, value in fix.items():
        held = f"Node {node} {{ rate_up = 0; rate_down = 0; }}"
        rules = re.sub(rf"Node {node} \{{.*?\}}", held, rules, flags=re.DOTALL)
        settings = re.sub(rf"(?m)^{node}\.istate.*", "", settings) + f"{node}.istate = {value};\n"
    settings += f"sample_count = {runs};\nthread_count = {jobs};\nstatdist_traj_count = 0;\n"
    simulation = cmaboss.MaBoSSSim(network_str=rules, config_str=settings)
    seconds, result = common.timed(simulation.run, only_last_state=True)
    (chances,), _, names = result.get_last_nodes_probtraj()
    return seconds, dict(zip(names, chances, strict=True))


def cohen(options):
    with open(STUDIES / "cohen2015_mutants.csv", newline="") as file:
        nodes = list(dict.fromkeys(row["fix"].split("=")[0] for row in csv.DictReader(file)))
    command = [
        *common.BOOLSIFT,
        *("screen", STUDIES / "cohen2015.zginml", "--update", "async", "--from", START, "--json"),
        *("--samples", options.runs, "--jobs", options.jobs, "--time-limit", 3600),
    ]
    common.run(*command, "--targets", "p53")  # Fills the kernel cache.
    run = common.run(*command, "--size", 2, "--targets", ",".join(nodes[: options.nodes]))
    found = json.loads(run.out)
    rows, seconds, gap = found["interventions"], 0, 0
    for row in random.Random(0).sample(rows, options.sample):
        took, chances = maboss(row["fix"], options.runs, options.jobs)
        seconds += took
        for name in ("Metastasis", "Apoptosis"):
            gap = max(gap, abs(row["activity"][name] - chances.get(name, 0)))
    if found["left"] or gap > 0.01 + 3 / options.runs**0.5:  # MaBoSS stops its runs at time 30.
        sys.exit(f"the answers differ by {gap:.3f}, and {found['left']} mutants are untried")
    peer = seconds * len(rows) / options.sample
    header = ["Mutants", "Runs each", "Cores", "Seconds", "MB"]
    header += [f"MaBoSS, scaled from {options.sample}", "Times faster", "Largest gap, points"]
    figures = [f"{len(rows):,}", f"{options.runs:,}", options.jobs, f"{run.seconds:.1f}"]
    figures += [f"{run.megabytes:.0f}", f"{peer:.0f}", f"{peer / run.seconds:.0f}"]
    common.table(header, [[*figures, f"{100 * gap:.2f}"]])


def main():
    cases = {"nsclc31": nsclc31, "cohen": cohen}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "cases", nargs="*", metavar="CASE", help="nsclc31 or cohen; by default, both"
    )
    parser.add_argument(
        "--boolnet", type=float, metavar="SECONDS", help="use this time for BoolNet"
    )
    parser.add_argument("--triples", action="store_true", help="also screen 20,800 triples")
    parser.add_argument("--runs", type=int, default=50_000, help="for each of Cohen's mutants")
    parser.add_argument("--nodes", type=int, help="mutate only so many of Cohen's 26 nodes")
    parser.add_argument("--sample", type=int, default=24, help="the mutants that MaBoSS runs")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="cores for both")
    options = parser.parse_args()
    for name in options.cases or cases:
        cases[name](options)


if __name__ == "__main__":
    main()

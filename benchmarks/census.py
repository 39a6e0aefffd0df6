"""The census of schedules beside a compiled table walk, and on two cores against one.

Usage: python benchmarks/census.py [023] [nsclc14] [chunks] [sampled]
"""

import statistics
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from census_baseline import synchronous_table, table_walk
from common import BOOLSIFT, CORPUS, answers, run, table, timed

import boolsift
from boolsift.engines.census.plan import CensusPlan
from boolsift.engines.census.wiring import Wiring

CORES = 2
PARTS = ("023", "nsclc14", "chunks", "sampled")


def load(name):
    if name.isdigit():
        answers()
        return boolsift.load(CORPUS / f"{name}.bnet")
    return boolsift.load(name)


def baseline(network, every):
    """Time the table walk on one class in `every`, scaled up to all; listing them is not timed."""
    tree = CensusPlan.of(Wiring.of(network), 0).job.tree
    generator, chosen, classes = np.random.default_rng(0), [], 0
    for levels in tree.walk():
        chosen.append(tree.lowered(levels[generator.random(len(levels)) < 1 / every]))
        classes += len(levels)
    levels, successors = np.concatenate(chosen), synchronous_table(network)
    table_walk(successors, levels[:1])
    with ThreadPoolExecutor(CORES) as pool:
        parts = np.array_split(levels, 64)
        seconds, sums = timed(lambda: list(pool.map(lambda p: table_walk(successors, p), parts)))
    return seconds * classes / len(levels), len(levels), [sum(s) for s in zip(*sums, strict=True)]


def compare(name, every, repeats, target):
    network = load(name)
    rounds = []
    for _ in range(repeats):
        slow, walked, (cycles, squares) = baseline(network, every)
        both, found = timed(boolsift.census, network, jobs=CORES)
        one, _ = timed(boolsift.census, network, jobs=1)
        rounds.append((slow, both, one))
    slow, both, one = map(statistics.median, zip(*rounds, strict=True))
    ours = sum(a.basin_sd**2 * (a.count - 1) + a.basin_mean**2 * a.count for a in found.attractors)
    agrees = cycles == found.cycle_occurrences and abs(ours / squares - 1) < 1e-12
    if not found.complete or (every == 1 and not agrees):
        sys.exit(f"{name}: the census is not exact, or differs from the baseline")
    path = CORPUS / f"{name}.bnet" if name.isdigit() else name
    memory = run(*BOOLSIFT, "schedules", path, "--json", "--jobs", CORES).megabytes
    scaled = "" if every == 1 else f" (scaled from {walked:,} random classes)"
    return [
        *(name, f"{found.classes:,}", f"{slow:.2f} s{scaled}", f"{both:.2f} s"),
        *(f"{slow / both:.1f}x (target {target}x)", f"{one / both:.2f}x (target 1.7x)"),
        f"{memory:.0f} MB",
    ]


def balance(name):
    """How even the chunks are, in classes. The last one, a remainder, is left out."""
    plan = CensusPlan.of(Wiring.of(load(name)), 0)
    seconds, spans = timed(list, plan.spans())
    sizes = [sum(map(len, plan.job.tree.walk(span))) for span in spans[:-1]]
    figures = (min(sizes), int(statistics.median(sizes)), max(sizes))
    return [name, len(spans), *(f"{n:,}" for n in figures), f"{seconds / len(spans) * 1e3:.2f} ms"]


def sampled(name):
    network = load(name)
    start = time.perf_counter()
    found = boolsift.census(network, jobs=CORES)
    seconds = time.perf_counter() - start
    figures = (found.samples, round(found.effective_samples), found.inexact_classes)
    return [name, f"{found.classes:.2e}", *(f"{n:,}" for n in figures), f"{seconds:.1f} s"]


def main(parts):
    warnings.simplefilter("ignore", boolsift.BoolsiftWarning)
    boolsift.census(load("nsclc9"))
    cases = [("023", 1, 7, 3), ("nsclc14", 400, 3, 20)]
    if rows := [compare(*case) for case in cases if case[0] in parts]:
        header = ["Census", "Classes", "Table walk", "boolsift", "Speed-up", "Two cores over one"]
        table([*header, "Peak memory"], rows)
    if "chunks" in parts:
        header = ["Model", "Chunks", "Fewest classes", "Median", "Most", "Time to cut one"]
        table(header, [balance(name) for name in ("023", "nsclc14")])
    if "sampled" in parts:
        header = ["Sampled census", "Classes", "Drawn", "Effective", "From random starts", "Time"]
        table(header, [sampled("nsclc31")])


if __name__ == "__main__":
    if set(sys.argv[1:]) - set(PARTS):
        sys.exit(__doc__)
    main(sys.argv[1:] or PARTS)

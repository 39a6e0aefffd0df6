"""The complete list of asynchronous attractors beside biobalm, on the corpus with its inputs held.

Each side runs in a process of its own on one core, both at once. It is timed from the model as
read to the last attractor, after its imports. The answers must agree in the numbers of fixed points
and of complex attractors. biobalm is no dependency: install it anywhere, and name that Python in
BIOBALM_PYTHON. Give model numbers to run only those, and SECONDS_EACH for another limit than 60.
A full run takes about 15 minutes.
"""

import json
import os
import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

SECONDS = float(os.environ.get("SECONDS_EACH", "60"))
PEER = os.environ.get("BIOBALM_PYTHON", sys.executable)
STARTUP = 3
"""Seconds allowed for imports and reading, on top of the limit."""


def boolsift_side(path, fix):
    import biodivine_aeon  # noqa: F401
    import oxidd.bcdd  # noqa: F401

    import boolsift
    from boolsift.engines.asynchronous.catalogue import Catalogue
    from boolsift.engines.asynchronous.search import find_all
    from boolsift.engines.gates.compile import compile_network
    from boolsift.engines.system import phenotype_circuit
    from boolsift.runtime.budget import Budget, Limits

    model = boolsift.load(path)
    start = time.perf_counter()
    network = model.fix(fix)
    catalogue = Catalogue(compile_network(network), phenotype_circuit(network))
    find_all(catalogue, Limits(Budget(SECONDS)))
    return time.perf_counter() - start, [bool(t.varying) for t in catalogue.found.values()]


def biobalm_side(path, fix):
    from biobalm import SuccessionDiagram
    from biodivine_aeon import BooleanNetwork

    model = BooleanNetwork.from_file(path)
    start = time.perf_counter()
    for node, value in fix.items():
        model.set_update_function(node, "true" if value else "false")
    diagram = SuccessionDiagram(model.infer_valid_graph())
    diagram.expand_block()
    seeds = diagram.expanded_attractor_seeds()
    seconds, size = time.perf_counter() - start, model.variable_count()
    return seconds, [len(diagram.node_data(n)["space"]) < size for n in seeds for _ in seeds[n]]


def measure(python, side, path, fix):
    """Return the seconds, the numbers of attractors of each kind, and the process's seconds."""
    command = [python, __file__, "--side", side, str(path), json.dumps(fix)]
    start = time.perf_counter()
    try:
        done = subprocess.run(command, capture_output=True, timeout=SECONDS + STARTUP, check=True)
    except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
        return None
    seconds, kinds = json.loads(done.stdout.splitlines()[-1])
    counts = kinds.count(False), kinds.count(True)
    return (seconds, counts, time.perf_counter() - start) if seconds <= SECONDS else None


def main():
    import common

    if subprocess.run([PEER, "-c", "import biobalm"], capture_output=True).returncode:
        sys.exit("This benchmark needs biobalm: pip install biobalm, and set BIOBALM_PYTHON")
    answers = common.answers()
    sides = {"boolsift": sys.executable, "biobalm": PEER}

    def run_side(side):
        results = {}
        for key in sys.argv[1:] or answers:
            path = common.CORPUS / f"{key}.bnet"
            results[key] = measure(sides[side], side, path, answers[key]["fix"])
            print(key, side, results[key], file=sys.stderr)
        return results

    with ThreadPoolExecutor(2) as threads:
        ours, theirs = threads.map(run_side, sides)
    both = [key for key in ours if ours[key] and theirs[key]]
    rows = []
    for side, results in zip(sides, (ours, theirs), strict=True):
        seconds = [results[key][0] for key in both]
        missed = [key for key, result in results.items() if not result]
        whole = statistics.median(results[key][2] for key in both)
        times = f"{statistics.median(seconds):.3f}", f"{sum(seconds):.1f}", f"{whole:.2f}"
        rows.append(
            [side, f"{len(results) - len(missed)} of {len(results)}", *times, ", ".join(missed)]
        )
    figures = "Median seconds", "Total seconds", "Median with start-up"
    common.table(["Tool", "Finished", *figures, "Not finished"], rows)
    ratio = statistics.median(theirs[key][0] / ours[key][0] for key in both)
    print(f"Times are over the {len(both)} models that both finish. Median speed-up: {ratio:.1f}.")
    if wrong := [key for key in both if ours[key][1] != theirs[key][1]]:
        sys.exit(f"The answers differ: {', '.join(wrong)}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--side"]:
        side = {"boolsift": boolsift_side, "biobalm": biobalm_side}[sys.argv[2]]
        print(json.dumps(side(sys.argv[3], json.loads(sys.argv[4]))))
    else:
        main()

"""First use with empty caches, the warm demo, the pairs screen and loading, beside the releases.

Name rows to run only those. A release's time with empty caches is measured once, and kept in the
temporary folder until --again is given. `analyze` runs without its control stage, which 0.2.0
lacks. benchmarks/variants.py has `screen`, `check` and `fit` beside 0.2.0.
"""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

import common

SAMPLES = common.SHARED / "samples"
KEPT = Path(tempfile.gettempdir()) / "boolsift-first-use.json"
PAGE = Path(tempfile.gettempdir()) / "boolsift-first-use.html"
GOAL = ["nsclc31", "--fix", "DNA_Damage=1", "--avoid", "Drug_Resistance,Proliferation"]

# The stage is taken out only when the command gets there, so that it starts up as it usually does.
SAME_STAGES = """
import contextlib, importlib, boolsift
def analyze(*arguments, **options):
    del boolsift.analyze
    with contextlib.suppress(ImportError):
        stages = importlib.import_module("boolsift.analysis.analyze.runner").StageRunner
        stages.find_treatments = lambda *arguments, **options: None
    return boolsift.analyze(*arguments, **options)
boolsift.analyze = analyze
importlib.import_module("boolsift.__main__").run()
"""
LOAD = """
import pathlib, sys, boolsift
for path in pathlib.Path(sys.argv[1]).glob("*/*." + sys.argv[2]):
    boolsift.load(path)
"""
DEMO = [sys.executable, "-c", SAME_STAGES, "analyze", *GOAL, "-o", PAGE]
PAIRS = [*common.BOOLSIFT, "screen", *GOAL, "--promote", "Apoptosis", "--size", 2, "--json"]
ASYNC = [*common.BOOLSIFT, "attractors", "nsclc31", "--update", "async"]
ROWS = {  # The command, the release, and how many times faster it should be.
    "analyze-cold": (DEMO, "4401b27", 2.5),
    "schedules-cold": ([*common.BOOLSIFT, "schedules", "nsclc9"], "4401b27", 3),
    "async-cold": (ASYNC, "4401b27", 2),
    "analyze-warm": (DEMO, "4401b27", 2),
    "pairs": (PAIRS, "36726cf", 1),
    "sbml": ([sys.executable, "-Wignore", "-c", LOAD, SAMPLES, "sbml"], "36726cf", 1),
    "ginsim": ([sys.executable, "-Wignore", "-c", LOAD, SAMPLES, "zginml"], "36726cf", 1),
}


def measure(command, env):
    """The seconds that pass, and those for which the cores work."""
    before = sum(os.times()[2:4])
    return common.run(*command, env=env).seconds, sum(os.times()[2:4]) - before


def with_bytecode(env):
    """pip compiles Python's bytecode, so no user waits for that."""
    common.run(sys.executable, "-m", "compileall", "-q", env["PYTHONPATH"])


def cold(command, env):
    """Empty the caches of kernels and of fonts."""
    with_bytecode(env)
    with tempfile.TemporaryDirectory() as empty:
        return measure(command, {**env, "NUMBA_CACHE_DIR": empty, "MPLCONFIGDIR": empty})


def warm(command, envs, repeats):
    """The median for each of the `envs`. They take turns, since the machine's speed drifts."""
    for env in envs:
        with_bytecode(env)
        common.run(*command, env=env)
    turns = [[measure(command, env) for env in envs] for _ in range(repeats)]
    return [sorted(runs)[repeats // 2] for runs in zip(*turns, strict=True)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=", ".join(ROWS))
    parser.add_argument("--again", action="store_true", help="measure the releases' first use anew")
    parser.add_argument("--repeats", type=int, default=3, help="warm runs, of which the median")
    options = parser.parse_args()
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"there is no row {', '.join(sorted(unknown))}")
    kept = json.loads(KEPT.read_text()) if KEPT.exists() else {}
    here = {**os.environ, "PYTHONPATH": str(Path(__file__).resolve().parents[1] / "src")}
    rows = []
    for name in options.rows or ROWS:
        command, commit, target = ROWS[name]
        if SAMPLES in command and not SAMPLES.is_dir():
            sys.exit(f"The row {name} needs the published files in {SAMPLES}.")
        if name.endswith("-cold"):
            if options.again or name not in kept:
                kept[name] = cold(command, common.release(commit))
                KEPT.write_text(json.dumps(kept))
            then, now = kept[name], cold(command, here)
        else:
            then, now = warm(command, (common.release(commit), here), options.repeats)
        times = (f"{seconds:.2f} ({cpu:.2f})" for seconds, cpu in (now, then))
        rows.append([name, commit, *times, f"{then[0] / now[0]:.2f}", target])
    header = ["Work", "Release", "Seconds (CPU)", "The release", "Times faster", "Target"]
    common.table(header, rows)


if __name__ == "__main__":
    main()

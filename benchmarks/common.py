"""What the benchmarks share: the corpus, process timing, BoolNet, and Markdown tables."""

import functools
import io
import json
import os
import random
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import psutil

import boolsift

SHARED = Path(__file__).resolve().parents[2] / "shared"
CORPUS = Path(os.environ.get("BOOLSIFT_CORPUS", SHARED / "corpus"))
BOOLSIFT = [sys.executable, "-m", "boolsift"]

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Warm caches include the bytecode.
warnings.simplefilter("ignore", boolsift.BoolsiftWarning)


class Run(NamedTuple):
    seconds: float
    megabytes: float
    out: str


def answers():
    if not CORPUS.is_dir():
        sys.exit("This benchmark needs the published models; see build_corpus.py.")
    return json.loads((CORPUS / "answers.json").read_text())


def corpus_model(key):
    """A corpus model with its inputs held as in answers.json."""
    return boolsift.load(CORPUS / f"{key}.bnet").fix(answers()[key]["fix"])


# A child inherits its parent's peak memory, so a small process does the measuring.
_MEASURE = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
print(f"\\n{time.perf_counter() - start} {usage.ru_maxrss}", end="")
sys.exit(bool(status))
"""


def run(*command, env=None):
    """Time a whole process. Memory is the peak of its largest process."""
    words = [str(word) for word in command]
    done = subprocess.run(
        [sys.executable, "-Sc", _MEASURE, *words], stdout=subprocess.PIPE, text=True, env=env
    )
    if done.returncode:
        sys.exit(f"failed: {' '.join(words)}")
    out, _, figures = done.stdout.rpartition("\n")
    seconds, peak = map(float, figures.split())
    return Run(seconds, peak / (1 << 20 if sys.platform == "darwin" else 1 << 10), out)


def run_warm(*command, repeats=3, env=None):
    """Run once to fill the caches, then give the median of `repeats` runs."""
    run(*command, env=env)
    return sorted(run(*command, env=env) for _ in range(repeats))[repeats // 2]


def family_memory(process):
    """The bytes that a psutil process and all its workers hold just now."""
    try:
        return sum(one.memory_info().rss for one in (process, *process.children(recursive=True)))
    except psutil.Error:
        return 0


def timed(function, *args, **options):
    start = time.perf_counter()
    result = function(*args, **options)
    return time.perf_counter() - start, result


def boolnet(path):
    """Time BoolNet's exhaustive search of a .bnet file. It prints the basin sizes."""
    if not shutil.which("Rscript"):
        sys.exit("This benchmark needs BoolNet: apt-get install r-cran-boolnet")
    script = (
        "found <- BoolNet::getAttractors(BoolNet::loadNetwork(commandArgs(TRUE)[1]));"
        "cat(sprintf('%.0f', sapply(found$attractors, function(a) a$basinSize)))"
    )
    return run("Rscript", "-e", script, path)


def write_rules(rules, name):
    path = Path(tempfile.mkdtemp(prefix="boolsift-")) / f"{name}.bnet"
    path.write_text("targets, factors\n" + "".join(f"{n}, {r}\n" for n, r in rules.items()))
    return path


def nsclc27():
    """Write nsclc31 without its four outputs, the largest form that BoolNet takes."""
    network = boolsift.load("nsclc31")
    rules = {n: rule for n, rule in network.to_rules().items() if n not in network.outputs}
    return write_rules(rules, "nsclc27")


def random_rules(size, seed):
    """Three distinct regulators a node, and a uniformly random truth table."""
    rng, names = random.Random(seed), [f"g{i}" for i in range(size)]
    rules = {}
    for name in names:
        regulators = rng.sample(names, 3)
        terms = [
            " & ".join("!" * (row >> i & 1) + node for i, node in enumerate(regulators))
            for row in range(8)
            if rng.getrandbits(1)
        ]
        rules[name] = {0: "0", 8: "1"}.get(len(terms), " | ".join(f"({term})" for term in terms))
    return rules


def table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


@functools.cache
def release(commit="36726cf"):
    """An environment in which a subprocess imports an earlier release; by default, 0.1.0."""
    root = Path(__file__).resolve().parents[1]
    folder = Path(tempfile.gettempdir()) / f"boolsift-{commit}"
    if not folder.is_dir():
        archive = subprocess.check_output(["git", "archive", commit, "src"], cwd=root)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return {**os.environ, "PYTHONPATH": str(folder / "src")}

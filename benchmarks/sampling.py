"""Synchronous sampling on one core, beside the release. Name corpus models, or take the three.

Each side is timed in process, with its kernels loaded, at the best of three. Our time is for the
24 million runs that 0.02 points of precision can need, and includes compiling the circuit.
"""

import json
import sys

import common

OURS, THEIRS = 24_000_000, 1 << 20
SAMPLE = """
import json, sys, time
import boolsift
network = boolsift.load(sys.argv[1]).fix(json.loads(sys.argv[2]))

def sample(runs):
    start = time.process_time()
    found = boolsift.attractors(network, engine="sampling", samples=runs, seed=1, jobs=1)
    assert found.samples == runs
    return time.process_time() - start, sorted((a.states, a.share) for a in found)

shares = sample(1 << 17)[1]
print(json.dumps([min(sample(int(sys.argv[3]))[0] for _ in range(3)), shares]))
"""


def measure(key, runs, env=None):
    path, held = common.CORPUS / f"{key}.bnet", json.dumps(common.answers()[key]["fix"])
    done = common.run(sys.executable, "-Wignore", "-c", SAMPLE, path, held, runs, env=env)
    seconds, shares = json.loads(done.out)
    return runs / seconds, done.megabytes, shares


def main(keys):
    rows = []
    for key in keys or ("277", "283", "284"):
        ours, megabytes, shares = measure(key, OURS)
        theirs, _, expected = measure(key, THEIRS, common.release())
        assert shares == expected, f"{key}: a seed's runs differ from the release's"
        rates = (f"{rate / 1e6:.1f}" for rate in (ours, theirs))
        rows.append([key, *rates, f"{ours / theirs:.1f}", f"{megabytes:.0f}"])
    common.table(["Model", "Million runs a second", "The release", "Times faster", "MB"], rows)


if __name__ == "__main__":
    main(sys.argv[1:])

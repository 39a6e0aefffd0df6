"""Corpus models of over 29 free nodes and several attractors, beside PyBoolNet's `weak_basin`.

Install the peer with `pip install pyboolnet`; it needs Linux and libreadline 8. Both sides get one
core and are timed in process. boolsift's time includes finding the attractors. PyBoolNet is handed
them, with the held nodes already substituted, and its prime implicants are not timed. It gets 60 s
a model, and 70 s with them. Give model numbers to run only those. A full run takes 45 minutes.
"""

import contextlib
import glob
import json
import os
import signal
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import common

import boolsift
from boolsift.model.expression import constant, variable

SECONDS = 60


def peer():
    """Run in a process of its own, so that NuSMV can be killed with it."""
    from pyboolnet.basins_of_attraction import weak_basin
    from pyboolnet.file_exchange import bnet2primes

    path, states = json.load(sys.stdin)
    primes = bnet2primes(path)
    signal.alarm(SECONDS)
    runs = [common.timed(weak_basin, primes, "synchronous", state) for state in states]
    print(json.dumps([sum(seconds for seconds, _ in runs), [b["perc"] / 100 for _, b in runs]]))


def run_peer(network, found, folder):
    names = {node: f"x{i:03}" for i, node in enumerate(network.free)}
    renamed = {node: variable(name) for node, name in names.items()}
    renamed |= {node: constant(value) for node, value in network.held.items()}
    rules = {name: network.rules[node].substitute(renamed) for node, name in names.items()}
    states = [
        {
            names[n]: int(bit)
            for n, bit in zip(network.nodes, a.states[0], strict=True)
            if n in names
        }
        for a in found
    ]
    process = subprocess.Popen(
        [sys.executable, __file__, "--peer"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        env={**os.environ, "LD_LIBRARY_PATH": folder, "TMPDIR": folder},
        start_new_session=True,
    )
    try:
        job = json.dumps([str(common.write_rules(rules, "model")), states])
        out = process.communicate(job, timeout=SECONDS + 10)[0]
    except subprocess.TimeoutExpired:
        return None
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    if process.returncode:
        return None
    seconds, shares = json.loads(out.splitlines()[-1])
    assert all(abs(share - a.share) < 1e-4 for share, a in zip(shares, found, strict=True))
    return seconds


def main(folder):
    # The bundled NuSMV asks for version 6 of readline, and runs with version 8.
    Path(folder, "libreadline.so.6").symlink_to(glob.glob("/usr/lib*/**/libreadline.so.8")[0])
    boolsift.attractors(boolsift.load("nsclc31"), engine="exhaustive")
    boolsift.attractors(boolsift.load("nsclc31"), engine="symbolic")
    rows, ratios, only_theirs, only_ours = [], [], 0, 0
    for key in sys.argv[1:] or common.answers():
        network = common.corpus_model(key)
        if len(network.free) <= 29:
            continue
        ours, found = common.timed(boolsift.attractors, network, jobs=1)
        if len(found) < 2:
            continue
        theirs = run_peer(network, found, folder)
        if theirs and found.exact:
            ratios.append(theirs / ours)
        only_theirs += bool(theirs) and not found.exact
        only_ours += found.exact and not theirs
        times = [f"{ours:.3f}" if found.exact else "-", f"{theirs:.2f}" if theirs else "-"]
        rows.append([key, len(network.free), len(found), *times])
        print(*rows[-1], file=sys.stderr)
    common.table(["Model", "Free nodes", "Attractors", "boolsift, s", "PyBoolNet, s"], rows)
    print(
        f"Of {len(rows)} models, both finish {len(ratios)}, only boolsift {only_ours}, and only "
        f"PyBoolNet {only_theirs}. boolsift is a median {statistics.median(ratios):.1f} times "
        f"faster (from {min(ratios):.1f} to {max(ratios):.0f})."
    )


if __name__ == "__main__":
    if sys.argv[1:] == ["--peer"]:
        peer()
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(scratch)

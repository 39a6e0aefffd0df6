"""Whole processes, with warm caches, beside BoolNet's exhaustive search.

Install the peer with `apt-get install r-cran-boolnet`. A run takes about three minutes.
"""

import json
import statistics

import common

import boolsift


def basins(run):
    found = json.loads(run.out)
    assert found["complete"] and found["exact"]
    return sorted(attractor["basin"] for attractor in found["attractors"])


def beside_boolnet(name, path):
    ours = common.run_warm(*common.BOOLSIFT, "attractors", path, "--json")
    theirs = common.boolnet(path)
    assert basins(ours) == sorted(map(int, theirs.out.split())), f"{name}: the basins differ"
    return name, ours, theirs


def row(name, ours, theirs):
    return [
        name,
        f"{ours.seconds:.2f} s, {ours.megabytes:.0f} MB",
        f"{theirs.seconds:.1f} s, {theirs.megabytes:.0f} MB",
        f"{theirs.seconds / ours.seconds:.1f}",
        f"{theirs.megabytes / ours.megabytes:.1f}",
    ]


def random_networks(size, wanted=5):
    """The first seeds that give several attractors."""
    seed = 0
    while wanted:
        rules = common.random_rules(size, seed)
        if len(boolsift.attractors(boolsift.Network(rules), engine="sampling")) > 1:
            wanted -= 1
            yield f"random, {size} nodes, seed {seed}", common.write_rules(rules, f"random{seed}")
        seed += 1


def main():
    runs = [beside_boolnet("nsclc31 without its outputs", common.nsclc27())]
    paper = common.run_warm(*common.BOOLSIFT, "paper")
    runs.append(("`paper`, against that same run", paper, runs[0][2]))
    random = [beside_boolnet(*network) for network in random_networks(26)]
    header = ["Work", "boolsift", "BoolNet", "Times faster", "Times less memory"]
    common.table(header, [row(*run) for run in runs + random])
    median = statistics.median(theirs.seconds / ours.seconds for _, ours, theirs in random)
    print(f"Median over the random networks: {median:.1f} times faster.\n")

    rows = []
    for name, path in random_networks(32):
        ours = common.run(*common.BOOLSIFT, "attractors", path, "--json")
        rows.append([name, len(basins(ours)), f"{ours.seconds:.1f}", f"{ours.megabytes:.0f}"])
    common.table(["Past BoolNet's reach, exact", "Attractors", "Seconds", "MB"], rows)


if __name__ == "__main__":
    main()

"""Whole processes, with warm caches, beside BoolNet's exhaustive search.

Install the peer with `apt-get install r-cran-boolnet`. Name any of the cases `paper`, `26`, `29`
and `32`; `29:4` is the random network of 29 nodes and seed 4 alone. BoolNet runs once a network.
At 29 nodes, its limit, that takes minutes and about 13 GB.
"""

import itertools
import json
import statistics
import sys

import common

import boolsift

HEADER = ["Work", "boolsift", "BoolNet", "Times faster", "Times less memory"]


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


def random_networks(case):
    """The seed that is named, or else the first few that give several attractors."""
    size, *named = map(int, case.split(":"))

    def has_several(seed):
        network = boolsift.Network(common.random_rules(size, seed))
        return len(boolsift.attractors(network, engine="sampling", samples=1 << 16)) > 1

    found = itertools.islice(filter(has_several, itertools.count()), 3 if size == 29 else 5)
    for seed in named or found:
        path = common.write_rules(common.random_rules(size, seed), f"random{seed}")
        yield f"random, {size} nodes, seed {seed}", path


def the_paper():
    model = beside_boolnet("nsclc31 without its outputs", common.nsclc27())
    paper = common.run_warm(*common.BOOLSIFT, "paper")
    common.table(HEADER, [row(*model), row("`paper`, against that same run", paper, model[2])])


def within_reach(case):
    runs = [beside_boolnet(*network) for network in random_networks(case)]
    common.table(HEADER, [row(*run) for run in runs])
    median = statistics.median(theirs.seconds / ours.seconds for _, ours, theirs in runs)
    print(f"Median: {median:.1f} times faster.\n")


def past_reach(case):
    rows = []
    for name, path in random_networks(case):
        ours = common.run_warm(*common.BOOLSIFT, "attractors", path, "--json", repeats=1)
        rows.append([name, len(basins(ours)), f"{ours.seconds:.1f}", f"{ours.megabytes:.0f}"])
    common.table(["Past BoolNet's reach, exact", "Attractors", "Seconds", "MB"], rows)


def main(cases):
    for case in cases or ("paper", "26", "29", "32"):
        if case == "paper":
            the_paper()
        elif int(case.split(":")[0]) <= 29:
            within_reach(case)
        else:
            past_reach(case)


if __name__ == "__main__":
    main(sys.argv[1:])

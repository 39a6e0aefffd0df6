"""Schedule classes by definition: visit every schedule, and group them by their labels."""

import itertools
import statistics
from collections import Counter

import naive


def schedules(nodes):
    """Every ordered partition."""
    if not nodes:
        yield []
    for size in range(1, len(nodes) + 1):
        for block in itertools.combinations(nodes, size):
            for rest in schedules([node for node in nodes if node not in block]):
                yield [list(block), *rest]


def labels(arcs, blocks):
    level = {node: i for i, block in enumerate(blocks) for node in block}
    return tuple("+" if level[source] >= level[target] else "-" for source, target in arcs)


def classes(nodes, arcs):
    """Map each labeling of `arcs` that some schedule gives to all such schedules."""
    found = {}
    for blocks in schedules(nodes):
        found.setdefault(labels(arcs, blocks), []).append(blocks)
    return found


def census(rules):
    """Return the classes by cycle count, and each attractor's (count, mean, SD, min, max)."""
    by_cycle_count, basins = Counter(), {}
    for members in classes(naive.free(rules), sorted(naive.arcs(rules))).values():
        found = naive.attractors(rules, members[-1])
        by_cycle_count[sum(len(cycle) > 1 for cycle in found)] += 1
        for cycle, basin in found.items():
            basins.setdefault(cycle, []).append(basin)
    return by_cycle_count, {cycle: figures(sizes) for cycle, sizes in basins.items()}


def figures(sizes):
    spread = statistics.stdev(sizes) if len(sizes) > 1 else 0
    return len(sizes), statistics.mean(sizes), spread, min(sizes), max(sizes)


def rules_of(arcs):
    """Rules whose interaction graph is `arcs`; a node with no regulator is an input."""
    nodes = sorted({node for arc in arcs for node in arc})
    return {f"n{v}": " & ".join(f"n{u}" for u, to in arcs if to == v) or f"n{v}" for v in nodes}


def ring(size, first=0):
    return [(first + i, first + (i + 1) % size) for i in range(size)]

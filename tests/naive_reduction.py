"""The definitions of preserved attractors and of drift, on whole transition tables."""

from fractions import Fraction
from typing import NamedTuple

import naive
import naive_async


class Run(NamedTuple):
    """How a model runs. A smaller model takes the part that concerns its nodes."""

    update: object = None
    """None, "async", or a list of blocks."""
    start: dict | None = None
    rates: dict | None = None

    @property
    def arguments(self):
        update = naive.spell(self.update) if isinstance(self.update, list) else self.update
        return {"update": update, "start": self.start, "rates": self.rates}


def random_run(rng, rules, kind):
    update = {"sync": None, "async": "async"}.get(kind, naive.random_blocks(rng, list(rules)))
    start = naive.random_start(rng, rules) if rng.random() < 0.7 else None
    rated = kind == "async" and rng.random() < 0.5
    return Run(update, start, naive_async.random_rates(rng, rules) if rated else None)


def marginal(start, rules):
    kept = {}
    for key, value in (start or {"*": "random"}).items():
        places = [i for i, node in enumerate(key.split(",")) if node in rules]
        if isinstance(value, dict) and places:
            weights = kept[",".join(key.split(",")[i] for i in places)] = {}
            for bits, weight in value.items():
                own = "".join(bits[i] for i in places)
                weights[own] = weights.get(own, 0) + weight
        elif places or key == "*":
            kept[key] = value
    return kept


def shares(rules, run=None):
    """Map the states of each attractor that the start can reach to its probability."""
    update, start, rates = run or Run()
    if update == "async":
        return naive_async.fate(rules, None, marginal(start, rules), rates).shares
    blocks = update and [[node for node in block if node in rules] for block in update]
    if start is None:
        total = 2 ** len(naive.free(rules))
        return {c: Fraction(basin, total) for c, basin in naive.attractors(rules, blocks).items()}
    return naive.shares(rules, marginal(start, rules), blocks)


def projected(rules, nodes, run=None):
    """List each attractor as (what `nodes` do in it, its share, its size), the likeliest first."""
    order, found = list(rules), []
    for states, share in shares(rules, run).items():
        seen = ["".join(state[order.index(node)] for node in nodes) for state in states]
        if run and run.update == "async":
            course = (len(states) == 1, frozenset(seen))
        else:
            course = min(tuple(seen[i:] + seen[:i]) for i in range(len(seen)))
        found.append((course, share, len(states)))
    return sorted(found, key=lambda entry: -entry[1])


def compare(rules, other, run=None):
    """Return the sizes of the lost attractors, those of the gained ones, and the drift."""
    shared = [node for node in rules if node in other]
    waiting = projected(other, shared, run)
    lost, distance, taken = [], 0, set()
    for course, share, size in projected(rules, shared, run):
        match = next((entry for entry in waiting if entry[0] == course), None)
        if match is None or course in taken:
            lost.append(size)
            distance += share
        else:
            taken.add(course)
            waiting.remove(match)
            distance += abs(share - match[1])
    distance += sum(share for _, share, _ in waiting)
    return sorted(lost), sorted(size for _, _, size in waiting), float(distance / 2)


def held(rules, fix):
    return rules | {node: str(value) for node, value in fix.items()}


def phenotype_share(rules, text, run=None):
    return float(naive.share_of(rules, shares(rules, run), text))


def fixed_points(rules, phenotypes, nodes):
    """Each fixed point's values of `nodes`, and then of the phenotypes."""
    found = []
    for state in naive.states(rules):
        if naive.step(rules, state) == state:
            values = dict(zip(rules, map(int, state), strict=True))
            truths = [naive.function_of(text)(values) for text in phenotypes]
            found.append([values[node] for node in nodes] + truths)
    return sorted(found)

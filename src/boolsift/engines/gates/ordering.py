"""Orders of variables. A decision diagram's size can differ a thousandfold between two."""

from __future__ import annotations

import random

from boolsift.engines.gates.circuit import Circuit, members

INFLUENCE_RUNS = 128


def influence(circuit: Circuit, steps: int) -> list[int]:
    """For each variable, how often and how long flipping it keeps two random runs apart."""
    lanes, generator = INFLUENCE_RUNS, random.Random(0)
    ones, first = (1 << lanes * (circuit.size + 1)) - 1, (1 << lanes) - 1
    repeat = ones // first
    # The same starts, once as they are and once for each flipped variable.
    shifts = [lanes * (i + 1) for i in range(circuit.size)]
    columns = [generator.getrandbits(lanes) * repeat ^ first << shift for shift in shifts]
    totals = [0] * circuit.size
    for _ in range(steps):
        columns = circuit.step(columns, ones)
        apart = 0
        for column in columns:
            apart |= column ^ (column & first) * repeat
        totals = [n + (apart >> s & first).bit_count() for n, s in zip(totals, shifts, strict=True)]
    return totals


def by_influence(circuit: Circuit) -> list[int]:
    """The most influential variable first."""
    weights = influence(circuit, 16)
    return sorted(range(circuit.size), key=lambda i: -weights[i])


def by_locality(circuit: Circuit, tries: int) -> list[int]:
    """Keep each variable near its regulators (FORCE: Aloul, Markov and Sakallah 2003).

    Of an order and its reverse, take the one with the influential variables nearer the top.
    """
    rules = [members(support | 1 << i) for i, support in enumerate(circuit.supports)]
    uses: list[list[int]] = [[] for _ in rules]
    for number, rule in enumerate(rules):
        for i in rule:
            uses[i].append(number)
    generator = random.Random(0)
    order = best = _depth_first(rules)
    shortest = circuit.size**2
    for _ in range(tries):
        last, patience = circuit.size**2, 3
        while patience:
            place = dict(zip(order, range(circuit.size), strict=True))
            places = [[place[i] for i in rule] for rule in rules]
            span = sum(max(p) - min(p) for p in places)
            if span < shortest:
                best, shortest = order, span
            last, patience = min(last, span), patience - (span >= last)
            centre = [sum(p) / len(p) for p in places].__getitem__
            order = sorted(order, key=lambda i: sum(map(centre, uses[i])) / len(uses[i]))
        order = generator.sample(order, len(order))
    if circuit.size > 1000:  # Measuring influence takes memory quadratic in the size.
        return best
    weights = influence(circuit, 6 if tries == 1 else 24)
    lean = sum(weights[i] * (2 * place + 1 - circuit.size) for place, i in enumerate(best))
    return best if lean <= 0 else best[::-1]


def _depth_first(rules: list[list[int]]) -> list[int]:
    seen: dict[int, None] = {}
    stack = list(reversed(range(len(rules))))
    while stack:
        if (i := stack.pop()) not in seen:
            seen[i] = None
            stack += rules[i]
    return list(seen)

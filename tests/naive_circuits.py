"""Slow, obvious definitions on circuits and starts, and random ones for them."""

import itertools
import math
from collections import Counter
from fractions import Fraction

from boolsift.engines.distribution import Distribution, Group
from boolsift.engines.gates.circuit import Builder


def step(circuit, state):
    wires = [0] + [state >> i & 1 for i in range(circuit.size)]

    def value(literal):
        return wires[literal // 2] ^ literal % 2

    for select, then, other in circuit.gates:
        wires.append(value(then) if value(select) else value(other))
    return sum(value(literal) << i for i, literal in enumerate(circuit.outputs))


def cycle_from(circuit, state):
    trail = {}
    while state not in trail:
        trail[state] = len(trail)
        state = step(circuit, state)
    cycle = list(trail)[trail[state] :]
    first = cycle.index(min(cycle))
    return tuple(cycle[first:] + cycle[:first])


def probabilities(start):
    for cases in itertools.product(*(group.cases for group in start.groups)):
        totals = (sum(weight for _, weight in group.cases) for group in start.groups)
        chance = Fraction(math.prod(weight for _, weight in cases), math.prod(totals))
        yield start.state + sum(state for state, _ in cases), chance


def shares(circuit, start):
    found = Counter()
    for state, chance in probabilities(start):
        found[cycle_from(circuit, state)] += chance
    return dict(found)


def activity(weights, watch):
    """Each variable's and then each watch output's weighted share of time on."""
    sums = [0] * (watch.size + len(watch.outputs))
    for cycle, weight in weights.items():
        rows = [state | step(watch, state) << watch.size for state in cycle]
        for i in range(len(sums)):
            sums[i] += weight * Fraction(sum(row >> i & 1 for row in rows), len(cycle))
    return sums


def random_circuit(rng, size, outputs=None):
    """Some outputs are constants, inputs or copies, and some share gates."""
    builder, literals = Builder(size), list(range(2, 2 * size + 2)) or [0, 1]

    def rule(depth):
        if not depth or rng.random() < 0.2:
            return rng.choice(literals)
        other = rng.choice([0, 1, rule(depth - 1)])
        return builder.ite(rule(depth - 1), rule(depth - 1), other) ^ rng.getrandbits(1)

    rules = []
    for i in range(size if outputs is None else outputs):
        odd = [0, 1, literals[2 * i % len(literals)], rules[-1] ^ 1 if rules else 0]
        rules.append(rng.choice(odd) if rng.random() < 0.2 else rule(2))
    return builder.finish(rules)


def random_start(rng, size, drawn):
    """`drawn` variables are fair, weighted or drawn in pairs; the others are fixed."""
    bits = [1 << i for i in rng.sample(range(size), min(size, drawn))]
    state, groups = rng.getrandbits(size) & ~sum(bits), []
    while bits:
        a, kind = bits.pop(), rng.randrange(4)
        if kind == 0 and bits:
            b = bits.pop()
            groups.append(Group(a | b, tuple(sorted([(0, 2), (a, 3), (a | b, 4)]))))
        else:
            off, on = [(1, 1), (1, 1), (7, 3), (10**15 + 1, 2 * 10**15)][kind]
            groups.append(Group(a, ((0, off), (a, on))))
    return Distribution(size, state, tuple(sorted(groups)))


def counter(size, wraps=False):
    """It counts up, and unless it `wraps` it stays at the top."""
    builder, carry, outputs = Builder(size), 1, []
    for bit in range(2, 2 * size + 2, 2):
        outputs.append(builder.ite(carry, bit ^ 1, bit))
        carry = builder.both(carry, bit)
    return builder.finish(builder.either(output, 0 if wraps else carry) for output in outputs)


def settles(circuit, state, limit):
    """Does a run come back to where it was at the last power of two, within `limit` steps?"""
    for steps in range(limit):
        if steps & (steps - 1) == 0:
            snapshot = state
        state = step(circuit, state)
        if state == snapshot:
            return True
    return False

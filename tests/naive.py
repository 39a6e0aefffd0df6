"""Slow, obvious definitions that share no logic with the product, and random networks for them.

A model here is a plain dict of rule texts in which every name has a rule.
"""

import functools
import itertools
import re
from fractions import Fraction


@functools.cache
def function_of(text):
    """Turn a rule of the tests' own making into a function of a dict of values."""
    python = re.sub(r"[A-Za-z_]\w*", lambda name: f"v[{name.group()!r}]", text)
    python = python.replace("!", " not ").replace("&", " and ").replace("|", " or ")
    return eval(f"lambda v: int(bool({python}))")


def assignments(names):
    for bits in itertools.product((0, 1), repeat=len(names)):
        yield dict(zip(names, bits, strict=True))


def held(rules):
    found = {}
    for node, text in rules.items():
        names = sorted(set(re.findall(r"[A-Za-z_]\w*", text)))
        values = {function_of(text)(v) for v in assignments(names)}
        if len(values) == 1:
            found[node] = values.pop()
    return found


def free(rules):
    constant = held(rules)
    return [node for node in rules if node not in constant]


def states(rules):
    constant = held(rules)
    for values in assignments(free(rules)):
        yield "".join(str({**values, **constant}[node]) for node in rules)


def step(rules, state, blocks=None):
    values = dict(zip(rules, map(int, state), strict=True))
    for block in blocks or [list(rules)]:
        values.update({node: function_of(rules[node])(values) for node in block})
    return "".join(str(values[node]) for node in rules)


def attractors(rules, blocks=None):
    """Map each cycle, from its smallest state, to the size of its basin."""
    after = {state: step(rules, state, blocks) for state in states(rules)}
    basins = {}
    for state in after:
        trail = []
        while state not in trail:
            trail.append(state)
            state = after[state]
        cycle = trail[trail.index(state) :]
        start = cycle.index(min(cycle))
        cycle = tuple(cycle[start:] + cycle[:start])
        basins[cycle] = basins.get(cycle, 0) + 1
    return basins


def start_states(rules, start, free_constants=False):
    """Map each state in which a run can start to its probability.

    `start` maps a node to its probability of being on, or ``"a,b"`` to the weights of patterns such
    as ``"01"``. Other nodes start at 0, or as ``"*"`` says.
    """
    factors, named = [], {node for key in start for node in key.split(",")}
    rest = {node: start.get("*", 0) for node in rules if node not in named}
    for key, value in {**start, **rest}.items():
        if key != "*":
            if not isinstance(value, dict):
                on = Fraction("1/2" if value == "random" else str(value))
                value = {"0": 1 - on, "1": on}
            total = sum(value.values())
            cases = [(bits, Fraction(w) / total) for bits, w in value.items() if w]
            factors.append([(dict(zip(key.split(","), b, strict=True)), p) for b, p in cases])
    constant, found = {} if free_constants else held(rules), {}
    for cases in itertools.product(*factors):
        values, probability = {}, Fraction(1)
        for part, p in cases:
            values, probability = values | part, probability * p
        state = "".join(str(constant.get(node, values[node])) for node in rules)
        found[state] = found.get(state, 0) + probability
    return found


def shares(rules, start, blocks=None, free_constants=False):
    """Map each cycle that `start` reaches, from its smallest state, to its probability."""
    after, found = functools.cache(lambda state: step(rules, state, blocks)), {}
    for state, probability in start_states(rules, start, free_constants).items():
        trail = []
        while state not in trail:
            trail.append(state)
            state = after(state)
        cycle = trail[trail.index(state) :]
        first = cycle.index(min(cycle))
        cycle = tuple(cycle[first:] + cycle[:first])
        found[cycle] = found.get(cycle, 0) + probability
    return found


def truths(rules, cycle, text):
    return [function_of(text)(dict(zip(rules, map(int, s), strict=True))) for s in cycle]


def share_of(rules, shares, text):
    """The probability of ending where the expression `text` is always true."""
    return sum(p for cycle, p in shares.items() if all(truths(rules, cycle, text)))


def activity(rules, shares, text):
    """The long-run share of time for which the expression `text` is true."""
    return sum(p * sum(truths(rules, cycle, text)) / len(cycle) for cycle, p in shares.items())


def random_start(rng, nodes):
    """A start with fixed, fair, weighted and jointly drawn nodes."""
    nodes, start = rng.sample(list(nodes), len(nodes)), {"*": rng.choice([0, "random"])}
    while nodes:
        if len(nodes) > 1 and rng.random() < 0.15:
            size = min(len(nodes), rng.choice([2, 3]))
            patterns = rng.sample([format(i, f"0{size}b") for i in range(2**size)], 3)
            key = ",".join(nodes.pop() for _ in range(size))
            start[key] = {pattern: rng.randint(1, 4) for pattern in patterns}
        elif (value := rng.choice([0, 1, 1, "random", 0.3, 0.75, None, None])) is None:
            nodes.pop()
        else:
            start[nodes.pop()] = value
    return start


def arcs(rules):
    """Map each (source, target) to 1, -1, or 0 where it acts both ways."""
    effects = {}
    sources = free(rules)
    for state in states(rules):
        values = dict(zip(rules, map(int, state), strict=True))
        for source, (target, text) in itertools.product(sources, rules.items()):
            rule = function_of(text)
            if change := rule({**values, source: 1}) - rule({**values, source: 0}):
                effects.setdefault((source, target), set()).add(change)
    return {arc: sum(changes) for arc, changes in effects.items()}


def random_rule(rng, names, depth=2):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(["", "!"]) + rng.choice(names)
    parts = [random_rule(rng, names, depth - 1) for _ in range(rng.choice([2, 2, 3]))]
    return rng.choice(["", "", "!"]) + "(" + rng.choice([" & ", " | "]).join(parts) + ")"


def random_rules(rng, size, regulators=3):
    """A network with some held nodes, inputs, self-loops and dead terms."""
    names = [f"n{i}" for i in range(size)]
    rules = {}
    for name in names:
        kind = rng.random()
        if kind < 0.06:
            rules[name] = rng.choice("01")
        elif kind < 0.13:
            rules[name] = name
        else:
            rules[name] = random_rule(rng, rng.sample(names, min(size, regulators)))
    return rules


def random_blocks(rng, nodes):
    levels = {node: rng.randrange(len(nodes)) for node in nodes}
    return [[n for n in nodes if levels[n] == level] for level in sorted(set(levels.values()))]


def spell(blocks):
    return "".join("(" + ",".join(block) + ")" for block in blocks) or "sync"


AWKWARD = {
    "single node": {"p": "!p"},
    "single input": {"p": "p"},
    "all held": {"p": "1", "q": "q & !q"},
    "held upstream": {"p": "!k", "k": "1", "q": "k & !p"},
    "self-loops": {"p": "p | q", "q": "!q & p", "r": "r & !p"},
    "disconnected": {"a": "!b", "b": "a", "c": "d", "d": "c", "e": "!e"},
    "chain of outputs": {"a": "!a", "b": "a", "c": "b", "d": "c & !a"},
    "dead terms": {"a": "b | (c & !c)", "b": "a & (c | !c)", "c": "!a"},
    "inputs only": {"a": "a", "b": "b", "c": "c"},
}

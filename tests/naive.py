"""Slow, obvious definitions that share no logic with the product, and random networks for them.

A model here is a plain dict of rule texts in which every name has a rule.
"""

import functools
import itertools
import re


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

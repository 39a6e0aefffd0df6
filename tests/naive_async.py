"""Slow, obvious definitions for the fully asynchronous update. Models are as in `naive`."""

import itertools
from typing import NamedTuple

import naive
import networkx
import numpy as np


class End(NamedTuple):
    basin: int
    share: float


def transitions(rules):
    """Map each state to its successor for each free node, unchanged states included."""
    nodes = naive.free(rules)
    return {s: [naive.step(rules, s, [[n]]) for n in nodes] or [s] for s in naive.states(rules)}


def attractors(rules):
    """Map the sorted states of each terminal component to its weak basin and its probability."""
    after = transitions(rules)
    graph = networkx.DiGraph([(s, t) for s, targets in after.items() for t in targets])
    ends = [tuple(sorted(states)) for states in networkx.attracting_components(graph)]
    number = {state: i for i, state in enumerate(after)}
    chain = np.zeros((len(after), len(after)))
    for state, targets in after.items():
        for target in targets:
            chain[number[state], number[target]] += 1 / len(targets)
    inside = [number[state] for end in ends for state in end]
    chain[inside] = 0
    arrivals = np.linalg.solve(np.eye(len(after)) - chain.T, np.full(len(after), 1 / len(after)))
    return {
        end: End(len(networkx.ancestors(graph, end[0])) + 1, sum(arrivals[number[s]] for s in end))
        for end in ends
    }


class Fate(NamedTuple):
    shares: dict
    """The probability of each attractor that the start can reach, by its sorted states."""
    activity: dict
    """The long-run share of time for which each node and each phenotype is on."""


def moves(rules, state, rates=None):
    """Map each successor of `state` to its rate. `rates` maps some nodes to (up, down)."""
    found = {}
    for place, node in enumerate(rules):
        after = naive.step(rules, state, [[node]])
        if after != state and (rate := (rates or {}).get(node, (1, 1))[int(state[place])]):
            found[after] = rate
    return found


def fate(rules, phenotypes=None, start=None, rates=None):
    """Where the chain in continuous time ends: the limit of its transition matrix's powers."""
    begun = naive.start_states(rules, {"*": "random"} if start is None else start)
    after, todo = {}, list(begun)
    while todo:
        if (state := todo.pop()) not in after:
            after[state] = moves(rules, state, rates)
            todo += after[state]
    number = {state: i for i, state in enumerate(after)}
    chain = np.zeros((len(after), len(after)))
    for state, targets in after.items():
        for target, rate in targets.items():
            chain[number[state], number[target]] = rate
    chain /= 1 + 2 * chain.sum(axis=1).max()
    chain += np.diag(1 - chain.sum(axis=1))
    for _ in range(80):
        chain = chain @ chain
        chain /= chain.sum(axis=1, keepdims=True)
    limit = dict(zip(after, np.array([begun.get(s, 0) for s in after], float) @ chain, strict=True))
    graph = networkx.DiGraph({state: list(targets) for state, targets in after.items()})
    ends = [tuple(sorted(states)) for states in networkx.attracting_components(graph)]
    figures = {node: node for node in rules} | (phenotypes or {})
    values = {state: dict(zip(rules, map(int, state), strict=True)) for state in after}
    return Fate(
        {end: sum(limit[state] for state in end) for end in ends},
        {
            name: sum(p * naive.function_of(text)(values[state]) for state, p in limit.items())
            for name, text in figures.items()
        },
    )


def random_rates(rng, nodes):
    """Rates up and down, from 0.01 to 100."""
    return {node: (10 ** rng.uniform(-2, 2), 10 ** rng.uniform(-2, 2)) for node in nodes}


def truths(rules, phenotypes, states):
    """The phenotypes that are true in all of `states`, and in only some."""
    rows = [dict(zip(rules, map(int, state), strict=True)) for state in states]
    seen = {p: {naive.function_of(text)(row) for row in rows} for p, text in phenotypes.items()}
    return tuple(p for p in seen if seen[p] == {1}), tuple(p for p in seen if len(seen[p]) == 2)


def pattern(states):
    return "".join(bits[0] if len(set(bits)) == 1 else "*" for bits in zip(*states, strict=True))


def expand(space):
    return {"".join(bits) for bits in itertools.product(*(m.replace("*", "01") for m in space))}


def minimal_trap_spaces(rules):
    held = naive.held(rules)
    after = {state: naive.step(rules, state) for state in naive.states(rules)}
    marks = [str(held[node]) if node in held else "01*" for node in rules]
    spaces = {"".join(space): expand(space) for space in itertools.product(*marks)}
    traps = {p: states for p, states in spaces.items() if all(after[s] in states for s in states)}
    return {p for p, states in traps.items() if not any(o < states for o in traps.values())}


def random_model(rng, size):
    """Rules, and two phenotypes over them."""
    rules = naive.random_rules(rng, size)
    return rules, {name: naive.random_rule(rng, list(rules), 1) for name in ("P", "Q")}

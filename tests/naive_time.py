"""Slow, obvious definitions of a population in time. Models are as in `naive`.

A start maps nodes to their probability of being on; the others start at 0. Rates map nodes to
(up, down). A treatment is (node, value, begin, end).
"""

import itertools
import math

import naive
import numpy as np
from scipy.linalg import expm


def random_start(rng, rules):
    return {node: rng.choice([0, 1, 0.5, 0.25, 0.9]) for node in naive.free(rules)}


def random_rates(rng, rules, span=1.0):
    return {n: (10 ** rng.uniform(-span, span), 10 ** rng.uniform(-span, span)) for n in rules}


class Population:
    """Probabilities over every state, held nodes included."""

    def __init__(self, rules, start, rates=None):
        self.rules, self.rates = rules, rates or {}
        self.states = list(naive.assignments(list(rules)))
        start = {**start, **naive.held(rules)}
        self.first = np.array(
            [
                math.prod(start.get(n, 0) if on else 1 - start.get(n, 0) for n, on in state.items())
                for state in self.states
            ],
            float,
        )

    def number(self, state):
        return int("".join(str(state[node]) for node in self.rules), 2)

    def truth(self, text):
        return np.array([naive.function_of(text)(state) for state in self.states])

    def generator(self, held=()):
        matrix = np.zeros((len(self.states),) * 2)
        for (i, state), node in itertools.product(enumerate(self.states), self.rules):
            if node not in held and naive.function_of(self.rules[node])(state) != state[node]:
                rate = self.rates.get(node, (1, 1))[state[node]]
                matrix[i, self.number({**state, node: 1 - state[node]})] += rate
                matrix[i, i] -= rate
        return matrix

    def mapping(self, change):
        return np.eye(len(self.states))[[self.number(change(state)) for state in self.states]]

    def round(self, blocks, held):
        def change(state):
            state = dict(state)
            for block in blocks:
                moving = [node for node in block if node not in held]
                state |= {node: naive.function_of(self.rules[node])(state) for node in moving}
            return state

        return self.mapping(change)

    def long_run(self):
        matrix = expm(self.generator())
        for _ in range(30):
            matrix = matrix @ matrix
            matrix /= matrix.sum(axis=1, keepdims=True)
        return self.first @ matrix

    def course(self, times, treatments=(), blocks=None, avoiding=None):
        """The probabilities at each time: continuous, or in whole rounds of `blocks`.

        With `avoiding`, those of the runs in which that expression has not been true so far.
        """
        marks = {*times, *(t for *_, begin, end in treatments for t in (begin, end))}
        marks = range(int(times[-1]) + 1) if blocks else sorted(t for t in marks if t <= times[-1])
        allowed = 1 - self.truth(avoiding) if avoiding else np.ones(len(self.states))
        now, found = self.first, {}
        for time, later in zip(marks, [*marks[1:], marks[-1]], strict=True):
            held = {n: v for n, v, begin, end in treatments if begin <= time < end}
            found[time] = now = now @ self.mapping(lambda state, held=held: state | held) * allowed
            if blocks:
                now = now @ self.round(blocks, held)
            else:
                now = now @ expm(self.generator(held) * allowed * (later - time))
        return np.array([found[time] for time in times])


def random_update(rng, rules, kind):
    """The keywords for an update of a `kind`, and its blocks and rates for a `Population`."""
    if kind in ("async", "rates"):
        rates = random_rates(rng, rules) if kind == "rates" else None
        return {"update": "async", "rates": rates}, None, rates
    nodes = naive.free(rules)
    blocks = naive.random_blocks(rng, nodes) if kind == "schedule" and nodes else [nodes]
    return {"update": naive.spell(blocks) if nodes else "sync"}, blocks, None


def at_time(rules, start, rates, blocks, time, holds):
    """Give a function that tells the probability of an expression at a time, under some holds."""
    population = Population(rules, start, rates)
    treatments = [(node, value, 0, math.inf) for node, value in holds.items()]
    _, now = population.course([0, time], treatments, blocks)
    return lambda text: float(now @ population.truth(text))

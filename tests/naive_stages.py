"""Arcs, ranges and cells that settle first, by their definitions, on the matrix of all states."""

import re

import naive
import naive_time
import networkx
import numpy as np
from scipy.linalg import expm

import boolsift

PARTS = ("x1", "x2", "x3")


class Model:
    """A few Boolean nodes, and X with the levels 0 to 3, under one update.

    X heads for the highest level k whose condition ``calls[k - 1]`` is true.
    """

    def __init__(self, rng, kind):
        plain = ["a", "b", "c"]
        self.plain = {}
        while not self.plain or naive.held(self.rules({})):
            self.calls = [naive.random_rule(rng, plain, 1) for _ in PARTS]
            self.calls[0] = f"({self.calls[0]}) | a"
            self.plain = {n: naive.random_rule(rng, rng.sample([*plain, *PARTS], 3)) for n in plain}
        nodes = [*plain, *PARTS]
        self.phenotypes = {"P": naive.random_rule(rng, nodes, 1), "Q": rng.choice(nodes)}
        self.rates = naive_time.random_rates(rng, nodes) if kind == "async" else None
        self.blocks = {"sync": [nodes], "async": None}.get(kind, naive.random_blocks(rng, nodes))
        self.given = {"update": naive.spell(self.blocks) if kind == "blocks" else kind}
        self.given |= {"rates": self.rates} if self.rates else {}
        self.network = boolsift.Network(
            self.rules({}), phenotypes=self.phenotypes, annotations={"levels": {"X": PARTS}}
        )

    def random_holds(self, rng):
        """Two or three holds, among them an arc or a range."""
        arcs = [f"{s}->X" for s in "abc" if s in " ".join(self.calls)]
        for target, rule in self.plain.items():
            arcs += [f"{source}->{target}" for source in "abc" if source in rule]
            arcs += [f"X->{target}"] if "x" in rule else []
        holds = {arc: rng.randrange(4 if arc[0] == "X" else 2) for arc in rng.sample(arcs, 2)}
        extra = [{}, {"X": rng.choice(["0..1", "1..2", "2..3", "0..2"])}, {rng.choice("abc"): 1}]
        return holds | rng.choice(extra)

    def rules(self, holds):
        """The rules under the arcs and the range among `holds`."""

        def read(text, target):
            for key, value in holds.items():
                if key.endswith(f"->{target}"):
                    source = key.split("->")[0]
                    for k, part in enumerate(PARTS if source == "X" else [source]):
                        text = re.sub(rf"\b{part}\b", str(int(k < value)), text)
            return text

        rules = {node: read(text, node) for node, text in self.plain.items()}
        low, high = map(int, holds.get("X", "0..3").split(".."))
        for k, part in enumerate(PARTS, 1):
            wanted = " | ".join(f"({read(call, 'X')})" for call in self.calls[k - 1 :])
            wanted = "1" if k <= low else "0" if k > high else wanted
            below, above = " & ".join(["1", *PARTS[: k - 1]]), " & ".join(PARTS[: k + 1])
            rules[part] = f"({below} & ({wanted})) | ({above if k < 3 else 0})"
        return rules

    def population(self, holds):
        """With it come the held nodes, and the matrix that puts each at its value."""
        cells = naive_time.Population(self.rules(holds), {}, self.rates)
        held = {node: value for node, value in holds.items() if node in self.plain}
        return cells, held, cells.mapping(lambda state: state | held)

    def moved(self, mass, holds, time):
        """Where the probabilities `mass` are after some time under `holds`."""
        cells, held, put = self.population(holds)
        if self.blocks:
            return mass @ put @ np.linalg.matrix_power(cells.round(self.blocks, held), time)
        return mass @ put @ expm(cells.generator(held) * time)

    def settled(self, mass, holds):
        """The long-run share of time in each state, and the states of each attractor."""
        cells, held, put = self.population(holds)
        step = cells.round(self.blocks, held) if self.blocks else cells.generator(held)
        graph = networkx.from_numpy_array(step > 0, create_using=networkx.DiGraph)
        lazy = np.eye(len(step)) + step / (1 + 2 * np.abs(step).max())
        for _ in range(50):
            lazy /= lazy.sum(axis=1, keepdims=True)
            lazy = lazy @ lazy
        return mass @ put @ lazy, [sorted(end) for end in networkx.attracting_components(graph)]

    def throughout(self, mass, holds, text):
        """The long-run mass of the attractors in which an expression is always true."""
        mass, ends = self.settled(mass, holds)
        truth, kept = self.truth(text), np.zeros(len(mass))
        for end in ends:
            kept[end] = mass[end] * truth[end].all()
        return kept

    def truth(self, text):
        return self.population({})[0].truth(self.phenotypes.get(text, text))

    def shares(self, mass, holds):
        return {name: self.throughout(mass, holds, name).sum() for name in self.phenotypes}


UNIFORM = np.full(64, 1 / 64)

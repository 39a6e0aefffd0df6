"""What is asked of every variant, and one attempt to answer it for one of them."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from boolsift.analysis.shared.activity import of_every_node
from boolsift.analysis.shared.variants.answer import Answer, Attempt, Evidence, Weighted, pack
from boolsift.engines.gates.circuit import members
from boolsift.engines.gates.compile import compile_expressions
from boolsift.engines.outcome import Outcome, Terminal
from boolsift.engines.solve import has_too_many_inputs, solve
from boolsift.engines.system import System
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network
from boolsift.model.perturbation import Perturbation
from boolsift.model.update import SYNCHRONOUS
from boolsift.model.variant import Variant
from boolsift.runtime.budget import Limits
from boolsift.runtime.keys import chosen, tagged

COUNTING_EFFORT = 2e5
"""The least effort with which shares are counted where attractors are too many to list."""
_MOST_STATES = 16
"""In a list that is cut short, a larger attractor keeps only its pattern."""


@dataclass(frozen=True, eq=False)
class Question:
    """A base model under its conditions, and what is to be read from the runs of its variants.

    Attributes
    ----------
    samples
        The runs that the user asked for, or None to leave that to `solve_many`.
    activity
        Whether the answers must have activities.
    listed
        How many attractors an answer lists, the likeliest first; None for all. With 0, only the
        shares matter, and those that can be are counted exactly even if the rest is sampled.
    reference
        Attractors of the base model. An answer tells which of them remain, and lists only others.
    at
        The time at which runs are read, or None for the long run. At a time, a share or an activity
        is the share of runs in which something is on, and an answer has no attractors.
    """

    network: Network
    conditions: Conditions
    seed: int
    samples: int | None = None
    activity: bool = False
    listed: int | None = 0
    reference: tuple[Terminal, ...] = ()
    at: float | None = None

    def checkpoint_key(self) -> object:
        phenotypes = [str(rule) for rule in self.network.phenotypes.values()]
        model = self.network.digest, phenotypes, self.conditions.parameters, self.seed
        reference = [tuple(terminal) for terminal in self.reference]
        more = chosen(
            samples=self.samples, listed=self.listed, reference=reference or None, at=self.at
        )
        # Arcs and ranges are overridden in the rules as they were, which the digest leaves out.
        intact, settled = self.network.intact_rules, self.conditions.settled
        more |= chosen(
            intact=[str(intact[node]) for node in sorted(self.network.rewired)] or None,
            settled=settled and settled.key,
        )
        return tagged("Question", *model, self.activity, *more.items())

    @functools.cached_property
    def too_many_inputs(self) -> bool:
        """Whether the base model's free inputs give it too many attractors to list."""
        return self.at is None and has_too_many_inputs(self.system(Variant()))

    def system(self, variant: Variant) -> System:
        return compile_variant(self, variant).system

    def answer(self, variant: Variant, attempt: Attempt) -> Answer:
        """Solve one variant in the long run, on one core and without reading the clock."""
        network, _, mask, state, _ = compiled = compile_variant(self, variant)
        system = compiled.system
        counting = attempt.effort >= COUNTING_EFFORT and self.too_many_inputs

        def solved(part: System) -> Outcome:
            # All variants have the same seed, so that their differences are less noisy.
            limits, count = Limits(effort=attempt.effort), counting or self.listed == 0
            return solve(part, limits, samples=attempt.runs, seed=self.seed, count=count)

        outcome = solved(system)
        spent, seen = outcome.spent, []
        for output in range(len(network.phenotypes), len(system.watch.outputs)):
            _, having, lacking = Evidence.of(outcome, output)
            # What lies downstream of an expression, or beside it, cannot change what is true of it.
            if None in (having, lacking) and (part := system.upstream_of(output)) is not None:
                proven = Evidence.of(upstream := solved(part), 0)
                having = having if proven.having is None else proven.having
                lacking = lacking if proven.lacking is None else proven.lacking
                spent += upstream.spent
            seen.append((having, lacking))
        kept, listed = self._attractors(outcome, mask, state)
        if variant.watched:
            listed = list(dict([*listed, *_examples(outcome)]).items())
        return Answer.of(
            outcome,
            listed=tuple((without(terminal, mask), weight) for terminal, weight in listed),
            kept=tuple(kept.items()),
            activity=pack(of_every_node(network, outcome.activity)) if self.activity else b"",
            seen=tuple(seen),
            attempt=attempt,
            spent=spent,
        )

    def _attractors(
        self, outcome: Outcome, mask: int, state: int
    ) -> tuple[dict[int, int], list[Weighted]]:
        """The weights of the reference's attractors that remain, and the others to list."""
        kept, others = match(self.reference, outcome, mask, state) if self.listed != 0 else ({}, [])
        if self.listed is None:
            return kept, others
        return kept, [
            (terminal._replace(states=()) if terminal.states[_MOST_STATES:] else terminal, weight)
            for terminal, weight in others[: self.listed]
        ]


class Compiled(NamedTuple):
    """The variables of `unheld` are the free nodes of `network`; see `System.holding`."""

    network: Network
    unheld: System
    mask: int
    state: int
    blocks: list[list[int]]

    @property
    def system(self) -> System:
        return self.unheld.holding(self.mask, self.state, self.blocks)


def compile_variant(question: Question, variant: Variant) -> Compiled:
    """Hold the variant's free nodes in a circuit that is compiled once for all that share it.

    A held variable keeps its place, as a constant that nothing reads. So all variants number their
    states alike, and draw the same starts. Arcs and ranges change rules, so they need a circuit of
    their own.
    """
    base = variant.network or question.network
    bits, arcs_and_ranges = base.split_holds(variant.perturbation)
    overridden = {node: bit for node, bit in bits.items() if base.held.get(node, bit) != bit}
    rest = Perturbation.joined([arcs_and_ranges, overridden])
    network, system, bit_of, blocks = _shared(
        question, variant._replace(perturbation=rest, controls=(), score=())
    )
    mask = sum(bit_of.get(node, 0) for node in bits)
    state = sum(bit_of.get(node, 0) * bit for node, bit in bits.items())
    return Compiled(network, system, mask, state, blocks)


@functools.lru_cache(maxsize=16)
def _shared(
    question: Question, variant: Variant
) -> tuple[Network, System, dict[str, int], list[list[int]]]:
    network, conditions = variant.apply(question.network, question.conditions)
    number, blocks = {node: i for i, node in enumerate(network.free)}, []
    if schedule := conditions.update.schedule:  # Its blocks are joined once the holds are known.
        blocks = [[number[node] for node in block if node in number] for block in schedule.blocks]
        conditions = replace(conditions, update=SYNCHRONOUS)
    system = System.of(network, conditions, activity=question.activity)
    if variant.watched:
        watched = [*network.phenotypes.values(), *variant.watched]
        system = replace(system, watch=compile_expressions(network, watched))
    return network, system, {node: 1 << i for node, i in number.items()}, blocks


def match(
    reference: Sequence[Terminal], outcome: Outcome, mask: int, state: int
) -> tuple[dict[int, int], list[Weighted]]:
    """Match attractors to those of `reference` that have the same states, held variables aside.

    Give the weights of those by their number in the reference, and the others, likeliest first.
    """
    roughly = not all(terminal.size for terminal in (*reference, *outcome.weights))
    numbers: dict[Hashable, int] = {}
    for number, terminal in enumerate(reference):
        key = _identity(terminal, mask, roughly=roughly)
        # Of several that differ only in the held variables, the one with the held values remains.
        if key not in numbers or (terminal.least & mask, terminal.varying & mask) == (state, 0):
            numbers[key] = number
    kept: dict[int, int] = {}
    others = []
    for terminal, weight in outcome.weights.items():
        same = numbers.get(_identity(terminal, mask, roughly=roughly)) if numbers else None
        if same is None or same in kept:
            others.append((terminal, weight))
        else:
            kept[same] = weight
    return kept, sorted(others, key=lambda pair: (-pair[1], pair[0].least))


def without(terminal: Terminal, mask: int) -> Terminal:
    """Renumber an attractor for a network in which the variables of `mask` are held."""
    states = [terminal.least, terminal.varying, *terminal.states]
    for place in reversed(members(mask)):
        below = (1 << place) - 1
        states = [state >> 1 & ~below | state & below for state in states]
    return terminal._replace(least=states[0], varying=states[1], states=tuple(states[2:]))


def _identity(terminal: Terminal, mask: int, *, roughly: bool) -> Hashable:
    """An attractor too large to list is known by its size, pattern and least state.

    Where some were too large to count, too, only the pattern is left to go by.
    """
    if terminal.states:
        return terminal.size, frozenset(state & ~mask for state in terminal.states)
    if roughly:
        return terminal.least & ~terminal.varying & ~mask, terminal.varying & ~mask
    return terminal.size, terminal.least & ~mask, terminal.varying & ~mask


def _examples(outcome: Outcome) -> list[Weighted]:
    """The likeliest attractor that has the last watched expression, and the likeliest without."""
    found: dict[int, Weighted] = {}
    for pair in sorted(outcome.weights.items(), key=lambda pair: (-pair[1], pair[0].least)):
        found.setdefault(pair[0].always >> len(outcome.watched) - 1 & 1, pair)
    return list(found.values())

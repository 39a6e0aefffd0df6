"""A model's free inputs: which matter most, and the phenotypes under each of their settings."""

from __future__ import annotations

import contextlib
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

from boolsift.analysis.shared.variants.answer import Answer
from boolsift.analysis.shared.variants.question import Question
from boolsift.analysis.shared.variants.solve import solve_many
from boolsift.engines.estimates import Estimate
from boolsift.engines.gates.circuit import members
from boolsift.engines.outcome import Outcome
from boolsift.engines.system import System
from boolsift.errors import InputError, unknown
from boolsift.model.conditions import Conditions
from boolsift.model.levels import pattern
from boolsift.model.network import Network
from boolsift.model.perturbation import Perturbation
from boolsift.model.variant import Variant
from boolsift.options import option
from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.chunks import Runner

_MOST_SOLVED, _FEWER_SOLVED, _MOST_SPLIT = 1 << 12, 1 << 6, 1 << 16
"""Settings: the most to solve one by one, how many if that is too few for all the inputs, and the
most to read off one exact outcome."""
_PILOTS, _PILOT_STEPS = 256, 48


@dataclass(frozen=True)
class InputSetting:
    """The phenotype shares with the inputs held as in `fix`; none if time ran out first."""

    fix: Mapping[str, int]
    phenotype_shares: Mapping[str, Estimate]


def input_levels(network: Network) -> dict[str, int]:
    """The free inputs, multi-valued ones by their own names, each with its highest level."""
    plain, found = set(network.inputs), {}
    for name, parts in network.names.items():
        if parts[0] in plain and (len(parts) == 1 or _keeps_its_level(network, parts)):
            found[name] = len(parts)
    return found


def random_nodes(network: Network, conditions: Conditions) -> set[str]:
    """The Boolean nodes that are on at the start of some runs, and off at that of others."""
    start = conditions.start and System.of(network, conditions).start
    return {network.free[i] for i in members(start.varying)} if start else set(network.free)


def random_inputs(network: Network, conditions: Conditions) -> set[str]:
    """The free inputs that the start leaves to chance. Only those are averaged over."""
    varying = random_nodes(network, conditions)
    return {name for name in input_levels(network) if varying & set(network.names[name])}


def by_influence(network: Network) -> list[str]:
    """The inputs upstream of a phenotype, those whose flip most often changes one first.

    This is a guide from a few short synchronous runs, and no result.
    """
    system, number = System.of(network, Conditions()), {n: i for i, n in enumerate(network.free)}
    circuit, read = system.circuit, 0
    for support in system.watch.supports or [(1 << circuit.size) - 1]:
        read |= support
    upstream = set(members(circuit.upstream(read)))
    inputs = [name for name in input_levels(network) if number[network.names[name][0]] in upstream]
    # Block 0 of the lanes has the pilot runs, and block k the same with input k flipped.
    generator, block = random.Random(0), (1 << _PILOTS) - 1
    ones = (1 << _PILOTS * (len(inputs) + 1)) - 1
    columns = [generator.getrandbits(_PILOTS) * (ones // block) for _ in network.free]
    for k, name in enumerate(inputs, 1):
        columns[number[network.names[name][0]]] ^= block << _PILOTS * k
    for _ in range(_PILOT_STEPS):
        columns = circuit.step(columns, ones)
    ends = system.watch.step(columns, ones) or columns
    changes = {
        name: sum(((end >> _PILOTS * k ^ end) & block).bit_count() for end in ends)
        for k, name in enumerate(inputs, 1)
    }
    return sorted(inputs, key=lambda name: -changes[name])


def leading_inputs(network: Network, settings: int) -> list[str]:
    """All the inputs, or else those that matter most, within so many `settings`; in node order."""
    tops = input_levels(network)
    if _count(tops, list(tops)) <= settings:
        return list(tops)
    chosen = by_influence(network) or list(tops)
    while len(chosen) > 1 and _count(tops, chosen) > settings:
        chosen.pop()
    return [name for name in tops if name in chosen]


def check_inputs(network: Network, names: Sequence[str]) -> None:
    """Refuse a table by input that could say nothing, before any long work."""
    tops = input_levels(network)
    if not network.phenotypes:
        raise InputError(
            f"{network.name} has no phenotype to show by input; define one with "
            f"{option('phenotype')}"
        )
    for name in names:
        if name not in tops:
            raise unknown("free input", name, tops)
    if _count(tops, names) > _MOST_SPLIT:
        raise InputError(f"those inputs have over {_MOST_SPLIT:,} settings; name fewer")


def shares_by_input(
    question: Question, whole: Outcome, names: Sequence[str], runner: Runner, budget: Budget
) -> tuple[tuple[InputSetting, ...], list[str]]:
    """Give the table by the inputs `names`, or by default by all that fit, and notes on it.

    `whole` is the outcome with the inputs free.
    """
    network, conditions = question.network, question.conditions
    tops = input_levels(network)
    # From a uniform start, the runs that end with some input values are those that held them.
    splits = whole.exact and whole.complete and not conditions.start and set(tops.values()) <= {1}
    if not names:
        most = _MOST_SPLIT if splits else _MOST_SOLVED
        names = leading_inputs(network, most if _count(tops, list(tops)) <= most else _FEWER_SOLVED)
    fixes = [
        dict(zip(names, levels, strict=True))
        for levels in product(*(range(tops[name] + 1) for name in names))
    ]
    shares = _split(network, whole, fixes) if splits else _solved(question, fixes, runner, budget)
    rows = tuple(
        InputSetting(fix, dict(zip(network.phenotypes, row, strict=False)))
        for fix, row in zip(fixes, shares, strict=True)
    )
    return rows, list(_notes(rows, len(random_inputs(network, conditions) - set(names))))


def _keeps_its_level(network: Network, parts: tuple[str, ...]) -> bool:
    rules = [network.rules[part] for part in parts]
    if not all(set(rule.names) <= set(parts) for rule in rules) or network.held.keys() & parts:
        return False
    states = (dict(zip(parts, pattern(k, len(parts)), strict=True)) for k in range(len(parts) + 1))
    return all([rule.evaluate(state) for rule in rules] == [*state.values()] for state in states)


def _count(tops: Mapping[str, int], names: Sequence[str]) -> int:
    return math.prod(tops[name] + 1 for name in names)


def _split(network: Network, whole: Outcome, fixes: list[dict[str, int]]) -> list[list[Estimate]]:
    bit = {name: 1 << network.free.index(name) for name in fixes[0]}
    mask, groups = sum(bit.values()), dict[int, dict[int, int]]()
    for terminal, weight in whole.weights.items():
        group = groups.setdefault(terminal.least & mask, {})
        group[terminal.always] = group.get(terminal.always, 0) + weight

    def share(group: dict[int, int], output: int) -> Estimate:
        weight = sum(weight for always, weight in group.items() if always >> output & 1)
        return replace(whole, total=sum(group.values()), error=whole.error * len(fixes)).estimate(
            weight
        )

    ordered = (groups[sum(bit[name] * value for name, value in fix.items())] for fix in fixes)
    return [[share(group, i) for i in range(len(network.phenotypes))] for group in ordered]


def _solved(
    question: Question, fixes: list[dict[str, int]], runner: Runner, budget: Budget
) -> list[list[Estimate]]:
    variants = {number: Variant(Perturbation(fix)) for number, fix in enumerate(fixes)}
    answers: dict[int, Answer] = {}

    def settled(number: int) -> bool:
        return all(share.exact for share in answers[number].shares)

    with contextlib.suppress(OverBudget):
        label = "Solving each setting of the inputs"
        solve_many(question, variants, answers, runner, budget, label=label, settled=settled)
    return [answers[n].shares if n in answers else [] for n in range(len(fixes))]


def _notes(rows: Sequence[InputSetting], others: int) -> Iterator[str]:
    if not rows[0].fix:
        yield "No input is free, so the table by input has one row."
    if others:
        yield (
            f"The table by input holds {len(rows[0].fix):,} of the inputs, and averages over "
            f"{others:,} more. Hold some with {option('fix')} to see the rest."
        )
    yield from unsolved_notes(rows)


def unsolved_notes(rows: Sequence[InputSetting]) -> Iterator[str]:
    if left := sum(not row.phenotype_shares for row in rows):
        yield (
            f"Time ran out with {left:,} of the {len(rows):,} settings of the inputs unsolved, so "
            "the findings may miss an input that matters, or name one that has no effect. "
            f"Raise {option('time_limit')}, or hold some inputs with {option('fix')}."
        )

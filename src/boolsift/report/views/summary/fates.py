"""Where do cells end up? The fates are the phenotypes, or the attractors if there are none."""

from __future__ import annotations

import shlex
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from boolsift.analysis.analyze.stages import Analysis
from boolsift.analysis.analyze.updates import LARGE
from boolsift.analysis.attractors.by_input import random_inputs, random_nodes
from boolsift.analysis.screening.result import Intervention, Screen
from boolsift.analysis.shared.activity import is_graded
from boolsift.analysis.shared.attractor_set import Attractor, AttractorSet
from boolsift.engines.estimates import Estimate, differs
from boolsift.model import readouts
from boolsift.model.network import Network
from boolsift.options import option
from boolsift.report.blocks import (
    Block,
    Cell,
    Finding,
    Number,
    Table,
    Text,
    listing,
    percent,
    series,
)
from boolsift.report.views.attractors import count_sentence, kind, share_words
from boolsift.report.views.updates import side_name

QUESTION = "Where do cells end up?"
POINTS = f"{100 * LARGE} points"
_ROWS = 5
_RARE = 0.01
_LARGEST_CORE = 12


class Shares(NamedTuple):
    """The figures of the summary's table and picture. A column may lack a fate."""

    title: str
    fates: list[str]
    columns: dict[str, Mapping[str, Estimate]]
    of_attractors: bool = False


def attractor_names(found: AttractorSet) -> dict[str, Attractor]:
    """Name the likeliest attractors by their numbers in the full table."""
    ranked = sorted(enumerate(found, 1), key=lambda pair: -pair[1].share)
    return {f"attractor {number}": attractor for number, attractor in ranked[:_ROWS]}


def described(found: AttractorSet, name: str) -> str:
    """Say which attractor a name stands for, as in "attractor 4 (fixed point, Sic1 on)"."""
    on = _telling_nodes(found)[name]
    noun = "fixed point" if attractor_names(found)[name].size == 1 else "oscillation"
    nodes = series(on, most=2) if on else "no node"
    return f"{name} ({noun}, {nodes} on)"


def attractor_shares(found: AttractorSet, other: AttractorSet) -> dict[str, Estimate]:
    """Give the shares that the likeliest attractors of `found` have in `other`.

    If that is of another update, the two have only their fixed points in common.
    """
    named = attractor_names(found)
    if other is found:
        return {name: attractor.share for name, attractor in named.items()}
    fixed = {attractor.pattern: attractor.share for attractor in other.fixed_points}
    return {name: fixed[a.pattern] for name, a in named.items() if a.pattern in fixed}


def screened_fates(found: AttractorSet, screen: Screen) -> dict[str, str]:
    """Map the outcomes of a screen, which calls attractors A1, A2 and so on, to their fates."""
    names = {(a.states, a.pattern): name for name, a in attractor_names(found).items()}
    fates = {
        f"A{number}": names[a.states, a.pattern]
        for number, a in enumerate(screen.attractors, 1)
        if screen.by_attractor and (a.states, a.pattern) in names
    }
    return fates | {name: name for name in screen.network.phenotypes}


def shares(analysis: Analysis, treated: Intervention | None, named: Collection[str]) -> Shares:
    """Choose the figures that tell most, since a table of 0% beside 0% tells nothing.

    Those are the phenotypes' shares. If the phenotypes only oscillate, they are their activities.
    If no phenotype is ever on, they are the attractors' shares. Of many phenotypes, those that are
    `named` in the findings come first.
    """
    found = analysis.attractors
    assert found is not None
    sides = [found, analysis.updates.other] if analysis.updates else [found]
    highest = max((share for side in sides for share in side.phenotype_shares.values()), default=0)
    if highest < _RARE and (names := _oscillating(found)):
        title, after = (
            "Share of time that each phenotype is on",
            treated and treated.phenotype_activity,
        )
        columns = {side_name(side): side.phenotype_activity for side in sides}
    elif highest:
        title, after = "Share of runs in which each phenotype stays on", treated and treated.shares
        names = list(found.phenotype_shares)
        columns = {side_name(side): side.phenotype_shares for side in sides}
    else:
        columns = {side_name(s): each for s in sides if (each := attractor_shares(found, s))}
        names = list(attractor_names(found))
        title = f"Share of runs that end in each attractor{'' if found.complete else ' found'}"
        return Shares(title + _shown(len(names), len(found)), names, columns, of_attractors=True)
    own = columns[side_name(found)]
    if treated and after:
        columns[f"{side_name(found)}, with {treated.label}"] = after
    interest = {n: (n in named, max(c.get(n, 0) for c in columns.values())) for n in names}
    names = sorted(names, key=interest.__getitem__, reverse=True)[:_ROWS]
    names.sort(key=lambda name: -own[name])
    return Shares(title + _shown(len(names), len(found.network.phenotypes)), names, columns)


def _shown(number: int, total: int) -> str:
    return "" if number == total else f" ({number} of {total:,} shown)"


def table(found: AttractorSet, figures: Shares) -> Iterator[Block]:
    columns: dict[str, list[Cell]] = {"Phenotype": [*figures.fates]}
    if figures.of_attractors:
        columns = {
            "Attractor": [name.removeprefix("attractor ") for name in figures.fates],
            "Kind": [
                kind(attractor.size, found.update) for attractor in attractor_names(found).values()
            ],
            "Nodes that stay on": [listing(nodes, 4) for nodes in _telling_nodes(found).values()],
        }
    for heading, column in figures.columns.items():
        columns[heading] = [
            Number(column[name], share_words(column[name])) if name in column else "n/a"
            for name in figures.fates
        ]
    yield Table.by_column(figures.title, columns, len(figures.fates))
    if any("n/a" in column for column in columns.values()):
        yield Text("n/a: only fixed points can be matched between the two updates.")


def nodes_on(network: Network, attractor: Attractor) -> list[str]:
    """The free nodes that are on throughout an attractor, at level 1 or more."""
    marks = dict(zip(network.nodes, attractor.pattern, strict=True))
    firsts = ((name, parts[0]) for name, parts in network.names.items())
    return [name for name, first in firsts if marks[first] == "1" and first not in network.held]


def _telling_nodes(found: AttractorSet) -> dict[str, list[str]]:
    """The nodes that are on in each likely attractor, first those that tell it from the others."""
    on = {name: nodes_on(found.network, a) for name, a in attractor_names(found).items()}
    counts = Counter(node for nodes in on.values() for node in nodes)
    return {name: sorted(nodes, key=counts.__getitem__) for name, nodes in on.items()}


def finding(found: AttractorSet) -> Finding:
    if found.network.phenotypes:
        sentences = [*_phenotypes(found), *_on_from_the_start(found), count_sentence(found)]
    else:
        sentences = [count_sentence(found), *_likeliest(found)]
    if found.unsettled:
        sentences.append(f"{percent(found.unsettled / found.samples)} of runs had not settled.")
    if inputs := free_inputs(found):
        verb = "starts" if len(inputs) == 1 else "start"
        noun = "input" if len(inputs) == 1 else "inputs"
        sentences.append(f"The {noun} {series(inputs, most=3)} {verb} on or off at random.")
    return Finding(" ".join(sentences), QUESTION, "attractors")


def free_inputs(found: AttractorSet) -> list[str]:
    """The inputs over which every share is an average."""
    chance = random_inputs(found.network, found.conditions)
    return [name for name in found.network.names if name in chance]


def _phenotypes(found: AttractorSet) -> Iterator[str]:
    ranked = sorted(found.phenotype_shares.items(), key=lambda item: -item[1])
    by_share: dict[str, list[str]] = {}
    for name, share in [pair for pair in ranked if pair[1] >= _RARE] or ranked[:1]:
        if share:
            words = share_words(share, unsure=bool(found.unsettled))
            by_share.setdefault(words, []).append(name)
    if by_share:
        (words, names), *others = list(by_share.items())[:3]
        first = (
            f"{series(names, most=4)} {'stays' if len(names) == 1 else 'each stay'} on in {words}"
        )
        rest = [f"{series(names, most=2)} in {words}" for words, names in others]
        yield f"{series([f'{first} of runs', *rest], ', and ')}."
    elif all(share.exact for _, share in ranked):
        yield "No phenotype stays on."
    else:
        yield "No phenotype stays on in any of the sampled runs."
    if names := [name for name in _oscillating(found) if found.phenotype_shares[name] < _RARE]:
        yield f"In some runs, {series(names, most=3)} oscillate{'s' if len(names) == 1 else ''}."
        restless = share_words(found.oscillation, unsure=bool(found.unsettled))
        yield f"At least one node oscillates in {restless} of runs."


def _on_from_the_start(found: AttractorSet) -> Iterator[str]:
    """A random start gives a phenotype such as ``Death = Damage | Death`` half the runs at once."""
    network, conditions = found.network, found.conditions
    chance = random_nodes(network, conditions)
    nodes = {name: node for name, node in readouts.irreversible(network).items() if node in chance}
    if not nodes or conditions.settled:  # Settled cells may have earned the phenotype.
        return
    verb, each = ("switch", "each") if len(nodes) > 1 else ("switches", "it")
    yield (
        f"{series(nodes, most=3)} never {verb} off, and {each} is on from the start in "
        f"{'some' if conditions.start else 'half'} of the runs."
    )
    if not conditions.start:
        off = dict.fromkeys(f"{network.name_of[node]}=0" for node in nodes.values())
        start = shlex.quote(",".join([*off, "*=random"]))
        yield f"To prevent that, use {option('start', start)}."


def _oscillating(found: AttractorSet) -> list[str]:
    """The phenotypes that are on for much more of the time than their shares say."""
    return [
        name
        for name, activity in found.phenotype_activity.items()
        if not is_graded(found.network, name) and activity - found.phenotype_shares[name] > LARGE
    ]


def _likeliest(found: AttractorSet) -> Iterator[str]:
    if not found:
        yield f"Raise {option('time_limit')}, or hold some nodes with {option('fix')}."
    elif len(found) > 1 or not found.complete:
        name, attractor = next(iter(attractor_names(found).items()))
        share = share_words(attractor.share, unsure=bool(found.unsettled))
        text = f"Of all runs, {share} end in {described(found, name)}"
        ties = sum(differs(other.share, attractor.share) is False for other in found) - 1
        if found.exact and ties:
            others = f"each of {ties:,} other attractors" if ties > 1 else "one other attractor"
            text += f", and as many in {others}"
        yield f"{text}."
    elif found[0].size != 1:
        marks = zip(found.nodes, found[0].pattern, strict=True)
        changing = _whole_nodes(found.network, [node for node, mark in marks if mark == "*"])
        total = len(found.network.names)
        some = (
            "every node" if len(changing) == total else f"{len(changing):,} of the {total:,} nodes"
        )
        yield f"It involves {some}."


def _whole_nodes(network: Network, nodes: Collection[str]) -> list[str]:
    """Name a multi-valued node once, in place of its Boolean nodes."""
    return [name for name, parts in network.names.items() if any(p in nodes for p in parts)]


def core(analysis: Analysis) -> Iterator[Finding]:
    """A core tells something only if there is an outcome to decide, and not by inputs alone."""
    reduction, network = analysis.reduce, analysis.network
    if not reduction or not reduction.attractors_preserved or len(reduction.source_attractors) < 2:
        return
    nodes, total = _whole_nodes(network, reduction.core.free), len(network.names)
    small = len(nodes) <= min(_LARGEST_CORE, 0.7 * len(_whole_nodes(network, network.free)))
    if not small or set(reduction.core.free) <= set(network.inputs):
        return
    verb = "is" if len(nodes) == 1 else "are"
    text = f"Of the {total:,} nodes, {series(nodes)} {verb} enough to give the same attractors."
    if not reduction.predicts_mutants:
        text += " But do not use that smaller model to predict mutants."
    yield Finding(text, "Which nodes decide it?", "reduce")

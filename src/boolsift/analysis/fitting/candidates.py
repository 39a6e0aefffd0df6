"""Which nodes may change and how, and how a candidate differs from the rule that it replaces."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from boolsift.analysis.fitting.results import Repair
from boolsift.errors import InputError
from boolsift.model.expression import quote
from boolsift.model.logic import NEGATIVE, POSITIVE
from boolsift.model.network import Arc, Network

if TYPE_CHECKING:
    from boolsift.engines.fitting.rule_space import RuleSpace

GRAMMARS = ("complete", "paper")
Names = str | Iterable[str]
Edit = Sequence[int]
"""A new rule: the variable that gets it, three regulators (or -1), and a template."""


def free_nodes(network: Network, names: Names, use: str) -> list[str]:
    """Check the user's list of nodes, and put it in node order."""
    listed = [names] if isinstance(names, str) else list(names)
    network.require(listed)
    for node in listed:
        if use and node in network.held:
            raise InputError(f"'{node}' is held at {network.held[node]}, so it cannot {use}")
    return [node for node in network.free if node in listed]


def check_constraints(nodes: list[str] | None, require: list[str], forbid: list[str]) -> None:
    if nodes == []:
        raise InputError("the list of nodes that may change is empty; name one, or leave it out")
    if len(require) > 3:
        raise InputError(
            f"a new rule has at most 3 regulators, so {len(require)} cannot be required"
        )
    for node in require:
        if node in forbid:
            raise InputError(f"'{node}' is both required and forbidden; keep one")


def incoming(network: Network) -> dict[str, dict[str, int]]:
    """The sign of each regulator of each free node."""
    signs: dict[str, dict[str, int]] = {node: {} for node in network.free}
    for source, target, sign in network.arcs:
        signs[target][source] = sign
    return signs


def rule_spaces(
    network: Network,
    grammar: str,
    nodes: Sequence[str],
    require: Sequence[str],
    forbid: Sequence[str],
    prior: Sequence[Arc] | None,
) -> dict[int, RuleSpace]:
    """The candidates of each variable that has any. No rule reads its own node."""
    from boolsift.engines.fitting.rule_space import RuleSpace

    number = {node: i for i, node in enumerate(network.free)}
    usable = {i for node, i in number.items() if node not in forbid}
    required = tuple(number[node] for node in require)
    listed: dict[tuple[str, int], set[int]] = {}
    for source, target, sign in prior or ():
        for way in (sign,) if sign else (POSITIVE, NEGATIVE):
            listed.setdefault((target, way), set()).add(number.get(source, -1))
    old = incoming(network)
    spaces = {}
    for node in nodes:
        others = usable - {number[node]}
        plain, negated = (
            others if prior is None else others & listed.get((node, way), set())
            for way in (POSITIVE, NEGATIVE)
        )
        if (allowed := plain | negated) and allowed.issuperset(required):
            # The present regulators come first, so a search cut short has seen the small changes.
            present = {number[source] for source in old[node]}
            pool = sorted(allowed.difference(required), key=lambda i: (i not in present, i))
            spaces[number[node]] = RuleSpace(
                grammar, required, tuple(pool), tuple(sorted(plain)), tuple(sorted(negated))
            )
    return spaces


def describe_repairs(network: Network, candidates: Iterable[Sequence[Edit]]) -> list[Repair]:
    """Spell each candidate, and list the arcs that it changes."""
    from boolsift.engines.fitting.rule_space import SHAPES

    old = incoming(network)
    repairs = []
    for edits in candidates:
        rules: dict[str, str] = {}
        added, removed, resigned, reverses = [], [], [], []
        for changed, *regulators, template in edits:
            node = network.free[changed]
            signs = {
                network.free[regulator]: NEGATIVE if template >> place & 1 else POSITIVE
                for place, regulator in enumerate(regulators)
                if regulator >= 0
            }
            rules[node] = _spell(signs, SHAPES[template >> 3])
            removed += [Arc(s, node, sign) for s, sign in old[node].items() if s not in signs]
            for source, sign in signs.items():
                if source not in old[node]:
                    added.append(Arc(source, node, sign))
                elif old[node][source] != sign:
                    resigned.append(Arc(source, node, sign))
                    reverses += resigned[-1:] if old[node][source] == -sign else []
        repairs.append(
            Repair(rules, tuple(added), tuple(removed), tuple(resigned), tuple(reverses))
        )
    return repairs


def _spell(signs: dict[str, int], shape: tuple[str, int | None]) -> str:
    literals = ["!" * (sign < 0) + quote(source) for source, sign in signs.items()]
    operator, outer = shape
    join, inner = (" & ", " | ") if operator == "and" else (" | ", " & ")
    if outer is None:
        return join.join(literals)
    last = literals.pop(outer)
    return f"({inner.join(literals)}){join}{last}"

"""Rewrite phenotypes over the nodes that a reduction keeps."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from boolsift.analysis.reduction.attractor_states import AttractorStates
from boolsift.analysis.shared.attractor_set import Attractor
from boolsift.model import logic
from boolsift.model.expression import Expression, all_of, any_of, constant, negate, variable
from boolsift.model.network import Network
from boolsift.model.simplify import length, push_negations, simplify

_SHORT = 4
_LONGEST = 120
_MAX_TERMS = 32
_MAX_EXPANSIONS = 24


def rewrite(
    source: Network, attractors: Sequence[Attractor], kept: Collection[str], *, guess: bool = True
) -> dict[str, Expression]:
    """Write each phenotype over `kept`, with the source's value on every state of `attractors`.

    The natural spelling follows the source's rules back to kept nodes. Where that is wrong or
    long, a short one is fitted to the attractors, from the nearest regulators. Without `guess`,
    for a list that leaves attractors out, only the rules are followed, which is right on every
    fixed point. A phenotype that has no readable spelling is left out.
    """
    states, stays = AttractorStates(source.nodes, attractors), set(kept)
    stand_ins = {}
    for node, rule in source.rules.items():
        if node not in stays:
            value = states.steady(node) if guess else None
            stand_ins[node] = rule if value is None else constant(value)
    unlisted = [
        {n: constant(int(m)) for n, m in zip(source.nodes, a.pattern, strict=True) if m != "*"}
        for a in attractors
        if not a.states
    ]
    rewritten = {}
    for name, phenotype in source.phenotypes.items():
        if stays.issuperset(phenotype.names):
            rewritten[name] = phenotype
            continue
        truth = states.evaluate(phenotype)
        best = _follow(phenotype, stand_ins) if attractors else None
        if best is not None and states.evaluate(best) != truth:
            best = None
        if guess and attractors and (best is None or length(best) > _SHORT):
            nearest = [node for node in _by_distance(source, phenotype) if node in stays]
            fitted = _fit(truth, states, nearest)
            if fitted is not None and (best is None or length(fitted) + 1 < length(best)):
                best = fitted
        if best is not None and all(_agree(phenotype, best, steady) for steady in unlisted):
            rewritten[name] = best
    return rewritten


def _agree(one: Expression, other: Expression, steady: dict[str, Expression]) -> bool:
    return logic.equivalent(one.substitute(steady), other.substitute(steady))


def _follow(phenotype: Expression, stand_ins: dict[str, Expression]) -> Expression | None:
    seen = set()
    for _ in range(_MAX_EXPANSIONS):
        phenotype = phenotype.substitute(stand_ins)
        if length(phenotype) > _LONGEST or phenotype in seen:
            return None
        seen.add(phenotype)
        if not any(name in stand_ins for name in phenotype.names):
            return simplify(push_negations(phenotype))
    return None


def _by_distance(source: Network, phenotype: Expression) -> list[str]:
    """All nodes, the nearest regulators of the phenotype first."""
    order, seen = list(phenotype.names), set(phenotype.names)
    for node in order:
        fresh = [name for name in source.rules[node].names if name not in seen]
        seen.update(fresh)
        order += fresh
    return order + [node for node in source.nodes if node not in seen]


def _fit(truth: int, states: AttractorStates, nodes: Sequence[str]) -> Expression | None:
    if truth in (0, states.ones):
        return constant(truth != 0)
    literals: dict[int, Expression] = {}
    for node in nodes:
        literals.setdefault(states.now[node], variable(node))
        literals.setdefault(states.now[node] ^ states.ones, negate(variable(node)))
    spellings = []
    if (plain := _cover(truth, states.ones, literals)) is not None:
        spellings.append(simplify(plain))
    if (negated := _cover(truth ^ states.ones, states.ones, literals)) is not None:
        spellings.append(simplify(push_negations(negate(negated))))
    return min(spellings, key=length, default=None)


def _cover(truth: int, ones: int, literals: dict[int, Expression]) -> Expression | None:
    """Greedily find a sum of products that is true on just the lanes of `truth`."""
    terms: list[list[int]] = []
    wanted = truth
    while wanted:
        term = _term(wanted, ones ^ truth, list(literals))
        if term is None or len(terms) == _MAX_TERMS:
            return None
        terms.append(term)
        wanted &= ~_lanes(term)
    for term in list(terms):
        others = 0
        for other in terms:
            others |= 0 if other is term else _lanes(other)
        if others == truth:
            terms.remove(term)
    return any_of(all_of(literals[column] for column in term) for term in terms)


def _term(wanted: int, barred: int, columns: list[int]) -> list[int] | None:
    """Choose columns whose product has no `barred` lane, and many `wanted` ones."""
    seed = wanted & -wanted
    term: list[int] = []
    wrong = barred
    while wrong:
        scores = {}
        for column in columns:
            if column & seed and column & wrong != wrong:
                hits, misses = (column & wanted).bit_count(), (column & wrong).bit_count()
                scores[column] = hits * hits / (hits + misses)
        if not scores:
            return None
        term.append(max(scores, key=scores.__getitem__))
        wanted, wrong = wanted & term[-1], wrong & term[-1]
    for column in list(term):
        if not _lanes([other for other in term if other != column]) & barred:
            term.remove(column)
    return term


def _lanes(term: list[int]) -> int:
    lanes = -1
    for column in term:
        lanes &= column
    return lanes

"""GINsim's regulatory graphs: ``.ginml``, alone or inside a ``.zginml`` archive."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from boolsift.errors import ParseError
from boolsift.formats.decoding.text import listing, notice
from boolsift.formats.decoding.xmltree import Element
from boolsift.formats.models.shared.draft import Draft, hint
from boolsift.formats.models.shared.levels import NodeLevels, Term, booleanise, conflict, read_level
from boolsift.formats.models.shared.regulations import Regulation, check_regulations
from boolsift.model.connectives import conjoin, disjoin
from boolsift.model.expression import Expression, negate, quote
from boolsift.model.syntax import MAX_SPELT, parse_expression

_COORDINATE = re.compile(r"-?[0-9]{1,9}(\.[0-9]*)?")


class _Interaction(NamedTuple):
    """One threshold of an edge, active from that level of its source until the next."""

    source: str
    threshold: int
    references: tuple[str, ...]
    active: Expression
    sign: str


def read_ginml(root: Element) -> Draft:
    graphs = [graph for graph in root.find("graph") if graph.get("class") == "regulatory"]
    if not graphs:
        raise root.error("this GINsim file has no regulatory graph; save the model itself")
    graph = graphs[0]
    listed: dict[str, Element] = {}
    for element in graph.find("node"):
        name = element.require("id")
        if listed.setdefault(name, element) is not element:
            lines = f"lines {listed[name].line} and {element.line}"
            raise element.error(f"'{name}' is defined twice, on {lines}")
    order = [name for name in graph.get("nodeorder").split() if name in listed]
    elements = {name: listed[name] for name in [*order, *listed]}
    tops = {name: read_level(x, x.get("maxvalue") or "1") for name, x in elements.items()}
    draft = Draft(root.source)
    nodes = booleanise(tops, draft)
    incoming = _interactions(graph, nodes)
    draft.layout = {name: place for name, x in elements.items() if (place := _place(x))}

    silent, overlapping = [], []
    regulations: list[Regulation] = []
    for name, element in elements.items():
        node = nodes[name]
        if element.flag("input"):
            node.stay(draft, None, tops[name], element.line)
            continue
        parameters = _parameters(element, node, incoming[name])
        formulas = _formulas(element, node, incoming[name])
        terms = parameters + formulas
        if not terms and not element.get("basevalue"):
            silent.append(name)
        else:
            regulations += [Regulation(x.source, name, x.sign) for x in incoming[name]]
        if formulas and conflict(terms):
            overlapping.append(f"'{name}'")
            terms = _settle(parameters, formulas)
        node.follow(draft, terms, 0, element.line)
    if silent:
        # A multi-valued node comes down one level at a time.
        fate = (
            "They are held there"
            if draft.levels.keys().isdisjoint(silent)
            else "They end up held there"
        )
        named = listing(f"'{name}'" for name in silent)
        notice(root.source, f"with no rule and no input mark, these go to 0: {named}. {fate}")
    if overlapping:
        notice(
            root.source,
            f"rules for different levels overlap in {listing(overlapping)}; as in GINsim's "
            "exports, a listed parameter decides there, and without one the level is 0",
        )
    check_regulations(draft, regulations)
    return draft


def _place(node: Element) -> tuple[float, float] | None:
    """The top left corner of a node's shape. Older files give it in an element for the shape."""
    for drawn in (x for setting in node.find("nodevisualsetting") for x in setting.walk()):
        if _COORDINATE.fullmatch(drawn.get("x")) and _COORDINATE.fullmatch(drawn.get("y")):
            return float(drawn.get("x")), float(drawn.get("y"))
    return None


def _settle(parameters: list[Term], formulas: list[Term]) -> list[Term]:
    """Confine each level's formulas to the states that nothing else claims."""
    levels = sorted({level for _, level in formulas})
    whole = {k: disjoin(rule for rule, level in formulas if level == k) for k in levels}
    listed = disjoin(condition for condition, _ in parameters)
    return parameters + [
        (conjoin([rule, negate(disjoin([listed, *(whole[j] for j in levels if j != k)]))]), k)
        for k, rule in whole.items()
    ]


def _interactions(graph: Element, nodes: Mapping[str, NodeLevels]) -> dict[str, list[_Interaction]]:
    """List the interactions into each node."""
    # Older files give each threshold an edge of its own.
    edges: dict[tuple[str, str], list[tuple[int, str, Element]]] = {}
    for edge in graph.find("edge"):
        source, target = edge.require("from"), edge.require("to")
        for name in (source, target):
            if name not in nodes:
                raise edge.error(f"unknown node '{name}'{hint(name, nodes)}")
        effects = edge.get("effects").split() or [edge.get("minvalue") or "1"]
        for threshold, _, sign in (effect.partition(":") for effect in effects):
            step = read_level(edge, threshold), sign or edge.get("sign"), edge
            edges.setdefault((source, target), []).append(step)

    incoming: dict[str, list[_Interaction]] = {name: [] for name in nodes}
    for (source, target), steps in edges.items():
        steps.sort(key=lambda step: step[0])
        ends = [level - 1 for level, _, _ in steps[1:]] + [nodes[source].top]
        previous = None
        for (level, sign, edge), end in zip(steps, ends, strict=True):
            key = edge.get("id")
            references = [f"{source}:{target}:{level}", f"{key}:{level}"]
            references += [key] if edge is not previous else []
            active = nodes[source].between(level, end)
            incoming[target].append(_Interaction(source, level, tuple(references), active, sign))
            previous = edge
    return incoming


def _parameters(element: Element, node: NodeLevels, incoming: list[_Interaction]) -> list[Term]:
    """Each parameter applies when exactly the interactions that it lists are active."""
    parameters = element.find("parameter")
    if not parameters and not element.get("basevalue"):
        return []
    known = {key: item for item in incoming for key in item.references}
    idle = {source: negate(condition) for source, condition in _any_active(incoming).items()}
    if len(parameters) * len(idle) > MAX_SPELT:
        raise element.error(
            f"the parameters of '{node.name}' spell out to over {MAX_SPELT:,} names"
        )
    base = read_level(element, element.get("basevalue") or "0", node.top)
    terms = [(conjoin(idle.values()), base)] if base else []
    decided = {frozenset[str](): base} if base else {}
    counts = Counter(item.source for item in incoming)
    for parameter in parameters:
        place = f"{parameter.source}:{parameter.line}"
        active: list[_Interaction] = []
        for key in parameter.get("idActiveInteractions").split():
            if key not in known:
                edge = re.sub(r"[:#]\d+$", "", key)
                if edge not in known or counts[known[edge].source] > 1:
                    reason = f"'{node.name}' has no interaction '{key}'{hint(key, known)}"
                    raise parameter.error(reason)
                notice(place, f"as in GINsim, '{key}' was read as '{edge}', its only threshold")
                key = edge
            active.append(known[key])
        sources = {item.source for item in active}
        absent = [condition for source, condition in idle.items() if source not in sources]
        level = read_level(parameter, parameter.require("val"), node.top)
        listed = frozenset([item.references[0] for item in active])
        if (first := decided.setdefault(listed, level)) != level:
            message = f"two parameters of '{node.name}' have the same interactions; as in GINsim, "
            notice(place, message + f"the first counts, with level {first}")
            continue
        terms.append((conjoin([*(item.active for item in active), *absent]), level))
    return terms


def _any_active(incoming: list[_Interaction]) -> dict[str, Expression]:
    groups: dict[str, list[Expression]] = {}
    for item in incoming:
        groups.setdefault(item.source, []).append(item.active)
    return {source: disjoin(conditions) for source, conditions in groups.items()}


def _formulas(element: Element, node: NodeLevels, incoming: list[_Interaction]) -> list[Term]:
    """In a formula, ``A`` is any interaction from A, ``A:2`` that at level 2, ``A#1`` the first."""
    if not (values := element.find("value")):
        return []
    meanings = _any_active(incoming) | {f"{x.source}:{x.threshold}": x.active for x in incoming}
    counts: Counter[str] = Counter()
    for item in incoming:
        counts[item.source] += 1
        meanings[f"{item.source}#{counts[item.source]}"] = item.active
    terms = []
    for value in values:
        level = read_level(value, value.require("val"), node.top)
        for formula in value.find("exp"):
            text = re.sub(r"[^\s!&|()]+", lambda match: quote(match[0]), formula.get("str"))
            if not text:
                continue
            try:
                rule = parse_expression(text)
            except ParseError as error:
                raise formula.error(f"in the formula of '{node.name}', {error.reason}") from None
            for name in rule.names:
                if name not in meanings:
                    reason = f"the formula of '{node.name}' uses '{name}', which has no such edge"
                    raise formula.error(reason + hint(name, meanings))
            terms.append((rule.substitute(meanings), level))
    return terms

"""Read SBML Level 3 with the Qualitative Models package (Chaouiya et al. 2013)."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Mapping

from boolsift.formats.decoding.limits import MAX_LEVEL
from boolsift.formats.decoding.text import listing, notice
from boolsift.formats.decoding.xmltree import Element, label
from boolsift.formats.models.sbml.mathml import (
    COMPARISONS,
    NOTES,
    Value,
    read_condition,
    read_number,
)
from boolsift.formats.models.shared.draft import Draft, hint
from boolsift.formats.models.shared.levels import (
    NodeLevels,
    Term,
    booleanise,
    conflict,
    read_level,
    store_initial,
)
from boolsift.formats.models.shared.regulations import Regulation, check_regulations
from boolsift.model.expression import TRUE
from boolsift.model.syntax import parse_expression

ANNOTATION = "urn:boolsift:annotation"
_PARTIAL = "partly specified models are not supported"
_UNREAD = {
    "listOfEvents": "events",
    "listOfRules": "equations",
    "listOfInitialAssignments": "initial assignments",
    "listOfReactions": "reactions",
    "listOfSubmodels": "submodels",
}
_OPAQUE = re.compile(r"(?i)(s|c?sa|species|qs|node|id)_?\d+|.*[\da-f]{8}_[\da-f]{4}_.*")


def read_sbml(root: Element) -> Draft:
    """Read the species in the order that the file lists them."""
    draft = Draft(root.source)
    species = _species(root)
    ours = [x for x in root.find("model", "annotation", "boolsift") if x.namespace == ANNOTATION]
    for annotation in ours:
        _read_annotation(annotation, species, draft)
    transitions = _transitions(root, species)
    names = _names(species, written_by_us=bool(ours))
    tops = _tops(species, transitions)
    by_name = booleanise({names[key]: top for key, top in tops.items()}, draft)
    nodes = {key: by_name[name] for key, name in names.items()}

    regulations: list[Regulation] = []
    for key, element in species.items():
        node, transition = nodes[key], transitions.get(key)
        fixed, initial = element.flag("constant"), element.get("initialLevel")
        inputs = transition.find("listOfInputs", "input") if transition else []
        if transition and _sets(transition):
            if fixed:
                reason = f"'{node.name}' is marked constant, yet this transition sets it"
                raise transition.error(f"{reason}; remove one of the two")
            node.follow(draft, *_function(transition, node, nodes), transition.line)
            regulations += [
                Regulation(names[link.get("qualitativeSpecies")], node.name, link.get("sign"))
                for link in inputs
            ]
        elif transition and inputs and not fixed:
            raise transition.error(f"'{node.name}' has regulators but no rule, and {_PARTIAL}")
        else:
            level = read_level(element, initial, node.top) if fixed and initial else None
            node.stay(draft, level, tops[key], element.line)
            if not fixed and tops[key]:
                draft.ruleless.update(dict.fromkeys(node.parts, element.line))
    check_regulations(draft, regulations)
    for tag, what in _UNREAD.items():
        for group in (x for x in root.find("model", tag) if x.children):
            draft.remark(group.line, f"the model's {what} are no logical rules, and were ignored")
    given = {key: x for key, x in species.items() if x.get("initialLevel")}
    store_initial(draft, {nodes[k]: read_level(x, x.get("initialLevel")) for k, x in given.items()})
    return draft


def _species(root: Element) -> dict[str, Element]:
    species: dict[str, Element] = {}
    for element in root.find("model", "listOfQualitativeSpecies", "qualitativeSpecies"):
        if "/qual/" in element.namespace:
            key = element.require("id")
            if species.setdefault(key, element) is not element:
                lines = f"lines {species[key].line} and {element.line}"
                raise element.error(f"the species '{key}' is defined twice, on {lines}")
    if not species:
        raise root.error(
            "this SBML model is not qualitative: it has no SBML-qual species, and reactions or "
            "equations are no Boolean rules. Export it as SBML-qual; CaSQ does so for "
            "CellDesigner maps"
        )
    return species


def _transitions(root: Element, species: Mapping[str, Element]) -> dict[str, Element]:
    """Find the transition that sets each species."""
    found: dict[str, Element] = {}
    for transition in root.find("model", "listOfTransitions", "transition"):
        outputs = transition.find("listOfOutputs", "output")
        if not outputs:
            raise transition.error("this transition has no output; add the species that it sets")
        for link in transition.find("listOfInputs", "input") + outputs:
            key, effect = link.require("qualitativeSpecies"), link.get("transitionEffect")
            if key not in species:
                raise link.error(f"unknown species '{key}'{hint(key, species)}")
            if effect in ("production", "consumption"):
                raise link.error(f"'{effect}' belongs to Petri nets, which are not supported")
            if link.tag == "output" and found.setdefault(key, transition) is not transition:
                name = species[key].get("name") or key
                lines = f"lines {found[key].line} and {transition.line}"
                raise transition.error(f"'{name}' is defined twice, on {lines}; keep one rule")
    return found


def _names(species: Mapping[str, Element], written_by_us: bool) -> dict[str, str]:
    """Choose between each species' name and its id, and keep the choices distinct."""
    stems = Counter(key.rstrip("0123456789") for key in species)
    wishes, opaque = {}, set()
    for key, element in species.items():
        name = element.get("name")
        if _OPAQUE.fullmatch(key) or stems[key.rstrip("0123456789")] > max(1, len(species) / 2):
            opaque.add(key)
        # In GINsim's exports, known by their compartment, the id is the node and the name a gloss.
        gloss = " " in name or element.get("compartment") == "comp1"
        named = name and (written_by_us or key in opaque or not gloss)
        wishes[key] = name if named else re.sub(r"^s_(?=\d+[^\d])", "", key)
    counts = Counter(wishes.values())
    taken = set(counts)
    renamed = []
    for key, wish in wishes.items():
        if counts[wish] > 1 and wish != key:
            new = f"{wish}_{key}" if key in opaque else key
            while new in taken:
                new += "_"
            taken.add(new)
            wishes[key] = new
            renamed.append(f"'{new}'")
    if renamed:
        source = next(iter(species.values())).source
        notice(source, f"species that share a name are told apart by id: {listing(renamed)}")
    return wishes


def _terms(transition: Element) -> list[Element]:
    return [
        term
        for tag in ("functionTerm", "defaultTerm")
        for term in transition.find("listOfFunctionTerms", tag)
    ]


def _sets(transition: Element) -> bool:
    """Tell whether it has a rule. CellNOptR gives an input no regulators and an empty condition."""
    terms = transition.find("listOfFunctionTerms", "functionTerm")
    if not terms or transition.find("listOfInputs", "input"):
        return bool(_terms(transition))
    parts = (x for term in terms for math in term.find("math") for x in math.walk(skip=NOTES))
    return any(x.tag not in ("math", "apply", "semantics") for x in parts)


def _asked(transition: Element) -> Iterator[tuple[str, int]]:
    """The species that a transition reads, each with a level that it must be able to reach."""
    named = {}
    for link in transition.find("listOfInputs", "input"):
        if link.get("thresholdLevel"):
            named[link.get("id")] = read_level(link, link.get("thresholdLevel"))
            yield link.get("qualitativeSpecies"), named[link.get("id")]
    for element in transition.walk(skip=NOTES):
        if element.tag != "apply" or not element.children:
            continue
        operator, *operands = element.children
        for left, right in itertools.pairwise(operands if operator.tag in COMPARISONS else ()):
            # 'A > 1' and 'A <= 1' tell level 1 from a higher one.
            for x, y, above in ((left, right, ("gt", "leq")), (right, left, ("lt", "geq"))):
                level = read_number(y) if y.tag == "cn" else named.get(label(y.text) or "?")
                if x.tag == "ci" and level is not None:
                    yield label(x.text), min(level + (operator.tag in above), MAX_LEVEL)


def _tops(species: Mapping[str, Element], transitions: Mapping[str, Element]) -> dict[str, int]:
    """Find each species' highest level; where the file gives none, the highest that it uses."""
    used = {key: read_level(x, x.get("initialLevel") or "1") for key, x in species.items()}
    unstated = {key for key, element in species.items() if not element.get("maxLevel")}
    inputs = {key for key in unstated if key not in transitions or not _sets(transitions[key])}
    for key, transition in transitions.items():
        for term in _terms(transition):
            used[key] = max(used[key], read_level(term, term.require("resultLevel")))
        # An input has no results, so only the levels that are asked of it tell.
        for name, level in _asked(transition) if inputs else ():
            if name in inputs:
                used[name] = max(used[name], level)
    return {
        key: used[key] if key in unstated else read_level(element, element.get("maxLevel"))
        for key, element in species.items()
    }


def _function(
    transition: Element, node: NodeLevels, nodes: Mapping[str, NodeLevels]
) -> tuple[list[Term], int]:
    thresholds = {link.get("id"): link for link in transition.find("listOfInputs", "input")}
    outputs = {link.get("id"): link for link in transition.find("listOfOutputs", "output")}

    def resolve(ci: Element) -> Value:
        key = label(ci.text)
        if key in nodes:
            return nodes[key].ladder
        if key in thresholds:
            return [TRUE] * read_level(ci, thresholds[key].require("thresholdLevel"))
        if key in outputs:
            return [TRUE] * read_level(ci, outputs[key].require("outputLevel"))
        raise ci.error(f"'{key}' is a parameter or no species, and {_PARTIAL}{hint(key, nodes)}")

    terms, defaults = [], []
    for term in _terms(transition):
        level = read_level(term, term.require("resultLevel"), node.top)
        if term.tag == "defaultTerm":
            defaults.append(level)
        elif len(math := term.find("math")) != 1:
            raise term.error(f"a term of '{node.name}' needs one condition; {_PARTIAL}")
        elif (condition := read_condition(math[0], resolve)) is not None:
            terms.append((condition, level))
        elif thresholds:
            raise term.error(f"a condition of '{node.name}' is empty, and {_PARTIAL}")
        else:
            notice(f"{term.source}:{term.line}", f"an empty term of '{node.name}' was left out")
    if len(defaults) != 1:
        raise transition.error(f"'{node.name}' needs exactly one defaultTerm; {_PARTIAL}")
    if conflict(terms):
        reason = f"terms of '{node.name}' give different levels in the same state"
        raise transition.error(f"{reason}; make their conditions exclude each other")
    return terms, defaults[0]


def _read_annotation(annotation: Element, species: Mapping[str, Element], draft: Draft) -> None:
    from boolsift.formats.models.shared.stored import read_item

    if annotation.get("version") != "1":
        raise annotation.error("a newer boolsift wrote this annotation; upgrade boolsift")
    for node in annotation.find("node"):
        if node.get("id") in species:
            species[node.get("id")].attributes["name"] = node.require("name")
    for item in annotation.find("stored"):
        read_item(draft, item.get("version"), item.text, item.line)
    for group in annotation.find("phenotypes"):
        draft.phenotypes = {}
        for item in group.find("phenotype"):
            rule = parse_expression(item.text, item.source, item.line)
            draft.define_phenotype(item.require("name"), rule, item.line)

"""Write SBML-qual."""

from __future__ import annotations

from collections.abc import Mapping

from boolsift.formats.decoding.xmltree import escape, label
from boolsift.formats.models.sbml.mathml import write_condition
from boolsift.formats.models.sbml.reader import ANNOTATION
from boolsift.formats.models.shared.names import BOOLNET_WORDS, distinct, identifier, report
from boolsift.formats.models.shared.phenotypes import one_line, own_phenotypes
from boolsift.formats.models.shared.stored import VERSION, plain_initial, stored_items
from boolsift.formats.models.shared.writing import plain_rules
from boolsift.model import logic
from boolsift.model.annotations import INITIAL
from boolsift.model.expression import Expression, quote
from boolsift.model.network import Network

_CORE = "http://www.sbml.org/sbml/level3/version1/core"
_QUAL = "http://www.sbml.org/sbml/level3/version1/qual/version1"
_SIGNS = {logic.POSITIVE: "positive", logic.NEGATIVE: "negative", logic.DUAL: "dual"}


def write_sbml(network: Network, place: str) -> str:
    """Write every node with a transition, since readers disagree on species without one."""
    names = distinct(network.nodes, lambda name: label(one_line(name)) or "node")
    report(names, place)
    ids = distinct(network.nodes, identifier, reserved=BOOLNET_WORDS)
    # BoolNet parses names as rule text, so those that it would trip over go in our annotation.
    hidden = {
        ids[node]: name
        for node, name in names.items()
        if name[0].isdigit() or name.lower() in BOOLNET_WORDS
    }
    # Transitions and the compartment share the species' space of ids.
    prefix = "tr_"
    while any(key.startswith(prefix) for key in ids.values()):
        prefix = f"t{prefix}"
    # Initial levels tell a start only if they set a node that is not held.
    start = plain_initial(network) or {}
    levels = {**start, **network.held}
    told = INITIAL if len(levels) > len(network.held) and levels == start else None
    levels = levels if told else dict(network.held)
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<sbml xmlns="{_CORE}" xmlns:qual="{_QUAL}" level="3" version="1" qual:required="true">',
        f'<model name="{escape(network.name)}">',
        *_annotation(network, names, hidden, told),
        "<listOfCompartments>",
        f'  <compartment id="{prefix}" name="cell" constant="true" size="1" units="litre"/>',
        "</listOfCompartments>",
        "<qual:listOfQualitativeSpecies>",
    ]
    for node in network.nodes:
        name = ids[node] if ids[node] in hidden else names[node]
        initial = f' qual:initialLevel="{levels[node]}"' if node in levels else ""
        lines.append(
            f'  <qual:qualitativeSpecies qual:id="{ids[node]}" qual:name="{escape(name)}" '
            f'qual:compartment="{prefix}" qual:constant="false" qual:maxLevel="1"{initial}/>'
        )
    lines += ["</qual:listOfQualitativeSpecies>", "<qual:listOfTransitions>"]
    for node, rule in plain_rules(network).items():
        lines += _transition(prefix, ids[node], rule, ids)
    return "\n".join([*lines, "</qual:listOfTransitions>", "</model>", "</sbml>", ""])


def _annotation(
    network: Network, names: Mapping[str, str], hidden: Mapping[str, str], told: str | None
) -> list[str]:
    lines = [f'<annotation><boolsift xmlns="{ANNOTATION}" version="1">']
    lines += [f'  <node id="{key}" name="{escape(name)}"/>' for key, name in hidden.items()]
    if (phenotypes := own_phenotypes(network)) is not None:
        lines.append("  <phenotypes>")
        for name, rule in phenotypes.items():
            text = escape(rule.spell(lambda node: quote(names[node])))
            lines.append(f'    <phenotype name="{escape(name)}">{text}</phenotype>')
        lines.append("  </phenotypes>")
    for item in stored_items(network, names, told):
        text = escape(item).replace("&quot;", '"')
        lines.append(f'  <stored version="{VERSION}">{text}</stored>')
    return [*lines, "</boolsift></annotation>"]


def _transition(prefix: str, key: str, rule: Expression, ids: Mapping[str, str]) -> list[str]:
    signs = logic.signs(rule)
    inputs = [
        f'      <qual:input qual:qualitativeSpecies="{ids[name]}" qual:transitionEffect="none" '
        f'qual:sign="{_SIGNS[signs[name]]}"/>'
        for name in rule.names
    ]
    lines = [f'  <qual:transition qual:id="{prefix}{key}">']
    if inputs:
        lines += ["    <qual:listOfInputs>", *inputs, "    </qual:listOfInputs>"]
    lines += [
        "    <qual:listOfOutputs>",
        f'      <qual:output qual:qualitativeSpecies="{key}" '
        'qual:transitionEffect="assignmentLevel"/>',
        "    </qual:listOfOutputs>",
        "    <qual:listOfFunctionTerms>",
        f'      <qual:defaultTerm qual:resultLevel="{int(rule.op == "1")}"/>',
    ]
    if inputs:
        lines += [
            '      <qual:functionTerm qual:resultLevel="1">',
            f"        {write_condition(rule, ids)}",
            "      </qual:functionTerm>",
        ]
    return [*lines, "    </qual:listOfFunctionTerms>", "  </qual:transition>"]

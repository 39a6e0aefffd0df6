"""Write the signed interaction graph, as GraphML and as DOT."""

from __future__ import annotations

from boolsift.formats.decoding.xmltree import escape
from boolsift.formats.models.shared.names import distinct, report
from boolsift.formats.models.shared.phenotypes import one_line
from boolsift.model import logic
from boolsift.model.network import Network

_STYLES = {
    logic.POSITIVE: "arrowhead=normal",
    logic.NEGATIVE: 'arrowhead=tee, color="#b2182b"',
    logic.DUAL: "arrowhead=diamond, style=dashed",
}


def write_graphml(network: Network, place: str) -> str:
    names = {node: escape(name) for node, name in _names(network, place).items()}
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        '  <key id="label" for="node" attr.name="label" attr.type="string"/>',
        '  <key id="held" for="node" attr.name="held" attr.type="int"/>',
        '  <key id="sign" for="edge" attr.name="sign" attr.type="int"/>',
        '  <graph edgedefault="directed">',
    ]
    for node, name in names.items():
        held = f'<data key="held">{network.held[node]}</data>' if node in network.held else ""
        lines.append(f'    <node id="{name}"><data key="label">{name}</data>{held}</node>')
    for source, target, sign in network.arcs:
        lines.append(
            f'    <edge source="{names[source]}" target="{names[target]}">'
            f'<data key="sign">{sign}</data></edge>'
        )
    return "\n".join([*lines, "  </graph>", "</graphml>", ""])


def write_dot(network: Network, place: str) -> str:
    names = _names(network, place)
    lines = [f"digraph {_string(one_line(network.name))} {{", "  node [shape=box, style=rounded];"]
    for node, name in names.items():
        # Graphviz expands entities in a label.
        text = name.replace("&", "&amp;")
        held = ""
        if node in network.held:
            text += f" = {network.held[node]}"
            held = f', held={network.held[node]}, style="rounded,filled"'
        lines.append(f"  {_string(name)} [label={_string(text)}{held}];")
    for source, target, sign in network.arcs:
        ends = f"{_string(names[source])} -> {_string(names[target])}"
        lines.append(f"  {ends} [sign={sign}, {_STYLES[sign]}];")
    return "\n".join([*lines, "}", ""])


def _names(network: Network, place: str) -> dict[str, str]:
    names = distinct(network.nodes, one_line)
    report(names, place)
    return names


def _string(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'

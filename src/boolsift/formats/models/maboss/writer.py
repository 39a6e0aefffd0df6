"""Write a ``.bnd`` file and its ``.cfg``."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from boolsift.formats.models.maboss.reader import FEW, read_outs
from boolsift.formats.models.shared.names import KEYWORDS, distinct, identifier, report
from boolsift.formats.models.shared.phenotypes import comment_lines, own_phenotypes
from boolsift.formats.models.shared.writing import plain_rules
from boolsift.model.annotations import Rate
from boolsift.model.network import Network
from boolsift.model.start import Start

_WORDS = KEYWORDS | {"node", "single_expression"}


def write_maboss(network: Network, place: str) -> tuple[str, str]:
    """The text of both files."""
    names = distinct(network.nodes, identifier, reserved=_WORDS)
    report(names, place)
    # MaBoSS tallies every state of the nodes that it reports, so a large model shows only a few.
    shown = {node for rule in network.phenotypes.values() for node in rule.names}
    if not shown or (own_phenotypes(network) is None and len(names) <= FEW):
        shown = set(names)
    internal = names.keys() - shown

    bnd = []
    for node, rule in plain_rules(network).items():
        name = names[node]
        bnd += [
            f"Node {name} {{",
            f"  logic = {rule.spell(names.__getitem__)};",
            f"  rate_up = @logic ? $u_{name} : 0;",
            f"  rate_down = @logic ? 0 : $d_{name};",
            "}",
            "",
        ]
    stored = network.annotations
    implied = read_outs(network.nodes, internal)
    if implied is not None:
        implied = {names[node]: rule for node, rule in implied.items()}
    bnd += comment_lines(network, names, told=stored.defaults.start, implied=implied)

    cfg = [
        f"max_time = {stored.defaults.until or 50};",
        f"time_tick = {stored.defaults.step or 0.5};",
        f"sample_count = {stored.defaults.runs or 10_000};",
        f"discrete_time = {int(stored.defaults.discrete_time)};",
        "",
    ]
    for node, name in names.items():
        up, down = map(float, stored.rates.get(node, Rate()))
        cfg += [f"$u_{name} = {up!r};", f"$d_{name} = {down!r};"]
    cfg += ["", *_istates(network, names), ""]
    cfg += [f"{name}.is_internal = {int(node in internal)};" for node, name in names.items()]
    return "\n".join([*bnd, ""]), "\n".join([*cfg, ""])


def _istates(network: Network, names: Mapping[str, str]) -> Iterator[str]:
    """The model's default start, if it has one. A held node starts at its value."""
    stored, held = network.annotations, network.held
    yield from (f"{names[node]}.istate = {value};" for node, value in held.items())
    if stored.defaults.start is None:
        return
    for nodes, cases in Start.of(network, stored.starts[stored.defaults.start]).factors:
        free = [i for i, node in enumerate(nodes) if node not in held]
        group = ", ".join(names[nodes[i]] for i in free)
        if len(free) == len(cases) == 1:
            yield f"{group}.istate = {cases[0][0][free[0]]};"
        elif free:
            options = (f"{float(p)!r} {[bits[i] for i in free]}" for bits, p in cases)
            yield f"[{group}].istate = {', '.join(options)};"

"""Write a ``.bnd`` file and its ``.cfg``."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction

from boolsift.formats.decoding.text import listing, notice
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
    names = distinct(network.nodes, _from_a_letter, reserved=_WORDS)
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
    comments = comment_lines(network, names, told=stored.defaults.start, implied=implied)
    bnd += [f"//{line}" for line in comments]  # pyMaBoSS knows no other comment.

    cfg = [
        f"max_time = {stored.defaults.until or 50};",
        f"time_tick = {stored.defaults.step or 0.5};",
        f"sample_count = {stored.defaults.runs or 10_000};",
        f"discrete_time = {int(stored.defaults.discrete_time)};",
        "",
    ]
    for node, name in names.items():
        up, down = map(float, stored.rates.get(node, Rate()).steady)
        cfg += [f"$u_{name} = {up!r};", f"$d_{name} = {down!r};"]
    if varying := listing(x for x in network.free if stored.rates.get(x, Rate()).varies):
        notice(place, f"Lost: the varying or infinite rates of {varying}, which were written as 1")
    cfg += ["", *_istates(network, names), ""]
    cfg += [f"{name}.is_internal = {int(node in internal)};" for node, name in names.items()]
    return "\n".join([*bnd, ""]), "\n".join([*cfg, ""])


def _from_a_letter(name: str) -> str:
    """pyMaBoSS takes no name that starts with a digit or an underscore."""
    spelt = identifier(name)
    return f"n{spelt}" if spelt.startswith("_") else spelt


def _istates(network: Network, names: Mapping[str, str]) -> Iterator[str]:
    """The model's default start, if it has one. A held node starts at its value."""
    stored, held = network.annotations, network.held
    yield from (f"{names[node]}.istate = {value};" for node, value in held.items())
    if stored.defaults.start is None:
        return
    for nodes, cases in Start.of(network, stored.starts[stored.defaults.start]).factors:
        free = [i for i, node in enumerate(nodes) if node not in held]
        group = ", ".join(names[nodes[i]] for i in free)
        # Of a pattern that is listed twice, pyMaBoSS keeps only the last weight.
        weights: dict[tuple[int, ...], Fraction] = defaultdict(Fraction)
        for bits, probability in cases:
            weights[tuple(bits[i] for i in free)] += probability
        if len(free) == len(weights) == 1:
            yield f"{group}.istate = {next(iter(weights))[0]};"
        elif free:
            options = (f"{float(p)!r} {list(bits)}" for bits, p in weights.items())
            yield f"[{group}].istate = {', '.join(options)};"

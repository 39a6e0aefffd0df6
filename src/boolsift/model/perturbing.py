"""What held arcs and ranges of levels do to a network's rules. `Network.fix` applies them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from boolsift.errors import InputError
from boolsift.model.connectives import conjoin, without_constants
from boolsift.model.expression import FALSE, Expression, constant, variable
from boolsift.model.perturbation import ARROW, Holds, level_range

if TYPE_CHECKING:
    from boolsift.model.network import Network


def is_arc(network: Network, key: str) -> bool:
    return ARROW in str(key) and key not in network.rules and key not in network.levels


def ends(arc: str) -> tuple[str, str]:
    """The source and the target of ``A->B``."""
    source, _, target = arc.partition(ARROW)
    return source.strip(), target.strip()


def targets(network: Network, key: str) -> tuple[str, ...]:
    """The Boolean nodes whose rules change when this node or arc is held."""
    return network.parts_of(ends(key)[1] if is_arc(network, key) else key)


def nodes_of(network: Network, key: str) -> list[str]:
    """The Boolean nodes that a held node or arc names."""
    names = ends(key) if is_arc(network, key) else [key]
    return [part for name in names for part in network.parts_of(name)]


def has_arc(network: Network, source: str, target: str) -> bool:
    """Tell whether the rule of `target` names `source`, before any `fix`."""
    intact, sources = network.intact_rules, set(network.parts_of(source))
    return any(sources.intersection(intact[part].names) for part in network.parts_of(target))


def split(network: Network, holds: Holds) -> tuple[dict[str, int | str], dict[str, int | str]]:
    """Tell the held nodes from the arcs and ranges, and check those. ``1..1`` is a hold at 1."""
    levels: dict[str, int | str] = {}
    others: dict[str, int | str] = {}
    for key, value in holds.items():
        span = level_range(value) if isinstance(value, str) and ".." in value else None
        if is_arc(network, key):
            _check_arc(network, *ends(key), value)
            others[ARROW.join(ends(key))] = int(value)
        elif span is None or span[0] == span[1]:
            levels[key] = span[0] if span else value
        elif span[0] < span[1] <= len(network.parts_of(key)):
            others[key] = f"{span[0]}..{span[1]}"
        else:
            top = len(network.parts_of(key))
            raise InputError(f"cannot keep '{key}' within {value}; its levels are 0..{top}")
    return levels, others


def rule_under(
    network: Network, intact: Mapping[str, Expression], node: str, arcs_and_ranges: Holds
) -> Expression:
    """The rule of one Boolean node under arcs and ranges, given the rules without any."""
    own = {key: v for key, v in arcs_and_ranges.items() if node in targets(network, key)}
    read: dict[str, int] = {}
    for key, value in own.items():
        if is_arc(network, key):
            read |= network.in_bits({ends(key)[0]: value})
        elif span := level_range(str(value)):
            parts = network.parts_of(key)
            level = parts.index(node) + 1
            if span[0] < level <= span[1]:
                continue
            if not any(intact[part].names for part in parts):
                return constant(level <= span[0])
            # A multi-valued node moves one level a step, also on its way into the range.
            needed = level - 1 if level <= span[0] else level + 1
            return conjoin(map(variable, parts[:needed])) if needed <= len(parts) else FALSE
    values = {name: constant(bit) for name, bit in read.items()}
    return without_constants(intact[node].substitute(values)) if values else intact[node]


def _check_arc(network: Network, source: str, target: str, value: int | str) -> None:
    sources, parts = network.parts_of(source), network.parts_of(target)
    name = network.name_of[parts[0]]
    own = network.levels.get(name, ())
    if sources[0] in own:
        raise InputError(
            f"cannot hold the arc from the multi-valued '{name}' to itself, as its Booleanised "
            f"rules also read it to move one level a step; keep it in a range, as in {name}=0..1"
        )
    if not has_arc(network, source, target):
        intact = network.intact_rules
        read = [node for part in parts for node in intact[part].names if node not in own]
        regulators = ", ".join(dict.fromkeys(network.name_of[node] for node in read))
        known = f"Its regulators are: {regulators}." if read else "It has no regulators."
        raise InputError(f"there is no arc from '{source}' to '{target}'. {known}")
    if isinstance(value, str) or value not in range(len(sources) + 1):
        choices = f"a level from 0 to {len(sources)}" if sources[1:] else "0 or 1"
        raise InputError(f"'{target}' cannot read '{source}' as {value}; use {choices}")

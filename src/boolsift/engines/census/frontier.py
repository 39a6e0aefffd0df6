"""Count the classes of a narrow digraph without visiting them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from boolsift.engines.census.wiring import Pair, labeling_order
from boolsift.runtime.budget import Limits

_Closure = tuple[tuple[int, int], ...]
_MAX_CLOSURES = 1 << 19


def blocks(arcs: Sequence[Pair]) -> list[list[Pair]]:
    """Split into biconnected blocks, each renumbered from 0. Their class counts multiply."""
    import networkx

    present = {(u, v) for u, v in arcs if u != v}
    found = []
    for edges in networkx.biconnected_component_edges(networkx.Graph(sorted(present))):
        own = sorted(present & {arc for u, v in edges for arc in ((u, v), (v, u))})
        number = {node: i for i, node in enumerate(sorted({node for arc in own for node in arc}))}
        found.append([(number[u], number[v]) for u, v in own])
    return sorted(found, key=lambda block: (len(block), block))


def count_by_frontier(arcs: Sequence[Pair], limits: Limits) -> int | None:
    """Label arc by arc; give up, with None, once the effort of `limits` is spent.

    Only the order among the *frontier*, the nodes with both labelled and unlabelled arcs, can
    affect the rest, so partial labelings that agree on it are counted together. A closure has, for
    each frontier node, the masks of the nodes that update no later and strictly earlier.
    """
    ordered = labeling_order(arcs)
    last = {node: d for d, arc in enumerate(ordered) for node in arc}
    frontier: list[int] = []
    counts: dict[_Closure, int] = {(): 1}
    effort = limits.effort
    for d, (i, j) in enumerate(ordered):
        joining = [node for node in (i, j) if node not in frontier]
        frontier += joining
        cost = len(counts) * (2 + len(frontier) / 2)
        effort -= cost
        # Give up early if even a part of the arcs left would be too dear at this width.
        if effort < cost * (len(ordered) - d - 1) / 4 or len(counts) > _MAX_CLOSURES:
            return None
        fresh = tuple((1 << node, 0) for node in joining)
        at_i, at_j = frontier.index(i), frontier.index(j)
        staying = [k for k, node in enumerate(frontier) if last[node] > d]
        frontier = [frontier[k] for k in staying]
        mask = sum(1 << node for node in frontier)
        after: dict[_Closure, int] = defaultdict(int)
        for seen, (closure, ways) in enumerate(counts.items()):
            if seen & 0xFFF == 0xFFF and limits.budget.expired:
                return None
            closure += fresh
            (up_to_i, _), (up_to_j, before_j) = closure[at_i], closure[at_j]
            rest = [closure[k] for k in staying]
            if not before_j >> i & 1:
                after[_constrain(rest, 1 << i, up_to_j, before_j, mask)] += ways
            if not up_to_i >> j & 1:
                after[_constrain(rest, 1 << j, up_to_i, up_to_i, mask)] += ways
        counts = after
    return sum(counts.values())


def _constrain(
    closure: list[tuple[int, int]], then: int, up_to: int, before: int, mask: int
) -> _Closure:
    """Put the nodes `up_to` no later than the node `then`, and those `before` strictly earlier."""
    return tuple(
        [
            ((weak | up_to) & mask, (strict | (up_to if strict & then else before)) & mask)
            if weak & then
            else (weak & mask, strict & mask)
            for weak, strict in closure
        ]
    )

"""Update digraphs, and one schedule for each."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from boolsift.analysis.shared.arguments import check_network
from boolsift.engines.census.wiring import numbered_arcs
from boolsift.errors import InputError
from boolsift.model.network import Network
from boolsift.model.schedule import Schedule
from boolsift.model.update import Update

_ROWS = 1024


def update_digraph(network: Network, schedule: Schedule | str) -> dict[tuple[str, str], str]:
    """Label each arc ``-`` if its source updates before its target, and ``+`` otherwise.

    Schedules with equal labels have equal dynamics. A self-loop is always ``+``.

    Parameters
    ----------
    network
        The model, from `load` or `Network`.
    schedule
        A `Schedule`, or its text, such as ``"(A,B)(C)"``.

    Returns
    -------
    dict
        The label of each arc, by (source, target).

    Examples
    --------
    >>> update_digraph(Network({"p": "!q", "q": "!p"}), "(p)(q)")
    {('q', 'p'): '+', ('p', 'q'): '-'}
    """
    check_network(network)
    update = Update.parse(network, schedule)
    if update.asynchronous:
        raise InputError("asynchronous update has no update digraph; give blocks like '(A,B)(C)'")
    blocks = update.blocks(network)
    level = {node: i for i, block in enumerate(blocks) for node in block}
    return {(u, v): "-" if level[u] < level[v] else "+" for u, v, _ in network.arcs}


def is_update_digraph(labels: Mapping[tuple[str, str], str]) -> bool:
    """Tell whether some schedule gives each (source, target) its label, ``+`` or ``-``.

    One does exactly when, with the ``-`` arcs reversed, no cycle passes through one of them
    (Aracena, Fanchon, Montalva and Noual 2011). The test takes linear time.

    Parameters
    ----------
    labels
        The label of each (source, target), as `update_digraph` gives them.

    Returns
    -------
    bool
        True if there is such a schedule.

    Examples
    --------
    >>> is_update_digraph({("p", "q"): "-", ("q", "p"): "+"})
    True
    >>> is_update_digraph({("p", "q"): "-", ("q", "p"): "-"})
    False
    """
    import networkx

    if not isinstance(labels, Mapping):
        raise InputError(f"cannot read {labels!r}; map each (source, target) to '+' or '-'")
    graph = networkx.DiGraph()
    for arc, label in labels.items():
        if not isinstance(arc, tuple) or len(arc) != 2 or label not in ("+", "-"):
            raise InputError(f"cannot read {arc!r}: {label!r}; map (source, target) to '+' or '-'")
        graph.add_edge(*(arc if label == "+" else arc[::-1]))
    components = networkx.strongly_connected_components(graph)
    home = {node: i for i, component in enumerate(components) for node in component}
    return all(home[u] != home[v] for (u, v), label in labels.items() if label == "-")


def schedule_classes(network: Network) -> Iterator[Schedule]:
    """Yield one schedule of each class, lazily: the one that updates each node soonest.

    No schedule of the class has fewer blocks. The synchronous schedule comes first. The cost goes
    by the classes taken, and not by the number of schedules.

    Parameters
    ----------
    network
        The model, from `load` or `Network`.

    Yields
    ------
    Schedule
        One schedule of a class.

    Examples
    --------
    >>> [str(schedule) for schedule in schedule_classes(Network({"p": "!q", "q": "!p"}))]
    ['(p,q)', '(q)(p)', '(p)(q)']
    """
    check_network(network)  # At the call, and not at the first class.
    return _classes(network)


def _classes(network: Network) -> Iterator[Schedule]:
    from boolsift.engines.census.tree import Tree

    tree = Tree(len(network.free), numbered_arcs(network))
    for levels in tree.walk():
        for start in range(0, len(levels), _ROWS):
            for row in tree.lowered(levels[start : start + _ROWS]).tolist():
                yield Schedule.of_levels(network.free, row)

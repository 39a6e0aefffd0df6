"""Control by its definition: try every set, and look at every state of every attractor."""

import functools
import itertools

import naive
import naive_schedules
import networkx


@functools.cache
def _table(text, names):
    """A rule's value in each state. A state is a tuple of values."""
    function = naive.function_of(text)
    return {tuple(values.values()): function(values) for values in naive.assignments(names)}


def attractors(rules, update):
    """The sets of states under ``"async"``, or under a list of blocks."""
    names = tuple(rules)
    tables = {name: _table(rules[name], names) for name in names}

    def after(state, block):
        return tuple(tables[n][state] if n in block else x for n, x in zip(names, state))  # noqa: B905

    graph = networkx.DiGraph()
    for state in itertools.product((0, 1), repeat=len(names)):
        if update == "async":
            graph.add_edges_from((state, after(state, [name])) for name in names)
        else:
            graph.add_edge(state, functools.reduce(after, update, state))
    return list(networkx.attracting_components(graph))


def works(rules, goal, holds, update):
    """`update` may also be ``"sync"`` or ``"every schedule"``."""
    held = rules | {node: str(value) for node, value in holds.items()}
    updates = [[list(rules)] if update == "sync" else update]
    if update == "every schedule":
        updates = naive_schedules.schedules([node for node in rules if node not in holds])
    true = _table(goal, tuple(rules))
    updates = (each if each == "async" else [list(holds), *each] for each in updates)
    return all(true[s] for each in updates for found in attractors(held, each) for s in found)


def minimal_sets(rules, goal, agents, size, update):
    """`agents` maps each name to its holds. Give each minimal set as a frozenset of names."""
    found = []
    for k in range(size + 1):
        for chosen in map(frozenset, itertools.combinations(agents, k)):
            pairs = {pair for name in chosen for pair in agents[name].items()}
            possible = len(dict(pairs)) == len(pairs) and not any(s < chosen for s in found)
            if possible and works(rules, goal, dict(pairs), update):
                found.append(chosen)
    return set(found)

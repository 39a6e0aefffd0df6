"""The paper's Example 1: every class of schedules of a three-node network."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

from boolsift.analysis.schedules import schedule_classes, update_digraph
from boolsift.engines.gates.compile import compile_network, from_text, to_text
from boolsift.model.network import Network
from boolsift.model.schedule import Schedule


@dataclass(frozen=True)
class ScheduleClass:
    """The schedules that share an update digraph.

    Attributes
    ----------
    schedules
        All of them, with the representative, which has the fewest blocks, first.
    labels
        The update digraph: ``+`` or ``-`` for each (source, target).
    transitions
        The successor of each state.
    """

    schedules: tuple[Schedule, ...]
    labels: Mapping[tuple[str, str], str]
    transitions: Mapping[str, str]


def classes_in_full(network: Network) -> list[ScheduleClass]:
    """Visit every schedule and state, which only a tiny network with no held node allows."""
    size = len(network.free)
    states = ["".join(bits) for bits in itertools.product("01", repeat=size)]
    schedules = [
        Schedule.of_levels(network.free, levels)
        for levels in itertools.product(range(size), repeat=size)
        if len(set(levels)) == max(levels) + 1
    ]
    classes = []
    for first in schedule_classes(network):
        labels = update_digraph(network, first)
        others = [s for s in schedules if s != first and update_digraph(network, s) == labels]
        after = compile_network(network, first).successors([from_text(network, s) for s in states])
        transitions = dict(zip(states, to_text(network, after), strict=True))
        classes.append(ScheduleClass((first, *sorted(others, key=str)), labels, transitions))
    return classes

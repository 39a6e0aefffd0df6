"""Follow one run of a network."""

from __future__ import annotations

import random
from collections.abc import Mapping
from dataclasses import dataclass

from boolsift.analysis.arguments import whole_number
from boolsift.analysis.provenance import Provenance
from boolsift.analysis.result import Result
from boolsift.engines.gates.compile import compile_network, from_text, to_text
from boolsift.errors import InputError
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network
from boolsift.model.schedule import Schedule
from boolsift.options import option
from boolsift.runtime.budget import Budget

_DEFAULT_STEPS = 1000
_MAX_VALUES = 10**8


@dataclass(frozen=True, repr=False)
class Trajectory(Result):
    """The `states` of one run, the start first.

    If the run is known to have reached an attractor, it did so at step `settled_at`, and `period`
    is that attractor's length. Under asynchronous update only a fixed point is recognised.
    """

    view = "trajectory"
    function = "simulate"
    complete = exact = True

    network: Network
    update: str
    states: tuple[str, ...]
    settled_at: int | None
    period: int | None
    provenance: Provenance
    notes: tuple[str, ...] = ()

    @property
    def nodes(self) -> tuple[str, ...]:
        return self.network.nodes

    @property
    def standing(self) -> str:
        return "one random run" if self.update == "async" else "exact"

    def __repr__(self) -> str:
        return f"<Trajectory of {self.network.name}: {len(self.states) - 1} steps>"


def simulate(
    network: Network,
    *,
    start: str | Mapping[str, int] | None = None,
    steps: int | None = None,
    update: Schedule | str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> Trajectory:
    """Run the network from one state.

    Parameters
    ----------
    start
        A string of 0 and 1 in node order, ``"random"``, or the values of some nodes, the others
        being 0. By default all are 0. Held nodes have their value from the start.
    steps
        How many steps to take. By default the run ends when it closes a cycle, or after 1,000.
    update
        ``"sync"``, ``"async"`` (one random node a step), or blocks such as ``"(A,B)(C)"``.

    Examples
    --------
    >>> simulate(Network({"p": "!q", "q": "p"}), start="00").states
    ('00', '10', '11', '01', '00')
    """
    budget = Budget.of(time_limit)
    seed = whole_number("the seed", seed)
    most = min(10**6, _MAX_VALUES // max(1, len(network.nodes)))
    if steps is not None and not 0 <= steps <= most:
        raise InputError(f"the number of steps must be from 0 to {most:,}, not {steps:,}")
    conditions = Conditions.of(network, update=update or "sync")
    generator, one_node = random.Random(seed), conditions.asynchronous
    circuit = compile_network(network, conditions.schedule)
    first, notes = _start(network, start, generator)
    run = [first]
    seen: dict[int, int] = {}
    settled_at = period = None
    last = _DEFAULT_STEPS if steps is None else steps
    while True:
        state, now = run[-1], len(run) - 1
        after = circuit.successors([state])[0]
        if period is None and not one_node and seen.setdefault(state, now) < now:
            settled_at, period = seen[state], now - seen[state]
        elif period is None and after == state:
            settled_at, period = now, 1
        if now == last or (steps is None and period):
            break
        if budget.expired:
            notes.append(
                f"Time ran out after {now:,} steps. Raise {option('time_limit')} for more."
            )
            break
        if one_node and circuit.size:
            after = state ^ (state ^ after) & 1 << generator.randrange(circuit.size)
        run.append(after)
    states, spelt = tuple(to_text(network, run)), conditions.update
    given = start if isinstance(start, str) else states[0]
    origin = Provenance.of(network, "simulation", start=given, steps=steps, update=spelt, seed=seed)
    return Trajectory(network, spelt, states, settled_at, period, origin, tuple(notes))


def _start(
    network: Network, start: str | Mapping[str, int] | None, generator: random.Random
) -> tuple[int, list[str]]:
    if start == "random":
        return generator.getrandbits(len(network.free)), []
    if isinstance(start, str):
        if len(start) != len(network.nodes) or start.strip("01"):
            raise InputError(
                f"cannot start from '{start}'; give {len(network.nodes)} digits, each 0 or 1, in "
                "node order, or name the nodes that are on, as in A=1,B=1"
            )
        start = dict(zip(network.nodes, map(int, start), strict=True))
    values = dict(start or {})
    network.require(values)
    if wrong := [node for node, value in values.items() if value not in (0, 1)]:
        raise InputError(f"cannot start '{wrong[0]}' at {values[wrong[0]]!r}; use 0 or 1")
    notes = [
        f"{node} is held at {value}, so it starts there and not at {1 - value}."
        for node, value in network.held.items()
        if values.get(node, value) != value
    ]
    return from_text(network, "".join(str(int(values.get(n, 0))) for n in network.nodes)), notes

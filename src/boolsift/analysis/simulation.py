"""Follow one run of a network."""

from __future__ import annotations

import random
from dataclasses import dataclass

from boolsift.analysis.shared.arguments import check_network, whole_number
from boolsift.analysis.shared.conditions import StartArgument, prepare
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import Result
from boolsift.analysis.shared.settling import AfterArgument
from boolsift.engines.distribution import Distribution
from boolsift.engines.gates.compile import compile_network, to_text
from boolsift.errors import InputError
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network
from boolsift.model.schedule import Schedule
from boolsift.options import command, option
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
    exact = True

    network: Network
    update: str
    states: tuple[str, ...]
    settled_at: int | None
    period: int | None
    provenance: Provenance
    notes: tuple[str, ...] = ()
    stopped_by: str | None = None

    @property
    def nodes(self) -> tuple[str, ...]:
        return self.network.nodes

    @property
    def complete(self) -> bool:
        return self.stopped_by is None

    @property
    def standing(self) -> str:
        kind = "one random run" if self.update == "async" else "exact"
        return kind if self.complete else f"{kind}, incomplete"

    def __repr__(self) -> str:
        return f"<Trajectory of {self.network.name}: {len(self.states) - 1} steps>"


def simulate(
    network: Network,
    *,
    start: StartArgument = None,
    among: str | None = None,
    after: AfterArgument = None,
    steps: int | None = None,
    update: Schedule | str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> Trajectory:
    """Run the network from one state.

    Parameters
    ----------
    network
        The model, from `load` or `Network`.
    start
        A string of 0 and 1 in node order, or any start that `attractors` takes, from
        which one state is drawn. By default all are 0.
        Held nodes have their value from the start.
    among, after
        As in `attractors`. Cells then begin at random, unless `start` says otherwise.
    steps
        How many steps to take. By default the run ends when it closes a cycle, or after 1,000.
    update
        ``"sync"``, ``"async"`` (one random node a step), or blocks such as ``"(A,B)(C)"``.
    seed
        The seed of the drawn start and of asynchronous steps.
    time_limit
        Seconds; by default, 60.

    Returns
    -------
    Trajectory
        The `states` of the run, beginning with the start. If it closed a cycle, `settled_at` and
        `period` say when, and how long the cycle is.

    Examples
    --------
    >>> simulate(Network({"p": "!q", "q": "p"}), start="00").states
    ('00', '10', '11', '01', '00')
    """
    budget = Budget.of(time_limit)
    seed = whole_number("the seed", seed)
    check_network(network)
    if (start, among, after) == (None, None, None) and not network.annotations.defaults.start:
        start = {}
    _, conditions = prepare(
        network,
        update=update,
        start=start,
        among=among,
        after=after,
        seed=seed,
        budget=budget,
        needs_rates=False,
    )
    most = min(10**6, _MAX_VALUES // max(1, len(network.nodes)))
    if steps is not None and not (hasattr(steps, "__index__") and 0 <= steps <= most):
        raise InputError(
            f"the number of steps must be a whole number from 0 to {most:,}, not {steps!r}"
        )
    steps = None if steps is None else int(steps)
    generator, one_node = random.Random(seed), conditions.update.asynchronous
    circuit = compile_network(network, conditions.update.schedule)
    run, notes = [_start(network, conditions, generator)], list(conditions.notes)
    if one_node and any(rate.varies for rate in network.annotations.rates.values()):
        notes.append("This run ignores the model's rates.")
    elif conditions.update.rates:
        notes.append(f"This run ignores the model's rates; {command('timecourse')} follows them.")
    seen: dict[int, int] = {}
    settled_at = period = stopped_by = None
    last = _DEFAULT_STEPS if steps is None else steps
    while True:
        state, now = run[-1], len(run) - 1
        following = circuit.successors([state])[0]
        if period is None and not one_node and seen.setdefault(state, now) < now:
            settled_at, period = seen[state], now - seen[state]
        elif period is None and following == state:
            settled_at, period = now, 1
        if now == last or (steps is None and period):
            break
        if budget.expired:
            notes.append(
                f"Time ran out after {now:,} steps. Raise {option('time_limit')} for more."
            )
            stopped_by = "time"
            break
        if one_node and circuit.size:
            following = state ^ (state ^ following) & 1 << generator.randrange(circuit.size)
        run.append(following)
    states, spelt = tuple(to_text(network, run)), str(conditions.update)
    drawn = not conditions.start or Distribution.of(network, conditions.start).groups
    if conditions.settled:
        given = {k: v for k, v in conditions.parameters.items() if k in ("start", "among", "after")}
        notes.insert(0, f"This run starts from one of the cells that {conditions.settled.asked}.")
    elif drawn:
        given = {"start": conditions.start.values if conditions.start else "random"}
    else:
        given = {"start": states[0]}
    origin = Provenance.of(network, "simulation", **given, steps=steps, update=spelt, seed=seed)
    return Trajectory(network, spelt, states, settled_at, period, origin, tuple(notes), stopped_by)


def _start(network: Network, conditions: Conditions, generator: random.Random) -> int:
    if conditions.start is None:
        return generator.getrandbits(len(network.free))
    distribution = Distribution.of(network, conditions.start)
    state = distribution.state
    for group in distribution.groups:
        draw = generator.randrange(group.total)
        state |= next(case for case, weight in group.cases if (draw := draw - weight) < 0)
    return state

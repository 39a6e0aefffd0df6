"""Follow a population of runs in time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from boolsift.analysis.shared.arguments import whole_number
from boolsift.analysis.shared.conditions import (
    RatesArgument,
    StartArgument,
    UpdateArgument,
    own_defaults_note,
    prepare,
)
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.settling import AfterArgument
from boolsift.analysis.timecourse.curves import name_curves
from boolsift.analysis.timecourse.result import TimeCourse
from boolsift.analysis.timecourse.times import Timing, choose_timing
from boolsift.analysis.timecourse.treatments import TimedHold, periods, read_treatments, spell_time
from boolsift.engines.distribution import Distribution
from boolsift.engines.gates.compile import compile_network
from boolsift.engines.population.follow import follow
from boolsift.engines.population.plan import Period, Plan, Population
from boolsift.engines.system import System
from boolsift.errors import Interrupted
from boolsift.model.conditions import Conditions
from boolsift.model.expression import variable
from boolsift.model.network import Network
from boolsift.model.schedule import Schedule
from boolsift.model.switches import Switches
from boolsift.model.update import Update
from boolsift.options import option
from boolsift.runtime.budget import Budget
from boolsift.runtime.threads import count_jobs


def timecourse(
    network: Network,
    *,
    update: UpdateArgument = None,
    start: StartArgument = None,
    constants: str = "held",
    rates: RatesArgument = None,
    among: str | None = None,
    after: AfterArgument = None,
    until: float | None = None,
    step: float | None = None,
    samples: int | None = None,
    treat: str | Iterable[str] | None = None,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
) -> TimeCourse:
    """Give the share of a population in which each node and phenotype is on, at each time.

    Under asynchronous update time is continuous, a node that disagrees with its rule flips at its
    rate, and the curves are sampled. Under a deterministic one time counts steps, and the curves
    are exact where that is affordable.

    Parameters
    ----------
    network
        The model, from `load` or `Network`.
    update, start, constants, rates, among, after
        As in `attractors`.
    until, step
        The last time, and the gap between the times listed. By default they are the model file's
        own; failing that, 30 or twice the last time that a treatment names, and a round step.
    samples, seed
        The number of random runs, should any be needed, and their seed. By default it is the model
        file's own, or 65,536.
    treat
        Timed holds such as ``"A=0@5..10"``; ``"A=0@5.."`` has no end. The curves are then the
        treated ones, and `untreated` has the others.
    jobs
        Cores to use; by default, all. The result does not depend on them.
    time_limit
        Seconds; by default, 60. The runs finished by then are reported.

    Returns
    -------
    TimeCourse
        The listed `times`, with a curve for each node in `activity` and for each phenotype in
        `phenotypes`.

    Examples
    --------
    >>> switch = Network({"signal": "0", "memory": "memory | signal"})
    >>> course = timecourse(switch, start="memory=0", until=4, treat="signal=1@1..2")
    >>> course.activity["memory"], course.untreated.activity["memory"]
    ((0.0, 0.0, 1.0, 1.0, 1.0), (0.0, 0.0, 0.0, 0.0, 0.0))
    """
    budget, cores = Budget.of(time_limit), count_jobs(jobs)
    seed = whole_number("the seed", seed)
    network, conditions = prepare(
        network,
        update=update,
        start=start,
        constants=constants,
        rates=rates,
        among=among,
        after=after,
        seed=seed,
        budget=budget,
        jobs=jobs,
    )
    holds = read_treatments(network, treat)
    continuous = conditions.update.asynchronous
    timing = choose_timing(
        network, holds, continuous=continuous, until=until, step=step, runs=samples
    )
    running, conditions, plan = _plan(network, conditions, rates, holds, timing)
    found = follow(plan, budget, runs=timing.runs, seed=seed, jobs=cores)
    uncertainty = conditions.uncertainty.combined(found.runs)
    curves, *untreated = (
        name_curves(network, running, plan.times, arm, uncertainty) for arm in found.shares
    )
    course = TimeCourse(
        **vars(curves),
        network=network,
        conditions=replace(conditions, notes=(*conditions.notes, *_own_timing(timing, found))),
        times=plan.times,
        treatments=holds,
        untreated=untreated[0] if untreated else None,
        runs=uncertainty.runs or None,
        complete=found.runs in (None, timing.runs),
        stopped_by=found.stopped_by,
        notes=(*_notes(network, conditions, timing, found), *_input_notes(network, holds, timing)),
        provenance=Provenance.of(
            network,
            found.engine,
            **conditions.parameters,
            until=timing.until,
            step=timing.step,
            runs=found.runs or timing.runs,
            treat=[str(hold) for hold in holds] or None,
            seed=seed,
        ),
    )
    if found.stopped_by == "interrupt":
        raise Interrupted(course)
    return course


def _plan(
    network: Network,
    conditions: Conditions,
    rates: RatesArgument,
    holds: Sequence[TimedHold],
    timing: Timing,
) -> tuple[Network, Conditions, Plan]:
    """Give the network that runs, the conditions to report, and the plan.

    A treated node whose rule is constant must be free to move. It starts at its constant, and a
    schedule updates it in the first block.
    """
    stages = dict(periods(holds, timing.until))
    switches = Switches(network, stages.values())
    treated = {part for hold in holds for part in network.targets_of({hold.node: hold.value})}
    freed = {node: value for node, value in network.held.items() if node in treated}
    network, schedule = switches.network, conditions.update.schedule
    if freed:
        others = {node: value for node, value in network.held.items() if node not in freed}
        network = network.fix(others).with_free_constants()
        if conditions.update.asynchronous:
            own = prepare(network, update="async", start="random", rates=rates)[1]
            conditions = replace(conditions, update=own.update)
        if schedule:
            schedule = Schedule(((*schedule.blocks[0], *freed), *schedule.blocks[1:]))
    bit = {node: 1 << i for i, node in enumerate(network.free)}

    def masks(values: dict[str, int]) -> tuple[int, int]:
        return sum(bit[node] for node in values), sum(bit[n] * on for n, on in values.items())

    def period(begin: float, values: dict[str, int]) -> Period:
        if conditions.update.asynchronous or not values:
            return Period(begin, *masks(values))
        still = network.with_rules({node: variable(node) for node in values})
        return Period(begin, *masks(values), compile_network(still, schedule))

    running = replace(conditions, update=Update(schedule)) if schedule else conditions
    system = System.of(network, running)
    start = (system.start or Distribution.uniform(len(bit))).holding(
        *masks(freed | switches.values({}))
    )
    arms = [tuple(period(begin, switches.values(now)) for begin, now in stages.items())]
    arms += [(period(0, switches.values({})),)] if holds else []
    return network, conditions, Plan(replace(system, start=start), tuple(arms), timing.times)


def _own_timing(timing: Timing, found: Population) -> Iterator[str]:
    if used := [words for name, words in timing.own.items() if name != "runs" or found.runs]:
        yield own_defaults_note(used)


def _notes(
    network: Network, conditions: Conditions, timing: Timing, found: Population
) -> Iterator[str]:
    if conditions.update.asynchronous and network.annotations.defaults.discrete_time:
        yield "The model file counts one tick a flip, but these curves are in continuous time."
    if found.runs and not conditions.update.asynchronous:
        when = " in the time allowed" if found.stopped_by == "time" else ""
        yield (
            f"The starts are too many to follow exactly{when}, so they are sampled. At most 20 "
            f"random nodes in {option('start')} can be followed exactly."
        )
    if found.runs and found.runs < timing.runs:
        done = f"after {found.runs:,} of {timing.runs:,} runs"
        if found.stopped_by == "interrupt":
            yield f"Ctrl-C stopped this {done}."
        else:
            yield f"The time limit came {done}; raise {option('time_limit')} for the rest."


def _input_notes(network: Network, holds: Sequence[TimedHold], timing: Timing) -> Iterator[str]:
    """An input does not recover when it is let go, which is easily overlooked."""
    for hold in holds:
        if network.split_holds({hold.node: hold.value})[1]:
            continue
        parts = network.names.get(hold.node, (hold.node,))
        rules = [network.rules[part] for part in parts]
        alone = all(rule.names and set(rule.names) <= set(parts) for rule in rules)
        followed = any(h.node == hold.node and h.begin <= hold.end < h.end for h in holds)
        if alone and hold.end < timing.until and not followed and parts[0] in network.inputs:
            after = TimedHold(hold.node, int(not hold.value), hold.end, math.inf)
            yield (
                f"{hold.node} is an input, so it stays at {hold.value} after time "
                f"{spell_time(hold.end)}. To undo that, add {option('treat', repr(str(after)))}."
            )

"""Judge one treatment, and show why it works or what escapes it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from boolsift.analysis.control.question import EVERY_SCHEDULE, UPDATES, ControlQuestion
from boolsift.analysis.control.result import ControlVerdict, Escape
from boolsift.analysis.shared.treatments import Agent
from boolsift.engines.control.single import find_witness, judge_few
from boolsift.engines.gates.circuit import transpose
from boolsift.engines.gates.percolation import trap_space_around
from boolsift.engines.outcome import terminals_of
from boolsift.engines.proofs.runs import follow
from boolsift.engines.solve import solve
from boolsift.model.perturbation import Perturbation
from boolsift.model.schedule import Schedule
from boolsift.model.update import SYNCHRONOUS, Update
from boolsift.runtime.budget import Limits, OverBudget

_EFFORT = 2e7
"""For each side question: another update, or a part of the treatment."""
_MOST_PARTS = 64


def judge(
    question: ControlQuestion, verdict: ControlVerdict, limits: Limits
) -> Iterator[ControlVerdict]:
    """Fill in a `verdict` on all the question's agents together, and yield it after each step."""
    treated, own = _under(question, question.agents), str(question.update)
    works = _works(treated, question.update, limits)
    updates = {**dict.fromkeys(UPDATES), own: works}
    treatment = replace(verdict.treatment, updates=updates, forces=treated.forced(()))
    yield (verdict := replace(verdict, works=works, treatment=treatment))
    if works is False:
        yield (verdict := replace(verdict, escape=_escape(treated, limits)))
    for update in UPDATES:
        if update != own:
            updates = updates | {update: _works(treated, update, Limits(limits.budget, _EFFORT))}
            yield (verdict := replace(verdict, treatment=replace(treatment, updates=updates)))
    if works:
        agents, minimal = question.agents, True
        parts = (part for size in range(len(agents)) for part in combinations(agents, size))
        for tried, part in enumerate(parts):
            if tried == _MOST_PARTS:
                return
            found = _works(_under(question, part), question.update, Limits(limits.budget, _EFFORT))
            if found:
                yield replace(verdict, minimal=False, enough=question.as_set(part))
                return
            minimal &= found is False
        yield replace(verdict, minimal=minimal or None)


def _under(question: ControlQuestion, agents: Sequence[Agent]) -> ControlQuestion:
    network = question.network.fix(Perturbation.joined(agent.fix for agent in agents))
    return replace(
        question, network=network, agents=(), asynchronous=question.asynchronous.on(network)
    )


def _works(question: ControlQuestion, update: str, limits: Limits) -> bool | None:
    (works,) = judge_few(question.problem(update), [()], limits)
    if works is None:
        limits.budget.check()
    return works


def _escape(question: ControlQuestion, limits: Limits) -> Escape:
    """Find a witness among the nodes that bear on the goal, and follow it in the whole network."""
    network, every = question.network, question.update == EVERY_SCHEDULE
    # The synchronous update is the plainest schedule, so its witness is the first choice.
    problem = question.problem("sync" if every else question.update)
    if (witness := find_witness(problem, limits)) is None:
        witness = find_witness(problem := question.problem(question.update), limits)
    if witness is None:
        raise OverBudget("effort")
    state = sum((witness.state >> v & 1) << whole for v, whole in enumerate(problem.keep))
    system = question.system(question.asynchronous if witness.levels is None else SYNCHRONOUS)
    state |= sum(1 << v for v, rule in enumerate(system.circuit.outputs) if rule == 1)
    size = len(network.nodes)
    if witness.levels is None:
        still = (1 << size) - 1 ^ trap_space_around(system.circuit, state, 0)
        found = solve(system.holding(still, state), limits, attractors_only=True).weights
        schedule, terminal = None, next(each for each in found if not each.always)
    else:
        level = dict(zip(problem.keep, witness.levels, strict=True))
        levels = [level.get(network.position[node], 0) for node in network.free]
        schedule = Schedule.of_levels(network.free, levels)
        if isinstance(question.update, Update):
            schedule = Schedule(question.update.on(network).blocks(network))
        blocks = [[network.position[node] for node in block] for block in schedule.blocks]
        system = system.holding(0, 0, blocks)
        (terminal,) = terminals_of([follow(system.circuit, state, limits)[1]], system.watch)
    states = [format(each, f"0{size}b")[::-1] for each in terminal.states]
    states = sorted(states) if schedule is None else states
    first = states.index(min(states)) if states else 0
    marks = zip(*(transpose([bits], size) for bits in terminal[:2]), strict=True)
    pattern = "".join("*" if varies else str(value) for value, varies in marks)
    return Escape(schedule, (*states[first:], *states[:first]), pattern, bool(terminal.ever))

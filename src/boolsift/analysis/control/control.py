"""Check a question of control, search for its sets, and gather the result."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, overload

from boolsift.analysis.control.explain import judge
from boolsift.analysis.control.question import EVERY_SCHEDULE, ControlQuestion, read_goal
from boolsift.analysis.control.result import Control, ControlSet, ControlVerdict
from boolsift.analysis.control.search import Search
from boolsift.analysis.shared.arguments import name_list, refuse_chunks, whole_number
from boolsift.analysis.shared.conditions import RatesArgument, UpdateArgument, prepare
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.treatments import Agent, Treatments, check_kind
from boolsift.engines.control.problem import Choice
from boolsift.errors import InputError, Interrupted, unknown
from boolsift.formats.tables.drugs import Drugs, drug_rows, read_drugs
from boolsift.formats.tables.rows import Tables
from boolsift.model.network import Network
from boolsift.model.perturbation import Holds, Perturbation
from boolsift.options import option
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, Limits, OverBudget, allowed_seconds
from boolsift.runtime.chunks import Runner

DEFAULT_SIZE = 3
_BEST = 12
"""The sets that are also tried under the other updates, and explained."""


@overload
def control(network: Network, *, explain: Holds | str, **options: Any) -> ControlVerdict: ...
@overload
def control(network: Network, *, explain: None = None, **options: Any) -> Control: ...
def control(  # type: ignore[misc]
    network: Network,
    *,
    goal: str,
    size: int = DEFAULT_SIZE,
    update: UpdateArgument = None,
    every_schedule: bool = False,
    rates: RatesArgument = None,
    drugs: Tables | None = None,
    only: str | None = None,
    targets: Iterable[str] | None = None,
    exclude: Iterable[str] = (),
    explain: Holds | str | None = None,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Control | ControlVerdict:
    """List every minimal set of holds after which the goal is true throughout every attractor.

    That must be so from any start, and with any setting of the free inputs. A set is minimal if no
    part of it works; a larger set that contains it may fail. Every listed set is proven, and the
    result says up to which size none is missing.

    Parameters
    ----------
    network
        The model, from `load` or `Network`.
    goal
        An expression of phenotypes, nodes and levels, such as ``"Apoptosis & !Growth"``.
    size
        The most holds, or drugs, in a set.
    update, rates
        As in `attractors`. Only a rate of 0 makes a difference.
    every_schedule
        In place of one update, a set must work under every block-sequential schedule.
    drugs, only, targets, exclude
        As in `screen`. By default any node may be held, but for outputs, the nodes that the goal
        names, and those that `Network.fix` holds.
    explain
        Judge just this treatment, and return a `ControlVerdict`. Give a mapping as for
        `Network.fix`, or text such as ``"A=0,B=1"``. With `drugs`, give the names of drugs.
    seed
        The seed of the random runs that refute sets. It can change the time taken, but no verdict.
    jobs, time_limit, executor, checkpoint
        As in `screen`. A checkpoint also serves a later search to a larger size.

    Returns
    -------
    Control or ControlVerdict
        The minimal `sets`, smallest first. None is missing up to the size `complete_to_size`. With
        `explain`, it is a verdict that says whether the treatment `works`.

    Examples
    --------
    >>> switch = Network({"p": "!q", "q": "!p", "r": "r", "Growth": "p | r"})
    >>> [found.label for found in control(switch, goal="!Growth")]
    ['p=0, r=0', 'q=1, r=0']
    >>> control(switch, goal="!Growth", explain="p=0").escape.states
    ('0111',)
    """
    budget = Budget(allowed_seconds(time_limit, executor, checkpoint))
    seed, size = whole_number("the seed", seed), whole_number("the size", size, 1)
    if every_schedule and (update is not None or rates is not None):
        other = option("rates" if update is None else "update")
        raise InputError(f"give {option('every_schedule')} or {other}, not both")
    given = "sync" if every_schedule else update
    anywhere: dict[str, Any] = {"start": "random", "rates": rates, "needs_rates": False}
    network, conditions = prepare(network, update=given, **anywhere)
    asynchronous = prepare(network, update="async", **anywhere)[1].update
    order = EVERY_SCHEDULE if every_schedule else conditions.update
    aim = read_goal(network, goal)
    question = ControlQuestion(network, aim, (), order, asynchronous, seed, drugs is not None)
    table = None if drugs is None else read_drugs(network, drugs)
    wanted = None if targets is None else name_list(option("targets"), targets)
    unwanted, kind = name_list(option("exclude"), exclude), check_kind(only)
    own = {key: value for key, value in conditions.parameters.items() if key != "start"}
    parameters = {
        "goal": goal,
        **({"every_schedule": True} if every_schedule else own),
        "drugs": table and drug_rows(network, table),
        "seed": seed,
    }
    notes = conditions.notes
    if network.annotations.defaults.start:
        notes += ("The model file's start plays no part: a set must work from any start.",)
    if explain is not None:
        refuse_chunks(executor, checkpoint, f"has no use with {option('explain')}; leave it out")
        if wanted is not None or unwanted or kind or size != DEFAULT_SIZE:
            raise InputError(
                f"{option('explain')} judges one set; leave out {option('size')}, "
                f"{option('targets')}, {option('exclude')} and {option('only')}"
            )
        question = replace(question, agents=_treatment(network, explain, table))
        return _explain(question, parameters, notes, budget)
    question = replace(question, agents=_agents(question, table, wanted, unwanted, kind))
    identity = {
        "command": "control",
        "model": network.digest,
        "goal": str(question.goal),
        "update": str(order),
        "one_way": [(node, *map(bool, rate)) for node, rate in conditions.update.one_way.items()],
        "agents": [sorted(network.in_bits(agent.fix).items()) for agent in question.agents],
    }
    parameters |= {"size": size, "only": kind or None, "exclude": list(unwanted)}
    parameters["targets"] = None if wanted is None else list(wanted)
    search, stopped_by = Search(question), None
    try:
        with Runner(identity, jobs, executor, checkpoint) as runner:
            try:
                search.run(size, runner, budget.part(0.95))
            except OverBudget as limit:
                stopped_by = limit.reason
            with contextlib.suppress(OverBudget):
                search.retest(sorted(search.working, key=_rank)[:_BEST], runner, budget)
    except KeyboardInterrupt:
        raise Interrupted(_gather(search, parameters, notes, "interrupt")) from None
    return _gather(search, parameters, notes, stopped_by)


def _agents(
    question: ControlQuestion,
    drugs: Drugs | None,
    targets: Sequence[str] | None,
    exclude: Sequence[str],
    only: str,
) -> Sequence[Agent]:
    network = question.network.with_free_constants()
    if drugs is None:
        named = {network.name_of[node] for node in question.goal.names if targets is None}
        agents = Treatments.of_nodes(network, targets, exclude, only).agents
        return [agent for agent in agents if agent.name not in named]
    agents = Treatments.of_drugs(network, drugs, targets, exclude, only).agents
    for agent in agents:
        if others := network.split_holds(agent.fix)[1]:
            raise InputError(
                f"the search takes drugs that hold nodes, but '{agent.name}' acts on an arc or a "
                f"range ({Perturbation(others)}). Leave it out with {option('exclude')}, and judge "
                f"it with {option('explain')} or apply it with {option('fix')}"
            )
    return agents


def _treatment(network: Network, given: Holds | str, drugs: Drugs | None) -> list[Agent]:
    """Read what `explain` names: holds, or with a table of drugs, drugs."""
    if drugs is None:
        holds = Perturbation.parse(given) if isinstance(given, str) else given
        network.fix(holds)
        return [Agent(key, {key: value}) for key, value in holds.items()]
    text = ",".join(name_list(option("explain"), given))
    names = [text] if text in drugs else text.replace(" + ", ",").split(",")
    agents = []
    for name in dict.fromkeys(filter(None, map(str.strip, names))):
        if name not in drugs:
            raise unknown("drug", name, drugs)
        agents.append(Agent(name, drugs[name]))
    Perturbation.parse(*(str(Perturbation(agent.fix)) for agent in agents))  # They must agree.
    return agents


def _explain(
    question: ControlQuestion, parameters: dict[str, Any], notes: tuple[str, ...], budget: Budget
) -> ControlVerdict:
    network, treatment = question.network, question.as_set(question.agents)
    given = ",".join(treatment.drugs) if question.drugs else treatment.fix
    origin = Provenance.of(network, "control", **parameters, explain=given)
    verdict = ControlVerdict(
        network, parameters["goal"], str(question.update), treatment, origin, notes=notes
    )
    try:
        with progress.task("Judging the treatment"):
            for verdict in judge(question, verdict, Limits(budget)):  # noqa: B007, B020
                pass
    except OverBudget as limit:
        return replace(verdict, stopped_by=limit.reason, notes=(*notes, _limit_note(limit.reason)))
    except KeyboardInterrupt:
        raise Interrupted(replace(verdict, stopped_by="interrupt")) from None
    return verdict


def _rank(choice: Choice) -> tuple[int, Choice]:
    return len(choice), choice


def _gather(
    search: Search, parameters: dict[str, Any], notes: tuple[str, ...], stopped_by: str | None
) -> Control:
    question, size = search.question, parameters["size"]
    network, agents = question.network, question.agents

    def described(choice: Choice) -> ControlSet:
        found = question.as_set([agents[number] for number in choice])
        if updates := search.updates.get(choice):
            return replace(found, updates=updates, forces=question.forced(choice))
        return found

    done = size if search.exhausted else search.searched
    done = min([done, *(len(choice) - 1 for choice in search.undecided)])
    if done < size:
        stopped_by = stopped_by or "effort"
        notes += (_limit_note(stopped_by),)
    return Control(
        network=network,
        goal=parameters["goal"],
        update=str(question.update),
        size=size,
        sets=tuple(map(described, sorted(search.working, key=_rank))),
        complete_to_size=None if done < 0 else done,
        exhaustive=search.exhausted and not search.undecided,
        undecided=tuple(map(described, sorted(search.undecided, key=_rank))),
        targets=tuple(dict.fromkeys(node for agent in agents for node in agent.fix)),
        drugs=tuple(agent.name for agent in agents if question.drugs),
        provenance=Provenance.of(network, "control", **parameters),
        stopped_by=stopped_by if done < size else None,
        notes=notes,
    )


def _limit_note(reason: str) -> str:
    if reason == "time":
        return f"Time ran out before the work was done. Raise {option('time_limit')} for the rest."
    if reason == "interrupt":
        return "Ctrl-C stopped the work. This is the best answer so far."
    return (
        f"Part of the question was too hard to decide. Holding inputs with {option('fix')} helps."
    )

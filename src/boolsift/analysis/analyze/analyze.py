"""The whole method, stage by stage."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from boolsift.analysis.analyze.runner import StageRunner
from boolsift.analysis.analyze.stages import STAGES, Analysis
from boolsift.analysis.checking.experiments import as_rows, read_experiments
from boolsift.analysis.reduction.reduce import DEFAULT_DRIFT, Options
from boolsift.analysis.screening.goal import Objective
from boolsift.analysis.screening.screen import screen
from boolsift.analysis.shared.arguments import name_list, whole_number
from boolsift.analysis.shared.conditions import (
    RatesArgument,
    StartArgument,
    UpdateArgument,
    prepare,
)
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.settling import AfterArgument
from boolsift.analysis.structure import info
from boolsift.errors import Interrupted
from boolsift.formats.tables.reader import TableArgument
from boolsift.model.network import Network
from boolsift.runtime.budget import Budget
from boolsift.runtime.calls import compile_ahead
from boolsift.runtime.pool import start_spare
from boolsift.runtime.threads import count_jobs

DEFAULT_SECONDS = 120.0

_QUICK_NODES = 16
"""Up to so many nodes, the stages are over before a worker process could help."""


def analyze(
    network: Network,
    *,
    update: UpdateArgument = None,
    start: StartArgument = None,
    constants: str = "held",
    rates: RatesArgument = None,
    among: str | None = None,
    after: AfterArgument = None,
    observed: TableArgument | None = None,
    keep: Iterable[str] = (),
    max_drift: float = DEFAULT_DRIFT,
    avoid: Iterable[str] = (),
    promote: Iterable[str] = (),
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
) -> Analysis:
    """Find the attractors, test them under other updates, reduce, repair, and screen single nodes.

    Only cycles that are shown to be artefacts of the schedule are repaired. A stage that meets a
    limit says so or is skipped, and the others still run.

    Parameters
    ----------
    network
        The model, from `load` or `Network`.
    update, start, constants, rates, among, after
        As in `attractors`.
    observed
        A table of experiments, as in `check`, which the core and the repairs must respect too.
    keep, max_drift
        As in `reduce`.
    avoid, promote
        As in `screen`. They also make the goal of `control`: all that is promoted and nothing that
        is avoided.
    seed
        The seed of any sampling.
    jobs
        Cores to use; by default, all.
    time_limit
        Seconds for all the stages together; by default, 120.

    Returns
    -------
    Analysis
        The result of each stage, under names such as `attractors` and `screen`. `skipped` says why
        a stage gave nothing.

    Examples
    --------
    >>> result = analyze(Network({"p": "!q", "q": "!p", "Growth": "p"}))
    >>> len(result.attractors), result.reduce.core.nodes, result.cycles.cycles[0].artefact
    (3, ('p', 'q'), True)
    """
    budget, seed = Budget.of(time_limit, DEFAULT_SECONDS), whole_number("the seed", seed)
    given: dict[str, Any] = {
        "update": update,
        "start": start,
        "constants": constants,
        "rates": rates,
        "among": among,
        "after": after,
    }
    network, conditions = prepare(network, **given, seed=seed, budget=budget.part(0.3), jobs=jobs)
    table = None if observed is None else as_rows(read_experiments(network, observed))
    goal: dict[str, Any] = {
        "avoid": name_list("avoid", avoid),
        "promote": name_list("promote", promote),
    }
    reducing = Options.checked(network, (), name_list("keep", keep), max_drift, False, seed, table)
    Objective.of(network, **goal)  # An unknown name is refused before any long work.
    run = StageRunner(
        network, conditions, given, table, _less_rendering(budget, network), seed, count_jobs(jobs)
    )
    late = "census.basin_kernels", "census.tree_kernels", "fitting.unknown_rules_kernels"
    compile_ahead(*late, jobs=run.jobs)
    if len(network.free) > _QUICK_NODES:
        start_spare("boolsift.analysis.fitting.search", run.jobs)
    run.stage("info", 0.02, lambda seconds: info(network, time_limit=seconds))
    found = run.stage("attractors", 0.3, run.find_attractors)
    synchronous = run.compare_updates(found)
    run.check_experiments()
    cycles = run.judge_cycles(synchronous)
    # Treatments matter more to most readers than repairs do, so they get their time first.
    run.find_treatments(**goal)
    no_repairs = "fit" in run.skipped or (conditions.update.asynchronous and not run.unmet)
    share = 0.8 if no_repairs else 0.5
    run.stage("screen", share, lambda t: screen(network, **goal, **given, **run.limits(t)))
    run.repair_full_model(synchronous, cycles)
    run.repair_core(run.reduce(found, reducing), cycles)
    provenance = Provenance.of(
        network,
        "pipeline",
        **conditions.parameters,
        observed=table,
        keep=reducing.keep,
        max_drift=reducing.max_drift,
        **{key: list(names) for key, names in goal.items()},
        seed=seed,
    )
    skipped = {name: run.skipped[name] for name in STAGES if name in run.skipped}
    needless = tuple(name for name in skipped if name in run.needless)
    analysis = Analysis(
        network,
        conditions,
        skipped,
        tuple(run.failed),
        provenance,
        needless=needless,
        **run.results,
    )
    if run.interrupted:
        raise Interrupted(analysis)
    return analysis


def _less_rendering(budget: Budget, network: Network) -> Budget:
    """Leave time to show the result: most goes to drawing the arcs and listing the phenotypes."""
    reserve = 3 + (len(network.arcs) + len(network.phenotypes)) / 200
    return Budget(max(0.75 * budget.remaining, budget.remaining - reserve))

"""Count schedules and their classes."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING

from boolsift.analysis.schedules.estimates import FEW, Drawn, estimate_classes
from boolsift.analysis.shared.arguments import check_network, whole_number
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import Result
from boolsift.engines.census.frontier import blocks, count_by_frontier
from boolsift.engines.census.wiring import Pair, numbered_arcs
from boolsift.model.network import Network
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, Limits, OverBudget, allowed_seconds
from boolsift.runtime.chunks import Runner

if TYPE_CHECKING:
    from boolsift.engines.census.plan import Draws
    from boolsift.engines.census.tree import Span, Tree

_FRONTIER_SECONDS = 3.0
_DRAW_SECONDS = 5.0
_DRAWS = (8, 50_000)


@dataclass(frozen=True, repr=False)
class ClassCount(Result):
    """How many schedules and classes a network has. ``int()`` of it gives `classes`.

    Attributes
    ----------
    exact, interval
        Whether `classes` was counted; if it was estimated, its 95% interval.
    stopped_by
        The limit that left an estimate, if one did.
    """

    view = "class_count"
    function = "count_classes"
    complete = True

    network: Network
    schedules: int
    classes: int
    exact: bool
    interval: tuple[int, int] | None
    provenance: Provenance
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()

    def __int__(self) -> int:
        return self.classes

    @property
    def methods(self) -> tuple[str, ...]:
        return ("classes",) if self.exact else ("classes", "sampling")

    def __repr__(self) -> str:
        return f"<ClassCount of {self.network.name}: {self.classes} classes, exact={self.exact}>"


def count_schedules(nodes: Network | int) -> int:
    """Return T_n, the number of block-sequential schedules of n nodes, or of a network's free ones.

    Parameters
    ----------
    nodes
        A number of nodes, or a network, whose free nodes are counted.

    Returns
    -------
    int
        The number of ways to put the nodes into ordered blocks.

    Examples
    --------
    >>> [count_schedules(n) for n in range(6)]
    [1, 1, 3, 13, 75, 541]
    """
    size = whole_number(
        "the number of nodes", len(nodes.free) if isinstance(nodes, Network) else nodes
    )
    # T_n is the sum over k of the surjections onto k blocks; this collects them by powers j^n.
    total, factor, binomial = 0, 1, 1
    for j in range(size, -1, -1):
        total += factor * j**size
        binomial = binomial * (j + 1) // (size + 1 - j)
        factor = 2 * factor + (-binomial if (size - j) % 2 == 0 else binomial)
    return total


def count_classes(
    network: Network,
    *,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> ClassCount:
    """Count the classes of update schedules, without solving any.

    Counts multiply over the biconnected blocks of the interaction graph. A narrow block is counted
    by dynamic programming, another by enumeration, and one too large for the time is estimated,
    with a 95% interval.

    Parameters
    ----------
    network
        The model, from `load` or `Network`.
    seed
        The seed of the estimate, if one is needed.
    jobs
        Cores to use; by default, all.
    time_limit
        As in `census`.
    executor
        Where to run the chunks of work.
    checkpoint
        A file that records the chunks, so that a run can be resumed.

    Returns
    -------
    ClassCount
        The numbers of `classes` and of `schedules`, and whether the count is `exact`.

    Examples
    --------
    >>> counted = count_classes(Network({"A": "C", "B": "C", "C": "A & B"}))
    >>> counted.classes, counted.schedules, counted.exact
    (9, 13, True)
    """
    check_network(network)
    seed = whole_number("the seed", seed)
    seconds = allowed_seconds(time_limit, executor, checkpoint)
    budget = Budget(seconds)
    identity = {"command": "schedules --count", "model": network.digest, "seed": seed}
    with Runner(identity, jobs, executor, checkpoint) as runner:
        regardless = executor is not None or checkpoint is not None
        known, hard = count_exactly(
            network, runner, budget.part(0.8), seconds, regardless=regardless
        )
        samples = [
            _weigh(tree, (seed, i), runner, budget.part(1 / (len(hard) - i)), len(hard))
            for i, tree in enumerate(hard)
        ]
    schedules = count_schedules(network)
    classes, interval = estimate_classes(samples, known=known, most=schedules)
    return ClassCount(
        network=network,
        schedules=schedules,
        classes=classes,
        exact=not hard,
        interval=interval if hard else None,
        provenance=Provenance.of(network, "sampling" if hard else "census", seed=seed),
        stopped_by="time" if hard else None,
        notes=tuple(_caveats(samples, seed)) if hard else (),
    )


def _caveats(samples: Sequence[Drawn], seed: int) -> Iterator[str]:
    draws = sum(sample.draws for sample in samples)
    effective = min(sample.effective for sample in samples)
    yield (
        f"The classes are too many to count in the time. The estimate comes from {draws:,} "
        f"weighted random classes (seed {seed}; effective sample size {effective:,.0f})."
    )
    if effective < FEW:
        yield "The effective sample size is small, so the true number may lie above the interval."


def count_exactly(
    network: Network, runner: Runner, budget: Budget, seconds: float, *, regardless: bool = False
) -> tuple[int, list[Tree]]:
    """Return the product over the blocks that about `seconds` of work can count, and the others.

    With `regardless`, a block is enumerated even if it looks too large.
    """
    known, wide, hard = 1, [], []
    effort = min(_FRONTIER_SECONDS, seconds / 4) * 1e6
    for block in blocks(numbered_arcs(network)):
        limits = Limits(budget.part(0.5), max(effort, 100.0 * len(block)))
        if (classes := count_by_frontier(block, limits)) is None:
            wide.append(_tree(block))
            effort /= 2
        else:
            known *= classes
    for tree in wide:
        try:
            known *= _enumerate(
                tree, runner, budget, math.inf if regardless else seconds / len(wide)
            )
        except OverBudget:
            hard.append(tree)
    return known, hard


def _tree(block: Sequence[Pair]) -> Tree:
    from boolsift.engines.census.tree import Tree

    return Tree(1 + max(max(arc) for arc in block), block)


def _enumerate(tree: Tree, runner: Runner, budget: Budget, seconds: float) -> int:
    from boolsift.engines.census.plan import chunk_size

    estimate, each = tree.pilot()[1], tree.leaf_seconds
    if estimate > 0.8 * seconds / each:
        raise OverBudget("time")
    spans, total = tree.spans(chunk_size(estimate, each)), 0
    with progress.task("Counting classes", min(estimate, 10**300)) as advance:
        for classes in runner.map(
            "count", _count_span, tree, spans, budget=budget, releases_gil=True
        ):
            total += classes
            advance(classes)
    return total


def _count_span(tree: Tree, span: Span) -> int:
    return sum(map(len, tree.walk(span)))


def _weigh(
    tree: Tree, name: tuple[int, int], runner: Runner, budget: Budget, sharing: int
) -> Drawn:
    """Draw weighted classes of one of `sharing` blocks."""
    from boolsift.engines.census.plan import draws, first_regardless
    from boolsift.engines.census.tree import stream

    each = tree.particles() * tree.descent_seconds
    total = max(_DRAWS[0], min(_DRAWS[1], int(_DRAW_SECONDS / sharing / each)))
    job, found = (tree, stream("count", *name)), Counter[int]()
    with progress.task("Estimating the number of classes", total) as advance:
        chunks = runner.map(
            "weigh", _weigh_draws, job, draws(total, each), budget=budget, releases_gil=True
        )
        for pairs in first_regardless(chunks, lambda: _weigh_draws(job, next(draws(total, each)))):
            found.update(dict(pairs))
            advance(sum(n for _, n in pairs))
    return Drawn.of(found)


def _weigh_draws(job: tuple[Tree, int], task: Draws) -> list[tuple[int, int]]:
    tree, key = job
    exponents = tree.draw(key, task.start, task.stop - task.start, tree.particles())[1]
    return sorted(Counter(exponents.tolist()).items())

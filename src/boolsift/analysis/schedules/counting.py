"""Count schedules and their classes."""

from __future__ import annotations

import contextlib
import math
import os
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from boolsift.analysis.provenance import Provenance, check_seed
from boolsift.analysis.schedules.estimates import FEW, Weight, estimate_product
from boolsift.display import Displayable
from boolsift.engines.census.frontier import blocks, count_by_frontier
from boolsift.engines.census.wiring import Pair, numbered_arcs
from boolsift.engines.landscape import Limits
from boolsift.errors import InputError
from boolsift.model.network import Network
from boolsift.runtime import progress
from boolsift.runtime.budget import DEFAULT_SECONDS, Budget, OverBudget
from boolsift.runtime.chunks import Runner

if TYPE_CHECKING:
    from boolsift.engines.census.plan import Draws
    from boolsift.engines.census.tree import Span, Tree

_FRONTIER_SECONDS = 3.0
_DRAW_SECONDS = 5.0
_DRAWS = (8, 100_000)


@dataclass(frozen=True, repr=False)
class ClassCount(Displayable):
    """How many schedules and classes a network has. ``int()`` of it gives `classes`.

    Attributes
    ----------
    exact, interval
        Whether `classes` was counted; if it was estimated, its 95% interval.
    stopped_by
        The limit that left an estimate, if one did.
    """

    view = "class_count"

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

    def __repr__(self) -> str:
        return f"<ClassCount of {self.network.name}: {self.classes} classes, exact={self.exact}>"


class Counted(NamedTuple):
    classes: int
    interval: tuple[int, int] | None = None
    notes: tuple[str, ...] = ()


def count_schedules(nodes: Network | int) -> int:
    """Return T_n, the number of block-sequential schedules of n nodes, or of a network's free ones.

    Examples
    --------
    >>> [count_schedules(n) for n in range(6)]
    [1, 1, 3, 13, 75, 541]
    """
    size = len(nodes.free) if isinstance(nodes, Network) else nodes
    if not isinstance(size, int) or size < 0:
        raise InputError(f"the number of nodes must be a whole number from 0 up, not {size!r}")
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
    with a 95% interval. The options are those of `census`.

    Examples
    --------
    >>> counted = count_classes(Network({"A": "C", "B": "C", "C": "A & B"}))
    >>> counted.classes, counted.schedules, counted.exact
    (9, 13, True)
    """
    check_seed(seed)
    seconds = allowed_seconds(time_limit, executor, checkpoint)
    identity = {"command": "schedules --count", "model": network.digest, "seed": seed}
    with Runner(identity, jobs, executor, checkpoint) as runner:
        hopeful = executor is not None or checkpoint is not None
        counted = count(network, seed, runner, Budget(seconds), seconds, hopeful=hopeful)
    exact = counted.interval is None
    return ClassCount(
        network=network,
        schedules=count_schedules(network),
        classes=counted.classes,
        exact=exact,
        interval=counted.interval,
        provenance=Provenance.of(network, "exact" if exact else "sampling", seed=seed),
        stopped_by=None if exact else "time",
        notes=counted.notes,
    )


def allowed_seconds(time_limit: float | None, executor: object, checkpoint: object) -> float:
    """With an executor or a checkpoint, there is by default no deadline."""
    Budget.of(time_limit)
    if time_limit is not None:
        return time_limit
    return DEFAULT_SECONDS if executor is None and checkpoint is None else math.inf


def count(
    network: Network,
    seed: int,
    runner: Runner,
    budget: Budget,
    seconds: float,
    *,
    hopeful: bool = False,
) -> Counted:
    """Count with about `seconds` of work. If `hopeful`, enumerate even what looks too large."""
    known, samples = 1, []
    effort = min(_FRONTIER_SECONDS, seconds / 4) * 1e6
    hard = []
    for block in blocks(numbered_arcs(network)):
        limits = Limits(budget.part(0.4), max(effort, 100.0 * len(block)))
        if (classes := count_by_frontier(block, limits)) is None:
            hard.append(block)
            effort /= 2
        else:
            known *= classes
    for number, block in enumerate(hard):
        share = 1 / (len(hard) - number)
        tree, own = _tree(block), budget.part(share)
        with contextlib.suppress(OverBudget):
            known *= _enumerate(tree, runner, own, math.inf if hopeful else seconds / len(hard))
            continue
        work = min(_DRAW_SECONDS, seconds / 2) / len(hard)
        samples.append(_weigh(tree, (seed, number), runner, own, work))
    if not samples:
        return Counted(known)
    estimate, (low, high) = estimate_product(samples)
    draws = sum(sample.total() for sample in samples)
    notes = [f"The number of classes is an estimate from {draws:,} weighted draws (seed {seed})."]
    if (effective := min(Weight.of(sample).effective for sample in samples)) < FEW:
        notes.append(
            f"The effective sample size of that estimate is only {effective:,.0f}, so the true "
            "number may well lie above its interval."
        )
    return Counted(known * estimate, (known * low, known * high), tuple(notes))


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
            "count", _count_span, tree, spans, budget=budget.part(0.85), releases_gil=True
        ):
            total += classes
            advance(classes)
    return total


def _count_span(tree: Tree, span: Span) -> int:
    return sum(map(len, tree.walk(span)))


def _weigh(
    tree: Tree, name: tuple[int, int], runner: Runner, budget: Budget, seconds: float
) -> Counter[int]:
    """Count draws by the exponent of their weight. The first chunk runs whatever the time."""
    from boolsift.engines.census.plan import draws, first_regardless
    from boolsift.engines.census.tree import stream

    each = tree.particles() * tree.descent_seconds
    total = max(_DRAWS[0], min(_DRAWS[1], int(seconds / each)))
    job, found = (tree, stream("count", *name)), Counter[int]()
    with progress.task("Estimating the number of classes", total) as advance:
        chunks = runner.map(
            "weigh", _weigh_draws, job, draws(total, each), budget=budget, releases_gil=True
        )
        for pairs in first_regardless(chunks, lambda: _weigh_draws(job, next(draws(total, each)))):
            found.update(dict(pairs))
            advance(sum(n for _, n in pairs))
    return found


def _weigh_draws(job: tuple[Tree, int], task: Draws) -> list[tuple[int, int]]:
    tree, key = job
    exponents = tree.draw(key, task.start, task.stop - task.start, tree.particles())[1]
    return sorted(Counter(exponents.tolist()).items())

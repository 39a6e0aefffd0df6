"""Shares of schedules. They differ from shares of classes, because classes differ in size."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from boolsift.analysis.schedules.counting import count_schedules
from boolsift.engines.estimates import Estimate
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget
from boolsift.runtime.chunks import Runner

if TYPE_CHECKING:
    from boolsift.engines.census.plan import CensusPlan
    from boolsift.engines.census.sizes import ClassSizes
    from boolsift.engines.census.tally import CensusTally

_SHARE_OF_WORK = 0.1
"""Drawing schedules takes about this share of the work that the classes take."""
_FEWEST_SECONDS, _MOST_SECONDS = 0.1, 3.0
_FEWEST_DRAWS, _MOST_DRAWS = 10, 40_000


class ScheduleShares(NamedTuple):
    """Schedules by their number of limit cycles. `Census` describes the fields."""

    counts: Mapping[int, int] | None
    shares: Mapping[int, Estimate]
    cycle_free: Estimate
    samples: int = 0
    notes: tuple[str, ...] = ()
    sizes: ClassSizes | None = None


def schedule_shares(
    plan: CensusPlan, tally: CensusTally, runner: Runner, budget: Budget
) -> ScheduleShares:
    """Given the `tally` of every class, count the schedules if that is affordable, or draw some."""
    from boolsift.engines.census.sizes import ClassSizes

    if tally.inexact:
        return draw_schedules(plan, tally.classes, runner, budget, most=tally.classes)
    total, seen = count_schedules(plan.job.wiring.size), tally.strata[0].by_cycle_count
    sizes = None if budget.expired else ClassSizes.if_affordable(plan, tally.classes)
    if len(seen) == 1:
        counts = dict.fromkeys(seen, total)
    elif sizes:
        counts = sizes.by_cycle_count(plan.job)
    else:
        drawn = draw_schedules(plan, tally.classes, runner, budget, most=_MOST_DRAWS)
        # The classes show every number of cycles that occurs, even one that no draw has met.
        shares = {n: Estimate.sampled(0, drawn.samples) for n in sorted(seen)}
        cycle_free = drawn.cycle_free if 0 in seen else Estimate.of(0, total)
        return drawn._replace(shares={**shares, **drawn.shares}, cycle_free=cycle_free)
    shares = {n: Estimate.of(count, total) for n, count in counts.items()}
    return ScheduleShares(counts, shares, Estimate.of(counts.get(0, 0), total), sizes=sizes)


def draw_schedules(
    plan: CensusPlan, classes: int, runner: Runner, budget: Budget, most: int
) -> ScheduleShares:
    """Solve up to `most` uniformly drawn schedules, in a small part of the `classes`' time."""
    from boolsift.engines.census.plan import Draws, draws, first_regardless
    from boolsift.engines.census.sizes import solve_random_schedules

    seconds = min(
        max(_SHARE_OF_WORK * classes * plan.class_seconds, _FEWEST_SECONDS), _MOST_SECONDS
    )
    each = plan.class_seconds + (3 + plan.job.wiring.size / 4) * 1e-6  # With the draw itself.
    wanted = max(_FEWEST_DRAWS, min(int(seconds / each), most, _MOST_DRAWS))
    chunks = runner.map(
        None,
        solve_random_schedules,
        plan.job,
        draws(wanted, each),
        budget=budget,
        releases_gil=plan.compiled,
    )
    found, inexact = Counter[int](), 0
    few = Draws(0, min(wanted, plan.affordable(0.05)))
    with progress.task("Solving random schedules", wanted) as advance:
        for pairs, unsure in first_regardless(
            chunks, lambda: solve_random_schedules(plan.job, few)
        ):
            found.update(dict(pairs))
            inexact += unsure
            advance(sum(count for _, count in pairs))
    samples = found.total()
    note = (
        f"The shares of schedules are estimates, with 95% intervals, from {samples:,} uniformly "
        f"drawn schedules (seed {plan.job.seed})."
    )
    if inexact:
        note += f" Of these, {inexact:,} ran from random starts only, which can miss cycles."
    shares = {n: Estimate.sampled(found[n], samples) for n in sorted(found)}
    return ScheduleShares(None, shares, Estimate.sampled(found[0], samples), samples, (note,))

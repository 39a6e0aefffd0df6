"""What a reader must know before using a screen's figures."""

from __future__ import annotations

import math
from collections.abc import Iterator

from boolsift.analysis.screening.stages import ScreenRun
from boolsift.analysis.shared.caveats import too_many_inputs
from boolsift.analysis.shared.read_time import advise_time
from boolsift.options import option


def caveats(run: ScreenRun, left: int, undecided: int, *, checked: bool) -> Iterator[str]:
    more = (
        f"Raise {option('time_limit')}, or use {option('checkpoint')}, which has no time limit "
        "and can resume."
    )
    if run.question.too_many_inputs:
        yield too_many_inputs(run.plan.network)
    yield from _question(run)
    if left:
        late = run.stopped_by == "time"
        cause = "Time ran out" if late else "No more rows fit in memory"
        remedy = more if late else f"Use {option('targets')}, or a smaller {option('size')}."
        yield f"{cause} with {left:,} interventions untried, perhaps the best. {remedy}"
    yield from _sampling(run)
    if timed := sum(t.readout.exact and t.readout.sampled for t in run.trials.values()):
        yield (
            f"In {_rows(timed)}, the score is a time average of random runs in a large attractor "
            f"(seed {run.plan.seed}), with a 95% interval."
        )
    if run.stopped_by == "time" and not left:
        yield f"Time ran out before all of those had more runs, or were tried exactly. {more}"
    trials = run.trials.values()
    if unsure := sum(bool(trial.readout.unsure) for trial in trials):
        yield (
            f"In {_rows(unsure)}, some runs reached no known attractor. They count towards no "
            "share and against the score, and they widen the intervals."
        )
        if undecided and run.plan.at is None:
            yield advise_time(run.plan.network, run.plan.conditions)
    if partial := sum(not trial.complete for trial in trials):
        yield f"In {_rows(partial)}, attractors that no run reached may be missing."
    if not checked:
        yield f"Time ran out before the best were all checked under other updates. {more}"
    lacking = sum(not trial.activity for trial in trials)
    if lacking and run.trials.lacks_room:
        yield f"In {_rows(lacking)}, activities are left out for memory's sake."
    elif lacking:
        yield (
            f"In {_rows(lacking)}, the checkpoint holds no activities. For those, give "
            f"{option('checkpoint')} another file."
        )


def _question(run: ScreenRun) -> Iterator[str]:
    """Tell where the options could have meant something else."""
    network, treatments = run.plan.network, run.plan.treatments
    for name in run.plan.goal.attractors:
        if name in network.names:
            yield (
                f"{name} stands for the attractor. For the node, define a phenotype, as in "
                f"{option('phenotype', f'{name}={name}')}."
            )
    if freed := [name for name in treatments.targets if name in network.held_levels]:
        yield f"A drug overrides the hold of {', '.join(freed)}, in the rows that have that drug."
    if treatments.conflicts and run.plan.size > 1:
        clashes = [
            f"{' with '.join(treatments.drug_names(pair))} ({node})"
            for pair, node in treatments.conflicts.items()
        ]
        rest = f" and {len(clashes) - 5:,} more pairs" if clashes[5:] else ""
        yield (
            "Drugs that pull one node both ways are not combined, as the model cannot say which "
            f"wins: {', '.join(clashes[:5])}{rest}."
        )


def _sampling(run: ScreenRun) -> Iterator[str]:
    sampled = {c: t.readout for c, t in run.trials.items() if not t.readout.exact}
    if not sampled:
        return
    treated = len(sampled) - (() in sampled)
    rows = [f"{treated:,} of the {len(run.trials) - 1:,} interventions"] if treated else []
    if () in sampled:
        rows.append("the untreated model")
    totals = sorted({readout.total for readout in sampled.values()})
    runs = f"{totals[0]:,} to {totals[-1]:,}" if len(totals) > 1 else f"{totals[0]:,}"
    if run.plan.at is not None:
        yield (
            f"Figures for {' and '.join(rows)} are estimates from {runs} random runs each (seed "
            f"{run.plan.seed}), with 95% intervals. All rows have the same random draws and are "
            "compared run by run, so a change is often known better than the two figures are; "
            f"{option('samples')} sets the runs."
        )
        return
    if all(len(readout.counted) == len(readout.weights) for readout in sampled.values()):
        yield (
            f"The shares are exact. Oscillation and activities for {' and '.join(rows)} are "
            f"estimates from {runs} random runs each (seed {run.plan.seed})."
        )
        return
    noisiest = min(r.total for r in sampled.values() if len(r.counted) < len(r.weights))
    note = (
        f"Shares for {' and '.join(rows)} are estimates from {runs} random runs each (seed "
        f"{run.plan.seed}). Sampling alone puts their 95% intervals up to about "
        f"{100 / math.sqrt(noisiest):.1f} points either way, so close ranks may swap; "
        f"{option('samples')} sets the runs."
    )
    if counted := sum(bool(readout.counted) for readout in sampled.values()):
        note += f" In {counted:,} of those rows, some shares are exact, and have no interval."
    yield note


def _rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"

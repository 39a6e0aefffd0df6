"""The ``fit`` command."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import boolsift
from boolsift.analysis.fitting.fit import MAX_RULES
from boolsift.cli import options as o
from boolsift.formats import check_writable, save

_LIST = "Repeat it, or use commas."
_WHICH = "its number in the table of `attractors`, one of its states, or all"


def fit(
    model: o.Model,
    observed: Annotated[
        Path | None,
        Option(metavar="TABLE", help="Meet this table of experiments, as `check` judges it."),
    ] = None,
    grammar: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="complete (the default), paper, or edits (the default with --observed).",
        ),
    ] = None,
    remove_cycles: Annotated[
        bool, Option("--remove-cycles", help="With --observed: limit cycles must go too.")
    ] = False,
    exhaustive: Annotated[
        bool, Option("--exhaustive", help="With --observed: go on until every repair is found.")
    ] = False,
    every_schedule: Annotated[
        bool,
        Option("--every-schedule", help="Keep only repairs proven cycle-free under all schedules."),
    ] = False,
    node: Annotated[
        list[str] | None,
        Option(metavar="A", help=f"A node that may change; by default, any but inputs. {_LIST}"),
    ] = None,
    keep_cycle: Annotated[
        list[str] | None, Option(metavar="N", help=f"A cycle to keep: {_WHICH}.")
    ] = None,
    drop_fixed_point: Annotated[
        list[str] | None, Option(metavar="N", help=f"A fixed point to lose: {_WHICH}.")
    ] = None,
    require: Annotated[
        list[str] | None, Option(metavar="A", help=f"A regulator that new rules must use. {_LIST}")
    ] = None,
    forbid: Annotated[
        list[str] | None, Option(metavar="A", help=f"A regulator that they may not use. {_LIST}")
    ] = None,
    prior: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="A table (source, target, sign) of the only arcs they may use."
        ),
    ] = None,
    full: Annotated[
        str | None,
        Option(
            metavar="MODEL", help="Verify the best repairs in the model that this is a core of."
        ),
    ] = None,
    rank: Annotated[
        int | None,
        Option(metavar="N", help="Rank this many repairs; by default, as many as take seconds."),
    ] = None,
    max_rules: Annotated[
        int, Option(metavar="N", help="The most repairs to list. All are counted.")
    ] = MAX_RULES,
    output: Annotated[
        Path | None,
        Option("-o", "--output", metavar="FILE", help="Write MODEL with the best repair."),
    ] = None,
    update: o.Update = None,
    start: o.From = None,
    constants: o.Constants = "held",
    rates: o.Rates = None,
    config: o.Config = None,
    fix: o.Fix = None,
    phenotype: o.Phenotypes = None,
    as_json: o.Json = False,
    csv: o.Csv = None,
    plot: o.Plot = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    time_limit: o.TimeLimit = None,
    scheduler: o.Scheduler = None,
    checkpoint: o.Checkpoint = None,
) -> None:
    """Find and rank new rules that remove the limit cycles, or meet a table of experiments.

    --update, --from, --constants and --rates go with --observed.

    Example: boolsift fit nsclc9 --full nsclc29
    """
    destination = o.Output(as_json, csv, plot)
    if output:
        check_writable(output)
    network, source = o.open_model(model, None, phenotype, config), None
    fixed = o.parse_fix(fix)
    if full is not None:  # The core may have lost a node that the full model must hold.
        source = o.open_model(full, fix, phenotype)
        fixed = {name: value for name, value in fixed.items() if name in network.rules}
    with o.cluster(scheduler) as executor:
        result = boolsift.fit(
            network.fix(fixed),
            observed=observed,
            grammar=grammar,
            remove_cycles=remove_cycles,
            exhaustive=exhaustive,
            update=update,
            start=o.joined(start),
            constants=constants,
            rates=rates,
            every_schedule=every_schedule,
            nodes=o.split_list(node) if node else None,
            keep_cycles=o.split_list(keep_cycle),
            drop_fixed_points=o.split_list(drop_fixed_point),
            require=o.split_list(require),
            forbid=o.split_list(forbid),
            prior=prior,
            full=source,
            rank=rank,
            max_rules=max_rules,
            seed=seed,
            jobs=jobs,
            time_limit=time_limit,
            executor=executor,
            checkpoint=checkpoint,
        )
    partial = bool(result.rules) and not result.found
    try:
        destination.emit(result)
    finally:
        if output and result.fitted:
            save(result.fitted, output)
            print(f"Wrote {output}{', which misses some rows' * partial}", file=sys.stderr)
    if output and not result.fitted:
        print(f"Did not write {output}, as there is no repair.", file=sys.stderr)
        raise Exit(1)
    if result.status == "cut short" or (output and partial):
        raise Exit(1)

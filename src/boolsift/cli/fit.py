"""The ``fit`` command."""

import sys
from dataclasses import replace
from pathlib import Path

from typer import Exit

import boolsift
from boolsift.cli import options as o
from boolsift.errors import InputError

_GOAL = "What a repair must do"
_RULES = "Which rules are tried"
_LIST = "Repeat it, or use commas."
_WHICH = "its number in the table of `attractors`, one of its states, or all"
_FOLDER = 20


def fit(
    model: o.Model,
    conditions: o.ConditionOptions,
    output: o.Output,
    run: o.LongRun,
    observed: Path | None = o.option(
        "TABLE", "Meet this table of experiments, as `check` judges it."
    ),
    grammar: str | None = o.option(
        "NAME", "complete (the default), paper, or edits (the default with --observed).", _RULES
    ),
    remove_cycles: bool = o.switch(
        "--remove-cycles", "With --observed: limit cycles must go too.", _GOAL
    ),
    exhaustive: bool = o.switch(
        "--exhaustive", "With --observed: go on until every repair is found.", o.EFFORT
    ),
    every_schedule: bool = o.switch(
        "--every-schedule", "Keep only repairs proven cycle-free under all schedules.", _GOAL
    ),
    node: o.Repeated = o.option(
        "A", f"A node that may change; by default, any but inputs. {_LIST}"
    ),
    keep_cycle: o.Repeated = o.option("N", f"A cycle to keep: {_WHICH}.", _GOAL),
    drop_fixed_point: o.Repeated = o.option("N", f"A fixed point to lose: {_WHICH}.", _GOAL),
    require: o.Repeated = o.option("A", f"A regulator that new rules must use. {_LIST}", _RULES),
    forbid: o.Repeated = o.option("A", f"A regulator that they may not use. {_LIST}", _RULES),
    prior: Path | None = o.option(
        "FILE", "A table (source, target, sign) of the only arcs they may use.", _RULES
    ),
    full: str | None = o.option(
        "MODEL", "Verify the best repairs in the model that this is a core of."
    ),
    rank: int | None = o.option(
        "N", "Rank this many repairs; by default, as many as take seconds.", o.EFFORT
    ),
    max_rules: int = o.option(
        "N", "The most repairs to list. All are counted.", o.OUTPUT, default=10_000
    ),
    destination: Path | None = o.option(
        "FILE", "Write MODEL with the best repair.", flags="-o --output"
    ),
    folder: Path | None = o.option(
        "FOLDER", f"Write MODEL with each of the {_FOLDER} best repairs, as a cohort."
    ),
) -> None:
    """Find and rank new rules that remove the limit cycles, or meet a table of experiments.

    --update, --from, --constants and --rates go with --observed.

    Example: boolsift fit nsclc9 --full nsclc29
    """
    from boolsift.analysis.comparison.restriction import holds_of_each
    from boolsift.formats import check_writable, save

    if destination:
        check_writable(destination)
    if folder:
        _check_folder(folder)
    network, source = model.load(), None
    fixed = o.parse_fix(model.fix)
    if full is not None:  # The core may have lost a node that the full model must hold.
        source = replace(model, source=full, config=None).open()
        fixed = holds_of_each([network, source], fixed)[0]
    with run.connect() as running:
        result = boolsift.fit(
            network.fix(fixed),
            observed=observed,
            grammar=grammar,
            remove_cycles=remove_cycles,
            exhaustive=exhaustive,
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
            **conditions.keywords(),
            **running,
        )
    partial = bool(result.rules) and not result.found
    try:
        output.emit(result)
    finally:
        if destination and result.fitted:
            save(result.fitted, destination)
            caveat = ", which misses some rows" if partial else ""
            print(f"Wrote {destination}{caveat}", file=sys.stderr)
        if folder and result.rules:
            _write_repairs(result, folder)
    if unwritten := (not result.fitted and destination) or (not result.rules and folder):
        print(f"Did not write {unwritten}, as there is no repair.", file=sys.stderr)
        raise Exit(1)
    if result.status == "cut short" or ((destination or folder) and partial):
        raise Exit(1)


def _check_folder(folder: Path) -> None:
    """Older files in the folder would pass for members of the cohort."""
    if not folder.parent.is_dir() or folder.is_file() or any(folder.glob("[!.]*")):
        raise InputError(f"cannot write to {folder}; name an empty folder, or a new one")


def _write_repairs(result: "boolsift.Fit", folder: Path) -> None:
    network, best = result.network, result.rules[:_FOLDER]
    stored = network.annotations
    suffix = "bnd" if stored.rates or stored.defaults.update == "async" else "bnet"
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}: {error.strerror}") from None
    for rank, repair in enumerate(best, 1):
        path, rules = folder / f"repair{rank:02}.{suffix}", repair.rules
        comment = "; ".join(f"{node} = {rule}" for node, rule in rules.items())
        boolsift.save(network.with_rules(rules), path, comment=f"Repair {rank}: {comment}")
    caveat = "" if result.found else ", which miss some rows"
    print(f"Wrote {len(best)} repaired models to {folder}{caveat}", file=sys.stderr)

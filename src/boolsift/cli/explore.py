"""The ``explore`` command."""

import contextlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from typer import Argument

from boolsift.cli import options as o
from boolsift.errors import InputError, without_warnings
from boolsift.examples import EXAMPLES


@dataclass
class OptionalModel(o.Model):
    """MODEL, which may instead be chosen on the page."""

    source: str = Argument(
        "", metavar="MODEL", help=f"A model file, or one of {', '.join(EXAMPLES)}."
    )


def explore(
    model: OptionalModel,
    conditions: o.ConditionOptions,
    run: o.Run,
    observed: Path | None = o.option("TABLE", "Experiments to test every change against."),
    port: int = o.option("N", "The port to listen on; 0 picks a free one.", default=0),
    no_browser: bool = o.switch("--no-browser", "Only print the page's address."),
) -> None:
    """Click a gene on a live page in the browser, and see what the cell does.

    The page is served to this computer only, and needs no network. Without MODEL, it offers the
    bundled models and a place to drop a file. Ctrl-C stops it.

    Example: boolsift explore nsclc31 --fix DNA_Damage=1
    """
    from boolsift.explore.session import Session

    if conditions.among is not None:
        raise InputError(
            "explore cannot use --among: a hold on the page acts from the start, so it would "
            "change which cells are chosen. To treat settled cells, use 'boolsift screen --among'"
        )
    chosen = conditions.keywords()
    given = any(vars(model).values()) or observed or chosen != {"constants": "held"}
    if given and not model.source:
        raise InputError("these options need a model; give MODEL, or leave them out")
    opened = _open(model, chosen, observed) if model.source else None

    from boolsift.explore.server import listen, serve

    with listen(port) as listener, contextlib.closing(Session(run.keywords())) as session:
        if opened:
            session.open(*opened)
        serve(session, listener, browser=not no_browser)


def _open(model: o.Model, conditions: dict[str, Any], observed: Path | None) -> tuple[Any, ...]:
    """Read and check what `Session.open` takes, so that a mistake is told before any page."""
    from boolsift.analysis.shared.conditions import prepare
    from boolsift.explore import setup

    with without_warnings() as warnings:
        network, holds = model.load(), o.parse_fix(model.fix)
        prepare(network.fix(holds), **conditions, needs_rates=False)
    config = list(map(str, model.config)) if model.config else None
    phenotypes = o.parse_phenotypes(model.phenotype or [])
    table = setup.read_table(network, observed) if observed else None
    opened = setup.OpenedModel(network, model.source, config, phenotypes, warnings)
    return opened, holds, conditions, table

"""The ``cohort`` command."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from typer import Argument

import boolsift
from boolsift.cli import options as o
from boolsift.errors import InputError

_MEMBERS = "The members, where MODEL is one model"


@dataclass
class Models(o.Model):
    source: str = Argument(metavar="MODEL", help="A model, or a folder or zip archive of models.")

    def keywords(self) -> dict[str, Any]:
        from boolsift.formats.folders import is_collection

        if not is_collection(self.source):
            return {"models": self.open()}
        if self.config:
            raise InputError("--config is for one model; each .bnd of a folder has its own .cfg")
        phenotypes = o.parse_phenotypes(self.phenotype or [])
        return {"models": self.source, "fix": o.parse_fix(self.fix), "phenotypes": phenotypes}


def cohort(
    models: Models,
    conditions: o.ConditionOptions,
    output: o.OutputWithPage,
    run: o.LongRun,
    mutations: Path | None = o.option(
        "TABLE", "A row for each member and a column for each node: 0 or 1 holds it.", _MEMBERS
    ),
    expression: Path | None = o.option(
        "TABLE", "Likewise, with values from 0 to 1 that set a node's start and rates.", _MEMBERS
    ),
    amplitude: float | None = o.option(
        "N", "The rate up of a fully expressed node; by default, 100.", _MEMBERS
    ),
    drugs: list[Path] | None = o.option("TABLE", "Drugs: a table of drug, target and effect."),
    score: str | None = o.option("'A - B'", "A drug helps if it raises this sum of activities."),
    at: float | None = o.AT,
    samples: int | None = o.SAMPLES,
    precision: float | None = o.PRECISION,
) -> None:
    """Run a model for each patient or cell line, untreated and under each drug.

    The members are the rows of --mutations and --expression, or the model files of a folder or a
    zip archive.

    Example: boolsift cohort model.bnd --mutations m.csv --drugs d.csv --score 'Death - Growth'
    """
    with run.connect() as running:
        found = boolsift.cohort(
            **models.keywords(),
            mutations=mutations,
            expression=expression,
            amplitude=amplitude,
            drugs=drugs or None,
            score=score,
            at=at,
            samples=samples,
            precision=precision,
            **conditions.keywords(),
            **running,
        )
    output.emit(found)

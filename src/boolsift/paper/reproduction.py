"""The public function `reproduce_paper`, and its result."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import Result
from boolsift.model.network import Network
from boolsift.paper.figures import Figure, excuse, judge
from boolsift.paper.printed import Print, read_print
from boolsift.paper.prose import text_values
from boolsift.paper.recipe import Study, run_recipe
from boolsift.paper.tables import table_figures
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget


@dataclass(frozen=True, repr=False)
class Reproduction(Study, Result):
    """The paper's printed figures beside the computed ones, with the results behind them.

    Attributes
    ----------
    figures
        Those of the tables, and then those of the text.
    titles
        What each table shows, by its place.
    networks, attractors, steps, censuses, fit, example
        As in `Study`. The classes of `example` are in the paper's order, I to IX.
    """

    view = "paper"
    function = "reproduce_paper"
    complete = exact = True

    figures: tuple[Figure, ...]
    titles: Mapping[str, str]
    provenance: Provenance

    @property
    def misprints(self) -> tuple[Figure, ...]:
        """The figures that differ in a known way, each with its reason."""
        return tuple(figure for figure in self.figures if figure.verdict == "misprint")

    @property
    def mismatches(self) -> tuple[Figure, ...]:
        """The figures that differ for no known reason."""
        return tuple(figure for figure in self.figures if figure.verdict == "mismatch")

    @property
    def reproduced(self) -> bool:
        return not self.mismatches

    @property
    def network(self) -> Network:
        return self.networks["nsclc31"]

    @property
    def models(self) -> Mapping[str, Network]:
        return {}

    def parts(self) -> Iterator[tuple[str, Result | None]]:
        yield from ((f"Attractors of {name}", found) for name, found in self.attractors.items())
        yield from ((f"Schedules of {name}", found) for name, found in self.censuses.items())
        yield "Rule fitting", self.fit

    def __repr__(self) -> str:
        return f"<Reproduction: {len(self.figures)} figures, reproduced={self.reproduced}>"


def reproduce_paper(*, jobs: int | None = None, time_limit: float | None = None) -> Reproduction:
    """Recompute Espinoza, Goles and Montalva-Medel (2025), and compare it with the print.

    The 29-, 14-, 9-node and fitted networks are derived from the 31-node rules, and compared with
    the printed rules as functions. A number matches if, rounded or cut off, it has the printed
    digits. A known misprint is excused only when the computed value is the known right one.
    Nothing is sampled: if a limit leaves no exact answer, `LimitError` is raised.

    Parameters
    ----------
    jobs
        Cores to use; by default, all.
    time_limit
        Seconds; by default, 600, which leaves room for a first run to compile its kernels.

    Returns
    -------
    Reproduction
        The printed and computed `figures`, the derived `networks`, and the verdict `reproduced`.

    Examples
    --------
    >>> result = reproduce_paper()
    >>> result.reproduced, result.censuses["nsclc9"].classes
    (True, 10632)
    """
    budget = Budget.of(time_limit, 600)
    with progress.task("Reproducing the paper"):
        return check(run_recipe(jobs, budget), read_print())


def check(study: Study, printed: Print) -> Reproduction:
    study = _in_printed_order(study, printed)
    figures = [f for item in printed.tables.items() for f in table_figures(study, *item)]
    computed = text_values(study)
    for place, texts in printed.text.items():
        figures += [judge(place, n, text, computed[place].get(n)) for n, text in texts.items()]
    return Reproduction(
        **vars(study),
        figures=tuple(excuse(f, printed.misprints.get((f.place, f.name))) for f in figures),
        titles={place: table.title for place, table in printed.tables.items()},
        provenance=Provenance.of(study.networks["nsclc31"], "exact"),
    )


def _in_printed_order(study: Study, printed: Print) -> Study:
    """Number the classes of Example 1 as Table 1 does, which no rule could tell."""
    rows = printed.tables["Table 1"].rows.values()
    number = {row[0].split()[0]: i for i, row in enumerate(rows)}
    ordered = sorted(study.example, key=lambda c: number.get(str(c.schedules[0]), len(number)))
    return replace(study, example=tuple(ordered))

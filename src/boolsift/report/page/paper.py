"""The sections of the reproduced paper: its figures redrawn, then its tables checked."""

from __future__ import annotations

from collections.abc import Iterator

from boolsift import report
from boolsift.paper.reproduction import Reproduction
from boolsift.report.blocks import Text
from boolsift.report.figures import catalogue, example
from boolsift.report.figures.panel import Panel, panel
from boolsift.report.figures.repairs import fit_panels
from boolsift.report.figures.schedules import census_panels
from boolsift.report.figures.transitions import transitions_panel
from boolsift.report.figures.wiring import wiring_panel
from boolsift.report.page.sections import Composer, Section, under_headings

TITLE = "The NSCLC paper, reproduced"
SUBTITLE = (
    "Boolean-network simplification and rule fitting to unravel chemotherapy resistance in "
    "non-small cell lung cancer"
)
_WIRING = {"nsclc31": "A.2", "nsclc29": "2", "nsclc14": "A.3", "nsclc9": "3"}


def paper_sections(result: Reproduction, composer: Composer) -> Iterator[Section]:
    rules = result.networks["example3"].to_rules()
    introduction = [
        Text(f"The rules are {'; '.join(f'{node} = {rule}' for node, rule in rules.items())}.")
    ]
    yield composer.section("Example 1", introduction, _example(result))
    yield composer.section("The networks", [], _networks(result))
    yield composer.section("Attractors and basins", [], _attractors(result))
    censuses = [
        figure._replace(title=figure.title if name in figure.title else f"{figure.title} in {name}")
        for name, found in result.censuses.items()
        for figure in census_panels(found)
    ]
    yield composer.section("Update schedules", [], censuses)
    repairs = fit_panels(result.fit, result.censuses["nsclc9"].cycle_free)
    chosen = result.networks["nsclc9_fitted"].to_rules().items()
    old = result.networks["nsclc9"].to_rules()
    choice = "; ".join(f"{node} = {rule}" for node, rule in chosen if rule != old[node])
    yield composer.section("Rule fitting", [Text(f"The paper chooses {choice}.")], repairs)
    groups = under_headings(report.blocks(result))
    opening = groups.pop("")
    for title, blocks in groups.items():
        yield composer.section(title, [*opening, *blocks], [])
        opening = []


def _example(result: Reproduction) -> Iterator[Panel]:
    yield panel(
        "The update digraphs (Figure 1 of the paper)",
        "Each is one class, with the schedules that give it.",
        example.update_digraphs,
        result.example,
    )
    yield panel(
        "The dynamics of each class (Figure A.1)",
        "States give A, B and C in that order. One colour is one basin; attractors are outlined.",
        example.class_dynamics,
        result.example,
    )


def _networks(result: Reproduction) -> Iterator[Panel]:
    core = result.networks["nsclc9"].nodes
    for name, number in _WIRING.items():
        title = f"Wiring of {name} (Figure {number})"
        yield wiring_panel(result.networks[name], () if name == "nsclc9" else core, title)


def _attractors(result: Reproduction) -> Iterator[Panel]:
    for name in (*_WIRING, "nsclc9_fitted"):
        states, shares = catalogue.attractor_panels(result.attractors[name])
        yield states
        yield shares._replace(title=f"Basin shares of {name}")
    title = "State transitions of nsclc9 (Figure A.4)"
    yield transitions_panel(result.attractors["nsclc9"], title)

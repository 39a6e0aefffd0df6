"""Which figures each kind of result has, with their titles and captions."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any, NamedTuple

from boolsift.analysis.attractor_set import AttractorSet, Share
from boolsift.analysis.fitting import Fit
from boolsift.analysis.pipeline import Analysis
from boolsift.analysis.reduction import Reduction
from boolsift.analysis.schedules import Census
from boolsift.display import Displayable
from boolsift.model.network import Network
from boolsift.report.figures import basins, rankings, reduction, schedules, states
from boolsift.report.figures.sheet import Sheet
from boolsift.report.figures.transitions import transition_graph
from boolsift.report.figures.wiring import wiring
from boolsift.report.views.attractors import update_name


class Panel(NamedTuple):
    """One figure of a page. The `main` ones of a result, stacked, are its ``plot()``."""

    title: str
    caption: str
    draw: Callable[[Sheet], None]
    main: bool = True


def panel(
    title: str, caption: str, draw: Callable[..., None], *args: Any, main: bool = True
) -> Panel:
    return Panel(title, caption, lambda sheet: draw(sheet, *args), main)


def panels(result: Displayable) -> list[Panel]:
    return list(_PANELS[result.view](result))


def stage_panels(analysis: Analysis, name: str) -> list[Panel]:
    """The figures of one stage, with what the other stages add to them."""
    if name == "info":
        core = analysis.reduce.core.free if analysis.reduce and analysis.reduce.removed else ()
        return [wiring_panel(analysis.network, core)]
    if name == "fit" and analysis.fit and analysis.schedules:
        return list(fit_panels(analysis.fit, analysis.schedules.cycle_free))
    stage = getattr(analysis, name)
    return [] if stage is None else panels(stage)


def wiring_panel(network: Network, core: Collection[str] = (), title: str = "") -> Panel:
    caption = "An arrow is an activation, and a bar an inhibition."
    return panel(title or f"Wiring of {network.name}", caption, wiring, network, core)


def transitions_panel(
    found: AttractorSet, title: str, numbers: dict[int, int] | None = None
) -> Panel:
    caption = (
        "Each dot is a state, and each synchronous step leads one ring inwards, to the attractor "
        "at the centre. One colour is one basin."
    )
    return panel(title, caption, transition_graph, found, numbers, main=False)


def attractor_panels(found: AttractorSet) -> Iterator[Panel]:
    yield panel(
        f"Attractors of {found.network.name} under {update_name(found.update)}",
        "A column is a node or, at the right, a phenotype. A short cycle has a row for each "
        "state, in order of time; a long cycle or a complex attractor has one row.",
        states.attractor_states,
        found,
    )
    caption = "How often a random starting state ends in each attractor."
    yield panel("Basin shares", caption, basins.basin_shares, found)


def _reduction(result: Reduction) -> Iterator[Panel]:
    if result.removed:
        caption = "Drift is how far the basin shares have moved from those of the full model."
        yield panel(
            f"Reduction of {result.source.name}", caption, reduction.reduction_steps, result
        )
    if len(result.frontier) > 1:
        caption = "What each further node removed would cost in the accuracy of basin shares."
        yield panel("Size against drift", caption, reduction.size_against_drift, result)
    if result.removed or len(result.frontier) <= 1:
        yield wiring_panel(result.core, title="Wiring of the core")._replace(
            main=not result.removed
        )
    numbers = {j: i + 1 for i, j in result.comparison.pairs}
    yield transitions_panel(result.core_attractors, "State transitions of the core", numbers)


def census_panels(found: Census) -> Iterator[Panel]:
    yield panel(
        f"Schedule classes of {found.network.name}, by their number of limit cycles",
        "The schedules of one class have the same dynamics, and each class counts once.",
        schedules.classes_by_cycles,
        found,
    )
    caption = (
        "How much each basin depends on the schedule, over the classes with that attractor. "
        "A census numbers its attractors afresh, commonest first."
    )
    yield panel("The spread of each basin", caption, schedules.basin_spread, found)


def fit_panels(fit: Fit, unrepaired: Share | None = None) -> Iterator[Panel]:
    if fit.rules:
        caption = "A longer bar is a repair that keeps cycles away under more update schedules."
        title = f"Repairs of {fit.network.name}, best first"
        yield panel(title, caption, rankings.ranked_repairs, fit, unrepaired)
        caption = "Shares under synchronous update."
        yield panel("Before and after the best repair", caption, rankings.before_and_after, fit)


def _analysis(analysis: Analysis) -> Iterator[Panel]:
    yield from stage_panels(analysis, "info")
    yield from stage_panels(analysis, "attractors")


def _paper(result: Any) -> Iterator[Panel]:
    yield wiring_panel(result.networks["nsclc9"])
    found = result.attractors["nsclc9"]
    yield transitions_panel(found, "State transitions of nsclc9")._replace(main=True)


def _single(title: str, caption: str, draw: Callable[..., None], result: Any) -> list[Panel]:
    return [panel(title.format(result.provenance.model), caption, draw, result)]


_PANELS: dict[str, Callable[[Any], Any]] = {
    "network": lambda network: [wiring_panel(network)],
    "structure": lambda structure: [wiring_panel(structure.network)],
    "attractors": attractor_panels,
    "census": census_panels,
    "reduction": _reduction,
    "fit": fit_panels,
    "analysis": _analysis,
    "paper": _paper,
    "trajectory": partial(_single, "A run of {}", "A column is one state.", states.run_states),
    "trap_spaces": partial(
        _single,
        "Minimal trap spaces of {}",
        "A row is a trap space; a column is a node or, at the right, a phenotype.",
        states.trap_space_states,
    ),
    "class_count": partial(
        _single,
        "Update schedules of {}",
        "The schedules of one class have the same dynamics.",
        schedules.class_count,
    ),
    "comparison": partial(
        _single,
        "Basin shares of {}, compared",
        "Attractors are matched on the nodes that both networks have.",
        basins.compared_shares,
    ),
    "artefacts": partial(
        _single,
        "Limit cycles of {} under other schedules",
        "A cycle is an artefact if asynchronous runs leave it for good.",
        schedules.cycle_checks,
    ),
    "screen": partial(
        _single,
        "Interventions on {}, best first",
        "A node held at 0 is knocked out, and one held at 1 is over-expressed.",
        rankings.ranked_interventions,
    ),
}

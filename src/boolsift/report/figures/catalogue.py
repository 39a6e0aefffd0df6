"""Which figures each kind of result has, with their titles and captions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from boolsift.analysis.analyze.stages import Analysis
from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.display import Displayable
from boolsift.report.figures import (
    basins,
    cohort,
    control,
    fates,
    grids,
    interventions,
    proof,
    reduction,
    repairs,
    schedules,
    states,
    timecourse,
)
from boolsift.report.figures.panel import Panel, panel
from boolsift.report.figures.transitions import transitions_panel
from boolsift.report.figures.wiring import wiring_panel
from boolsift.report.views.conditions import update_name


def panels(result: Displayable) -> list[Panel]:
    return list(_PANELS[result.view](result))


def stage_panels(name: str, stage: Any, second: Any) -> list[Panel]:
    """The figures of a stage of `analyze`. `second` is the core for info, or the census for fit."""
    if name == "info":
        return [wiring_panel(stage.network, second.core.free if second and second.removed else ())]
    if name == "fit" and stage and second:
        return list(repairs.fit_panels(stage, second.cycle_free))
    return panels(stage)


def summary_panel(shares: Any) -> Panel:
    return panel(shares.title, "", fates.fate_shares, shares)


def attractor_panels(found: AttractorSet) -> Iterator[Panel]:
    yield panel(
        f"Attractors of {found.network.name} under {update_name(found.update)}",
        "A column is a node or, at the right, a phenotype. A short cycle has a row for each "
        "state, in order of time; a long cycle or a complex attractor has one row.",
        states.attractor_states,
        found,
    )
    caption = "How often a run ends in each attractor."
    yield panel("Basin shares", caption, basins.basin_shares, found)
    if found.by_input:
        yield grids.by_input_panel(found)


def _analysis(analysis: Analysis) -> Iterator[Panel]:
    yield from stage_panels("info", analysis, analysis.reduce)  # This reads only the network.
    if analysis.attractors is not None:
        yield from attractor_panels(analysis.attractors)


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
    "check": grids.check_panels,
    "cohort": cohort.cohort_panels,
    "proof": proof.proof_panels,
    "timecourse": timecourse.timecourse_panels,
    "census": schedules.census_panels,
    "reduction": reduction.reduction_panels,
    "fixed_point_core": lambda result: [wiring_panel(result.core, title="Wiring of the core")],
    "fit": repairs.fit_panels,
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
    "updates": partial(
        _single,
        "Phenotypes of {} under each update",
        "A phenotype counts only where it lasts, and not where it oscillates.",
        basins.update_shares,
    ),
    "artefacts": partial(
        _single,
        "Limit cycles of {} under other schedules",
        "A cycle is an artefact if asynchronous runs leave it for good.",
        schedules.cycle_checks,
    ),
    "screen": interventions.screen_panels,
    "control": control.control_panels,
    "control_verdict": control.verdict_panels,
}

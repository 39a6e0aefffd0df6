"""Can I trust it? The experiments, the other kind of update, and the cycles that are artefacts."""

from __future__ import annotations

from collections.abc import Iterator

from boolsift import report
from boolsift.analysis.analyze.stages import Analysis
from boolsift.analysis.analyze.updates import LARGE
from boolsift.analysis.fitting import Repair
from boolsift.engines.estimates import exceeds
from boolsift.report.blocks import Finding, plural, series
from boolsift.report.views.attractors import share_words
from boolsift.report.views.summary import fates

QUESTION = "Can I trust it?"
_DECISIVE = 0.25
"""A gap between the updates so wide that neither answer should be read without the other."""


def experiments(analysis: Analysis) -> Iterator[Finding]:
    if not analysis.check:
        return
    sentences = report.findings(analysis.check)
    repair = analysis.fit.best if analysis.fit and analysis.check.failed else None
    if repair and repair.mends and not repair.breaks:
        sentences.append(f"A change to {_rules(repair)} would mend {series(repair.mends, most=4)}.")
    yield Finding(" ".join(sentences), "Does the model fit the experiments?", "check")


def updates(analysis: Analysis) -> Iterator[Finding]:
    found, both = analysis.attractors, analysis.updates
    if not found or not both:
        return
    first, second = (
        side.phenotype_shares or fates.attractor_shares(found, side)
        for side in (both.deterministic, both.asynchronous)
    )
    gaps = {name: abs(first[name] - second[name]) for name in first if name in second}
    differing = list(both.disagreeing) or [
        name
        for name in sorted(gaps, key=lambda name: -gaps[name])
        if not found.network.phenotypes
        and exceeds(max(first[name], second[name]), min(first[name], second[name]).high + LARGE)
    ]
    how = "all together (synchronous)" if both.deterministic.update == "sync" else "by the schedule"
    if differing:
        name, others = differing[0], differing[1:]
        one, two = share_words(first[name]), share_words(second[name])
        if found.network.phenotypes:
            together, in_turn = f"{name} stays on in {one} of runs", f"in {two}"
        else:
            together, in_turn = f"{one} of runs end in {name}", two
        text = (
            f"The answer depends on how the nodes update. If they update {how}, {together}; if "
            f"one at a time (asynchronous), {in_turn}."
        )
        if others and found.network.phenotypes:
            text += f" {series(others, most=3)} also {'differs' if len(others) == 1 else 'differ'}."
        yield Finding(text, fates.QUESTION if gaps[name] > _DECISIVE else QUESTION, "updates")
    elif both.agree and any(first[name] > LARGE for name in found.network.phenotypes):
        text = (
            "The untreated shares hardly depend on how the nodes update. They move by at most "
            f"{fates.POINTS} between updating {how} and one at a time (asynchronous)."
        )
        yield Finding(text, QUESTION, "updates")


def cycles(analysis: Analysis) -> Iterator[Finding]:
    """Under asynchronous update, the cycles of another update are beside the point."""
    checked = analysis.cycles
    if analysis.conditions.update.asynchronous:
        return
    if analysis.prove and analysis.prove.cycle_free:
        text = "The model is proven to come to rest under every fixed order of updating the nodes."
        yield Finding(text, QUESTION, "prove")
    if not checked:
        return
    total = len(checked.cycles) + checked.unchecked
    every = plural(total, "limit cycle") if total > 1 else "limit cycle"
    every += "" if analysis.attractors and analysis.attractors.complete else " found"

    def some(number: int) -> str:
        return f"Of the {every}, {number:,}" if number < total else f"The {every}"

    real = sum(cycle.artefact is False for cycle in checked.cycles)
    if false := len(checked.artefacts):
        one, them = (True, "it") if false == 1 else (False, "them")
        text = (
            f"{some(false)} {'is an artefact' if one else 'are artefacts'} of the update: "
            f"when nodes update one at a time, cells leave {them} for good. "
            f"Of all runs, {share_words(checked.share)} end in {them}."
        )
        yield Finding(text + _repair(analysis, them), QUESTION, "cycles")
    elif real:
        one = real == 1
        text = (
            f"{some(real)} {'is not an artefact' if one else 'are not artefacts'} of the update: "
            "when nodes update one at a time, cells keep coming back to some of "
            f"{'its' if one else 'their'} states."
        )
        yield Finding(text, QUESTION, "cycles")


def _repair(analysis: Analysis, them: str) -> str:
    """Name a repair only if it was shown to work in the full model."""
    proven, fit = analysis.proven_fit, analysis.fit
    if proven and proven.best:
        repair = proven.best
    elif fit and fit.carried and fit.carried[0].holds:
        repair = fit.carried[0].repair
    elif fit and fit.best and fit.network == analysis.network and not fit.observed:
        repair = fit.best
    else:
        return ""
    return f" A change to {_rules(repair)} would remove {them}, if the biology allows it."


def _rules(repair: Repair) -> str:
    return f"the rule{'' if len(repair.rules) == 1 else 's'} of {series(repair.rules)}"

"""What would change that? The proven treatments, the inputs, and the strongest single holds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from boolsift.analysis.analyze.stages import Analysis
from boolsift.analysis.analyze.updates import LARGE
from boolsift.analysis.attractors.by_input import InputSetting
from boolsift.analysis.control.result import Control, ControlSet
from boolsift.analysis.screening.result import Intervention
from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.engines.estimates import exceeds
from boolsift.model.perturbation import Holds
from boolsift.options import option
from boolsift.report.blocks import Finding, plural, series
from boolsift.report.views.attractors import share_words
from boolsift.report.views.by_input import extremes
from boolsift.report.views.summary import levers
from boolsift.report.views.summary.fates import POINTS, free_inputs

QUESTION = "What would change that?"
_ONE_LINE = 120


def findings(analysis: Analysis) -> Iterator[Finding]:
    """With a goal, what reaches it comes first. Without one, the inputs do."""
    found, control = analysis.attractors, analysis.control
    assert found is not None
    inputs = [Finding(text, QUESTION, "attractors") for text in _inputs(found)]
    singles = [Finding(text, QUESTION, "screen") for text in levers.sentences(analysis)]
    if control is not None:
        yield Finding(_proven(control, analysis.provenance.parameters), QUESTION, "control")
    if control and len(control[0].fix) < 2:  # No single hold can do more than that.
        yield from inputs
    elif not singles and not inputs:
        yield from (Finding(text, QUESTION, "screen") for text in _no_lever(analysis))
    elif analysis.aims:
        yield from singles[:1] + inputs
    else:
        yield from inputs + singles[:2]


def best_hit(analysis: Analysis, strongest: Sequence[levers.Hits]) -> Intervention | None:
    """The single hold whose shares the summary shows."""
    if analysis.control and len(fix := analysis.control[0].fix) < 2:
        return next((row for row in analysis.screen or () if row.fix == fix), None)
    return strongest[0].rows[0] if strongest else None


def telling_setting(found: AttractorSet) -> Holds:
    """A setting of some inputs that is worth a closer look. It is empty if none stands out."""
    if deciding := deciding_inputs(found):
        return deciding[0][2].fix
    choices = _settings_with_a_choice(found)
    return choices[0][0] if choices else {}


def deciding_inputs(found: AttractorSet) -> list[tuple[str, InputSetting, InputSetting]]:
    """The phenotypes that the inputs move far, each with its lowest and its highest setting."""
    return [
        (name, least, most)
        for name, least, most in extremes(found)
        if exceeds(most.phenotype_shares[name], least.phenotype_shares[name].high + LARGE)
    ]


def _inputs(found: AttractorSet) -> Iterator[str]:
    if not found.by_input:
        yield from _attractors_by_input(found)
        return
    by_effect: dict[str, list[str]] = {}
    for name, least, most in deciding_inputs(found):
        high, low = (share_words(row.phenotype_shares[name]) for row in (most, least))
        effect = (
            f"{high} of runs with {_setting(_needed(found, name, most))}, "
            f"but in {low} with {_setting(_needed(found, name, least))}"
        )
        by_effect.setdefault(effect, []).append(name)
    text = "The inputs matter."
    for effect, names in by_effect.items():
        if len(text) < _ONE_LINE:
            verb = "stays" if len(names) == 1 else "each stay"
            text += f" {series(names, most=3)} {verb} on in {effect}."
    if set(free_inputs(found)) - set(found.by_input[0].fix):
        text += " Each share averages over the other inputs that start at random."
    if by_effect:
        yield text


def _needed(found: AttractorSet, phenotype: str, setting: InputSetting) -> Holds:
    """Leave out of a setting the inputs that make no difference to a phenotype's share."""
    share, needed = setting.phenotype_shares[phenotype], dict(setting.fix)
    for name in sorted(needed, key=needed.__getitem__):
        rest = {other: level for other, level in needed.items() if other != name}
        rows = (row for row in found.by_input or () if rest.items() <= row.fix.items())
        if all(row.phenotype_shares.get(phenotype) == share.value for row in rows):
            needed = rest
    return needed


def _setting(fix: Holds) -> str:
    return series(f"{name}={level}" for name, level in fix.items())


def _settings_with_a_choice(found: AttractorSet) -> list[tuple[Holds, int]] | None:
    """The settings of the inputs that have several attractors, and how many; None if unknown."""
    network, inputs = found.network, free_inputs(found)
    if not inputs or not found.complete or found.conditions.start:
        return None
    places = [[network.position[part] for part in network.names[name]] for name in inputs]
    counts = Counter(
        tuple(sum(attractor.pattern[i] == "1" for i in parts) for parts in places)
        for attractor in found
    )
    return [(dict(zip(inputs, levels, strict=True)), n) for levels, n in counts.items() if n > 1]


def _attractors_by_input(found: AttractorSet) -> Iterator[str]:
    """Without phenotypes, say under which settings of the inputs a cell has a choice of ends."""
    if found.network.phenotypes or (choices := _settings_with_a_choice(found)) is None:
        return
    if not choices:
        yield "The inputs alone decide where cells end: each of their settings has one attractor."
    elif len(choices) == 1:
        ((setting, count),) = choices
        yield (
            f"The inputs alone decide where cells end, except with {_setting(setting)}. There the "
            f"start decides between {count:,} attractors."
        )


def _no_lever(analysis: Analysis) -> Iterator[str]:
    found = analysis.attractors
    assert found is not None
    if not (found.network.phenotypes or analysis.aims):
        yield f"There is no phenotype to measure a change by. Add one with {option('phenotype')}."
    elif free_inputs(found):
        yield (
            "Every share here averages over the inputs, as if each drug or signal were given by "
            f"the toss of a coin. Hold them with {option('fix')} to see what single nodes do."
        )
    elif analysis.screen:
        effect = "comes nearer to the goal" if analysis.aims else "moves a phenotype's share"
        yield (
            "No knock-out or over-expression of one other node was found that "
            f"{effect} by {POINTS}."
        )


def _proven(control: Control, parameters: Mapping[str, Sequence[str]]) -> str:
    avoid, promote = parameters["avoid"], parameters["promote"]
    parts = [f"with {series(promote)}"] if promote else []
    goal = " and ".join([*parts, f"without {series(avoid, ' or ')}"] if avoid else parts)
    if not control.sets and not control.complete_to_size:
        return f"Time ran out before any treatment was proven to leave every cell {goal}."
    if not control.sets:
        return (
            f"No treatment of up to {plural(control.complete_to_size or 0, 'node')} leaves cells "
            f"{goal} from every possible start. That is proven for all nodes but the goal's own, "
            "the outputs and those that are held."
        )
    if not (size := len(control[0].fix)):
        return f"No treatment is needed: every cell is proven to end {goal}."
    smallest = [each for each in control if len(each.fix) == size]
    named = levers.named(smallest) if size == 1 else smallest[:1]
    if size == 1:
        subject = levers.holding(control.network, [each.fix for each in smallest], subject=True)
    else:
        subject = f"Holding {series(named[0].parts)} together"
    sentences = [f"{subject} is proven to leave every cell {goal}."]
    sentences += _other_update(control, named, size == 1 and len(named) < len(smallest))
    if all(each.direct for each in named):
        sentences.append(levers.DIRECT)
    if size > 1 and (others := len(smallest) - 1):
        sentences.append(f"{plural(others, 'other set')} of {size} would do too.")
    return " ".join(sentences)


def _other_update(control: Control, named: Sequence[ControlSet], more: bool) -> Iterator[str]:
    other, words = (
        ("sync", "synchronous") if control.update == "async" else ("async", "asynchronous")
    )
    if all(each.updates.get(other) for each in named):
        yield f"{'For those named, that' if more else 'That'} is also true under {words} update."
    elif failing := [each.label for each in named if each.updates.get(other) is False]:
        verb = "fails" if len(failing) == 1 else "fail"
        yield f"But under {words} update, {series(failing)} {verb}."

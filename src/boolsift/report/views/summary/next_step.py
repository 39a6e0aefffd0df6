"""The next command to try. It repeats the model and the conditions as the user gave them."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from boolsift.analysis.analyze.stages import Analysis
from boolsift.model.conditions import Conditions
from boolsift.options import on_command_line, option
from boolsift.report.blocks import Block, Code, Text
from boolsift.report.views.summary import changes, fates

_OWN = ("avoid", "promote", "observed")
"""The options of `analyze` that are passed on only where a step asks for them."""


class Suggestion(NamedTuple):
    """`more` are options to add, and `carried` those of `_OWN` to repeat."""

    purpose: str
    command: str
    more: Mapping[str, Any]
    carried: tuple[str, ...] = _OWN


def next_step(analysis: Analysis) -> Iterator[Block]:
    if step := _suggest(analysis):
        if on_command_line():
            yield Text(f"Next, to {step.purpose}:")
            yield Code(_command(analysis, step))
        else:
            rest = "" if analysis.conditions == Conditions() else " (add your update and start)"
            yield Text(f"Next, to {step.purpose}{rest}:")
            yield Code(_call(analysis, step))


def _suggest(analysis: Analysis) -> Suggestion | None:
    found, control = analysis.attractors, analysis.control
    if not found:
        return None
    if analysis.check and analysis.check.failed:
        return Suggestion("see why each experiment fails", "check", {}, ("observed",))
    if control:
        treat = [f"{part}@0.." for part in control[0].parts]
        purpose = "watch that treatment act" if treat else "see how soon cells get there"
        return Suggestion(purpose, "timecourse", {"treat": treat} if treat else {}, ())
    # Holding an input would renumber a goal's attractors, and undo how the cells first settled.
    by_attractor = "control" in analysis.needless
    if (inputs := fates.free_inputs(found)) and not (by_attractor or found.conditions.settled):
        setting = dict.fromkeys(inputs, 0) | dict(changes.telling_setting(found))
        purpose = "study one setting of the inputs, such as this"
        return Suggestion(purpose, "analyze", {"fix": setting})
    if by_attractor and not analysis.screen:
        return Suggestion("see which attractors there are", "attractors", {}, ())
    if analysis.aims:
        return Suggestion("try pairs of nodes", "screen", {"size": 2}, ("avoid", "promote"))
    purpose = f"find treatments, name what to {option('avoid')} or {option('promote')}. For example"
    if found.network.phenotypes:
        name = max(found.phenotype_shares, key=lambda name: found.phenotype_shares[name].value)
        aim = "avoid" if found.phenotype_shares[name] else "promote"
        return Suggestion(purpose, "analyze", {aim: [name]})
    likeliest = next(iter(fates.attractor_names(found).values()))
    if on := fates.nodes_on(found.network, likeliest):
        return Suggestion(purpose, "analyze", {"avoid": on[-1:]})
    free = [name for name, parts in found.network.names.items() if parts[0] in found.network.free]
    return Suggestion(purpose, "analyze", {"promote": free[-1:]}) if free else None


def _command(analysis: Analysis, step: Suggestion) -> str:
    typed = dict(analysis.typed)
    words = ["boolsift", step.command, *typed.pop("source", [analysis.network.name])]
    options = [item for item in typed.items() if item[0] not in _OWN or item[0] in step.carried]
    for name, value in step.more.items():
        if isinstance(value, Mapping):
            value = [",".join(f"{node}={level}" for node, level in value.items())]
        options.append((name, value if isinstance(value, list) else [str(value)]))
    words += [word for name, values in options for v in values for word in (option(name), v)]
    return shlex.join(words)


def _call(analysis: Analysis, step: Suggestion) -> str:
    given = analysis.provenance.parameters
    keywords = {name: given[name] for name in step.carried if given[name]} | dict(step.more)
    network = f"network.fix({dict(fix)!r})" if (fix := keywords.pop("fix", None)) else "network"
    spelt = (f"{k}={'table' if k == 'observed' else repr(v)}" for k, v in keywords.items())
    return f"boolsift.{step.command}({', '.join([network, *spelt])})"

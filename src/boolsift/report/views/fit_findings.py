"""What a search for repairs found, in sentences."""

from __future__ import annotations

from collections.abc import Iterator

from boolsift.analysis.fitting import CarriedRepair, Fit, Repair
from boolsift.analysis.fitting.levels import unlevelled
from boolsift.engines.estimates import exceeds
from boolsift.model.network import Network
from boolsift.report.blocks import count, percent, plural
from boolsift.report.views.attractors import tally
from boolsift.report.views.proof import witness_words

_FAR = 0.2
"""A drift above this is worth a caution."""


def aim_of(fit: Fit) -> str:
    if not fit.every_schedule:
        return f"keep {tally(fit.wanted)} and remove {tally(fit.unwanted)}"
    dropped = [attractor for attractor in fit.unwanted if attractor.size == 1]
    aim = f"keep {tally(fit.wanted)}" + (f", remove {tally(dropped)}" if dropped else "")
    return f"{aim} and leave no limit cycle under any schedule"


def cycle_findings(fit: Fit) -> Iterator[str]:
    name, tried, aim = fit.network.name, plural(fit.tried, "single change"), aim_of(fit)
    if fit.witness:
        yield f"{name} has no synchronous limit cycle, but {witness_words(fit.witness)}."
    if fit.pair_counts and fit.pair_counts.tried:
        tried += f" and {plural(fit.pair_counts.tried, 'pair')}"
    if fit.status == "nothing to repair":
        other = "limit cycle under any schedule" if fit.every_schedule else "unwanted attractor"
        yield f"Nothing to repair: {name} has {tally(fit.wanted)} and no {other}."
    elif fit.status == "no fixed point":
        yield f"No fixed point to fit to: {name} has only {tally(fit.unwanted)}."
    elif fit.status == "nothing works" and not fit.by_node:
        yield f"Nothing works: no candidate rule is allowed in {name}."
    elif fit.status == "nothing works":
        rules = "one or two rules" if fit.pair_counts else "one rule"
        yield f"Nothing works: no allowed change of {rules} in {name} can {aim}."
    elif fit.status == "cut short" and not (fit.tried or fit.pair_counts):
        yield f"The search in {name} was cut short before any candidate was tried."
    elif fit.status == "cut short":
        yield f"The search in {name} was cut short with no repair found, after {tried}."
    if not fit.best:
        return
    if fit.pair_counts:
        single = "No single change " + ("was proven to work" if fit.counts.undecided else "works")
        yield f"{single}. {found_sentence(fit, aim)}"
    else:
        yield found_sentence(fit, aim)
    yield _best(fit, fit.best)
    if cautions := repair_cautions(fit.best, fit.network):
        yield f"Caution: that repair {'; it '.join(cautions)}."
    if fit.proofs_complete and fit.complete and not fit.proven and not fit.keeps_cycle:
        yield "Each of these repairs leaves a limit cycle under some other schedule."
    if fit.carried:
        first = fit.carried[0]
        yield f"In {first.network.name}, that repair {outcome(first)}."


def found_sentence(fit: Fit, aim: str) -> str:
    found = f"{'' if fit.complete else 'at least '}{plural(fit.found, 'repair')}"
    changes = "makes two changes" if fit.pair_counts else "changes one rule"
    each = "It" if fit.found == 1 else "Each"
    return f"{fit.network.name} has {found}. {each} {changes}, so as to {aim}."


def repair_words(repair: Repair) -> str:
    edit = f" ({differences(repair)})" if repair.edits else ""
    return f"the new rule{'s' if len(repair.rules) > 1 else ''} {repair}{edit}"


def _best(fit: Fit, best: Repair) -> str:
    named = repair_words(best)
    if best.robustness is None:
        return f"The repair with the fewest changes is {named}."
    if fit.keeps_cycle:
        among = "" if fit.ranked == fit.found else f" of the {count(fit.ranked)} ranked"
        return f"The top-ranked repair{among}, by fewest changes and then least drift, is {named}."
    if best.proven_cycle_free:
        proven = "proven free of cycles under every schedule"
        if fit.proven == 1 and fit.proofs_complete and fit.complete:
            return f"Just one is {proven}: {named}."
        if fit.every_schedule or fit.proven == 1:
            return f"The top-ranked repair is {named}. It is {proven}."
        some = "" if fit.proofs_complete else "At least "
        return f"{some}{count(fit.proven or 0)} of them are {proven}. The top-ranked is {named}."
    among = "" if fit.ranked == fit.found else f" of the {count(fit.ranked)} ranked"
    among += ", smallest edits first," if best.edits else ""
    classes = "" if best.samples else f"{count(best.classes or 0)} "
    share = f"{'about ' if best.samples else ''}{percent(best.robustness, best.interval)}"
    share = f"at most {share}" if best.inexact_classes else share
    measure = f"With it, {share} of the {classes}classes of schedules have no limit cycle"
    if rivals := sum(map(best.is_level_with, fit.rules[1 : fit.ranked])):
        level = f"Sampling does not tell it from {plural(rivals, 'other')}."
        return f"The top-ranked repair{among} is {named}. {measure}. {level}"
    return f"The best repair{among} is {named}. {measure}."


def differences(repair: Repair) -> str:
    named = len(repair.edits) > 1
    return "; ".join(f"{e.node}: {e.difference}" if named else e.difference for e in repair.edits)


def repair_cautions(repair: Repair, network: Network) -> list[str]:
    """What speaks against a repair of `network`, as clauses that follow "it"."""
    cautions = [
        f"reverses the known {'inhibition' if sign > 0 else 'activation'} of {target} by {source}"
        for source, target, sign in repair.reverses
    ]
    cautions += [
        f"makes the output {arc.source} a regulator"
        for arc in repair.added
        if arc.source in network.outputs
    ]
    cautions += [
        f"lets the Boolean nodes of {name} take a pattern that stands for no level"
        for name in unlevelled(repair, network)
    ]
    if repair.drift is not None and moves_far(repair):
        moved = percent(repair.drift, repair.drift_interval)
        cautions.append(f"moves the basin shares far, by {moved}")
    return list(dict.fromkeys(cautions))


def moves_far(repair: Repair) -> bool:
    return bool(exceeds(repair.drift or 0, _FAR))


def outcome(carried: CarriedRepair) -> str:
    parts = [
        f"{verb} {tally(chosen)}"
        for verb, chosen in (
            ("keeps", carried.kept),
            ("removes", carried.removed),
            ("loses", carried.lost),
            ("leaves", carried.remaining),
            ("adds", carried.gained),
        )
        if chosen
    ]
    verdict = {True: "holds", False: "falls short", None: "is not proven"}[carried.holds]
    if len(parts) > 1:
        parts[-2:] = [" and ".join(parts[-2:])]
    synchronous = f": it {', '.join(parts)}" if parts else ""
    proof = carried.proof
    if proof is None or carried.after.cycles:
        return verdict + synchronous
    if proof.cycle_free and carried.holds:
        return f"is proven to hold under every schedule{synchronous}"
    if proof.witness:
        others = f"But {witness_words(proof.witness)}"
    elif proof.cycle_free:
        others = "No schedule has a limit cycle"
    else:
        others = "Other schedules are undecided"
    return f"{verdict} under synchronous update{synchronous}. {others}"

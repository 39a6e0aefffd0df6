"""One result of every kind, of a small model whose names would be markup if they were not text."""

import functools
import re

import boolsift
from boolsift.model.expression import quote

IMG = "<img src=x onerror=alert(1)>"
MATHS = r"$\frac{$x"
CLOSE = "</svg></script>&amp;"
FORMULA = "=1+1"
NAMES = {"p53": IMG, "MALAT1": MATHS, "Sp1": CLOSE, "BMI1": FORMULA, "E2F1": "_NF-κB"}
KINDS = (
    *("network", "structure", "trajectory", "attractors", "sampled", "async", "trap_spaces"),
    *("census", "sampled_census", "class_count", "reduction", "comparison", "fit", "screen"),
    *("artefacts", "analysis", "paper", "check", "by_input", "proof", "witness"),
    *(
        "timecourse",
        "stepped",
        "updates",
        "fixed_point_core",
        "observed_fit",
        "cohort",
        "timed_screen",
    ),
    *("control", "control_verdict"),
)


def odd_network():
    def rename(text):
        return re.sub(r"\w+", lambda word: quote(NAMES.get(word[0], word[0])), text)

    rules = boolsift.load("nsclc9").to_rules()
    return boolsift.Network(
        {NAMES.get(node, node): rename(rule) for node, rule in rules.items()},
        phenotypes={IMG: rename("MALAT1"), MATHS: "p53_A"},
        name=f"{CLOSE}{MATHS}",
    )


@functools.cache
def results():
    network = odd_network()
    analysis = boolsift.analyze(network, keep=list(NAMES.values()), jobs=1)
    assert not analysis.skipped
    return {
        "network": network,
        "structure": analysis.info,
        "trajectory": boolsift.simulate(network, start="random", seed=3),
        "attractors": analysis.attractors,
        "sampled": boolsift.attractors(network, engine="sampling", samples=2048, seed=5),
        "async": boolsift.attractors(network, update="async"),
        "trap_spaces": boolsift.trap_spaces(network),
        "census": analysis.schedules,
        "sampled_census": boolsift.census(network, samples=200, seed=2, jobs=1),
        "class_count": boolsift.count_classes(network, jobs=1),
        "reduction": analysis.reduce,
        "comparison": boolsift.compare(network, network.knock_out("p53_K")),
        "fit": analysis.fit,
        "screen": analysis.screen,
        "artefacts": analysis.cycles,
        "analysis": analysis,
        "check": boolsift.check(
            network,
            [
                {"name": CLOSE, "fix": {FORMULA: 0}, "expect": f"never {quote(IMG)}"},
                {
                    "name": FORMULA,
                    "fix": {FORMULA: 1},
                    "from": "p53_A=0.3",
                    "expect": f"{MATHS} down",
                },
            ],
            jobs=1,
        ),
        "by_input": boolsift.attractors(network.with_rules({IMG: quote(IMG)}), by_input=True),
        "witness": boolsift.prove(network),
        "proof": boolsift.prove(network.with_rules({FORMULA: "(p53_A & p53_K) | !miR_145"})),
        "timecourse": boolsift.timecourse(
            network, update="async", until=4, samples=500, treat=f"{IMG}=0@1..2"
        ),
        "stepped": boolsift.timecourse(network, until=6),
        "updates": analysis.updates,
        "fixed_point_core": boolsift.reduce(network, preserve="fixed-points"),
        "observed_fit": boolsift.fit(
            network,
            observed=[{"name": CLOSE, "fix": {FORMULA: 1}, "expect": "always p53_A"}],
            jobs=1,
        ),
        "control": boolsift.control(network, goal=f"!{quote(IMG)}", size=2, jobs=1),
        "control_verdict": boolsift.control(network, goal=quote(IMG), explain={CLOSE: 0}),
        "cohort": boolsift.cohort(
            network,
            mutations=[{"": CLOSE, FORMULA: 1}, {"": FORMULA}, {"": MATHS, IMG: 0}],
            drugs=[{"drug": n, "target": "p53_K", "effect": "inhibits"} for n in (IMG, FORMULA)],
            score={MATHS: 1},
            update="async",
            at=2,
            samples=256,
            jobs=1,
        ),
        "timed_screen": boolsift.screen(network, update="async", at=2, samples=256, jobs=1),
        "paper": boolsift.reproduce_paper(jobs=1),
    }

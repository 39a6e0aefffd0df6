"""Time `boolsift fit` as a whole process, and beside the paper's Algorithm 1 and BoolNet.

python benchmarks/fitting.py [--quick | --every-schedule]
"""

import argparse
import itertools
import json

from common import BOOLSIFT, boolnet, run, run_warm, table, timed, write_rules

import boolsift

COMMANDS = [
    ("nsclc9 --grammar paper", ""),
    ("nsclc9", ""),
    ("nsclc9 --full nsclc31", ""),
    ("nsclc29 --rank 0", ""),
    ("nsclc29", "60 s"),
    ("nsclc31", ""),
    ("nsclc31 --fix DNA_Damage=1 --grammar edits", ""),
]
PROVEN = {
    "MALAT1 = !miR_145 | BMI1 | !p53_INP1",
    "BMI1 = !miR_145 | MALAT1 | !p53_INP1",
    "p53 = miR_145 & !MALAT1 & p53_INP1",
    "p53 = miR_145 & !BMI1 & p53_INP1",
}


def paper_candidates(names):
    for size in (1, 2, 3):
        for chosen in itertools.combinations(names, size):
            for words in itertools.product(("", "not "), repeat=size):
                terms = [word + name for word, name in zip(words, chosen, strict=True)]
                yield from {" and ".join(terms), " or ".join(terms)}
                if size == 3:
                    yield "({} and {}) or {}".format(*terms)
                    yield "({} or {}) and {}".format(*terms)


def algorithm_1(network):
    """Count the rules that keep the fixed points, by running every state for each candidate."""
    names = [f"x{i}" for i in range(len(network.nodes))]
    words = ("False", "True", "not ", " and ", " or ")
    rename = dict(zip(network.nodes, names, strict=True)).get
    rules = [rule.spell(rename, words) for rule in network.rules.values()]
    states = list(itertools.product((False, True), repeat=len(names)))

    def step_of(texts):
        return eval(f"lambda {', '.join(names)}: ({', '.join(texts)},)")

    def fixed_points(step):
        return [state for state in states if step(*state) == state]

    original, accepted = fixed_points(step_of(rules)), 0
    for i in range(len(names)):
        for text in paper_candidates(names[:i] + names[i + 1 :]):
            rule = step_of([text])
            if all(rule(*state)[0] == state[i] for state in original):
                accepted += fixed_points(step_of([*rules[:i], text, *rules[i + 1 :]])) == original
    return accepted


def every_schedule():
    """Repair nsclc31 for all schedules, beside BoolNet's one run on it without its four outputs."""
    command = "fit nsclc31 --fix DNA_Damage=1 --every-schedule"
    ours = run_warm(*BOOLSIFT, *command.split(), "--json")
    found = json.loads(ours.out)
    assert found["complete"]
    assert {f"{rule['node']} = {rule['rule']}" for rule in found["rules"]} == PROVEN
    network = boolsift.load("nsclc31")
    rules = {node: rule for node, rule in network.to_rules().items() if node not in network.outputs}
    peer = boolnet(write_rules(rules, "nsclc27"))
    assert sum(map(int, peer.out.split())) == 2**27
    ratio = f"{ours.seconds / peer.seconds:.2f}"
    table(
        ["Whole process", "Time", "Memory", "Of BoolNet's time", "Target"],
        [
            [name, f"{done.seconds:.1f} s", f"{done.megabytes:.0f} MB", *rest]
            for name, done, *rest in (
                ("BoolNet, the attractors of 27 nodes", peer, "", ""),
                (f"`{command}`", ours, ratio, "under 0.5"),
            )
        ],
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="nsclc9 only")
    parser.add_argument("--every-schedule", action="store_true", help="that comparison only")
    options = parser.parse_args()
    if not options.quick:
        every_schedule()
    if options.every_schedule:
        return
    commands = COMMANDS[:2] if options.quick else COMMANDS
    run(*BOOLSIFT, "fit", "nsclc14", "--rank", 1)  # Fills the kernel caches.
    rows = []
    for command, target in commands:
        done = run(*BOOLSIFT, "fit", *command.split(), "--json")
        found = json.loads(done.out)
        solved = sum(rule["samples"] or rule["classes"] or 0 for rule in found["rules"])
        figures = (f"{n:,}" for n in (found["tried"], found["found"], found["ranked"], solved))
        limit, cost = (
            found["stopped_by"] or "no",
            (f"{done.seconds:.2f} s", f"{done.megabytes:.0f} MB"),
        )
        rows.append([f"`fit {command}`", *figures, limit, *cost, target])
    header = ["Command", "Candidates", "Repairs", "Ranked", "Classes solved", "Cut short"]
    table([*header, "Time", "Memory", "Target"], rows)

    network = boolsift.load("nsclc9")
    boolsift.fit(network, nodes="p53", rank=1)
    plain, accepted = timed(algorithm_1, network)
    ours, result = timed(boolsift.fit, network, grammar="paper", rank=0, jobs=1)
    ranking, _ = timed(boolsift.fit, network, jobs=1)
    table(
        ["nsclc9, in process, on one core", "Same fixed points", "Time", "Ratio"],
        [
            [
                "Algorithm 1 in plain Python, fixed points only",
                f"{accepted:,}",
                f"{plain:.3f} s",
                "",
            ],
            [
                "`fit`, paper grammar, cycles too",
                f"{result.same_fixed_points:,}",
                f"{ours:.3f} s",
                f"{plain / ours:.0f}x",
            ],
            ["`fit`, complete grammar, ranking every repair", "", f"{ranking:.3f} s", ""],
        ],
    )


if __name__ == "__main__":
    main()

"""Time `boolsift fit` as a whole process, and its search beside the paper's Algorithm 1.

python benchmarks/fitting.py [--quick]
"""

import argparse
import itertools
import json

from common import BOOLSIFT, run, table, timed

import boolsift

COMMANDS = [
    ("nsclc9 --grammar paper", ""),
    ("nsclc9", ""),
    ("nsclc9 --full nsclc31", ""),
    ("nsclc29 --rank 0", ""),
    ("nsclc29", "60 s"),
    ("nsclc31", ""),
]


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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="nsclc9 only")
    commands = COMMANDS[:2] if parser.parse_args().quick else COMMANDS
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

"""`boolsift schedules --prove` on the published models without a synchronous limit cycle.

Each is a whole process, with its inputs held. A verdict is checked against every_schedule.json
where that has one, and each witness is replayed. Give model numbers to run only those.
"""

import json
import statistics
import sys

import common

import boolsift

SECONDS, MEGABYTES, MEDIAN = 60, 4096, 1
KINDS = {True: "no schedule has a cycle", False: "a witness", None: "undecided"}


def replays(key, witness):
    states = witness["states"]
    run = boolsift.simulate(common.corpus_model(key), update=witness["schedule"], start=states[0])
    return len(states) > 1 and list(run.states) == [*states, states[0]]


def main():
    answers = common.answers()
    known = json.loads((common.CORPUS / "every_schedule.json").read_text())
    kinds, wrong = {}, []
    for key in sys.argv[1:] or known:
        held = [f"--fix={node}={value}" for node, value in answers[key]["fix"].items()]
        model = common.CORPUS / f"{key}.bnet"
        done = common.run(*common.BOOLSIFT, "schedules", model, *held, "--prove", "--json")
        found = json.loads(done.out)
        kinds.setdefault(KINDS[found["cycle_free"]], []).append((done, key))
        differs = known[key] is not None and found["cycle_free"] != known[key]
        if differs or (found["witness"] and not replays(key, found["witness"])):
            wrong.append(key)
    kinds["all"] = [each for runs in kinds.values() for each in runs]
    rows = [
        [
            kind,
            len(runs),
            max(answers[key]["free_nodes"] for _, key in runs),
            f"{statistics.median(done.seconds for done, _ in runs):.2f} s",
            f"{max(runs)[0].seconds:.2f} s ({max(runs)[1]})",
            f"{max(done.megabytes for done, _ in runs):.0f} MB",
        ]
        for kind, runs in kinds.items()
    ]
    rows.append(["target", "", "", f"{MEDIAN} s", f"{SECONDS} s", f"{MEGABYTES} MB"])
    common.table(["Verdict", "Models", "Most free nodes", "Median", "Slowest", "Memory"], rows)
    if wrong or KINDS[None] in kinds:
        sys.exit(f"wrong: {wrong}; undecided: {[key for _, key in kinds.get(KINDS[None], ())]}")


if __name__ == "__main__":
    main()

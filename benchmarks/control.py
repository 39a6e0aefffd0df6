"""`boolsift.control` on published instances, on one core, and beside BoNesis.

    python benchmarks/control.py lists [M1 tlgl ...] [--size N] [--updates sync async every]
    python benchmarks/control.py peer --python PEER/bin/python [M1 ...] [--size N] [--seconds 60]
    python benchmarks/control.py corpus [001 002 ...] [--every N]
    python benchmarks/control.py largest [nsclc31 L4]

`lists` runs each instance as a whole process and compares its sets with answers.json. `peer` finds
the largest size that BoNesis finishes in time, and times a warm boolsift at that size; its Python
is that of an environment with ``pip install bonesis``. `corpus` asks of each corpus model, with its
inputs held, for the first of its outputs to be on and then off. `largest` raises the size until the
default time limit is met.
"""

import argparse
import json
import statistics
import subprocess
import sys

import common

import boolsift
from boolsift.model.expression import quote

FOLDER = common.SHARED / "control"
NINE = ["M1", "M2", "M3", "L1", "L2", "L3", "L4", "mapk", "tlgl"]
SIZES = {"sync": 4, "async": 3, "every": 3}
FLAGS = {"sync": "--update=sync", "async": "--update=async", "every": "--every-schedule"}
SPEED_UP, MEGABYTES, COMPLETE = 10, 2048, 0.95

# The time leaves out imports and loading, as it does for boolsift. The alarm ends the process.
PEER = """
import json, signal, sys, time
from bonesis.reprogramming import marker_reprogramming
from colomoto.minibn import BooleanNetwork
path, marker, size, exclude, seconds = json.loads(sys.argv[1])
network = BooleanNetwork(path)
import bonesis
bonesis.settings["parallel"], bonesis.settings["quiet"] = 1, True
signal.alarm(seconds)
start = time.perf_counter()
sets = list(marker_reprogramming(network, marker, size, exclude=exclude))
print(json.dumps([time.perf_counter() - start, len(sets)]))
"""


def instances():
    if not FOLDER.is_dir():
        sys.exit(f"This benchmark needs the control instances in {FOLDER}.")
    return json.loads((FOLDER / "answers.json").read_text())


def command(name, update, size):
    if name == "nsclc31":
        question = [name, "--fix=DNA_Damage=1", "--goal=Apoptosis | Senescence"]
    else:
        known = instances()[name]
        question = [FOLDER / f"{name}.bnet", f"--goal={known['goal']}"]
        question.append(f"--exclude={','.join(known['exclude'])}")
    options = [FLAGS[update], f"--size={size}", "--jobs=1", "--json"]
    done = common.run(*common.BOOLSIFT, "control", *question, *options)
    return done, json.loads(done.out)


def compared(found, known, update):
    """Say up to which size the sets are the known ones."""
    lists = next((known[key] for key in known if key.startswith(update)), None)
    if lists is None:
        return "none known"
    size = min(lists["size"], found["complete_to_size"])
    theirs = {frozenset(text.split(",")) for text in lists["sets"] if text.count(",") < size}
    fixes = (each["fix"] for each in found["sets"] if each["size"] <= size)
    ours = {frozenset(f"{node}={value}" for node, value in fix.items()) for fix in fixes}
    return f"equal to size {size}" if ours == theirs else "DIFFERS"


def lists(options):
    known, rows, good = instances(), [], True
    for name in options.names or known:
        for update in options.updates:
            size = options.size or SIZES[update]
            done, found = command(name, update, size)
            verdict = compared(found, known[name], update)
            good &= found["complete"] and verdict != "DIFFERS" and done.megabytes <= MEGABYTES
            figures = f"{done.seconds:.2f} s", f"{done.megabytes:.0f} MB"
            reached = f"{found['complete_to_size']} of {size}"
            rows.append([name, update, reached, len(found["sets"]), *figures, verdict])
    common.table(["Instance", "Update", "Complete to", "Sets", "Time", "Memory", "Answers"], rows)
    return good


def bonesis(options, name, known):
    """Give the largest size that is finished in time, with its seconds and its number of sets."""
    literals = [part.strip() for part in known["goal"].split("&")]
    marker = {part.lstrip("!"): int(not part.startswith("!")) for part in literals}
    for size in range(options.size or 4, 0, -1):
        task = [str(FOLDER / f"{name}.bnet"), marker, size, known["exclude"], options.seconds]
        words = [options.python, "-c", PEER, json.dumps(task)]
        done = subprocess.run(words, capture_output=True, text=True, check=False)
        if done.returncode > 0:
            sys.exit(f"BoNesis failed on {name}:\n{done.stderr}")
        if not done.returncode:
            return size, *json.loads(done.stdout.splitlines()[-1])
    sys.exit(f"BoNesis finished no size of {name} in {options.seconds} s.")


def peer(options):
    if not options.python:
        sys.exit("Skipped: give --python, the Python of an environment that has bonesis.")
    rows, ratios = [], {"sync": [], "async": []}
    for name in options.names or NINE:
        known, network = instances()[name], boolsift.load(FOLDER / f"{name}.bnet")
        size, seconds, count = bonesis(options, name, known)
        rows.append([name, size, f"{seconds:.2f} s, {count} sets"])
        for update, found in ratios.items():
            asked = {"goal": known["goal"], "exclude": known["exclude"], "update": update}
            runs = [
                common.timed(boolsift.control, network, **asked, size=size, jobs=1)
                for _ in range(3)
            ]
            own, result = min(runs, key=lambda run: run[0])
            found.append(seconds / own if result.complete else 0)
            rows[-1] += [f"{own:.2f} s, {len(result)} sets", f"{found[-1]:.0f}"]
    medians = [statistics.median(found) for found in ratios.values()]
    rows.append(["median", "", "", "", f"{medians[0]:.0f}", "", f"{medians[1]:.0f}"])
    rows.append(["target", "", "", "", SPEED_UP, "", SPEED_UP])
    common.table(["Instance", "Size", "BoNesis", "Sync", "Times", "Async", "Times"], rows)
    return min(medians) >= SPEED_UP


def corpus(options):
    times, left = {}, []
    for key in options.names or list(common.answers())[:: options.every]:
        network = common.corpus_model(key)
        for output in network.outputs[:1]:
            for goal in (quote(output), f"!{quote(output)}"):
                asked = {"goal": goal, "size": options.size or 2, "update": "sync", "jobs": 1}
                seconds, found = common.timed(
                    boolsift.control, network, **asked, time_limit=options.seconds
                )
                times[key] = max(times.get(key, 0), seconds)
                left += [] if found.complete or key in left else [key]
    share, slowest = 1 - len(left) / len(times), max(times, key=times.get)
    figures = f"{statistics.median(times.values()):.2f} s", f"{times[slowest]:.1f} s ({slowest})"
    row = [len(times), f"{share:.1%}", f"{COMPLETE:.0%}", *figures, " ".join(left)]
    common.table(["Models", "Complete", "Target", "Median", "Slowest", "Incomplete"], [row])
    return share >= COMPLETE


def largest(options):
    rows = []
    for name in options.names or ("nsclc31", "L4"):
        for update in options.updates:
            done, found = command(name, update, options.size or 99)
            size = "every size" if found["exhaustive"] else found["complete_to_size"]
            sets = [each for each in found["sets"] if each["size"] <= found["complete_to_size"]]
            rows.append(
                [name, update, size, len(sets), f"{done.seconds:.1f} s", f"{done.megabytes:.0f} MB"]
            )
    common.table(["Model", "Update", "Complete to", "Sets", "Time", "Memory"], rows)
    return True


def main():
    parts = {part.__name__: part for part in (lists, peer, corpus, largest)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("names", nargs="*", help="instances, or corpus models; by default, all")
    parser.add_argument("--size", type=int, help="the largest size to try")
    parser.add_argument("--updates", nargs="+", choices=SIZES, default=list(SIZES))
    parser.add_argument("--python", help="the Python that has bonesis")
    parser.add_argument("--seconds", type=int, default=60, help="for the peer, or a corpus model")
    parser.add_argument("--every", type=int, default=1, help="take every Nth corpus model")
    options = parser.parse_intermixed_args()
    sys.exit(not parts[options.part](options))


if __name__ == "__main__":
    main()

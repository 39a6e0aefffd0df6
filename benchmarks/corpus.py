"""`boolsift attractors` on every published model, with its inputs held, as whole processes.

Each answer is checked: against answers.json where that has one, and otherwise against sampling.
Give model numbers to run only those. A full run takes about 15 minutes.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time

import common
import psutil

import boolsift

SECONDS, MEGABYTES = 60, 4096


def measure(key, fix):
    """Memory is the peak of the process and its workers together."""
    held = [f"--fix={node}={value}" for node, value in fix.items()]
    command = [*common.BOOLSIFT, "attractors", common.CORPUS / f"{key}.bnet", *held, "--json"]
    with tempfile.TemporaryFile() as out:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=out, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            try:
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            except psutil.Error:
                pass
            time.sleep(0.02 if time.perf_counter() < start + 2 else 0.2)
        out.seek(0)
        return time.perf_counter() - start, peak / 2**20, json.load(out)


def agrees_with_sampling(key, found):
    """Every sampled attractor is listed, with a share within five standard errors."""
    sampled = boolsift.attractors(common.corpus_model(key), engine="sampling", seed=1)
    shares, runs = {a.states: a.share for a in sampled}, sampled.samples
    exact = {tuple(a["states"]): a["share"] for a in found["attractors"]}
    return set(shares) <= set(exact) and all(
        abs(shares.get(states, 0) - p) <= 5 * (p * (1 - p) / runs) ** 0.5 + 3 / runs
        for states, p in exact.items()
    )


def half_width(found):
    """How far the widest interval of an attractor's share reaches."""
    sampled = [(a["share"], *a["interval"]) for a in found["attractors"] if a["interval"]]
    return max((max(share - low, high - share) for share, low, high in sampled), default=0)


def main():
    answers = common.answers()
    kinds, wrong = {}, []
    for key in sys.argv[1:] or answers:
        seconds, megabytes, found = measure(key, answers[key]["fix"])
        if found["complete"] and found["exact"]:
            kind = "complete and exact"
            if known := answers[key]["attractors"]:
                ours = [[a["size"], a["basin"]] for a in found["attractors"]]
                right = sorted(ours) == sorted(known)
            else:
                right = agrees_with_sampling(key, found)
            wrong += [] if right else [key]
        elif found["attractors"]:
            kind = "complete, basins sampled" if found["complete"] else "sampled"
        else:
            kind = "no answer"
        if seconds > SECONDS or megabytes > MEGABYTES:
            kind += ", over the limits"
        kinds.setdefault(kind, []).append((key, seconds, megabytes, half_width(found)))
        print(key, kind, f"{seconds:.1f} s {megabytes:.0f} MB", file=sys.stderr)
    rows = []
    for kind, runs in kinds.items():
        keys, seconds, megabytes, widths = zip(*runs, strict=True)
        times = f"{statistics.median(seconds):.2f}", f"{max(seconds):.1f}"
        widest = f"{100 * max(widths):.3f}" if any(widths) else ""
        which = ", ".join(keys) if len(keys) < 20 else ""
        rows.append([kind, len(keys), *times, f"{max(megabytes):.0f}", widest, which])
    costs = ["Median seconds", "Most seconds", "Most MB"]
    common.table(["Answer", "Models", *costs, "Widest ± points", "Which"], rows)
    if wrong:
        sys.exit(f"Wrong answers: {', '.join(wrong)}")
    print("Every exact answer passed its check.")


if __name__ == "__main__":
    main()

"""Reduce each corpus model that has 2 to 50 attractors and a known exact answer.

The target: the median model loses at least half of its free nodes, within 60 s each.
"""

import argparse
import statistics
import warnings

from common import answers, corpus_model, table, timed

import boolsift


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", help="corpus ids; by default, all that qualify")
    parser.add_argument("--every", type=int, default=1, help="take only every nth model")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds a model")
    parser.add_argument("--allow-lost-cycles", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore", boolsift.BoolsiftWarning)
    known = answers()
    keys = [key for key, answer in known.items() if 2 <= len(answer["attractors"] or ()) <= 50]
    runs = []

    def rows():
        for key in (options.models or keys)[:: options.every]:
            seconds, result = timed(
                boolsift.reduce,
                corpus_model(key),
                time_limit=options.time_limit,
                allow_lost_cycles=options.allow_lost_cycles,
            )
            found = result.source_attractors
            basins = sorted([a.size, a.basin] for a in found) if found.exact else None
            if basins and known[key]["attractors"] and basins != sorted(known[key]["attractors"]):
                raise SystemExit(f"the attractors of {key} differ from answers.json")
            before, after = len(result.source.free), len(result.core.free)
            runs.append((1 - after / before, seconds, result))
            outcome = "proven" if result.proven else "not proven"
            yield [
                *(key, len(found), len(found.cycles), before, after, f"{runs[-1][0]:.0%}"),
                *(f"{result.drift:.2%}", f"{seconds:.2f}"),
                outcome + (", out of time" if result.stopped_by else ""),
            ]

    table(
        [
            *("Model", "Attractors", "Cycles", "Free before", "Free after", "Lost", "Drift"),
            *("Seconds", "Result"),
        ],
        rows(),
    )
    lost, seconds, results = zip(*runs, strict=True)
    table(
        ["Models", "Median lost", "Halved", "Proven", "Out of time", "Median s", "Longest s"],
        [
            [
                len(runs),
                f"{statistics.median(lost):.1%}",
                sum(share >= 0.5 for share in lost),
                sum(result.proven for result in results),
                sum(bool(result.stopped_by) for result in results),
                f"{statistics.median(seconds):.2f}",
                f"{max(seconds):.1f}",
            ]
        ],
    )


if __name__ == "__main__":
    main()

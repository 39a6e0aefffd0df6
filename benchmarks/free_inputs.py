"""`boolsift attractors` on the published models with over 16 inputs, all of them left free.

Each exact share is checked: against free_inputs.json where that has it, and always against
sampling. Give model numbers to run only those. A full run takes about 12 minutes.
"""

import json
import sys
from fractions import Fraction

import common
from corpus import MEGABYTES, SECONDS, measure

import boolsift


def wrong_shares(key, exact, known):
    """The phenotypes that differ from the file, or by five standard errors from a sample."""
    network = boolsift.load(common.CORPUS / f"{key}.bnet")
    sampled = boolsift.attractors(network, engine="sampling", samples=1 << 18, seed=1)
    runs = sampled.samples
    for name, p in exact.items():
        error = 5 * (p * (1 - p) / runs) ** 0.5 + (3 + sampled.unsettled) / runs
        differs = name in known and float(Fraction(known[name])) != p
        if differs or abs(sampled.phenotype_shares[name] - p) > error:
            yield f"{key} {name}"


def main():
    answers = json.loads((common.CORPUS / "free_inputs.json").read_text())
    rows, wrong, whole, counted = [], [], 0, 0
    for key in sys.argv[1:] or answers:
        seconds, megabytes, found = measure(key, {})
        shares, intervals = found["phenotype_shares"], found["phenotype_intervals"] or {}
        exact = {name: share for name, share in shares.items() if not intervals.get(name)}
        wrong += wrong_shares(key, exact, answers[key] or {})
        whole += len(exact) == len(shares) and seconds <= SECONDS and megabytes <= MEGABYTES
        points = found["fixed_point_count"]
        counted += points is not None
        cells = f"{len(exact)} of {len(shares)}", "" if points is None else f"{points:.3g}"
        rows.append([key, *cells, f"{seconds:.1f}", f"{megabytes:.0f}"])
        print(*rows[-1], sep=", ", file=sys.stderr)
    common.table(["Model", "Exact shares", "Fixed points", "Seconds", "MB"], rows)
    print(
        f"Of {len(rows)} models, {whole} have every share exact, and {counted} their fixed points."
    )
    if wrong:
        sys.exit(f"Wrong shares: {', '.join(wrong)}")


if __name__ == "__main__":
    main()

"""The screen of nsclc31's 1,352 single and double interventions, beside one BoolNet run.

The target is a quarter of the time that BoolNet takes for the untreated 27-node model.
"""

import argparse
import json

import common

SCREEN = [
    *common.BOOLSIFT,
    *("screen", "nsclc31", "--fix", "DNA_Damage=1", "--json"),
    *("--avoid", "Drug_Resistance,Proliferation", "--promote", "Apoptosis"),
]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--boolnet", type=float, metavar="SECONDS", help="use this time for BoolNet"
    )
    parser.add_argument("--triples", action="store_true", help="also screen 20,800 triples")
    options = parser.parse_args()
    peer = options.boolnet or common.boolnet(common.nsclc27()).seconds
    cases = {
        "singles": ("--size", 1),
        "singles and doubles": ("--size", 2),
        "singles and doubles, one core": ("--size", 2, "--jobs", 1),
        "singles, asynchronous": ("--update", "async"),
    }
    if options.triples:
        cases["up to triples"] = ("--size", 3, "--time-limit", 3600)
    rows = [["BoolNet, untreated 27-node model", 1, "yes", f"{peer:.1f}", "", "1"]]
    common.run(*SCREEN)  # Fills the kernel cache.
    for name, flags in cases.items():
        repeats = 1 if 3 in flags else 3
        run = sorted(common.run(*SCREEN, *flags) for _ in range(repeats))[repeats // 2]
        found = json.loads(run.out)
        exact = "yes" if found["exact"] and found["complete"] else "no"
        figures = f"{run.seconds:.1f}", f"{run.megabytes:.0f}", f"{run.seconds / peer:.3f}"
        rows.append([name, f"{len(found['interventions']):,}", exact, *figures])
    common.table(["Run", "Models", "Exact", "Seconds", "MB", "Time against BoolNet"], rows)


if __name__ == "__main__":
    main()

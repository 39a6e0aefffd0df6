"""Rebuild the corpus from a checkout of the Biodivine Boolean Models collection.

    python benchmarks/build_corpus.py COLLECTION FOLDER

The corpus is the models numbered up to 284, less 253 and every multiple of three. A model's inputs
are its names without a rule. They are held at 1, 0, 1, 0 and so on, in sorted order. The reference
answers came from other programs and are not rebuilt, so the benchmarks check against sampling.
"""

import json
import re
import shutil
import sys
from pathlib import Path


def held_inputs(text):
    rules = dict(line.split(",", 1) for line in text.splitlines()[1:] if "," in line)
    used = {name for rule in rules.values() for name in re.findall(r"v_\w+", rule)}
    return {name: 1 - i % 2 for i, name in enumerate(sorted(used - rules.keys()))}


def main(collection, folder):
    answers = {}
    for model in sorted(collection.glob("models/*/model.bnet")):
        key, name = re.fullmatch(r"\[id-(\d+)\].*\[(.*)\]", model.parent.name).groups()
        if int(key) <= 284 and int(key) % 3 and key != "253":
            folder.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(model, folder / f"{key}.bnet")
            fix = held_inputs(model.read_text())
            answers[key] = {"name": name, "fix": fix, "free_nodes": None, "attractors": None}
    if not answers:
        sys.exit(f"{collection} has no models/*/model.bnet; give a checkout of the collection")
    (folder / "answers.json").write_text(json.dumps(answers, indent=1))
    print(f"Wrote {len(answers)} models. Set BOOLSIFT_CORPUS={folder.resolve()}")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))

"""Blind recovery: spoil one rule of a published model, and repair it from its single mutants.

    python benchmarks/recovery.py [--uniform] [CASE ...]

Cases 0 to 99 go round the corpus models of 10 to 60 free nodes that have outputs. The table has the
wild type, and each knock-out and over-expression, under synchronous update. A row says that the
outputs which are the same in all its attractors are so; a further row has `sometimes` for each
output that lasts in some attractors only. The planted edit is of a random kind, node and form,
drawn again until a row fails. With --uniform all edits of a node are equally likely, so nearly
all add a term of two literals. `fit` gets only the spoiled model and the table.
"""

import functools
import random
import statistics
import sys
from collections import defaultdict

from common import answers, corpus_model, table, timed

import boolsift
from boolsift.analysis.fitting.constraints import Constraints
from boolsift.analysis.fitting.edits import MAX_REGULATORS, NodeEdits, mentioned
from boolsift.engines.deterministic.sat import find_cycles
from boolsift.engines.gates.compile import compile_network
from boolsift.engines.outcome import terminals_of
from boolsift.engines.system import phenotype_circuit
from boolsift.model.expression import quote
from boolsift.runtime.budget import Limits

SECONDS = 60
KINDS = ("add", "drop", "flip", "swap")


@functools.cache
def models():
    sized = [key for key, known in answers().items() if 10 <= (known["free_nodes"] or 0) <= 60]
    found = {key: model for key in sized if (model := corpus_model(key)).outputs}
    keys = sorted(found)
    random.Random(0).shuffle(keys)
    return [(k, found[k].with_phenotypes({n: quote(n) for n in found[k].outputs})) for k in keys]


def claims(network, fix):
    """What is true of each output in all attractors, and in some."""
    mutant = network.fix(fix)
    ends = terminals_of(find_cycles(compile_network(mutant), Limits()), phenotype_circuit(mutant))
    always, sometimes = set(), set()
    for i, name in enumerate(network.phenotypes):
        on, off = [t.always >> i & 1 for t in ends], [not t.ever >> i & 1 for t in ends]
        for literal, truths in ((quote(name), on), (f"!{quote(name)}", off)):
            always |= {literal} if all(truths) else set()
            sometimes |= {literal} if any(truths) else set()
    return always, sometimes


def record(network):
    inner = [node for node in network.free if node not in network.outputs]
    holds = [{}, *({node: value} for node in inner for value in (0, 1))]
    return [(fix, *claims(network, fix)) for fix in holds]


def as_table(recorded):
    rows = []
    for fix, always, sometimes in recorded:
        expected = [f"always {' & '.join(sorted(always))}"] * bool(always)
        expected += [f"sometimes {literal}" for literal in sorted(sometimes - always)]
        rows += [{"fix": fix, "expect": text} for text in expected]
    return rows


def meets(network, recorded):
    """Judge a model by its attractors, without the search's shortcuts."""
    found = ((always, sometimes, claims(network, fix)) for fix, always, sometimes in recorded)
    return all(always <= now[0] and sometimes <= now[1] for always, sometimes, now in found)


def plant(network, recorded, rng, uniform):
    nodes = [n for n in network.free if len(mentioned(network, n)) <= MAX_REGULATORS]
    for _ in range(200):
        node, kind = rng.choice(nodes), rng.choice(KINDS)
        edits = NodeEdits(network, node, Constraints(network))
        space = edits.space
        members, templates = space.batch(0, space.blocks(1 << 30)[-1]).rules()
        literals = ((members >= 0) & (members < len(network.free))).sum(axis=1)
        size = rng.choice((1, 2)) if kind == "add" else 0
        numbers = range(len(members)) if uniform else (literals == size).nonzero()[0].tolist()
        for i in rng.sample(numbers, len(numbers)):
            edit, _ = edits.edit(members[i].tolist(), int(templates[i]))
            if uniform or edit.kind == kind:
                if not meets(spoiled := network.with_rules({node: edit.rule}), recorded):
                    return spoiled, node, edit
                break
    return None


def cases(numbers, uniform):
    """A model in which no edit breaks a row gives way to the next."""
    for number in numbers:
        for key, network in (models() * 3)[number:]:
            recorded = record(network)
            if planted := plant(network, recorded, random.Random(number), uniform):
                yield number, key, network, recorded, *planted
                break


def main(words):
    numbers = [int(word) for word in words if word != "--uniform"] or range(100)
    by_kind = defaultdict(list)

    def rows():
        for number, key, true, recorded, spoiled, node, edit in cases(
            numbers, "--uniform" in words
        ):
            observed = as_table(recorded)
            seconds, fit = timed(boolsift.fit, spoiled, observed=observed, time_limit=SECONDS)
            if fit.found and not meets(fit.fitted, recorded):
                sys.exit(f"case {number}: {fit.best} does not meet the table")
            same = (spoiled.with_rules(r.rules).equivalent(true) for r in fit.rules[:5])
            place = next((place for place, right in enumerate(same, 1) if right), 0)
            kind = f"add {edit.size}" if edit.kind == "add" else edit.kind
            for group in (kind, "all"):
                by_kind[group].append((bool(fit.found) and seconds <= SECONDS, place, seconds))
            yield (
                *(number, key, len(true.free), len(observed), f"{kind} in {node}"),
                *(f"{fit.found}{'+' * (not fit.complete)}", place or "", f"{seconds:.1f}"),
            )

    table(["Case", "Model", "Nodes", "Rows", "Planted", "Repairs", "True rule", "Seconds"], rows())
    summary = [
        (
            *(kind, len(done), sum(met for met, _, _ in done)),
            *(sum(0 < place <= top for _, place, _ in done) for top in (1, 5)),
            f"{statistics.median(seconds for _, _, seconds in done):.1f}",
        )
        for kind, done in sorted(by_kind.items(), key=lambda item: (item[0] == "all", item[0]))
    ]
    met = f"Repaired in {SECONDS} s"
    table(["Planted", "Cases", met, "True rule first", "In the top five", "Median s"], summary)


if __name__ == "__main__":
    main(sys.argv[1:])

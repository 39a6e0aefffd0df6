"""The grammar of edits, against a naive enumeration."""

import itertools
import json
import random

import naive
import naive_edits
import pytest
from naive_edits import table

from boolsift import Network, fit, load
from boolsift.analysis.fitting.constraints import Constraints
from boolsift.analysis.fitting.edits import NodeEdits
from boolsift.analysis.fitting.levels import unlevelled
from boolsift.model.network import Arc


def random_model(rng, names="abcd"):
    """With a held node and an input, at times."""
    extra = rng.choice([{}, {"h": rng.choice("01")}, {"s": "s"}])
    trees = {name: naive_edits.random_tree(rng, [*names, *extra]) for name in names} | extra
    return trees, {name: naive_edits.spell(tree) for name, tree in trees.items()}


@pytest.mark.parametrize("seed", range(12))
def test_edits_are_those_of_the_definition(seed):
    trees, rules = random_model(random.Random(seed))
    network = Network(rules)
    for node in network.free:
        found = [
            (table(rules, str(edit.rule)), edit.size)
            for edit in NodeEdits(network, node, Constraints(network))
        ]
        expected = naive_edits.functions(trees, node)
        assert sorted(found) == sorted((new, size) for new, (size, _) in expected.items())


@pytest.mark.parametrize("seed", range(12))
def test_constraints_apply_to_the_whole_new_rule(seed):
    rng = random.Random(seed)
    trees, rules = random_model(rng)
    network = Network(rules)
    node, (required, forbidden) = network.free[0], rng.sample(network.free, 2)
    prior = [Arc(source, node, rng.choice([1, -1, 0, 0])) for source in network.free[: 2 + seed]]
    signs = {
        new: {s: sign for (s, t), sign in naive.arcs(rules | {node: text}).items() if t == node}
        for new, (_, text) in naive_edits.functions(trees, node).items()
    }
    cases = [
        (Constraints(network, require=required), lambda read: required in read),
        (Constraints(network, forbid=forbidden), lambda read: forbidden not in read),
        (
            Constraints(network, prior=prior),
            lambda read: all({(s, node, read[s]), (s, node, 0)} & set(prior) for s in read),
        ),
    ]
    for constraints, allowed in cases:
        found = [table(rules, str(edit.rule)) for edit in NodeEdits(network, node, constraints)]
        assert sorted(found) == sorted(new for new, read in signs.items() if allowed(read))


def repairs(trees, rules, nodes, size):
    wanted = {cycle for cycle in naive.attractors(rules) if len(cycle) == 1}
    options = [[(n, *item) for item in naive_edits.functions(trees, n).items()] for n in nodes]
    return {
        tuple((node, new) for node, new, _ in chosen)
        for lists in itertools.combinations(options, size)
        for chosen in itertools.product(*lists)
        if set(naive.attractors(rules | {n: text for n, _, (_, text) in chosen})) == wanted
    }


def found_by(result, rules):
    assert result.complete
    assert len(result.rules) == result.found
    return {tuple((n, table(rules, x)) for n, x in repair.rules.items()) for repair in result.rules}


@pytest.mark.parametrize("seed", range(8))
def test_repairs_are_those_of_the_definition(seed):
    rng = random.Random(seed)
    while True:
        trees, rules = random_model(rng)
        result = fit(Network(rules), grammar="edits", nodes=naive.free(rules)[0], rank=0, jobs=1)
        if result.valid:
            break
    nodes = naive.free(rules)[:3]
    result = fit(Network(rules), grammar="edits", nodes=nodes, rank=0, jobs=1)
    assert found_by(result, rules) == repairs(trees, rules, nodes, 1)
    sizes = [repair.edit_size for repair in result.rules]
    assert sizes == sorted(sizes)
    before = naive.arcs(rules)
    for repair in result.rules:
        after = naive.arcs(rules | repair.rules)
        assert repair.changes == sum(before.get(arc) != after.get(arc) for arc in {*before, *after})


def test_pairs_of_edits_are_those_of_the_definition():
    trees = {"a": ("|", "b", ("&", "a", "b")), "b": "a", "c": ("&", "d", ("|", "c", "d")), "d": "c"}
    rules = {name: naive_edits.spell(tree) for name, tree in trees.items()}
    result = fit(Network(rules), grammar="edits", nodes=["a", "c"], rank=0, jobs=1)
    assert result.pair_counts.valid
    assert found_by(result, rules) == repairs(trees, rules, "ac", 2)


def test_each_edit_is_shown_as_a_difference(cli):
    command = ("fit", "nsclc9", "--grammar", "edits", "--node", "BMI1", "--jobs", 1)
    best = json.loads(cli(*command, "--json").out)["rules"][0]
    assert best["rule"] == "E2F1 | (!p53_A & !p53_K)"
    assert [edit["difference"] for edit in best["edits"]] == ["add | (!p53_A & !p53_K)"]
    assert "add | (!p53_A & !p53_K)" in cli(*command).out


def test_a_rule_too_wide_to_edit_is_reported():
    wide = " & ".join(f"x{i}" for i in range(17))
    rules = load("example3").to_rules() | {f"x{i}": "A" for i in range(17)} | {"y": wide}
    result = fit(Network(rules), grammar="edits", nodes=["y", "A"], rank=0, jobs=1)
    assert (result.complete, result.stopped_by) == (False, "size")
    assert "not edited" in result.notes[0]


def test_a_repair_that_breaks_the_levels_of_a_node_is_marked():
    rules = {"s": "s", "t": "t", "x1": "s | x2", "x2": "s & x1"}
    network = Network(rules, annotations={"levels": {"x": ["x1", "x2"]}})
    result = fit(network, observed=[{"fix": "s=0,t=1", "expect": "always x2"}], nodes="x2", jobs=1)
    assert "stands for no level" in " ".join(str(result).split())
    result = fit(network, observed=[{"fix": "s=1,t=1", "expect": "never x2"}], nodes="x2", jobs=1)
    marks = {r.rule: unlevelled(r, network) for r in result.rules}
    assert marks["s & x1 & !t"] == [] and marks["s & !x1"] == ["x"]

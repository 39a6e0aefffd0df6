"""Files as other people's tools wrote them, against the curated corpus."""

import re

import pytest

from boolsift import save
from boolsift.model.expression import variable
from boolsift.model.logic import equivalent

# The files themselves spell these rules differently from the corpus, which has other editions.
OTHER_EDITIONS = {
    "031.ginsim.zginml": {"SBF", "CLN3"},
    "032.ginsim.zginml": {"PAGCsk", "Ras"},
    "065.raw.zginml": {"AKT2"},
}


def differences(network, other, spell=str):
    """Compare the rules whose names both have; return the differing nodes and the count."""
    new = {node: variable(spell(node)) for node in network.nodes}
    common = [
        node
        for node, rule in network.rules.items()
        if all(spell(name) in other.rules for name in (node, *rule.names))
    ]
    rules = {node: network.rules[node].substitute(new) for node in common}
    return {x for x in common if not equivalent(rules[x], other.rules[spell(x)])}, len(common)


def test_same_model_files_equal_the_corpus(read, shared):
    paths = sorted((shared / "samples" / "same-model").iterdir())
    assert len(paths) >= 69
    for path in paths:
        model = read.path(shared / "corpus" / f"{path.name[:3]}.bnet")
        assert read.path(path).equivalent(model), path.name


def test_published_files_load_and_match_the_corpus(read, shared):
    compared = total = 0
    for path in sorted((shared / "samples" / "as-published").iterdir()):
        network = read.path(path)
        model = read.path(shared / "corpus" / f"{path.name[:3]}.bnet")
        differing, count = differences(network, model, corpus_name)
        # The corpus turns every constant into an input.
        freed = {node for node in network.held if corpus_name(node) in model.inputs}
        assert differing - freed == OTHER_EDITIONS.get(path.name, set()), path.name
        compared, total = compared + count, total + len(network.nodes)
    assert compared > 0.9 * total > 0


def corpus_name(node):
    return "v_" + re.sub(r"\W", "_", node, flags=re.ASCII)


def test_ginsim_files_equal_their_sbml_exports(read, shared):
    folder = shared / "samples" / "as-published"
    pairs = [
        (path, export)
        for path in folder.glob("*.zginml")
        for export in folder.glob(f"{path.name[:3]}.*sbml")
        if path.name[:3] not in ("023", "031")  # Those are Cell Collective's own editions.
    ]
    assert len(pairs) >= 14
    for path, export in pairs:
        network, exported = read.path(path), read.path(export)
        # An SBML id cannot hold a hyphen.
        found = differences(network, exported, lambda node: node.replace("-", "_"))
        assert found == (set(), len(exported.nodes)), export.name


@pytest.mark.parametrize("key", ["079", "248", "256"])
def test_long_rules_load(read, shared, key):
    path = shared / "corpus" / f"{key}.bnet"
    assert set(read.path(path).nodes) == set(re.findall(r"v_\w+", path.read_text()))


def test_long_rules_are_written_without_expansion(read, shared, tmp_path):
    path = shared / "corpus" / "146.bnet"
    network = read.path(path)
    save(network, tmp_path / "m.bnet")
    assert (tmp_path / "m.bnet").stat().st_size < 1.1 * path.stat().st_size
    assert read.path(tmp_path / "m.bnet").equivalent(network)

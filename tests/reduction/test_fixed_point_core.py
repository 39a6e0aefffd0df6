import csv
import random

import naive
import pytest
from naive_reduction import fixed_points, held

from boolsift import Network, load, reduce


@pytest.mark.parametrize("seed", range(3))
def test_fixed_points_and_phenotypes_stay_under_any_holds(seed):
    rng, removed = random.Random(seed), 0
    for _ in range(20):
        rules = naive.random_rules(rng, rng.randint(1, 7), regulators=2)
        phenotype, keep = naive.random_rule(rng, list(rules)), rng.sample(list(rules), seed % 2)
        source = Network(rules, phenotypes={"P": phenotype})
        core = reduce(source, preserve="fixed-points", keep=keep).core
        assert set(keep) <= set(core.nodes)
        removed += len(rules) - len(core.nodes)
        for size in (0, 1, 1, 2, 3):
            nodes = rng.sample(core.nodes, min(size, len(core.nodes)))
            fix = {node: rng.randrange(2) for node in nodes}
            own = fixed_points(held(core.to_rules(), fix), [str(core.phenotypes["P"])], core.nodes)
            assert own == fixed_points(held(rules, fix), [phenotype], core.nodes)
    assert removed > 20


def test_nsclc31(cli, tmp_path):
    command = ["reduce", "nsclc31", "--fix", "DNA_Damage=1", "--preserve", "fixed-points"]
    assert len(cli(*command, "--json").json["nodes"]) <= 2
    model, table = tmp_path / "core.bnet", tmp_path / "nodes.csv"
    keep = "miR_145,MALAT1,BMI1,Sp1,E2F1,p53"
    found = cli(*command, "--keep", keep, "-o", model, "--csv", table, "--json").json
    assert (len(found["nodes"]), found["attractors_preserved"], found["drift"]) == (7, None, None)
    assert list(load(model).nodes) == found["nodes"]
    assert "must not be used for cycles" in model.read_text()
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [row["node"] for row in rows if not row["move"]] == found["nodes"]


def test_the_nodes_that_a_table_holds_stay():
    chain = Network({"a": "a", "b": "a", "c": "b", "d": "!c"})
    result = reduce(chain, preserve="fixed-points", observed=[{"fix": "c=0"}])
    assert (result.core.to_rules(), str(result.core.phenotypes["d"])) == (
        {"a": "a", "c": "a"},
        "!c",
    )


def test_free_inputs_are_no_obstacle(shared, recwarn):
    source = load(shared / "corpus" / "002.bnet")
    result = reduce(source, preserve="fixed-points")
    assert set(source.inputs) <= set(result.core.nodes)
    assert len(result.core.nodes) < len(source.nodes) / 2

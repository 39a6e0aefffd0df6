import csv
import random

import naive
import naive_reduction
import pytest

from boolsift import InputError, Network, attractors, compare, load
from boolsift.analysis.comparison.compare import compare_attractors


def sampled(rules, samples=1024):
    return attractors(Network(rules), engine="sampling", samples=samples)


@pytest.mark.parametrize("seed", range(6))
def test_agrees_with_the_definition(seed):
    rng = random.Random(seed)
    for _ in range(25):
        rules = naive.random_rules(rng, rng.randint(1, 6))
        other = naive.random_rules(rng, rng.randint(1, 6)) if rng.random() < 0.5 else dict(rules)
        other[rng.choice(["n0", "extra"])] = naive.random_rule(rng, list(other))
        other = dict(rng.sample(list(other.items()), len(other)))
        lost, gained, drift = naive_reduction.compare(rules, other)
        result = compare(Network(rules), Network(other))
        assert sorted(a.size for a in result.lost) == lost
        assert sorted(a.size for a in result.gained) == gained
        assert result.attractors_preserved is (not lost and not gained)
        assert (result.drift, result.proven, result.drift_interval) == (drift, True, None)


def test_node_order_does_not_matter():
    rules = load("nsclc14").to_rules()
    result = compare(Network(rules), Network(dict(reversed(rules.items()))))
    assert (result.attractors_preserved, result.drift) == (True, 0)


@pytest.mark.parametrize(
    ("rules", "other"),
    [
        pytest.param({"p": "p", "q": "!q"}, {"p": "p"}, id="a cycle shrinks to a point"),
        pytest.param({"p": "p", "q": "q"}, {"p": "p"}, id="two attractors merge"),
        pytest.param({"p": "!q", "q": "p"}, {"p": "q", "q": "!p"}, id="a cycle runs backwards"),
        pytest.param({"p": "1"}, {"p": "0"}, id="held at other values"),
    ],
)
def test_look_alikes_are_not_preserved(rules, other):
    assert compare(Network(rules), Network(other)).attractors_preserved is False


def test_no_shared_node_is_an_error():
    with pytest.raises(InputError, match="no node in common"):
        compare(Network({"p": "p"}), Network({"P": "P"}))


def test_a_sample_is_not_proven_and_its_interval_holds_the_drift():
    rules, other = {"p": "p | q", "q": "p"}, attractors(Network({"p": "p"}))
    result = compare_attractors(sampled(rules), other)
    assert (result.attractors_preserved, result.proven) == (None, False)
    assert 0.15 < result.drift_interval[0] < 0.25 < result.drift_interval[1] < 0.35
    assert "not proven" in str(result)


def test_a_missed_attractor_is_neither_gained_nor_lost_for_certain():
    names = [f"n{i}" for i in range(18)]
    rules = dict.fromkeys(names, " & ".join(names))
    sample = sampled(rules)
    assert len(sample) == 1
    assert compare_attractors(sample, attractors(Network(rules))).attractors_preserved is None
    core = attractors(Network({"n0": "n0"}))
    assert compare_attractors(sample, core).attractors_preserved is None
    mutant = attractors(Network(rules).fix(n0=1))
    assert compare_attractors(sample, mutant).attractors_preserved is False


def test_a_node_fixed_in_only_one_model(cli, tmp_path):
    table = tmp_path / "table.csv"
    found = cli(
        "compare", "nsclc31", "nsclc9", "--fix", "DNA_Damage=1", "--json", "--csv", table
    ).json
    assert (found["attractors_preserved"], found["lost"], found["gained"]) == (True, [], [])
    assert round(found["drift"], 4) == 0.0152
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [(row["fate"], row["other_basin"]) for row in rows] == [
        ("kept", basin) for basin in ("504", "4", "2", "2")
    ]


def test_a_difference_exits_1_and_is_described(cli):
    status, out, _ = cli("compare", "nsclc9", "nsclc9_fitted")
    assert status == 1
    assert "1 limit cycle lost, none gained" in out


def test_phenotypes_go_to_the_model_that_has_their_nodes(cli):
    found = cli("compare", "nsclc14", "nsclc9", "--phenotype", "Dying=BAX", "--json").json
    assert {p for pair in found["matched"] for p in pair["model"]["phenotypes"]} == {"Dying"}
    status, _, err = cli("compare", "nsclc14", "nsclc9", "--fix", "BAXX=1")
    assert (status, "did you mean 'BAX'" in err) == (2, True)

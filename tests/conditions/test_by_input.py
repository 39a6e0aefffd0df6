"""Shares for each setting of the inputs are those of the model with the inputs held."""

import csv
import random

import naive
import naive_async
import pytest

import boolsift
from boolsift import InputError, Network
from boolsift.analysis.attractors.by_input import by_influence


@pytest.mark.parametrize("update", ["sync", "async", "start"])
@pytest.mark.parametrize("seed", range(8))
def test_agrees_with_the_definition(seed, update):
    rng = random.Random(seed)
    rules, phenotypes = naive_async.random_model(rng, 6)
    rules |= {"n0": "n0", "n3": "n3"}
    start = naive.random_start(rng, rules) if update == "start" else {"*": "random"}
    network = Network(rules, phenotypes=phenotypes)
    options = {"start": start} if update == "start" else {"update": update}
    rows = boolsift.attractors(network, by_input=True, **options).by_input
    assert [tuple(row.fix) for row in rows] == [network.inputs] * 2 ** len(network.inputs)
    for row in rows:
        held = rules | {node: str(value) for node, value in row.fix.items()}
        if update == "async":
            ends = {states: end.share for states, end in naive_async.attractors(held).items()}
        else:
            ends = naive.shares(held, start)
        expected = {name: naive.share_of(held, ends, text) for name, text in phenotypes.items()}
        assert row.phenotype_shares == pytest.approx(expected, abs=1e-8)
        assert all(share.exact for share in row.phenotype_shares.values())


def test_of_many_inputs_those_that_matter_most_are_held():
    weak = " & ".join(f"w{i}" for i in range(30))
    network = Network({"idle": "idle", "Out": f"(a & !b) | ({weak})"})
    assert set(by_influence(network)[:2]) == {"a", "b"} and "idle" not in by_influence(network)
    with pytest.warns(boolsift.BoolsiftWarning):
        found = boolsift.attractors(network, by_input=True, samples=1024)
    assert {"a", "b"} < set(found.by_input[0].fix) and len(found.by_input) == 64
    assert all(row.phenotype_shares["Out"].exact for row in found.by_input)
    assert "averages over 27 more" in " ".join(found.notes)


def test_the_command_gives_a_table(cli, tmp_path):
    found = cli("attractors", "nsclc31", "--by-input", "--json", "--csv", tmp_path / "t.csv").json
    off, on = found["by_input"]
    assert (off["fix"], on["fix"]) == ({"DNA_Damage": 0}, {"DNA_Damage": 1})
    assert on["phenotype_shares"]["Drug_Resistance"] == pytest.approx(0.999565, abs=1e-6)
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    assert float(rows[1]["share_Apoptosis"]) == on["phenotype_shares"]["Apoptosis"]
    assert "goes from 0% with DNA_Damage=0" in cli("attractors", "nsclc31", "--by-input").out


def test_what_cannot_be_shown_is_refused():
    with pytest.raises(InputError, match="no phenotype"):
        boolsift.attractors(Network({"a": "a"}), by_input=True)
    with pytest.raises(InputError, match="unknown free input 'Out'"):
        boolsift.attractors(Network({"Out": "a"}), by_input=["Out"])

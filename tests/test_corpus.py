"""The published models, against independently computed answers."""

import json
from fractions import Fraction

import pytest

import boolsift


def model(shared, answers, key):
    return boolsift.load(shared / "corpus" / f"{key}.bnet").fix(answers[key]["fix"])


pytestmark = pytest.mark.filterwarnings("ignore::boolsift.BoolsiftWarning")


@pytest.mark.parametrize(
    ("engine", "most"), [("auto", 10_000), ("symbolic", 29), ("exhaustive", 29)]
)
def test_known_answers(shared, answers, engine, most):
    keys = [k for k, a in answers.items() if a["attractors"] and a["free_nodes"] <= most]
    assert len(keys) > 60
    for key in keys:
        found = boolsift.attractors(model(shared, answers, key), engine=engine)
        assert found.complete and found.exact, key
        assert found.free_nodes == answers[key]["free_nodes"], key
        assert sorted([a.size, a.basin] for a in found) == sorted(answers[key]["attractors"]), key


@pytest.mark.parametrize("key", ["020", "082", "103", "152", "197", "220", "232", "233", "268"])
def test_models_without_a_known_answer_agree_with_sampling(shared, answers, key):
    network = model(shared, answers, key)
    exact = boolsift.attractors(network, engine="symbolic")
    sampled = boolsift.attractors(network, engine="sampling")
    shares = {a.states: a.share for a in sampled}
    assert set(shares) <= {a.states for a in exact}
    for a in exact:
        error = (a.share * (1 - a.share) / sampled.samples) ** 0.5
        assert abs(shares.get(a.states, 0) - a.share) <= 5 * error + 3 / sampled.samples


@pytest.mark.parametrize("key", ["001", "113", "124", "125", "130", "218", "227"])
def test_shares_with_the_inputs_free(shared, key):
    known = json.loads((shared / "corpus" / "free_inputs.json").read_text())[key]
    found = boolsift.attractors(boolsift.load(shared / "corpus" / f"{key}.bnet"), samples=64)
    shares = found.phenotype_shares
    assert {name: shares[name].low for name in known} == {n: Fraction(p) for n, p in known.items()}
    assert all(share.exact for share in shares.values())

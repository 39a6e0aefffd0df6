import random

import naive
import naive_async
import pytest

import boolsift
from boolsift import LimitError, Network

MODELS = {name: (rules, {}) for name, rules in naive.AWKWARD.items()} | {
    f"random {seed}": naive_async.random_model(random.Random(seed), 2 + seed % 5)
    for seed in range(80)
}


@pytest.mark.parametrize("name", MODELS)
def test_trap_spaces_match_the_definition(name):
    rules, phenotypes = MODELS[name]
    found = boolsift.trap_spaces(Network(rules, phenotypes=phenotypes))
    assert found.complete
    assert sorted(space.pattern for space in found) == sorted(
        naive_async.minimal_trap_spaces(rules)
    )
    for space in found:
        states = naive_async.expand(space.pattern)
        assert space.size == len(states)
        assert (space.phenotypes, space.undecided) == naive_async.truths(rules, phenotypes, states)


def test_a_limit_is_never_silent():
    copies = Network({f"x{i}": f"x{i}" for i in range(11)})
    whole, cut = (boolsift.trap_spaces(copies, limit=limit) for limit in (2048, 2047))
    assert (len(whole), whole.complete, whole.notes) == (2048, True, ())
    assert (len(cut), cut.complete, cut.stopped_by) == (2047, False, "limit")
    assert "at least 2,047" in str(cut)
    with pytest.raises(LimitError):
        boolsift.trap_spaces(copies, time_limit=1e-9)


def test_command_line(cli, tmp_path):
    path = tmp_path / "spaces.csv"
    found = cli("trap-spaces", "nsclc31", "--json", "--csv", path).json
    assert [space["size"] for space in found["trap_spaces"]] == [1, 1, 1, 1, 4096]
    assert len(path.read_text().splitlines()) == 6
    assert "3 minimal trap spaces" in cli("trap-spaces", "nsclc31", "--fix", "DNA_Damage=1").out
    assert cli("trap-spaces", "nsclc9", "--limit", 0).status == 2


@pytest.mark.parametrize("arguments", [("nsclc9", 5), (None, 2.5), (None, "3"), (None, 0)])
def test_wrong_arguments_are_explained(arguments):
    network, limit = arguments
    with pytest.raises(boolsift.InputError, match=r"Network|whole number"):
        boolsift.trap_spaces(network or boolsift.load("nsclc9"), limit=limit)

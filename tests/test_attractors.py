import random

import naive
import pytest

import boolsift
from boolsift import Network
from boolsift.analysis.shared.attractor_set import spell_cycles
from boolsift.engines.deterministic import exhaustive
from boolsift.engines.gates.compile import compile_network
from boolsift.runtime.budget import Budget

EXACT = ["auto", "symbolic", "exhaustive"]


def basins(found):
    return {a.states: a.basin for a in found}


def random_case(seed):
    rng = random.Random(seed)
    rules = naive.random_rules(rng, rng.randint(1, 9))
    return rules, naive.random_blocks(rng, naive.free(rules)) if seed % 2 else None


@pytest.mark.parametrize("engine", EXACT)
def test_engines_agree_with_the_definition(engine):
    cases = [*((rules, None) for rules in naive.AWKWARD.values()), *map(random_case, range(150))]
    for rules, blocks in cases:
        found = boolsift.attractors(Network(rules), update=naive.spell(blocks or []), engine=engine)
        assert basins(found) == naive.attractors(rules, blocks), (rules, blocks)
        assert found.complete and found.exact
        order = [(-a.basin, a.states[0]) for a in found]
        assert order == sorted(order)


@pytest.mark.parametrize("jobs", [1, 3])
def test_compiled_sweep_agrees_with_the_definition(jobs):
    for seed in range(28):
        rules = naive.random_rules(random.Random(seed), 1 + seed % 14)
        network = Network(rules)
        swept = exhaustive.sweep(compile_network(network), Budget(), jobs)
        found = dict(zip(spell_cycles(network, list(swept)), swept.values(), strict=True))
        assert found == naive.attractors(rules), rules


def test_sampling_finds_only_real_attractors():
    cases = [*((rules, None) for rules in naive.AWKWARD.values()), *map(random_case, range(60))]
    for rules, blocks in cases:
        update = naive.spell(blocks or [])
        found = boolsift.attractors(Network(rules), update=update, engine="sampling", samples=9000)
        truth = naive.attractors(rules, blocks)
        assert not found.exact and not found.complete
        assert {a.states for a in found} == set(truth)
        for a in found:
            assert a.basin is None
            assert a.share == pytest.approx(truth[a.states] / sum(truth.values()), abs=0.025)


PAPER_BASINS = {
    "nsclc31": [
        (1, 1_073_274_880), (4, 662_921_216), (4, 374_644_736), (1, 36_175_872),
        (2, 305_152), (1, 116_736), (1, 45_056),
    ],
    "nsclc29": [(1, 268_435_456), (1, 267_862_016), (2, 286_720), (1, 215_040), (1, 71_680)],
    "nsclc14": [(1, 16_128), (2, 128), (1, 64), (1, 64)],
    "nsclc9": [(1, 504), (2, 4), (1, 2), (1, 2)],
    "nsclc9_fitted": [(1, 508), (1, 2), (1, 2)],
}  # fmt: skip


@pytest.mark.parametrize("engine", EXACT)
@pytest.mark.parametrize("name", PAPER_BASINS)
def test_the_papers_basins(name, engine):
    found = boolsift.attractors(boolsift.load(name), engine=engine)
    assert [(a.size, a.basin) for a in found] == PAPER_BASINS[name]


def test_the_cores_states_and_phenotypes():
    found = boolsift.attractors(boolsift.load("nsclc9"))
    assert [(a.states, a.phenotypes, a.oscillating) for a in found] == [
        (("011110001",), ("Drug_Resistance",), ()),
        (("100001000", "100001110"), (), ("Senescence", "Apoptosis")),
        (("100001010",), ("Senescence",), ()),
        (("100001100",), ("Senescence", "Apoptosis"), ()),
    ]


def test_the_cores_have_the_phenotypes_of_the_full_model():
    full = boolsift.attractors(boolsift.load("nsclc31").fix(DNA_Damage=1))
    expected = {(a.phenotypes, a.oscillating) for a in full}
    for name in ("nsclc14", "nsclc9"):
        found = boolsift.attractors(boolsift.load(name))
        assert {(a.phenotypes, a.oscillating) for a in found} == expected


@pytest.mark.parametrize("seed", range(12))
def test_the_two_exact_engines_agree_past_the_reach_of_the_definition(seed):
    rng = random.Random(seed)
    network = Network(naive.random_rules(rng, rng.randint(16, 24)))
    update = naive.spell(naive.random_blocks(rng, network.free)) if seed % 3 == 0 else "sync"
    symbolic, swept = (boolsift.attractors(network, engine=e, update=update) for e in EXACT[1:])
    assert symbolic.attractors == swept.attractors
    assert sum(a.basin for a in swept) == 2 ** len(network.free)


def test_a_network_in_which_no_states_merge():
    size = 17  # A maximal shift register: one fixed point, and one cycle through all the rest.
    rules = {"x0": "(x16 & !x13) | (!x16 & x13)", **{f"x{i}": f"x{i - 1}" for i in range(1, size)}}
    found = boolsift.attractors(Network(rules), engine="exhaustive")
    assert [(a.size, a.basin) for a in found] == [(2**size - 1, 2**size - 1), (1, 1)]


@pytest.mark.parametrize("engine", EXACT)
def test_no_hidden_cap_on_fixed_points(engine):
    found = boolsift.attractors(Network({f"n{i}": f"n{i}" for i in range(11)}), engine=engine)
    assert len({a.states for a in found}) == len(found) == 2048
    assert found.complete


@pytest.mark.parametrize(
    ("text", "fix", "expected"),
    [
        ("p, !k; k, 1; q, k & !p", [], {("011",): 4}),
        ("p, p | q; q, p", [], {("11",): 3, ("00",): 1}),
        ("p, !q; q, p", [], {("00", "10", "11", "01"): 4}),
        ("p, !q; q, !p; r, p & q", ["--fix", "p=1,q=1"], {("111",): 2}),
        ("p, !q; q, !p; r, p & q", ["--fix", "p=1", "--fix", "q=1"], {("111",): 2}),
        ("p, !p", [], {("0", "1"): 2}),
    ],
)
def test_inputs_that_have_tripped_other_tools(cli, bnet, text, fix, expected):
    found = cli("attractors", bnet(text), "--json", *fix).json["attractors"]
    assert [(tuple(a["states"]), a["basin"]) for a in found] == list(expected.items())

import random

import naive
import pytest

import boolsift
from boolsift import Network
from boolsift.analysis.attractor_set import spell_cycles
from boolsift.engines import exhaustive
from boolsift.engines.compile import compile_network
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

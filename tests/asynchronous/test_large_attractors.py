"""Attractors that are identified by a trap space and one state, without their sets."""

import random
import sys

import naive
import naive_async
import pytest

import boolsift
from boolsift import Network
from boolsift.analysis.shared.conditions import prepare
from boolsift.engines.asynchronous import search
from boolsift.engines.asynchronous.candidates import CandidateStates
from boolsift.engines.asynchronous.catalogue import Catalogue
from boolsift.engines.asynchronous.explicit import WholeChain
from boolsift.engines.asynchronous.rules import rules_of
from boolsift.engines.gates.compile import compile_network, to_text
from boolsift.engines.solve import solve
from boolsift.engines.system import System, phenotype_circuit
from boolsift.errors import Interrupted
from boolsift.runtime.budget import Limits

STUBBORN = (405, 439, 587, 603, 613, 947, 1098, 1299, 1647, 1795)
"""Seeds for which paths and trap spaces alone do not prove everything."""


def tangled(seed, size):
    """Such rules have attractors that fill no trap space, or lie in no minimal one."""
    rng = random.Random(seed)
    names = [f"n{i}" for i in range(size)]
    rules = {}
    for name in names:
        regulators = rng.sample(names, 1 + seed % 4 if rng.random() < 0.8 else 2)
        rows = list(naive.assignments(regulators))
        rules[name] = " | ".join(
            " & ".join("!" * (1 - bit) + node for node, bit in row.items())
            for row in rng.sample(rows, rng.randrange(1, len(rows)))
        )
    return rules, {name: naive.random_rule(rng, names, 1) for name in "PQ"}


def ring(name, size):
    """A negative loop, whose attractor has twice as many states as nodes."""
    return {f"{name}{i}": f"{name}{i - 1}" for i in range(1, size)} | {
        f"{name}0": f"!{name}{size - 1}"
    }


@pytest.mark.parametrize("thinned", [False, True])
def test_every_attractor_holds_a_candidate_however_they_are_merged(thinned, monkeypatch):
    if thinned:
        monkeypatch.setattr("boolsift.engines.asynchronous.candidates._MANY", 0)
        monkeypatch.setattr("boolsift.engines.asynchronous.candidates._FEW_VARIABLES", 1)
    merged = 0
    for seed in range(60):
        rules, _ = tangled(seed, 6)
        network = Network(rules)
        circuit = compile_network(network)
        with rules_of(circuit, Limits()) as diagrams:
            candidates = CandidateStates(circuit, diagrams)
        candidates.gather()
        first = len(candidates.states)
        candidates.merge(candidates.states, 3)
        merged += len(candidates.states) < first
        states = set(to_text(network, candidates.states))
        assert all(states.intersection(end) for end in naive_async.attractors(rules))
    assert merged > 5 or thinned


def test_what_is_said_of_an_uncounted_attractor_is_true_of_its_set():
    uncounted = by_sets = 0
    for seed in (*range(150), *STUBBORN):
        rules, phenotypes = tangled(seed, 4 + seed % 9)
        network = Network(rules, phenotypes=phenotypes)
        circuit, watch = compile_network(network), phenotype_circuit(network)
        chain = WholeChain(circuit, None, Limits())
        truth, catalogue = chain.terminals(watch), Catalogue(circuit, watch)
        search.find_all(catalogue, Limits())
        found = list(catalogue.found.values())
        numbers = chain.numbers([terminal.least for terminal in found])
        assert sorted(numbers) == list(range(len(truth)))
        for terminal, number in zip(found, numbers, strict=True):
            assert terminal[1:2] + terminal[3:5] == truth[number][1:2] + truth[number][3:5]
            uncounted += terminal.size is None
            by_sets += bool(terminal.size and terminal.varying)
        catalogue.count(Limits())
        assert sorted(catalogue.found.values()) == truth
    assert uncounted > 40 and by_sets > 5


def test_a_spurious_attractor_of_the_reduced_network_is_dropped():
    """Among these, replacing nodes by their rules does trap states that the whole model frees."""
    spurious = 0
    for seed in range(400):
        rng = random.Random(seed)
        names = list("abcde")
        network = Network({name: naive.random_rule(rng, rng.sample(names, 4), 3) for name in names})
        circuit, watch = compile_network(network), phenotype_circuit(network)
        with rules_of(circuit, Limits()) as diagrams:
            reduced = CandidateStates(circuit, diagrams)._reduced.circuit
        truth = WholeChain(circuit, None, Limits()).terminals(watch)
        if len(WholeChain(reduced, None, Limits()).first) > len(truth):
            spurious += 1
            catalogue = Catalogue(circuit, watch)
            search.find_all(catalogue, Limits())
            catalogue.count(Limits())
            assert sorted(catalogue.found.values()) == truth
    assert spurious


def test_runs_are_recognised_in_an_uncounted_attractor(monkeypatch, cli, bnet):
    monkeypatch.setattr("boolsift.engines.asynchronous.solve._COUNTING_EFFORT", 0)
    rules = {f"x{i}": f"!x{i} & p" for i in range(40)} | {"p": "!q", "q": "!p", "out": "x0 & x1"}
    path = bnet(";".join(f"{node}, {rule}" for node, rule in rules.items()))
    options = ("--update", "async", "--samples", 4000)
    found = cli("attractors", path, *options, "--json").json
    assert found["complete"] and not found["unsettled"]
    (large,) = (a for a in found["attractors"] if a["size"] is None)
    assert large["pattern"] == "*" * 40 + "10*" and large["basin"] == 3 << 41
    assert large["share"] == pytest.approx(0.5, abs=0.04)
    assert found["activity"]["x7"] == pytest.approx(0.25, abs=0.03)
    assert "None" not in cli("attractors", path, *options).out


def test_a_phenotype_that_the_trap_space_allows_but_the_attractor_lacks_is_not_claimed():
    network = Network(ring("x", 30), phenotypes={"Zigzag": "x3 & !x4 & x5", "Front": "x3 & !x4"})
    (only,) = boolsift.attractors(network, update="async")
    assert (only.size, only.phenotypes, only.oscillating) == (60, (), ("Front",))


def test_a_share_on_which_all_attractors_agree_is_exact():
    rules = {f"x{i}": f"!x{i} & p" for i in range(25)} | {"p": "!q", "q": "!p"}
    network = Network(rules, phenotypes={"Both": "p & q", "One": "p | q", "P": "p"})
    shares = boolsift.attractors(network, update="async", samples=500).phenotype_shares
    assert [tuple(shares[name]) for name in ("Both", "One")] == [(0, None), (1, None)]
    assert not shares["P"].exact


def test_too_many_fixed_points_are_told_as_such():
    switches = {f"{a}{i}": f"!{b}{i}" for i in range(21) for a, b in ("pq", "qp")}
    found = boolsift.attractors(Network(switches), update="async", samples=100)
    assert (found.complete, found.stopped_by) == (False, "size")


def test_ctrl_c_leaves_the_best_answer_so_far(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Catalogue, "weak_basins", interrupt)
    system = System.of(*prepare(boolsift.load("nsclc31"), update="async"), activity=True)
    with pytest.raises(Interrupted) as stop:
        solve(system, Limits())
    best = stop.value.best
    assert (best.stopped_by, best.complete, best.exact) == ("interrupt", True, False)
    assert len(best.weights) == 5 and len(best.activity) > 31


def test_attractors_and_trap_spaces_are_found_without_aeon(monkeypatch):
    monkeypatch.setitem(sys.modules, "biodivine_aeon", None)
    network = boolsift.load("nsclc31")
    found = boolsift.attractors(network, update="async", samples=500)
    assert found.complete and not found.unsettled
    assert {a.pattern for a in found} == {space.pattern for space in boolsift.trap_spaces(network)}
    started = boolsift.attractors(Network(ring("x", 3)), update="async", start="x0=1")
    assert [a.pattern for a in started] == ["***"]
